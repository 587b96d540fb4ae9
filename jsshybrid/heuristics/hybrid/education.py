"""Tabu search on a whole shop: in rows where shop and processor allow, else on the graph."""

import numpy as np

from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.kernels.construction.active import load_active
from jsshybrid.kernels.graph.disjunctive import Graph, load, order_of
from jsshybrid.kernels.local_search.tabu import Limits, new_tabu, tabu_search
from jsshybrid.kernels.rows.board import OVERFLOW, fits, unit_of
from jsshybrid.kernels.rows.search import new_row_tabu, search_rows
from jsshybrid.kernels.runtime.row_speed import rows_speedup
from jsshybrid.kernels.runtime.types import NEVER, Flags, Indices
from jsshybrid.kernels.shop import Shop

# The search in rows ends when a makespan overflows, so it needs room to wander.
_ROWS_BELOW = 0.85 * OVERFLOW
_LOOSENING_PERIOD = 30


def tabu_limits(parameters: Parameters, moves: int, goal: int, heat: float = 1) -> Limits:
    """`heat` scales the tenure. With a longer one, the search strays further from its best."""
    tenure = max(round(heat * parameters.tenure), 1)
    period = _LOOSENING_PERIOD if parameters.loosening else NEVER
    return Limits(moves, moves, goal, tenure, tenure + 1, period)


def speedup(shop: Shop) -> float:
    """About how many moves take the time of one on the graph."""
    return rows_speedup(shop.machine_count) if fits(shop) else 1


def suits_rows(shop: Shop) -> bool:
    return speedup(shop) > 1


class Educator:
    """One worker's."""

    def __init__(self, graph: Graph, rng: np.random.Generator, stop_flag: Flags) -> None:
        self._graph, self._tabu = graph, new_tabu(graph, rng, stop_flag)
        self._rows = new_row_tabu(graph.shop, rng, stop_flag) if suits_rows(graph.shop) else None
        self._unit = unit_of(graph.shop)

    def improve(self, order: Indices, limits: Limits) -> tuple[Indices, int]:
        """The best order that it finds from this one, and the moves made."""
        graph, rows, unit = self._graph, self._rows, self._unit
        if rows is not None and load(graph, order) < _ROWS_BELOW * unit:
            makespan, made = search_rows(
                rows, graph.order, limits._replace(goal=limits.goal // unit)
            )
            if makespan < OVERFLOW:
                return order_of(rows.best_cells), made
        load_active(graph, order)
        return self._tabu.best_order, tabu_search(graph, self._tabu, limits)[1]
