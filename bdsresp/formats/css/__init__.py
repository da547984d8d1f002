"""CSS 3.0 and Antelope databases: flat tables, and the IDC response files that they name.

The reader and writer are imported on first use, since every import looks for tables in its input.
"""

from collections.abc import Iterable, Iterator

from bdsresp.formats.base import Reading, Writing
from bdsresp.formats.css.database import is_export, is_part
from bdsresp.formats.source import Source
from bdsresp.model.station import Block


def detect(source: Source) -> bool:
    """Recognise the writer's archive, or a lone table. A folder is known before it is opened."""
    return is_export(source) or is_part(source)


def read(reading: Reading) -> Iterator[Block]:
    from bdsresp.formats.css import reader

    return reader.read(reading)


def write(blocks: Iterable[Block], writing: Writing) -> None:
    from bdsresp.formats.css import writer

    writer.write(blocks, writing)
