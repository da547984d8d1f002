"""Send long output on a terminal through the user's pager."""

import io
import os
import shutil
import sys
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from functools import wraps
from typing import Any


class _Captured(io.StringIO):
    """Output on its way to a terminal."""

    def isatty(self) -> bool:
        return True


def paged(command: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a command that only prints. Findings follow, so that the pager does not hide them."""

    @wraps(command)
    def run(*arguments: Any, **keywords: Any) -> Any:
        if not (sys.stdout.isatty() and sys.stdin.isatty()):
            return command(*arguments, **keywords)
        results, findings = _Captured(), io.StringIO()
        try:
            with redirect_stdout(results), redirect_stderr(findings):
                return command(*arguments, **keywords)
        finally:
            _show(results.getvalue())
            sys.stderr.write(findings.getvalue())

    return run


def _show(text: str) -> None:
    if text.count("\n") < shutil.get_terminal_size().lines:
        print(text, end="", flush=True)
        return
    import pydoc

    # Do not wrap the rows of a table, and leave the last screen on the terminal.
    os.environ.setdefault("LESS", "SX")
    pydoc.pager(text)
