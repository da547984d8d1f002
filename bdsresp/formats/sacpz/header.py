"""The comments above a response, in the styles of IRIS and rdseed, ObsPy, CPS and the USGS CWB."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from bdsresp.formats import text
from bdsresp.formats.base import Reading
from bdsresp.model.channel import Site
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.identity import ChannelId, blank_location
from bdsresp.model.times import Epoch

# Ours: no other writer says at which frequency the sensitivity holds.
FREQUENCY = "CALIB FREQUENCY"

_SPELLINGS = {
    "NETWORK": (),
    "STATION": (),
    "LOCATION": (),
    "CHANNEL": ("COMPONENT",),
    "START": ("EFFECTIVE", "START TIME", "STARTTIME"),
    "END": ("ENDDATE", "END TIME", "ENDTIME"),
    "DESCRIPTION": (),
    "LATITUDE": ("LAT-SEED",),
    "LONGITUDE": ("LONG-SEED",),
    "ELEVATION": ("ELEV-SEED",),
    "DEPTH": (),
    "DIP": (),
    "AZIMUTH": (),
    "SAMPLE RATE": ("RATE",),
    "INPUT UNIT": ("INPUT UNITS",),
    "OUTPUT UNIT": ("OUTPUT UNITS", "OUPUT UNIT"),
    "INSTTYPE": ("INSTRMNTTYPE",),
    "INSTGAIN": (),
    "SENSITIVITY": ("SENS-SEED",),
    "A0": ("A0-SEED",),
    FREQUENCY: (),
}
_KEYS = {spelling: key for key, others in _SPELLINGS.items() for spelling in (key, *others)}
_NAMES = "|".join(name.replace(" ", r"\s+") for name in sorted(_KEYS, key=len, reverse=True))
_ENTRY = re.compile(rf"({_NAMES})(?![\w-])\s*(?:\(([^()]*)\))?\s*(:?)(.*)", re.I | re.ASCII)
_UNSTATED = {"", "none", "null", "n/a", "na", "nan", "unknown", "open", "present", "no ending time"}


class _Entry(NamedTuple):
    line: int
    value: str
    # What stands in brackets after the key.
    note: str


@dataclass
class Header:
    reading: Reading
    entries: dict[str, _Entry] = field(default_factory=dict)
    # The CWB's header, which opens with CHANNEL(NSCL), is the only one without colons.
    colons: bool = True

    def take(self, line: int, comment: str) -> None:
        match = _ENTRY.match(comment.lstrip("*# \t"))
        if not match:
            return
        name, note, colon, value = (each.strip() for each in match.groups(""))
        if note.upper() == "NSCL":
            self.colons = False
        elif colon or not self.colons:
            self.entries[_KEYS[" ".join(name.upper().split())]] = _Entry(line, value, note.upper())

    @property
    def names_a_channel(self) -> bool:
        return {"STATION", "CHANNEL"} <= self.entries.keys()

    def word(self, key: str) -> str:
        return self.entries[key].value if key in self.entries else ""

    def stated(self, key: str) -> str:
        return "" if self.word(key).lower() in _UNSTATED else self.word(key)

    def number(self, key: str) -> float | None:
        """A header is only comments, so a number that is not one is passed over with a warning."""
        if not (words := self.stated(key).replace("(", " (").split()):
            return None
        value = text.as_number(words[0])
        if value is None:
            self.reading.findings.warning(
                "text-ignored",
                f"{key} is {words[0][:40]!r}, not a number, and was passed over",
                self.reading.place(self.entries[key].line),
            )
        return value

    def units_of(self, key: str) -> str:
        """The `M/S` of `8.1e+08 (M/S)`."""
        match = re.search(r"\((.*)\)", self.word(key)[:200])
        return match[1].strip() if match and match[1].lower() not in _UNSTATED else ""

    def channel(self) -> ChannelId:
        network, station, location, channel = map(
            self.word, ("NETWORK", "STATION", "LOCATION", "CHANNEL")
        )
        return ChannelId(network, station, blank_location(location), channel)

    def epoch(self) -> Epoch:
        for key in ("START", "END"):
            try:
                Epoch.of(self.stated(key))
            except UsageError as error:
                place = self.reading.place(self.entries[key].line)
                raise InputError(f"{key}: {error.message}", place) from None
        return Epoch.of(self.stated("START"), self.stated("END"))

    def site(self) -> Site | None:
        keys = ("LATITUDE", "LONGITUDE", "ELEVATION", "DEPTH", "AZIMUTH")
        latitude, longitude, elevation, depth, azimuth = map(self.number, keys)
        sensor, description = self.stated("INSTTYPE"), self.stated("DESCRIPTION")
        site = Site(
            latitude, longitude, elevation, depth, azimuth, self._dip(), None, sensor, description
        )
        return None if site == Site() else site

    def _dip(self) -> float | None:
        """IRIS and rdseed, known by SAC's field names, give a plain DIP as the angle from up."""
        dip = self.number("DIP")
        if dip is None:
            return None
        iris = any(entry.note in ("KNETWK", "KSTNM") for entry in self.entries.values())
        from_up = dip > 90 or (iris and dip >= 0 and not self.entries["DIP"].note)
        return round(dip - 90, 12) if from_up else dip
