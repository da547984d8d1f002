from pathlib import Path

import pytest

from tests.samples import EXAMPLES

NETWORK = EXAMPLES / "network.xml"
BHZ = "XX.ALPHA.00.BHZ"


@pytest.fixture
def overlapping(cli):
    path = Path("overlapping.xml")
    path.write_bytes(NETWORK.read_bytes().replace(b'endDate="2020-06', b'endDate="2020-07'))
    return path


@pytest.fixture
def filled(cli):
    assert cli("import", NETWORK).code == 0
    return cli


def test_check_exits_with_1_on_an_error_and_says_how_to_fix_it(cli, overlapping):
    result = cli("check", overlapping)
    assert result.code == 1
    assert "(IRIS 211) [epoch-overlap]" in result.out
    assert "to fix: end the earlier one" in result.out
    assert cli("check", overlapping, "--json").json["findings"][0]["channel"] == BHZ
    assert cli("check", overlapping, "--ignore", "epoch-overlap").code == 0
    assert cli("check", overlapping, "--at", "2016-01-01").code == 0


def test_files_are_checked_compared_and_plotted_without_a_database(cli):
    assert cli("check", NETWORK).out == "checked 6 channel epochs: 0 errors, 0 warnings\n"
    assert cli("diff", NETWORK, NETWORK).out.endswith("no differences\n")
    assert cli("plot", EXAMPLES / "XX.SACPZ.00.BHZ.sacpz").code == 0
    assert [path.name for path in Path().iterdir()] == ["XX.SACPZ.00.BHZ.png"]


def test_a_mistyped_file_is_not_taken_for_a_selection(cli):
    for command in ("check", "diff", "plot"):
        result = cli(command, *["netwrok.xml"] * 2)
        assert result.code == 1
        assert "No such file" in result.out + result.err


def test_check_takes_a_selection(filled):
    assert filled("check", "XX.BRAVO", "--json").json["epochs"] == 2


@pytest.mark.parametrize(
    "sides",
    [
        [f"{BHZ}@2019-01-01"],
        [f"{BHZ}@2019-01-01", f"{BHZ}@2021/01/01"],
        [BHZ, "--at", "2019-01-01", "--at", "2021-01-01"],
        [f"{NETWORK}@2019-01-01", BHZ],
    ],
)
def test_diff_compares_two_epochs(filled, sides):
    assert "stage 1: gain down 2%, from 1500 to 1470" in filled("diff", *sides).out


def test_diff_compares_a_past_state_with_now(filled):
    filled("import", EXAMPLES / "XX.IDC.SHZ.idc")
    (found,) = filled("diff", "--as-of", 1, "--json").json["differences"]
    assert (found["kind"], found["channel"]) == ("epoch-added", "XX.IDC..SHZ")


def test_plot_writes_the_format_of_the_name_and_says_which_epochs(filled):
    result = filled("plot", BHZ, "--all-epochs", "-o", "both.SVG")
    assert result.err.count("plotted") == 2
    assert b"<svg" in Path("both.SVG").read_bytes()
    assert "2015-01-01 to 2020-06-01" in filled("plot", BHZ, "--at", "2019-01-01").err


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["diff"], 2, "give a file"),
        (["diff", NETWORK, NETWORK, "--as-of", 1], 2, "no past states"),
        (["diff", f"{BHZ}@1999-01-01", BHZ], 1, "nothing matches"),
        (["check", NETWORK, "XX"], 2, "either files or stored"),
        (["plot", BHZ, "-o", "a.jpg"], 2, "png, svg or pdf"),
        (["plot", BHZ, "--units", "fast"], 2, "units must be"),
        (["plot", BHZ, "-o", "no/such/a.png"], 1, "cannot be written"),
        (["plot", "XX.NONE"], 1, "nothing matches"),
    ],
)
def test_what_makes_no_sense_is_refused_in_words(filled, arguments, code, words):
    result = filled(*arguments)
    assert (result.code, words in result.err) == (code, True)
