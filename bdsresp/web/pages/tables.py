"""What the pages with a table share: its part of the address, and the table as CSV."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, Literal

from fastapi import Query, Response

from bdsresp.formats.csv_table import csv_text
from bdsresp.store.exporting.output import safe_name

Offset = Annotated[int, Query(ge=0, le=2**31)]
Format = Literal["csv", ""]


def csv_answer(name: str, columns: Sequence[str], records: Iterable[Mapping[str, Any]]) -> Response:
    """Answer with the download NAME.csv. Excel needs the byte order mark to read it as UTF-8."""
    file_name = safe_name(f"{name}.csv")
    headers = {
        "Content-Disposition": f'attachment; filename="{file_name}"',
        "Cache-Control": "private, no-cache",
    }
    content = csv_text(columns, records).encode("utf-8-sig", "replace")
    return Response(content, headers=headers, media_type="text/csv")
