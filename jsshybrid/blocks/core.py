"""Blocks work on a shop's core, as the engines do, but speak of the user's operations."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.arrays import IntArray, frozen_integers
from jsshybrid.engine.reduction import Reduction, Unreduced
from jsshybrid.errors import InputError
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.schedule import Schedule
from jsshybrid.result import Result


class Core:
    """A reduction, with checks of what a user hands in. A node is an operation of the core."""

    def __init__(self, reduction: Reduction | Unreduced) -> None:
        if reduction.core is None:
            raise InputError("there is nothing to search for, as every duration is zero")
        self.whole, self.instance, self._reduction = reduction.instance, reduction.core, reduction
        self.restrict, self.expand = reduction.restrict, reduction.expand

    @cached_property
    def operations(self) -> IntArray:
        """By node."""
        return frozen_integers(self._reduction.kept, "operations")

    @cached_property
    def nodes(self) -> IntArray:
        """By operation; -1 for one that the core lacks."""
        nodes = np.full(self.whole.operation_count, -1)
        nodes[self.operations] = np.arange(len(self.operations))
        return nodes

    def nodes_of(self, operations: ArrayLike) -> IntArray:
        """Those that the core lacks are left out."""
        given, count = frozen_integers(operations, "operations").ravel(), len(self.nodes)
        if len(given) and not 0 <= given.min() <= given.max() < count:
            raise InputError(f"operations must be indices from 0 to {count - 1}")
        nodes: IntArray = self.nodes[given]
        return nodes[nodes >= 0]

    def own(self, given: Schedule | Result) -> Schedule:
        """As a schedule of the whole instance."""
        schedule = given.schedule if isinstance(given, Result) else given
        if not isinstance(schedule, Schedule):
            raise InputError(f"expected a Schedule, not {given!r:.60}")
        return schedule if schedule.instance is self.whole else schedule.on(self.whole)

    def feasible(self, given: Schedule) -> Schedule:
        for violation in find_violations(schedule := self.own(given)):
            raise InputError(f"the schedule is not feasible ({violation})")
        return schedule

    def starts_of(self, given: Schedule) -> IntArray:
        return self.restrict(self.own(given))[0]

    def schedule_of(self, given: Schedule) -> Schedule:
        return Schedule(self.instance, *self.restrict(self.own(given)))
