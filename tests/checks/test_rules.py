import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bdsresp.checks.page import renewed
from bdsresp.checks.rules import RULES
from bdsresp.model.channel import Calibration, Stage
from bdsresp.model.equipment import Equipment
from bdsresp.model.filters import Coefficients, PoleZero, Polynomial, Table
from bdsresp.model.times import Epoch
from tests.checks.samples import (
    EPOCH,
    GOOD,
    NETWORK,
    POLES,
    ROOTS,
    STATION,
    TAU,
    TOTAL,
    bare,
    block,
    channel,
    checked,
    named,
    roots,
    site,
    size,
    stage,
    total,
)

E, W = "error", "warning"
BACKWARD = Epoch.of("2022-01-01", "2019-01-01")
TABLE = Table([0.01, 1.0], [1.0, 1.0], [0.0, 0.0])
LINE = Polynomial([0.0, 2.0])
IN_HERTZ = [pole / TAU for pole in POLES]
# 1 nm/count at 1 Hz, in metres.
CALIB = Calibration(1e-9, 1.0, "m")


def network(**fields):
    return block(network=replace(NETWORK, **fields))


def twice(serial, other_serial, epoch=EPOCH, model="STS-1"):
    """A sensor at one station, and another or the same at a second."""
    first = site(sensor_equipment=Equipment("Streckeisen", "STS-1", serial))
    second = site(sensor_equipment=Equipment("Streckeisen", model, other_serial))
    return block(
        first, named(first, channel="BHN"), replace(named(second, station="B"), epoch=epoch)
    )


def station(**fields):
    return block(station=replace(STATION, **fields))


def then(start):
    return block(GOOD, channel(epoch=Epoch.of(start)))


def two_stations(end):
    return [station(epoch=Epoch.of("2010-01-01", end)), station(epoch=Epoch.of("2022-01-01"))]


def calibrated(times=1.0, **fields):
    return channel(calibration=replace(Calibration(times / TOTAL, 0.02, "m/s"), **fields))


def pointing(code, azimuth, dip):
    return site(named(channel=code), azimuth=azimuth, dip=dip)


def calibration_units(name):
    return site(extra={"calibrationUnits": {"name": name}})


def digital(filter, **fields):
    return stage(3, filter=filter, **fields)


def tabulated(at):
    lone = Stage(1, TABLE, input_units="m")
    return channel(bare(), stages=(lone,), calibration=replace(CALIB, frequency=at))


def fir_only(**fields):
    lone = Stage(1, Coefficients([0.5, 0.5]), input_units="m", sample_rate=40.0)
    return channel(bare(**fields), stages=(lone,))


