import random
from collections import Counter

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.problem import features as has
from jsshybrid.problem.changes import Changes
from jsshybrid.problem.facts import BegunSchedule
from jsshybrid.reports import explanations, planner, waiting
from jsshybrid.reports.causes import Cause
from tests.plants import RULES, Judge, enumerate_schedule, random_plant
from tests.reports.results import result_of
from tests.small_plants import paint_plan

NIGHTS = {"calendars": [jss.Calendar([1], period=10, shifts=[(0, 6)])]}
TWO_ORDERS = {"job_lengths": [1, 1]}
FURTHER_CAUSES = {
    *(Cause.RESOURCE, Cause.SETTER, Cause.RESOURCE_RESERVED, Cause.ABSENT, Cause.MATERIAL),
    *(Cause.LOAD, Cause.LONGER_LOAD, Cause.BLOCKED, Cause.SUPPLIER),
    *(Cause.RELATION, Cause.MAX_WAIT, Cause.EARLINESS),
}


def scrambled(seed):
    """A schedule with any starts and machines. Up to a random time, also with any ends."""
    plant, rng = random_plant(seed, RULES if seed % 2 else None, size=12), random.Random(seed)
    count = plant.operation_count
    starts = np.array([rng.randint(-5, 50) for _ in range(count)])
    choices = [rng.choice(plant.machine_labels_of(operation)) for operation in range(count)]
    ends = starts + [rng.randint(0, 9) for _ in range(count)]
    now = rng.randint(0, 40)
    schedule = BegunSchedule(plant, starts, np.array(choices), is_fact=starts < now, ends=ends)
    return result_of(schedule, changes=Changes(now=now, frozen_until=now))


def assert_adds_up(subject, schedule):
    for order in planner.orders(schedule):
        waits, reasons = waiting.waits(subject, order.job), explanations.reasons(subject, order.job)
        assert sum(wait.ticks for wait in waits) == order.completion - order.release
        assert sum(reason.ticks for reason in reasons) == order.completion - order.release
        for wait in waits:
            assert 0 < wait.ticks <= wait.end - wait.begin
            assert order.release <= wait.begin < wait.end <= order.completion
            if wait.cause in (Cause.MACHINE, Cause.BLOCKED):
                assert waiting.blockers(schedule, wait)[1].sum() == wait.ticks


@pytest.fixture(scope="module")
def best_schedules():
    plants = (random_plant(seed, RULES if seed % 3 == 0 else None) for seed in range(150))
    return list(filter(None, map(enumerate_schedule, plants)))


def test_an_orders_time_adds_up_in_feasible_plans(best_schedules):
    for schedule in best_schedules:
        assert_adds_up(schedule, schedule)


def test_an_orders_time_adds_up_whatever_rules_the_plan_breaks():
    seen = set()
    for result in map(scrambled, range(150)):
        assert_adds_up(result, result.schedule)
        for order in planner.orders(result.schedule):
            seen |= {wait.cause for wait in waiting.waits(result, order.job)}
            explanations.explain(result, order.job)
    assert seen == set(Cause) - {Cause.LEFTOVER} - FURTHER_CAUSES


def test_waits_agree_with_a_count_tick_by_tick(best_schedules):
    for schedule in best_schedules:
        judge, instance = Judge(schedule.instance), schedule.instance
        waits = [wait for job in range(instance.job_count) for wait in waiting.waits(schedule, job)]
        for wait in waits:
            ticks = range(wait.begin, wait.end)
            working = [tick for tick in ticks if judge.works(wait.machine, tick)]
            own = schedule.machines == wait.machine
            taken = [
                t for t in working if (own & (schedule.starts <= t) & (t < schedule.ends)).any()
            ]
            if wait.cause == Cause.MACHINE:
                assert wait.ticks == len(taken)
            elif wait.cause in (Cause.OFF_SHIFT, Cause.DOWNTIME):
                same = (other for other in waits if other[2:6] == wait[2:6])
                off = sum(w.ticks for w in same if w.cause in (Cause.OFF_SHIFT, Cause.DOWNTIME))
                assert off == len(ticks) - len(working)


def test_no_order_waits_without_a_cause_in_a_tight_plan(best_schedules):
    for schedule in best_schedules:
        for order in planner.orders(schedule):
            assert Cause.IDLE not in {wait.cause for wait in waiting.waits(schedule, order.job)}


def two_steps(rules, start):
    """An operation of 4 ticks from time 0, and one of 3 from `start`."""
    shop = {"job_lengths": [2], "machines": [0, 1], "durations": [4, 3]}
    instance = jss.Instance(**shop | rules, machine_labels=["Saw", "Mill"])
    return jss.Schedule(instance, [0, start])


@pytest.mark.parametrize(
    ("rules", "start", "sentence"),
    [
        ({}, 6, "It waits 2 although Mill is free."),
        ({"lags": [2, 0]}, 6, "It must rest 2 after step 0."),
        ({"fixed": [None, 9]}, 9, "It waits 5 for the fixed start of step 1, 9."),
        ({"releases": [0, 7]}, 7, "It waits 3 because step 1 may not start before 7."),
        (NIGHTS, 4, "It stands 4 outside the shifts of Mill, first from 6."),
        (NIGHTS | {"unbroken": [0, 1]}, 10, "It waits 2 until Mill can do step 1 without a pause."),
        (
            {"calendars": [jss.Calendar([1], downtime=[(0, 1), (3, 9)])]},
            9,
            "It stands 5 because Mill is down from 3 to 9.",
        ),
        (
            {"durations": [8, 3], "send_ahead": [25, 100]},
            5,
            "It waits 3 so that step 1 does not end before step 0.",
        ),
        (
            TWO_ORDERS | {"links": [(0, 1)], "lags": [1, 0]},
            5,
            "It waits 5 for order 0, which must come first.",
        ),
        (TWO_ORDERS | {"machines": [1, 1]}, 4, "It waits 4 for Mill, which is busy with order 0."),
        (
            TWO_ORDERS
            | {"machines": [1, 1], "families": [0, 1], "family_labels": ["red", "blue"]}
            | {"setups": [jss.SetupTable([1], [[0, 2], [9, 0]])]},
            6,
            "It waits 2 while Mill changes over from red to blue.",
        ),
    ],
)
def test_each_cause_has_its_sentence(rules, start, sentence):
    schedule = two_steps(rules, start)
    assert sentence in explanations.explain(schedule, schedule.instance.job_count - 1)


