"""TS/SA: tabu search, restarted from elite solutions that a Metropolis test picks.

Zhang, Li, Rao and Guan, "A very fast TS/SA algorithm for the job shop scheduling problem",
Computers & Operations Research 35 (2008).
"""

from dataclasses import dataclass
from typing import Literal

from jsshybrid.engine import parameters as base
from jsshybrid.engine.parameters import option
from jsshybrid.engine.search import Search
from jsshybrid.kernels.construction.active import load_active, randomise
from jsshybrid.kernels.graph.disjunctive import left_shifted, new_graph, order_of, starts_of
from jsshybrid.kernels.graph.neighbourhoods import BY_NAME
from jsshybrid.kernels.papers.tssa import Settings, intensify, new_annealer, pop_elite, push_elite
from jsshybrid.kernels.shop import Shop, new_shop
from jsshybrid.models.bounds.job_shop import one_machine_bound
from jsshybrid.problem.instance import Instance

# Ten times the longest `improve_iter` by default: only the first descent is ever cut there.
_MOVES_PER_CALL = 50_000


@dataclass(frozen=True, kw_only=True)
class Parameters(base.PaperParameters):
    neighbourhood: Literal["N1", "N5", "N6", "N7"] = option("N6", "The moves on a critical path.")
    tabu_length: int | None = option(
        None, "The shortest tabu list; auto is 10 + jobs / machines.", low=1, high=1000
    )
    tabu_spread: int = option(2, "How much longer the tabu list may be drawn.", low=0, high=1000)
    improve_iter: int | None = option(
        None,
        "Moves without a record before a restart; auto is 10 an operation, 2500 to 5000.",
        low=1,
    )
    temp: float | None = option(
        None,
        "Best makespan / temperature; auto is 300, plus 50 jobs / machines above 400 operations.",
        low=1,
    )
    max_elite: int = option(30, "The depth of the elite stack.", low=1, high=1000)
    cycle_gap: int = option(100, "Moves of periodic makespans that count as a cycle.", low=1)
    when_exhausted: Literal["stop", "restart"] = option(
        "stop", "At an empty elite stack: stop as the paper does, or go on from the best."
    )


def run(search: Search, parameters: Parameters) -> None:
    shop = new_shop(search.instance)
    search.raise_bound(one_machine_bound(shop, search.stop_flag))
    search.run_workers(lambda worker: _run_one(search, parameters, shop, worker))


def _run_one(search: Search, parameters: Parameters, shop: Shop, worker: int) -> None:
    """Steps 1 and 6 of the paper's Fig. 1. Each worker makes a run of its own."""
    settings = _settings(search.instance, parameters)
    graph = new_graph(shop)
    annealer = new_annealer(
        graph, settings, parameters.max_elite, search.rng(worker), search.stop_flag
    )
    if search.has_start:
        order = order_of(search.incumbent)
    else:
        order = graph.order.copy()
        randomise(graph, order, annealer.rng)
    best = load_active(graph, order)
    best_order = graph.order.copy()
    search.offer(starts_of(graph))
    push_elite(annealer.elite, best_order)

    while claimed := search.claim(max(_MOVES_PER_CALL, 10 * settings.improve_iter)):
        found, made = intensify(graph, annealer, settings, best, search.goal, claimed)
        # A graph without moves still costs a step, so that an iteration budget always runs out.
        search.count(max(made, 1), claimed)
        if found < best:
            best, best_order = found, annealer.best_order.copy()
            search.offer(left_shifted(graph, best_order))
        popped = pop_elite(annealer.elite)
        if popped is None and parameters.when_exhausted == "stop":
            return
        shifted = load_active(graph, best_order if popped is None else popped)
        if shifted < best:
            best, best_order = shifted, graph.order.copy()
            search.offer(starts_of(graph))


def _settings(instance: Instance, parameters: Parameters) -> Settings:
    """The paper's defaults, from its sections 3.3 and 4.1."""
    operations, ratio = instance.operation_count, instance.job_count / instance.machine_count
    shortest = parameters.tabu_length or min(int(10 + ratio), 1000)
    return Settings(
        neighbourhood=BY_NAME[parameters.neighbourhood],
        shortest_list=shortest,
        longest_list=shortest + parameters.tabu_spread,
        improve_iter=parameters.improve_iter or min(max(10 * operations, 2500), 5000),
        temp=parameters.temp or 300.0 + (50 * ratio if operations > 400 else 0),
        cycle_gap=parameters.cycle_gap,
    )
