"""FDSN StationXML: versions 1.0 to 1.2 are read, and 1.2 is written.

`tree` turns elements into JSON data as `schema` describes them. The readers take the model's fields
out of that data and leave the rest in `extra`; the writers put the fields back for `render`.
"""

from bdsresp.formats.stationxml.reader import read
from bdsresp.formats.stationxml.stream import detect
from bdsresp.formats.stationxml.writer import write, write_level

__all__ = ["detect", "read", "write", "write_level"]
