"""The prover under a plant's rules: each inference alone, and all against CP-SAT and the audit."""

import random
from dataclasses import replace

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.kernels.prover import trail as rules
from jsshybrid.models.cpsat.solver import CpSat
from jsshybrid.models.prover.prover import Verdict
from jsshybrid.models.prover.solver import NativeProver
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem import features as has
from tests.crewed import FURTHER, SUMS, random_crewed
from tests.models.provers import answer, assert_finds, new_prover, propagated
from tests.plants import RULES

AIMS = [own for own in (*has.OBJECTIVES, *SUMS) if has.CHANGEOVER_TIME not in own]


def tiny_plant(seed, size):
    """With any of the rules that the prover takes."""
    rng = random.Random(seed)
    features = {rule for rule in (*RULES, *FURTHER) if rng.random() < 0.35}
    features -= {has.CALENDARS, has.BATCHES, *[has.PINS] * (rng.random() < 0.6)}
    plant = random_crewed(seed, features, size, objective=rng.choice(AIMS))
    return plant.replace(
        calendars=(),
        resources=[jss.Resource(own.label, capacity=own.most) for own in plant.resources],
        needs=[[need for need in own if not need.changeover] for own in plant.needs],
    )


def by_cpsat(plant):
    try:
        best = jss.solve(plant, "cpsat", workers=1, time_limit=600)
    except jss.NoScheduleError as error:
        assert error.proved  # noqa: PT017
        return None
    assert best.status == "optimal"
    return best.schedule


@pytest.mark.parametrize("seed", range(150))
def test_it_agrees_with_cpsat_and_never_excludes_its_schedule(seed):
    plant = tiny_plant(seed, 5 + seed % 6)
    best = by_cpsat(plant)
    audited = new_prover(plant, witness=best, seed=seed)
    if best is None:
        assert answer(audited, audited.range[1]) == Verdict.REFUTED
        with pytest.raises(jss.NoScheduleError, match="it is proved"):
            jss.solve(plant, "exact")
        return
    assert_finds(audited, plant, audited.range[1], contrary=seed)
    assert_finds(audited, plant, best.cost)
    assert answer(audited, best.cost - 1) == Verdict.REFUTED
    result = jss.solve(plant, "exact", workers=1 + seed % 2, time_limit=600)
    assert (result.status, result.schedule.cost) == ("optimal", best.cost)


def crowded_plant(kind, seed):
    """A job shop with one rule more, and hard enough for many conflicts."""
    rng, shop = np.random.default_rng(seed), jss.generate("job", 7, 5, seed=seed)
    count, loads = shop.operation_count, shop.job_loads
    second = (shop.machines + rng.integers(1, 5, count)) % 5
    flexible = {
        "option_counts": [2] * count,
        "machines": np.column_stack((shop.machines, second)).ravel(),
        "durations": np.column_stack((shop.durations, rng.integers(20, 99, count))).ravel(),
    }
    tables = [jss.SetupTable(range(5), rng.integers(0, 150, (4, 4)), initial=[0, 9, 20, 5])]
    changeovers = {"setups": tables, "families": rng.integers(-1, 4, count)}
    people = [jss.Resource(capacity=5), jss.Resource(), jss.Resource()]
    crews = [[jss.Need([0], int(amount))] for amount in rng.integers(1, 4, count)]
    picks = [[jss.Need([0, 1, 2], first=30), jss.Need([0], 2)] for _ in range(count)]
    dues = {"dues": loads + rng.integers(0, 80, 7), "weights": rng.integers(1, 4, 7)}
    changes = {
        "alternatives": flexible,
        "changeovers": changeovers,
        "alternatives with changeovers": flexible | changeovers,
        "blocking": {"blocking": [True] * count},
        "longest waits": {"max_waits": rng.integers(0, 20, count)},
        "capacities": {"resources": people, "needs": crews},
        "picks": {"resources": people, "needs": picks},
        "tardiness": dues | {"objective": "tardiness"},
        "late jobs": dues | {"objective": "late-jobs + 0.1*makespan"},
        "earliness": dues | {"objective": "earliness-tardiness", "earliness": [1] * 7},
    }
    return shop.replace(**changes[kind])


@pytest.mark.parametrize(
    "kind",
    [
        *("alternatives", "changeovers", "alternatives with changeovers", "blocking"),
        *("longest waits", "capacities", "picks", "tardiness", "late jobs", "earliness"),
    ],
)
def test_no_step_in_many_conflicts_excludes_a_good_schedule(kind):
    met = 0
    for seed in range(4):
        plant = crowded_plant(kind, seed)
        best = jss.solve(plant, "exact", iterations=3000, workers=1, seed=seed).schedule
        audited = new_prover(plant, witness=best, seed=seed)
        audited.ask(best.cost)
        if audited.run(1e15, conflicts=1500, contrary=seed) == Verdict.FOUND:
            assert jss.verify(plant, audited.schedule).valid
        met += audited.conflicts
    assert met > 50


