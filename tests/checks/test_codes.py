import ast
import re
from functools import cache
from pathlib import Path

import pytest

import bdsresp
from bdsresp.checks import codes
from bdsresp.checks.codes import CODES, GROUPS

ROOT = Path(__file__).parents[2]
CODE = re.compile(r"[a-z][a-z0-9]*(-[a-z0-9]+)*")
REPORTERS = {"info", "warning", "loss", "error", "Finding", "Fault", "note", "_warn", "report"}
REPORTERS |= {"ignore", "skipped"}
# These collect pairs of a code and a message, and report them later.
COLLECTORS = {"assembly.py", "legacy.py"}


@cache
def source_nodes():
    paths = (path for path in (ROOT / "bdsresp").rglob("*.py") if path.name != "codes.py")
    return [(p.name, node) for p in paths for node in ast.walk(ast.parse(p.read_text("utf-8")))]


def literals(node):
    if isinstance(node, ast.IfExp):
        return literals(node.body) | literals(node.orelse)
    is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return {node.value} if is_text and CODE.fullmatch(node.value) else set()


def name_of(node):
    return getattr(node, "attr", None) or getattr(node, "id", None)


def test_every_code_that_the_source_reports_is_in_the_table():
    reported = set()
    for file, node in source_nodes():
        if isinstance(node, ast.Call) and node.args[1:] and name_of(node.func) in REPORTERS:
            reported |= literals(node.args[0])
        elif isinstance(node, ast.Assign) and name_of(node.targets[0]) == "code":
            reported |= literals(node.value)
        elif isinstance(node, ast.Tuple) and len(node.elts) == 2 and file in COLLECTORS:
            reported |= {code for code in literals(node.elts[0]) if "-" in code}
    assert len(reported) > 200
    missing = ", ".join(sorted(reported - CODES.keys()))
    assert not missing, f"add to bdsresp/checks/codes.py: {missing}"


def test_every_code_of_the_table_is_in_the_source_and_is_listed_once():
    written = set().union(*(literals(node) for _, node in source_nodes()))
    # This one is put together from the kind of node.
    assert CODES.keys() - written <= {"network-kept"}
    assert sum(map(len, GROUPS.values())) == len(CODES)


def test_the_page_of_codes_is_not_stale():
    assert (ROOT / "docs" / "findings.md").read_text("utf-8") == codes.page(), "run `make docs`"


def test_a_mistyped_code_is_refused_rather_than_finding_nothing():
    with pytest.raises(bdsresp.UsageError, match="epoch-gap"):
        bdsresp.check_files([], code="epoch-gaps")
