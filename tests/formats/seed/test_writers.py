import io
from dataclasses import replace

import numpy as np
import pytest

from bdsresp.formats import seed
from bdsresp.formats.base import Writing
from bdsresp.model.channel import Site, Stage
from bdsresp.model.filters import Coefficients, PoleZero, Polynomial, Table
from bdsresp.model.station import Block, Network, Station
from bdsresp.model.times import Epoch
from tests.formats.seed.volumes import (
    DIGITISER,
    GEOPHONE,
    control_blockettes,
    evalresp,
    inventory,
    model_channel,
    obspy_channels,
)
from tests.pipeline import codes, read_blocks, resolved, write_channels

both = pytest.mark.parametrize("format", ["dataless", "RESP"])


def written(format, *channels):
    return write_channels([resolved(channel) for channel in channels], format)


def digital(filter, **fields):
    return replace(Stage(3, filter, 1.0, 10.0, "count", "count", sample_rate=100.0), **fields)


def read_back(content):
    return read_blocks(content)[0][0].channels[0]


def volume_of(blocks):
    writing = Writing(io.BytesIO())
    seed.write(blocks, writing)
    return writing.out.getvalue(), writing.findings


@both
def test_an_overall_response_alone_is_written_as_stage_1(format):
    overall = replace(GEOPHONE, number=0, output_units="count")
    content, _ = written(format, replace(model_channel(), stages=(), overall=overall))
    (channel,) = obspy_channels(content)
    (stage,) = channel.response.response_stages
    assert (stage.stage_sequence_number, len(stage.poles)) == (1, 2)
    assert [each.number for each in read_back(content).stages] == [1]
    assert abs(evalresp(channel, [10])[0]) == pytest.approx(30, rel=1e-5)


@both
def test_gaps_in_stage_numbers_are_closed_and_units_are_customary(format):
    content, findings = written(format, model_channel(GEOPHONE, replace(DIGITISER, number=7)))
    stages = obspy_channels(content)[0].response.response_stages
    assert [(s.stage_sequence_number, s.output_units) for s in stages] == [(1, "V"), (2, "COUNTS")]
    assert b"Velocity in Meters Per Second" in content
    assert "stages-renumbered" in codes(findings)


@both
def test_a_table_of_2000_rows_keeps_every_row(format):
    rows = np.arange(1, 2001)
    table = Stage(1, Table(rows / 50, rows, rows / 100), 1.0, 1.0, "m", "count")
    (channel,) = obspy_channels(written(format, model_channel(table))[0])
    listed = channel.response.response_stages[0].response_list_elements
    assert [(e.frequency, e.amplitude, e.phase) for e in listed] == [
        (n / 50, n, n / 100) for n in rows
    ]


@both
@pytest.mark.parametrize(("listed_as", "type"), [("FIR", 61), ("Coefficients", 54)])
def test_a_fir_of_1199_taps_keeps_every_tap_and_its_blockette(format, listed_as, type):
    taps = np.arange(1, 1200) / 1e6
    stage = digital(Coefficients(taps), gain_frequency=0.0, extra={"listedAs": listed_as})
    content, _ = written(format, model_channel(GEOPHONE, DIGITISER, stage))
    theirs = obspy_channels(content)[0].response.response_stages[2]
    assert list(theirs.coefficients if type == 61 else theirs.numerator) == taps.tolist()
    if format == "dataless":
        assert sum(t == type and len(text) > 5000 for _, t, text in control_blockettes(content)) > 1


@both
def test_a_pole_zero_stage_with_no_roots_keeps_its_gain(format):
    amplifier = Stage(2, PoleZero(), 30.0, 10.0, "V", "V")
    content, _ = written(format, model_channel(GEOPHONE, amplifier, replace(DIGITISER, number=3)))
    assert abs(evalresp(obspy_channels(content)[0], [10])[0]) == pytest.approx(9e5, rel=1e-5)


