"""SEED volumes, dataless and full. `resp` is the same blockettes as text."""

from bdsresp.formats.seed.reader import detect, read
from bdsresp.formats.seed.writer import write, write_full

__all__ = ["detect", "read", "write", "write_full"]
