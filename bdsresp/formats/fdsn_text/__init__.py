"""The pipe-separated text of fdsnws-station: positions and sensitivities, with no stages."""

from bdsresp.formats.fdsn_text.reader import detect, read
from bdsresp.formats.fdsn_text.writer import write

__all__ = ["detect", "read", "write"]
