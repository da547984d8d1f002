from datetime import UTC, date, datetime

import pytest
from obspy import UTCDateTime

from bdsresp.model.errors import UsageError
from bdsresp.model.times import ALL_TIME, Epoch, bds_time, hull, iso_time, parse_time


def years(start, end=None):
    return Epoch.of(str(start), end and str(end))


@pytest.mark.parametrize(
    "text",
    [
        "2020-02-14T12:00:00",
        "2020-02-14T12:00:00.000000Z",
        "2020-02-14 12:00",
        "2020-2-14 12",
        "2020/02/14 12:00:00.0",
        "20200214T120000",
        "2020-02-14T13:30:00+01:30",
        "2020-02-14 12:00:00 UTC",
        "2020,045,12:00:00.0000",
        "2020,45,12",
        "2020.045 12:00",
        "2020/045 12:00:00",
        "2020:045:12:00:00",
        "2020-045T12:00:00",
        *("2020.02.14 12:00", "2020.02.14.12.00.00", "2020-02-14_12:00:00", "2020-02-14T12.00.00"),
        *("14 Feb 2020 12:00", "14-FEB-2020 12:00", "February 14th, 2020 12:00 PM"),
        *("Fri, 14 Feb 2020 12:00:00 GMT", "20200214120000", "202002141200", "2020-W07-5T12"),
        *("2020045 12:00", "2020-02-14T07:00-0500", "2020-02-15+12:00", "2020-02-14-12:00:00"),
        datetime(2020, 2, 14, 12),
        UTCDateTime(2020, 2, 14, 12),
    ],
    ids=str,
)
def test_a_time_is_read_in_any_usual_spelling(text):
    assert parse_time(text) == datetime(2020, 2, 14, 12, tzinfo=UTC)


@pytest.mark.parametrize("text", ["2016-12-31T24:00:00", "2016-12-31T23:59:60"])
def test_the_end_of_a_day_is_read_as_iso_8601_spells_it(text):
    assert parse_time(text) == datetime(2017, 1, 1, tzinfo=UTC)


@pytest.mark.parametrize("text", ["2016-12-31T22:59:60-01:00", "2016,366,24:00"])
def test_a_time_that_overruns_is_read_only_leniently(text):
    assert parse_time(text, lenient=True) == datetime(2017, 1, 1, tzinfo=UTC)
    with pytest.raises(UsageError, match="run from 0 to"):
        parse_time(text)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2024,03,01",
            "2024,3,1",
            "2024,03,25",
            "2024,03,01,12:00",
            "2024,03,01 12:00",
            "2024,03",
        ),
        *("2024-03-01T12.30", "2024-03-01 12.30", "2024-03-01T12,30", "2024-03-01T12:30.5"),
        *("20240301T1230.5", "2024-03-01-05:00"),
    ],
)
@pytest.mark.parametrize("lenient", [False, True])
def test_a_time_with_two_meanings_is_refused(text, lenient):
    with pytest.raises(UsageError, match="is ambiguous"):
        parse_time(text, lenient=lenient)


@pytest.mark.parametrize("text", ["2024,003,01", "2024,3,01:00"])
def test_a_day_of_the_year_that_is_no_month_stays_one(text):
    assert parse_time(text) == datetime(2024, 1, 3, 1, tzinfo=UTC)


def test_today_is_midnight_and_means_nothing_in_a_file():
    before, today, after = parse_time("now"), parse_time("today"), parse_time("now")
    assert today in (parse_time(before.date()), parse_time(after.date()))
    with pytest.raises(UsageError):
        parse_time("today", lenient=True)


def test_only_a_leap_year_has_a_day_366():
    assert parse_time("2020,366") == datetime(2020, 12, 31, tzinfo=UTC)
    with pytest.raises(UsageError, match="2019 has 365 days"):
        parse_time("2019,366")


@pytest.mark.parametrize("text", ["2017", "2017-01", date(2017, 1, 1)])
def test_short_times_are_read(text):
    assert parse_time(text) == datetime(2017, 1, 1, tzinfo=UTC)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "soon",
        "14/02/2020",
        "2020-02-30",
        "2020,367",
        "2020-02-14T25:00",
        "9999-12-31T23:00-05:00",
        "2020:12:00",
        *("2020 03", "2020-03 12", "2020.03", "2020021412", "14 Foo 2020", "2020-02-14x12:00"),
    ],
)
def test_what_is_not_a_time_is_refused_with_examples(text):
    with pytest.raises(UsageError, match="write it as 2020-02-14"):
        parse_time(text)


def test_times_are_written_as_the_tables_and_the_files_want_them():
    time = parse_time("2002-04-03T11:20:53.1030009")
    assert (bds_time(time), iso_time(time)) == (
        "2002-04-03T11:20:53.103000",
        "2002-04-03T11:20:53.103000Z",
    )
    assert [bds_time(each) for each in ALL_TIME] == [
        "1900-01-01T00:00:00.000000",
        "8000-01-01T00:00:00.000000",
    ]


@pytest.mark.parametrize(
    "bounds", [(None, None), ("", " "), ("0000-00-00T00:00:00", "9999-12-31"), ("1900", "8000")]
)
def test_unknown_and_far_times_are_no_bounds(bounds):
    assert Epoch.of(*bounds) == ALL_TIME


def test_at_the_instant_of_a_change_the_new_epoch_applies():
    old, new = Epoch.of("2020", "2020-06-01T12:00"), Epoch.of("2020-06-01T12:00")
    times = [f"2020-06-01T{time}" for time in ("11:59:59", "12:00:00", "12:00:01")]
    assert [old.contains(parse_time(time)) for time in times] == [True, False, False]
    assert [new.overlaps(Epoch.instant(time)) for time in times] == [False, True, True]
    assert not old.overlaps(new)


def test_epochs_are_cut_joined_and_intersected():
    cuts = [years(2008, 2030), years(2002, 2004), years(2003, 2005), years(1990, 2000)]
    assert years(2000, 2010).without(cuts) == [years(2000, 2002), years(2005, 2008)]
    assert years(2003, 2004).without(cuts) == []
    assert hull(cuts) == years(1990, 2030)
    assert cuts[1].intersection(cuts[2]) == years(2003, 2004)
    assert cuts[0].intersection(cuts[1]).is_empty


def test_an_open_epoch_has_no_end_to_show():
    assert years(2020).as_json() == ("2020-01-01T00:00:00Z", None)
    assert str(years(2020)) == "2020-01-01 to open"
