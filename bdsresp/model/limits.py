"""Bounds on input, far above real use, so that no file can exhaust memory or time."""

from bdsresp.model.errors import LimitError
from bdsresp.model.findings import NOWHERE, Place

FILE_BYTES = 2 * 2**30
DECOMPRESSED_BYTES = 2 * 2**30
ARCHIVE_ENTRIES = 200_000
# Archives and compressed files within one another.
ARCHIVE_DEPTH = 5
FOLDER_DEPTH = 64
LINE_CHARACTERS = 100_000
# What a text format holds in memory at once.
CHANNEL_LINES = 250_000
CHANNEL_CHARACTERS = 20_000_000
# Each is a finding.
IGNORED_LINES = 100_000
XML_DEPTH = 64
XML_ATTRIBUTES = 500
# What is held in memory at once: one channel, or whatever lies between two channels.
XML_BYTES = 64 * 2**20
XML_NODES = 2_000_000
# What a SeisComP inventory's streams share, and a CSS database's tables, stay in memory.
SHARED_BYTES = 2**30
DATABASE_ROWS = 1_000_000
STAGES = 200
# Room for the most stages in SEED or RESP, each continued many times.
BLOCKETTES = 10_000
DICTIONARY_RESPONSES = 30_000
ROOTS = 1_000
COEFFICIENTS = 100_000
TABLE_ROWS = 200_000
CODE_CHARACTERS = 64


def enforce(count: int, limit: int, what: str, place: Place = NOWHERE) -> None:
    """Refuse `count` of `what` (a plural, such as "poles in a stage") when over `limit`."""
    if count > limit:
        raise LimitError(f"more than the limit of {limit:,} {what}", place)
