"""A newcomer's slips are read as meant, refused or warned of."""

import io
import re
from pathlib import Path

import pytest

import bdsresp
from tests.pipeline import codes, read_channels, write_channels
from tests.samples import (
    EXAMPLES,
    ID,
    bare_sac,
    channel_xml,
    insert_calibration,
    insert_response,
    xml,
)


@pytest.fixture
def geophone(sqlite_store):
    sqlite_store.import_files(xml(channel_xml()))
    return sqlite_store


def test_a_typed_day_366_of_a_common_year_is_refused(cli):
    result = cli("import", EXAMPLES / "XX.FAP.SHZ.fap", "--start", "2019,366")
    assert (result.code, "2019 has 365 days" in result.err) == (2, True)


@pytest.mark.parametrize(
    ("format", "old", "new"),
    [
        ("resp", b"2020,001", b"2019,366"),
        ("SEED-METADATA", b"2020,001", b"2019,366"),
        ("stationxml", b"2020-01-01T00:00:00", b"2019-12-31T24:00:00"),
        ("sacpz", b"2020-01-01T00:00:00", b"2019-12-31T23:59:60"),
        ("idc", b"2020-01-01T00:00:00", b"2019-12-31T24:00:00"),
        ("IMS-RESPONSE", b"2020/01/01 00:00", b"2019/12/31 24:00"),
    ],
)
def test_a_time_that_overruns_in_a_file_is_read_with_a_warning(geophone, format, old, new):
    (channel,), findings = read_channels(geophone.export(format=format).content.replace(old, new))
    assert str(channel.epoch) == "2020-01-01 to open"
    assert "time-rolled-over" in codes(findings)


def test_an_open_end_that_overruns_draws_no_warning():
    channels, _ = read_channels(xml(channel_xml(end="2599-12-31"))[1])
    content = write_channels(channels, "resp")[0].replace(b"2599,365", b"2599,366")
    (channel,), findings = read_channels(content)
    assert (channel.epoch.end.year, findings) == (2600, [])


def test_a_stored_time_that_overruns_is_read(store, sql):
    store.import_files(xml(channel_xml(code="BHN")))
    insert_response(sql, startTime="2019-12-31T24:00:00")
    assert str(store.response(ID).start.date()) == "2020-01-01"


def test_a_table_that_carries_the_scale_is_a_warning_until_the_chain_disagrees(cli):
    cli("convert", EXAMPLES / "XX.FAP.SHZ.fap", "--format", "stationxml", "-o", "a.xml")
    # Our own table is normalised. Move its gain into its rows, as other programs write them.
    ours = Path("a.xml").read_text()
    gain = re.search(r"(</ResponseList>.*?<StageGain>\s*<Value>)([^<]*)", ours, re.DOTALL)
    theirs = re.sub(
        r"(<Amplitude[^>]*>)([^<]*)",
        lambda match: f"{match[1]}{float(match[2]) * float(gain[2])}",
        ours.replace(gain[0], gain[1] + "1"),
    )
    Path("a.xml").write_text(theirs)

    def found():
        findings = cli("check", "a.xml", "--json").json["findings"]
        return next(each for each in findings if each["code"] == "gain-product")

    assert (found()["severity"], "chain agrees" in found()["message"]) == ("warning", True)
    wrong = re.sub(
        r"(<InstrumentSensitivity>\s*<Value>)[^<]*", r"\g<1>7e3", Path("a.xml").read_text()
    )
    Path("a.xml").write_text(wrong)
    assert found()["severity"] == "error"


def test_numbers_may_be_given_as_text(geophone):
    change = geophone.set_stage(ID, "1", gain=200).change
    assert geophone.change(str(change)).action == "stage set"
    assert geophone.undo(str(change)).change == change + 1
    assert len(geophone.history(limit="2")) == 2
    geophone.set_calibration(ID, factor="2e-5", start="2022")
    assert abs(geophone.response(ID).evaluate([1], units=None)[0]) == pytest.approx(5e4)
    geophone.import_files(bare_sac(), channel="XX.R..SHZ", calib="0.5", calper="1")
    assert geophone.response("XX.R..SHZ").calib.calib == pytest.approx(0.5)


@pytest.mark.parametrize(
    "slip",
    [
        lambda store: store.undo("last"),
        lambda store: store.delete_stage(ID, 1.5),
        lambda store: store.import_files(io.StringIO("ZEROS 0")),
        lambda store: store.import_files(bare_sac(), sample_rate="fast"),
        lambda store: store.response(ID).evaluate([1], units=1),
    ],
)
def test_an_argument_with_no_one_meaning_is_a_usage_error(geophone, slip):
    with pytest.raises(bdsresp.UsageError):
        slip(geophone)


@pytest.mark.parametrize(
    ("figure", "words"),
    [
        ({"factor": 1.03e5}, "reciprocal 9.709e-06"),
        ({"factor": 1.03e4}, "a factor of 1e9"),
        ({"factor": 6.4e-5}, "a factor of 2π"),
        ({"factor": 5e-7}, "20 times less"),
        ({"factor": 1e-5, "frequency": 20}, "Nyquist is 20 Hz"),
        ({"factor": 2e-5}, ""),
        ({"calib": 1600, "calper": 1}, ""),
    ],
)
def test_an_unlikely_calibration_draws_a_warning(geophone, figure, words):
    findings = geophone.set_calibration(ID, start="2022", **figure).findings
    said = [
        f.message for f in findings if f.code in ("calibration-jump", "sensitivity-above-nyquist")
    ]
    assert [words in message for message in said] == [True] * bool(words)


def test_eval_warns_of_frequencies_above_nyquist(cli):
    cli("import", EXAMPLES / "XX.IDC.SHZ.idc")
    assert "reach 30000 Hz, and Nyquist is 20 Hz" in cli("eval", "*", "--fmin", 30, "-n", 3).err
    assert "Nyquist" not in cli("eval", "*", "-n", 3).err


def test_an_epoch_whose_dates_cannot_be_read_can_be_deleted_and_brought_back(store, sql):
    store.import_files(xml(channel_xml(code="BHN")))
    insert_response(sql, startTime="2010-02-30")
    insert_calibration(sql, 1e-9)
    with pytest.raises(bdsresp.InputError, match="epoch delete"):
        store.close_epoch(ID, "2024")
    report = store.delete_epoch(ID)
    assert "undated-row-removed" in codes(report.findings)
    assert sql("SELECT * FROM Responses WHERE channel = 'BHZ'") == []
    assert sql("SELECT * FROM Calibration WHERE channel = 'BHZ'") == []
    store.undo(report.change)
    assert sql("SELECT startTime FROM Responses WHERE channel = 'BHZ'") == [("2010-02-30",)]


@pytest.mark.parametrize("command", ["list", "show", "check", "export -f resp -o out"])
def test_a_mistyped_selection_among_good_ones_is_named(cli, command):
    cli("import", EXAMPLES / "network.xml")
    good, mistyped = (cli(*command.split(), "XX.ALPHA", b) for b in ("XX.BRAVO", "XX.BRAVA"))
    assert "no channel matches" not in good.out + good.err
    assert "no channel matches XX.BRAVA" in mistyped.out + mistyped.err


def test_frequencies_above_nyquist_are_a_finding_of_the_json_too(cli):
    cli("import", EXAMPLES / "network.xml")
    found = [
        cli("eval", "XX.ALPHA.00.BHZ", "--freq", f, "--json").json["findings"] for f in (20, 21)
    ]
    assert [[each["code"] for each in findings] for findings in found] == [[], ["above-nyquist"]]
