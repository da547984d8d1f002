"""The names of the files in a folder export."""

from pathlib import Path

import obspy
import pytest

import bdsresp
from tests.pipeline import codes
from tests.samples import channel_xml, document, network_xml, station_xml

NETWORK = Path(__file__).parents[3] / "examples" / "network.xml"


@pytest.fixture
def filled(sqlite_store):
    """The epochs of BHZ lie under two epochs of the station, with BHN between them."""
    early = [channel_xml("2010-01-01", "2015-02-01", code=code) for code in ("BHN", "BHZ")]
    late = [channel_xml("2015-02-01", code=code, gain=200) for code in ("BHN", "BHZ")]
    stations = (
        station_xml(*early, code="ONE", start="2010-01-01", end="2015-02-01"),
        station_xml(*late, code="ONE", start="2015-02-01"),
        station_xml(channel_xml(), code="TWO"),
    )
    sqlite_store.import_files(document(network_xml(*stations)))
    return sqlite_store


def listed(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())


def starts(path):
    return [c.start_date.year for n in obspy.read_inventory(path) for s in n for c in s]


def test_evalresp_gets_a_file_for_each_channel_with_all_its_epochs(filled, tmp_path):
    report = filled.export(format="resp", to=tmp_path / "out.d", names="evalresp")
    names = ["RESP.XX.ONE..BHN", "RESP.XX.ONE..BHZ", "RESP.XX.TWO..BHZ"]
    assert (listed(tmp_path / "out.d"), report.written) == (names, 5)
    assert starts(report.files[1]) == [2010, 2015]
    report = filled.export(format="resp", to=tmp_path / "then", names="evalresp", at="2012-01-01")
    assert [starts(path) for path in report.files] == [[2010], [2010]]


@pytest.mark.parametrize(
    ("template", "names"),
    [
        ("{network}/{station}.{extension}", ["XX/ONE.xml", "XX/TWO.xml"]),
        ("{channel}_{source}", ["BHZ_Main"]),
        ("{start:%Y.%j}-{end}", ["2010.001-2015-02-01", "2015.032-open", "2020.001-open"]),
        ("{location}/{location}.{station}", ["_/_ONE", "_/_TWO"]),
    ],
)
def test_a_template_names_the_files_and_each_epoch_is_in_one(filled, tmp_path, template, names):
    report = filled.export("*.*.*.BHZ", to=tmp_path / "out", names=template)
    assert listed(tmp_path / "out") == names
    assert sorted(year for path in report.files for year in starts(path)) == [2010, 2015, 2020]


def test_a_code_is_never_taken_for_a_path(sqlite_store, tmp_path):
    stations = (station_xml(channel_xml(), code=code) for code in ("..", "A/B", "A_B"))
    sqlite_store.import_files(document(network_xml(*stations)))
    sqlite_store.export(to=tmp_path / "out", names="{station}/{channel}.xml")
    assert listed(tmp_path / "out") == ["A_B/BHZ.xml", "A_B/BHZ_2.xml", "_./BHZ.xml"]


def test_two_epochs_cannot_share_a_file_that_holds_one_response(filled, tmp_path):
    with pytest.raises(bdsresp.ExportError, match=r"2 epochs get the name ONE/BHZ.*\{start\}"):
        filled.export("*.*.*.BHZ", format="idc", to=tmp_path / "a/b", names="{station}/{channel}")
    assert not (tmp_path / "a").exists()


@pytest.mark.parametrize(
    ("template", "cause"),
    [
        ("evalresp", "add format='resp'"),
        ("plain.xml", "takes evalresp, or a template"),
        ("{sta}.xml", "{sta} in names= is not one of {network}"),
        ("{station:5}", "only start and end take a layout"),
        ("{start:%D}", "only start and end take a layout"),
        ("../{station}", "no name empty or starting with"),
        ("/{station}", "no name empty or starting with"),
        ("{station}{", "letters, digits"),
    ],
)
def test_a_wrong_template_is_refused(sqlite_store, tmp_path, template, cause):
    with pytest.raises(bdsresp.UsageError) as refusal:
        sqlite_store.export(to=tmp_path / "out", names=template)
    assert cause in str(refusal.value)


def test_the_commands_take_names_and_need_a_folder_for_them(cli, tmp_path):
    arguments = "convert", NETWORK, "-f", "resp", "--names", "evalresp"
    assert (cli(*arguments).code, "give -o DIR/" in cli(*arguments).err) == (2, True)
    assert "files in out as RESP" in cli(*arguments, "-o", "out").err
    assert "RESP.XX.ALPHA.00.BHZ" in listed(tmp_path / "out")
    cli("import", NETWORK)
    cli("export", "-f", "resp", "--names", "evalresp", "-o", "again")
    assert listed(tmp_path / "again") == listed(tmp_path / "out")


def test_a_suffix_of_another_format_draws_a_warning_and_the_summary_names_the_format(cli):
    cli("import", NETWORK)
    result = cli("export", "XX.ALPHA.00.BHZ", "-o", "x.resp")
    assert result.code == 0
    assert "written as STATIONXML; give --format resp" in result.err
    assert result.err.endswith("to x.resp as STATIONXML\n")
    assert obspy.read_inventory("x.resp", format="STATIONXML")


@pytest.mark.parametrize(
    ("format", "name", "warns"),
    [
        ("resp", "x.XML", True),
        ("stationxml", "x.pz", True),
        ("sacpz", "x.fap", True),
        ("resp", "x.txt", False),
        ("dataless", "x.seed", False),
        ("fap", "x.fap", False),
        ("idc", "x.paz", False),
    ],
)
def test_only_a_misleading_suffix_is_warned_of(filled, tmp_path, format, name, warns):
    report = filled.export("XX.TWO", format=format, to=tmp_path / name)
    assert ("suffix-differs" in codes(report.findings)) == warns
