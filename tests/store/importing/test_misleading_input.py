"""Files that were once misread, dropped in part or refused, and their relatives."""

import io
import re
from pathlib import Path

import numpy as np
import obspy
import pytest

import bdsresp
from bdsresp.model.errors import InputError, NotFoundError, ResponseError, UsageError
from tests.corpus import fault_file, sample_file
from tests.formats.spellings import EXAMPLES
from tests.samples import channel_xml, document, insert_response, network_xml, station_xml, xml
from tests.web.services import running

RESP = (EXAMPLES / "XX.RESP1.00.BHZ.resp").read_text()


def warnings(report):
    return [each for each in report.findings if each.severity == "warning"]


def warned(report):
    return {(each.code, each.place.channel.channel) for each in warnings(report)}


def exported(store, format="STATIONXML", selection=None, **options):
    content = store.export(selection, format=format, **options).content
    return obspy.read_inventory(io.BytesIO(content))


def test_an_ambiguous_time_is_refused_as_a_flag_and_in_a_file(sqlite_store):
    with pytest.raises(UsageError, match=r"ambiguous: write 2024-03-01 .* 2024,003,01"):
        sqlite_store.import_files(("r", RESP.encode()), start="2024,03,01")
    with pytest.raises(InputError, match=r"r, line 9\b.*ambiguous"):
        sqlite_store.import_files(
            ("r", RESP.replace("2020,001,00:00:00.0000", "2024,03,01").encode())
        )


def test_day_366_of_a_common_year_in_a_stored_row_is_a_warning(store, sql):
    store.init()
    insert_response(sql, startTime="2019,366")
    for findings in (store.check().findings, store.export(format="resp").findings):
        assert any("2019 has 365 days" in each.message for each in findings)


@pytest.mark.parametrize("code", ["xx.STA..BHZ", "XX.Sta..BHZ", "XX.STA..bhz", "XX.sta..bhz"])
def test_a_code_that_differs_only_in_case_is_a_warning_and_a_hint(store, code):
    store.import_files(xml(channel_xml()))
    hint = "there is XX.STA..BHZ, which differs only in letter case"
    for call in (store.response, lambda id: store.export(id + "*", format="resp")):
        with pytest.raises(NotFoundError, match=hint):
            call(code)
    assert hint in store.epochs(code).findings[0].message
    copied = store.copy_epoch("XX.STA..BHZ", code, dry_run=True)
    assert "case-differs" in {each.code for each in copied.findings}
    for count in (1, 0):
        report = store.import_files(("r", RESP.encode()), channel=code)
        assert [each.code for each in warnings(report)] == ["case-differs"] * count


def test_a_cal2_line_in_lower_case_points_to_the_stored_station(sqlite_store):
    sqlite_store.import_files(EXAMPLES / "XX.IMS1.00.BHZ.ims")
    lower = "m", b"CAL2 ims1 bhz 00 1.0 1.0 20.0 2020/01/01 00:00\n"
    with pytest.raises(InputError, match=r"there is XX\.IMS1, which differs only in letter case"):
        sqlite_store.import_files(lower)
    assert warned(sqlite_store.import_files(lower, channel="XX")) == {("case-differs", "bhz")}


def tree(inventory):
    return [
        (network.restricted_status, station.code, channel.start_date.year)
        for network in inventory
        for station in network
        for channel in station
    ]


def test_a_station_stays_in_its_closed_network_in_exports_and_the_service(store, url):
    store.import_files(fault_file("network-code-reused.xml"))
    assert tree(exported(store)) == [("open", "AAA", 2010), ("closed", "BBB", 2019)]
    with running(url, "--public-read", users=False) as service:
        for level in ("station", "response"):
            query = {"includerestricted": "false", "level": level}
            answer = service.client().get("/fdsnws/station/1/query", params=query).text
            assert '"AAA"' in answer and '"BBB"' not in answer


def reused(year, status, code, start, extra=0):
    dates = f'startDate="{year}-01-01T00:00:00Z" endDate="{year + 1}-01-01T00:00:00Z"'
    channel = channel_xml(f"{year}-02-01", f"{year}-03-01")
    stations = [station_xml(channel, code=code, start=start)]
    stations += [station_xml(code=f"Z{n}", start=f"{year}-01-01") for n in range(extra)]
    return network_xml(*stations, code="6A", attributes=f'{dates} restrictedStatus="{status}"')


