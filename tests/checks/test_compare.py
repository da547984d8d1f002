import json
from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given, settings

from bdsresp.checks.compare import between, differences, node_differences
from bdsresp.model.channel import Calibration, Site, Stage
from bdsresp.model.equipment import Equipment
from bdsresp.model.filters import Coefficients, PoleZero, Table
from bdsresp.model.times import Epoch
from tests.checks.samples import (
    EPOCH,
    GOOD,
    POLES,
    ROOTS,
    STATION,
    TAU,
    TOTAL,
    channel,
    named,
    roots,
    site,
    stage,
    stored,
    total,
)
from tests.checks.test_rules import WILD


def said(after, before=GOOD):
    return [(d.kind, d.message) for d in between(stored(before), stored(after))]


def dated(*bounds):
    return stored(channel(epoch=Epoch.of(*bounds)))


def test_like_channels_do_not_differ_whatever_their_names_and_dates():
    assert differences([stored()], [stored()]) == []
    assert between(stored(), stored(named(channel(epoch=Epoch()), station="ELSE"))) == []


def test_a_raised_gain_is_said_in_percent():
    raised = total(stage(1, gain=2450.4), gain=TOTAL * 1.021)
    found = between(stored(), stored(raised))
    assert str(found[0]).endswith("stage 1: gain up 2.1%, from 2400 to 2450.4")
    assert [d.kind for d in found[1:]] == [
        "sensitivity-changed",
        "calibration-changed",
        "response-changed",
    ]
    assert (found[-1].amplitude, found[-1].phase) == pytest.approx((2.1, 0))
    assert json.loads(json.dumps(found[-1].as_json()))["channel"] == "XX.TEST.00.BHZ"


def test_a_new_calibration_changes_the_response_by_its_reciprocal():
    found = between(stored(), stored(channel(calibration=Calibration(2 / TOTAL, 0.02, "m/s"))))
    assert found[-1].amplitude == pytest.approx(-50, abs=0.001)


def test_an_added_pole_costs_what_the_formula_gives_at_the_top_of_the_pass_band():
    found = between(stored(), stored(roots([*POLES, -TAU * 8])))
    assert found[0].message.startswith("pole added at -50.26")
    # The band ends at 80% of Nyquist, 8 Hz, which is the corner.
    assert found[-1].amplitude == pytest.approx(100 * (np.sqrt(0.5) - 1), abs=0.01)
    assert found[-1].phase == pytest.approx(-45)


def test_a_moved_pole_is_matched_with_the_nearest():
    assert said(roots([*POLES[:2], -40 - 49j, -40 + 49j], a0=3948.58))[:2] == [
        ("pole-moved", "pole moved from -39.18+49.12i to -40+49i"),
        ("pole-moved", "pole moved from -39.18-49.12i to -40-49i"),
    ]


def test_reversed_polarity_is_half_a_turn():
    found = between(stored(), stored(total(stage(1, gain=-2400.0), gain=-TOTAL)))
    assert found[0].message == "gain reversed in sign, from 2400 to -2400"
    assert (found[-1].amplitude, abs(found[-1].phase)) == (0, 180)


def test_the_same_sensor_in_other_units_is_no_change_of_response():
    in_nm = total(stage(1, input_units="nm/s", gain=2400e-9), input_units="nm/s", gain=TOTAL * 1e-9)
    assert "response-changed" not in dict(said(in_nm))


def test_a_stage_put_in_does_not_shift_the_rest():
    first, *later = GOOD.stages
    amplifier = Stage(2, None, 1.0, 0.02, "V", "V")
    longer = channel(stages=(first, amplifier, *(replace(s, number=s.number + 1) for s in later)))
    assert said(longer) == [("stage-added", "stage added: gain 1")]
    assert said(GOOD, longer) == [("stage-removed", "stage removed: gain 1")]


