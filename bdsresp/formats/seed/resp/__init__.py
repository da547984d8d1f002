"""RESP: SEED's response blockettes as tagged lines of text, for evalresp."""

from bdsresp.formats.seed.resp.reader import detect, read

__all__ = ["detect", "read"]
