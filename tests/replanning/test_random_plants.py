"""What must hold after any replanning, on plants with every mix of rules."""

import functools
import random

import numpy as np
import pytest

from jsshybrid import Calendar, NoScheduleError, replan, solve, verify
from jsshybrid.problem import features
from jsshybrid.problem.objectives import value_of
from tests.plants import enumerate_optimum, enumerate_schedule, random_plant

QUICK = {"method": "dispatch", "iterations": 8, "workers": 1}
PLANS, TINY = 25, 12


def planned(seed, size=24):
    """A plant without pins, a plan for it, and a moment during that."""
    rng = random.Random(seed)
    plant = random_plant(seed, size=size).replace(
        fixed=None, unbroken=None if seed % 3 else [False] * size
    )
    try:
        plan = solve(plant, **QUICK, time_limit=5).schedule
    except NoScheduleError:
        return None
    return plant, plan, rng.randint(0, int(plan.ends.max()))


@functools.cache
def plans(count, size=24):
    return [(seed, *found) for seed in range(count) if (found := planned(seed, size))]


def with_downtime(plant, machine, begin, end):
    calendars = [Calendar([machine], downtime=[(begin, end)])] * int(plant.calendar_of[machine] < 0)
    for own in plant.calendars:
        downtime = [*own.downtime, *[(begin, end)] * (machine in own.machines)]
        calendars.append(
            Calendar(own.machines, period=own.period, shifts=own.shifts, downtime=downtime)
        )
    return plant.replace(calendars=calendars)


def check(plant, rows, now, result):
    """`rows` is the old plan as a DataFrame."""
    new = result.schedule.to_dataframe().set_index(["job", "operation"])
    old = rows.set_index(["job", "operation"])
    begun = old[(old.start < now) & old.index.isin(new.index)]
    shown = ["machine", "start", "end"]
    assert new.loc[begun.index, shown].values.tolist() == begun[shown].values.tolist()
    assert (new.drop(begun.index).start >= now).all()
    assert verify(plant, result.schedule.to_dataframe(), now=now).violations == ()
    assert result.value_bound <= result.value


def test_new_orders_and_downtime_leave_a_plan_that_the_plant_can_work():
    moved = paused = 0
    for seed, plant, plan, now in plans(PLANS):
        rng, rows = random.Random(seed), plan.to_dataframe()
        rows = rows[rows.job != rng.choice(rows.job.tolist())]
        begin = now + rng.randint(-3, 5)
        today = with_downtime(plant, rng.randrange(plant.machine_count), begin, begin + 9)
        result = replan(today, rows, now, **QUICK)
        new, is_fact = result.schedule, result.schedule.is_fact
        assert verify(today, new.to_dataframe(), now=now).violations == ()
        assert (new.starts == plan.starts)[is_fact].all()
        assert (new.starts >= now)[~is_fact].all()
        assert (new.ends == np.where(new.ends > now, new.as_routed.ends, plan.ends))[is_fact].all()
        assert begin < now or is_fact[rows.index[rows.start < now]].all()
        assert len(result.changes.added) == plant.operation_count - len(rows)
        again = replan(today, result, now, **QUICK).schedule
        assert (again.is_fact == is_fact).all()
        assert (again.ends == new.ends)[is_fact].all()
        moved += len(result.changes.moved)
        paused += (new.ends > plan.ends)[is_fact].sum()
    assert moved
    assert paused


def test_the_past_is_never_infeasible():
    for seed, plant, plan, now in plans(PLANS):
        rng, rows = random.Random(seed), plan.to_dataframe().iloc[:, :5]
        rows = rows.astype({"start": float, "end": float})
        for row in rng.sample(range(len(rows)), 8):
            start = now - rng.randint(1, 20) / rng.choice((1, 1, 2))
            machine = rng.randrange(plant.machine_count)
            rows.loc[row, ["machine", "start", "end"]] = machine, start, start + rng.randint(0, 12)
        rows.loc[rng.randrange(len(rows)), "job"] = 99
        if any(table.unbroken for table in plant.setups):
            continue  # The changeover from a fact's family may be longer than any shift.
        result = replan(plant, rows, now, **QUICK)
        check(plant, rows, now, result)
        tomorrow = result.schedule.to_dataframe()
        check(plant, tomorrow, now + 7, replan(plant, result, now + 7, **QUICK))


def test_with_nothing_changed_nothing_moves_unless_it_pays():
    for seed, plant, plan, now in plans(PLANS):
        result = replan(plant, plan, now, freeze=seed % 4, **QUICK)
        assert result.value <= plan.value
        assert result.value < plan.value or not result.changes.moved
        assert verify(plant, result.schedule.to_dataframe()).valid


def pinned(plant, plan, now, until):
    """The same question as a plant with fixed starts, for facts that follow the rules."""
    is_pinned = plan.starts < until
    is_kept = ~is_pinned[plant.modes.operations]
    is_kept[plan.options] = True
    releases = np.where(is_pinned, plant.releases, np.maximum(plant.releases, now))
    return plant.replace(
        option_counts=np.bincount(plant.modes.operations[is_kept]),
        machines=plant.option_machines[is_kept],
        durations=plant.option_durations[is_kept],
        fixed=np.where(is_pinned, plan.starts, -1),
        releases=releases,
    )


@pytest.mark.parametrize("objective", features.REGULAR_OBJECTIVES)
def test_value_and_bound_are_those_of_the_whole_plan(objective):
    compared = 0
    for seed in range(TINY):
        plant = random_plant(seed, objective=objective, size=6).replace(setups=(), fixed=None)
        if (plan := enumerate_schedule(plant.with_objective("makespan"))) is None:
            continue
        now, freeze = 1 + seed % int(plan.ends.max() + 1), seed % 3
        reference = pinned(plant, plan, now, now + freeze)
        if objective == "flow-time":
            firsts = [
                plant.releases[plant.jobs == job].min(initial=999) for job in range(plant.job_count)
            ]
            reference = reference.replace(objective="tardiness", dues=firsts)
        result = replan(plant, plan, now, freeze=freeze, method="cpsat", workers=1)
        assert value_of(plant, result.schedule.ends) == enumerate_optimum(reference), seed
        assert result.status == "optimal"
        compared += 1
    assert compared > TINY // 2
