"""Lists as CSV, with text cells that a spreadsheet cannot take for formulas."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

# Spreadsheets skip leading white space, and some take the full-width signs too. Text that has
# apostrophes before such a sign gets one more, so that `unescaped` is exact.
_FORMULA = re.compile(r"'*(\s*[=+\-@＝＋－＠]|[\t\r\n])")


def csv_text(columns: Sequence[str], records: Iterable[Mapping[str, Any]]) -> str:
    """Return a header and a row for each record, which is an object as `--json` prints it.

    The column `a.b` holds the key `b` of the object under `a`, and is titled `a_b`.
    """
    text = io.StringIO()
    # Quoting all text also keeps a cell whole in a spreadsheet that splits at semicolons.
    rows = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    text.write(",".join(column.replace(".", "_") for column in columns) + "\n")
    rows.writerows([_cell(_value(record, column)) for column in columns] for record in records)
    return text.getvalue()


def unescaped(cell: str) -> str:
    """Remove the apostrophe that `csv_text` puts before text that looks like a formula."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _value(record: Mapping[str, Any], column: str) -> Any:
    value: Any = record
    for key in column.split("."):
        value = None if value is None else value[key]
    return value


def _cell(value: Any) -> str | float:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return value
    text = " ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return f"'{text}" if _FORMULA.match(text) else text
