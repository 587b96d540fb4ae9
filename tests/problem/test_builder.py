"""`Plant` states a plant by names."""

import pytest

import jsshybrid as jss
from tests.problem.test_instance import fields_of


def week():
    plant = jss.Plant(objective="tardiness", origin="2027-01-04T00:00")
    mills = ["Mill 1", "Mill 2"]
    plant.add_machines("Saw", *mills, "Paint")

    def order(name, sawing, milling, painting, colour, **fields):
        job, steps = plant.add_job(name, **fields), iter((10, 20, 30))
        if sawing:
            job.add_operation("Saw", sawing, name=next(steps))
        job.add_operation(mills, milling, name=next(steps))
        job.add_operation("Paint", painting, name=next(steps), family=colour)
        return job

    order("WO-101", 9, 4, 7, "white", release=9, due=14, weight=3)
    part = order("WO-102", 0, 4, 4, "red", due=60)
    order("WO-103", 0, 5, 5, "red", due=34, after=part)
    order("WO-104", 6, 3, 5, "white", due=55, weight=3)
    early, both = ([(24 * day + 6, 24 * day + end) for day in range(5)] for end in (14, 22))
    plant.add_calendar(["Saw", "Mill 2"], period=168, shifts=early)
    plant.add_calendar("Paint", period=168, shifts=both)
    plant.add_calendar("Mill 1", period=168, shifts=both, downtime=[(7, 11)])
    plant.add_changeovers("Paint", {("white", "red"): 2}, default=3)
    return plant.build()


def test_it_builds_the_sample_week(data):
    stored = jss.read(data / "plants" / "week.json")
    names = {"name": "", "family_labels": None, "time_scale": jss.TimeScale()}
    assert fields_of(week().replace(**names)) == fields_of(stored.replace(**names))


def test_decimals_stay_exact_in_every_field():
    plant = jss.Plant(objective="tardiness")
    job = plant.add_job(release=0.5, due=1.25, weight=0.1)
    job.add_operation({"a": 0.1, "b": 0.3}, lag=0.2, family="f", fixed=0.75)
    plant.add_calendar("a", period=2.4, shifts=[(0.6, 2.2)], downtime=[(3, 3.05)])
    plant.add_changeovers("b", initial={"f": 0.15})
    built = plant.build()
    assert built.time_scale.ticks_per_unit == 20
    assert built.option_durations.tolist() == [2, 6]
    assert [built.releases[0], built.dues[0], built.lags[0], built.fixed[0]] == [10, 25, 4, 15]
    (calendar,), (table,) = built.calendars, built.setups
    assert (calendar.period, calendar.shifts.tolist()) == (48, [[12, 44]])
    assert (calendar.downtime.tolist(), table.initial.tolist()) == ([[60, 61]], [3])
    assert jss.Schedule(built, [23], [1]).value == 0.02


def test_after_states_precedences_and_links():
    plant = jss.Plant()
    parts = plant.add_job(parallel=True)
    left = parts.add_operation("a", 1)
    parts.add_operation("b", 1, after=[])
    whole = plant.add_job(after=parts)
    whole.add_operation("c", 1)
    whole.add_operation("c", 1)
    plant.add_job().add_operation("c", 1, after=left)
    built = plant.build()
    assert built.precedences.tolist() == [[2, 3]]
    assert built.links.tolist() == [[0, 2], [0, 4], [1, 2]]
    assert built.parallel.tolist() == [True, False, False]


def test_a_job_without_operations_passes_on_what_it_waits_for():
    plant = jss.Plant()
    first = plant.add_job()
    first.add_operation("a", 1)
    plant.add_job(after=plant.add_job(after=first)).add_operation("b", 1)
    assert plant.build().links.tolist() == [[0, 1]]


def test_a_plain_shop_stays_plain():
    plant = jss.Plant()
    plant.add_job().add_operation(["a"], 2)
    assert plant.build().features == set()


def foreign_job():
    job = jss.Plant().add_job()
    job.add_operation("a", 1)
    return job


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (
            lambda _, job: job.add_operation("a"),
            "job J operation 1: give machines and one duration",
        ),
        (lambda _, job: job.add_operation({"a": 1}, 1), "give machines and one duration"),
        (lambda _, job: job.add_operation([], 1), "job J operation 1: it has no machine"),
        (lambda _, job: job.add_operation("a", "1"), "job J operation 1: '1' is not a number"),
        (lambda _, job: job.add_operation("a", -1), "job J operation 1 has a negative duration"),
        (lambda _, job: job.add_operation("a", 1, fixed=-1), "fixed must be 0 or more"),
        (lambda _, job: job.add_operation("a", 1, release=-1), "release must be 0 or more"),
        (lambda _, job: job.add_operation("a", 1, lag=-0.5), "operation 1: lag must be 0 or more"),
        (lambda _, job: job.add_operation("a", 1, send_ahead=0), "operation 1 has 0 in send_ahead"),
        (lambda _, job: job.add_operation("a", 1, send_ahead=0.5), "1: send_ahead must be a whole"),
        (lambda _, job: job.add_operation("a", 1, name=0), "job J has operation 0 twice"),
        (lambda _, job: job.add_operation("a", 1, after=job), "what add_operation returns"),
        (lambda plant, _: plant.add_job("J"), "two jobs are called J"),
        (lambda plant, _: plant.add_job("K", after="J"), "job K: after takes what add_job returns"),
        (lambda plant, _: plant.add_job("K", weight=-0.5), "job K: weight must be 0 or more"),
        (lambda p, _: p.add_job(after=foreign_job()).add_operation("a", 1), "of another plant"),
        (
            lambda plant, _: plant.add_calendar("b"),
            "no operation has the machine 'b'; they have 'a'",
        ),
        (lambda plant, _: plant.add_calendar("a", shifts=[6, 22]), "shifts must be a list of"),
        (
            lambda plant, _: plant.add_changeovers("a", {"red": 1}),
            "must be \\(from, to\\) families",
        ),
        (lambda plant, _: plant.add_changeovers("a", initial={"rde": 1}), "the family 'rde'"),
        (lambda p, _: p.add_changeovers("a", initial={"red": -1}), "changeovers of a: .* negative"),
    ],
)
def test_a_mistake_is_named_with_its_place(mistake, words):
    def build():
        plant = jss.Plant()
        job = plant.add_job("J")
        job.add_operation("a", 1, family="red")
        mistake(plant, job)
        plant.build()

    with pytest.raises(jss.InputError, match=words):
        build()
