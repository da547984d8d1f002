"""The command line: one module for each command, which parses, calls the store and prints.

No module here imports NumPy or SQLAlchemy until its command runs, so that `--help` is quick.
"""

import gc
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import typer

from bdsresp.cli.app import build
from bdsresp.cli.printing import print_findings, say, without_passwords
from bdsresp.model import terms
from bdsresp.model.errors import Error, UsageError


def program() -> int:
    """Run `main` as the whole process, with the interpreter tuned for one command."""
    # Our matrices are too small for threads, which take time to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading libraries and reading files make many objects and little garbage.
    gc.set_threshold(100_000)
    try:
        with _cleaning_up_on_signals():
            return main()
    finally:
        gc.freeze()


@contextmanager
def _cleaning_up_on_signals() -> Iterator[None]:
    """Treat SIGTERM and SIGHUP as Ctrl-C, so that temporary files go; then end by the signal."""
    received: list[int] = []

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        # `timeout` sends its signal twice, and the second must not break off the cleaning.
        if not received[1:]:
            raise KeyboardInterrupt

    for name in ("SIGTERM", "SIGHUP"):
        # Windows has no SIGHUP, and `nohup` has it ignored.
        if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, interrupt)
    try:
        yield
    finally:
        if received:
            signal.signal(received[0], signal.SIG_DFL)
            signal.raise_signal(received[0])


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The exit code is 0 for done, 1 for refused or failed, 2 for bad usage."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    try:
        with terms.using(terms.flag):
            code = build(arguments[0])(arguments, prog_name="bdsresp", standalone_mode=False)
        sys.stdout.flush()
    except Error as error:
        print_findings(error.findings)
        say(f"error: {error}")
        return 2 if isinstance(error, UsageError) else 1
    except (KeyboardInterrupt, typer.Abort):
        say("interrupted")
        return 130
    except MemoryError:
        say("error: out of memory; nothing was left half-written")
        return 1
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            say(f"error: {error.filename or 'the output'}: {error.strerror or error}")
        _discard_output()
        return 1
    except Exception as error:
        # Typer's parsing errors have no public base class.
        if not hasattr(error, "format_message"):
            raise
        command = getattr(getattr(error, "ctx", None), "command_path", "bdsresp")
        if message := without_passwords(error.format_message()).strip():
            say(f"error: {message} (see `{command} --help`)")
        return 2
    return code if isinstance(code, int) else 0


def _discard_output() -> None:
    """Discard standard output, so that Python's last flush does not fail again and print that."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
