"""The pages that only read."""

import io
import zipfile
from contextlib import closing
from functools import partial

import obspy
import pytest

from bdsresp.formats.registry import FORMATS
from bdsresp.model.identity import ChannelId
from bdsresp.store.store import context_of
from bdsresp.store.sync.records import SyncRun, save_run
from bdsresp.web.pages import links, template_filters
from tests import samples, servers
from tests.samples import ID, channel_xml, xml
from tests.web.pages.visitors import Visitor
from tests.web.services import running


@pytest.fixture(scope="module")
def get(service, visitor):
    epochs = channel_xml("2010-01-01", "2014-01-01", 50), channel_xml("2016-01-01")
    service.store.import_files(xml(*epochs), message="The first two")
    return visitor().get


@pytest.fixture
def sql(service):
    return partial(servers.run_sql, service.database)


def test_an_empty_store_says_how_to_begin(tmp_path):
    with running(tmp_path / "new.db", users=False) as new, closing(Visitor(new.url)) as own:
        assert "bdsresp user add NAME --role admin" in own.get("/").text
        for path in ("/networks", "/stations", "/search", "/findings", "/history", "/sync"):
            assert (path, own.get(path).status) == (path, 200)


def test_the_front_page_has_findings_changes_and_jobs_whose_last_run_failed(service, get):
    for job, fails in (("rare", True), ("mended", True), ("mended", False)):
        run = SyncRun(job)
        if fails:
            run.findings.error("fetch", f"{job} got no answer")
        save_run(context_of(service.store).database, run)
    page = get("/")
    assert "rare got no answer" in page.text and "mended got no answer" not in page.text
    parts = " ".join(get(path).text for path in page.all("//@data-load"))
    assert "epoch-gap" in parts and "The first two" in parts
    assert "Mended got no answer" in get("/sync", job="mended").text


def test_the_timeline_shows_a_gap_where_it_is(get):
    page = get(f"/channels/{ID}")
    first, second, gap = (
        [float(bar.get(name).rstrip("%")) for name in ("x", "width")]
        for bar in page.all("//*[@id='timeline']//rect[title]")[:3]
    )
    assert (gap[0], sum(gap)) == pytest.approx((sum(first), second[0]), abs=0.01)
    assert gap[1] == pytest.approx(first[1] / 2, rel=0.01)
    assert "Gap of 730 days" in page.text.replace("\xa0", " ")
    assert "Nothing matches" in get(f"/channels/{ID}", at="2015-01-01").text


def test_sensitivity_and_calib_stand_side_by_side_for_the_epoch_asked(get):
    page = get(f"/channels/{ID}", at="2012-01-01")
    # 1e9 / (2π × 50,000) nm a count at 1 s.
    assert page.all("//*[@id='sensitivity' or @id='calib']/text()") == ["50000", "3183.099"]
    assert "Pole of stage 1: -4.44 + 4.44j rad/s" in page.all("//*[@class='roots']//title/text()")


def test_a_channel_of_plain_sql_is_shown_with_what_was_derived_marked(get, sql):
    samples.insert_response(sql, station="SQL")
    samples.insert_calibration(sql, 2e-9, station="SQL")
    page = get("/search", q="sql")
    assert page.all("//h1/text()") == ["XX.SQL..BHZ"]
    assert "5e8" in page.all("//table[@class='stages']//*[@class='derived']/text()")


def test_a_row_that_cannot_be_read_is_named(get, sql):
    samples.insert_response(sql, station="BAD", data="zz")
    for path in ("/channels/XX.BAD..BHZ", "/findings?id=XX.BAD", "/findings/recent"):
        assert "bad-row" in get(path).text


def test_codes_of_any_characters_have_addresses(get, sql):
    id = ChannelId("A/B", "é.~%41 ?", "0:1", "B#Z", "x&y")
    codes = {"network": id.network, "station": id.station, "source": id.source}
    samples.insert_response(sql, channel=id.bds_channel, gain=5, gainFrequency=1, **codes)
    page = get("/networks")
    for key in (ChannelId(id.network), ChannelId(*id[:2]), id):
        page = get(page.all("//th/a[text()=$label]/@href".replace("$label", f"'{key}'"))[0])
        assert page.all("//h1/text()") == [key.label]
    assert links.unslug(links.slug(id), 4) == id


def test_two_epochs_are_compared(get):
    page = get("/compare", a=ID, a_at="2012-01-01", b=ID)
    assert "up to +100" in page.text
    assert "Channel B: nothing matches" in get("/compare", a=ID, b="XX.NO..BHZ").text