@both
def test_gain_only_stages_keep_their_units_and_decimation(format):
    stages = (
        Stage(1, None, 2.0, 1.0, "Pa", "V"),
        Stage(2, None, 3.0, 1.0, "V", "V"),
        Stage(3, None, 5.0, 1.0, "V", "count", sample_rate=400.0, decimation=4),
    )
    (channel,) = obspy_channels(written(format, model_channel(*stages))[0])
    theirs = channel.response.response_stages
    assert [stage.input_units for stage in theirs] == ["PA", "V", "V"]
    assert (theirs[2].decimation_factor, theirs[2].output_units) == (4, "COUNTS")
    assert evalresp(channel, [1, 9]) == pytest.approx([30, 30])


@both
def test_a_sensitivity_alone_keeps_its_unit_and_the_sample_rate(format):
    total = Stage(0, None, 5e8, 1.0, "m/s", "count")
    (channel,) = obspy_channels(
        written(format, replace(model_channel(), stages=(), overall=total))[0]
    )
    stated = channel.response.instrument_sensitivity
    assert (stated.value, stated.input_units, channel.sample_rate) == (5e8, "M/S", 100)


@both
def test_a_total_in_other_units_than_the_chain_is_restated_in_the_chains(format):
    sensor = replace(GEOPHONE, input_units="nm/s", gain=3e-8)
    channel = model_channel(sensor, DIGITISER, overall=Stage(0, None, 3e4, 10.0, "m/s", "count"))
    stated = obspy_channels(written(format, channel)[0])[0].response.instrument_sensitivity
    assert (stated.value, stated.input_units) == (pytest.approx(3e-5), "NM/S")


@both
def test_analogue_coefficients_are_written_in_a_form_that_evalresp_takes(format):
    low_pass = Stage(1, Coefficients([1], [1, 0.1], "A"), -2.0, 0.0, "m/s", "V")
    content, findings = written(format, model_channel(low_pass, DIGITISER))
    expected = -2000 / (1 + 0.2j * np.pi * np.array([0.1, 5]))
    assert evalresp(obspy_channels(content)[0], [0.1, 5]) == pytest.approx(expected, rel=1e-5)
    assert "coefficients-factorised" in codes(findings)


@both
def test_a_polynomial_keeps_its_coefficients_bounds_and_gain(format):
    terms = Polynomial([600, 100], [0, 0], (0, 5), (600, 1100), 0.5)
    content, _ = written(format, model_channel(Stage(1, terms, 2.0, 0.0, "mbar", "V"), DIGITISER))
    stage = obspy_channels(content)[0].response.response_stages[0]
    assert (stage.coefficients, stage.stage_gain, stage.maximum_error) == ([600, 100], 2, 0.5)
    assert (stage.frequency_upper_bound, stage.approximation_upper_bound) == (5, 1100)


@both
def test_root_errors_and_calibration_history_are_written_as_they_are(format):
    history = [{"sensitivity": 29.0, "frequency": 10.0, "time": "2019,001"}]
    roots = PoleZero([-50 - 50j], pole_errors=[1 + 2j])
    sensor = replace(GEOPHONE, filter=roots, extra={"seed": {"history": history}})
    content, _ = written(format, model_channel(sensor, DIGITISER))
    (pole,) = obspy_channels(content)[0].response.response_stages[0].poles
    assert (pole, pole.upper_uncertainty) == (-50 - 50j, 1 + 2j)
    assert read_back(content).stages[0].extra == sensor.extra


@both
def test_times_are_rounded_down_so_that_epochs_still_meet(format):
    change = "2021-03-04T05:06:07.123456"
    channels = [model_channel(epoch=("2020-01-01", change)), model_channel(epoch=(change,))]
    content, findings = written(format, *channels)
    first, second = obspy_channels(content)
    assert str(first.end_date) == str(second.start_date) == "2021-03-04T05:06:07.123400Z"
    assert second.end_date is None
    assert "time-rounded" in codes(findings)


