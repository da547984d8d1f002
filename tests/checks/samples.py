"""A sound channel (an STS-1, a converter and one FIR), and ways to spoil it."""

from dataclasses import replace

import numpy as np

from bdsresp.checks.runner import CheckRunner
from bdsresp.model.channel import Channel, Site, Stage
from bdsresp.model.filters import Coefficients, PoleZero
from bdsresp.model.findings import Findings
from bdsresp.model.identity import ChannelId
from bdsresp.model.station import Block, Network, Station
from bdsresp.model.times import Epoch
from bdsresp.transfer.stored import to_stored

TAU = 2 * np.pi
POLES = [-0.01234 + 0.01234j, -0.01234 - 0.01234j, -39.18 + 49.12j, -39.18 - 49.12j]
ROOTS = PoleZero(POLES, [0, 0], "A", 3948.58, 0.02)
TOTAL = 2400.0 * 4e5
EPOCH = Epoch.of("2020-01-01", "2021-01-01")
NETWORK = Network("XX", Epoch.of("2000-01-01"))
STATION = Station("TEST", Epoch.of("2010-01-01"), 51.0, -1.0, 100.0)
GOOD = Channel(
    ChannelId("XX", "TEST", "00", "BHZ"),
    EPOCH,
    (
        Stage(1, ROOTS, 2400.0, 0.02, "m/s", "V"),
        Stage(2, Coefficients(), 4e5, 0.02, "V", "count", sample_rate=40.0, decimation=1),
        Stage(
            *(3, Coefficients([0.25, 0.5, 0.25]), 1.0, 0.02, "count", "count"),
            sample_rate=40.0,
            decimation=2,
            delay=0.025,
            correction=0.025,
        ),
    ),
    Stage(0, None, TOTAL, 0.02, "m/s", "count"),
    sample_rate=20.0,
    site=Site(51.0, -1.0, 100.0, 0.0, 0.0, -90.0, sensor="STS-1"),
)


def channel(base=GOOD, **fields):
    return replace(base, **fields)


def named(base=GOOD, **codes):
    return replace(base, id=base.id._replace(**codes))


def site(base=GOOD, **fields):
    return replace(base, site=replace(base.site, **fields))


def total(base=GOOD, **fields):
    return replace(base, overall=replace(base.overall, **fields))


def stage(which, base=GOOD, **fields):
    stages = [replace(s, **fields) if s.number == which else s for s in base.stages]
    return replace(base, stages=tuple(stages))


def size(poles, zeros, frequency):
    s = 1j * TAU * np.asarray(frequency)
    return np.abs(np.polyval(np.atleast_1d(np.poly(zeros)), s) / np.polyval(np.poly(poles), s))


def roots(poles=POLES, zeros=(0, 0), a0=None, base=GOOD):
    """With no `a0`, the one that normalises."""
    a0 = a0 or 1 / float(size(poles, zeros, 0.02))
    return stage(1, base, filter=PoleZero(poles, zeros, "A", a0, 0.02))


def bare(poles=POLES, zeros=(0, 0, 0), units="m", **fields):
    """As from a file with one constant and no gains."""
    return Channel(GOOD.id, EPOCH, (Stage(1, PoleZero(poles, zeros), input_units=units),), **fields)


def stored(chain=GOOD):
    return to_stored(chain, Findings())


def block(*channels, network=NETWORK, station=STATION):
    return Block(network, station, channels or (GOOD,))


def checked(sample, *, strict=True):
    """The findings of a channel, a block, or a list of blocks."""
    runner = CheckRunner(strict=strict)
    sample = block(sample) if isinstance(sample, Channel) else sample
    for each in sample if isinstance(sample, list) else [sample]:
        runner.block(each)
    return runner.finish()