# The code, the IRIS number, the severity, a sample that breaks the rule and one that just keeps it.
# fmt: off
IN_STATIONXML = [
    ("network-code", 101, E, network(code="XXX"), network(code="X9")),
    ("station-code", 201, E, station(code="test"), station(code="TEST5")),
    ("channel-code", 301, E, named(channel="bz"), named(channel="BH1")),
    ("location-code", 302, E, named(location="000"), named(location="")),
    ("epoch-dates", 110, E, network(epoch=BACKWARD), network(epoch=Epoch.of(None, "2030-01-01"))),
    ("epoch-dates", 210, E, station(epoch=Epoch.of(None, "2030-01-01")), station(epoch=Epoch())),
    ("epoch-dates", 310, E, channel(epoch=BACKWARD), GOOD),
    ("epoch-dates", 310, E, channel(epoch=Epoch(EPOCH.start, EPOCH.start)), GOOD),
    ("epoch-overlap", 111, E, two_stations("2022-01-02"),
     [*two_stations("2022-01-01")[:1], block(channel(epoch=Epoch.of("2022-01-01")),
      station=replace(STATION, epoch=Epoch.of("2022-01-01")))]),
    ("epoch-overlap", 211, E, then("2020-12-31T23:45"), then("2021-01-01")),
    ("epoch-gap", None, W, then("2021-01-01T00:01:01"), then("2021-01-01T00:00:01")),
    ("epoch-outside-parent", 112, E, network(epoch=Epoch.of("2000-01-01", "2030-01-01")), GOOD),
    ("epoch-outside-parent", 112, W, network(epoch=Epoch.of("2000-01-01", "2500-01-01")), GOOD),
    ("epoch-outside-parent", 212, E, station(epoch=Epoch.of("2020-01-02")), station(epoch=EPOCH)),
    # A degree of latitude is 111.2 km.
    ("far-from-station", 222, W, site(latitude=51.0091), site(latitude=51.0089)),
    ("far-from-station", 223, W, site(elevation=-901.0), site(elevation=-899.0)),
    ("no-sensor-description", 304, W, site(sensor=" "), site(named(channel="VMZ"), sensor="")),
    ("no-orientation", 320, E, site(dip=None), site(named(channel="BDF"), dip=None)),
    ("orientation-mismatch", 332, W, pointing("BHN", 6, 0), pointing("BHN", 356, 0)),
    ("orientation-mismatch", 332, W, pointing("BHN", 0, 6), pointing("BHN", 180, 4)),
    ("orientation-mismatch", 333, W, pointing("BHE", 0, 0), pointing("BHE", 274, 0)),
    ("orientation-mismatch", 334, W, pointing("BHZ", 0, 0), pointing("BHZ", 0, 90)),
    ("unit-unknown", 303, E, calibration_units("furlong"), calibration_units("A")),
    ("unit-unknown", 402, E, stage(1, input_units="m/s^2"), stage(1, input_units="m/s**2")),
    ("unit-spelling", 303, W, calibration_units("v"), calibration_units("V")),
    ("unit-spelling", 402, W, stage(1, input_units="M/S"), GOOD),
    ("unit-spelling", 403, W, stage(3, input_units="counts"), GOOD),
    ("units-break", 403, E, stage(2, input_units="A"), stage(2, input_units="volts")),
    ("sensitivity-units", None, W, total(output_units="V"), total(output_units="counts")),
    ("seismometer-units", 321, W, stage(1, input_units="Pa"), stage(1, input_units="nm/s")),
    ("seismometer-units", 321, W, stage(3, output_units="V"), GOOD),
    ("stage-numbers", 401, E, stage(3, number=4), GOOD),
    ("stage-numbers", 401, E, stage(3, number=2), GOOD),
    ("digital-stage-incomplete", 404, E, stage(3, sample_rate=None, decimation=None), GOOD),
    ("digital-stage-incomplete", 404, E, stage(3, gain=None), GOOD),
    ("table-only", 405, E, channel(stages=(Stage(1, TABLE, TOTAL, 0.02, "m/s", "count"),)),
     stage(1, filter=TABLE)),
    ("no-gain", 413, E, stage(1, gain=None), GOOD),
    ("gain-zero", 410, E, total(gain=0.0), total(gain=-TOTAL)),
    ("gain-zero", 413, E, stage(2, gain=0.0), stage(2, gain=-4e5)),
    ("gain-at-zero-frequency", 414, E, total(gain_frequency=0.0), stage(3, gain_frequency=0.0)),
    ("gain-at-zero-frequency", 414, E, digital(PoleZero([0.99], [1], "D"), gain_frequency=0.0),
     digital(PoleZero([0.99], [1], "D"))),
    ("no-overall-polynomial", 415, E, stage(1, filter=LINE),
     total(stage(1, filter=LINE), filter=LINE)),
    ("no-decimation", 420, W, channel(stages=GOOD.stages[:1]), GOOD),
    ("rate-mismatch", 421, E, channel(sample_rate=20.0002), channel(sample_rate=20.00005)),
    ("rate-break", 422, E, stage(2, sample_rate=40.002), stage(2, sample_rate=40.0005)),
    ("decimation-without-filter", 423, E, stage(2, filter=None), GOOD),
    ("response-without-rate", 305, W, channel(sample_rate=0.0), GOOD),
    ("band-code", None, W, named(channel="HHZ"), named(channel="SHZ")),
    ("band-code", None, W, channel(sample_rate=9.8), channel(sample_rate=9.9999)),
    ("instrument-code", None, W, named(channel="BNZ"), named(channel="BPZ")),
    ("instrument-code", None, W, named(channel="BDF"),
     stage(1, named(channel="BDF"), input_units="hPa")),
    ("sensor-at-two-stations", None, W, twice("T1", "t1"), twice("T1", "T2")),
    ("sensor-at-two-stations", None, W, twice("T1", "T1", model="sts 1"), twice("xxxx", "xxxx")),
    ("sensor-at-two-stations", None, W, twice("7", "7"), twice("Unknown", "Unknown")),
    ("sensor-at-two-stations", None, W, twice("7", "7"), twice("7", "7", model="STS-2")),
    ("sensor-at-two-stations", None, W, twice("7", "7"), twice("7", "7", Epoch.of(EPOCH.end))),
    ("a0-mismatch", None, E, roots(a0=3948.58 * 1.06), roots(a0=-3948.58)),
    ("a0-mismatch", None, W, roots(a0=3948.58 * 1.02), roots(a0=3948.58 * 1.005)),
    ("a0-mismatch", None, E, stage(1, filter=PoleZero([], [], "A", 3.4684e17, 1.0)),
     stage(1, filter=PoleZero([], [], "A", 1.0, 1.0))),
    # The StationXML manual gives the STS-1's A0 in Hz as 100.01869.
    ("roots-unit", None, E, roots(IN_HERTZ, a0=3948.58),
     stage(1, filter=PoleZero(IN_HERTZ, [0, 0], "B", 100.01869, 0.02))),
    ("roots-unit", None, E, stage(1, filter=replace(ROOTS, domain="B")), GOOD),
    ("roots-unit", None, W, roots(IN_HERTZ), GOOD),
    ("pole-unstable", None, E, roots([*POLES, 80]), roots([*POLES, 80], [0, 0, 80])),
    ("pole-unstable", None, E, digital(PoleZero([1.01], [], "D")),
     digital(PoleZero([0.99], [], "D"))),
    ("pole-unstable", None, E, digital(Coefficients([1], [0.5, -1])),
     digital(Coefficients([1], [1, -0.5]))),
    ("root-unpaired", None, E, roots([*POLES[:3], POLES[2]]), GOOD),
    ("root-unpaired", None, E, roots(zeros=[0, 0, 5j]), roots(zeros=[0, 0, 5j, -5j])),
    ("root-unpaired", None, W, roots([*POLES[:3], -39.81 - 49.12j]),
     roots([*POLES[:3], -39.181 - 49.12j])),
    # The third zero of the sound one belongs to a further high-pass filter.
    ("origin-zeros", None, W, roots(zeros=[0, 0, 0]), roots([*POLES, -0.05], [0, 0, 0])),
    ("fir-sum", None, W, digital(Coefficients([0.1, 0.4])), digital(Coefficients([0.5, 0.51]))),
    ("fir-sum", None, W, digital(Coefficients.from_listed([0.25, 0.5, 0.25], "C")),
     digital(Coefficients([1, -1]))),
    ("delay-uncorrected", None, W, stage(3, correction=-0.025),
     stage(2, stage(3, correction=0.0), correction=0.025)),
    ("no-sensitivity", 416, E, channel(overall=None), GOOD),
    ("sensitivity-above-nyquist", 411, W, total(gain_frequency=10.5), total(gain_frequency=10.0)),
    ("gain-product", 412, E, total(gain=TOTAL * 1.051), total(gain=TOTAL * 1.049)),
    ("sensitivity-mismatch", None, E, total(gain=TOTAL * 1.06), total(gain=TOTAL * 1.005)),
    ("sensitivity-mismatch", None, W, total(gain=TOTAL * 1.02),
     total(gain=TOTAL * 1e-9, input_units="nm/s")),
    ("polarity-mismatch", None, W, stage(1, gain=-2400.0),
     total(stage(1, gain=-2400.0), gain=-TOTAL)),
    ("not-evaluable", None, E, stage(1, gain_frequency=0.0), GOOD),
]
ELSEWHERE = [
    ("network-code", 101, W, network(code="IDC"), named(network="", station="", channel="")),
    ("unit-unknown", 402, W, stage(1, input_units="furlong"), stage(1, input_units="M/S/S")),
    ("origin-zeros", None, W, bare(zeros=[0, 0]), bare()),
    ("calibration-mismatch", None, W, calibrated(1.06), calibrated(1.04)),
    ("calibration-slip", None, E, calibrated(TAU), calibrated(5)),
    ("calibration-slip", None, E, calibrated(1e9), calibrated(1 / (TAU * 0.02), units="m")),
    ("calibration-slip", None, E, calibrated(units="m"), calibrated()),
    ("calibration-slip", None, E,
     bare(calibration=replace(CALIB, factor=1.0, raw_factor=1.0, raw_units="nm")),
     bare(calibration=replace(CALIB, raw_factor=1.0, raw_units="nm"))),
    ("calibration-slip", None, W, bare(calibration=replace(CALIB, factor=0.3)),
     bare(calibration=CALIB)),
    ("calibration-slip", None, W,
     bare(calibration=CALIB, measured=((EPOCH, replace(CALIB, factor=TAU * 1e-9)),)),
     bare(calibration=CALIB, measured=((EPOCH, replace(CALIB, factor=1.1e-9)),))),
    ("no-calibration", None, W, bare(), bare(calibration=CALIB)),
    ("no-response", None, W, channel(stages=(), overall=None, calibration=CALIB),
     named(channel(stages=(), overall=None), channel="LOG")),
    ("calibration-not-applied", None, W, calibrated(units="Pa"), calibrated(2)),
    ("calibration-frequency-assumed", None, W, calibrated(frequency=None), calibrated(2)),
    ("outside-table", None, W, tabulated(2.0), tabulated(1.0)),
    ("units-assumed", None, W, bare(units=""), bare(units="", calibration=CALIB)),
    ("sample-rate-assumed", None, W, fir_only(), fir_only(sample_rate=20.0)),
]
# fmt: on
CASES = [(*case, True) for case in IN_STATIONXML] + [(*case, False) for case in ELSEWHERE]


