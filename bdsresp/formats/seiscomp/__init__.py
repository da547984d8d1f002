"""SeisComP's inventory XML (SCML, formerly SC3ML), versions 0.7 to 0.14. It is only read."""

from bdsresp.formats.seiscomp.reader import detect, read

__all__ = ["detect", "read"]
