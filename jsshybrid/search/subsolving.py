"""What the heuristics that solve one-machine problems share: parameters, work space and bound."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from jsshybrid.engine import parameters as base
from jsshybrid.engine.parameters import option
from jsshybrid.engine.search import Search
from jsshybrid.kernels.graph.disjunctive import load
from jsshybrid.kernels.one_machine.selection import Selection, new_selection
from jsshybrid.kernels.one_machine.subproblem import Subsolver, current_problem, new_subsolver
from jsshybrid.kernels.runtime.callback import Callback, address_of
from jsshybrid.kernels.shop import Shop
from jsshybrid.models.one_machine import Solver, require_size, solve_by_model

# Nodes times operations that one search may spend in vain, where n³ nodes would be more.
_MAX_IDLE_WORK = 5000
_MIN_NODE_LIMIT = 10


@dataclass(frozen=True, kw_only=True)
class Parameters(base.PaperParameters):
    subsolver: Solver = option("carlier", "The solver of the one-machine problems.")
    node_limit: int | None = option(
        None, "Nodes without a better order before a one-machine search ends; auto by size.", low=1
    )

    def nodes_for(self, size: int) -> int:
        """The node limit of a one-machine problem with `size` operations."""
        return self.node_limit or min(size**3, _MAX_IDLE_WORK // size + _MIN_NODE_LIMIT)

    def batch(self, work: int, shop: Shop) -> int:
        """The iterations between two reports, if Carlier may pass over `work` operations."""
        return 1 + work // len(shop.durations) if self.subsolver == "carlier" else 1


@contextmanager
def workspace(
    search: Search, shop: Shop, parameters: Parameters
) -> Iterator[tuple[Selection, Subsolver]]:
    """One worker's selection, with everything sequenced, and its one-machine solver."""
    selection = new_selection(shop)
    load(selection.graph, np.arange(len(shop.durations), dtype=np.uint32))
    sizes = np.diff(selection.offsets)
    require_size(parameters.subsolver, sizes[selection.choices].max())
    limits = np.array([parameters.nodes_for(size) for size in sizes.tolist()])
    subsolver = new_subsolver(selection, limits, search.stop_flag)
    failures: list[BaseException] = []

    def answer(count: int, arc_count: int) -> int:
        # An exception cannot pass through the kernel that is waiting for this answer.
        try:
            problem = current_problem(subsolver, count, arc_count)
            known, steps = problem.order.astype(np.int64), parameters.nodes_for(count)
            order, bound = solve_by_model(search, parameters.subsolver, problem, known, steps)
            problem.order[:] = order
        except BaseException as failure:
            failures.append(failure)
            search.stop()
            return 0
        return bound

    callback = Callback(answer)
    if parameters.subsolver != "carlier":
        subsolver = subsolver._replace(outside_solver=address_of(callback))
    yield selection, subsolver
    if failures:
        raise failures[0]
