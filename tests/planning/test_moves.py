"""Whatever is dropped wherever, the answer is a checked plan or a named rule."""

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.planning.moves import Mover, with_locks
from jsshybrid.planning.steps import changes_since
from jsshybrid.problem.checker import find_violations


@pytest.fixture(scope="module", params=["factory", "crewed"])
def plan(request):
    plant = jss.generate(request.param, 12, 8, seed=3).replace(origin="2027-01-04")
    first = jss.solve(plant, "dispatch", iterations=1, workers=1)
    now = int(np.quantile(first.schedule.starts, 0.2))
    return jss.replan(plant, first, now, iterations=0, workers=1).schedule


def test_a_step_that_is_dropped_where_it_was_moves_nothing(plan):
    mover = Mover(plan)
    for own in np.flatnonzero(~plan.is_fact & (plan.durations > 0) & ~plan.is_in_load)[
        ::5
    ].tolist():
        found, obstacle = mover.moved(own, plan.machines.item(own), plan.starts.item(own))
        assert (found.starts.tolist(), obstacle) == (plan.starts.tolist(), None)


def test_random_drops_keep_facts_and_locks_and_every_rule(plan):
    rng, instance, kept = np.random.default_rng(0), plan.instance, 0
    open_ones = np.flatnonzero(~plan.is_fact)
    locked = dict(
        zip(rng.choice(open_ones, 3).tolist(), ("time", "machine", "sequence"), strict=True)
    )
    mover = Mover(with_locks(plan, locked))
    for own in rng.choice(np.setdiff1d(open_ones, list(locked)), 40).tolist():
        machine = int(rng.choice(instance.modes.machines[instance.modes.of(own)]))
        start = int(rng.integers(plan.ends.max()))
        try:
            found, obstacle = mover.moved(own, machine, start)
        except jss.NoScheduleError as error:
            refusal = str(error)
        else:
            stays = plan.is_fact.copy()
            stays[[one for one, kind in locked.items() if kind == "time"]] = True
            assert list(find_violations(found)) == []
            assert (found.starts == plan.starts)[stays].all()
            assert (found.machines == plan.machines)[list(locked)].all()
            assert found.machines[own] == machine
            assert obstacle is None or found.starts[own] > start
            moved = {move.operation for move in changes_since(plan, found, ()).moved}
            assert moved == {
                *np.flatnonzero((found.starts != plan.starts) | (found.machines != plan.machines))
            }
            kept += 1
            continue
        assert any(rule in refusal for rule in ("locked", "longest wait", "deadline")), refusal
    assert kept >= 25
