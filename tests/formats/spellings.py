"""A text file as editors, mail and other systems really save it."""

import re
from pathlib import Path

import pytest

from tests.pipeline import read_blocks

EXAMPLES = Path(__file__).parents[2] / "examples"

_SAVED = {
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: f"# Göttingen, 20 °C\n{text}".encode("cp1252"),
    "CR": lambda text: text.replace("\n", "\r"),
    "CRLF and Ctrl-Z": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "no last line end": lambda text: text.rstrip(),
    "blank lines and padding": lambda text: text.replace("\n", "  \n\n "),
    "tabs": lambda text: re.sub(r"(?m)(?<=\d) +(?=-?\d)", "\t", text),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0"),
    "title": lambda text: f"Response of the vault sensor\n\n{text}",
    "D exponents": lambda text: re.sub(r"(?<=\d)[eE](?=[+-]\d)", "D", text),
    "typographic minus": lambda text: re.sub(r"(?<=[\seE])-(?=\d)", "\u2212", text),
}
saved_forms = pytest.mark.parametrize("saved", _SAVED.values(), ids=_SAVED)


def as_read(content, format="RESPONSE", **options):
    """The channels of a file, before anything is derived."""
    return [c for block in read_blocks(content, format, **options)[0] for c in block.channels]
