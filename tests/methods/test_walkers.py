"""The searches for special classes of shops, each on its own against CP-SAT."""

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import measure
from jsshybrid.instances.practice import special_shops
from jsshybrid.kernels.runtime.types import NEVER
from jsshybrid.problem.checker import find_violations
from jsshybrid.search.serial.engine import SerialEngine

WALKERS = {
    "project": "ProjectWalker",
    "operators": "OperatorWalker",
    "workers": "WorkerWalker",
    "blocking": "BlockingWalker",
    "no-wait": "NoWaitWalker",
    "no-wait flow": "TourWalker",
    "just-in-time": "JustInTimeWalker",
}


def engine_of(shop):
    return SerialEngine(Search(shop, Budget()))


def best_of(walker):
    """Its schedule, which must be feasible and have the value that it claims."""
    schedule = jss.Schedule(walker.instance, *walker.found())
    assert not list(find_violations(schedule))
    assert walker.best.score[1] == measure(schedule).value
    return schedule


@pytest.mark.parametrize("kind", WALKERS)
def test_hot_moves_keep_a_schedule_feasible_and_its_value_true(kind):
    values = set()
    for seed in range(6):
        shop = special_shops(3 + 3 * seed, 3 + seed, seed)[kind]
        walker = engine_of(shop).local_search(0)
        assert type(walker).__name__ == WALKERS[kind]
        walker.load(np.random.default_rng(seed).random(shop.operation_count) * 100, None)
        for _ in range(10):
            walker.best.score.fill(NEVER)
            walker.run(10, 20, 20)
            values.add((seed, measure(best_of(walker)).value))
    assert len(values) > 12


@pytest.mark.parametrize("kind", WALKERS)
@pytest.mark.parametrize("seed", range(3))
def test_a_walker_reaches_the_optimum_and_can_take_it_up(kind, seed):
    shop = special_shops(5, 3, seed)[kind]
    exact, engine = jss.solve(shop, "cpsat", time_limit=60, workers=1), engine_of(shop)
    assert exact.status == "optimal"
    walker, other = engine.local_search(0), engine.local_search(1)
    walker.load(np.zeros(shop.operation_count), None)
    for _ in range(5):
        walker.run(20_000, 4 * walker.hot, walker.cold / 4)
    assert measure(best_of(walker)).value == exact.value
    other.adopt(exact.schedule)
    other.run(0, 1, 1)
    assert measure(best_of(other)).value == exact.value


@pytest.mark.parametrize("kind", WALKERS)
@pytest.mark.parametrize("strategy", ["population", "windows"])
def test_hybrid_repeats_and_beats_dispatch(kind, strategy):
    shop, parameters = special_shops(12, 4)[kind], {"proof": False, "strategy": strategy}
    one, other = (jss.solve(shop, iterations=5000, workers=1, parameters=parameters) for _ in "ab")
    assert one.schedule.starts.tolist() == other.schedule.starts.tolist()
    assert one.value < jss.solve(shop, "dispatch", iterations=1, workers=1).value


@pytest.mark.parametrize("kind", WALKERS)
@pytest.mark.parametrize(
    "change",
    [
        {"lags": [1] * 12, "max_waits": [1] * 12},
        {"deadlines": [500] * 4},
        {"calendars": [jss.Calendar(range(3), period=50, shifts=[(0, 40)])]},
        {"objective": "flow-time"},
    ],
)
def test_a_further_rule_leaves_a_shop_to_the_general_walker(kind, change):
    assert engine_of(special_shops(4, 3)[kind].replace(**change)).walker.__name__ == "ListWalker"


def test_activities_without_duration_keep_their_order_in_both_directions():
    shop = special_shops(6, 4)["project"]
    shop = shop.replace(durations=shop.durations * (np.arange(24) % 3 > 0), links=[(3, 4), (8, 12)])
    walker = engine_of(shop).local_search(0)
    walker.load(np.zeros(24), None)
    for moves in range(20):
        walker.best.score.fill(NEVER)
        walker.run(moves, 1, 1)
        assert best_of(walker).makespan > 0
