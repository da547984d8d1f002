"""Raw FAP: rows of frequency in Hz, counts per calibration unit, and phase in degrees."""

from bdsresp.formats.fap.reader import detect, read
from bdsresp.formats.fap.writer import write

__all__ = ["detect", "read", "write"]