def test_a_channel_is_shown_as_it_stood(service, get):
    change = service.store.import_files(xml(channel_xml(), code="PAST")).files[0].change
    service.store.set_calibration("XX.PAST..BHZ", factor=4e-5, at="now")
    then, now = (get("/channels/XX.PAST..BHZ", as_of=each) for each in (change, ""))
    assert [each.all("//*[@id='sensitivity']/text()")[0] for each in (then, now)] == [
        "100000",
        "25000",
    ]


def test_every_format_offered_downloads_what_export_writes(service, get, visitor):
    offered = get(f"/channels/{ID}").all("//select[@name='format']/option/@value")
    assert offered == [each.name for each in FORMATS if each.writable and not each.waveforms]
    for name in offered:
        query = {"id": ID, "format": name, "at": "2020-01-01", "anyway": 1}
        answer = visitor().client.get("/download", params=query)
        assert answer.headers["content-disposition"].startswith(f'attachment; filename="{ID}.')
        own = service.store.export(ID, format=name, at="2020-01-01").content
        # They differ in the time at which they were made.
        assert len(answer.content) == pytest.approx(len(own), abs=10)


def test_a_station_downloads_whole_and_single_responses_come_zipped(get, visitor):
    client = visitor().client
    station = obspy.read_inventory(io.BytesIO(client.get("/download?id=XX.STA").content))[0][0]
    assert [each.response.instrument_sensitivity.value for each in station] == [5e4, 1e5]
    archive = zipfile.ZipFile(
        io.BytesIO(client.get("/download?id=XX.STA&format=fap&anyway=1").content)
    )
    assert archive.namelist() == [f"{ID}.2010-01-01.fap", f"{ID}.2016-01-01.fap"]


def test_a_download_that_loses_something_says_so_first(service, get):
    service.store.import_files(xml(channel_xml(), code="LOSS"))
    taps = {"numerator": [0.5, 0.5], "sample_rate": 40, "decimation": 1, "gain": 1}
    service.store.set_stage("XX.LOSS..BHZ", 3, insert=True, gain_frequency=0, **taps)
    page = get("/download", id="XX.LOSS..BHZ", format="sacpz")
    assert "stages-dropped" in page.text
    (form,) = page.all("//form[button='Download anyway']")
    assert "CONSTANT" in get(form.get("action"), anyway=1, **dict(form.form_values())).text


def test_long_lists_come_in_pages(get, sql):
    for number in range(120):
        samples.insert_calibration(sql, 1e-9, network="PG", station=f"P{number:03}")
    for path in ("/networks/PG", "/search?q=pg."):
        found, following = [], [path]
        while following:
            page = get(following[0])
            found += page.all("(//table)[last()]/tbody//th/a/text()")
            following = page.all("//a[@rel='next']/@href")
        assert [each[:7] for each in found] == [f"PG.P{number:03}" for number in range(120)]
    first = get("/findings", id="PG")
    assert "100 channel epochs" in first.text
    assert "20 channel epochs" in get(first.all("//a[.='Next stations']/@href")[0]).text


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/channels/XX.NO..BHZ", 404, "There is no channel XX.NO..BHZ"),
        ("/channels/XX", 404, "not an id"),
        ("/stations/XX.NO", 404, "There is no station"),
        ("/networks/~FF", 404, "There is no network"),
        (f"/channels/{ID}?at=soon", 400, "is not a time"),
        (f"/channels/{ID}?as_of=99999", 404, "There is no change"),
        (f"/channels/{ID}?fmin=9&fmax=1", 200, "cannot plot from 9 to 1 Hz"),
        (f"/channels/{ID}?fmin=nan", 200, "is not a number"),
        (f"/download?id={ID}&format=x", 400, "is not a format"),
        (f"/history/{10**30}", 404, "There is no change"),
        ("/search?offset=-1", 400, "offset"),
        ("/search?q=" + "x" * 201, 400, "at most 200 characters"),
    ],
)
def test_a_bad_address_gets_a_page_that_says_why(get, path, status, words):
    page = get(path)
    assert (page.status, words in page.text, len(page.all("//h1"))) == (status, True, 1)


@pytest.mark.parametrize("value", [5.03773e14, 0.1 + 0.2, 1984750000.0000002, 1e22, -1e-300, 12.0])
def test_a_number_in_a_form_reads_back_as_itself(value):
    assert float(template_filters.exact(value)) == value