@pytest.mark.parametrize("seed", range(60))
def test_a_part_of_a_plan_gets_the_value_that_cpsat_gives_it(seed):
    plant, rng = tiny_plant(seed + 500, 12), np.random.default_rng(seed)
    try:
        plan = jss.solve(plant, "dispatch", iterations=2, workers=1).schedule
    except jss.NoScheduleError:
        plan = by_cpsat(
            plant := plant.with_objective("makespan").replace(
                fixed=None, deadlines=None, relations=(), max_waits=None, blocking=None
            )
        )
    order = plant.linked_order[np.argsort(plan.starts[plant.linked_order], kind="stable")]
    span = slice(rng.integers(4), rng.integers(8, 13))
    part = SubProblem.part(plan, order, span, order[span][rng.random(len(order[span])) < 0.7])
    search = Search(plant, Budget())
    found = NativeProver(search, rng).solve(part)
    assert found.is_optimal
    assert jss.verify(plant, found.schedule).valid
    assert np.array_equal(found.schedule.starts[~part.inner], plan.starts[~part.inner])
    lowest = CpSat(search).solve(part).schedule.cost
    assert found.schedule.cost <= plan.cost
    for limit, exists in ((lowest, True), (found.schedule.cost - 1, None)):
        asked = replace(part, aim="any", limit=limit)
        theirs = exists or CpSat(search, warm_start=False).solve(asked).schedule is not None
        assert (
            NativeProver(search, rng, warm_start=False).solve(asked).schedule is not None
        ) == theirs


def single_steps(machines, durations, **more):
    counts = [len(own) for own in machines]
    return jss.Instance(
        job_lengths=[1] * len(counts),
        option_counts=counts,
        machines=np.concatenate(machines),
        durations=np.concatenate(durations),
        **more,
    )


def test_a_mode_that_takes_too_long_is_ruled_out():
    assert propagated(single_steps([[0, 1]], [[9, 2]], deadlines=[5]))[1][0] == (1, rules.NO_ROOM)


def test_a_mode_that_fits_neither_before_nor_after_another_operation_is_ruled_out():
    plant = single_steps([[0, 1], [0]], [[4, 4], [4]], deadlines=[7, 7])
    assert propagated(plant)[1][0] == (1, rules.NO_ORDER)


def test_a_mode_that_would_overload_its_machine_is_ruled_out():
    plant = single_steps([[0, 1], [0], [0]], [[4, 4], [4], [4]], deadlines=[11] * 3)
    assert propagated(plant)[1][0] == (1, rules.EDGE)


def test_neighbours_take_the_changeover_that_a_detour_would_spare_them():
    table = jss.SetupTable([0], [[0, 50, 0], [50, 0, 0], [0, 0, 0]])
    plant = single_steps([[0]] * 3, [[1]] * 3, families=range(3), setups=[table])
    assert propagated(plant.replace(links=[(0, 1), (1, 2)]))[0][1] == (51, rules.NEIGHBOUR)
    assert propagated(plant.replace(links=[(0, 1)]))[0][1] == (2, rules.ARC)


def test_an_operation_starts_after_the_time_in_which_a_crew_is_surely_full():
    needs, crew = [[jss.Need([0])]] * 3, jss.Resource(capacity=2)
    plant = single_steps([[0], [1], [2]], [[5]] * 3, resources=[crew], needs=needs)
    assert propagated(plant.replace(deadlines=[6, 7, 99]))[0][2] == (5, rules.FULL)


def test_what_one_order_must_cost_leaves_the_other_less():
    plant = single_steps([[0], [1, 2]], [[7], [9, 5]], dues=[4, 5], objective="tardiness")
    assert propagated(plant, 6)[1][1][0] == 1
    assert propagated(plant, 7)[1][1][0] == 0


def test_a_cycle_of_waits_is_refuted_however_long_the_horizon():
    # The relation and the longest wait differ by a tick.
    plant = jss.Instance.from_jobs([[(0, 1), (1, 1)], [(2, 10**14)]]).replace(
        max_waits=[3, None, None], relations=[jss.Relation((0, "end"), (1, "start"), 4)]
    )
    assert answer(new_prover(plant), plant.horizon) == Verdict.REFUTED


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"calendars": [jss.Calendar([0], downtime=[(3, 9)])]}, "calendars"),
        ({"load_capacities": [2, 0]}, "loads"),
        (
            {"resources": [jss.Resource(downtime=[(3, 9)])], "needs": [[jss.Need([0])]] * 4},
            "shifts",
        ),
        (
            {"resources": [jss.Resource()], "needs": [[jss.Need([0], changeover=True)]] * 4},
            "setters",
        ),
        ({"objective": "changeover-time"}, "the objective changeover-time"),
    ],
)
def test_what_is_left_is_refused_by_name(changes, named):
    plant = jss.generate("job", 2, 2, seed=1).replace(**changes)
    with pytest.raises(jss.UnsupportedError, match=f"exact cannot take .*{named}"):
        jss.solve(plant, "exact")


@pytest.mark.parametrize("kind", ["alternatives", "blocking", "capacities", "tardiness"])
def test_it_serves_hybrid_bound_verify_and_lns(kind):
    plant = crowded_plant(kind, 1)
    best = jss.solve(plant, iterations=10**9, workers=1)
    assert best.status == "optimal"
    assert "conflicts" in best.statistics or kind == "tardiness"  # Prices close that one.
    assert jss.bound(plant, time_limit=600).value_by_name["exact"] == best.value
    assert jss.verify(plant, best, prove=True, prover="exact").proof.verdict == "optimal"
    first = jss.solve(plant, "dispatch", iterations=1)
    assert jss.verify(plant, first, prove=True, prover="exact").proof.verdict == "improvable"
    steps = jss.solve(plant, "lns", start=first, iterations=20, parameters={"subsolver": "exact"})
    assert best.value <= steps.value < first.value