def test_the_largest_causes_come_first_and_small_ones_are_told_together():
    steps = jss.Instance.from_jobs([[(machine, 1) for machine in range(8)]])
    schedule = jss.Schedule(steps, np.cumsum([3, 1, 8, 2, 7, 4, 6, 5]) + np.arange(8))
    reasons = explanations.reasons(schedule, 0)
    assert [reason.ticks for reason in reasons] == [8, 7, 6, 5, 4, 6, 8]
    assert [r.sentence for r in reasons[-2:]] == ["3 shorter waits take 6.", "Its work takes 8."]


def test_a_queue_names_those_that_took_longest():
    shop = jss.Instance.from_jobs([[("Saw", time)] for time in (1, 5, 2, 4, 3, 1)])
    assert explanations.explain(jss.Schedule(shop, [0, 1, 6, 8, 12, 15]), 5)[0] == (
        "It waits 15 for Saw, which is busy with order 1 (5), order 3 (4), order 4 (3) and 2 more."
    )


@pytest.mark.parametrize(("due", "is_hopeless"), [(10, True), (11, False)])
def test_an_order_that_no_plan_could_have_on_time(due, is_hopeless):
    first = explanations.explain(two_steps(NIGHTS | {"dues": [due]}, 20), 0)[0]
    assert first.endswith("even in an empty plant: it cannot be done before 11.") == is_hopeless


def test_no_order_is_called_hopeless_that_some_plan_has_on_time():
    for seed in range(40):
        plant = random_plant(seed, {*RULES, has.TARDINESS} - {has.PINS})
        alone = plant.replace(weights=[1] + [0] * (plant.job_count - 1))
        if (best := enumerate_schedule(alone)) and plant.job_lengths[0]:
            delayed = jss.Schedule(plant, best.starts + 1000, best.machines)
            assert explanations.always_late(delayed).get(0, 0) <= planner.orders(best)[0].lateness


def test_after_a_replanning_the_past_and_now_count():
    routed = two_steps({"dues": [10]}, 8)
    is_fact, ends = np.array([True, False]), np.array([2, 0])
    begun = BegunSchedule(
        routed.instance, routed.starts, routed.machines, is_fact=is_fact, ends=ends
    )
    assert explanations.explain(result_of(begun, changes=Changes(now=8, frozen_until=8)), 0) == [
        (
            "After the replanning, it could not be on time even in an empty plant: "
            "it cannot be done before 11."
        ),
        "It waits 6 until the replanning at 8, before step 1 can begin.",
        "Its work takes 5.",
    ]


def test_orders_and_work_lists():
    plan = paint_plan()
    assert [order.lateness for order in planner.orders(plan)] == plan.tardiness.tolist()
    booth, brush = planner.work_lists(plan).values()
    assert [task.job for task in (*booth, *brush)] == [0, 2, 1]
    assert booth[1][2:] == (6, 12, 4, 2, 2, 4, 6)


def test_loads_agree_with_a_count_tick_by_tick(best_schedules):
    for schedule in best_schedules:
        # Weeks of seven ticks, the first from a Thursday.
        dated = schedule.instance.replace(origin="2027-01-07", time_scale=jss.TimeScale(unit="d"))
        loads, judge = planner.weekly_loads(schedule.on(dated)), Judge(dated)
        assert loads.bounds.tolist() == [0, *range(4, max(schedule.ends.max(), 1) + 7, 7)]
        counts = {name: Counter() for name in ("work", "changeover", "available")}
        spans = [("available", m, 0, loads.bounds[-1]) for m in range(dated.machine_count)]
        for machine, tasks in planner.work_lists(schedule).items():
            spans += [("work", machine, task.start, task.end) for task in tasks]
            spans += [("changeover", machine, *task[-2:]) for task in tasks]
        for name, machine, begin, end in spans:
            ticks = (tick for tick in range(begin, end) if judge.works(machine, tick))
            counts[name].update((machine, (tick + 3) // 7) for tick in ticks)
        for name, counted in counts.items():
            assert counted == Counter(dict(np.ndenumerate(getattr(loads, name))))


def test_a_plan_of_centuries_has_few_periods():
    shop = jss.Instance.from_jobs([[(0, 10**9)]]).replace(time_scale=jss.TimeScale(unit="h"))
    loads = planner.weekly_loads(jss.Schedule(shop, [0]))
    assert (loads.work.shape, loads.work.sum()) == ((1, 160), 10**9)


@pytest.mark.parametrize("seed", range(6))
def test_an_orders_time_adds_up_after_a_replanning(seed):
    plant = random_plant(seed, {*RULES, has.TARDINESS} - {has.PINS, has.UNBROKEN}, size=14)
    run = {"method": "dispatch", "iterations": 5, "workers": 1}
    old = jss.solve(plant, **run)
    slower = plant.replace(durations=plant.option_durations * 2)
    new = jss.replan(slower, old, old.makespan // 2, **run)
    assert new.schedule.deviates.any()
    assert_adds_up(new, new.schedule)
