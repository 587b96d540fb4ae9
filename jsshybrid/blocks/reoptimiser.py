"""A part of a schedule, solved again by an exact solver."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.blocks.search import Search, search_of
from jsshybrid.blocks.selection import Selection
from jsshybrid.engine.methods import find_method
from jsshybrid.engine.parameters import one_of
from jsshybrid.engine.solution import measure
from jsshybrid.errors import InputError, UnsupportedError
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.features import PLAIN, beyond
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.search.engines import engine_for
from jsshybrid.search.lns import solver_of_parts

Solver = Literal["cpsat", "mip", "exact", "carlier"]


class Reoptimiser:
    """Frees some operations of a feasible schedule, and returns one that is no worse.

    The others keep their machines and their order, but not their times. `solver` is `cpsat`, `mip`,
    the native prover `exact`, or for one machine `carlier`. It has `time_limit` seconds a call.
    """

    def __init__(
        self, search: Search | Instance, solver: Solver = "cpsat", time_limit: float = math.inf
    ) -> None:
        one_of("solver", solver, Solver)
        self._search = search = search_of(search)
        self._solver, self.time_limit, engine = solver, time_limit, engine_for(search.shared)
        taken = find_method(solver).features if solver in engine.subsolvers else PLAIN
        if excess := beyond(search.instance.features, taken):
            raise UnsupportedError(f"a Reoptimiser with {solver} cannot take {excess}; use cpsat")
        self._cutter = engine.cutter(search.rng)
        self._selection = Selection(search) if solver == "carlier" else None
        #: Whether the last call has proved that its part has no better solution.
        self.proved = False

    def machine(self, schedule: Schedule, machine: int) -> Schedule:
        """Free all operations on one machine."""
        schedule = self._search.core.feasible(schedule)
        if not 0 <= machine < (count := schedule.instance.machine_count):
            raise InputError(f"the machine must be an index from 0 to {count - 1}, not {machine}")
        if (selection := self._selection) is None:
            return self._solve(schedule, np.flatnonzero(schedule.machines == machine))
        selection.load(schedule)
        if machine in selection.machines:
            selection.sequence(machine)
        return selection.schedule()

    def operations(self, schedule: Schedule, operations: Iterable[int]) -> Schedule:
        """Free these operations. Each may go anywhere, and to any of its machines."""
        return self._solve(self._search.core.feasible(schedule), np.array(list(operations)))

    def window(self, schedule: Schedule, begin: float, end: float) -> Schedule:
        """Free all that start from the tick `begin` up to `end`, within that stretch."""
        schedule = self._search.core.feasible(schedule)
        freed = np.flatnonzero((begin <= schedule.starts) & (schedule.starts < end))
        return self._solve(schedule, freed, is_window=True)

    def _solve(self, schedule: Schedule, freed: IntArray, *, is_window: bool = False) -> Schedule:
        search, cutter = self._search, self._cutter
        if self._solver == "carlier":
            raise UnsupportedError("carlier takes only one machine; use exact, cpsat or mip")
        freed, self.proved = np.unique(search.core.nodes_of(freed)), False
        if not len(freed) or search.stopped:
            return schedule
        order = cutter.load(given := search.core.schedule_of(schedule))
        places = np.flatnonzero(np.isin(order, freed) | (not is_window))
        part = _widened(cutter.cut(slice(places[0], places[-1] + 1), freed), is_window)
        solver = solver_of_parts(search.shared, self._solver, self.time_limit, search.rng)
        outcome = solver.solve(part)
        found = outcome.schedule and cutter.splice(outcome.schedule)
        self.proved = outcome.is_optimal
        if found is None or measure(given).beats(measure(found)):
            return schedule
        return search.core.expand(*found.decisions)


def _widened(part: SubProblem, is_window: bool) -> SubProblem:
    """For a plant, the cutter allows only a few machines and a little more time."""
    if part.tails is not None:
        return part
    horizon = part.horizon if is_window else SubProblem.whole(part.instance, part.given).horizon
    return replace(part, allowed=None, horizon=horizon)
