import pytest

from tests.samples import NETWORK

ID = "XX.ALPHA.00.BHE"
EDITS = [
    ("calibration", "set", ID, "--calib", 0.3, "--calper", 1, "--start", "2022-01-01"),
    ("calibration", "set", ID, "--factor", 2e-9, "--start", "2022-01-01", "--measured"),
    ("stage", "set", ID, 1, "--poles", "-0.04±0.04j, -500", "--recompute"),
    ("stage", "delete", ID, 3),
    ("epoch", "close", ID, "--at", "2022-01-01"),
    ("epoch", "split", ID, "--at", "2022-01-01"),
    ("epoch", "move", ID, "--start", "2016-01-01"),
    ("epoch", "copy", ID, "XX.ALPHA.10.BHE"),
    ("epoch", "delete", ID),
    ("site", "set", ID, "--dip", -1.5),
    ("site", "set", "XX.ALPHA", "--name", "New vault"),
]


@pytest.fixture(autouse=True)
def _network(cli):
    cli("import", NETWORK)


@pytest.mark.parametrize("edit", EDITS, ids=lambda edit: " ".join(edit[:2]))
def test_an_edit_is_previewed_made_shown_and_undone(cli, edit):
    before = cli("list", "--json").json
    *said, last = cli(*edit, "--dry-run").out.splitlines()
    assert said and last == "dry run: nothing was changed"
    assert cli(*edit, "-m", "why").out.splitlines() == [*said, "stored as change 2"]
    shown = cli("history", 2).out
    assert "message:   why" in shown and shown.endswith("\n".join(said) + "\n")
    assert cli("undo", 2, "--json").json["change"] == 3
    assert cli("list", "--json").json == before
    assert [entry["id"] for entry in cli("history", "--json").json] == [3, 2, 1]


def test_the_history_lists_one_line_for_each_change(cli):
    cli("epoch", "delete", ID, "-m", "two\nlines \x1b[31m")
    cli("undo", 2)
    _, undo, edit = cli("history", ID, "-n", 2).out.splitlines()
    assert "undoes change 2" in undo
    assert edit.endswith(f"{ID}  two lines  [31m (undone by 3)")


def test_a_list_may_be_in_a_file(cli, tmp_path):
    (tmp_path / "taps").write_text("0.25\n0.5\n0.25\n")
    result = cli("stage", "set", ID, 3, "--numerator", "@taps")
    assert (result.code, "--recompute" in result.err) == (0, True)
    assert "3 taps" in cli("show", ID).out


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (("undo", 9), 1, "there is no change 9"),
        (("undo", 10**30), 1, "there is no change"),
        (("history", "-n", 0), 2, "limit"),
        (("stage", "set", ID, 1, "--poles", "@missing"), 1, "missing"),
        (("stage", "set", ID, 1, "--zeros", "0 0"), 1, "put commas"),
        (("epoch", "close", ID, "--at", "soon"), 2, "not a time"),
        (("epoch", "close", ID, "--at", "2001-01-01"), 1, "it has 2015-01-01 to open"),
        (("epoch", "delete", "XX.BRAVO"), 2, "not a whole channel id"),
        (("epoch", "copy", ID, "XX.ALPHA.00." + "Z" * 99), 2, "too long"),
        (("epoch", "move", ID), 2, "--start or --end"),
        (("epoch", "delete", ID, "--db", "none.db"), 1, "there is no database"),
    ],
)
def test_a_refusal_says_why(cli, arguments, code, words):
    result = cli(*arguments)
    assert (result.code, result.out) == (code, "")
    assert words in result.err
