"""The comments above a response, in the styles of IRIS and rdseed, ObsPy, CPS and the USGS CWB."""

import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple

from bdsresp.formats import text
from bdsresp.formats.bare import in_base_unit
from bdsresp.formats.base import Reading
from bdsresp.model.channel import Site
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.findings import Place
from bdsresp.model.identity import ChannelId, blank_location
from bdsresp.model.times import Epoch
from bdsresp.model.units import ratio_units, unit

# Ours: no other writer says at which frequency the sensitivity holds.
FREQUENCY = "CALIB FREQUENCY"
# Ours too, for a time with a fraction of a second, which other readers refuse in START and END.
EXACT = {"START": "EXACT START", "END": "EXACT END"}
# SAC's own value for a number that is not known.
UNDEFINED = "-12345"

_ALIASES = {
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
    **dict.fromkeys(EXACT.values(), ()),
}
_KEYS = {alias: key for key, others in _ALIASES.items() for alias in (key, *others)}
_NAMES = "|".join(name.replace(" ", r"\s+") for name in sorted(_KEYS, key=len, reverse=True))
_ENTRY = re.compile(rf"({_NAMES})(?![\w-])\s*(?:\(([^()]*)\))?\s*(:?)(.*)", re.I | re.ASCII)
_UNSTATED = {"", "none", "null", "n/a", "na", "nan", "unknown", "open", "present", "no ending time"}
_MORE_DIGITS = re.compile(r"(?:[eEdDx×*]\s*)?[-+.,]?\s*\d")
_BASES = {"ELEVATION": "m", "DEPTH": "m", "SAMPLE RATE": "Hz", FREQUENCY: "Hz"}
# Of each angle, the letters that make it negative.
_ANGLES = {"LATITUDE": ("S", "SOUTH"), "LONGITUDE": ("W", "WEST"), "DIP": (), "AZIMUTH": ()}


class _Entry(NamedTuple):
    line: int
    value: str
    # The text in brackets after the key.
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
            self.entries[_KEYS[" ".join(name.upper().split())]] = _Entry(line, value, note)

    @property
    def names_a_channel(self) -> bool:
        return {"STATION", "CHANNEL"} <= self.entries.keys()

    def word(self, key: str) -> str:
        return self.entries[key].value if key in self.entries else ""

    def stated(self, key: str) -> str:
        return "" if self.word(key).lower() in _UNSTATED else self.word(key)

    def number(self, key: str) -> float | None:
        """Return the number under `key`.

        A header is only comments, so a bad number is just a warning.
        """
        if not (words := self.stated(key).replace("(", " (").split()):
            return None
        entry, value = self.entries[key], text.as_number(words[0])
        if value == float(UNDEFINED) and key in (*_ANGLES, *_BASES):
            return None
        place, units = self.reading.place(entry.line), " ".join(words[1:])
        try:
            if value is None:
                raise InputError(f"{words[0][:40]!r} is not a number")
            if _MORE_DIGITS.match(units):
                raise InputError(f"{self.stated(key)[:40]!r} is not one number")
            if key in _ANGLES:
                return self._degrees(key, value, f"{units} {entry.note}", place)
            if key in _BASES:
                # SAC's names for its fields are in brackets too.
                noted = "" if entry.note.upper() in ("STEL", "STDP", "SEED") else entry.note
                units = units or (noted and f"({noted})")
                return in_base_unit(value, units, _BASES[key], self.reading, place)
        except InputError as error:
            message = f"{key} was ignored: {error.message}"
            self.reading.findings.warning("text-ignored", message, place)
            return None
        return value

    def _degrees(self, key: str, value: float, units: str, place: Place) -> float:
        words = re.findall(r"[A-Z]+|\d+", units.upper())
        if any(map(str.isdigit, words)):
            raise InputError("it is not in decimal degrees")
        degrees = math.degrees(value) if any(unit(w).name == "rad" for w in words) else value
        if words and words[-1] in _ANGLES[key]:
            degrees = -abs(degrees)
        if degrees != value:
            message = f"{key} {value:g} {units.strip()} is read as {degrees:g} degrees"
            self.reading.findings.info("units-converted", message, place)
        return degrees

    def units_of(self, key: str) -> str:
        """Return the `M/S` of `8e8 (M/S)`, of `8e8 counts/(M/S)`, or in brackets after the key."""
        if key not in self.entries:
            return ""
        value = self.word(key)[:200]
        match = re.search(r"\((.*)\)", value)
        within = match[1].strip() if match and match[1].lower() not in _UNSTATED else ""
        for name in (within, value.partition(" ")[2].strip(), self.entries[key].note):
            if ratio := ratio_units(name):
                return ratio[0]
            if unit(name).description and (name == within or unit(name).order is not None):
                return name
        return within

    def channel(self) -> ChannelId:
        network, station, location, channel = map(
            self.word, ("NETWORK", "STATION", "LOCATION", "CHANNEL")
        )
        return ChannelId(network, station, blank_location(location), channel)

    def epoch(self) -> Epoch:
        for key in filter(self.stated, ("START", "END")):
            place = self.reading.place(self.entries[key].line)
            try:
                Epoch.of(self.stated(key), lenient=True)
            except UsageError as error:
                raise InputError(f"{key}: {error.message}", place) from None
            self.reading.report_rollover(place, **{key.lower(): self.stated(key)})
        return Epoch.of(self._time("START"), self._time("END"), lenient=True)

    def _time(self, key: str) -> str:
        """Return the time with its fraction of a second, unless it was edited since."""
        whole, exact = self.stated(key), self.stated(EXACT[key])
        return exact if whole and re.fullmatch(rf"{re.escape(whole)}\.[0-9]+", exact) else whole

    def site(self) -> Site | None:
        keys = ("LATITUDE", "LONGITUDE", "ELEVATION", "DEPTH", "AZIMUTH")
        latitude, longitude, elevation, depth, azimuth = map(self.number, keys)
        sensor, description = self.stated("INSTTYPE"), self.stated("DESCRIPTION")
        site = Site(
            latitude, longitude, elevation, depth, azimuth, self._dip(), None, sensor, description
        )
        return None if site == Site() else site

    def _dip(self) -> float | None:
        """Return the dip. IRIS and rdseed, known by SAC's field names, give a plain DIP from up."""
        dip = self.number("DIP")
        if dip is None:
            return None
        iris = any(entry.note.upper() in ("KNETWK", "KSTNM") for entry in self.entries.values())
        from_up = dip > 90 or (iris and dip >= 0 and not self.entries["DIP"].note)
        return round(dip - 90, 12) if from_up else dip
