"""The plant's graph and its tabu search, against the checker and against fresh computations."""

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.kernels.flexible.graph import load, starts_of
from jsshybrid.kernels.flexible.memory import new_tabu
from jsshybrid.kernels.flexible.parts import Cutter, whole_of
from jsshybrid.kernels.flexible.search import Limits, tabu_search
from jsshybrid.kernels.flexible.transfers import MoveWeights
from jsshybrid.kernels.general.arrays import new_plant_arrays
from jsshybrid.kernels.general.sequence import LeftShift
from jsshybrid.problem import features as has
from jsshybrid.search.flexible.engine import FlexibleEngine
from jsshybrid.search.flexible.tabu import FlexibleTabu, SearchState
from jsshybrid.search.general.engine import GeneralEngine
from tests.plants import random_plant

RULES = (has.RELEASES, has.CHANGEOVERS, has.WAITS, has.LINKS, has.PARALLEL)


def graph_plant(seed, size=14):
    rules = [rule for bit, rule in enumerate(RULES) if ~seed >> bit & 1]
    plant = random_plant(seed, {has.ALTERNATIVES, *rules}, size)
    plant = plant.replace(parallel=[True] * plant.job_count)
    assert FlexibleEngine.supports(plant)
    return plant


class Bench:
    """A plant's whole graph, loaded with its opening schedule."""

    def __init__(self, instance):
        self.instance, self.plant = instance, new_plant_arrays(instance)
        opened = Search(instance, Budget())
        GeneralEngine(opened).open("method")
        self.search = Search(instance, Budget())
        self.state = SearchState.of(self.search, self.plant, 4)
        self.tabu = self.new_tabu(whole_of(self.plant))
        schedule = opened.schedule
        self.makespan = self.tabu.load(*self.tabu.by_node(schedule.starts, schedule.modes))

    def new_tabu(self, part):
        return FlexibleTabu(self.state, part, self.search.rng())

    def arrays(self):
        modes, ends, tails = np.zeros((3, self.instance.operation_count), np.int64)
        self.tabu.read_modes(modes)
        self.tabu.read(self.tabu.graph.ends, ends)
        self.tabu.read(self.tabu.graph.tails, tails)
        return modes, ends, tails

    def cutter(self):
        order = self.tabu.operations_in_order()
        return Cutter(self.plant, whole_of(self.plant), order, *self.arrays())

    def schedule(self):
        starts = np.zeros(self.instance.operation_count, np.int64)
        self.tabu.read(starts_of(self.tabu.graph), starts)
        return jss.Schedule(self.instance, starts, self.instance.option_machines[self.arrays()[0]])


@pytest.mark.parametrize("seed", range(64))
def test_moves_keep_the_graph_true(seed):
    bench = Bench(graph_plant(seed))
    graph = bench.tabu.graph
    memory = new_tabu(graph, np.random.default_rng(seed), bench.search.stop_flag)
    weights = MoveWeights(0.5, bench.state.prices, 0.4, 0.1, seed % 2 == 0)
    for moves in (1, 2, 7, 60):
        best, _ = tabu_search(graph, memory, weights, Limits(moves, 0, 3))
        schedule, kept = (
            bench.schedule(),
            [a.copy() for a in (graph.ends, graph.tails, graph.loads)],
        )
        assert jss.verify(bench.instance, schedule).violations == ()
        assert (
            LeftShift(bench.instance)(schedule.starts, schedule.machines) == schedule.starts
        ).all()
        setups = schedule.changeovers(np.flatnonzero(schedule.durations))[1]
        assert graph.loads.sum() == schedule.durations.sum() + setups.sum()
        assert load(graph, graph.order.copy(), graph.chosen.copy()) == schedule.makespan >= best
        assert all(map(np.array_equal, kept, (graph.ends, graph.tails, graph.loads)))
    assert load(graph, memory.best_order, memory.best_chosen) == best


@pytest.mark.parametrize("seed", range(32))
def test_a_window_sees_the_paths_of_the_whole(seed):
    bench = Bench(graph_plant(seed, 18))
    cutter, (modes, ends, tails) = bench.cutter(), bench.arrays()
    for first in range(0, 18, 3):
        part = cutter.cut(first, min(first + 6, 18))
        window = bench.new_tabu(part)
        _, chosen = window.by_node(ends, modes)
        assert window.load(np.arange(len(chosen)), chosen) <= bench.makespan
        own_ends, own_tails = ends.copy(), tails.copy()
        window.read(window.graph.ends, own_ends)
        window.read(window.graph.tails, own_tails)
        assert (own_ends.tolist(), own_tails.tolist()) == (ends.tolist(), tails.tolist())


@pytest.mark.parametrize("seed", range(12))
def test_sections_that_are_improved_apart_fit_together(seed):
    bench = Bench(jss.generate("flexible", 12, 6, seed=seed))
    cutter, (modes, ends, _) = bench.cutter(), bench.arrays()
    parts = [cutter.cut(first, first + 24, bench.makespan) for first in (0, 24, 48)]
    places = np.zeros_like(ends)
    for index, part in enumerate(parts):
        section = bench.new_tabu(part)
        _, chosen = section.by_node(ends, modes)
        assert section.improve(np.arange(len(chosen)), chosen, 300, 0.5) <= bench.makespan
        section.read_modes(modes)
        places[section.operations_in_order()] = 24 * index + np.arange(24)
    assert bench.tabu.load(*bench.tabu.by_node(places, modes)) <= bench.makespan
