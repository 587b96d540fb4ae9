"""TS/SA: tabu search, restarted from elite solutions that a Metropolis test picks.

Zhang, Li, Rao and Guan, "A very fast TS/SA algorithm for the job shop scheduling problem",
Computers & Operations Research 35 (2008).
"""

from dataclasses import dataclass
from typing import Literal

from jsshybrid.blocks.graph import Graph
from jsshybrid.blocks.search import Search, made_of_blocks
from jsshybrid.engine import parameters as base
from jsshybrid.engine.parameters import option
from jsshybrid.kernels.graph.neighbourhoods import BY_NAME
from jsshybrid.kernels.papers.tssa import Settings, intensify, new_annealer, pop_elite, push_elite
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


@made_of_blocks
def run(search: Search, parameters: Parameters) -> None:
    search.raise_one_machine_bound()
    search.map(lambda worker: _run_one(worker, parameters), search.workers)


def _run_one(search: Search, parameters: Parameters) -> None:
    """Steps 1 and 6 of the paper's Fig. 1. Each worker makes a run of its own."""
    settings, graph = _settings(search.instance, parameters), Graph(search)
    own = graph.arrays
    annealer = new_annealer(own.graph, settings, parameters.max_elite, own.rng, own.stop_flag)
    best = graph.load_order(graph.order if search.has_start else graph.random_order(), active=True)
    best_order = graph.order
    search.offer(graph.schedule())
    push_elite(annealer.elite, own.graph.order)

    while claimed := search.claim(max(_MOVES_PER_CALL, 10 * settings.improve_iter)):
        found, made = intensify(own.graph, annealer, settings, best, search.goal, claimed)
        # A graph without moves still costs a step, so that an iteration budget always runs out.
        search.count(max(made, 1), claimed)
        if found < best:
            best, best_order = graph.load_order(annealer.best_order), graph.order
            search.offer(graph.schedule())
        popped = pop_elite(annealer.elite)
        if popped is None and parameters.when_exhausted == "stop":
            return
        shifted = graph.load_order(best_order if popped is None else popped, active=True)
        if shifted < best:
            best, best_order = shifted, graph.order
            search.offer(graph.schedule())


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