def test_resp_has_the_customary_labels_and_every_digit():
    content, _ = written(
        "RESP", model_channel(replace(GEOPHONE, gain=1 / 3), DIGITISER, id="XX.A..BHZ")
    )
    lines = [" ".join(line.split()) for line in content.decode().splitlines()]
    assert {
        "B050F03 Station: A",
        "B050F16 Network: XX",
        "B052F03 Location: ??",
        "B052F22 Start date: 2020,001,00:00:00.0000",
        "B052F23 End date: No Ending Time",
        "B053F03 Transfer function type: A [Laplace Transform (Rad/sec)]",
        "B053F05 Response in units lookup: M/S - Velocity in Meters Per Second",
        "B053F09 Number of zeroes: 2",
        "B053F15-18 0 -4.440000E+00 4.440000E+00 0.000000E+00 0.000000E+00",
        "B054F06 Response out units lookup: COUNTS - Digital Counts",
        "B057F04 Input sample rate: 1.000000E+02",
        "B058F04 Gain: 3.333333333333333E-01",
        "B058F05 Frequency of sensitivity: 1.000000E+01 HZ",
    } <= set(lines)


@both
def test_users_text_cannot_add_a_field_or_a_line(format):
    text = "x~\nB058F03 Stage: 9\n~0580035"
    sensor = replace(GEOPHONE, input_units_description=text)
    site = Site(sensor=text, description=text, extra={"comments": [{"value": text}]})
    content, _ = written(format, model_channel(sensor, DIGITISER, site=site))
    assert [s.stage_gain for s in obspy_channels(content)[0].response.response_stages] == [30, 1000]


@pytest.mark.parametrize(
    "id", ["XXX.A..BHZ", "XX.ABCDEF..BHZ", "XX.A.001.BHZ", "XX.A..BHZZ", "XX.Å..BHZ"]
)
def test_a_code_that_seed_cannot_hold_skips_that_channel_alone(id):
    content, findings = written("dataless", model_channel(id=id), model_channel())
    assert inventory(content).get_contents()["channels"] == ["XX.ABC.00.BHZ"]
    assert [(f.code, f.place.channel.label) for f in findings if f.loss] == [
        ("channel-skipped", id)
    ]


def test_more_roots_than_a_blockette_holds_skip_the_channel():
    roots = PoleZero([-1.0] * 150, [-2.0] * 150)
    _, findings = written("dataless", model_channel(replace(GEOPHONE, filter=roots), DIGITISER))
    assert "longer than SEED's 9999 bytes" in next(f.message for f in findings if f.loss)


@pytest.mark.parametrize(("depth", "read", "said"), [(-150.1, -150, True), (2.25, 2.25, False)])
def test_a_depth_too_wide_for_its_field_is_rounded_and_reported(depth, read, said):
    content, findings = written("dataless", model_channel(site=Site(1, 2, -4321.5, depth, 0, -90)))
    (channel,) = obspy_channels(content)
    assert (channel.depth, channel.elevation, channel.dip) == (read, -4321.5, -90)
    assert ("value-rounded" in codes(findings)) is said


def test_rates_delays_and_recursive_filters_use_the_whole_field():
    stage = digital(Coefficients([1, -1], [1, -0.999968584]), sample_rate=131072.0, delay=1.5875625)
    content, findings = written("dataless", model_channel(GEOPHONE, DIGITISER, stage))
    theirs = obspy_channels(content)[0].response.response_stages[2]
    assert (theirs.decimation_input_sample_rate, theirs.decimation_delay) == (131072, 1.5875625)
    assert theirs.denominator[1] == -0.999968584
    assert not any(finding.loss for finding in findings)


