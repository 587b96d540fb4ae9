"""Plans made from a rank and a mode for each operation, and their distance from the old one."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.kernels.general.arrays import PlantArrays, new_plant_arrays
from jsshybrid.kernels.general.sequence import (
    Plan,
    chronological,
    follow,
    new_plan,
    raise_along_arcs,
)
from jsshybrid.kernels.general.slack import latest_starts
from jsshybrid.kernels.runtime.types import Indices
from jsshybrid.problem.objectives import harmless_completions, value_of
from jsshybrid.problem.schedule import Schedule
from jsshybrid.replanning.remainder import Remainder

Modes = IntArray | Indices


class Draft(NamedTuple):
    """A feasible plan with every operation as early as it can be, and its order of placing."""

    plan: Plan
    order: Indices
    value: int

    @property
    def ranks(self) -> IntArray:
        """Twice the starts, which leaves a rank just before and after each operation."""
        return 2 * self.plan.starts


class Distance(NamedTuple):
    """From the old plan, with the graver differences first."""

    #: The operations on another machine.
    transfers: int
    #: The places by which the others have moved in their machines' orders.
    displacement: int
    #: Those that cannot start as early as they did.
    delays: int


class Drafter:
    def __init__(self, remainder: Remainder) -> None:
        self.remainder, self.instance = remainder, remainder.instance
        self.plant = new_plant_arrays(self.instance)
        self.old_machines = self.plant.modes["machine"][remainder.old_modes]

    def draft(self, ranks: IntArray, modes: Modes, like: Draft | None = None) -> Draft | None:
        """`None` if a pin or a fit is missed."""
        return self._placed(self.plant, self.in_order(ranks, like), modes)

    def in_order(self, ranks: IntArray, like: Draft | None = None) -> Indices:
        """By rank, but each after its predecessors. A draft in much that order speeds it up."""
        ranks, order = ranks.copy(), self.plant.order if like is None else like.order
        raise_along_arcs(self.plant, ranks)
        in_order: Indices = order[np.argsort(ranks[order], kind="stable")]
        return in_order

    def left_shifted(self, schedule: Schedule) -> Draft | None:
        return self.draft(schedule.starts, schedule.modes)

    def distance(self, draft: Draft) -> Distance:
        has_place, plan = self.remainder.has_place, draft.plan
        stays = has_place & (plan.modes == self.remainder.old_modes)
        queue = draft.order[stays[draft.order]]
        queue = queue[np.argsort(self.old_machines[queue], kind="stable")]
        old_places = np.empty(len(stays), np.int64)
        old_places[self._old_queue[stays[self._old_queue]]] = places = np.arange(len(queue))
        return Distance(
            int(has_place.sum()) - len(queue),
            int(np.abs(old_places[queue] - places).sum()),
            int((stays & (plan.starts > self.remainder.old_starts)).sum()),
        )

    def best_of(self, drafts: Iterable[Draft | None]) -> Draft:
        """By value, then by distance, then the first."""
        return min(filter(None, drafts), key=lambda draft: (draft.value, self.distance(draft)))

    def held_back(self, draft: Draft) -> Schedule:
        """The draft with each operation at its old start, wherever that costs nothing."""
        remainder = self.remainder
        order = chronological(self.plant, draft.plan.starts)
        far = self.instance.horizon + int(remainder.old_starts.max())
        deadlines = harmless_completions(self.instance, draft.plan.ends, far).clip(max=far)
        latest = latest_starts(self.plant, draft.plan, order, deadlines[self.instance.jobs])
        plant = self.released_at_old_starts(remainder.has_place & (remainder.old_starts <= latest))
        held = self._placed(plant, order, draft.plan.modes)
        return self.schedule(held if held is not None and held.value <= draft.value else draft)

    def released_at_old_starts(self, is_held: Mask) -> PlantArrays:
        operations = self.plant.operations.copy()
        operations["release"] = np.maximum(
            operations["release"], self.remainder.old_starts * is_held
        )
        return self.plant._replace(operations=operations)

    def schedule(self, draft: Draft) -> Schedule:
        machines = self.instance.modes.machines[draft.plan.modes]
        return Schedule(self.instance, draft.plan.starts, machines)

    @cached_property
    def _old_queue(self) -> IntArray:
        return np.lexsort((self.remainder.old_starts, self.old_machines))

    def _placed(self, plant: PlantArrays, order: Indices, modes: Modes) -> Draft | None:
        plan = new_plan(plant)
        plan.modes[:] = modes
        if not follow(plant, plan, order):
            return None
        return Draft(plan, order, value_of(self.instance, plan.ends))
