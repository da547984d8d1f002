"""SAC pole-zero files: CONSTANT · Π(s − zeros) / Π(s − poles) in rad/s, in counts per metre."""

from bdsresp.formats.sacpz.reader import detect, read
from bdsresp.formats.sacpz.writer import write

__all__ = ["detect", "read", "write"]
