"""What an IDC file or a raw table has no field for, as comments: `# channel: IU.ANMO.00.BHZ`.

Other people's comments are prose that may describe many channels, so these count only in a file
that has the `channel:` line, with its three dots.
"""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from urllib.parse import quote, unquote

from bdsresp.formats import text
from bdsresp.formats.bare import in_base_unit
from bdsresp.formats.base import Reading
from bdsresp.model.channel import Calibration, Channel
from bdsresp.model.errors import InputError, UsageError
from bdsresp.model.findings import Place
from bdsresp.model.identity import ChannelId, blank_location
from bdsresp.model.times import Epoch, iso_time
from bdsresp.model.units import MOTION, is_counts, ratio_units, unit
from bdsresp.transfer.calibration import Calib, from_factor

_ENTRY = re.compile(
    r"#\s*(channel|start|end|sample\s+rate|units|calib|calper)\s*:(.*)", re.IGNORECASE | re.ASCII
)


def written(channel: Channel, calib: Calib) -> list[str]:
    codes = (quote(code, safe="").replace(".", "%2E") for code in channel.id[:4])
    entries = {
        "channel": ".".join(codes),
        "start": iso_time(channel.epoch.start),
        "end": "open" if channel.epoch.is_open else iso_time(channel.epoch.end),
        "sample rate": f"{float(channel.sample_rate)!r} Hz" if channel.sample_rate else "",
        "units": "Pa" if calib.units == "Pa" else "m",
        "calib": f"{calib.calib:.15g} {calib.units}/{unit(channel.output_units).name}",
        "calper": f"{calib.calper:.15g} s",
        "instrument": channel.site.sensor[:66] if channel.site else "",
    }
    kind = "Pressure" if calib.units == "Pa" else "Displacement"
    return [
        f"# {kind} response, 1 at the period calper. Roots in rad/s, phase in degrees.",
        *(f"# {key}: {text.one_line(value)}" for key, value in entries.items() if value),
    ]


@dataclass
class Comments:
    reading: Reading
    _entries: dict[str, tuple[int, str]] = field(default_factory=dict)

    def take(self, line: int, comment: str) -> None:
        if not (match := _ENTRY.match(comment)):
            return
        key, value = " ".join(match[1].lower().split()), match[2].strip()
        if key == "channel" and (value.count(".") != 3 or " " in value):
            return
        if key == "channel" and self.labelled:
            raise InputError(
                "a second channel begins, and the format holds one: split the file here",
                self.reading.place(line),
            )
        self._entries.setdefault(key, (line, value))

    @property
    def labelled(self) -> bool:
        return "channel" in self._entries

    def value(self, key: str) -> str:
        return self._entries[key][1] if self.labelled and key in self._entries else ""

    def channel(self) -> ChannelId:
        network, station, location, code = map(unquote, (self.value("channel") or "...").split("."))
        return ChannelId(network, station, blank_location(location), code)

    def epoch(self) -> Epoch:
        times = {"start": self.value("start"), "end": self.value("end").lower().replace("open", "")}
        for key, time in times.items():
            if time:
                with self._at(key):
                    Epoch.of(time, lenient=True)
                self.reading.report_rollover(self._place(key), **{key: time})
        return Epoch.of(times["start"], times["end"], lenient=True)

    def sample_rate(self) -> float | None:
        return self._positive("sample rate", "Hz") if self.value("sample rate") else None

    def input_units(self) -> str:
        stated = self.value("units")
        return (ratio_units(stated) or (stated,))[0]

    def output_units(self) -> str:
        """Return the output unit that calib is stated per, unless it is counts."""
        per = self._calib()[2]
        return "" if is_counts(per.partition(" ")[0]) else per

    def _calib(self) -> tuple[str, str, str]:
        """Split calib into its number, input unit and output unit: `0.25`, `nm/s` and `count`."""
        number, units = re.split(r"\s+|(?=/)|$", self.value("calib"), maxsplit=1)
        parts = [part.strip() for part in re.split(r"/|\bper\b", units.strip("()[]"))]
        ends = range(len(parts), 0, -1)
        end = next((n for n in ends if unit("/".join(parts[:n])).base in MOTION), 1)
        return number, "/".join(parts[:end]), "/".join(parts[end:])

    def calibration(self, input_units: str) -> Calibration | None:
        if not self.value("calib"):
            return None
        with self._at("calib"):
            if not self.value("calper"):
                raise InputError("calib is stated without calper: add a calper comment")
            word, name, _ = self._calib()
            name = name or ("Pa" if unit(input_units).base == "Pa" else "nm")
            if unit(name).base not in (*MOTION, "Pa"):
                raise InputError(f"calib is in {name[:40]!r}, and must be in nm or Pa per count")
            if unit(name).order:
                message = f"calib is read as {unit(name).name}, not as displacement"
                self.reading.findings.info("units-read", message, self._place("calib"))
            calib = text.number(word, "calib", self.reading.place())
        period = self._positive("calper", "s")
        with self._at("calib"):
            calibration = from_factor(calib, float(f"{1 / period:.14g}"), name)
            if not abs(calibration.factor) > 1e-300:
                raise InputError("calib is too small to be a calibration")
            return calibration

    def _positive(self, key: str, base: str) -> float:
        with self._at(key):
            word, *rest = self.value(key).split()
            value = text.number(word, key, self.reading.place())
            value = in_base_unit(value, " ".join(rest), base, self.reading, self._place(key))
            if not 0 < value < math.inf:
                raise InputError(f"{key} is {value:g}, and must be more than 0")
            return value

    def _place(self, key: str) -> Place:
        return self.reading.place(self._entries[key][0])

    @contextmanager
    def _at(self, key: str) -> Iterator[None]:
        try:
            yield
        except (InputError, UsageError) as error:
            raise InputError(error.message, self._place(key)) from None
