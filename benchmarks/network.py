"""A realistic network as StationXML: sensors differ by channel, and dataloggers are shared."""

import math
import random
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cache
from itertools import pairwise
from pathlib import Path

from scipy.signal import firwin

EPOCHS_A_STATION = 6
# Taps and decimation of each FIR stage, from 102,400 Hz down to 40 Hz.
_DATALOGGERS = (
    ((29, 8), (13, 2), (13, 2), (13, 2), (13, 2), (13, 2), (101, 2), (235, 5)),
    ((33, 8), (15, 2), (15, 2), (15, 2), (15, 2), (17, 2), (95, 2), (223, 5)),
    ((36, 8), (12, 2), (12, 2), (12, 2), (14, 2), (16, 2), (100, 2), (230, 5)),
)
_DESCRIPTIONS = {"m/s": "Velocity in Meters Per Second", "V": "Volts", "count": "Digital Counts"}
_DATES = (
    'startDate="2010-01-01T00:00:00Z" endDate="2018-06-01T00:00:00Z"',
    'startDate="2018-06-01T00:00:00Z"',
)


def write_network(path: Path, epochs: int) -> None:
    """Write stations of three components with two epochs each, of 11 stages, 33 kB an epoch."""
    _write(path, epochs // EPOCHS_A_STATION, "ENZ", _DATES)


def write_channels(path: Path, channels: int) -> None:
    """Write stations of two components with one epoch each."""
    _write(path, channels // 2, "EN", _DATES[1:])


def write_history(path: Path, epochs: int) -> None:
    """Write XX.S0000.00.BHZ with an epoch a day from 2010, of which the last is open."""
    days = [f'"{date(2010, 1, 1) + timedelta(day)}T00:00:00Z"' for day in range(epochs)]
    closed = [f"startDate={start} endDate={end}" for start, end in pairwise(days)]
    _write(path, 1, "Z", [*closed, f"startDate={days[-1]}"])


def _write(path: Path, stations: int, components: str, epochs: Sequence[str]) -> None:
    chance = random.Random(1)
    with path.open("w") as out:
        out.write(
            '<?xml version="1.0" encoding="UTF-8"?>\n'
            '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">\n'
            "<Source>benchmark</Source>\n<Created>2021-01-01T00:00:00Z</Created>\n"
            '<Network code="XX" startDate="2010-01-01T00:00:00Z">\n'
        )
        for number in range(stations):
            out.write(_station(number, components, epochs, chance))
        out.write("</Network>\n</FDSNStationXML>\n")


def _tags(**values: object) -> str:
    return "".join(f"        <{name}>{value}</{name}>\n" for name, value in values.items())


def _station(number: int, components: str, epochs: Sequence[str], chance: random.Random) -> str:
    position = _tags(
        Latitude=round(chance.uniform(40, 60), 5),
        Longitude=round(chance.uniform(-10, 10), 5),
        Elevation=round(chance.uniform(0, 900), 1),
    )
    channels = "".join(
        f'<Channel code="BH{code}" locationCode="00" {dates}>\n{position}'
        + _tags(Depth=0.0, Azimuth=azimuth, Dip=dip, Type="CONTINUOUS", SampleRate=40.0)
        + _tags(Sensor=_tags(Description="Broadband, 120 s", SerialNumber=chance.getrandbits(20)))
        + f"<Response>\n{_response(chance.randrange(len(_DATALOGGERS)), chance)}</Response>\n"
        + "</Channel>\n"
        for code, azimuth, dip in (("E", 90.0, 0.0), ("N", 0.0, 0.0), ("Z", 0.0, -90.0))
        if code in components
        for dates in epochs
    )
    return (
        f'<Station code="S{number:04}" startDate="2010-01-01T00:00:00Z">\n{position}'
        f"<Site><Name>Site {number}</Name></Site>\n{channels}</Station>\n"
    )


def _units(given: str, output: str) -> str:
    given, output = (_tags(Name=n, Description=_DESCRIPTIONS[n]) for n in (given, output))
    return _tags(InputUnits=given, OutputUnits=output)


def _stage(number: int, content: str, gain: float, frequency: float) -> str:
    stage_gain = _tags(StageGain=_tags(Value=gain, Frequency=frequency))
    return f'<Stage number="{number}">\n{content}{stage_gain}</Stage>\n'


def _response(datalogger: int, chance: random.Random) -> str:
    def near(value: float) -> float:
        return float(f"{value * chance.uniform(0.98, 1.02):.6g}")

    pairs = [complex(near(-re), near(im)) for re, im in ((0.037, 0.037), (97.3, 400.7), (374, 9))]
    poles = [*pairs, *(each.conjugate() for each in pairs), near(-15.6), near(-255.1), near(-520)]
    zeros = [0, 0, near(-15.15), near(-176.6), -463.1 + 430.5j, -463.1 - 430.5j]
    s = 2j * math.pi
    a0 = abs(math.prod(s - p for p in poles) / math.prod(s - z for z in zeros))
    roots = "".join(
        f'<{tag} number="{n}">\n{_tags(Real=root.real, Imaginary=root.imag)}</{tag}>\n'
        for tag, each in (("Zero", zeros), ("Pole", poles))
        for n, root in enumerate(map(complex, each))
    )
    sensor = _units("m/s", "V") + _tags(
        PzTransferFunctionType="LAPLACE (RADIANS/SECOND)",
        NormalizationFactor=f"{a0:.7g}",
        NormalizationFrequency=1.0,
    )
    gains = near(1500), near(1), near(629130)
    total = _tags(Value=f"{math.prod(gains):.9g}", Frequency=1.0) + _units("m/s", "count")
    return (
        _tags(InstrumentSensitivity=total)
        + _stage(1, _tags(PolesZeros=sensor + roots), gains[0], 1.0)
        + _stage(2, "", gains[1], 1.0)
        + _stage(3, _digital("V", [1.0], 102400.0, 1), gains[2], 1.0)
        + _decimators(datalogger)
    )


def _digital(given: str, taps: list[float], rate: float, factor: int) -> str:
    listed = "".join(
        f'          <Numerator number="{n}">{v:.6e}</Numerator>\n' for n, v in enumerate(taps)
    )
    delay = (len(taps) - 1) / 2 / rate
    return _tags(
        Coefficients=_units(given, "count") + _tags(CfTransferFunctionType="DIGITAL") + listed,
        Decimation=_tags(
            InputSampleRate=rate, Factor=factor, Offset=0, Delay=delay, Correction=delay
        ),
    )


@cache
def _decimators(datalogger: int) -> str:
    stages, rate = [], 102400.0
    for number, (count, factor) in enumerate(_DATALOGGERS[datalogger], 4):
        taps = firwin(count, 0.9 / factor, window=("kaiser", 8))
        mirrored = ((taps + taps[::-1]) / 2).tolist()
        stages.append(_stage(number, _digital("count", mirrored, rate, factor), 1.0, 0.0))
        rate /= factor
    return "".join(stages)
