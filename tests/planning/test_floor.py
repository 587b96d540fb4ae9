"""Quotes and what-ifs on a morning with progress, scrap and locks, in the example plant."""

import random

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.problem.objectives import completions_of
from tests.manual import ROOT

QUICK = {"iterations": 0, "workers": 1}


def morning(seed):
    rng, plant = random.Random(seed), jss.read(ROOT / "instances" / "plant")
    plan = jss.solve(plant, "dispatch", iterations=1, workers=1).schedule
    ticks = rng.randrange(int(plan.ends.max()) // 3)
    steps = [
        (plant.job_labels[plant.jobs[own]], plant.operation_label(own), own)
        for own in np.flatnonzero(plan.durations).tolist()
    ]
    progress = [
        jss.Feedback(
            job, step, "done" if plan.ends[own] <= ticks else "running", scrap=rng.choice((0, 0, 3))
        )
        for job, step, own in steps
        if plan.starts[own] < ticks
    ]
    later = [(job, step) for job, step, own in steps if plan.starts[own] > ticks]
    locks = [
        jss.Lock(*own, rng.choice(("time", "machine", "sequence"))) for own in rng.sample(later, 4)
    ]
    now = plant.moment_at(ticks)
    return plant, jss.replan(plant, plan, now, progress=progress, locks=locks, **QUICK), now


def assert_kept(old, new, plant, now):
    count, unit = len(old.starts), old.instance.time_scale.ticks_per_unit
    starts = new.starts[:count] * unit / new.instance.time_scale.ticks_per_unit
    assert (new.record.locks, new.record.short) == (old.record.locks, old.record.short)
    assert (new.is_fact[:count] == old.is_fact).all()
    for own, kind in (
        dict.fromkeys(np.flatnonzero(old.is_fact), "time") | old.record.locks
    ).items():
        assert new.machines[own] == old.machines[own]
        assert kind != "time" or starts[own] == old.starts[own]
        if kind == "sequence":
            ahead = (new.machines == new.machines[own]) & (new.starts < new.starts[own])
            was_ahead = np.flatnonzero(old.starts < old.starts[own])
            assert set(np.flatnonzero(ahead & (new.durations > 0))) <= set(was_ahead)
    assert jss.verify(plant, new.to_dataframe(), now=now).valid


@pytest.mark.parametrize("seed", range(3))
def test_facts_locks_and_promises_are_kept(seed):
    plant, plan, now = morning(seed)
    old = plan.schedule
    product = ("Gear", "Pump shaft", "Flange")[seed % 3]
    found = jss.quote(plant, plan, product=product, quantity=20 + seed, **QUICK)
    assert (found.now, found.earliest.moved, found.earliest.delayed) == (now, 0, ())
    for offer in (found.earliest, found.with_moves):
        new = offer.plan.schedule
        assert_kept(old, new, offer.plant, now)
        factor = new.instance.time_scale.ticks_per_unit / old.instance.time_scale.ticks_per_unit
        promises = np.maximum(completions_of(old.instance, old.ends), old.instance.dues)
        assert (completions_of(new.instance, new.ends)[:-1] <= promises * factor).all()
    additions = [jss.Another("Lathe 1"), jss.Another("Ben"), jss.Shift("Sat", "06:00", "14:00")]
    tried = jss.what_if(plant, plan, additions, **QUICK)
    assert_kept(old, tried.plan.schedule, tried.plant, now)
