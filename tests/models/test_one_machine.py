"""The one-machine problem and its three solvers."""

import itertools

import numpy as np
import pytest

from jsshybrid import InputError
from jsshybrid.models.one_machine import solve_one_machine

# Carlier's own example, where Schrage's schedule takes 53.
EXAMPLE = {
    "heads": [10, 13, 11, 20, 30, 0, 30],
    "durations": [5, 6, 7, 4, 3, 6, 2],
    "tails": [7, 26, 24, 21, 8, 17, 0],
}


def random_problem(seed, count):
    """Times from a narrow range for ties or a wide one; precedences in any direction."""
    rng = np.random.default_rng(seed)
    longest = rng.choice([3, 20, 99])
    heads, tails = rng.integers(0, count * longest // 2 + 1, (2, count))
    density = rng.choice([0, 0.1, 0.3])
    pairs = itertools.combinations(rng.permutation(count).tolist(), 2)
    return {
        "heads": heads.tolist(),
        "durations": rng.integers(1, longest + 1, count).tolist(),
        "tails": tails.tolist(),
        "precedences": [pair for pair in pairs if rng.random() < density],
    }


def branching_problems(count, wanted):
    """Problems that the root of the tree does not settle."""
    problems = (random_problem(seed, count) for seed in itertools.count())
    unsettled = (p for p in problems if solve_one_machine(**p, node_limit=1).status == "feasible")
    return itertools.islice(unsettled, wanted)


def makespans(orders, heads, durations, tails, precedences=()):
    """The makespan of each order that respects the precedences."""
    places = np.argsort(orders, axis=1)
    for before, after in precedences:
        allowed = places[:, before] < places[:, after]
        orders, places = orders[allowed], places[allowed]
    now = longest = np.zeros(len(orders), np.int64)
    for column in orders.T:
        now = np.maximum(now, np.take(heads, column)) + np.take(durations, column)
        longest = np.maximum(longest, now + np.take(tails, column))
    return longest


def brute_force(problem):
    orders = np.array(list(itertools.permutations(range(len(problem["heads"])))))
    return makespans(orders, **problem).min()


def assert_consistent(result, problem):
    assert sorted(result.order) == list(range(len(problem["heads"])))
    assert makespans(result.order[None], **problem).tolist() == [result.makespan]
    ends = result.starts + problem["durations"]
    assert (result.starts >= problem["heads"]).all()
    assert (ends[result.order[:-1]] <= result.starts[result.order[1:]]).all()
    assert (ends + problem["tails"]).max() == result.makespan


@pytest.mark.parametrize(("solver", "rounds"), [("carlier", 150), ("cpsat", 30), ("mip", 12)])
def test_solvers_agree_with_brute_force(solver, rounds):
    small = (random_problem(seed, 1 + seed % 6) for seed in range(rounds))
    for problem in itertools.chain(small, branching_problems(7, rounds)):
        result = solve_one_machine(**problem, solver=solver)
        assert_consistent(result, problem)
        assert result.makespan == result.lower_bound == brute_force(problem)


def test_carlier_agrees_with_cpsat_beyond_brute_force():
    for problem in branching_problems(18, 25):
        ours, theirs = solve_one_machine(**problem), solve_one_machine(**problem, solver="cpsat")
        assert_consistent(ours, problem)
        assert ours.makespan == ours.lower_bound == theirs.makespan


def test_carliers_example_takes_50():
    result = solve_one_machine(**EXAMPLE)
    assert (result.makespan, result.status) == (50, "optimal")


@pytest.mark.parametrize("node_limit", [1, 2, 3])
def test_a_search_cut_short_keeps_an_honest_bound(node_limit):
    for problem in branching_problems(25, 40):
        result = solve_one_machine(**problem, node_limit=node_limit)
        assert_consistent(result, problem)
        assert result.lower_bound <= solve_one_machine(**problem).makespan <= result.makespan


@pytest.mark.parametrize("solver", ["carlier", "cpsat", "mip"])
def test_the_time_limit_ends_a_hopeless_search(solver):
    # Even durations cannot fill the odd gap before the pinned operation, and no bound sees that.
    durations = 2 * np.random.default_rng(0).integers(10**5, 10**6, 60)
    gap = int(durations.sum()) // 2 | 1
    problem = {
        "heads": [gap] + [0] * 60,
        "durations": [1, *durations],
        "tails": [durations.sum() - gap] + [0] * 60,
    }
    result = solve_one_machine(**problem, solver=solver, time_limit=0.1)
    assert_consistent(result, problem)
    assert result.lower_bound == durations.sum() + 1 < result.makespan


def test_a_problem_that_is_hard_forward_is_proved_backward():
    def unproved():
        for seed in itertools.count():
            rng = np.random.default_rng(seed)
            spread = 50 * rng.integers(10, 30)
            heads, durations = rng.integers(0, spread, 50), rng.integers(1, 51, 50)
            problem = {"heads": heads, "durations": durations, "tails": rng.integers(0, spread, 50)}
            if solve_one_machine(**problem, node_limit=400).status == "feasible":
                yield problem | {"precedences": [(heads.argmin(), heads.argmax())]}

    for problem in itertools.islice(unproved(), 3):
        result = solve_one_machine(**problem, node_limit=5000)
        assert_consistent(result, problem)
        assert result.lower_bound == solve_one_machine(**problem, solver="cpsat").makespan


def test_the_mip_refuses_what_would_exhaust_memory():
    with pytest.raises(InputError, match="at most 300 operations"):
        solve_one_machine(heads=[0] * 301, durations=[1] * 301, tails=[0] * 301, solver="mip")


def test_huge_times_do_not_overflow():
    scaled = {name: [time * 2**53 for time in times] for name, times in EXAMPLE.items()}
    assert solve_one_machine(**scaled).lower_bound == 50 * 2**53


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"heads": [1, 2]}, "same length"),
        ({"heads": [], "durations": [], "tails": []}, "not empty"),
        ({"heads": [0.5] * 7}, "heads must be whole numbers"),
        ({"tails": [0, 0, -1, 0, 0, 0, 0]}, "operation 2 has -1"),
        ({"durations": [0] * 7}, "durations must be at least 1"),
        ({"durations": [2**59] * 7}, "larger unit"),
        ({"precedences": [(0, 7)]}, "from 0 to 6"),
        ({"precedences": [0, 1]}, "pairs"),
        ({"precedences": [(0, 1), (1, 0)]}, "cycle"),
        ({"solver": "guess"}, "carlier, cpsat, mip"),
        ({"node_limit": 0}, "node_limit"),
        ({"time_limit": -1}, "time limit"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        solve_one_machine(**EXAMPLE | change)
