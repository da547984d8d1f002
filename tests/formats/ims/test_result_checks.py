import pytest

from tests.corpus import fault_file
from tests.pipeline import codes, read_channels


def result(channel="BHZ", verdict="YES", calib="0.5", calper="1.0"):
    return (
        f"STA_LIST ALPHA\nCHAN_LIST {channel}\nCALIBRATE_RESULT\nCALIB {calib}\nCALPER {calper}\n"
        f"IN_SPEC {verdict}\n"
    )


def response(channel="BHZ", calib=0.5):
    return (
        f"DATA_TYPE RESPONSE\nCAL2 ALPHA {channel} {calib} 1.0 40.0 2024/03/01 00:00\n"
        f"PAZ2 1 C {1 / calib} 0 0\n"
    )


def warnings(*parts):
    findings = read_channels("BEGIN IMS2.0\n" + "".join(parts) + "STOP\n")[1]
    return [(each.code, each.place.channel and each.place.channel.channel) for each in findings]


def test_a_result_out_of_spec_is_stored_with_both_warnings(sqlite_store):
    report = sqlite_store.import_files(fault_file("result-out-of-spec.ims"), channel="XX")
    assert report.ok and sqlite_store.response("XX.ALPHA..BHZ").calib.calib == pytest.approx(0.5)
    warned = {each.code: each for each in report.findings if each.severity == "warning"}
    assert warned["result-out-of-spec"].place.line == 7
    assert "CALIB 0.9, but CAL2 has 0.5" in warned["result-differs"].message


@pytest.mark.parametrize(
    ("stated", "differs"),
    [
        ("0.16602", 0),
        ("0.17", 0),
        ("1.66e-1", 0),
        ("0.170", 1),
        ("0.2", 1),
        ("-0.166", 1),
        ("?", 1),
    ],
)
def test_a_rounded_calib_is_the_same_calib(stated, differs):
    assert len(warnings(result(calib=stated), response(calib=0.16602015))) == differs


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (0, 2, 1, 3)])
def test_each_result_goes_with_its_own_channel(order):
    parts = (result(calper="5"), response(), result("BHN", "no", "2"), response("BHN", 2))
    expected = [("result-differs", "BHZ"), ("result-out-of-spec", "BHN")]
    assert warnings(*(parts[index] for index in order)) == expected


def test_a_result_without_a_response_is_not_dropped_silently():
    assert warnings(result("BHE"), result(), response()) == [("result-not-used", None)]


@pytest.mark.parametrize(
    "other",
    [
        "ZEROS 0\nPOLES 0\nCONSTANT 2\n",
        "theoretical 1 instrument paz\n1\n0\n0\n",
        "0.1 100 45\n1.0 900 0\n",
        "1;100;45\n2;900;0\n",
        '<?xml version="1.0"?>\n<FDSNStationXML/>\n',
    ],
)
@pytest.mark.parametrize("between", ["STOP\n", "DATA_TYPE STATION\nSTOP\n", "MSG_ID 2\n"])
def test_another_format_after_the_message_is_a_warning(other, between):
    _, findings = read_channels(f"BEGIN IMS2.0\n{response()}{between}{other}")
    assert "text-ignored" in codes(each for each in findings if each.severity == "warning")


def test_an_end_that_is_no_time_is_a_warning():
    assert warnings(response().replace("00:00", "00:00 20250301")) == [("text-ignored", None)]
