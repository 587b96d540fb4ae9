"""Summer time, from the tables to the reports.

In 2027 Berlin's clocks go from 02:00 to 03:00 on 28 March, and from 03:00 to 02:00 on 31 October.
"""

import datetime as dt
import json
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest

import jsshybrid as jss
from jsshybrid.cli.app import run
from jsshybrid.problem.schedule import dates_of
from jsshybrid.reports.drawing.axis import TimeAxis
from jsshybrid.reports.planner import weekly_loads
from tests.io.helpers import working

BERLIN = "Europe/Berlin"
SPRING, AUTUMN = "2027-03-27 00:00", "2027-10-30 00:00"
SHIFTS = "Shift,Days,From,To\n"
STEPS = "Order,Machine,Duration (h)\n"
#: With a change in each direction. Santiago's is at midnight, and Lord Howe's is half an hour.
CHANGES = [
    *((BERLIN, begin) for begin in ("2027-03-24 05:00", "2027-10-27 23:30")),
    *(("America/New_York", begin) for begin in ("2027-03-13 00:00", "2027-11-01 06:00")),
    *(("America/Santiago", begin) for begin in ("2027-03-30 12:00", "2027-09-01 00:00")),
    *(("Australia/Lord_Howe", begin) for begin in ("2027-04-01 00:00", "2027-09-30 08:00")),
]
HALF_HOURS = range(2 * 24 * 20)


@pytest.fixture
def zoned(plant):
    def read(begin, zone=BERLIN, **tables):
        return plant({"begin": begin, "settings": {"time zone": zone}}, **tables)

    return read


def shown(begin, zone):
    """What the clock shows at each half hour."""
    start = dt.datetime.fromisoformat(begin).replace(tzinfo=ZoneInfo(zone)).astimezone(dt.UTC)
    moments = (start + dt.timedelta(minutes=30 * count) for count in HALF_HOURS)
    return [moment.astimezone(ZoneInfo(zone)).replace(tzinfo=None) for moment in moments]


def works(instance):
    """Whether the first machine works in each half hour."""
    ticks = np.arange(len(HALF_HOURS) + 1) * instance.time_scale.ticks_per_unit // 2
    return (
        np.diff(instance.working_times[instance.calendar_of[0]].work_before(ticks)) > 0
    ).tolist()


def hours(instance, ticks):
    return (ticks / instance.time_scale.ticks_per_unit).tolist()


