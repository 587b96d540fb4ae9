"""Shifts, stops and dates in the ways that people write them. Time 0 is a Monday's midnight."""

import datetime as dt
import random

import openpyxl
import pytest

import jsshybrid as jss
from jsshybrid import InputError
from jsshybrid.io.planner.template import write_template
from tests.io.helpers import MONDAY, pasted, workbook, working
from tests.io.spelling import meaning

DAYS = "Shift,Days,From,To\n"
WEEK = [[8 + 24 * day, 16 + 24 * day] for day in range(5)]
WEEKDAYS = "Mo,Di,Mi,Do,Fr,Sa,So"


@pytest.mark.parametrize(
    "tables",
    [
        {"shifts": f"{DAYS}Day,Mon-Fri,8:00,16:00"},
        {"shifts": "Days,From,To\nMon-Fri,8 AM,4 PM"},
        {"shifts": f"{DAYS}Day,Mon-Fri,8:00,16:00\nDay,Sat,00:00,00:00\nDay,Sun,closed,"},
        {"shifts": f"{DAYS}Day,Mon-Fri,8:00,11:59\nLate,Mon-Fri,12:00,16:00\nDay,Sun,-,-"},
        {"shifts": f"Schicht,Von,Bis,{WEEKDAYS}\nTag,8:00,16:00,x,x,x,x,x,,"},
        {"shifts": f"Machine,{WEEKDAYS}\nSaw{',08:00-16:00' * 5},frei,"},
        {"shifts": "Shift,Days,Hours\nDay,weekdays,08:00 - 16:00"},
        {"shifts": "Shift,Days,Start,Hours\nDay,1-5,08:00,8"},
        {"shifts": "Shift,Day (1 = Sunday),From,To\nDay,2-6,8:00,16:00"},
        {"shifts": "Shift,Weekday (0=Mon),From,To\nDay,0-4,8:00,16:00"},
        {"machines": "Machine,Working days,Shift start,Shift end\nSaw,Mon-Fri,8:00,16:00\nMill,,,"},
    ],
)
def test_one_week_in_many_spellings(plant, tables):
    assert working(plant(**tables), "Saw") == WEEK


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        (f"{DAYS}S,Mon-Tue,00:00,23:59", [[0, 48]]),
        (f"{DAYS}S,Mon-Fri,00:00,00:00", [[0, 120]]),
        (f"{DAYS}S,Mon,22:00,2:00\n,,2:30,6:00", [[22, 26], [26.5, 30]]),
        ("Days,From,To,Break from,Break to\nMon,22:00,6:00,2:00,2:30", [[22, 26], [26.5, 30]]),
        ("Days,From,To,Lunch,Hours\nMon,8:00,16:00,12:00-13:00,7", [[8, 12], [13, 16]]),
        (f"{DAYS}S,Mon,8:00,16:00\nS,2027-01-09,8:00,12:00", [[8, 16], [128, 132], [176, 184]]),
        (f"{DAYS}S,Mon,8:00,16:00\nS,2027-01-04,16:00,18:00", [[8, 18], [176, 184]]),
        (f"{DAYS}S,Mon,8:00,16:00\nS,2027-01-04,8:00,12:00", [[8, 12], [176, 184]]),
        (f"{DAYS}S,Mon,8:00,16:00\nS,2027-01-04,off,", [[176, 184]]),
        ("Date,Day,From,To\n4.1.2027,Mon,8:00,16:00\n6.1.2027,Wed,8:00,16:00", [[8, 16], [56, 64]]),
        ("From,To\n2027-01-04 22:00,2027-01-05 06:00", [[22, 30]]),
    ],
)
def test_other_hours(plant, text, hours):
    assert working(plant(shifts=text), "Saw", 336 if "2027" in text else 168) == hours


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{DAYS}S,Mon-Fri,8:00,4:30", "8:00 to 4:30 may be on a clock of twelve hours"),
        (f"{DAYS}S,Mon-Fri,08:00,04:30\nL,Mon-Fri,16:30,23:00", "twelve hours"),
        (f"{DAYS}A,Mon-Fri,8,12\nB,Mon-Fri,1,5", "twelve hours"),
        (f"{DAYS}N,Mon-Fri,22:00,2:00\nN,Mon-Fri,2:30,6:00", "name the following days"),
        (f"{DAYS}N,Mon-Fri,0:15,6:00\nN,Mon-Fri,22:00,23:45", "name the following days"),
        (f"{DAYS}S,Sat,00:00,00:00", "the whole day or none of it"),
        (f"{DAYS}S,2-6,8:00,16:00", "on Monday or on Sunday"),
        ("Days,From,To,Break (min)\nMon,8:00,16:00,30", "has no time of day"),
        ("Days,From,To,Hours\nMon,8:00,16:00,7", "are not 'Hours' apart"),
        ("Date,From,To\n2027-01-04,8:00,9:00", "more work than fits"),
    ],
)
def test_doubtful_hours_are_a_question(plant, text, cause):
    with pytest.raises(InputError, match=cause):
        plant(shifts=text)


