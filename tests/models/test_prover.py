"""A false proof is the worst fault that we could ship."""

import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jsshybrid as jss
from jsshybrid.engine.methods import find_method
from jsshybrid.engine.reduction import Reduction
from jsshybrid.instances import loosen
from jsshybrid.kernels.prover import trail as rules
from jsshybrid.models import solve_one_machine
from jsshybrid.models.prover import prover as module
from jsshybrid.models.prover.prover import Verdict
from tests.models.provers import ENDLESS, answer, assert_finds, new_prover, propagated
from tests.shops import brute_force, shops


def varied_shop(seed):
    """Of any kind, with ties, revisits, releases or huge times, and hard enough for conflicts."""
    rng = np.random.default_rng(seed)
    kind = ("job", "open", "partial")[seed % 3]
    size = {"job": 8, "open": 5, "partial": 6}[kind]
    count, scale = size * size, int(rng.choice([1, 1, 2**40]))
    revisits = rng.random() < 0.3
    routes = [rng.choice(size, size, replace=revisits) for _ in range(size)]
    longest = int(rng.choice([3, 20, 99])) * scale
    shop = jss.Instance(
        job_lengths=[size] * size,
        machines=np.concatenate(routes),
        durations=rng.integers(longest // 3, longest + 1, count),
        releases=rng.integers(0, 3 * longest, count) * (rng.random(count) < rng.choice([0, 0.3])),
        precedences=[] if kind == "open" else None,
    )
    return Reduction(loosen(shop, seed=seed) if kind == "partial" else shop).core


@settings(max_examples=400)
@given(shops(min_duration=1), st.sampled_from([1, 2**53]))
def test_the_answers_are_those_of_brute_force(instance, scale):
    core = Reduction(instance).core
    optimum = brute_force(core) * scale
    core = jss.Instance(
        job_lengths=core.job_lengths,
        machines=core.machines,
        durations=core.durations * scale,
        releases=core.releases * scale,
        precedences=core.precedences,
    )
    prover = new_prover(core)
    assert answer(prover, optimum - 1) == Verdict.REFUTED
    assert_finds(prover, core, core.horizon)
    assert_finds(prover, core, optimum)
    assert answer(prover, optimum - 1) == Verdict.REFUTED


@pytest.mark.parametrize("seed", range(90))
def test_it_agrees_with_cpsat_and_never_excludes_its_schedule(seed):
    core = varied_shop(seed)
    best = jss.solve(core, "cpsat", workers=1, time_limit=600)
    assert best.status == "optimal"
    audited = new_prover(core, witness=best.schedule, seed=seed)
    assert_finds(audited, core, best.makespan, contrary=seed)
    assert answer(audited, best.makespan - 1) == Verdict.REFUTED
    result = jss.solve(core, "exact", workers=1 + seed % 3, seed=seed, time_limit=600)
    assert result.makespan == result.lower_bound == best.makespan


@pytest.fixture(scope="module")
def ta01():
    """The shop, and an optimal schedule by tabu search alone."""
    shop, switches = jss.read("ta01"), {"proof": False}
    return shop, jss.solve(shop, target=1231, time_limit=600, parameters=switches).schedule


def test_no_step_excludes_an_optimum_while_clauses_are_dropped_and_shared(ta01, monkeypatch):
    monkeypatch.setattr(module, "_FIRST_CLAUSES", 30)
    monkeypatch.setattr(module, "_MORE_CLAUSES", 1)
    shop, best = ta01
    met = 0
    for seed in range(0, 20, 2):
        one, other = (new_prover(shop, 1300, best, seed + k) for k in range(2))
        one.ask(1231)
        other.ask(1240)
        while one.run(20_000) == Verdict.OPEN:
            other.run(20_000, contrary=1)
            one.hear(other.tell(), most_glue=99)
            other.hear(one.tell(), most_glue=99)  # It holds only for the lower limit.
        assert one.run(ENDLESS) == other.run(ENDLESS) == Verdict.FOUND
        met += one.conflicts + other.conflicts
    assert met > 2000


def test_the_audit_notices_an_inference_that_excludes_the_witness(ta01):
    shop, best = ta01
    overlapping = best.starts.copy()
    overlapping[shop.job_offsets[1:] - 1] -= 1000
    with pytest.raises(AssertionError, match="excludes the known schedule"):
        answer(new_prover(shop, 1300, jss.Schedule(shop, overlapping)), 1231)


def test_the_audit_notices_a_wrong_clause(ta01):
    shop, best = ta01
    audited = new_prover(shop, 1300, best)
    audited.ask(1231)
    # Each clause forbids two of the orders that the schedule has.
    first = audited._state.network.first_pair
    literals = first + np.flatnonzero(audited._witness[first:])
    clauses = np.zeros(len(literals) - 1, audited.tell().clauses.dtype)
    conditions = np.zeros(len(literals), audited.tell().conditions.dtype)
    clauses["first"], clauses["size"] = np.arange(len(clauses)), 2
    conditions["variable"], conditions["value"] = literals, 1
    audited.hear(audited.tell()._replace(clauses=clauses[::9], conditions=conditions), most_glue=9)
    with pytest.raises(AssertionError, match="excludes the known schedule"):
        audited.run(ENDLESS)


def starts_after_propagation(heads, durations, deadlines, before=()):
    """On one machine."""
    count = len(heads)
    one_machine = jss.Instance(job_lengths=[1] * count, machines=[0] * count, durations=durations)
    return propagated(one_machine.replace(releases=heads, links=before, deadlines=deadlines))[0]


def test_a_pair_without_room_for_one_order_takes_the_other():
    assert starts_after_propagation([0, 0], [4, 4], [7, 20])[1] == (4, rules.ARC)


def test_an_operation_waits_for_all_the_work_before_it():
    found = starts_after_propagation([0, 0, 0], [4, 4, 1], [99, 99, 100], [(0, 2), (1, 2)])
    assert found[2] == (8, rules.WORK_BEFORE)


def test_an_operation_that_does_not_fit_among_a_set_comes_after_it():
    assert starts_after_propagation([0, 0, 0], [4, 4, 4], [11, 11, 30])[2] == (8, rules.EDGE)


@pytest.mark.parametrize("jobs", [15, 16, 17, 33, 64, 65, 150])
def test_every_lane_of_a_crowded_machine_counts(jobs):
    rng = np.random.default_rng(jobs)
    heads, durations, tails = (
        rng.integers(1, 20 * jobs, jobs),
        *rng.integers(1, [[40], [20 * jobs]], (2, jobs)),
    )
    best = solve_one_machine(heads=heads, durations=durations, tails=tails)
    core = jss.Instance.from_jobs(
        [
            [(0, work), (1 + job, tail)]
            for job, (work, tail) in enumerate(zip(durations, tails, strict=True))
        ],
        releases=heads,
    )
    starts = np.column_stack((best.starts, best.starts + durations)).ravel()
    prover = new_prover(core, witness=jss.Schedule(core, starts))
    assert_finds(prover, core, best.makespan)
    assert answer(prover, best.makespan - 1) == Verdict.REFUTED


def test_a_short_cycle_under_a_long_limit_is_found():
    # Guided to put each job's second operation before the other's first.
    core = jss.Instance.from_jobs([[(0, 1), (1, 1)], [(1, 1), (0, 1)], [(2, 10**15)]])
    prover = new_prover(core)
    prover.follow(jss.Schedule(core, [1, 0, 1, 0, 0]))
    assert_finds(prover, core, 10**15, guided=True)
    assert prover.conflicts == 1


def test_a_guided_run_takes_the_guides_orders(ta01):
    shop, best = ta01
    prover = new_prover(shop, 1300)
    prover.follow(best)
    assert_finds(prover, shop, 1231, guided=True)
    assert prover.conflicts == 0


def test_a_lower_limit_keeps_what_was_learnt():
    fresh, experienced = (new_prover(jss.read("ta02"), 1300) for _ in range(2))
    assert answer(fresh, 1238) == Verdict.REFUTED
    experienced.ask(1239)
    assert experienced.run(ENDLESS, conflicts=fresh.conflicts * 3 // 4) == Verdict.OPEN
    before = experienced.conflicts
    assert answer(experienced, 1238) == Verdict.REFUTED
    assert experienced.conflicts - before < 0.8 * fresh.conflicts


def test_a_store_that_is_far_too_small_still_gives_the_right_answer(ta01, monkeypatch):
    monkeypatch.setattr(module, "_MAX_CLAUSES", 200)
    monkeypatch.setattr(module, "_MAX_CONDITIONS", 2000)
    shop, best = ta01
    prover = new_prover(shop, 1300, best)
    assert_finds(prover, shop, 1231)
    assert answer(prover, 1230) == Verdict.REFUTED


def test_a_trail_that_is_too_short_proves_nothing(monkeypatch, caplog):
    monkeypatch.setattr(module, "_MAX_ENTRIES", 1500)
    assert answer(new_prover(jss.read("ta01"), 1300), 1231) == Verdict.EXHAUSTED
    assert jss.solve(jss.read("ta01"), "exact").lower_bound <= 1231
    assert "more memory" in caplog.text
    assert jss.solve(jss.generate("job", 12, 12, seed=1), time_limit=600).status == "optimal"


def test_its_memory_stays_under_the_stated_cap():
    def size(part):
        return sum(map(size, part)) if isinstance(part, tuple) else getattr(part, "nbytes", 0)

    huge = jss.generate("job", 20, 500, min_duration=10**8, max_duration=10**9)
    assert not find_method("exact").objection(huge)
    assert size(new_prover(huge)._state) < 450e6


def test_a_stop_ends_a_run():
    prover = new_prover(jss.read("ta41"), 2100)
    threading.Timer(0.2, prover._state.stop_flag.fill, [1]).start()
    assert answer(prover, 1990) == Verdict.OPEN