def test_a_sound_channel_draws_no_finding():
    assert checked(GOOD) == checked(GOOD, strict=False) == []


@pytest.mark.parametrize(
    ("code", "iris", "severity", "bad", "good", "strict"), CASES, ids=[c[0] for c in CASES]
)
def test_a_rule_finds_its_fault_and_passes_the_sound_case(code, iris, severity, bad, good, strict):
    found = [f for f in checked(bad, strict=strict) if f.code == code]
    assert (severity, iris) in [(f.severity, f.iris) for f in found]
    assert all(f.advice for f in found)
    assert code not in [f.code for f in checked(good, strict=strict)]


def test_every_rule_has_a_case_here_or_with_the_store():
    with_the_store = {"measurement-out-of-tolerance", "bad-row", "bad-input", "stage-0-differs"}
    assert {case[0] for case in CASES} == RULES.keys() - with_the_store


def test_every_active_rule_of_the_iris_validator_has_a_case():
    active = {101, 110, 111, 112, 201, 210, 211, 212, 222, 223, 310, 320, 321, 332, 333, 334}
    active |= {*range(301, 306), *range(401, 406), *range(410, 417), *range(420, 424)}
    assert {case[1] for case in CASES} - {None} == active
    assert {number for rule in RULES.values() for number in rule.iris} == active


