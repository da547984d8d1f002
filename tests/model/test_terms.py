import pytest

import bdsresp
from bdsresp.model import terms
from bdsresp.web.field_labels import field


@pytest.mark.parametrize(
    ("caller", "expected"),
    [
        (terms.keyword, ["skip_bad=True", "units='uPa'", "to="]),
        (terms.flag, ["--skip-bad", "--units uPa", "-o"]),
        (field, ["“Skip bad channels”", "“Input units” uPa", "“To”"]),
    ],
)
def test_an_argument_is_named_in_the_callers_terms(caller, expected):
    with terms.using(caller):
        named = [terms.option("skip_bad", True), terms.option("units", "uPa"), terms.option("to")]
    assert named == expected


def test_one_error_names_flags_on_the_command_line_and_keywords_in_python(cli):
    assert "(--at)" in cli("list", "--at", "2020-01-01", "--start", "2020-01-01").err
    with pytest.raises(bdsresp.UsageError, match=r"\(at=\)"):
        bdsresp.connect().epochs(at="2020-01-01", start="2020-01-01")
