import re

import numpy as np
import pytest

from bdsresp.model.errors import InputError
from bdsresp.model.times import Epoch
from bdsresp.transfer.evaluate import evaluate
from tests.formats.seed.volumes import EXAMPLE, evalresp, obspy_channels
from tests.pipeline import codes, read_blocks, read_channels

TEXT = EXAMPLE.read_text()
BARE = re.sub(r"(?m)^#.*\n", "", TEXT)


def only(text, **options):
    blocks, findings = read_blocks(text, **options)
    (channel,) = (channel for block in blocks for channel in block.channels)
    return channel, codes(findings)


def single(stage, a0):
    """A pole at -1000 rad/s, where |R(1 Hz)| is 9.9998e-4."""
    return f"""B053F03 Transfer function type: A
B053F04 Stage sequence number: {stage}
B053F05 Response in units lookup: M -
B053F06 Response out units lookup: COUNTS -
B053F07 A0 normalization factor: {a0}
B053F08 Normalization frequency: 1
B053F09 Number of zeroes: 0
B053F14 Number of poles: 1
B053F15-18 0 -1000 0 0 0
B058F03 Stage sequence number: {stage}
B058F04 Sensitivity: 7
B058F05 Frequency of sensitivity: 1 HZ
"""


def test_the_example_evaluates_as_obspy_does_and_to_its_stated_total():
    (channel,), findings = read_channels(EXAMPLE)
    frequency = np.geomspace(1e-3, 16, 30)
    assert not findings
    assert (channel.id.label, channel.sample_rate) == ("XX.RESP1.00.BHZ", 40)
    assert evaluate(channel, frequency) == pytest.approx(
        evalresp(obspy_channels(EXAMPLE)[0], frequency), rel=1e-9
    )
    assert abs(evaluate(channel, 1.0)) == pytest.approx(1500 * 419430, rel=1e-3)


