"""What must hold after any replanning, on plants with people, tools, loads and all other rules."""

import functools
import itertools
import random
import tempfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from jsshybrid import NoScheduleError, Stock, replan, save, solve, verify
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.columns import NO_DUE_DATE
from tests.crewed import PERIOD, CrewJudge, random_crewed
from tests.replanning.test_random_plants import with_downtime

QUICK = {"method": "dispatch", "iterations": 4, "workers": 1}
EXACT = {"method": "cpsat", "workers": 1, "time_limit": 20}
PLANS, TINY = 24, 60


@functools.cache
def planned(seed, size):
    """A plant without pins, a plan for it, and a moment during that."""
    plant = random_crewed(seed, size=size).replace(fixed=None)
    try:
        plan = solve(plant, **QUICK, time_limit=1).schedule
    except NoScheduleError:
        return None
    return plant, plan, random.Random(seed).randint(0, int(plan.ends.max()))


def plans(count, size=10):
    return [(seed, *found) for seed in range(count) if (found := planned(seed, size))]


def rows_where(schedule, is_chosen):
    return [
        {"supplier": None} | row | {"wait": 0}
        for row in itertools.compress(schedule.to_rows(), is_chosen)
    ]


def with_absence(plant, resource, begin, end):
    resources = list(plant.resources)
    downtime = [*resources[resource].downtime, (begin, end)]
    resources[resource] = replace(resources[resource], downtime=downtime)
    return plant.replace(resources=resources)


def nothing_changed(seed, plant, plan, now, solver=QUICK):
    freeze = seed % 3 * 3
    result = replan(plant, plan, now, freeze=freeze, **solver)
    new, is_set = result.schedule, plan.starts < now + freeze
    assert CrewJudge(plant).value_of(new) == pytest.approx(result.value)
    assert verify(plant, new.to_dataframe()).valid
    assert rows_where(new, plan.starts < now) == rows_where(plan, plan.starts < now)
    assert (new.starts == plan.starts)[is_set].all()
    for own in (plan, new):
        at_work = is_set[own.usage.operations] & (plant.posts.reaches[own.usage.posts] > 0)
        assert (new.picks == plan.picks)[own.usage.posts[at_work]].all()
    assert (new.starts >= now)[plan.starts >= now].all()
    assert result.value_bound <= result.value <= plan.value
    assert result.value < plan.value or not (result.changes.moved or result.changes.reassigned)
    assert not result.changes.notes
    return result


def test_with_nothing_changed_the_plan_is_no_worse_and_begun_work_keeps_its_people():
    found = plans(PLANS)
    assert len(found) > PLANS // 3
    for case in found:
        nothing_changed(*case)


def disturbed(seed, plant, plan, now, solver=QUICK):
    """Returns whether there was a new plan."""
    rng, rows, today = random.Random(seed), plan.to_dataframe(), plant
    if len(waiting := sorted(set(rows.job) - set(rows.job[rows.start < now]))):
        rows = rows[rows.job != rng.choice(waiting)]
    begin = now + rng.randint(0, 4)
    if plant.needs and rng.random() < 0.7:
        today = with_absence(today, rng.randrange(4), begin, begin + 9)
    else:
        today = with_downtime(today, rng.randrange(plant.machine_count), begin, begin + 9)
    try:
        result = replan(today, rows, now, **solver)
    except NoScheduleError:
        if plant.features & {"max-waits", "relations", "deadlines", "blocking"}:
            return False
        raise
    new, is_fact = result.schedule, plan.starts < now
    assert verify(today, new.to_dataframe(), now=now).violations == ()
    assert (new.is_fact == is_fact).all()
    assert (new.starts == plan.starts)[is_fact].all()
    assert (new.starts >= now)[~is_fact].all()
    assert (
        rows_where(new, plan.ends <= now) == rows_where(plan, plan.ends <= now)
        or now in plan.starts
    )
    # A pause may lead a fact into a conflict with another, which then has its note.
    if not result.changes.notes or not any(find_violations(new, is_fact, judge_facts=True)):
        assert CrewJudge(today).value_of(new) == pytest.approx(result.value)
    again = replan(today, result, now, **solver).schedule
    assert rows_where(again, is_fact) == rows_where(new, is_fact)
    assert again.value <= new.value
    return True


def test_new_orders_absences_and_downtime_leave_a_plan_that_the_plant_can_work():
    outcomes = [disturbed(*case) for case in plans(PLANS)]
    assert sum(outcomes) > 0.7 * len(outcomes)


