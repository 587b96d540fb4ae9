"""A schedule that is built and rebuilt one machine at a time, each by an exact solver."""

from collections.abc import Iterable

import numpy as np

from jsshybrid.blocks.graph import Graph
from jsshybrid.blocks.search import Search
from jsshybrid.engine.parameters import one_of
from jsshybrid.errors import InputError
from jsshybrid.kernels.blocks import selection as compiled
from jsshybrid.kernels.graph import disjunctive
from jsshybrid.kernels.one_machine.selection import new_selection
from jsshybrid.kernels.one_machine.subproblem import current_problem, new_subsolver
from jsshybrid.kernels.runtime.callback import Callback, address_of
from jsshybrid.kernels.runtime.types import Indices
from jsshybrid.kernels.shop import Shop
from jsshybrid.models.one_machine import Solver, require_size, solve_by_model
from jsshybrid.problem.instance import Instance

# Nodes times operations that one search may spend in vain, where n³ nodes would be more.
_MAX_IDLE_WORK = 5000
_MIN_NODE_LIMIT = 10


class Selection(Graph):
    """A `Graph` in which machines may lack their sequence, as in the shifting bottleneck.

    A job whose order is free counts as a machine too, numbered `machine_count` + its index.
    `solver` is `carlier`, `cpsat` or `mip`. It gives up after `node_limit` nodes without a better
    order, by default so many as suit the size.
    """

    def __init__(
        self, search: Search | Instance, solver: Solver = "carlier", node_limit: int | None = None
    ) -> None:
        one_of("solver", solver, Solver)
        super().__init__(search)
        search, selection = self._search, self.selection
        self._solver, self._node_limit, sizes = solver, node_limit, np.diff(selection.offsets)
        require_size(solver, sizes[selection.choices].max())
        limits = np.array([self._nodes_for(size) for size in sizes.tolist()])
        self.subsolver = new_subsolver(selection, limits, search.shared.stop_flag)
        if solver != "carlier":
            self._callback = Callback(self._answer)
            self.subsolver = self.subsolver._replace(outside_solver=address_of(self._callback))
        self._failures: list[BaseException] = []
        self._former = np.empty_like(self.subsolver.order)

        instance, names = search.instance, np.empty(len(sizes), np.int64)
        theirs = np.array([instance.machines, instance.jobs + instance.machine_count])
        names[selection.graph.shop.resources] = theirs[:, search.core.operations]
        #: The core's number of each machine that has something to decide.
        self._resources: dict[int, int] = {
            names.item(own): own for own in selection.choices.tolist()
        }

    @property
    def machines(self) -> list[int]:
        """All that have a sequence to choose."""
        return list(self._resources)

    @property
    def unsequenced(self) -> list[int]:
        """Those that lack one now."""
        is_sequenced = self.selection.is_sequenced.tolist()
        return [machine for machine, own in self._resources.items() if not is_sequenced[own]]

    def release(self, machines: Iterable[int] | None = None) -> None:
        """Drop the sequences of these machines, by default of all."""
        chosen = self._resources if machines is None else machines
        resources = np.array([self._resource(machine) for machine in chosen], np.int64)
        compiled.release(self.arrays, self.selection, resources)

    def rate(self) -> dict[int, int]:
        """The optimum of each unsequenced machine's one-machine problem, by heads and tails."""
        compiled.rate(self.selection, self.subsolver)
        self.report()
        values = self.selection.values.tolist()
        return {machine: values[self._resources[machine]] for machine in self.unsequenced}

    def sequence(self, machine: int) -> int:
        """Give a machine the best sequence for its one-machine problem. Returns the makespan.

        One that has a sequence keeps it if the new one would lengthen the schedule.
        """
        resource = self._resource(machine)
        compiled.sequence(self.arrays, self.selection, self.subsolver, resource, self._former)
        self.report()
        return self.makespan

    def report(self) -> None:
        """After a kernel has used the subsolver: pass on its error, or the bound that it proved."""
        if self._failures:
            raise self._failures[0]
        self._search.shared.raise_bound(self.selection.bound.item(0))

    def _new_graph(self, shop: Shop) -> disjunctive.Graph:
        self.selection = new_selection(shop)
        return self.selection.graph

    def _load(self, order: Indices, is_active: bool) -> int:
        length = super()._load(order, is_active)
        self.selection.is_sequenced.fill(1)
        return length

    def _require_complete(self) -> None:
        if not self.selection.is_sequenced.all():
            raise InputError(f"there is no schedule while {self.unsequenced} lack their sequence")

    def _resource(self, machine: int) -> int:
        if machine not in self._resources:
            raise InputError(f"{machine!r} is none of the machines with work, {self.machines}")
        return self._resources[machine]

    def _nodes_for(self, size: int) -> int:
        return self._node_limit or min(size**3, _MAX_IDLE_WORK // size + _MIN_NODE_LIMIT)

    def _answer(self, count: int, arc_count: int) -> int:
        """A kernel is waiting for this, and no exception can pass through it."""
        shared = self._search.shared
        try:
            problem = current_problem(self.subsolver, count, arc_count)
            known, steps = problem.order.astype(np.int64), self._nodes_for(count)
            order, bound = solve_by_model(shared, self._solver, problem, known, steps)
            problem.order[:] = order
        except BaseException as failure:
            self._failures.append(failure)
            shared.stop()
            return 0
        return bound