def test_rounding_that_changes_the_response_is_a_loss():
    # Rounded, these taps are a mirror, which evalresp takes to have no delay.
    stage = digital(Coefficients([0.25, 0.5, 0.25 + 1e-12]))
    _, findings = written("dataless", model_channel(GEOPHONE, DIGITISER, stage))
    assert [finding.code for finding in findings if finding.loss] == ["response-rounded"]


def test_an_unknown_position_is_said_to_be_assumed():
    content, findings = written("dataless", model_channel(site=None))
    assert (obspy_channels(content)[0].dip, "position-assumed" in codes(findings)) == (-90, True)


def test_the_station_index_leads_to_each_of_three_epochs_over_several_records():
    stage = digital(Coefficients(np.full(600, 1 / 600)), gain_frequency=0.0)
    blocks = []
    for year in (2020, 2021, 2022):
        epoch = (f"{year}-01-01", f"{year + 1}-01-01")
        channel = resolved(model_channel(GEOPHONE, DIGITISER, stage, epoch=epoch))
        blocks.append(Block(Network("XX"), Station("ABC", Epoch.of(*epoch)), (channel,)))
    content, _ = volume_of(blocks)
    found = control_blockettes(content)
    assert [number for number, type, _ in found if type == 50] == [3, 6, 9]
    assert found[1][2] == b"0110043003ABC  000003ABC  000006ABC  000009"
    assert [station.start_date.year for station in inventory(content)[0]] == [2020, 2021, 2022]


def test_a_thousand_stations_and_sensors_overflow_neither_index_nor_dictionary():
    blocks = []
    for n in range(1005):
        channel = replace(
            model_channel(id=f"XX.S{n}..LOG", site=Site(sensor=f"S/N {n}")), stages=()
        )
        blocks.append(Block(Network("XX"), Station(f"S{n}"), (channel,)))
    content, findings = volume_of(blocks)
    found = control_blockettes(content)
    index = b"".join(text[10:] for _, type, text in found if type == 11)
    assert index == b"".join(b"%b%06d" % (text[7:12], n) for n, type, text in found if type == 50)
    assert len(index) == 1005 * 11
    assert "dictionary-full" in codes(findings)


def test_what_seed_holds_beside_the_response_is_written():
    words = "The vault flooded in spring and the sensor stood in water until it was pumped out."
    extra = {
        "comments": [{"value": words, "begin": "2020-02-01T00:00:00Z", "end": None}],
        "types": ["CONTINUOUS", "GEOPHYSICAL"],
        "clockDrift": 2e-4,
        "calibrationUnits": {"name": "A", "description": "Amperes"},
    }
    channel = resolved(model_channel(site=Site(1, 2, 3, 4, 5, 6, sensor="STS-2", extra=extra)))
    station = Station("ABC", name="Tromsø, Genève " + "x" * 60)
    content, findings = volume_of([Block(Network("XX", description="Net"), station, (channel,))])
    (network,) = inventory(content)
    assert (network.description, network[0].site.name[:15]) == ("Net", "Tromso, Geneve ")
    assert " ".join(comment.value for comment in network[0][0].comments) == words
    assert network[0][0].sensor.type == "STS-2"
    assert {**read_back(content).site.extra, "comments": 0} == {**extra, "comments": 0}
    assert {"text-shortened", "text-respelt"} <= codes(findings)


@both
@pytest.mark.parametrize(
    "junk", [7, "x", [1, {"value": 2, "begin": "x"}], {"history": [3], "name": 4}]
)
def test_whatever_plain_sql_puts_in_extra_does_not_stop_the_export(format, junk):
    keys = ("comments", "types", "clockDrift", "calibrationUnits", "seed", "filterName", "listedAs")
    extra = dict.fromkeys(keys, junk)
    stage = digital(Coefficients([0.5, 0.5]), extra=extra)
    content, _ = written(format, model_channel(GEOPHONE, DIGITISER, stage, site=Site(extra=extra)))
    assert len(obspy_channels(content)[0].response.response_stages) == 3
