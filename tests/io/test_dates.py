"""Dates as people write them."""

from datetime import date, datetime

import pandas as pd
import pytest

from jsshybrid import InputError
from jsshybrid.io.tables.dates import is_date, is_day_first, parse_date


@pytest.mark.parametrize(
    "cell",
    [
        *("2027-01-04T14:30", "2027-01-04 14:30:00.000+01:00", "2027/1/4 2:30pm", "20270104T1430"),
        *("4.1.2027 14:30", "04.01.27 14.30", "4. Januar 2027, 14.30 Uhr", "2027年1月4日 14:30"),
        *("Jan 4, 2027 2:30 p.m.", "04-Jan-27 14:30", "Mon Jan  4 14:30:00 2027"),
        *("Mon 1/4/2027 2:30 PM", "lun. 4 janv. 2027 14h30", "14:30 4 de enero de 2027"),
        datetime(2027, 1, 4, 14, 29, 59, 999_000),
        pd.Timestamp("2027-01-04 14:30", tz="UTC"),
    ],
)
def test_one_moment_in_many_spellings(cell):
    assert parse_date(cell) == parse_date(cell, is_end=True) == datetime(2027, 1, 4, 14, 30)


@pytest.mark.parametrize("cell", ["2027-01-04", "4.1.2027", "4th January 2027", date(2027, 1, 4)])
def test_a_date_alone_is_the_start_or_the_end_of_its_day(cell):
    assert (parse_date(cell).day, parse_date(cell, is_end=True).day) == (4, 5)


def test_the_ends_of_the_clock():
    times = [parse_date(f"2027-01-04 {time}") for time in ("12:00 AM", "12 PM", "noon", "24:00")]
    assert [(time.day, time.hour) for time in times] == [(4, 0), (4, 12), (4, 12), (5, 0)]


def test_day_and_month_are_never_guessed():
    with pytest.raises(InputError, match="4 January or 1 April; give --day-first or --month-first"):
        parse_date("04/01/2027")
    assert [parse_date("04/01/2027", day_first=first).month for first in (True, False)] == [1, 4]
    assert parse_date("04.01.2027").month == parse_date("01/01/2027").month == 1
    assert parse_date("04.01.2027", day_first=False).month == 4
    assert is_day_first(["04/01/2027", "25.01.2027", 7]) is None
    assert [is_day_first(["4/1/27", other]) for other in ("25/1/27", "1-25-27")] == [True, False]
    with pytest.raises(InputError, match="write all dates in one way"):
        is_day_first(["25/1/27", "1/25/27"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("31.02.2027", "not in the calendar"),
        ("2027-01-04 25:00", "no clock shows"),
        ("25/01/2027", "no date with the month first"),
        ("4 Jan", "not a date"),
        ("2027-01-04 or later", "not a date"),
    ],
)
def test_what_is_no_date_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_date(text, day_first=False)


def test_times_are_no_dates():
    assert not any(map(is_date, ["12", "1.5", "1 1/2", "1 02:00:00", "2d 4h", "1.000.000", 46391]))
