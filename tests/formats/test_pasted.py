import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bdsresp.formats import pasted
from bdsresp.model.errors import InputError

PAIR = [-4.44 + 4.44j, -4.44 - 4.44j]


@pytest.mark.parametrize(
    "text",
    [
        "-4.44+4.44j, -4.44-4.44j",
        "-4.44+4.44j -4.44-4.44j",
        "[(-4.44+4.44j), (-4.44-4.44j)]",
        "[-4.44 + 4.44i; -4.44 - 4.44i]",
        "−4.44 ± 4.44i",
        "-4.44 +/- j4.44",
        "-4.44+4.44*I\r\n-4.44-4.44*I\r\n",
        "(-4.44, 4.44) (-4.44, -4.44)",
        "(-4.44,4.44),\n(-4.44,-4.44)",
        "-4.44 4.44, -4.44 -4.44",
        "\ufeff# poles\n-4.44\t4.44\n\n-4.44\t-4.44  # its conjugate\n",
        "-4.44, 4.44\n-4.44, -4.44",
        "-0.444D+01 0.444D+01\n-0.444D+01 -0.444D+01",
        "B053F15-18  0 -4.44E+00  4.44E+00 0.0 0.0\nB053F15-18  1 -4.44E+00 -4.44E+00 0.0 0.0",
    ],
)
def test_roots_are_read_in_every_usual_spelling(text):
    assert pasted.roots(text) == PAIR


@pytest.mark.parametrize(
    ("text", "roots"),
    [
        ("", []),
        ("0, 0", [0, 0]),
        ("0j 0j", [0, 0]),
        ("-1\n-2\n", [-1, -2]),
        ("(-1, 0)", [-1]),
        ("±2j", [2j, -2j]),
        ("-1 -2+3j", [-1, -2 + 3j]),
        ("-1e-2+1e+2j", [-0.01 + 100j]),
        ("B053F15-18  0 -1.0 0.0 0.0 0.0", [-1]),
    ],
)
def test_real_and_imaginary_roots_are_told_apart(text, roots):
    assert pasted.roots(text) == roots


@pytest.mark.parametrize("text", ["0 0", "-1 -2 -3", "0 -1 1 0 0\n1 -1 -1 0 0"])
def test_numbers_that_could_be_parts_or_whole_roots_are_refused(text):
    with pytest.raises(InputError, match=r"line 1: .* put commas between"):
        pasted.roots(text)


@pytest.mark.parametrize("word", ["nan", "1e999", "1..2", "-1+", "poles", "1_0"])
@pytest.mark.parametrize("read", [pasted.roots, pasted.numbers])
def test_what_is_no_finite_number_is_refused_with_its_line(read, word):
    with pytest.raises(InputError, match="line 2"):
        read(f"1\n{word}\n")


def test_coefficients_come_from_lists_columns_and_resp_lines():
    for text in ("[0.25, .5, 25e-2]", "0.25 0.5\n0.25"):
        assert pasted.numbers(text) == [0.25, 0.5, 0.25]
    assert pasted.numbers("B054F08-09 0 0.25 0.0\nB061F09 1 0.5") == [0.25, 0.5]


def test_a_table_has_three_columns():
    assert pasted.table("1 2 3\n4,5,6; 7 8 9") == [[1, 2, 3], [4, 5, 6], [7, 8, 9]]
    with pytest.raises(InputError, match=r"line 2: .* not 2 numbers"):
        pasted.table("1 2 3\n4 5")


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.complex_numbers(allow_nan=False, allow_infinity=False)))
def test_what_python_prints_comes_back_exactly(roots):
    assert pasted.roots(repr(roots)) == roots


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(st.text("0123456789.+-±eij*(), \n;"))
def test_any_text_gives_roots_or_a_clear_error(text):
    try:
        assert all(isinstance(root, complex) for root in pasted.roots(text))
    except InputError as error:
        assert error.place.line
