"""RESP: SEED's response blockettes as tagged lines of text, for evalresp."""

from bdsresp.formats.seed.resp.reader import detect, read
from bdsresp.formats.seed.resp.writer import write

__all__ = ["detect", "read", "write"]