def test_shifts_beside_a_blank_column_of_shifts_are_a_question(plant):
    with pytest.raises(InputError, match="blank for all machines"):
        plant(shifts=f"{DAYS}Day,Mon,8:00,16:00", machines="Machine,Shifts\nSaw,\nMill,\n")


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("Date\n2027-01-05 00:00:00", [[0, 24], [48, 336]]),
        ("From\n5.1.2027 00:00:00", [[0, 24], [48, 336]]),
        ("From,To\n2027-01-05 00:00,2027-01-05 23:59", [[0, 24], [48, 336]]),
        (
            "Start date,Start time,End date,End time\n4.1.2027,2:00,5.1.2027,00:00",
            [[0, 2], [24, 336]],
        ),
        ("From,To\n2027-01-04 22:00,02:00", [[0, 22], [26, 336]]),
        ("From,To,Repeat\n2027-01-12 06:00,2027-01-12 08:00,weekly", [[0, 198], [200, 336]]),
        ("Day,From,To\nFri,14:00,16:00", [[0, 110], [112, 278], [280, 336]]),
        ("Day,From,To\nTue,2027-01-05 01:00,2027-01-05 02:00", [[0, 25], [26, 336]]),
        ("From,To,Repeat\n14:00,16:00,every Friday", [[0, 110], [112, 278], [280, 336]]),
        ("From,To,Repeat,Repeat until\n22:00,02:00,daily,2027-01-04", [[2, 22], [26, 336]]),
        ("Date,Repeat\n2026-12-05,monthly", [[0, 24], [48, 336]]),
        ("Date,Repeat\n2020-01-05,jährlich", [[0, 24], [48, 336]]),
        ("Date,Repeat\n2026-12-29,fortnightly", [[0, 192], [216, 336]]),
    ],
)
def test_stops(plant, text, hours):
    assert working(plant(downtime=text), "Saw", 336) == hours


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("From,To\n08:00,10:00", "a time of day without a date"),
        ("From\n2027-01-05 00:00", "begins at midnight and has no end"),
        ("From,To,Repeat\n08:00,10:00,weekly", "needs the date of its first time"),
        ("From,To,Repeat\n2027-01-05,2027-01-05,sometimes", "none of daily"),
        ("", "the file is empty, without even a header"),
    ],
)
def test_a_doubtful_stop_is_a_question(plant, text, cause):
    with pytest.raises(InputError, match=cause):
        plant(downtime=text)


def test_a_header_alone_states_no_stop(plant):
    assert not plant(downtime="Machine,From,To\n").calendars


@pytest.mark.parametrize("seed", range(25))
def test_weekly_hours_dates_and_stops_combine_hour_by_hour(plant, tmp_path, seed):
    rng = random.Random(seed)
    names, begin = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"], rng.randrange(200)

    def stamp(hour):
        return f"{MONDAY + dt.timedelta(hours=hour):%Y-%m-%d %H:%M}"

    days, first, length = rng.sample(range(7), 4), rng.randint(13, 23), rng.randint(4, 12)
    extra_day, stop, repair = rng.randrange(28), rng.randrange(400), rng.randrange(600)
    repeat, step = rng.choice([("daily", 24), ("weekly", 168)])
    shifts = (
        f"{DAYS}A,{' '.join(names[day] for day in days)},{first}:00,{(first + length) % 24}:00\n"
    )
    shifts += f"B,{stamp(24 * extra_day)[:10]},9:00,20:00\n"
    downtime = (
        f"From,To,Repeat\n{stamp(stop)},{stamp(stop + 3)},{repeat}\n"
        f"{stamp(repair)},{stamp(repair + 30)},\n"
    )
    read = plant({"begin": stamp(begin)}, shifts=shifts, downtime=downtime)

    hours = {
        24 * day + first + h for day in range(-1, 60) if day % 7 in days for h in range(length)
    }
    hours |= set(range(24 * extra_day + 9, 24 * extra_day + 20))
    hours -= {
        *range(repair, repair + 30),
        *(t + h for t in range(stop, 1500, step) for h in range(3)),
    }
    found = {begin + h for a, b in working(read, "Saw", 1000) for h in range(int(a), int(b))}
    assert found == {hour for hour in hours if begin <= hour < begin + 1000}
    for name in ("plant.json", "tables"):
        jss.write(read, tmp_path / name)
        assert meaning(jss.read(tmp_path / name)) == meaning(read)


