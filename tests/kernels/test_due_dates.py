"""The incremental times and values of the due-date kernels, against the checker's."""

import numpy as np
import pytest

from jsshybrid import Instance, Schedule
from jsshybrid import features as has
from jsshybrid.checker import find_violations
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.heuristics.plant.due_dates.workshop import Climate, Workshop
from jsshybrid.heuristics.plant.opening import open_plant
from jsshybrid.kernels.plant.due.board import load
from jsshybrid.kernels.plant.due.clock import new_clock
from jsshybrid.kernels.plant.due.gaps import settle
from jsshybrid.kernels.plant.due.pool import UNFIT, admit, cross, new_brood, new_pool
from jsshybrid.kernels.plant.due.tabu import Limits, new_network, tabu_search
from jsshybrid.kernels.plant.sequence import LeftShift
from jsshybrid.plant.objectives import completions_of, value_of
from tests.plants import RULES, random_plant

HOT = Climate(hot=5.0, cold=5.0, work_price=0.0)
WITHOUT_PINS = set(RULES) - {has.PINS}


def workshops(seeds, features=None, objective=None):
    for seed in seeds:
        search = Search(random_plant(seed, features, 14 + seed % 20, objective=objective), Budget())
        open_plant(search, "method")
        if search.best is not None:
            search.stop_flag[0] = 0
            yield Workshop(search)


def anneal(workshop, window=None, moves=400):
    """The change in energy, and the schedule that the board ends with."""
    search, annealer = workshop.search, workshop.annealer(0)
    energy = workshop.energy(search.value, 0.0)
    cooling = workshop.cooling(moves, HOT, keeps_best=False)
    change = annealer.run(workshop.sequence_of(search.best), energy, cooling, window)
    machines = search.instance.option_machines[annealer.kept.options]
    return change, Schedule(search.instance, annealer.kept.starts.copy(), machines)


@pytest.mark.parametrize("tabled_ticks", [0, 15, 5000])
@pytest.mark.parametrize("features", [None, WITHOUT_PINS])
def test_random_moves_keep_the_times_earliest_and_the_score_true(features, tabled_ticks):
    moved = 0
    for workshop in workshops(range(60), features):
        instance, kept = workshop.instance, workshop.annealer(0).kept
        workshop.facts = workshop.facts._replace(clock=new_clock(instance, tabled_ticks))
        schedule = anneal(workshop)[1]
        assert not list(find_violations(schedule)), instance.name
        assert kept.ends.tolist() == schedule.ends.tolist()
        assert kept.score.tolist() == [0, value_of(instance, schedule.ends), schedule.ends.max()]
        if not instance.has_rivals.any():  # `LeftShift` may let one rival overtake another.
            shifted = LeftShift(instance)(np.argsort(kept.order), schedule.machines)
            assert shifted.tolist() == schedule.starts.tolist(), instance.name
        board = workshop.annealer(1).board
        assert load(workshop.facts, board, kept.order, kept.options, 0, len(kept.order))
        assert board.nodes["start"][: len(kept.order)].tolist() == schedule.starts.tolist()
        moved += (schedule.starts != workshop.search.starts).any()
    assert moved > 15


@pytest.mark.parametrize("objective", [has.TARDINESS, has.FLOW_TIME])
def test_the_changes_in_energy_add_up_to_the_change_in_value(objective):
    changes = []
    for workshop in workshops(range(40), WITHOUT_PINS, objective):
        instance = workshop.instance
        before, (change, after) = anneal(workshop, moves=0)[1], anneal(workshop)
        changes.append(value_of(instance, after.ends) - value_of(instance, before.ends))
        assert change * instance.weights.mean() == pytest.approx(changes[-1], abs=1e-6)
    assert np.count_nonzero(changes) > 15


@pytest.mark.parametrize("features", [None, WITHOUT_PINS])
def test_a_window_leaves_what_follows_it_in_place(features):
    moved = 0
    for workshop in workshops(range(80), features):
        order = workshop.sequence_of(workshop.search.best)[0]
        before, after = anneal(workshop, moves=0)[1], anneal(workshop, range(3, 12))[1]
        assert not list(find_violations(after)), workshop.instance.name
        outside = np.delete(order, range(3, 12))
        assert after.starts[outside].tolist() == before.starts[outside].tolist()
        moved += (after.starts != before.starts).any()
    assert moved > 15