def frozen(seed, plant, plan, now, solver=QUICK):
    """Through a file, with a freeze, and with a better objective for the search to find."""
    objective = "flow-time + 2*changeover-time" if seed % 2 else "makespan"
    with tempfile.TemporaryDirectory() as folder:
        save(plan, path := f"{folder}/plan.{('csv', 'xlsx', 'json')[seed % 3]}")
        result = replan(plant, path, now, freeze=5, objective=objective, **solver)
        save(result, path)
        assert verify(plant, path, now=now).violations == ()
    is_set = plan.starts < now + 5
    assert (result.schedule.ends == plan.ends)[is_set].all()
    assert (result.schedule.machines == plan.machines)[is_set].all()
    assert CrewJudge(result.instance).value_of(result.schedule) == pytest.approx(result.value)


def test_a_freeze_holds_through_every_kind_of_file():
    for case in plans(PLANS):
        frozen(*case)


def tomorrow(seed, plant, plan, now, solver=QUICK):
    """Time 0 has moved to now, by whole periods."""
    now = now // PERIOD * PERIOD

    def sooner(times):
        return (np.reshape(times, (-1, 2)).astype(int) - now).tolist()

    def less(times, none):
        return np.where(times == none, none, times - now)

    today = plant.replace(
        origin=None,
        releases=(plant.releases - now).clip(0),
        dues=less(plant.dues, NO_DUE_DATE),
        deadlines=less(plant.deadlines, NO_DUE_DATE),
        calendars=[own.with_downtime(sooner(own.downtime)) for own in plant.calendars],
        resources=[replace(own, downtime=sooner(own.downtime)) for own in plant.resources],
        stocks=[Stock(own.arrivals - [now, 0]) for own in plant.stocks],
        setups=(),
    )
    rows = plan.to_dataframe().drop(columns=["starts_at", "ends_at"], errors="ignore")
    rows[["start", "end"]] -= now
    new = replan(today, rows, 0, freeze=99, **solver).schedule.to_dataframe()
    assert new[["start", "end"]].equals(rows[["start", "end"]])
    if plant.needs:
        names = [
            [set(pd.Series(cell).explode().dropna()) for cell in own.resources]
            for own in (new, rows)
        ]
        assert names[0] == names[1] or plant.setups


def test_a_plan_holds_when_time_0_has_moved_into_it():
    for case in plans(PLANS):
        tomorrow(*case)


def odd_past(seed, plant, plan, now, solver=QUICK):
    plant = plant.replace(max_waits=None, relations=(), deadlines=None, unbroken=None)
    if any(table.unbroken for table in plant.setups):
        return  # The changeover from a fact's family may be longer than any shift.
    rng, rows = random.Random(seed), plan.to_dataframe()
    rows = rows.drop(columns=["starts_at", "ends_at"], errors="ignore").astype({"machine": object})
    rows = rows.astype({"start": float, "end": float})
    now *= seed % 2
    for row in rng.sample(range(len(rows)), 5):
        start = now - rng.randint(1, 9) / rng.choice((1, 1, 2))
        rows.loc[row, ["start", "end"]] = start, start + rng.randint(0, 12)
        if "resources" in rows and rng.random() < 0.5:
            rows.at[row, "resources"] = rng.choice(([], ["Spare"], ["Temp"]))
    rows.loc[rng.randrange(len(rows)), "job"] = 99
    try:
        result = replan(plant, rows, now, **solver)
    except NoScheduleError:
        if "blocking" in plant.features:
            return
        raise
    new = result.schedule.to_dataframe()
    assert verify(plant, new, now=now).violations == ()
    begun = rows[(rows.start < now) & (rows.job != 99)].index
    assert (new.start[begun] == rows.start[begun]).all() or "downtime" in str(result.changes.notes)
    assert result.value_bound <= result.value


def test_the_past_is_never_infeasible():
    for case in plans(PLANS):
        odd_past(*case)


def optimal(seed, plant, plan, now):
    """With the facts pinned, the judge finds nothing better by trying every start."""
    result = nothing_changed(3 * seed, plant, plan, now, EXACT)
    judge, is_fact = CrewJudge(plant), plan.starts < now
    every, labels = judge.choices_of, list(plant.posts.labels)

    def choices_of(own, latest):
        for run in every(own, latest):
            machine, resources, start = run.choice
            named = zip(resources, plan.to_rows()[own].get("resources", ()), strict=True)
            is_same = (machine, start) == (plan.machines[own], plan.starts[own]) and all(
                one is None or labels[one] == name for one, name in named
            )
            if is_same if is_fact[own] else start >= now:
                yield run

    judge.choices_of = choices_of
    return result, judge.better_than(result.value_bound, now + 14)


def test_value_and_bound_are_those_of_the_whole_plan():
    statuses = []
    for seed, plant, plan, now in plans(TINY, size=4):
        # The judge would move the people of a relay, or a changeover, into the past.
        if not (plant.setups or any(kind.need.relay for kind in plant.posts.kinds)):
            result, better = optimal(seed, plant, plan, now)
            assert better is None, seed
            statuses.append(result.status)
    assert statuses.count("optimal") > TINY // 10
