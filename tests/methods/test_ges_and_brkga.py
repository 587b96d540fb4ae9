"""Global equilibrium search and the BRKGA, as users call them."""

import numpy as np
import pytest

from jsshybrid import InputError, Instance, read, solve
from jsshybrid.errors import UnsupportedError
from jsshybrid.methods import brkga, ges
from tests.kernels.test_akers import FOUR_JOBS

SMALL = {
    "ges": {"stages": 5, "solutions": 6},
    "brkga": {"population": 6, "elite": 2, "mutants": 1, "partners": 1},
}
either = pytest.mark.parametrize("method", SMALL)


def small_run(method, instance=None, changes=None, **options):
    options = {"iterations": 2, "workers": 1} | options
    parameters = SMALL[method] | {"opening": False} | (changes or {})
    return solve(instance or read("ta01"), method, parameters=parameters, **options)


def starts(result):
    return result.schedule.starts.tolist()


@either
def test_a_short_run_comes_near_the_optimum(method):
    result = small_run(method)
    assert result.iterations == 2
    assert 1231 <= result.makespan < 1310


@either
def test_the_seed_decides_the_schedule(method):
    first, again, other = (starts(small_run(method, seed=seed)) for seed in (1, 1, 2))
    assert first == again != other


@either
def test_the_search_goes_on_from_a_start(method):
    instance = read("ta41")
    start = solve(instance, "tssa", iterations=5000, workers=1)
    slight = {"ges": {"tries": 1, "solutions": 1}, "brkga": {"akers": False}}[method]
    alone, onward = (
        small_run(method, instance, slight, iterations=1, start=given) for given in (None, start)
    )
    assert onward.makespan < start.makespan < alone.makespan


@either
def test_the_time_limit_cuts_the_first_step_short(method):
    assert solve(read("ta41"), method, iterations=1, time_limit=0.2, workers=2).iterations == 0


@either
def test_open_and_huge_shops_are_refused(method):
    with pytest.raises(UnsupportedError, match="cannot schedule open shops"):
        solve(Instance(job_lengths=[2], machines=[0, 1], durations=[1, 1], precedences=[]), method)
    with pytest.raises(UnsupportedError, match="at most"):
        solve(Instance.from_jobs([[(0, 1), (1, 1)]] * 6000), method)


def test_temperatures_rise_geometrically_from_zero_to_three():
    series = ges.temperatures(ges.Parameters(), mean_duration=50)
    assert (len(series), series[0], series[1], series[-1]) == (40, 0, 4e-6, 3)
    assert np.diff(np.log(series[1:])) == pytest.approx((np.log(3) - np.log(4e-6)) / 38)
    assert ges.temperatures(ges.Parameters(), mean_duration=5000)[-1] == pytest.approx(0.03)


def test_rimp_stays_at_temperature_zero():
    assert set(ges.temperatures(ges.Parameters(guided=False), mean_duration=50)) == {0}


def test_ges_restarts_after_its_failures(monkeypatch):
    drawn, draw = [], ges.Graph.random_order
    monkeypatch.setattr(ges.Graph, "random_order", lambda self: drawn.append(1) or draw(self))
    small_run("ges", changes={"max_failures": 1}, iterations=20)
    assert 2 < len(drawn) <= 11


def test_brkga_gives_the_same_makespan_on_any_number_of_workers():
    assert small_run("brkga", workers=3).makespan == small_run("brkga").makespan


def test_brkga_ends_after_twenty_generations_unless_told_otherwise():
    bare = {"akers": False, "tabu": False}
    assert small_run("brkga", changes=bare, iterations=None).iterations == 20
    assert small_run("brkga", changes=bare, iterations=25).iterations == 25
    assert small_run("brkga", changes=bare | {"generations": 3}, iterations=25).iterations == 3


def test_each_local_search_helps_and_both_help_most():
    switches = [(False, False), (True, False), (False, True), (True, True)]
    bare, akers, tabu, both = (
        small_run("brkga", changes={"akers": akers, "tabu": tabu}).makespan
        for akers, tabu in switches
    )
    assert both < min(akers, tabu) <= max(akers, tabu) < bare


def test_a_population_must_hold_its_elite_and_mutants():
    with pytest.raises(InputError, match="population of 15 is too small"):
        solve(read("ta01"), "brkga", parameters={"population": 15})


def test_keys_order_the_jobs_and_each_job_orders_its_operations():
    instance = Instance.from_jobs([[(0, 1), (1, 1), (0, 1)], [(1, 1), (0, 1)]])
    keys = np.array([0.9, 0.2, 0.5, 0.3, 0.1])
    assert brkga.operation_list(instance, keys).tolist() == [3, 0, 4, 1, 2]


def test_adjusted_keys_are_the_same_keys_in_the_order_of_the_starts():
    adjusted = brkga.adjusted(np.array([0.9, 0.2, 0.5]), np.array([0, 7, 3]))
    assert adjusted.tolist() == [0.2, 0.9, 0.5]


def test_of_equal_makespans_the_one_with_earlier_job_ends_is_fitter():
    instance = Instance.from_jobs([[(0, 2), (1, 2), (2, 6)], [(3, 1)]])
    early, late = (brkga.modified_makespan(instance, np.array([0, 2, 4, at])) for at in (0, 6))
    assert (early, late) == ((10, pytest.approx(0.5)), (10, pytest.approx(0.7)))


def test_brkga_solves_the_papers_example():
    def alone(**changes):
        changes |= {"opening": False, "tabu": False, "population": 2, "elite": 1, "mutants": 1}
        shop = Instance.from_jobs(FOUR_JOBS)
        return [small_run("brkga", shop, changes, iterations=1, seed=s).makespan for s in range(9)]

    assert np.median(alone(partners=3)) == 13 < np.median(alone(akers=False))


@pytest.mark.parametrize("bias", [0.3, 0.85])
def test_a_child_takes_its_share_of_keys_from_one_elite_parent(bias):
    parents = [brkga.Individual((0, 0), np.full(4000, rank)) for rank in range(6)]
    parameters, rng = brkga.Parameters(elite=2, elite_bias=bias), np.random.default_rng(0)
    children = [brkga._offspring(parents, parameters, rng) for _ in range(100)]
    couples = {tuple(np.unique(child)) for child in children}
    assert couples == {(elite, other) for elite in (0, 1) for other in (2, 3, 4, 5)}
    assert np.mean(np.array(children) < 2) == pytest.approx(bias, abs=0.01)


def test_generations_beat_as_many_random_chromosomes():
    def bare(mutants):
        changes = {"akers": False, "tabu": False, "population": 40, "elite": 5, "mutants": mutants}
        return np.mean(
            [small_run("brkga", None, changes, iterations=25, seed=s).makespan for s in range(3)]
        )

    assert bare(mutants=5) < 0.97 * bare(mutants=35)


def test_each_stage_is_guided_by_the_schedules_of_those_before(monkeypatch):
    known, found, generate = {}, [], ges.generate

    def spy(graph, intense, stage, *rest):
        best_before = min(found, default=None)
        known.setdefault(stage.temperature, (stage.known.makespans.min(), best_before))
        makespan, made = generate(graph, intense, stage, *rest)
        found.append(makespan)
        return makespan, made

    monkeypatch.setattr(ges, "generate", spy)
    small_run("ges", iterations=1)
    assert list(known) == sorted(known)
    remembered, seen = zip(*list(known.values())[1:], strict=True)
    assert len(seen) == 4
    assert remembered == seen
