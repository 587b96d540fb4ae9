import itertools
import queue

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jsshybrid as jss
from jsshybrid.checker import find_violations
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.reduction import Reduction
from jsshybrid.engine.search import Search
from jsshybrid.heuristics.hybrid import Parameters
from jsshybrid.heuristics.hybrid.breeding import Breeder
from jsshybrid.heuristics.hybrid.education import Educator
from jsshybrid.heuristics.hybrid.population import Member, Population
from jsshybrid.heuristics.hybrid.windows import _Round
from jsshybrid.kernels.construction.active import randomise
from jsshybrid.kernels.construction.backjumping import new_suspects, pack
from jsshybrid.kernels.construction.packing import new_packing
from jsshybrid.kernels.graph.disjunctive import left_shifted, load, new_graph
from jsshybrid.kernels.shop import new_shop
from tests.shops import brute_force, shops


def cores(**sizes):
    return shops(min_duration=1, **sizes).map(lambda shop: Reduction(shop).core)


def random_order(graph, seed):
    order = graph.order.copy()
    randomise(graph, order, np.array([seed + 1], np.uint64))
    return order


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


@given(
    cores(max_jobs=5, max_length=5), st.integers(0, 999), st.sampled_from(["blend", "jobs", "time"])
)
def test_every_crossover_gives_a_feasible_order(instance, seed, crossover):
    shop = new_shop(instance)
    graph, search = new_graph(shop), Search(instance, Budget())
    breeder = Breeder(search, shop, Parameters(crossover=crossover), np.random.default_rng(seed))
    parents = [breeder.educate(random_order(graph, seed + k), 1, 1.0) for k in range(2)]
    assert is_feasible(instance, left_shifted(graph, breeder.child(*parents)))


def test_children_are_blends_unless_another_crossover_is_asked_for():
    instance, _ = planted_shop(machines=6, slots=8, seed=0)
    shop = new_shop(instance)

    def children(crossover):
        parameters, rng = Parameters(crossover=crossover), np.random.default_rng(0)
        breeder = Breeder(Search(instance, Budget()), shop, parameters, rng)
        parents = [breeder.educate(random_order(new_graph(shop), k), 1, 1.0) for k in range(2)]
        return [breeder.child(*parents).tolist() for _ in range(5)]

    assert children(None) == children("blend")
    assert children("blend") != children("jobs") != children("time") != children("blend")


def test_the_tenure_falls_over_a_run(monkeypatch):
    tenures, improve = [], Educator.improve

    def noting(educator, order, limits):
        tenures.append(limits.least_tenure)
        return improve(educator, order, limits)

    monkeypatch.setattr(Educator, "improve", noting)
    jss.solve(jss.read("ta41"), iterations=60_000, workers=1)
    assert tenures == sorted(tenures, reverse=True)
    assert (tenures[0], tenures[-1]) == (12, 2)


@pytest.mark.parametrize("strategy", ["population", "windows"])
def test_loosening_can_be_switched_off(strategy):
    def starts(loosening):
        settings = {"strategy": strategy, "loosening": loosening, "annealing": False}
        result = jss.solve(jss.read("ta41"), iterations=5000, workers=1, parameters=settings)
        return result.schedule.starts.tolist()

    assert starts(loosening=True) == starts(loosening=True) != starts(loosening=False)


def test_a_near_copy_displaces_a_distant_member_only_when_time_runs_out():
    def survivors(budget_left):
        population = Population(size=2, diversity=0.5)
        for makespan, place in ((10, 0), (30, 100), (11, 5)):
            population.admit(Member(makespan, None, np.array([place])), budget_left)
        return [member.makespan for member in population.members]

    assert survivors(budget_left=1.0) == [10, 30]
    assert survivors(budget_left=0.0) == [10, 11]


@given(cores(max_jobs=6, max_length=6), st.integers(0, 999), st.integers(2, 12), st.integers(1, 4))
def test_a_round_of_windows_never_lengthens_the_schedule(instance, seed, width, workers):
    shop = new_shop(instance)
    graph, search = new_graph(shop), Search(instance, Budget(workers=workers))
    order = random_order(graph, seed)
    before = load(graph, order)
    swept = _Round(search, shop, Parameters(), width, 20).run(order, before, search.rng(seed))
    assert sorted(swept) == sorted(order)
    assert load(graph, swept) <= before
    assert is_feasible(instance, left_shifted(graph, swept))


def test_windows_improve_on_dispatch_and_repeat_exactly():
    instance = jss.generate("job", 55, 55, seed=1)
    first, second = (jss.solve(instance, iterations=20_000, workers=1) for _ in range(2))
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
    weak = {"child_moves": 1, "proof": False, "lns": False}
    result = jss.solve(instance, inbox=inbox, target=good.makespan, workers=1, parameters=weak)
    assert result.makespan <= good.makespan
