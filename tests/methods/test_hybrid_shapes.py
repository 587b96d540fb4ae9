"""Large shops of unusual shapes. Too much work to repeat under bounds checks."""

import time

import pytest

import jsshybrid as jss
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.models.prover.prover import WORK_PER_SECOND
from jsshybrid.search.engines import engine_for
from jsshybrid.search.evolution import Evolution
from jsshybrid.search.prover_turns import ProverTurns, _Allowance


def test_a_large_two_stage_shop_is_opened_in_flow_order():
    instance = jss.generate("two-stage", 300, 10, seed=1)
    ordered, unordered = (
        jss.solve(instance, iterations=1, workers=1, parameters={"flow_order": flow_order})
        for flow_order in (True, False)
    )
    assert ordered.makespan < 0.9 * unordered.makespan


@pytest.mark.parametrize("strategy", [None, "windows"])
def test_a_population_takes_over_from_windows_that_stall(strategy, monkeypatch):
    taken_over_at = []
    monkeypatch.setattr(Evolution, "run", lambda own: taken_over_at.append(own._search.iterations))
    settings = {"strategy": strategy, "proof": False, "annealing": False}
    instance = jss.generate("job", 16, 200, seed=5)
    jss.solve(instance, iterations=200_000, workers=1, parameters=settings)
    assert [0 < moves < 200_000 for moves in taken_over_at] == ([] if strategy else [True])


def test_a_narrow_gap_is_closed_in_a_large_shop_with_few_jobs():
    instance = jss.generate("job", 8, 350, seed=1)
    result = jss.solve(instance, workers=2, time_limit=120)
    assert result.status == "optimal"
    assert result.makespan > jss.bound(instance, time_limit=0).best


def test_the_prover_takes_part_under_an_iteration_budget_and_the_run_repeats():
    first, again = (jss.solve(jss.read("ta21"), iterations=3 * 10**6, workers=1) for _ in range(2))
    assert first.lower_bound > jss.bound(jss.read("ta21"), time_limit=0).best
    assert (first.statistics, first.lower_bound) == (again.statistics, again.lower_bound)
    assert first.schedule.starts.tolist() == again.schedule.starts.tolist()


def test_a_worker_that_waits_earns_the_prover_nothing():
    search = Search(jss.read("ta21"), Budget(seconds=10**6, workers=2))
    (engine := engine_for(search)).open(None)
    turns, taken = ProverTurns(engine), []
    turns._allowance = lambda: _Allowance(rate=1.0, work=1e9)

    def take_turn(worker, work, **_):
        """Each takes a moment, which the other worker spends waiting."""
        began = search.elapsed
        time.sleep(0.01)
        turns._team.seconds += search.elapsed - began
        turns._team.work += int(WORK_PER_SECOND * (search.elapsed - began))
        taken.append(worker)
        assert turns._team.seconds < 2 * before + 5

    turns._team.take_turn, before = take_turn, search.elapsed
    turns.take_turns(0)
    assert taken
