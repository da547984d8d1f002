import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bdsresp.model.errors import InputError
from bdsresp.model.filters import Table
from bdsresp.model.identity import ChannelId
from bdsresp.transfer.evaluate import evaluate
from tests.corpus import corpus_file, corpus_files
from tests.formats.spellings import EXAMPLES, as_read, saved_forms
from tests.pipeline import codes, read_blocks, read_channels
from tests.transfer.chains import BAND, TAU, laplace

EXAMPLE = (EXAMPLES / "XX.IDC.SHZ.idc").read_text()
PAZ = "theoretical 1 instrument paz\n2.5\n2\n-4 4 0 0\n-4 -4 0 0\n1\n0 0 0 0\n"
FIR = "theoretical 2 digitizer fir\n40\n3\n0.2 0\n0.7 0\n0.1 0\n0\n"
FAP = "measured 3 digitizer fap\n3\n1 5 10 0 0\n2 6 20 0 0\n4 7 30 0 0\n"
BDS_NOTE = """\
 theoretical  2    instrument    paz description
1.40568e+12
3
-9904.8 3786 0 0
-9904.8 -3786 0 0
-12507 0 0 0
0
 theoretical  4    digitizer    fir
30000
5
3.788775e-05 0
1.997269e-04 0
5.912768e-04 0
1.198337e-03 0
1.677196e-03 0
"""
WARNINGS = {
    "antelope_HTI90U_hydrophone_typo.rsp": "row-width",
    "ims_I36NZ_paz_plus_measured_fap.rsp": "phase-maybe-radians",
    "ims_PTGA_one_row_short.fap": "row-count",
    "ims_QSPA_trailing_rule_line.fap": "text-ignored",
    "ndc_AAK_BHZ_phase_in_radians.fap": "phase-maybe-radians",
    "ndc_ARCES_pazfir_plus_fap_joined.pazfir": "group-left-out",
    "ndc_H04N1_hydrophone_radians.fap": "phase-maybe-radians",
}


def groups_in(path):
    """The type and the first word of each line of every group, found without our reader."""
    text = re.sub(r"(?m)^\s*#.*", "", path.read_text("latin-1"))
    _, *rest = re.split(r"(?im)^\s*(?:theoretical|measured)\s+\d+\s+\S+\s+(\w+).*", text)
    bodies = [[line.split() for line in body.splitlines() if line.strip()] for body in rest[1::2]]
    return list(zip(rest[::2], bodies, strict=True))


@pytest.mark.parametrize("path", corpus_files("idc"))
def test_a_real_file_has_a_stage_for_each_group_with_the_numbers_it_lists(path):
    (block,), findings = read_blocks(path, "idc")
    groups = groups_in(path)[: -1 if "joined" in path.name else None]
    for stage, (kind, body) in zip(block.channels[0].stages, groups, strict=True):
        column = [float(words[0]) for words in body if words[0][0] != "="]
        shape = stage.filter
        if kind in ("paz", "iir"):
            poles, zeros = shape.poles.real, shape.zeros.real
            assert [shape.a0, len(poles), *poles, len(zeros), *zeros] == column
            assert shape.domain == {"paz": "A", "iir": "D"}[kind]
        elif kind == "fir":
            assert [stage.sample_rate, len(shape.b), *shape.b, len(shape.a), *shape.a] == column
        elif kind == "fap":
            rows = np.array([words[:3] for words in body[1 : len(column)]], float)
            assert Table(shape.frequency, shape.amplitude, shape.phase) == Table(*rows.T)
        else:
            assert (kind, shape, [stage.delay]) == ("delay", None, column)
    warned = codes(finding for finding in findings if finding.severity == "warning")
    assert warned == ({WARNINGS[path.name]} if path.name in WARNINGS else set())


def test_phase_in_radians_is_converted_on_request():
    path = corpus_file("idc/ndc_AAK_BHZ_phase_in_radians.fap")
    plain, converted = (as_read(path, phase_units=u)[0].stages[0].filter for u in (None, "radians"))
    assert_allclose(converted.phase, np.degrees(plain.phase))


def test_the_bds_notes_example_keeps_its_numbers_names_and_gap():
    (channel,), findings = read_channels(BDS_NOTE)
    paz, fir = channel.stages
    assert (paz.number, paz.name, paz.description) == (2, "instrument", "description")
    assert (fir.number, fir.name, fir.sample_rate, len(fir.filter.b)) == (4, "digitizer", 30000, 5)
    expected = 1.40568e12 * laplace([-9904.8 + 3786j, -9904.8 - 3786j, -12507], [], 1.0)
    assert abs(evaluate(channel, 1.0)) == pytest.approx(abs(expected), rel=1e-6)
    assert (channel.calibration, findings) == (None, [])


def test_the_response_is_the_product_of_the_groups_scaled_by_calib_at_calper():
    labels = "# channel: XX.A..SHZ\n# calib: 0.5\n# calper: 2\n# sample rate: 20\n"
    (channel,), _ = read_channels(labels + PAZ + FIR)

    def product(frequency):
        taps = np.polyval([0.1, 0.7, 0.2], np.exp(-1j * TAU * frequency / 40))
        return laplace([-4 + 4j, -4 - 4j], [0], frequency) * taps

    assert_allclose(evaluate(channel, BAND), product(BAND) / abs(product(0.5)) / 0.5e-9)
    assert channel.stages[1].decimation == 2


def test_the_example_has_its_channel_and_calibration_in_comments():
    (channel,), findings = read_channels(EXAMPLE)
    assert (channel.id.label, str(channel.epoch)) == ("XX.IDC..SHZ", "2020-01-01 to open")
    assert abs(evaluate(channel, 1.0)) == pytest.approx(4e9)
    assert not findings


