"""IMS and GSE2 messages: a CAL2 line for each channel epoch, then a block for each stage."""

from bdsresp.formats.ims.message import detect
from bdsresp.formats.ims.reader import read
from bdsresp.formats.ims.writer import write, write_fap, write_full, write_polezero

__all__ = ["detect", "read", "write", "write_fap", "write_full", "write_polezero"]
