from pathlib import Path

import pytest

from bdsresp import connect, drift_plot
from bdsresp.model.findings import Findings
from bdsresp.store.analysis.calibrations import series_of
from tests.calibration_samples import message, result, workbook
from tests.samples import NETWORK

SHEET = """channel,date,sensitivity,frequency,units,in_spec,note
XX.ALPHA.00.BHZ,2019-06-01,6.06e8,1,m/s,,"=1+1, ""so"" they say"
XX.ALPHA.00.BHZ,2024-06-01,7.408e8,1,m/s,no,
XX.BRAVO..BDF,2024-06-01,8100,0.25,Pa,yes,
"""


@pytest.fixture
def loaded(cli):
    cli("import", NETWORK)
    Path("results.csv").write_text(SHEET)
    return cli("calibration", "import", "results.csv", "--apply")


def test_import_list_show_and_check_print_the_deviation(cli, loaded):
    assert (loaded.code, "2 applied, 1 held back" in loaded.out) == (0, True)
    assert "apply it with --force" in loaded.err
    (row,) = cli("calibration", "list", "--out-of-spec", "--json").json
    assert (row["station"], row["in_spec"], row["reported_in_spec"]) == ("ALPHA", False, False)
    assert row["deviation"] == pytest.approx(26, abs=0.01)
    assert "+26.00%" in cli("calibration", "list").out
    assert "m/s per count at 1 Hz, 2024-06-01, +26.00%" in cli("show", "XX.ALPHA.00.BHZ").out
    (shown,) = cli("show", "XX.ALPHA.00.BHZ", "--json").json[0]["measured"]
    assert (shown["factor"], shown["deviation"]) == (1 / 7.408e8, row["deviation"])
    checked = cli("check")
    assert (checked.code, "measurement-out-of-tolerance" in checked.out + checked.err) == (0, True)


def test_our_csv_loads_again(cli, loaded):
    text = cli("calibration", "list", "--csv").out
    assert "\"'=1+1" in text
    Path("listed.csv").write_text(text)
    assert "nothing to change" in cli("calibration", "import", "listed.csv").out
    cli("import", NETWORK, "--db", "other.db")
    assert cli("calibration", "import", "listed.csv", "--db", "other.db").code == 0
    ours, theirs = (
        [r for r in cli("calibration", "list", "--json", "--db", db).json if r["name"] != "Main"]
        for db in ("bdsresp.db", "other.db")
    )
    keys = ("id", "start", "calib", "calper", "deviation", "reported_in_spec", "note")
    assert [[r[k] for k in keys] for r in theirs] == [[r[k] for k in keys] for r in ours]
    assert theirs[0]["note"] == '=1+1, "so" they say'


@pytest.mark.parametrize(
    "file",
    [("a.csv", SHEET.encode()), workbook([["channel", "date", "calib"]]), message(result(1.0))],
    ids=["csv", "xlsx", "ims"],
)
def test_plain_import_names_the_right_command(cli, file):
    Path(file[0]).write_bytes(file[1])
    refused = cli("import", file[0], "--channel", "XX.A..BHZ")
    assert (refused.code, "`calibration import`" in refused.err) == (1, True)


def test_a_date_in_either_order_needs_the_flag(cli, loaded):
    Path("day.csv").write_text("channel,date,calib,calper\nXX.BRAVO..SHZ,01/06/2025,0.9,1")
    refused = cli("calibration", "import", "day.csv")
    assert refused.code == 1
    assert all(part in refused.err for part in ("line 2", "01/06/2025", "--date-order"))
    read = cli("calibration", "import", "day.csv", "--date-order", "dmy", "--json").json
    assert read["results"][0]["start"] == "2025-06-01T00:00:00Z"


def test_the_plot_has_the_deviations_the_tolerance_and_the_new_baseline(cli, loaded):
    assert cli("calibration", "plot", "XX.*", "-o", "drift.png").code == 0
    assert Path("drift.png").read_bytes().startswith(b"\x89PNG")
    with connect() as store:
        series = [series_of(each, Findings()) for each in store.drift("XX.ALPHA.00.BHZ")]
    (axes,) = drift_plot.figure(series, 5).axes
    runs = [line.get_ydata() for line in axes.lines if line.get_label() == "XX.ALPHA.00.BHZ"]
    assert [[round(value) for value in run] for run in runs] == [[0, 1], [0, 26]]
    (start,) = (line for line in axes.lines if line.get_linestyle() == ":")
    assert f"{start.get_xdata()[0]:%F}" == "2020-06-01"
    band = axes.patches[0].get_window_extent().transformed(axes.transData.inverted())
    assert (band.y0, band.y1) == pytest.approx((-5, 5))
