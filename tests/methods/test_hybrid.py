import itertools
import queue

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jsshybrid as jss
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.reduction import Reduction
from jsshybrid.engine.search import Search
from jsshybrid.kernels.construction.backjumping import new_suspects, pack
from jsshybrid.kernels.construction.packing import new_packing
from jsshybrid.kernels.shop import new_shop
from jsshybrid.problem.checker import find_violations
from jsshybrid.search.engines import engine_for
from jsshybrid.search.job_shop.tabu import JobShopTabu
from jsshybrid.search.parameters import Parameters
from jsshybrid.search.turns import ExactTurns
from tests.shops import brute_force, shops


def cores(**sizes):
    return shops(min_duration=1, **sizes).map(lambda shop: Reduction(shop).core)


def is_feasible(instance, starts):
    return not any(find_violations(jss.Schedule(instance, starts)))


def planted_shop(machines, slots, seed):
    """A shop cut out of a schedule in which no machine ever idles, and that schedule's length."""
    rng, length = np.random.default_rng(seed), 100 * slots
    pieces = []
    for machine in range(machines):
        cuts = [0, *sorted(rng.choice(np.arange(1, length), slots - 1, replace=False)), length]
        pieces += [(start, end, machine) for start, end in itertools.pairwise(cuts)]
    jobs = []
    for start, end, machine in sorted(pieces):
        idle = [job for job in jobs if job[-1][0] <= start and job[-1][1] != machine]
        if not idle:
            jobs.append([])
        job = max(idle, key=lambda job: job[-1][0]) if idle else jobs[-1]
        job.append((end, machine, int(end - start)))
    return jss.Instance.from_jobs([[step[1:] for step in job] for job in jobs]), length


@given(shops())
def test_tiny_shops_are_solved_and_proved(instance):
    result = jss.solve(instance, workers=2)
    assert result.makespan == result.lower_bound == brute_force(instance)


@pytest.mark.parametrize("prover", ["exact", "cpsat"])
@pytest.mark.parametrize("workers", [1, 2])
def test_an_optimum_above_the_quick_bounds_is_proved(workers, prover):
    instance = jss.generate("job", 7, 7, seed=1)
    result = jss.solve(instance, workers=workers, time_limit=120, parameters={"prover": prover})
    assert ("conflicts" in result.statistics) == (prover == "exact")
    assert result.status == "optimal"
    assert result.makespan > jss.bound(instance, time_limit=0).best


def test_offspring_are_blends_unless_another_crossover_is_asked_for():
    def starts(crossover):
        chosen = {"crossover": crossover, "proof": False}
        result = jss.solve(jss.read("ta41"), iterations=30_000, workers=1, parameters=chosen)
        return result.schedule.starts.tolist()

    assert starts(None) == starts("blend")
    assert starts("blend") != starts("jobs") != starts("time") != starts("blend")


def test_the_tenure_falls_over_a_run(monkeypatch):
    tenures, improve = [], JobShopTabu.search_from

    def noting(tabu, order, limits):
        tenures.append(limits.least_tenure)
        return improve(tabu, order, limits)

    monkeypatch.setattr(JobShopTabu, "search_from", noting)
    jss.solve(jss.read("ta41"), iterations=60_000, workers=1)
    assert tenures == sorted(tenures, reverse=True)
    assert (tenures[0], tenures[-1]) == (12, 2)


def test_loosening_can_be_switched_off():
    def starts(loosening):
        chosen = {"loosening": loosening}
        result = jss.solve(jss.read("ta41"), iterations=5000, workers=1, parameters=chosen)
        return result.schedule.starts.tolist()

    assert starts(loosening=True) == starts(loosening=True) != starts(loosening=False)


def tight_open_shop(size, seed):
    """Every job and every machine has the same load, as in Brucker's shops."""
    rng, times = np.random.default_rng(seed), np.zeros((size, size), int)
    for _ in range(40):
        times[np.arange(size), rng.permutation(size)] += rng.integers(1, 50)
    jobs = [list(enumerate(row)) for row in times.tolist()]
    return jss.Instance.from_jobs(jobs, precedences=[[]] * size)


def test_steps_of_lns_shorten_a_tight_open_shop_and_repeat():
    def makespan(lns):
        limits = {"iterations": 60_000, "workers": 1, "parameters": {"lns": lns, "proof": False}}
        return jss.solve(tight_open_shop(8, seed=0), **limits).makespan

    assert makespan(lns=True) == makespan(lns=True) < 0.995 * makespan(lns=False)


def test_cpsat_is_asked_to_meet_the_bound_of_an_open_shop():
    search = Search(jss.generate("open", 20, 20, seed=1), Budget(seconds=100))
    engine = engine_for(search, Parameters(prover="cpsat"))
    engine.open("opening")
    assert not search.is_settled
    ExactTurns(engine).take(0)
    assert search.makespan == search.instance.load_bound


def test_windows_and_population_take_every_kind_of_shop():
    @settings(max_examples=40)
    @given(shops(max_jobs=6, max_length=6), st.integers(2, 12), st.integers(1, 3))
    def check(instance, width, workers):
        parameters = {"strategy": "windows", "window": width, "proof": False}
        result = jss.solve(instance, iterations=3000, workers=workers, parameters=parameters)
        assert result.makespan <= jss.solve(instance, "dispatch", iterations=0).makespan
        assert jss.verify(instance, result)

    check()


def test_windows_improve_on_dispatch_and_repeat_exactly():
    instance = jss.generate("job", 55, 55, seed=1)
    limits = {"iterations": 60_000, "workers": 1, "parameters": {"annealing": False}}
    first, second = (jss.solve(instance, **limits) for _ in range(2))
    assert first.makespan < 0.97 * jss.solve(instance, "dispatch").makespan
    assert first.schedule.starts.tolist() == second.schedule.starts.tolist()


def test_packing_finds_a_schedule_without_idle_time_where_dispatch_does_not():
    instance, length = planted_shop(machines=50, slots=60, seed=2)
    assert jss.solve(instance, "dispatch").makespan > length
    assert jss.solve(instance, iterations=1, workers=1).makespan == length


@given(cores(kinds=("job",), max_jobs=4, max_length=4), st.integers(0, 60))
def test_what_packing_completes_is_feasible_and_meets_its_deadline(instance, deadline):
    shop = new_shop(instance)
    state = new_packing(shop, deadline)
    if (
        pack(shop, state, new_suspects(shop), 5000, np.zeros(1, np.uint8))
        == instance.operation_count
    ):
        assert is_feasible(instance, state.starts)
        assert (state.starts + instance.durations).max() <= deadline
    else:
        assert deadline < instance.horizon


def test_a_schedule_from_the_inbox_is_taken_in():
    instance = jss.read("ta41")
    good = jss.solve(instance, iterations=100_000, workers=1)
    inbox = queue.Queue()
    inbox.put(good.schedule)
    weak = {"child_moves": 1, "proof": False}
    result = jss.solve(instance, inbox=inbox, target=good.makespan, workers=1, parameters=weak)
    assert result.makespan <= good.makespan
