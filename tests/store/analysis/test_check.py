import json
import re

import pytest

from bdsresp.model.errors import NotFoundError
from bdsresp.store.analysis.check import check_files
from tests.corpus import corpus_file, corpus_files
from tests.pipeline import codes
from tests.samples import EXAMPLES

NETWORK = EXAMPLES / "network.xml"
CLOSED = 'endDate="2020-06-01T00:00:00Z"'
BHN = "station = 'ALPHA' AND channel = 'BHN_00'"


def edited(old, new):
    text = NETWORK.read_text("utf-8")
    assert old in text
    return "edited.xml", text.replace(old, new, 1).encode()


def test_the_examples_draw_no_finding_as_files_or_stored(store):
    assert check_files(EXAMPLES / "network.xml").findings == []
    store.import_files([NETWORK, EXAMPLES / "XX.SACPZ.00.BHZ.sacpz", EXAMPLES / "XX.IDC.SHZ.idc"])
    report = store.check()
    assert (report.ok, report.epochs, report.findings) == (True, 8, [])


@pytest.mark.parametrize(
    ("end", "code"), [("2020-06-01T00:15:00Z", "epoch-overlap"), ("2014-01-01", "epoch-dates")]
)
def test_a_file_is_judged_as_it_is_written(end, code):
    report = check_files(edited(CLOSED, f'endDate="{end}"'))
    (found,) = report.findings
    assert (found.code, found.place.file, report.ok) == (code, "edited.xml", False)
    assert found.place.line


@pytest.mark.parametrize("ignore", ["epoch-overlap", 211, "fir-sum, 211", ["x", "EPOCH-OVERLAP"]])
def test_a_rule_is_ignored_by_its_code_or_its_iris_number(ignore):
    overlapping = edited(CLOSED, 'endDate="2020-07-01T00:00:00Z"')
    assert check_files(overlapping, ignore=ignore).ok
    assert not check_files(overlapping, ignore=111).ok


def test_a_time_narrows_what_is_judged():
    overlapping = edited(CLOSED, 'endDate="2020-07-01T00:00:00Z"')
    assert check_files(overlapping, at="2019-01-01").findings == []
    assert codes(check_files(overlapping, at="2020-06-15").findings) == {"epoch-overlap"}


def test_an_unreadable_file_or_channel_is_an_error_and_the_rest_is_checked():
    value = re.search(r"<Value>[^<]*</Value>", NETWORK.read_text("utf-8"))[0]
    report = check_files([("junk", b"hello"), edited(value, "<Value>lots</Value>")])
    assert [(f.code, f.place.file) for f in report.findings] == [
        ("bad-input", "junk"),
        ("bad-input", "edited.xml"),
    ]
    assert (report.epochs, report.errors) == (5, 2)


def test_an_undecodable_row_is_named_and_is_not_also_a_gap(store, sql):
    store.import_files(NETWORK)
    where = "channel = 'BHZ_00' AND stage = 1 AND startTime < '2016'"
    sql(f"UPDATE Responses SET data = 'zz' WHERE {where}")
    report = store.check()
    (found,) = report.findings
    assert (found.code, report.epochs, report.ok) == ("bad-row", 5, False)
    assert f"id {sql(f'SELECT id FROM Responses WHERE {where}')[0][0]}" in found.message


def test_rows_that_plain_sql_left_overlapping_are_an_error(store, sql):
    store.import_files(NETWORK)
    sql("UPDATE Calibration SET endTime = '2020-07-01' WHERE endTime < '2021'")
    report = store.check("XX.ALPHA.00.BHZ")
    assert [
        (f["code"], f["iris"]) for f in json.loads(json.dumps(report.as_json()))["findings"]
    ] == [("epoch-overlap", 211)]
    assert store.check("XX.BRAVO").ok


@pytest.mark.parametrize(
    ("statement", "code"),
    [
        ("UPDATE Calibration SET calibrationFactor = calibrationFactor * 1e9", "calibration-slip"),
        (
            "UPDATE Calibration SET calibrationFactor = calibrationFactor / 6.283",
            "calibration-slip",
        ),
        (
            "UPDATE Calibration SET calibrationFactor = calibrationFactor * 2",
            "calibration-mismatch",
        ),
        ("DELETE FROM Calibration", "no-calibration"),
        ("DELETE FROM Responses", "no-response"),
    ],
)
def test_a_calibration_spoilt_by_plain_sql_is_found(store, sql, statement, code):
    store.import_files(NETWORK)
    sql(f"{statement} WHERE {BHN}")
    assert [(f.code, str(f.place.channel)) for f in store.check().findings] == [
        (code, "XX.ALPHA.00.BHN")
    ]


def test_a_selection_is_never_a_path_and_must_match(sqlite_store):
    sqlite_store.import_files(NETWORK)
    with pytest.raises(NotFoundError, match="nothing matches"):
        sqlite_store.check("/etc/passwd")


def manual_examples():
    text = corpus_file("../reference/stationxml-1.2-manual.txt")
    if not text.exists():
        pytest.skip("the StationXML manual is not beside the corpus")
    section = text.read_text("utf-8").partition("3.3. StationXML Response Examples\n")[2]
    return re.findall(r"<\?xml.*?</FDSNStationXML>", section, re.DOTALL)[:7]


def test_the_examples_of_the_stationxml_manual_draw_no_error():
    reports = [check_files(("example", text.encode())) for text in manual_examples()]
    assert [(report.epochs, report.ok) for report in reports] == [(1, True)] * 7
    # ObsPy too evaluates the STS-1 and the GS-13 to 1.5% under their stated sensitivities.
    quanterra = {"sensitivity-mismatch", "fir-sum", "delay-uncorrected"}
    assert [codes(report.findings) for report in reports[:5]] == [
        set(),
        quanterra,
        quanterra,
        # The manual calls channels of 100 and 200 samples a second BHZ.
        {"band-code"},
        {"seismometer-units", "band-code"},
    ]


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        # The amplitudes are evalresp's.
        ("stationxml/DK.BSD.BHZ_digital_pz_v1.0.xml", "sensitivity-mismatch", "5.684974e+08"),
        ("stationxml/hydrophone_PA_v1.2.xml", "sensitivity-mismatch", "1607824 at 100 Hz"),
        ("stationxml/AU.MEEK_iir_v1.0.xml", "pole-unstable", "listed backwards"),
        ("ims/gse21_reference_example_MIAR.gse", "calibration-slip", "2πf"),
        ("idc/antelope_STS1HB_paz_fir.rsp", "origin-zeros", "there are 2"),
        ("resp/H2.H2O.HHZ_83epochs.resp", "epoch-overlap", "IRIS 211"),
    ],
)
def test_known_faults_of_real_files_are_found(name, code, words):
    assert any(
        words in f.message for f in check_files(corpus_file(name)).findings if f.code == code
    )


@pytest.mark.parametrize("path", corpus_files("sacpz", "idc", "ims", "fap"))
def test_a_format_is_not_blamed_for_what_it_cannot_state(path):
    unstated = {"no-gain", "no-decimation", "seismometer-units", "no-sensitivity", "stage-numbers"}
    assert not codes(check_files(path).findings) & unstated