SPELLINGS = {
    "no comments": BARE,
    "CR": TEXT.replace("\n", "\r"),
    "CRLF": TEXT.replace("\n", "\r\n"),
    "UTF-16": TEXT.encode("utf-16"),
    "indented": re.sub(r"(?m)^", "  ", TEXT),
    "tabs": re.sub(r" {2,}", "\t", TEXT),
    "lower-case tags": re.sub(r"(?m)^B(\d+)F", r"b\1f", TEXT),
    "other labels": re.sub(r"(?m)^(B\w+ +)[^:\n]+:", r"\1Something (Hz):", TEXT),
    "no colons": re.sub(r"(?m)^(B[^:\n]+):", r"\1  ", TEXT),
    "Fortran exponents": re.sub(r"(?<=\d)E(?=[-+])", "D", TEXT),
    "rows with no index": re.sub(r"(?m)^(B053F\d\d-\d\d|B061F09) +\d+", r"\1", TEXT),
    "rows with no errors": re.sub(r"(?m)^(B053F1.-.*?)( +0.000000E\+00){2}$", r"\1", TEXT),
    "numbers that touch": re.sub(r"(?m)(?<=\d) +(?=-\d\.)", "", TEXT).replace("-18-", "-18 -"),
    "poles tagged as zeros": TEXT.replace("B053F15-18", "B053F10-13"),
    "described type": TEXT.replace("A [Laplace Transform (Rad/sec)]", "A - Laplace, in rad/sec"),
    "units with no dash": TEXT.replace("M/S - ", "M/S "),
    "day alone": TEXT.replace("2020,001,00:00:00.0000", "2020,001"),
    "ISO start": TEXT.replace("2020,001,00:00:00.0000", "2020-01-01 00:00:00"),
    "empty end": TEXT.replace("No Ending Time", ""),
    "null end": TEXT.replace("No Ending Time", "(null)"),
    "far end": TEXT.replace("No Ending Time", "9999,999"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_channel(spelling):
    assert SPELLINGS[spelling] != TEXT
    assert only(SPELLINGS[spelling]) == only(TEXT)


@pytest.mark.parametrize("location", ["??", "--", ""])
def test_a_blank_location_has_several_spellings(location):
    assert only(TEXT.replace("Location:    00", f"Location: {location}"))[0].id.location == ""


def test_a_file_from_before_location_codes_has_its_channel_in_field_3():
    old = re.sub(r"B052F03.*\nB052F04", "B052F03", TEXT)
    assert only(old)[0].id.label == "XX.RESP1..BHZ"


def test_a_file_with_no_header_is_an_unnamed_response_for_all_time():
    channel, _ = only(re.sub(r"(?m)^B05[02].*\n", "", TEXT))
    assert (channel.id[:4], channel.epoch) == (("",) * 4, Epoch())
    assert channel.stages == only(TEXT)[0].stages


def test_a_station_header_holds_for_the_channels_that_follow_it():
    second = re.sub(r"(?m)^B050.*\n", "", BARE).replace("BHZ", "BHN")
    channels, _ = read_channels(BARE + second + BARE.replace("RESP1", "OTHER"))
    assert [c.id.label for c in channels] == [
        "XX.RESP1.00.BHZ",
        "XX.RESP1.00.BHN",
        "XX.OTHER.00.BHZ",
    ]
    assert channels[0].stages[2].filter is channels[2].stages[2].filter


def test_errors_stay_errors_and_do_not_move_the_pole():
    roots = only(single(1, 1).replace("-1000 0 0 0", "-50 -50 1 2"))[0].stages[0].filter
    assert (roots.poles.tolist(), roots.pole_errors.tolist()) == ([-50 - 50j], [1 + 2j])


def test_a_last_stage_in_several_blockettes_gives_the_output_unit():
    part = """B061F03 Stage sequence number: 2
B061F05 Symmetry type: A
B061F06 Response in units lookup: COUNTS - Digital Counts
B061F07 Response out units lookup: BITS - Filtered
B061F08 Number of numerators: 1
B061F09 0 0.5
"""
    total = "B058F03 Stage: 0\nB058F04 Sensitivity: 7\nB058F05 Frequency: 1\n"
    channel, _ = only(single(1, 1) + part + part + total)
    assert channel.stages[1].filter.b.tolist() == [0.5, 0.5]
    assert channel.output_units == channel.overall.output_units == "BITS"


@pytest.mark.parametrize(("a0", "repairs"), [("1000.02", set()), ("9.9998E-04", {"a0-inverted"})])
def test_a_filter_in_stage_0_is_the_response_and_a_reciprocal_a0_is_put_right(a0, repairs):
    (channel,), findings = read_channels(single(0, a0))
    assert abs(evaluate(channel, 1.0)) == pytest.approx(7, rel=1e-6)
    assert codes(findings) == {"stage-zero-response", *repairs}


def test_a_reciprocal_a0_in_a_numbered_stage_is_left_as_evalresp_would_take_it():
    assert only(single(1, "9.9998E-04"))[0].stages[0].filter.a0 == 9.9998e-4


def test_a_first_stage_with_no_units_takes_the_users():
    text = re.sub(r"(?m)^B053.*\n", "", TEXT)
    assert (only(text)[0].input_units, only(text)[1]) == ("V", {"units-assumed"})
    assert only(text, units="Pa")[0].input_units == "Pa"


def test_a_wrong_count_is_a_warning_and_the_rows_stand():
    channel, found = only(re.sub(r"(Number of poles: +)5", r"\g<1>999999999999", TEXT))
    assert (len(channel.stages[0].filter.poles), found) == (5, {"count-mismatch"})


def test_a_title_above_the_first_tag_is_passed_over():
    assert only("Response sent by the station operator\n" + TEXT) == (
        only(TEXT)[0],
        {"text-ignored"},
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1.500000E+03", "1,500", "the gain is '1,500'"),
        ("-5.026550E+02", "nan", "poles is 'nan'"),
        ("-5.026550E+02  0.000000E+00", "-5.026550E+02", "a row of poles must hold"),
        ("2020,001,00:00:00.0000", "first of May", "is not a time"),
        ("B053F07", "B053F7", "does not begin with a known tag"),
        ("B061F09       3", "3", "does not begin with a known tag"),
    ],
)
def test_damage_is_an_error_that_names_its_line(old, new, cause):
    line = TEXT[: TEXT.index(old)].count("\n") + 1
    with pytest.raises(InputError, match=rf"^sample, line {line}\b.*{cause}"):
        read_blocks(TEXT.replace(old, new, 1))


@pytest.mark.parametrize(
    "before", ["B052F03", "B052F23", "B053F15-18", "B061F09       9", "B058F05"]
)
def test_a_file_that_ends_inside_a_blockette_is_refused(before):
    with pytest.raises(InputError, match="cut short"):
        read_blocks(TEXT[: TEXT.index(before)])


def test_skip_bad_keeps_the_other_channels():
    channel, found = only(
        TEXT.replace("1.500000E+03", "x") + TEXT.replace("BHZ", "BHN"), skip_bad=True
    )
    assert (channel.id.channel, found) == ("BHN", {"bad-channel-skipped"})


def with_field(tag, value):
    """The example with another value in the first line of `tag`, and the number of that line."""
    line = TEXT[: TEXT.index(tag)].count("\n") + 1
    return re.sub(rf"({tag}[^:]*:).*", lambda match: f"{match[1]} {value}", TEXT, count=1), line


@pytest.mark.parametrize(
    ("tag", "value"),
    [
        *(("B058F04", each) for each in ("1.500000 E+03", "1 500", "1.5 k", "1.5 x 10^3", "63 dB")),
        *(("B058F04", each) for each in ("1.5 V/(mm/s)", "1500 mV/(m/s)", "1500 HZ", "1500Hz")),
        *(("B058F05", each) for each in ("1.0 kHz", "1000 mHz", "1 s", "1. 5 HZ", "1 HZ 5")),
        ("B053F07", "5.7 E+08"),
        ("B053F14", "5 0"),
        ("B057F04", "1 600"),
        ("B057F05", "1 6"),
        ("B057F07", "5 ms"),
    ],
)
def test_a_field_is_one_number_with_at_most_its_own_unit(tag, value):
    text, line = with_field(tag, value)
    with pytest.raises(InputError, match=rf"^sample, line {line}\b"):
        read_blocks(text)


@pytest.mark.parametrize(
    ("tag", "value"),
    [
        *(("B058F04", each) for each in ("1500 V/(m/s)", "1500 (V/M/S)", "1500 # was 1400")),
        *(("B058F05", each) for each in ("1", "1Hz", "1.0 (hertz)")),
        ("B057F07", "0 seconds"),
    ],
)
def test_a_field_may_have_its_own_unit_or_a_comment(tag, value):
    assert only(with_field(tag, value)[0]) == only(TEXT)


@pytest.mark.parametrize("stray", ["x", "`", "1", ">", "q ", "§"])
@pytest.mark.parametrize("tag", ["B050F03", "B053F15-18", "B058F04", "B061F09       3", "#"])
def test_a_stray_character_before_a_tag_is_a_warning(stray, tag):
    assert only(TEXT.replace(tag, stray + tag, 1)) == (only(TEXT)[0], {"stray-character"})
