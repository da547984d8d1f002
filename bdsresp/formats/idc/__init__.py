"""IDC (CSS 3.0) response files: groups whose product is the normalised displacement response."""

from bdsresp.formats.idc.reader import detect, read, read_fap, read_polezero
from bdsresp.formats.idc.writer import write, write_fap, write_polezero

__all__ = ["detect", "read", "read_fap", "read_polezero", "write", "write_fap", "write_polezero"]