def test_other_peoples_comments_are_only_prose():
    (channel,) = as_read("# channel: BHZ and BHN\n# calib: 3\n# start: when built\n" + PAZ)
    assert (channel.id, channel.calibration) == (ChannelId(), None)


@saved_forms
def test_a_file_is_the_same_however_it_was_saved(saved):
    assert as_read(saved(EXAMPLE)) == as_read(EXAMPLE)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("theoretical 1 instrument paz", "THEORETICAL\t01\tinstrument\tPAZ"),
        ("2\n-4 4", "2   Poles\n# a remark\n-4 4"),
        ("-4 4 0 0", "-4 4"),
        ("-4 4 0 0", "-4, 4, 0, 0"),
        ("0.1 0\n0\n", "0.1 0\n"),
        ("0.2 0\n0.7 0\n0.1 0", "0.2\n0.7\n0.1"),
        ("0 0 0\n2 6 20 0 0\n4 7 30 0 0", "0\n2 6 20\n4 7 30"),
        ("0 0 0\n2 6 20 0 0\n4 7 30 0 0", "0 0\n2 6 20 0\n4 7 30 0"),
    ],
)
def test_what_people_type_is_read(old, new):
    whole = PAZ + FIR + FAP
    assert old in whole
    assert as_read(whole.replace(old, new)) == as_read(whole)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PAZ.replace("-4 4", "NaN 4"), "line 4: .*'NaN'"),
        (PAZ.replace("-4 4", "-4. 5 4"), "line 4: a row of poles has 5 numbers"),
        (PAZ.replace("\n2\n", "\n3\n"), "line 3: 3 poles are declared, and 2 follow"),
        (PAZ.replace("\n2\n", "\n2000000000\n"), "line 3: 2000000000 poles are declared"),
        (PAZ.removesuffix("1\n0 0 0 0\n"), "line 5: .*cut short"),
        (PAZ + FIR.removesuffix("0.1 0\n0\n"), "line 10: .*cut short"),
        (PAZ + FIR.replace("fir", "spline"), "line 8: a group's header needs"),
        (FAP.replace("2 6 20 0 0", "2 6 2 0"), "line 4: a row of rows has 4 numbers"),
        (EXAMPLE + EXAMPLE, "line 44: a second channel"),
        (EXAMPLE.replace("calper: 1", "calper: 0"), "line 8: calper is 0"),
    ],
    ids=lambda value: value[:8] if value.startswith("line") else "",
)
def test_damage_is_refused_with_its_line(content, message):
    with pytest.raises(InputError, match=message):
        as_read(content)


def test_a_measured_group_stands_in_for_the_theoretical_one_of_its_number():
    (channel,), findings = read_channels(PAZ + FAP.replace("measured 3", "measured 1"))
    assert [(stage.kind, stage.measured) for stage in channel.stages] == [("FAP table", True)]
    assert codes(findings) == {"group-left-out"}


def test_a_denominator_is_read_as_in_seed_with_a_warning():
    (channel,), findings = read_channels("theoretical 1 dc fir\n20\n1\n1 0\n2\n1 0\n-0.5 0\n")
    assert_allclose(evaluate(channel, BAND), 1 / (1 - 0.5 * np.exp(-1j * TAU * BAND / 20)))
    assert codes(findings) == {"denominator-convention"}


@pytest.mark.parametrize("format", ["RESPONSE-IDC-POLEZERO", "RESPONSE-IDC-FAP"])
def test_the_formats_of_one_response_read_only_the_first(format):
    (channel,), findings = read_channels(PAZ + FIR, format)
    assert (len(channel.stages), codes(findings)) == (1, {"first-response-only"})


def test_the_input_is_in_metres_or_pascals_unless_the_user_says_otherwise():
    options = {}, {"channel": ChannelId(channel="BDF")}, {"units": "m/s"}
    assert [as_read(PAZ, **each)[0].input_units for each in options] == ["m", "Pa", "m/s"]


@pytest.mark.parametrize(
    ("old", "new", "rate", "at", "per_metre"),
    [
        ("calper: 1 s", "calper: 500 ms", 40, 2, 4e9),
        ("40 Hz", "0.05 kHz", 50, 1, 4e9),
        ("nm/count", "nm/s/count", 40, 1, 4e9 * TAU),
        ("nm/count", "(nm/s) per count", 40, 1, 4e9 * TAU),
    ],
)
def test_the_units_of_a_comment_are_converted_and_said(old, new, rate, at, per_metre):
    (channel,), findings = read_channels(EXAMPLE.replace(old, new))
    assert (channel.sample_rate, channel.output_units) == (rate, "count")
    assert abs(evaluate(channel, at, "dis")) == pytest.approx(per_metre)
    assert codes(findings) & {"units-converted", "units-read"}


@pytest.mark.parametrize("rate", ["40", "40 sps", "40 samples per second", "40 (nominal)"])
def test_a_rate_may_be_spelt_in_any_usual_way(rate):
    assert as_read(EXAMPLE.replace("40 Hz", rate))[0].sample_rate == 40


@pytest.mark.parametrize(
    ("old", "new", "line"), [("calper: 1 s", "calper: 2 Hz", 8), ("40 Hz", "25 ms", 5)]
)
def test_a_comment_in_a_unit_that_does_not_fit_is_refused(old, new, line):
    with pytest.raises(InputError, match=f"line {line}: .* is not a unit that converts"):
        as_read(EXAMPLE.replace(old, new))