@pytest.mark.parametrize("statuses", [("open", "closed"), ("closed", "open")])
@pytest.mark.parametrize(
    ("code", "start", "apart", "extra"),
    [
        ("B", "2010-06-01", False, 0),
        ("B", "2010-06-01", True, 0),
        ("B", "2010-06-01", False, 600),
        ("B", "1980-01-01", True, 0),
        ("A", "2010-01-01", False, 0),
        ("A", "1980-01-01", False, 0),
    ],
)
def test_stations_and_channels_stay_in_their_networks(
    sqlite_store, statuses, code, start, apart, extra
):
    networks = (
        reused(2019, statuses[1], code, start, extra),
        reused(2010, statuses[0], "A", "2010-01-01"),
    )
    sqlite_store.import_files([*map(document, networks)] if apart else document(*networks))
    assert tree(exported(sqlite_store)) == [(statuses[0], "A", 2010), (statuses[1], code, 2019)]


def test_epochs_before_1900_come_out_everywhere(store, url):
    assert store.import_files(fault_file("before-1900.xml")).added == 6
    assert len(store.epochs()) == store.check().epochs == 6
    assert [len(store.epochs(end=end)) for end in ("1850-01-01", "1950-01-01")] == [2, 3]
    assert store.response("XX.AAA..BHZ", at="1800-01-01").start.year == 1797
    assert len(tree(exported(store))) == len(tree(exported(store, "RESP"))) == 6
    for format in ("dataless", "sacpz", "IMS-RESPONSE"):
        content = store.export(format=format).content
        assert bdsresp.convert(("again", content), format="resp").written in (5, 6)
    with running(url, "--public-read", users=False) as service:
        for query, count in (({}, 6), ({"endtime": "1850-01-01"}, 2), ({"start": "1860-01-01"}, 5)):
            query |= {"level": "channel", "format": "text"}
            answer = service.client().get("/fdsnws/station/1/query", params=query)
            assert len(answer.text.splitlines()) == 1 + count


@pytest.mark.parametrize("format", ["STATIONXML", "RESP", "dataless"])
def test_a_stage_rate_of_0_keeps_its_decimation(sqlite_store, format):
    sqlite_store.import_files(fault_file("stage-rate-0.resp"))
    response = exported(sqlite_store, format)[0][0][0].response
    assert response.response_stages[0].decimation_factor == 1
    assert response.get_evalresp_response_for_frequencies([1.0], "DEF") == pytest.approx([4])


def test_a_stage_rate_of_0_is_derived(sqlite_store):
    sqlite_store.import_files(("whole", RESP.encode()))
    *_, last = re.finditer(r"(?<=Input sample rate).*", RESP)
    unknown = f"{RESP[: last.start()]}: 0{RESP[last.end() :]}".replace("BHZ", "BHN")
    sqlite_store.import_files(("unknown", unknown.encode()))
    whole, derived = (sqlite_store.response(f"XX.RESP1.00.{code}") for code in ("BHZ", "BHN"))
    assert derived.sample_rate == 40
    assert derived.evaluate([1, 15]) == pytest.approx(whole.evaluate([1, 15]))


def test_an_infinite_delay_is_unknown(sqlite_store):
    assert warned(sqlite_store.import_files(fault_file("delay-inf.xml"))) == {
        ("value-unknown", "BHN")
    }
    stage = sqlite_store.response("XX.AAA..BHN").stages[2]
    assert (stage.sample_rate, stage.delay, stage.correction) == (40, 0, 0)
    for format in ("STATIONXML", "RESP"):
        response = exported(sqlite_store, format, "XX.AAA..BHN")[0][0][0].response
        value = response.get_evalresp_response_for_frequencies([1.0], "DEF")
        assert value == pytest.approx(sqlite_store.response("XX.AAA..BHN").evaluate([1.0]))


@pytest.mark.parametrize("word", ["inf", "-INF", "NaN"])
def test_an_infinite_delay_in_resp_and_seed_is_unknown(word):
    resp = re.sub(r"(B057F0[78].*:).*", rf"\1 {word}", RESP).encode()
    seed = bdsresp.convert(("r", resp), format="dataless").content
    seed = re.sub(rb"(0570051.{22}).{22}", rb"\g<1>" + word.rjust(11).encode() * 2, seed)
    for content in (resp, seed):
        report = bdsresp.convert(("file", content), format="resp")
        assert {each.code for each in warnings(report)} == {"value-unknown"}


def test_a_sensitivity_in_other_units_than_its_stages_is_a_warning(sqlite_store):
    report = sqlite_store.import_files(fault_file("total-in-other-units.xml"))
    assert warned(report) == {("sensitivity-mismatch", "HNZ"), ("sensitivity-units", "BNZ")}


def test_a_sensitivity_that_is_right_in_other_units_is_no_warning(sqlite_store):
    name, content = xml(channel_xml())
    content = content.replace(b">100000.0<", f">{2e5 * np.pi}<".encode()).replace(b"m/s", b"m", 1)
    assert not warnings(sqlite_store.import_files((name, content)))
    overall = exported(sqlite_store, stages="overall")[0][0][0].response
    assert abs(overall.get_evalresp_response_for_frequencies([1.0], "VEL")) == pytest.approx([1e5])


