import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bdsresp.formats.csv_table import csv_text, unescaped


def cell(value):
    return list(csv.reader(io.StringIO(csv_text(["a"], [{"a": value}]), newline="")))[1][0]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t1", "\r1", "＝1"])
def test_text_that_looks_like_a_formula_gets_an_apostrophe(text):
    assert cell(text) == "'" + text


def test_numbers_keep_their_sign_and_digits_and_nested_keys_are_columns():
    records = [{"x": -0.1 - 0.2, "c": {"f": 1e-9}, "ok": True}, {"x": None, "c": None, "ok": False}]
    assert csv_text(["x", "c.f", "ok"], records).splitlines() == [
        "x,c_f,ok",
        '-0.30000000000000004,1e-09,"true"',
        '"","","false"',
    ]


@settings(derandomize=True, max_examples=200)
@given(st.text("'=-+@ \t\r\n,;\"aé", max_size=5))
def test_any_text_is_read_back_exactly(text):
    assert unescaped(cell(text)) == text
