"""Find the finding codes that the source reports."""

import ast
import re
from pathlib import Path

import bdsresp

_CODE = re.compile(r"[a-z][a-z0-9]*(-[a-z0-9]+)*")
_REPORTERS = {"info", "warning", "loss", "error", "Finding", "Fault", "Rule"}


def codes_in_source():
    """Return the first arguments of the calls that make findings, and the codes of errors."""
    codes = set()
    for path in Path(bdsresp.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and node.args and _name(node.func) in _REPORTERS:
                codes |= _literals(node.args[0])
            elif isinstance(node, ast.Assign) and _name(node.targets[0]) == "code":
                codes |= _literals(node.value)
    return codes


def _name(node):
    return getattr(node, "attr", None) or getattr(node, "id", None)


def _literals(node):
    if isinstance(node, ast.IfExp):
        return _literals(node.body) | _literals(node.orelse)
    is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return {node.value} if is_text and _CODE.fullmatch(node.value) else set()
