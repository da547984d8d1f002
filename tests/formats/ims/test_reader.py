import quopri
import re
import textwrap
from email.message import EmailMessage

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bdsresp.model.errors import Error, InputError
from bdsresp.model.identity import ChannelId
from bdsresp.model.times import Epoch
from bdsresp.transfer.evaluate import evaluate
from tests.formats.ims.samples import EXAMPLE, MESSAGE, message_shape
from tests.pipeline import codes, read_blocks, read_channels, write_channels

BAND = np.array([0.01, 0.5, 5.0, 20.0])
CAL2 = "CAL2 ABC   SHZ      GS-13   1.00000000e+00   1.000    50.00000 2020/02/14 12:30\n"
FLAT = "PAZ2  1 C  1.00000000e+00                 0   0\n"


def read(content, **options):
    blocks, findings = read_blocks(content, **options)
    (channel,) = (channel for block in blocks for channel in block.channels)
    return channel, findings


def test_a_message_gives_its_codes_epoch_calibration_and_stages():
    channel, findings = read(MESSAGE)
    assert not findings
    assert channel.id == ChannelId("XX", "ABC", "01", "SHZ")
    assert channel.epoch == Epoch.of("2020-02-14T12:30", "2021-03-01")
    assert (channel.sample_rate, channel.site.sensor) == (50, "GS-13")
    stated = channel.calibration
    assert (stated.factor, stated.frequency, stated.units) == (pytest.approx(4.048e-10), 5, "m")
    assert (stated.raw_factor, stated.raw_units) == (0.4048, "nm")
    assert [(s.kind, s.input_units, s.output_units) for s in channel.stages] == [
        ("pole-zero (rad/s)", "nm", "V"),
        ("gain", "V", "V"),
        ("gain", "V", "count"),
        ("FIR", "count", "count"),
        ("FIR", "count", "count"),
        ("pole-zero (z)", "count", "count"),
    ]


def test_the_response_is_the_stages_scaled_to_calib():
    (channel,), _ = read_channels(MESSAGE)
    expected = message_shape(BAND) / abs(message_shape(5.0)) / 4.048e-10
    assert evaluate(channel, BAND, "dis") == pytest.approx(expected, rel=1e-9)


def test_the_example_has_the_published_sensitivity():
    (channel,), findings = read_channels(EXAMPLE)
    assert (channel.id.label, findings) == ("XX.IMS1.00.BHZ", [])
    assert abs(evaluate(channel, 0.02, "vel")) == pytest.approx(9.63e8, rel=1e-8)


def mailed(text, encoding, html=False, attached=False):
    mail = EmailMessage()
    mail["Subject"] = "CAL2 for ABC"
    mail.set_content("Begin with the file." if attached else text, cte=encoding)
    if html:
        mail.add_alternative(f"<pre>\n{text}</pre>", subtype="html", cte=encoding)
    if attached:
        mail.add_attachment(text.encode(), "application", "octet-stream", filename="abc.txt")
    return mail.as_bytes()


def each_line(change):
    return "".join(change(line) + "\n" for line in MESSAGE.splitlines())


