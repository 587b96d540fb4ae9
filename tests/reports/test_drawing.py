"""What the pictures and the page draw alike."""

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.reports.drawing.axis import TimeAxis
from jsshybrid.reports.drawing.headline import headline
from jsshybrid.reports.drawing.names import brief_names, shortened
from jsshybrid.reports.drawing.scene import Scene
from tests.small_plants import paint_plan


def shop(**settings):
    return jss.Instance(**{"job_lengths": [1], "machines": [0], "durations": [5]} | settings)


def tick_labels(instance, end, most):
    axis = TimeAxis.of(instance, 0, end)
    return axis.labels(axis.ticks(0, instance.time_scale.to_units(end), most))


@pytest.mark.parametrize(
    ("minutes", "labels"),
    [
        (1, ["22:30:00\nThu 31 Dec", "22:30:30\n", "22:31:00\n"]),
        (170, ["23:00\n", "00:00\nFri 1 Jan", "01:00\n"]),
        (3 * 1440, ["Fri 1\nJan 2027", "Sat 2\n", "Sun 3\n"]),
        (42 * 1440, ["Mon 11\nJan 2027", "Mon 25\n", "Mon 8\nFeb 2027"]),
    ],
)
def test_dates_stand_on_whole_hours_midnights_and_mondays(minutes, labels):
    instance = shop(origin="2026-12-31T22:30", time_scale=jss.TimeScale(unit="min"))
    assert tick_labels(instance, minutes, 3) == labels


def test_numbers_follow_the_shifts_and_stand_in_for_dates_beyond_the_calendar():
    weekly = shop(calendars=[jss.Calendar([0], period=10_080, shifts=[(360, 1320)])])
    assert tick_labels(weekly, 4000, 3) == ["0", "1,440", "2,880"]
    assert tick_labels(shop(origin="2027-01-04T00:00"), 10**9, 1) == ["0", "1,000,000,000"]


@pytest.mark.parametrize("seed", range(10))
def test_pieces_and_shades_agree_with_the_calendars_tick_for_tick(seed):
    rng = np.random.default_rng(seed)
    shifts = np.sort(rng.choice(12, (2, 4), replace=False)).reshape(2, 2, 2)
    downtime = np.sort(rng.integers(40, size=(2, 3, 2)))
    calendars = [
        jss.Calendar([m], period=12, shifts=shifts[m], downtime=downtime[m]) for m in (0, 1)
    ]
    instance = shop(job_lengths=[1, 1], machines=[0, 1], durations=[20, 20], calendars=calendars)
    scene = Scene(jss.Schedule(instance, [c.working_time.opens[0] for c in calendars]))

    def covered(intervals):
        return {tick for begin, end in intervals for tick in range(begin, end)}

    def shaded(shades, row):
        found = {shade.hatch is None: shade.boxes for shade in shades}
        boxes = (found.get(is_off_shift, []) for is_off_shift in (True, False))
        return [covered(box[2:] for box in own if box[0] <= row <= box[1]) for own in boxes]

    ticks = set(range(scene.end))
    off = [{tick for tick in ticks if tick % 12 not in covered(own)} for own in shifts]
    down = [covered(own) & ticks for own in downtime]
    for row in (0, 1):
        assert shaded(scene.places(np.arange(2)).shades(), row) == [off[row], down[row]]
        assert shaded(scene.shades_of_jobs(), row) == [off[0] & off[1], down[0] & down[1]]
        pieces = zip(*scene.work.of(np.array([row]))[1:], strict=True)
        assert sorted(covered(pieces)) == sorted(ticks - off[row] - down[row])[:20]


def test_a_night_closes_the_plant_except_while_its_one_furnace_has_work():
    calendars = [jss.Calendar([0, 1], period=10, shifts=[(0, 4)])]
    instance = shop(job_lengths=[3], machines=[0, 2, 1], durations=[4, 2, 1], calendars=calendars)
    scene = Scene(jss.Schedule(instance, [0, 5, 10]))
    assert scene.shades_of_jobs()[0].boxes.tolist() == [[0, 0, 4, 10]]
    assert scene.closures().tolist() == [[4, 5], [7, 10]]


def test_shifts_too_many_to_see_are_left_out():
    calendars = [jss.Calendar([0], period=2, shifts=[(0, 1)])]
    scene = Scene(jss.Schedule(shop(durations=[10**12], calendars=calendars), [0]))
    assert (scene.places(np.arange(1)).shades(), len(scene.work.ends)) == ([], 1)


def test_work_that_breaks_the_calendar_is_drawn_from_where_it_starts():
    calendars = [jss.Calendar([0], period=10, shifts=[(2, 5)])]
    work = Scene(jss.Schedule(shop(calendars=calendars), [0])).work
    assert (work.begins.tolist(), work.ends.tolist()) == ([0, 12], [5, 14])


def test_the_headline_names_the_latest_order_first():
    assert headline(Scene(paint_plan())) == "2 of 3 orders are late: C and A. All is done at 12."
    assert headline(Scene(jss.Schedule(shop(dues=[5]), [0]))).startswith("No order is late.")
    assert headline(Scene(jss.Schedule(shop(), [0]))) == ""


def test_short_names_keep_what_tells_them_apart():
    assert shortened("Gearbox housing, lot 17", 12) == "Gearbox…t 17"
    assert brief_names(["WO-7", "WO-12", "RUSH-1"]) == ["7", "12", "RUSH-1"]
    assert brief_names(["WO-7", "WO-8", "7"]) is brief_names(["A-1", "B-1"]) is None
