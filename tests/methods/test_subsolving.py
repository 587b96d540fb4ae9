"""GRASP_B&B, shifting bottleneck and iterated greedy, and the partial solutions under them."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings

import jsshybrid as jss
from jsshybrid.blocks import selection as block_module
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.methods import find_method
from jsshybrid.engine.reduction import Reduction
from jsshybrid.engine.search import Search
from jsshybrid.instances import catalogue, loosen
from jsshybrid.kernels.graph.disjunctive import starts_of
from jsshybrid.kernels.graph.neighbourhoods import new_moves
from jsshybrid.kernels.papers.bottleneck import shift_bottlenecks
from jsshybrid.kernels.papers.grasp import grasp_runs
from jsshybrid.kernels.papers.iterated_greedy import accepts, iterate
from jsshybrid.kernels.runtime.rng import new_random_state
from jsshybrid.methods import iterated_greedy
from jsshybrid.methods.grasp_bb import Tally
from jsshybrid.models.one_machine import Answer
from tests.kernels.compiled import compiled
from tests.shops import brute_force, shops

METHODS = ["grasp-bb", "shifting-bottleneck", "iterated-greedy"]


def tangled_shop(seed, kind, jobs=6, length=6, machines=4):
    """Uneven jobs with releases that revisit machines, so that orders often close cycles."""
    rng = np.random.default_rng(seed)
    lengths = rng.integers(2, length + 1, jobs)
    count = lengths.sum()
    shop = jss.Instance(
        job_lengths=lengths,
        machines=rng.integers(0, machines, count),
        durations=rng.integers(1, 10, count) ** 2,
        releases=rng.integers(0, 120, count) * (rng.random(count) < 0.3),
        precedences=[] if kind == "open" else None,
    )
    return loosen(shop, seed=seed) if kind == "partial" else shop


@contextlib.contextmanager
def workspace(instance, subsolver="carlier"):
    block = block_module.Selection(instance, subsolver)
    yield block.selection, block.subsolver
    block.report()


def assert_feasible(instance, selection):
    assert jss.verify(instance, jss.Schedule(instance, starts_of(selection.graph))).valid


def construct(selection, subsolver, cycles=3):
    assert shift_bottlenecks(selection, subsolver, True, cycles, np.empty_like(subsolver.order))


def solve(instance, method, iterations, seed=0, start=None, **parameters):
    budget = {"iterations": iterations, "workers": 1, "seed": seed}
    return jss.solve(instance, method, **budget, start=start, parameters=parameters)


@settings(max_examples=150)
@given(shops(min_duration=1))
def test_a_construction_and_its_first_bound_enclose_the_optimum(instance):
    core = Reduction(instance).core
    with workspace(core) as (selection, subsolver):
        construct(selection, subsolver)
    assert_feasible(core, selection)
    assert core.machine_loads.max() <= selection.bound[0] <= brute_force(core)


@pytest.mark.parametrize("kind", ["job", "open", "partial"])
def test_every_grasp_run_is_feasible(kind):
    for seed in range(40):
        core = Reduction(tangled_shop(seed, kind, jobs=8, length=9)).core
        with workspace(core) as (selection, subsolver):
            moves, rng = new_moves(selection.graph), new_random_state(np.random.default_rng(seed))
            makespans = np.zeros(1, np.int64)
            for _ in range(3):
                assert grasp_runs(selection, subsolver, moves, rng, True, 0, makespans) == 1
                assert_feasible(core, selection)
                assert makespans[0] == selection.graph.ends.max()


@pytest.mark.parametrize("spare_arcs", [True, False])
@pytest.mark.parametrize("kind", ["job", "open", "partial"])
def test_no_order_from_a_solver_can_close_a_cycle(kind, spare_arcs, monkeypatch):
    arc_counts = []

    def contrary(search, solver, problem, known, steps):
        """Against the heads, as far as the arcs allow."""
        arc_counts.append(len(problem.arcs))
        depths = np.zeros(len(known), np.int64)
        for before, after in problem.arcs:
            depths[after] = max(depths[after], depths[before] + 1)
        return Answer(np.lexsort((-problem.heads, depths)), 0)

    monkeypatch.setattr(block_module, "solve_by_model", contrary)
    for seed in range(5):
        core = Reduction(tangled_shop(seed, kind)).core
        with workspace(core, "cpsat") as (selection, subsolver):
            arcs = subsolver.arcs if spare_arcs else subsolver.arcs[: len(subsolver.order) + 1]
            construct(selection, subsolver._replace(arcs=arcs))
        assert_feasible(core, selection)
    assert max(arc_counts) > 0


@pytest.mark.parametrize("kind", ["job", "open", "partial"])
def test_reoptimisation_never_lengthens_a_schedule(kind):
    for seed in range(30):
        with workspace(Reduction(tangled_shop(seed, kind, jobs=8)).core) as (selection, subsolver):
            construct(selection, subsolver, cycles=0)
            before = selection.graph.ends.max()
            shift_bottlenecks(selection, subsolver, False, 1, np.empty_like(subsolver.order))
        assert selection.graph.ends.max() <= before


@pytest.mark.parametrize("subsolver", ["cpsat", "mip"])
@pytest.mark.parametrize("method", METHODS)
def test_outside_solvers_are_asked(method, subsolver, monkeypatch):
    asked, solve_by_model = [], block_module.solve_by_model

    def spy(search, solver, *rest):
        asked.append(solver)
        return solve_by_model(search, solver, *rest)

    monkeypatch.setattr(block_module, "solve_by_model", spy)
    instance = jss.generate("job", jobs=4, machines=4, seed=1)
    result = solve(instance, method, 2, subsolver=subsolver)
    assert set(asked) == {subsolver}
    assert result.iterations > 0


def test_the_mip_refuses_a_crowded_machine_at_once():
    with (
        pytest.raises(jss.UnsupportedError, match="use carlier or cpsat"),
        workspace(jss.generate("job", 301, 2), "mip"),
    ):
        pass


def test_all_subsolvers_prove_the_same_first_bound():
    core, bounds = Reduction(tangled_shop(3, "partial", jobs=3, length=4)).core, set()
    for name in ("carlier", "cpsat", "mip"):
        with workspace(core, name) as (selection, subsolver):
            construct(selection, subsolver, cycles=0)
        assert_feasible(core, selection)
        bounds.add(selection.bound[0])
    assert len(bounds) == 1


@pytest.mark.parametrize("method", METHODS)
def test_a_failure_of_an_outside_solver_reaches_the_caller(method, monkeypatch):
    monkeypatch.setattr(block_module, "solve_by_model", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solve(jss.read("ta01"), method, 5, subsolver="mip")


@pytest.mark.parametrize("method", METHODS)
def test_a_stop_ends_a_construction_midway(method, monkeypatch):
    calls = []

    def stopping(search, solver, problem, known, steps):
        calls.append(solver)
        if len(calls) == 20:
            search.stop()
        return Answer(known, 0)

    monkeypatch.setattr(block_module, "solve_by_model", stopping)
    result = solve(jss.read("ta01"), method, 5, subsolver="cpsat")
    assert (len(calls), result.iterations) == (20, 0)


@pytest.mark.parametrize("method", ["grasp-bb", "iterated-greedy"])
def test_the_seed_decides_the_schedule(method):
    first, again, other = (solve(jss.read("ta01"), method, 200, seed) for seed in (1, 1, 2))
    assert first.iterations == 200
    assert first.schedule.starts.tolist() == again.schedule.starts.tolist()
    assert first.schedule.starts.tolist() != other.schedule.starts.tolist()


@pytest.mark.parametrize("method", ["grasp-bb", "iterated-greedy"])
def test_workers_share_the_iterations(method):
    assert jss.solve(jss.read("ta01"), method, iterations=1001, workers=2).iterations == 1001


def test_grasp_reports_the_papers_statistics():
    result = solve(jss.read("ta01"), "grasp-bb", 100)
    names = ["minimum", "lower_quartile", "median", "upper_quartile", "maximum"]
    quantiles = [result.statistics[name] for name in names]
    assert result.makespan == quantiles[0] < quantiles[2] < quantiles[4]
    assert result.statistics["runs"] == 100
    assert 0 < result.statistics["seconds_to_best"] <= result.seconds


@pytest.mark.parametrize("runs", [1, 2, 7, 100])
def test_quartiles_are_interpolated(runs):
    makespans = np.random.default_rng(runs).integers(50, 70, runs)
    tally = Tally(jss.Search(jss.read("ta01")))
    tally.add(makespans.tolist())
    assert (
        list(tally.summary().values())[1:6] == np.percentile(makespans, range(0, 101, 25)).tolist()
    )


def test_grasps_local_search_pays():
    plain, full = (solve(jss.read("ta01"), "grasp-bb", 50, local_search=on) for on in (False, True))
    assert full.statistics["median"] < plain.statistics["median"]


def test_iterated_greedy_improves_on_the_shifting_bottleneck():
    instance = loosen(jss.read("ta21"), seed=0)
    built = solve(instance, "shifting-bottleneck", 99)
    assert solve(instance, "iterated-greedy", 2000).makespan < built.makespan


def test_iterated_greedy_walks_on_from_the_start():
    instance = jss.read("ta41")
    start = solve(instance, "iterated-greedy", 300)
    resumed = solve(instance, "iterated-greedy", 1000, 1, start, construct=False)
    assert resumed.makespan < start.makespan


@pytest.mark.parametrize("method", METHODS)
def test_machines_with_a_thousand_operations_are_sequenced(method, data):
    # Through `solve`, the first schedule would meet the bound before the method began.
    core = Reduction(jss.read(data / "jobshop" / "bel00.txt")).core
    search, entry = Search(core, Budget(iterations=2)), find_method(method)
    search.raise_bound = lambda bound: None
    entry.run(search, entry.parameters())
    assert search.iterations == 2
    assert jss.verify(core, jss.Schedule(core, search.incumbent)).valid


@pytest.mark.parametrize(
    ("method", "names", "most"),
    [("shifting-bottleneck", "la01-40", 4.2), ("grasp-bb", "orb01-10", 5.26)],
)
def test_gaps_are_near_the_papers(method, names, most, data):
    gaps = []
    for name in catalogue.expand(names):
        best = catalogue.entries()[name].upper_bound
        result = solve(jss.read(data / "jobshop" / f"{name}.txt"), method, 100)
        assert result.lower_bound <= best
        gaps.append(100 * (result.makespan - best) / best)
    assert np.mean(gaps) <= most


@pytest.mark.parametrize(("rise", "share"), [(-1, 1), (0, 1), (2, np.exp(-1)), (6, np.exp(-3))])
def test_a_longer_schedule_is_accepted_by_metropolis(rise, share):
    test, rng = compiled(accepts), new_random_state(np.random.default_rng(0))
    assert np.mean([test(rise, 2.0, rng) for _ in range(10_000)]) == pytest.approx(share, abs=0.015)


@pytest.mark.parametrize("alpha", [0, 0.4])
def test_the_walk_goes_uphill_only_with_a_temperature(alpha, monkeypatch):
    makespans, shop = [], jss.read("ta01")

    def one_step(selection, subsolver, walk, steps, record):
        assert walk.temperature == pytest.approx(alpha * shop.durations.mean() / 10)
        done = iterate(selection, subsolver, walk, 1, record)
        makespans.append(selection.graph.ends.max())
        return done

    monkeypatch.setattr(iterated_greedy, "iterate", one_step)
    solve(shop, "iterated-greedy", 1000, alpha=alpha)
    assert (np.diff(makespans) > 0).any() == (alpha > 0)
    assert makespans[-1] < makespans[0]


def test_grasp_has_its_statistics_when_the_opening_meets_the_bound():
    easy = solve(jss.Instance.from_jobs([[(0, 1)]]), "grasp-bb", 5).statistics
    assert easy["runs"] == 0
    assert easy.keys() >= solve(jss.read("ta01"), "grasp-bb", 5).statistics.keys()
