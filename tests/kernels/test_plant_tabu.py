"""The plant's graph and its tabu search, against the checker and against fresh computations."""

import numpy as np
import pytest

import jsshybrid as jss
from jsshybrid import features as has
from jsshybrid.checker import changeovers_of
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.heuristics.plant.opening import open_plant
from jsshybrid.heuristics.plant.tabu import Ground, PlantTabu, suits_tabu
from jsshybrid.kernels.plant.arrays import new_plant_arrays
from jsshybrid.kernels.plant.sequence import LeftShift
from jsshybrid.kernels.plant.tabu.graph import load, starts_of
from jsshybrid.kernels.plant.tabu.memory import new_tabu
from jsshybrid.kernels.plant.tabu.parts import Cutter, whole_of
from jsshybrid.kernels.plant.tabu.search import Limits, tabu_search
from jsshybrid.kernels.plant.tabu.transfers import Taste
from tests.plants import random_plant

RULES = (has.RELEASES, has.CHANGEOVERS, has.WAITS, has.LINKS, has.PARALLEL)


def graph_plant(seed, size=14):
    rules = [rule for bit, rule in enumerate(RULES) if ~seed >> bit & 1]
    plant = random_plant(seed, {has.ALTERNATIVES, *rules}, size)
    plant = plant.replace(parallel=[True] * plant.job_count)
    assert suits_tabu(plant)
    return plant


class Bench:
    """A plant's whole graph, loaded with its opening schedule."""

    def __init__(self, instance):
        self.instance, self.plant = instance, new_plant_arrays(instance)
        opened = Search(instance, Budget())
        open_plant(opened, "method")
        self.search = Search(instance, Budget())
        self.ground = Ground.of(self.search, Parameters())
        self.tabu = self.new_tabu(whole_of(self.plant))
        schedule = opened.schedule
        self.makespan = self.tabu.load(*self.tabu.by_node(schedule.starts, schedule.options))

    def new_tabu(self, part):
        return PlantTabu(self.ground, part, self.search.rng())

    def arrays(self):
        options, ends, tails = np.zeros((3, self.instance.operation_count), np.int64)
        self.tabu.read_options(options)
        self.tabu.read(self.tabu.graph.ends, ends)
        self.tabu.read(self.tabu.graph.tails, tails)
        return options, ends, tails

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
    taste = Taste(0.5, bench.ground.prices, 0.4, 0.1, seed % 2 == 0)
    for moves in (1, 2, 7, 60):
        best, _ = tabu_search(graph, memory, taste, Limits(moves, 0, 3))
        schedule, kept = (
            bench.schedule(),
            [a.copy() for a in (graph.ends, graph.tails, graph.loads)],
        )
        assert jss.verify(bench.instance, schedule).violations == ()
        assert (
            LeftShift(bench.instance)(schedule.starts, schedule.machines) == schedule.starts
        ).all()
        setups = changeovers_of(schedule, np.flatnonzero(schedule.durations))[1]
        assert graph.loads.sum() == schedule.durations.sum() + setups.sum()
        assert load(graph, graph.order.copy(), graph.chosen.copy()) == schedule.makespan >= best
        assert all(map(np.array_equal, kept, (graph.ends, graph.tails, graph.loads)))
    assert load(graph, memory.best_order, memory.best_chosen) == best


@pytest.mark.parametrize("seed", range(32))
def test_a_window_sees_the_paths_of_the_whole(seed):
    bench = Bench(graph_plant(seed, 18))
    cutter, (options, ends, tails) = bench.cutter(), bench.arrays()
    for first in range(0, 18, 3):
        part = cutter.cut(first, min(first + 6, 18))
        window = bench.new_tabu(part)
        _, chosen = window.by_node(ends, options)
        assert window.load(np.arange(len(chosen)), chosen) <= bench.makespan
        own_ends, own_tails = ends.copy(), tails.copy()
        window.read(window.graph.ends, own_ends)
        window.read(window.graph.tails, own_tails)
        assert (own_ends.tolist(), own_tails.tolist()) == (ends.tolist(), tails.tolist())


@pytest.mark.parametrize("seed", range(12))
def test_sections_that_are_improved_apart_fit_together(seed):
    bench = Bench(jss.generate("flexible", 12, 6, seed=seed))
    cutter, (options, ends, _) = bench.cutter(), bench.arrays()
    parts = [cutter.cut(first, first + 24, bench.makespan) for first in (0, 24, 48)]
    places = np.zeros_like(ends)
    for index, part in enumerate(parts):
        section = bench.new_tabu(part)
        _, chosen = section.by_node(ends, options)
        assert section.improve(np.arange(len(chosen)), chosen, 300, 0.5) <= bench.makespan
        section.read_options(options)
        places[section.operations_in_order()] = 24 * index + np.arange(24)
    assert bench.tabu.load(*bench.tabu.by_node(places, options)) <= bench.makespan