FORMS = {
    "crlf": MESSAGE.replace("\n", "\r\n"),
    "cr": MESSAGE.replace("\n", "\r"),
    "utf-16": MESSAGE.encode("utf-16"),
    "byte-order mark": MESSAGE.encode("utf-8-sig"),
    "collapsed": re.sub(" +", " ", MESSAGE),
    "tabs": re.sub(" +", "\t", MESSAGE),
    "doubled spaces": MESSAGE.replace(" ", "  "),
    "no-break spaces": MESSAGE.replace("  ", "\u00a0 "),
    "indented": textwrap.indent(MESSAGE, "    "),
    "rows in column 1": each_line(str.lstrip),
    "padded": each_line(lambda line: line.ljust(120)),
    "blank lines": MESSAGE.replace("\n", "\n\n"),
    "lower-case keywords": re.sub(r"(?m)^\w+", lambda word: word[0].lower(), MESSAGE),
    "fortran exponents": re.sub(r"(?<=\d)e", "D", MESSAGE),
    "typographic minus": MESSAGE.replace(" -", " \u2212"),
    "touching numbers": MESSAGE.replace("e+00 -", "e+00-").replace("e-01 -", "e-01-"),
    "no envelope": MESSAGE[MESSAGE.index("CAL2") :].removesuffix("STOP\n"),
    "quoted in a reply": textwrap.indent(MESSAGE, "> > "),
    "wrapped at 72": each_line(lambda line: textwrap.fill(line, 72, break_on_hyphens=False)),
    "wrapped at 60": each_line(
        lambda line: (
            textwrap.fill(line, 60, break_on_hyphens=False)
            if line[:4] != "PAZ2" and line[:4] != "GEN2"
            else line
        )
    ),
    "continued": MESSAGE.replace("50.00000 2020", "50.00\\\n000 2020"),
    "quoted-printable": mailed(MESSAGE, "quoted-printable"),
    "quoted-printable body": quopri.encodestring(each_line(lambda line: line + " ").encode()),
    "base64": mailed(MESSAGE, "base64"),
    "with an html copy": mailed(MESSAGE, "quoted-printable", html=True),
    "with an html copy in base64": mailed(MESSAGE, "base64", html=True),
    "attached": mailed(MESSAGE, "7bit", attached=True),
    "signed": f"CAL2 lines follow.\n\n{MESSAGE}-- \nDuty desk\n+44 118 000 0000\n",
    "zeros in analogue fields": MESSAGE.replace("e-07                 2", "e-07    0    0.000   2"),
    "GSE2.0 widths": MESSAGE.replace(" 4.04800000e-01   0.200    50", " 4.048E-01   0.200   50"),
    "padded dates": MESSAGE.replace("2021/03/01 00:00", "2021/ 3/ 1  0: 0   remark"),
    "time stamps": MESSAGE.replace("DIG2", "TIME_STAMP 2021/01/01 00:00\nDIG2"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_message_as_people_send_it_reads_like_the_clean_one(form):
    channel, findings = read(FORMS[form])
    clean, _ = read(MESSAGE)
    assert channel == clean
    assert codes(findings) <= {"prose-ignored"}


@pytest.mark.parametrize(
    ("labels", "location", "sensor"),
    [("", "", None), ("00", "00", None), ("GS13", "", "GS13"), ("-- STS 2", "", "STS 2")],
)
def test_collapsed_labels_are_told_apart(labels, location, sensor):
    for station in ("AB", "ABCDE"):
        channel, _ = read(f"CAL2 {station} SHZ {labels} 1.0 1.0 50.0 2020/02/14 12:30\n{FLAT}")
        assert (channel.id.location, channel.site and channel.site.sensor) == (location, sensor)


@pytest.mark.parametrize("width", [72, 74, 78])
def test_the_wrapped_end_of_a_description_is_not_a_coefficient(width):
    long = MESSAGE.replace("binomial", "binomial, first filter, decimate by 2 of 4")
    wrapped = "\n".join(textwrap.fill(line, width) for line in long.splitlines())
    assert read(wrapped) == read(long)


def test_other_sections_and_other_messages_are_passed_over():
    samples = "WID2 2020/02/14 12:30:00.000 ABC\nDAT2\nSTOP\nCAL2\nCHK2 1\n"
    before = f"DATA_TYPE ERROR_LOG\n{CAL2}DATA_TYPE WAVEFORM IMS2.0:CM6\n{samples}DATA_TYPE R"
    both = MESSAGE.replace("DATA_TYPE R", before) + MESSAGE.replace("SHZ", "SHN")
    channels, findings = read_channels(both)
    assert [channel.id.channel for channel in channels] == ["SHZ", "SHN"]
    (finding,) = findings
    assert finding.message.endswith("ERROR_LOG, WAVEFORM")


def test_a_message_with_no_response_says_what_it_holds():
    with pytest.raises(InputError, match=r"sample: .* no response .*only STATION"):
        read("BEGIN IMS1.0\nDATA_TYPE STATION IMS1.0\nSTOP\n")


def test_the_network_is_left_empty_when_the_message_states_none():
    channel, findings = read(CAL2.replace("SHZ   ", "SHZ IU") + FLAT)
    assert channel.id == ChannelId("", "ABC", "IU", "SHZ")
    assert codes(findings) == {"location-maybe-network"}


def test_calib_wins_over_stages_that_contradict_it():
    (channel,), findings = read_channels(MESSAGE.replace("1.00000000e-07", "1.00000000e+02"))
    assert abs(evaluate(channel, 5.0, "dis")) == pytest.approx(1 / 4.048e-10)
    (finding,) = findings
    assert (finding.code, finding.severity, finding.place.line) == ("calib-mismatch", "warning", 5)


def test_a_blank_calib_leaves_the_stages_their_own_scale():
    (channel,), findings = read_channels(MESSAGE.replace("4.04800000e-01", " " * 14))
    assert codes(findings) == {"no-calibration"}
    assert evaluate(channel, BAND, "dis") == pytest.approx(message_shape(BAND) * 1e9)


def test_a_stage_that_says_it_takes_velocity_is_believed_and_not_described_so_again():
    (channel,), _ = read_channels(CAL2 + FLAT.replace("\n", " Input units: m/s\n"))
    (again,), _ = read_channels(write_channels([channel], "IMS-RESPONSE")[0])
    for each in (channel, again):
        assert evaluate(each, [1, 2], "dis") == pytest.approx([1e9j, 2e9j])


@pytest.mark.parametrize(("units", "per_pascal"), [("", 1.0), ("uPa", 1e6)])
def test_a_pressure_channel_is_in_pascals_unless_the_user_says(units, per_pascal):
    (channel,), findings = read_channels(CAL2.replace("SHZ", "EDH") + FLAT, units=units)
    assert evaluate(channel, 1.0) == pytest.approx(per_pascal)
    assert ("units-assumed" in codes(findings)) == (not units)


@pytest.mark.parametrize(
    ("stated", "rates"), [("   50.00000", [200, 100, 50]), ("  800.00000", [800, 400, 200])]
)
def test_a_digitiser_rate_that_does_not_lead_to_the_channels_is_a_warning(stated, rates):
    (channel,), findings = read_channels(MESSAGE.replace("  200.00000", stated))
    assert [stage.sample_rate for stage in channel.stages[3:]] == rates
    assert "sample-rate-mismatch" in codes(findings)


def test_a_table_is_amplitude_and_degrees_and_a_count_one_off_is_a_warning():
    rows = "    0.10000  1.00000000e-01    3\n    1.00000  1.00000000e+00    0\n 10 2.0 -2\n"
    (channel,), findings = read_channels(f"{CAL2}FAP2  1 C                 4\n{rows}")
    assert codes(findings) == {"row-count"}
    assert evaluate(channel, 0.1) == pytest.approx(1e8 * np.exp(1j * np.radians(3)))


def test_corners_and_slopes_become_poles_and_zeros():
    rows = "     0.00000 20.00\n    10.00000 -20.00\n"
    (channel,), findings = read_channels(f"{CAL2}GEN2 1 C 1.0 1.000 2\n{rows}")
    assert codes(findings) == {"corners-approximated"}
    expected = 1e9 * np.array([0.1, 10 / 2**0.5, 0.1])
    assert abs(evaluate(channel, [0.1, 10, 1000])) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("listed", "code"),
    [("0.0625 0.25 0.375", "row-count"), ("0.0625 0.25 0.375 0.25 0.0625", "symmetry-ignored")],
)
def test_a_symmetric_filter_that_is_counted_or_listed_whole_is_repaired(listed, code):
    channel, findings = read(re.sub("B    3 binomial\n.*", f"B    5\n{listed}", MESSAGE))
    assert (channel.stages[3].filter.b * 16).tolist() == [1, 4, 6, 4, 1]
    assert codes(findings) == {code}


def test_a_message_without_its_stop_is_a_warning():
    assert "message-unfinished" in codes(read(MESSAGE[: MESSAGE.index("PAZ2  6")])[1])


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("  2   3 1 Hz", "  2   4 1 Hz", "line 8: 2 poles and 4 zeros take 12 numbers, but 10"),
        ("A    6", "A   60", "line 18: 60 coefficients are declared, but 6 follow"),
        ("3.75000000e-01", "3.75OOOOOOe-01", "line 17: a value of FIR2 is '3.75OOOOOOe-01'"),
        ("9.90000000e-01", "nan", "line 22: .* not a finite number"),
        ("2020/02/14", "2020/02/31", "line 5: there is no such time as '2020/02/31 12:30'"),
        ("2021/03/01", "01/03/2021", "line 5: '01/03/2021 00:00' is not a time"),
        ("4.04800000e-01", "**************", r"line 5: calib is '\*+'"),
        ("DIG2  3  4.0", "DIG2  3  4,0", "line 15: the DIG2 line does not have its fields"),
        ("3.75000000e-01", "1e308", "line 17: a value is 1e100 or more"),
        ("CAL2", "CAL 2", "line 8: a PAZ2 stage has no CAL2 line"),
        ("STOP", FLAT + "STOP", "line 24: the stage numbers start again"),
    ],
)
def test_a_damaged_message_is_refused_with_its_line(old, new, error):
    with pytest.raises(InputError, match=f"sample, {error}"):
        read(MESSAGE.replace(old, new))


def test_skip_bad_keeps_the_other_channels():
    channel, findings = read(MESSAGE.replace("A    6", "A   60") + CAL2 + FLAT, skip_bad=True)
    assert len(channel.stages) == 1
    assert codes(findings) == {"bad-channel-skipped"}


@pytest.mark.filterwarnings("error")
@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.data())
def test_a_cut_or_changed_message_gives_a_result_or_a_clear_error(data):
    original = data.draw(
        st.sampled_from([MESSAGE.encode(), EXAMPLE.read_bytes(), FORMS["attached"]])
    )
    content, places = bytearray(original), st.integers(0, len(original) - 1)
    bytes_ = st.sampled_from(b"0189 \n-.e(=\\") | st.integers(0, 255)
    for at, byte in data.draw(st.lists(st.tuples(places, bytes_), max_size=3)):
        content[at] = byte
    content = bytes(content[: data.draw(st.none() | places)])
    try:
        channels, _ = read_channels(content, "IMS-RESPONSE")
    except Error as error:
        assert error.place.file == "sample"
    else:
        assert channels
        assert write_channels(channels, "IMS-RESPONSE")[0].endswith(b"STOP\n")
