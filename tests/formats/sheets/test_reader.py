import io
import math
import zipfile
from datetime import UTC, date, datetime, time

import pytest

from bdsresp.formats.sheets import reader, tables
from bdsresp.formats.sheets.cells import Numbers, read_date
from bdsresp.formats.source import Source
from bdsresp.model.errors import InputError, LimitError
from tests.calibration_samples import workbook

JUNE = datetime(2025, 6, 1, tzinfo=UTC)
HEADER = "channel,date,calib,calper\n"


def read(content, **options):
    """Return the measurements, and each error's line and message."""
    options = reader.SheetOptions(**options)
    source = Source.of_bytes(content.encode() if isinstance(content, str) else content, "s")
    sheets = tables.tables(source, options.findings)
    results = [each for table in sheets for each in reader.measurements(table, options)]
    return results, {f.place.line: f.message for f in options.findings if f.severity == "error"}


@pytest.mark.parametrize(
    "content",
    [
        HEADER + "XX.A.00.BHZ,2025-06-01,0.25,2",
        "channel;date;calib;calper\r\nXX.A.00.BHZ;01.06.2025;0,25;2,0\r\n;;;\r\n",
        "sep=;\nchannel;date;calib;calper\nXX.A.00.BHZ;2025-06-01;2,5E-01;2",
        "\ufeffCalper (s)\tCALIB [nm/count]\tDate\tChannel\n2\t0.25\t45809\tXX.A.00.BHZ",
        'Calibration, 2025\n\n"by date, with calib"\n' + HEADER + '\nXX.A.00.BHZ,1-Jun-25,"0,25",2',
        ",,,,\n,channel,date,calib,calper,\n,XX.A.00.BHZ,2025/06/01,0.25,2,\n",
        'net,sta,loc,chan,date,calib,calper\nXX,A,="00",BHZ,20250601,0.25,2',
        "channel date  calib calper\nXX.A.00.BHZ  2025-06-01  0.25  2\n",
        "channel,start,calib,frequency (mHz)\nXX:A:BHZ_00,2025-06-01T00:00:00Z,0.25,500",
        HEADER + "# a remark\nXX.A.00.BHZ,2025-06-01,0.25,2\n" + HEADER + "Mean,,0.25,2\nSigned",
        (HEADER + "XX.A.00.BHZ,2025-06-01,0.25,2").encode("utf-16"),
        workbook(
            [["About"]],
            [["Title"], [], HEADER.split(","), [], ["XX.A.00.BHZ", date(2025, 6, 1), 0.25, 2]],
        )[1],
    ],
    ids=lambda content: repr(content[:4]),
)
def test_sheets_as_people_save_them(content):
    (result,), errors = read(content)
    assert (result.id.label, result.date, result.note, errors) == ("XX.A.00.BHZ", JUNE, "", {})
    stated = result.calibration
    assert (stated.raw_factor or stated.factor, stated.frequency) == (0.25, 0.5)


@pytest.mark.parametrize(
    ("title", "value", "units", "factor"),
    [
        ("sensitivity", 5e8, "m/s", 2e-9),
        ("sensitivity", 0.5, "counts/(nm/s)", 2e-9),
        ("sensitivity (counts per m/s)", 5e8, "", 2e-9),
        ("factor", 2, "nm/s/count", 2e-9),
        ("factor", 2e-9, "(M/S)/COUNT", 2e-9),
    ],
)
def test_units_of_a_sensitivity_or_factor(title, value, units, factor):
    (result,), _ = read(
        f"channel,date,{title},frequency,units\nX.A..B,2025-06-01,{value},1,{units}"
    )
    assert result.calibration.factor == pytest.approx(factor, rel=1e-15)
    assert result.calibration.units == "m/s"


def test_every_bad_row_is_named():
    rows = {
        "X.A..B,01/06/2025,1,1,m/s": "'01/06/2025' can be read in more than one way",
        "X.A..B,2025-02-30,abc,1,m/s": "'2025-02-30', not a date: write it as 2025-06-01; sens",
        "X.A..B,2025,1,1,m/s": "not a date",
        "X.A..B,2025-06-01,0,1,m/s": "out of range",
        "X.A..B,2025-06-01,nan,1,m/s": "not a number",
        "X.A..B,2025-06-01,1,-1,m/s": "cannot be negative",
        "X.A..B,2025-06-01,1,5,1,m/s": "6 cells",
        "X.A..B,2025-06-01,1,1,V/(m/s)": "counts per unit",
        "X.A..B,2025-06-01,1,1,m/s/count": "counts per unit",
        "X.A..B,2025-06-01,1,1": "units of the sensitivity are missing",
        "X.A..B*,2025-06-01,1,1,m/s": "wildcards",
        "X.A..B": "date is missing",
    }
    results, errors = read("\n".join(["channel,date,sensitivity,frequency,units", *rows]))
    assert not results
    for line, words in enumerate(rows.values(), 2):
        assert words in errors[line]