@pytest.mark.parametrize(
    ("before", "after", "kinds"),
    [
        ([], [dated("2020-01-01")], ["epoch-added"]),
        ([dated("2020-01-01")], [], ["epoch-removed"]),
        ([dated("2020-01-01")], [dated(*EPOCH)], ["epoch-closed"]),
        ([dated(*EPOCH)], [dated("2020-01-01")], ["epoch-reopened"]),
        ([dated("2020-01-01")], [dated("2020-02-01")], ["epoch-moved"]),
        ([dated("2020-01-01")], [dated(*EPOCH), dated(EPOCH.end)], ["epoch-closed", "epoch-added"]),
        ([stored()], [stored(named(channel="BHN"))], ["epoch-added", "epoch-removed"]),
    ],
)
def test_epochs_are_matched_by_channel_and_time(before, after, kinds):
    assert [d.kind for d in differences(before, after)] == kinds


def test_a_change_is_placed_in_the_time_that_it_covers():
    later = stored(site(channel(epoch=Epoch.of(EPOCH.end)), azimuth=3.0))
    last = differences([dated("2020-01-01")], [dated(*EPOCH), later])[-1]
    assert (last.message, last.place.epoch) == ("azimuth changed from 0 to 3", later.epoch)


def _other(value):
    if isinstance(value, dict):
        return {"note": ["x" * 100]}
    if isinstance(value, Equipment):
        return Equipment(serial="T1")
    if isinstance(value, frozenset):
        return frozenset({"gain"})
    return value + "x" if isinstance(value, str) else (value or 0) + 1


@pytest.mark.parametrize("name", [f.name for f in fields(Stage) if f.name != "filter"])
@pytest.mark.parametrize("number", [0, 3])
def test_any_stored_field_of_a_stage_is_a_difference(name, number):
    before = stored()
    change = {name: _other(getattr(before.stages[2] if number else before.overall, name))}
    after = stage(3, before, **change) if number else total(before, **change)
    assert differences([before], [after])


@pytest.mark.parametrize("name", [f.name for f in fields(Site)])
def test_any_field_of_a_site_is_a_difference(name):
    ((kind, _),) = said(site(**{name: _other(getattr(GOOD.site, name))}))
    assert kind == "site-changed"


@pytest.mark.parametrize(
    ("filter", "words"),
    [
        (replace(ROOTS, pole_errors=[1, 0, 0, 0]), "pole errors changed"),
        (replace(ROOTS, poles=POLES[::-1]), "the same poles are listed in another order"),
        (Table([1, 2], [1, 1], [0, 0]), "was pole-zero (rad/s), is now FAP table"),
    ],
)
def test_a_changed_filter_is_named(filter, words):
    assert said(stage(1, filter=filter))[0] == ("filter-changed", words)


def test_changed_taps_are_counted():
    assert (
        said(stage(3, filter=Coefficients([0.2, 0.5, 0.3])))[0][1] == "2 of 3 coefficients changed"
    )


def test_a_stage_zero_with_a_shape_of_its_own_is_compared():
    (found,) = between(stored(), total(stored(), filter=replace(ROOTS, zeros=[0], zero_errors=[])))
    assert (found.kind, found.place.stage) == ("zero-removed", 0)


def test_measured_calibrations_are_listed():
    measured = ((EPOCH, Calibration(1e-9, 1.0, "m/s", name="Measured")),)
    assert [kind for kind, _ in said(channel(measured=measured))] == ["measured-added"]


@pytest.mark.parametrize(
    "after",
    [
        total(stage(1, input_units="Pa"), input_units="Pa"),
        stage(3, filter=PoleZero([0.99], [1], "D"), gain_frequency=0.0),
    ],
)
def test_responses_that_cannot_be_compared_are_said_to_be(after):
    assert said(after)[-1][0] == "response-not-compared"


def test_a_station_differs_in_its_fields_but_not_in_the_file_it_came_in():
    assert node_differences(STATION, replace(STATION, extra={"document": {"a": 1}})) == []
    (moved,) = node_differences(STATION, replace(STATION, latitude=51.5), "XX")
    assert str(moved) == "XX.TEST, 2010-01-01 to open: latitude changed from 51 to 51.5"


@settings(derandomize=True, max_examples=150, deadline=None)
@given(WILD, WILD)
def test_channels_differ_exactly_when_they_are_stored_differently(first, second):
    first, second = stored(first), stored(second)
    found = differences([first], [second])
    assert bool(found) == (first != second)
    json.dumps([each.as_json() for each in found], allow_nan=False)