def test_the_page_of_rules_is_not_stale():
    page = (Path(__file__).parents[2] / "docs" / "checks.md").read_text("utf-8")
    assert page == renewed(page)


def test_an_edited_pole_shows_the_new_sensitivity_although_gain_frequencies_differ():
    poles = [-0.2 + 0.2j, -0.2 - 0.2j, *POLES[2:]]
    edited = stage(1, roots(poles, a0=3948.58), gain_frequency=1.0)
    found = {f.code: f for f in checked(stage(3, edited, gain_frequency=0.0))}
    given = re.search(r"the stages give (\S+) at 0.02 Hz", found["sensitivity-mismatch"].message)
    expected = TOTAL * size(poles, [0, 0], 0.02) / size(poles, [0, 0], 1.0)
    assert float(given[1]) == pytest.approx(expected, rel=1e-5)
    assert "gain-product" not in found


def test_an_overlap_is_found_past_an_epoch_that_lies_between():
    epochs = [("2020-01-01", None), ("2020-02-01", "2020-03-01"), ("2020-05-01", "2020-06-01")]
    found = checked(block(*(channel(epoch=Epoch.of(*each)) for each in epochs)))
    assert [(f.code, f.place.epoch) for f in found] == [
        ("epoch-overlap", Epoch.of(*each)) for each in epochs[1:]
    ]


def test_a_health_channel_is_spared_by_its_code_or_its_type():
    spoilt = stage(2, gain=None, input_units="furlong")
    assert checked(spoilt)
    assert not checked(named(spoilt, channel="VKI"))
    assert not checked(site(spoilt, extra={"types": ["HEALTH"]}))


NUMBERS = st.sampled_from([0.0, 1.0, -1.0, 0.02, 5e-324, 1e-200, 1e200, -1.7e308])
MAYBE = st.none() | NUMBERS
SOME = st.lists(NUMBERS, max_size=3)
ROOT_LISTS = st.lists(st.builds(complex, NUMBERS, NUMBERS), max_size=3)
DOMAINS = st.sampled_from("ABD")
FILTERS = (
    st.none()
    | st.builds(PoleZero, ROOT_LISTS, ROOT_LISTS, DOMAINS, MAYBE, MAYBE)
    | st.builds(Coefficients, SOME, SOME, DOMAINS)
    | st.builds(Polynomial, SOME)
    | st.just(TABLE)
)
UNITS = st.sampled_from(["", "m", "nm/s", "Pa", "count"])
STAGES = st.builds(
    Stage, st.just(1), FILTERS, MAYBE, MAYBE, UNITS, UNITS,
    sample_rate=MAYBE, decimation=st.sampled_from([None, 0, 2]), delay=NUMBERS,
)  # fmt: skip
WILD = st.builds(
    channel,
    stages=st.lists(STAGES, max_size=3).map(tuple),
    overall=st.none() | st.builds(Stage, st.just(0), st.none(), MAYBE, MAYBE, UNITS, UNITS),
    calibration=st.none() | st.builds(Calibration, NUMBERS, MAYBE, UNITS),
    sample_rate=MAYBE,
)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(WILD, st.booleans())
def test_no_numbers_however_wild_stop_a_check(wild, strict):
    with np.errstate(all="raise"):
        assert {finding.code for finding in checked(wild, strict=strict)} <= RULES.keys()