@pytest.mark.parametrize(
    ("text", "order", "expected"),
    [
        ("01/06/2025", "dmy", "2025-06-01 00:00"),
        ("01/06/2025", "mdy", "2025-01-06 00:00"),
        ("6/1/25 2:30 PM", "mdy", "2025-06-01 14:30"),
        ("25/06/2025 12:05 am", None, "2025-06-25 00:05"),
        ("06/25/2025", None, "2025-06-25 00:00"),
        ("Sunday, June 1, 2025", None, "2025-06-01 00:00"),
        ("45809,75", None, "2025-06-01 18:00"),
        ("2025152", None, "2025-06-01 00:00"),
        ("2025-06-01T02:00:00+02:00", None, "2025-06-01 00:00"),
    ],
)
def test_dates(text, order, expected):
    assert f"{read_date(text, order):%F %R}" == expected


@pytest.mark.parametrize(
    ("text", "order"), [("25/06/25", None), ("25/06/2025", "mdy"), ("now", None)]
)
def test_dates_that_are_refused(text, order):
    with pytest.raises(InputError, match=text):
        read_date(text, order)


@pytest.mark.parametrize(
    ("cell", "others", "delimiter", "value"),
    [
        ("1.234", [], ",", 1.234),
        ("1,234", [], ";", 1.234),
        ("1,234", ["0,5"], "\t", 1.234),
        ("8,000", ["599,943,500"], ",", 8000),
        ("8.000", ["599.943.500,5"], ";", 8000),
        ("1 234,5", [], ";", 1234.5),
        ("1,234", [], ",", None),
        ("1,234", ["0.5"], ";", None),
        ("1.234", ["0,5"], ";", None),
        ("1,2,3", [], ";", None),
    ],
)
def test_a_sheets_clear_numbers_settle_its_unclear_ones(cell, others, delimiter, value):
    numbers = Numbers([cell, *others], delimiter)
    if value is None:
        with pytest.raises(InputError, match=cell):
            numbers.read(cell, "calib")
    else:
        assert numbers.read(cell, "calib") == value


def test_other_columns_are_kept_and_a_time_joins_the_date():
    header = ["channel", "date", "time", "calib", "calper", "In spec?", "Remarks", "By"]
    row = ["X.A..B", date(2025, 6, 1), time(14, 30), 1, 1, "No", "'=windy", "operator"]
    (result,), _ = read(workbook([header, row])[1])
    assert result.date == JUNE.replace(hour=14, minute=30)
    assert (result.reported_in_spec, result.note) == (False, "=windy; By: operator")


def test_two_figures_in_a_row_must_agree():
    header = "channel,date,calib,calper,sensitivity,frequency,units\n"
    good, bad = (f"X.A..B,2025-06-01,{c / math.tau},1,1e9,1,m/s\n" for c in (1, 1.02))
    results, errors = read(header + good + bad)
    assert (len(results), errors) == (
        1,
        {3: "calib and sensitivity differ by 2.0%: keep one of them"},
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("channel,calib\n", "no column `date`.* and no `calper`"),
        ("channel,date,calib,Calib,calper\n", "mean the same"),
        (HEADER + 'X.A..B,2025-06-01,1,"1\nX.A..C,2025-06-01,1,1\n', "line 2.*not closed"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "save it as XLSX"),
        (workbook([["a"]])[1][:-300], "no whole XLSX"),
    ],
    ids=range(5),
)
def test_a_sheet_that_cannot_be_read(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_a_damaged_or_oversized_workbook(monkeypatch):
    content, damaged = workbook([HEADER.split(",")])[1], io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(damaged, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name)[: -40 if "sheet1" in name else None])
    with pytest.raises(InputError, match="damaged"):
        read(damaged.getvalue())
    monkeypatch.setattr(tables, "WORKBOOK_BYTES", 1000)
    with pytest.raises(LimitError):
        read(content)
