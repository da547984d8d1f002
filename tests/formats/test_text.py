import pytest

from bdsresp.formats import text
from bdsresp.formats.source import Source
from bdsresp.model.errors import InputError, LimitError
from bdsresp.model.findings import Place


def lines(content):
    return list(text.lines(Source.of_bytes(content, "sample")))


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_lines_are_the_same_in_any_encoding_with_any_line_end(encoding, end):
    content = end.join(["Zürich – µm", "", "1 2"]).encode(encoding)
    assert lines(content) == [(1, "Zürich – µm"), (2, ""), (3, "1 2")]


@pytest.mark.parametrize("shift", range(4))
def test_line_ends_and_letters_survive_in_a_long_file_wherever_it_is_cut_into_chunks(shift):
    found = lines(b" " * shift + "é\r\n".encode() * 70_000)
    assert len(found) == 70_000
    assert {line.strip() for _, line in found} == {"é"}


def test_files_that_were_joined_may_differ_in_encoding():
    joined = "é\n".encode("latin-1") + "é\n".encode("utf-8-sig")
    assert lines(joined) == [(1, "é"), (2, "é")]


def test_an_endless_line_is_refused_with_its_number():
    with pytest.raises(LimitError, match="sample, line 2"):
        lines(b"a\n" + b"1" * 300_000)


@pytest.mark.parametrize(
    ("word", "value"),
    [
        ("-.1486", -0.1486),
        ("1.5D+02", 150),
        ("\u22122e\u22123", -0.002),
        ("1.5-101", 1.5e-101),
        ("+1.", 1),
        ("2e-002", 0.02),
    ],
)
def test_numbers_are_read_as_fortran_and_word_processors_write_them(word, value):
    assert text.as_number(word) == value


@pytest.mark.parametrize("word", ["", "nan", "-inf", "1e999", "1_000", "1,5", "—", "0x10", "1-2"])
def test_anything_else_is_an_error_that_says_what_was_wanted(word):
    with pytest.raises(InputError, match=r"a, line 3: the gain is .*not a finite number"):
        text.number(word, "the gain", Place("a", 3))


@pytest.mark.parametrize("word", ["-1", "2.5", "many"])
def test_a_count_is_a_whole_number(word):
    assert text.count("3.0", "the count", Place()) == 3
    with pytest.raises(InputError, match="not a whole number"):
        text.count(word, "the count", Place())


def test_damaged_numbers_are_not_taken_for_prose():
    assert all(map(text.is_prose, ["Calibrated in 2019 by us", "=======", ""]))
    assert not any(map(text.is_prose, ["— -2.7e+01", "NaN NaN", "5 Poles", "1.0x 2.0y"]))


def test_users_text_stays_on_one_line():
    assert text.one_line("a\nZEROS 3\r\x00\u2028b") == "a ZEROS 3 b"


@pytest.mark.parametrize("value", [1500.0, 0.1 + 0.2, -1 / 3, 5e-324, 1.7976931348623157e308])
def test_a_written_number_is_read_back_exactly(value):
    assert float(text.scientific(value)) == value


def test_a_written_number_has_six_decimals_unless_it_needs_more():
    assert [text.scientific(v, 15) for v in (1500, -0.0, 0.1 + 0.2)] == [
        "1.500000e+03",
        "0.000000e+00",
        "3.000000e-01",
    ]
