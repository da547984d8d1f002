"""SEED volumes, dataless and full. `resp` is the same blockettes as text."""

from bdsresp.formats.seed.reader import detect, read

__all__ = ["detect", "read"]
