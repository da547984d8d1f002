"""`-v`, which prints the log of the `bdsresp` logger on standard error."""

import logging
import time
from typing import Annotated

import typer

from bdsresp.cli.printing import say


class _Printer(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        stamp = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(record.created))
        say(f"{stamp} {record.getMessage()}")


_PRINTER = _Printer()


def _print_log(context: typer.Context, wanted: bool) -> None:
    if wanted:
        log = logging.getLogger("bdsresp")
        level = log.level
        log.setLevel(logging.INFO)
        log.addHandler(_PRINTER)
        context.call_on_close(lambda: log.setLevel(level))
        context.call_on_close(lambda: log.removeHandler(_PRINTER))


Verbose = Annotated[
    bool,
    typer.Option(
        "-v", "--verbose", callback=_print_log, help="Log sync jobs, retries and reconnections."
    ),
]
