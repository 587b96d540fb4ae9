"""What the engines for plants share: dispatch, bounds and cuts that hold under every rule."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import Source
from jsshybrid.kernels.general.arrays import PlantArrays, new_plant_arrays
from jsshybrid.kernels.general.sequence import LeftShift
from jsshybrid.kernels.runtime.first_run import compilation_off_the_clock
from jsshybrid.models.bounds.allowance import Allowance
from jsshybrid.models.bounds.assignment import assignment_bound
from jsshybrid.models.bounds.conflicts import evident_conflict
from jsshybrid.models.bounds.prices import Prices
from jsshybrid.models.bounds.quick import named_bounds, quick_bounds
from jsshybrid.models.bounds.sequences import NODES_PER_SECOND, has_sequences, sequence_bound
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.problem.schedule import Schedule
from jsshybrid.search.engine import Assignment, Engine
from jsshybrid.search.general.cutter import PlanCutter
from jsshybrid.search.general.dispatcher import Dispatcher
from jsshybrid.search.general.rules import named_rule
from jsshybrid.search.parameters import Rule, rules_to_try

# Tries to meet the pins: up to so many, and up to so many operations in all.
_MAX_ATTEMPTS, _MAX_WORK = 200, 500_000
_BOUND_SHARE, _LONGEST_BOUND_SECONDS, _LONGEST_PRICING_SECONDS = 0.03, 2.0, 20.0
_SEQUENCE_SECONDS = 0.5
# CP-SAT settles a smaller plant sooner than HiGHS loads.
_LEAST_BOUND_OPERATIONS = 30


class PlantEngine(Engine):
    unused: ClassVar[tuple[str, ...]] = (
        "packing",
        "flow_order",
        "mean_field",
        "look_ahead",
        "annealing",
        "loosening",
        "lns",
    )
    cools = True

    @cached_property
    def plant(self) -> PlantArrays:
        return new_plant_arrays(self.instance)

    @cached_property
    def prices(self) -> Prices:
        """Once there is a schedule."""
        return Prices(self.instance, self.search.makespan)

    def open(self, source: Source | None, rule: Rule | None = None) -> None:
        """Dispatch by the rule that is named, or else by each operation's latest start."""
        search, instance = self.search, self.instance
        rules_to_try(rule, instance)
        self.raise_quick_bounds()
        # As the method's own first pass draws.
        attempts = self.dispatch(rule, search.rng(0) if rule else search.rng(), is_named=bool(rule))
        most = min(_MAX_ATTEMPTS, _MAX_WORK // instance.operation_count + 3)
        for number, found in enumerate(itertools.islice(attempts, most)):
            if found is not None:
                search.offer(*found, source=source or "opening")
            elif number == 0 and (conflict := evident_conflict(instance)) is not None:
                search.prove_infeasible(conflict)
            if search.best is not None or search.conflict is not None or search.stopped:
                break

    def dispatch(
        self, rule: Rule | None, rng: np.random.Generator, *, is_named: bool
    ) -> Iterator[Assignment | None]:
        dispatcher = Dispatcher(self.instance, self.plant)
        for plan in dispatcher.attempts(named_rule(dispatcher, rule, rng), rng, is_named=is_named):
            yield plan and (plan.starts, dispatcher.machines_of(plan), None)

    def left_shift(self, schedule: Schedule) -> Schedule | None:
        starts = LeftShift(self.instance, self.plant)(schedule.starts, schedule.machines)
        return None if starts is None else Schedule(self.instance, starts, schedule.machines)

    def raise_quick_bounds(self) -> None:
        on_makespan, on_value = quick_bounds(self.instance)
        self.search.raise_bound(on_makespan)
        self.search.raise_value_bound(on_value)

    def named_bounds(self) -> tuple[dict[str, int], dict[str, int]]:
        search, instance = self.search, self.instance
        search.conflict = evident_conflict(instance)
        on_makespan, on_value = named_bounds(instance)
        if has_sequences(instance):
            own = on_makespan if instance.objective == MAKESPAN else on_value
            own["one-machine"] = self._sequence_bound(max(own.values()), _SEQUENCE_SECONDS)
        return on_makespan, on_value

    def relaxation(self, seconds: float, run: Search) -> tuple[str, Callable[[], int]] | None:
        search, instance = self.search, self.instance
        if instance.has_alternatives and instance.objective == MAKESPAN:
            return "assignment", partial(assignment_bound, instance, seconds, lambda: run.stopped)
        if search.best is None or search.is_settled or not self.prices.apply:
            return None

        def find() -> int:
            with compilation_off_the_clock(run, announce=False):
                allowance = Allowance(run, seconds)
                return self.prices.sharpen(allowance, search.value, run.budget.workers)

        return "prices", find

    def sharpen_bound(self) -> None:
        search, instance, budget = self.search, self.instance, self.search.budget
        if not self.parameters.proof:
            return
        by_moves = (budget.iterations or math.inf) / self.pace / budget.workers
        share = _BOUND_SHARE * min(budget.seconds, by_moves)
        if has_sequences(instance):
            seconds = min(share, _SEQUENCE_SECONDS)
            search.raise_value_bound(self._sequence_bound(search.value_bound, seconds))
        if search.best is not None:
            allowance = Allowance(search, min(share, _LONGEST_PRICING_SECONDS))
            search.raise_value_bound(self.prices.sharpen(allowance, search.value, 1))
        # It goes by the clock, so not under an iteration budget.
        if (
            budget.iterations is None
            and instance.has_alternatives
            and instance.operation_count > _LEAST_BOUND_OPERATIONS
        ):
            seconds = min(share, _LONGEST_BOUND_SECONDS)
            search.raise_bound(assignment_bound(instance, seconds, lambda: search.stopped))

    def _sequence_bound(self, bound: int, seconds: float) -> int:
        nodes = int(seconds * NODES_PER_SECOND)
        return sequence_bound(self.instance, bound, nodes, self.search.stop_flag)

    def cutter(self, rng: np.random.Generator) -> PlanCutter:
        return PlanCutter(self.left_shift, rng)
