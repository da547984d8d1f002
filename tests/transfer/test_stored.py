from dataclasses import replace

import pytest

from bdsresp.model.channel import Calibration, Channel, Stage
from bdsresp.model.filters import Polynomial
from bdsresp.model.findings import Findings
from bdsresp.transfer.stored import to_chain, to_stored
from tests.pipeline import codes
from tests.transfer.chains import ID, channel_of, digitiser, furi, sts1


def stored(channel):
    return to_stored(channel, Findings())


def test_several_stages_gain_a_stage_0_with_the_first_shape_and_the_total():
    channel = stored(furi())
    zero = channel.overall
    assert (zero.number, zero.name, zero.gain, zero.gain_frequency) == (0, "Overall", 9.63e8, 0.02)
    assert zero.filter == sts1().filter
    assert [(s.number, s.name) for s in channel.stages] == [(1, "instrument"), (2, "digitizer")]


def test_the_total_becomes_a_calibration_in_a_primary_si_unit():
    channel = stored(furi(units="NM/S", total=0.5))
    assert channel.calibration == Calibration(2e-9, 0.02, "m/s")
    assert channel.stages[0].input_units == "NM/S"


@pytest.mark.parametrize("name", ["instrument", "microbarometer"])
@pytest.mark.parametrize("total", [2296.0, None])
def test_a_single_response_is_stage_0_and_comes_back_as_stage_1(name, total):
    lone = replace(sts1(), name=name)
    channel = stored(channel_of(lone, total=total))
    assert (channel.stages, channel.overall.name) == ((), "Overall")
    stages, back = to_chain(channel)
    assert stages == (lone,)
    assert (back and back.gain) == total


def test_a_lone_stage_whose_gain_is_not_the_total_is_kept_as_stage_1_too():
    channel = stored(channel_of(sts1(), total=2300.0))
    assert ([s.gain for s in channel.stages], channel.overall.gain) == ([2296], 2300)


@pytest.mark.parametrize(
    ("given", "kept", "found"),
    [((1, 4), [1, 4], set()), ((1, 1), [1, 2], {"stages-renumbered"})],
)
def test_gaps_stay_and_repeats_are_renumbered(given, kept, found):
    findings = Findings()
    channel = to_stored(channel_of(sts1(), digitiser(given[1])), findings)
    assert ([s.number for s in channel.stages], codes(findings)) == (kept, found)


@pytest.mark.parametrize(
    "total",
    [Stage(0, None, 4.0, 1.0, "Pa", "count"), Stage(0, Polynomial([1, 2]), input_units="Pa")],
)
def test_a_total_without_stages_comes_back_without_stages(total):
    assert to_chain(stored(Channel(ID, overall=total))) == ((), replace(total, name="Overall"))
