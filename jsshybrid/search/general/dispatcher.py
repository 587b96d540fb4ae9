"""Whole schedules of a plant from the dispatcher, with its pins met first."""

import math
from collections.abc import Iterator

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.kernels.general.arrays import PlantArrays, new_plant_arrays
from jsshybrid.kernels.general.dispatch import Rule, dispatch, new_floor, spread_back
from jsshybrid.kernels.general.seating import seat_pins
from jsshybrid.kernels.general.sequence import Plan, chronological, follow, new_plan
from jsshybrid.kernels.runtime.types import NEVER
from jsshybrid.kernels.shop import group_arcs
from jsshybrid.problem.columns import NOT_FIXED
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.problem.instance import Instance

_SETUP_WEIGHT, _SLOWNESS_WEIGHT, _BACKLOG_WEIGHT = 4.0, 6.0, 0.5


class Dispatcher:
    """One thread's. It places the pins, then what they wait for, then the rest around both."""

    def __init__(self, instance: Instance, plant: PlantArrays | None = None) -> None:
        self.instance = instance
        self.plant = plant = plant or new_plant_arrays(instance)
        self._floor = new_floor(plant)
        is_pinned = instance.fixed != NOT_FIXED
        self._deadlines = self.latest_ends(
            np.where(is_pinned, instance.fixed + instance.durations, NEVER)
        )
        self._rest = self._deadlines == NEVER
        self._has_pins, self._awaited = is_pinned.any(), ~(self._rest | is_pinned)
        self._pinned = new_plan(plant)

    def latest_ends(self, given: IntArray) -> IntArray:
        """Those given for some operations, and what they imply for predecessors; else `NEVER`."""
        latest = given.copy()
        spread_back(self.plant, self.instance.durations.copy(), latest)
        return latest

    def rule_by(
        self,
        priorities: IntArray,
        *,
        setup_weight: float = _SETUP_WEIGHT,
        slowness_weight: float = _SLOWNESS_WEIGHT,
        backlog_weight: float = _BACKLOG_WEIGHT,
    ) -> Rule:
        """Serve low priorities first. They are in ticks, against which lost time is weighed."""
        instance = self.instance
        slowness = instance.modes.durations - instance.durations[instance.modes.operations]
        penalties = np.minimum(slowness_weight * slowness, NEVER // 4).astype(np.int64)
        costs = priorities[instance.modes.operations] + penalties
        return Rule(costs, np.zeros_like(priorities), float(setup_weight), float(backlog_weight))

    def latest_starts(self) -> IntArray:
        """For the makespan, most work remaining; otherwise each operation's own due date."""
        instance = self.instance
        dues = np.zeros(1, np.int64) if instance.objective == MAKESPAN else instance.charged_from
        dues = np.broadcast_to(np.minimum(dues, instance.horizon), instance.job_count)
        return self.latest_ends(dues[instance.jobs]) - instance.durations

    def __call__(self, rule: Rule) -> Plan | None:
        """The schedule by a rule, around the pins as `meet_pins` last placed them."""
        plan = Plan._make(array.copy() for array in self._pinned)
        if not self.place(rule, self._rest, plan):
            return None
        return self._left_shifted(plan) if self._has_pins else plan

    def meet_pins(self, rng: np.random.Generator | None = None) -> bool:
        """Place the pins and what they wait for, by their deadlines or with noise on those."""
        if not self._has_pins:
            return True
        instance, self._pinned = self.instance, new_plan(self.plant)
        starts = np.minimum(self._deadlines, instance.horizon) - instance.durations
        rule = self.rule_by(starts, setup_weight=0.5, slowness_weight=1, backlog_weight=0)
        if rng is not None:
            rule = self.shaken(rule, rng)
        plan, (before, after) = self._pinned, instance.arcs.T
        if not (seat_pins(self.plant, plan, rule.costs) and self.place(rule, self._awaited, plan)):
            return False
        is_late = (plan.starts[after] < plan.handovers[before]) | (
            plan.ends[after] < plan.ends[before]
        )
        return not (is_late & ~self._rest[after]).any()

    def shaken(self, rule: Rule, rng: np.random.Generator) -> Rule:
        """The rule with noise of about a duration, and another readiness to decline."""
        spread = rng.exponential() * (self.instance.durations.mean() + 1)
        noise = rng.normal(0, spread, len(rule.costs)).clip(-NEVER // 8, NEVER // 8)
        backlog_weight = float(rng.choice([0, _BACKLOG_WEIGHT, math.inf]))
        return rule._replace(
            costs=rule.costs + noise.astype(np.int64), backlog_weight=backlog_weight
        )

    def attempts(
        self, rule: Rule, rng: np.random.Generator, *, is_named: bool = False
    ) -> Iterator[Plan | None]:
        """Endless tries: by the rule as it is, then shaken. `is_named` is as in `Engine`."""
        yield (
            self(self._with_ties_in_order(rule) if is_named else rule) if self.meet_pins() else None
        )
        while True:
            yield self(self.shaken(rule, rng)) if self.meet_pins(rng) else None

    def machines_of(self, plan: Plan) -> IntArray:
        return self.instance.modes.machines[plan.modes]

    def place(self, rule: Rule, is_wanted: Mask, plan: Plan) -> bool:
        placed = np.flatnonzero(plan.is_placed)
        placed = placed[np.argsort(plan.starts[placed], kind="stable")]
        machines = self.plant.modes["machine"][plan.modes[placed]].astype(np.int64)
        reserved = group_arcs(machines, placed, len(self.plant.machines))
        return dispatch(self.plant, self._floor, rule, is_wanted.astype(np.uint8), reserved, plan)

    def _with_ties_in_order(self, rule: Rule) -> Rule:
        """Counts costs in finer units, unless they are weighed against times or would overflow."""
        instance, count = self.instance, self.instance.operation_count
        largest = int(np.abs(rule.costs).max()) + rule.setup_weight * int(self.plant.setups.max())
        if rule.urgent_from.any() or (largest + 1) * count > NEVER // 4:
            return rule
        costs = rule.costs * count + instance.modes.operations
        return rule._replace(costs=costs, setup_weight=rule.setup_weight * count)

    def _left_shifted(self, plan: Plan) -> Plan | None:
        return plan if follow(self.plant, plan, chronological(self.plant, plan.starts)) else None