@pytest.mark.parametrize("method", ["dispatch", "hybrid", "cpsat", "lns"])
def test_every_method_works_overtime(plant, method):
    shifts = f"{DAYS}Day,Mon-Fri,8:00,16:00\nDay,2027-01-09,8:00,12:00\n"
    read = plant(operations="Order,Machine,Hours\nA,M,30\nB,M,12\nB,N,1\n", shifts=shifts)
    assert jss.solve(read, method, iterations=50, workers=1).makespan == 130


@pytest.mark.parametrize(
    ("header", "cell", "options"),
    [
        ("Due (YY/MM/DD)", "27/01/05", {}),
        ("Due (MM/DD/YYYY)", "01/05/2027", {"day_first": True}),
        ("Termin (TT.MM.JJ)", "05.01.27", {}),
        ("Due", "27-01-05", {"settings": {"dates": "year first"}}),
        ("Due", "01.05.2027", {"day_first": False}),
        ("Due", "2027-01-05 00:00:00", {}),
        ("Due date,Due time", "2027-01-06,0:00", {}),
    ],
)
def test_one_due_date_in_many_spellings(plant, header, cell, options):
    assert plant(options, orders=f"Order,{header}\nA,{cell}\n").dues[0] == 48


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (("27-01-04", "27-01-05"), "27 January 2004 or 4 January 2027"),
        (("01/25/2027", "04.01.2027"), "write all dates in one way"),
        (("16:00", "17:00"), "a time of day without a date"),
    ],
)
def test_a_doubtful_date_is_a_question(plant, cells, cause):
    with pytest.raises(InputError, match=cause):
        plant(orders="Order,Due\nA,{}\nB,{}\n".format(*cells))


def test_another_date_may_show_that_the_year_is_not_first(plant):
    assert plant(orders="Order,Due\nA,25/01/27\nB,05/01/27\n").dues.tolist() == [22 * 24, 48]


def test_offsets_keep_the_hours_of_the_night_when_clocks_change(plant):
    orders = (
        "Order,Release,Due\nA,2027-03-27T22:00+01:00,2027-03-28T08:00+02:00\nB,2027-03-27T22:00Z,\n"
    )
    read = plant({"begin": None}, orders=orders)
    assert (read.origin.hour, read.dues[0], read.releases[1]) == (22, 9, 1)


def test_dates_in_utc_beside_shifts_need_the_time_zone(plant):
    tables = {"orders": "Order,Due\nA,2027-01-04T15:00Z\n", "shifts": f"{DAYS}Day,Mon,8:00,16:00"}
    with pytest.raises(InputError, match="the plant's own is not known") as question:
        plant(**tables)
    assert plant({"settings": pasted(question.value)}, **tables).dues[0] == 16


def test_a_date_typed_over_a_cell_that_shows_times_keeps_its_day(saved):
    day = dt.date(2027, 1, 5)
    sheets = {
        "Operations": [["Order", "Machine", "Hours"], ["A", "Saw", 1], ["B", "Saw", 1]],
        "Orders": [["Order", "Due"], ["A", day], ["B", MONDAY]],
        "Downtime": [["From", "To"], [MONDAY.replace(hour=7), MONDAY], [day.replace(day=9)] * 2],
    }
    read = jss.read(saved(workbook(**sheets)), begin=MONDAY)
    assert (read.dues.tolist(), working(read, "Saw", 48)) == ([48, 24], [[0, 7], [24, 48]])


def test_no_end_in_the_template_shows_a_time(tmp_path):
    write_template(tmp_path / "plant.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plant.xlsx")
    ends = [*book["Orders"]["E"][1:], *book["Downtime"]["C"][1:]]
    assert {cell.number_format for cell in ends} == {"yyyy-mm-dd"}
    read = jss.read(tmp_path / "plant.xlsx")
    assert (read.origin, read.notices) == (book["Settings"]["B2"].value, ())
