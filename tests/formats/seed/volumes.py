"""SEED and RESP spelt out from the manual, with none of the package's own tables."""

import io
import warnings
from pathlib import Path

import numpy as np
import obspy

from bdsresp.model.channel import Channel, Site, Stage
from bdsresp.model.filters import PoleZero
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch

EXAMPLE = Path(__file__).parents[3] / "examples" / "XX.RESP1.00.BHZ.resp"
VELOCITY, VOLTS, COUNTS = 1, 2, 3


def blockette(type, body):
    body = body.encode() if isinstance(body, str) else body
    return b"%03d%04d%b" % (type, len(body) + 7, body)


def floats(*values):
    return "".join(f"{value:+.5E}" for value in values)


UNITS = [
    blockette(34, "001M/S~Velocity in Meters Per Second~"),
    blockette(34, "002V~Volts~"),
    blockette(34, "003COUNTS~Digital Counts~"),
    blockette(33, "001Test network~"),
    blockette(33, "002Geophone~"),
]


def station(code="ABC", name="Somewhere", network="XX"):
    place = "+51.360000-001.190000+0100.0"
    return blockette(50, f"{code:5}{place}0001000{name}~0013210102020,001~~N{network}")


def channel(codes="00BHZ", start="2020,001", end=""):
    place = "+51.360000-001.190000+0100.0002.5000.0-90.0"
    rest = f"0000122.0000E+011.0000E-040000CG~{start}~{end}~N"
    return blockette(52, f"{codes}0000002S/N 7~001002{place}{rest}")


# One zero at the origin and one pole at -2π rad/s, so |H| is gain · √2 · f / √(1 + f²).
ROOTS = f"{floats(2**0.5, 1)}001{floats(0, 0, 0, 0)}001{floats(-2 * np.pi, 0, 0, 0)}"


def sensor(stage=1):
    return blockette(53, f"A{stage:02}001002{ROOTS}")


def gain(stage, value, frequency=1):
    return blockette(58, f"{stage:02}{floats(value, frequency)}00")


def decimation(stage, rate=20, factor=1):
    return blockette(57, f"{stage:02}{rate:.4E}{factor:05}00000+0.0000E+00+0.0000E+00")


def fir(stage, taps, count=None):
    listed = "".join(f"{tap:+.7E}" for tap in taps)
    return blockette(61, f"{stage:02}LP~A003003{count or len(taps):04}{listed}")


def coefficients(stage, taps, count=None):
    listed = "".join(floats(tap, 0) for tap in taps)
    return blockette(54, f"D{stage:02}003003{count or len(taps):04}{listed}0000")


SIMPLE = [station(), channel(), sensor(), gain(1, 100), gain(0, 100)]


def volume(stations=SIMPLE, dictionary=UNITS, exponent=12, stated=None, index=()):
    header = [blockette(10, f"02.4{stated or exponent:02}2020,001~~2020,001~~~"), *index]
    size, records = 2**exponent - 8, []
    for kind, blockettes in ((b"V", header), (b"A", dictionary), (b"S", stations)):
        body = b"".join(blockettes)
        for at in range(0, len(body), size):
            mark = b"*" if at else b" "
            records.append(
                b"%06d" % (len(records) + 1) + kind + mark + body[at : at + size].ljust(size)
            )
    return b"".join(records)


def control_blockettes(content, length=4096):
    """(record number, type, bytes) of each, failing on anything that a strict reader would."""
    found, body, starts = [], b"", []
    records = [content[at : at + length] for at in range(0, len(content), length)]
    assert [r[:6] for r in records] == [b"%06d" % n for n in range(1, len(records) + 1)]
    for number, record in enumerate(records, 1):
        assert len(record) == length
        if record[6:7] in b"VAST":
            starts.append(number)
            body += record[8:]
    at, size = 0, length - 8
    while at < len(body):
        if body[at : at + 1] == b" ":
            assert not body[at : at + -at % size].strip()
            at += -at % size or size
            continue
        assert at // size == (at + 6) // size
        end = at + int(body[at + 3 : at + 7])
        found.append((starts[at // size], int(body[at : at + 3]), body[at:end]))
        at = end
    return found


GEOPHONE = Stage(1, PoleZero([-4.44 + 4.44j, -4.44 - 4.44j], [0, 0]), 30.0, 10.0, "m/s", "V")
DIGITISER = Stage(2, None, 1000.0, 10.0, "V", "count", sample_rate=100.0, decimation=1)


def model_channel(*stages, id="XX.ABC.00.BHZ", epoch=("2020-01-01",), **fields):
    fields = {"sample_rate": 100.0, "site": Site(51.0, -1.0, 100.0, 0.0, 0.0, -90.0)} | fields
    return Channel(ChannelId.parse(id), Epoch.of(*epoch), stages or (GEOPHONE, DIGITISER), **fields)


def inventory(content):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return obspy.read_inventory(
            str(content) if isinstance(content, Path) else io.BytesIO(content)
        )


def obspy_channels(content):
    return [channel for network in inventory(content) for station in network for channel in station]


def evalresp(channel, frequency):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return channel.response.get_evalresp_response_for_frequencies(
            np.asarray(frequency, float), output="DEF", hide_sensitivity_mismatch_warning=True
        )
