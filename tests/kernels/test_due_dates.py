"""The incremental times and values of the due-date kernels, against the checker's."""

import numpy as np
import pytest

from jsshybrid import Instance, Schedule
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.kernels.general.clock import new_clock
from jsshybrid.kernels.general.gaps import settle
from jsshybrid.kernels.general.sequence import LeftShift
from jsshybrid.kernels.general.window import load
from jsshybrid.kernels.population import UNFIT, new_batch
from jsshybrid.kernels.tardiness.tabu import Limits, new_network, tabu_search
from jsshybrid.problem import features as has
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.objectives import completions_of, value_of
from jsshybrid.search.general.annealing import CoolingSchedule
from jsshybrid.search.general.engine import GeneralEngine
from tests.plants import RULES, random_plant

HOT = CoolingSchedule(hot=5.0, cold=5.0, work_price=0.0)
WITHOUT_PINS = set(RULES) - {has.PINS}


def shareds(seeds, features=None, objective=None):
    for seed in seeds:
        search = Search(random_plant(seed, features, 14 + seed % 20, objective=objective), Budget())
        GeneralEngine(search).open("method")
        if search.best is not None:
            search.stop_flag[0] = 0
            yield GeneralEngine(search).state


def anneal(shared, window=None, moves=400):
    """The change in energy, and the schedule that the state ends with."""
    search, annealer = shared.search, shared.annealer(0)
    energy = shared.energy(search.value, HOT)
    cooling = shared.cooling(moves, HOT, keeps_best=False)
    change = annealer.run(shared.sequence_of(search.best), energy, cooling, window)
    machines = search.instance.option_machines[annealer.kept.modes]
    return change, Schedule(search.instance, annealer.kept.starts.copy(), machines)


@pytest.mark.parametrize("tabled_ticks", [0, 15, 5000])
@pytest.mark.parametrize("features", [None, WITHOUT_PINS])
def test_random_moves_keep_the_times_earliest_and_the_score_true(features, tabled_ticks):
    moved = 0
    for shared in shareds(range(60), features):
        instance, kept = shared.instance, shared.annealer(0).kept
        shared.constants = shared.constants._replace(
            clock=new_clock([own.working_time for own in instance.calendars], tabled_ticks)
        )
        schedule = anneal(shared)[1]
        assert not list(find_violations(schedule)), instance.name
        assert kept.ends.tolist() == schedule.ends.tolist()
        assert kept.score.tolist() == [0, value_of(instance, schedule.ends), schedule.ends.max()]
        if not instance.is_unary.any():  # `LeftShift` may let the halves of a pair trade places.
            shifted = LeftShift(instance)(np.argsort(kept.order), schedule.machines)
            assert shifted.tolist() == schedule.starts.tolist(), instance.name
        state = shared.annealer(1).state
        assert load(
            shared.constants, state, None, kept.order, kept.modes, kept.starts, 0, len(kept.order)
        )
        assert state.nodes["start"][: len(kept.order)].tolist() == schedule.starts.tolist()
        moved += (schedule.starts != shared.search.starts).any()
    assert moved > 15


@pytest.mark.parametrize("objective", [has.TARDINESS, has.FLOW_TIME])
def test_the_changes_in_energy_add_up_to_the_change_in_value(objective):
    changes = []
    for shared in shareds(range(40), WITHOUT_PINS, objective):
        instance = shared.instance
        before, (change, after) = anneal(shared, moves=0)[1], anneal(shared)
        changes.append(value_of(instance, after.ends) - value_of(instance, before.ends))
        assert change * instance.weights.mean() == pytest.approx(changes[-1], abs=1e-6)
    assert np.count_nonzero(changes) > 15


@pytest.mark.parametrize("features", [None, WITHOUT_PINS])
def test_a_window_leaves_what_follows_it_in_place(features):
    moved = 0
    for shared in shareds(range(80), features):
        order = shared.sequence_of(shared.search.best)[0]
        before, after = anneal(shared, moves=0)[1], anneal(shared, range(3, 12))[1]
        assert not list(find_violations(after)), shared.instance.name
        outside = np.delete(order, range(3, 12))
        assert after.starts[outside].tolist() == before.starts[outside].tolist()
        moved += (after.starts != before.starts).any()
    assert moved > 15


def test_children_settle_into_schedules():
    settled = 0
    for shared in shareds(range(40), WITHOUT_PINS - {has.FREE_ORDER, has.PARALLEL}):
        instance, batch = shared.instance, new_batch(1, shared.instance.operation_count)
        batch.times[0] = np.random.default_rng(0).random(instance.operation_count)
        batch.modes[0] = instance.modes.offsets[:-1]
        orders = np.empty_like(batch.modes)
        settle(shared.constants, shared.annealer(0).state, batch, orders, 1.0)
        if batch.values[0] != UNFIT:
            machines = instance.option_machines[batch.modes[0]]
            schedule = Schedule(instance, batch.times[0].astype(int), machines)
            assert not list(find_violations(schedule)), instance.name
            assert (np.diff(schedule.starts[orders[0]]) >= 0).all()
            settled += 1
    assert settled > 15


def test_an_operation_takes_the_first_gap_that_holds_it():
    shop = Instance.from_jobs([[(0, 5), (1, 5)], [(1, 6)], [(1, 4)]]).with_objective(has.FLOW_TIME)
    shared, batch = GeneralEngine(Search(shop, Budget())).state, new_batch(1, 4)
    batch.times[0] = batch.modes[0] = range(4)
    settle(shared.constants, shared.annealer(0).state, batch, np.empty_like(batch.modes), 0.0)
    assert batch.times[0].tolist() == [0, 5, 10, 0]


def test_tabu_search_keeps_true_heads_and_tails_and_returns_its_best():
    features = {has.CHANGEOVERS, has.WAITS, has.SEND_AHEAD, has.LINKS, has.RELEASES, has.WEIGHTS}
    improved = 0
    for shared in shareds(range(40), features, has.FLOW_TIME):
        search, instance, plant = shared.search, shared.instance, shared.constants.plant
        network, order = new_network(instance, plant), shared.sequence_of(search.best)[0]
        state, count = shared.annealer(0).random_state, instance.operation_count
        energy, times = shared.energy(search.value, HOT), np.zeros((1, len(network.nodes) - 1), int)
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
