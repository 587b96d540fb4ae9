"""A stretch of any plant's schedule as a sub-problem in place. What follows may not be delayed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.models.closing import LeftShift
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.features import is_maximum
from jsshybrid.problem.objectives import completions_of, job_costs
from jsshybrid.problem.schedule import Schedule

_DRAWN_MODES = 3
# If no more operations than this follow the window, they are in the model, and move with it.
_MAX_FOLLOWERS = 250


class PlanCutter:
    first_size: ClassVar[int] = 10
    spreads: ClassVar[Mapping[str, int]] = {"window": 1, "machines": 6, "jobs": 20}

    def __init__(self, left_shift: LeftShift, rng: np.random.Generator) -> None:
        self._left_shift, self._rng = left_shift, rng

    def load(self, schedule: Schedule) -> IntArray:
        linked, self._schedule = schedule.instance.linked_order, schedule
        self._order: IntArray = linked[np.argsort(schedule.starts[linked], kind="stable")]
        return self._order

    def costliest(self, window: IntArray) -> Mask:
        instance, ends = self._schedule.instance, self._schedule.ends
        costs = job_costs(instance, completions_of(instance, ends))[instance.jobs[window]]
        threshold = costs.max() if is_maximum(instance.objective) else min(costs.max(), 1)
        return np.greater_equal(costs, threshold)

    def cut(self, span: slice, freed: IntArray) -> SubProblem:
        """A freed operation may keep its machine, or take one of a few others."""
        schedule, modes, count = self._schedule, self._schedule.instance.modes, len(self._order)
        if len(freed) == count:
            return SubProblem.whole(schedule.instance, schedule)
        allowed = np.zeros(len(modes), np.bool_)
        for operation in freed.tolist():
            allowed[self._rng.permutation(modes.of(operation))[:_DRAWN_MODES]] = True
        allowed[schedule.modes] = True
        span = slice(span.start, count) if count - span.stop <= _MAX_FOLLOWERS else span
        if schedule.is_in_load.any():  # The operations of a load start together, and stay so.
            starts = schedule.starts[self._order]
            first, last = starts[span][[0, -1]]
            span = slice(int(starts.searchsorted(first)), int(starts.searchsorted(last, "right")))
        return replace(SubProblem.part(schedule, self._order, span, freed), allowed=allowed)

    def splice(self, solved: Schedule) -> Schedule | None:
        return self._left_shift(solved) or solved