@pytest.mark.parametrize(("zone", "begin"), CHANGES)
def test_a_calendar_works_when_the_clock_shows_a_shift(zone, begin):
    clock, shifts, downtime = (
        shown(begin, zone),
        [(0, 5), (9, 20), (43, 48)],
        [(30, 55), (400, 431)],
    )
    instance = jss.Instance(
        job_lengths=[1],
        machines=[0],
        durations=[1],
        time_scale=jss.TimeScale(2),
        origin=begin,
        time_zone=zone,
        calendars=[jss.Calendar([0], period=48, shifts=shifts, downtime=downtime)],
    )
    assert works(instance) == [
        any(a <= (moment - clock[0]).seconds // 1800 < b for a, b in shifts)
        and not any(a <= tick < b for a, b in downtime)
        for tick, moment in enumerate(clock)
    ]
    assert [instance.moment_at(tick) for tick in HALF_HOURS] == clock
    assert [instance.ticks_at(moment) for moment in clock] == list(HALF_HOURS)


@pytest.mark.parametrize(("zone", "begin"), CHANGES)
def test_shifts_and_stops_in_tables_hold_on_the_wall_clock(zoned, tmp_path, zone, begin):
    clock = shown(begin, zone)
    today, holiday, extra = (clock[0].date() + dt.timedelta(days) for days in (0, 9, 11))
    tables = {
        "shifts": f"{SHIFTS}Night,Mon-Sun,22:00,6:00\nDay,Mon-Fri,8:00,12:00\n"
        f"Day,{extra},14:00,16:00",
        "machines": 'Machine,Shifts\nSaw,"Night, Day"\nMill,Day',
        "downtime": "Machine,From,To,Repeat,Repeat until\n"
        f"Saw,{today} 04:00,{today} 04:30,daily,\n"
        f"Saw,{today} 09:00,{today} 10:00,daily,{extra}\n"
        f"Saw,{holiday},{holiday},,",
    }

    def is_worked(moment):
        day, hour = moment.date(), moment.hour + moment.minute / 60
        is_day = (8 <= hour < 12 and day.weekday() < 5) or (14 <= hour < 16 and day == extra)
        is_down = hour == 4 or (9 <= hour < 10 and day <= extra) or day == holiday
        return (hour >= 22 or hour < 6 or is_day) and not is_down

    instance = zoned(begin, zone, **tables)
    assert works(instance) == list(map(is_worked, clock))
    jss.write(instance, tmp_path / "again.xlsx")
    again = jss.read(tmp_path / "again.xlsx")
    assert (again.time_zone, works(again)) == (zone, works(instance))


@pytest.mark.parametrize(
    ("begin", "due", "passed"),
    [
        (SPRING, "2027-03-28", 47),
        (SPRING, "2027-03-28 02:30", 26),
        (SPRING, "2027-03-28T06:00Z", 31),
        ("2027-03-28 02:30", "2027-03-28 04:00", 1),
        (AUTUMN, "2027-10-31", 49),
        (AUTUMN, "2027-10-31 02:30", 26.5),
        (AUTUMN, "2027-10-31 02:30+01:00", 27.5),
    ],
)
def test_a_date_is_the_time_that_really_passes(zoned, begin, due, passed):
    instance = zoned(begin, orders=f"Order,Due\nA,{due}\nB,{due}\n")
    assert hours(instance, instance.dues) == [passed] * 2


def test_both_passes_of_an_hour_are_written_and_read(zoned, tmp_path):
    orders = "Order,Due\nA,2027-10-31 02:30+02:00\nB,2027-10-31 02:30+01:00\n"
    jss.write(zoned(AUTUMN, orders=orders), tmp_path / "again.xlsx")
    again = jss.read(tmp_path / "again.xlsx")
    assert hours(again, again.dues) == [26.5, 27.5]


def test_without_the_setting_each_day_has_24_hours(plant):
    instance = plant({"begin": SPRING}, orders="Order,Due\nA,2027-03-28\nB,2027-03-28\n")
    assert (instance.time_zone, instance.dues.tolist()) == (None, [48, 48])


def test_a_tick_is_no_longer_than_the_change(zoned):
    instance = zoned(SPRING, operations="Order,Machine,Duration (d)\nA,Saw,2\n")
    assert instance.when(instance.modes.durations[0]) == "2027-03-29 01:00"


def test_a_stop_that_repeats_from_a_skipped_time_keeps_that_time(zoned):
    downtime = "Machine,From,To,Repeat\nSaw,02:30,04:00,daily"
    assert working(zoned("2027-03-29 00:00", downtime=downtime), "Saw", 24)[0] == [0, 2.5]


def test_a_short_holiday_is_no_working_day(zoned):
    instance = zoned(
        SPRING,
        operations="Order,Machine,Duration (h),Wait (working days)\nA,Saw,1,1\nA,Mill,1,\n",
        shifts=f"{SHIFTS}Day,Mon-Sun,0:00,20:00",
        holidays="Date\n2027-03-28",
    )
    assert jss.solve(instance, "dispatch").schedule.starts.max() == 48


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@pytest.mark.parametrize(("begin", "moved"), [(AUTUMN, 0), ("2027-03-01 00:00", 243 * 24 - 1)])
def test_a_plan_through_the_repeated_hour_reads_back(zoned, tmp_path, caplog, suffix, begin, moved):
    steps = STEPS + "A,Saw,25.5\n" + "A,Saw,0.5\n" * 8
    result = jss.solve(zoned(AUTUMN, operations=steps), "dispatch")
    jss.save(result, path := tmp_path / f"plan.{suffix}")
    instance = zoned(begin, operations=steps)
    caplog.clear()
    starts = hours(instance, jss.read_schedule(path, instance).starts)
    assert starts == [moved, *(moved + 25.5 + count / 2 for count in range(8))]
    assert not caplog.messages


def test_the_workbook_tells_the_two_passes_apart(zoned, tmp_path):
    result = jss.solve(zoned(AUTUMN, operations=f"{STEPS}A,Saw,26\nA,Saw,1\nA,Saw,1\n"), "dispatch")
    jss.save(result, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    cells = {cell for sheet in book for row in sheet.values for cell in row}
    assert {"2027-10-31 02:00+01:00", *(dt.datetime(2027, 10, 31, h) for h in (2, 3))} <= cells


@pytest.mark.parametrize(
    ("begin", "now", "passed"),
    [(SPRING, "2027-03-28 08:00", 31), (AUTUMN, "2027-10-31 02:00+01:00", 27)],
)
def test_tables_without_a_begin_take_that_of_the_plan(tmp_path, begin, now, passed):
    (week := tmp_path / "week").mkdir()
    (week / "operations.csv").write_text(STEPS + "A,Saw,10\n" * 9)
    (week / "orders.csv").write_text("Order,Due\nA,2027-12-01\n")
    (week / "settings.csv").write_text(f"Setting,Value\ntime zone,{BERLIN}\n")
    plan, mended = tmp_path / "plan.csv", tmp_path / "mended.json"
    jss.save(jss.solve(jss.read(week, begin=begin), "dispatch"), plan)
    options = ["--start", plan, "--now", now, "--output", mended, "--time-limit", 1, "--workers", 1]
    assert run(list(map(str, ["solve", week, *options]))) == 0
    stored = json.loads(mended.read_text())
    assert (stored["changes"]["now"], stored["makespan"]) == (passed, 90)
    assert run(["verify", str(week), str(mended)]) == 0


@pytest.mark.parametrize(("zone", "begin"), CHANGES)
def test_dates_before_time_0_follow_the_clock_too(zone, begin):
    *earlier, origin = shown(begin, zone)
    shop = jss.Instance.from_jobs([[(0, 0.5)]]).replace(origin=origin, time_zone=zone)
    dates = dates_of(shop, np.arange(-len(earlier), 0))
    assert list(map(dt.datetime.fromisoformat, dates)) == earlier


@pytest.mark.parametrize("now", [26, 27])
def test_a_stored_replanning_keeps_its_pass_of_the_repeated_hour(zoned, tmp_path, now):
    old = jss.solve(zoned(AUTUMN, operations=f"{STEPS}A,Saw,{now}\nA,Mill,1\n"), "dispatch")
    today = zoned(AUTUMN, operations=f"{STEPS}A,Saw,{now}\nA,Drill,1\n")
    mended = jss.replan(today, old, now, method="dispatch")
    jss.save(mended, path := tmp_path / "mended.json")
    assert json.loads(path.read_text())["changes"]["now_at"] == "2027-10-31T02:00"
    changes = jss.read_result(path, today).changes
    assert hours(today, np.array([changes.now, changes.moved[0].old_start])) == [now, now]


@pytest.mark.parametrize("begin", [SPRING, "2027-03-29 00:00"])
def test_a_breakdown_pauses_work_by_the_shifts_on_the_wall_clock(zoned, tmp_path, begin):
    tables = {"operations": f"{STEPS}A,Saw,22\n", "shifts": f"{SHIFTS}Day,Mon-Sun,8:00,16:00"}
    jss.save(jss.solve(zoned(SPRING, **tables), "dispatch"), tmp_path / "plan.csv")
    today = zoned(begin, **tables, downtime="Machine,From,To\nSaw,2027-03-29 8:00,2027-03-29 11:00")
    result = jss.replan(today, tmp_path / "plan.csv", "2027-03-29 09:00", time_limit=1, workers=1)
    assert result.schedule.instance.when(result.schedule.ends[0]) == "2027-03-30 09:00"


@pytest.mark.parametrize(("begin", "monday"), [(SPRING, 47), (AUTUMN, 49)])
def test_weeks_and_days_begin_at_midnight(zoned, begin, monday):
    instance = zoned(begin, operations=f"{STEPS}A,Saw,{monday + 168}\n")
    loads = weekly_loads(jss.solve(instance, "dispatch").schedule)
    assert loads.bounds.tolist() == [0, monday, monday + 168]
    axis = TimeAxis.of(instance, 0, 80)
    assert axis.ticks(0, 80, 4) == [0, 24, monday, monday + 24]
    assert axis.labels([24, monday])[1].startswith("Mon")


def test_the_axis_shows_the_repeated_hour_twice(zoned):
    axis = TimeAxis.of(zoned(AUTUMN), 0, 48)
    labels = axis.labels(axis.ticks(25, 28, 3))
    assert [label[:5] for label in labels] == ["01:00", "02:00", "02:00", "03:00"]