def test_children_settle_into_schedules():
    settled = 0
    for workshop in workshops(range(40), WITHOUT_PINS - {has.FREE_ORDER, has.PARALLEL}):
        instance, brood = workshop.instance, new_brood(1, workshop.instance.operation_count)
        brood.times[0] = np.random.default_rng(0).random(instance.operation_count)
        brood.options[0] = instance.option_offsets[:-1]
        settle(workshop.facts, workshop.annealer(0).board, brood, 1.0)
        if brood.values[0] != UNFIT:
            machines = instance.option_machines[brood.options[0]]
            schedule = Schedule(instance, brood.times[0].astype(int), machines)
            assert not list(find_violations(schedule)), instance.name
            assert (np.diff(schedule.starts[brood.orders[0]]) >= 0).all()
            settled += 1
    assert settled > 15


def test_an_operation_takes_the_first_gap_that_holds_it():
    shop = Instance.from_jobs([[(0, 5), (1, 5)], [(1, 6)], [(1, 4)]]).with_objective(has.FLOW_TIME)
    workshop, brood = Workshop(Search(shop, Budget())), new_brood(1, 4)
    brood.times[0] = brood.options[0] = range(4)
    settle(workshop.facts, workshop.annealer(0).board, brood, 0.0)
    assert brood.times[0].tolist() == [0, 5, 10, 0]


@pytest.mark.parametrize(("diversity", "survivors"), [(0.0, [1, 2, 3]), (0.5, [1, 3, 4])])
def test_the_best_survive_that_keep_their_distance(diversity, survivors):
    pool, brood = new_pool(3, 1), new_brood(5, 1)
    brood.values[:], brood.times[:, 0] = [4, 1, UNFIT, 3, 2], [200, 0, 50, 100, 1]
    admit(pool, brood, 0.0, diversity)
    assert pool.members.values[pool.ranking[:3]].tolist() == survivors


def test_a_child_has_each_job_from_one_parent():
    pool, parents, children = new_pool(2, 6), new_brood(2, 6), new_brood(50, 6)
    parents.times[1] = parents.options[1] = 1
    admit(pool, parents, 0.0, 0.0)
    cross(pool, np.array([0, 3, 6]), children, 0.0, 0.0, np.array([7], np.uint64))
    assert (children.times == children.options).all()
    kinds = {"".join(map(str, options)) for options in children.options}
    assert kinds == {"000000", "000111", "111000", "111111"}


def test_tabu_search_keeps_true_heads_and_tails_and_returns_its_best():
    features = {has.CHANGEOVERS, has.WAITS, has.SEND_AHEAD, has.LINKS, has.RELEASES, has.WEIGHTS}
    improved = 0
    for workshop in workshops(range(40), features, has.FLOW_TIME):
        search, instance, plant = workshop.search, workshop.instance, workshop.facts.plant
        network, order = new_network(instance, plant), workshop.sequence_of(search.best)[0]
        state, count = workshop.annealer(0).random_state, instance.operation_count
        energy, times = workshop.energy(search.value, 0), np.zeros((1, len(network.nodes) - 1), int)
        tabu_search(network, energy, order[None], times, Limits(60, 60, 2), state, search.stop_flag)

        last = Schedule(instance, LeftShift(instance)(np.argsort(network.order), None))
        best = Schedule(instance, times[0, :count])
        assert not list(find_violations(best))
        assert times[0, count:].tolist() == completions_of(instance, best.ends).tolist()
        assert network.nodes["start"][:count].tolist() == last.starts.tolist()
        tails = network.tails.reshape(-1, network.width)[:count, : instance.job_count]
        reached = (last.starts[:, None] + tails).max(axis=0).clip(0)
        assert reached.tolist() == completions_of(instance, last.ends).tolist()
        value = value_of(instance, best.ends)
        assert value <= min(search.value, value_of(instance, last.ends))
        improved += value < search.value
    assert improved > 20