def test_a_gain_of_0_warns_and_cannot_be_evaluated(sqlite_store):
    (finding, *_) = warnings(sqlite_store.import_files(fault_file("zero-gain.xml")))
    assert (finding.code, finding.place.stage) == ("not-evaluable", 2)
    with pytest.raises(ResponseError, match="stage 2: the gain is 0"):
        sqlite_store.response("XX.AAA..BHZ").evaluate([1.0])


def test_a_normalisation_factor_of_0_is_the_same(sqlite_store):
    name, content = xml(channel_xml())
    content = re.sub(rb"(?<=<NormalizationFactor>)[^<]*", b"0", content)
    assert warned(sqlite_store.import_files((name, content))) == {("not-evaluable", "BHZ")}
    with pytest.raises(ResponseError, match="stage 1: the normalisation factor is 0"):
        sqlite_store.response("XX.STA..BHZ").evaluate([1.0])


def test_a_datalogger_alone_is_in_counts_per_volt(sqlite_store):
    sqlite_store.import_files(fault_file("datalogger-alone.xml"))
    for format in ("STATIONXML", "RESP"):
        total = exported(sqlite_store, format)[0][0][0].response.instrument_sensitivity
        assert (total.value, total.input_units) == (400000, "V")
    with pytest.raises(ResponseError, match="the input is V, which is not ground motion"):
        sqlite_store.response("XX.YY.00.ZZZ").evaluate([1.0], "dis")


@pytest.mark.parametrize("format", ["IMS-RESPONSE", "IMS-POLEZERO", "IMS-FAP", "resp"])
def test_a_sensitivity_alone_is_the_same_response_after_an_export(sqlite_store, format):
    content = bdsresp.convert(
        fault_file("sensitivity-only.xml"), format=format, strict=True
    ).content
    sqlite_store.import_files(("again", content))
    values = sqlite_store.response("XX.AAA..BHZ").evaluate([0.1, 1, 10], "vel")
    assert values == pytest.approx([4e7] * 3, rel=1e-3)


@pytest.mark.parametrize("format", ["STATIONXML", "RESP", "dataless", "sacpz"])
def test_multiples_of_gravity_are_accelerations(sqlite_store, format):
    report = bdsresp.convert(fault_file("acceleration-units.xml"), format=format)
    assert "units-ambiguous" in {each.code for each in warnings(report)}
    sqlite_store.import_files(("again", report.content))
    for location in "012346789":
        response = sqlite_store.response(f"XX.AAA.0{location}.HNZ")
        assert abs(response.evaluate([1.0], "acc")) == pytest.approx([4e5], rel=1e-5)


def test_a_capital_g_is_ambiguous_until_the_user_says(sqlite_store):
    path = fault_file("acceleration-units.xml")
    sqlite_store.import_files(path)
    with pytest.raises(ResponseError, match=r"G \(ambiguous: gauss"):
        sqlite_store.response("XX.AAA.05.HNZ").evaluate([1.0], "acc")
    sqlite_store.import_files(path, units="g", replace=True)
    value = sqlite_store.response("XX.AAA.05.HNZ").evaluate([1.0], "acc")
    assert abs(value) == pytest.approx([4e5])


@pytest.mark.parametrize(
    "root",
    [
        "<Response>",
        '<?xml version="1.0"?><!-- part -->\n<Response xmlns="http://www.fdsn.org/xml/station/1">',
    ],
)
def test_a_response_element_alone_replaces_the_response_and_keeps_the_site(sqlite_store, root):
    sqlite_store.import_files(xml(channel_xml()))
    inner = re.search("<Response>(.*</Response>)", channel_xml(gain=250.0), re.DOTALL)[1]
    file = "part.xml", (root + inner).encode()
    with pytest.raises(InputError, match="does not name its channel"):
        sqlite_store.import_files(file)
    sqlite_store.import_files(
        file, channel="XX.STA..BHZ", start="2020", sample_rate=40, replace=True
    )
    response = sqlite_store.response("XX.STA..BHZ")
    assert abs(response.evaluate([1.0])) == pytest.approx([250_000])
    assert response.site.latitude == 51


def test_another_kind_of_response_element_is_refused():
    with pytest.raises(InputError, match="has no stage and no sensitivity"):
        bdsresp.convert(("reply.xml", b"<Response><Status>200</Status></Response>"), format="resp")


def test_an_infinite_delay_in_seiscomp_xml_is_unknown():
    paths = sorted(sample_file("").rglob("*.*ml"))
    content = next(c for c in map(Path.read_bytes, paths) if b"<seiscomp" in c and b"<delay>" in c)
    content = re.sub(rb"(?<=<delay>)[^<]*", b"inf", content)
    report = bdsresp.convert(("inventory.xml", content), format="resp")
    assert report.written and "value-unknown" in {each.code for each in warnings(report)}
