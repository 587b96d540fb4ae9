"""Drafts by the general engine's timing, with every operation as early as it can be."""

from collections.abc import Iterator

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
from jsshybrid.kernels.runtime.types import NEVER, Indices
from jsshybrid.problem.columns import NOT_FIXED
from jsshybrid.problem.objectives import completions_of, harmless_completions, value_of
from jsshybrid.problem.schedule import Schedule
from jsshybrid.replanning.drafts import Draft, Drafter, Modes
from jsshybrid.replanning.remainder import Remainder
from jsshybrid.search.general.dispatcher import Dispatcher

#: How much a changeover counts against the old order.
_SETUP_WEIGHTS = (0, 4, 16)


class _GapFiller(Dispatcher):
    def fill(self, plan: Plan, is_wanted: Mask) -> bool:
        return self.place(self.rule_by(self.latest_starts()), is_wanted, plan)


class RegularDrafter(Drafter):
    def __init__(self, remainder: Remainder) -> None:
        super().__init__(remainder)
        self.plant = new_plant_arrays(self.instance)

    def draft(
        self, ranks: IntArray, modes: Modes, like: Draft | None = None, restored: Mask | None = None
    ) -> Draft | None:
        return self._placed(self.plant, self._in_order(ranks, like), modes)

    def with_gaps_filled(self) -> Draft | None:
        return self._in_old_order() or self._around_pins()

    def _around_pins(self) -> Draft | None:
        """What a pinned step waits for goes first, and all else gives way in its old order."""
        remainder, instance = self.remainder, self.instance
        last = remainder.old_starts[remainder.has_place].max(initial=0)
        wishes = np.where(remainder.has_place, remainder.old_starts, last)
        is_pinned = instance.fixed != NOT_FIXED
        ends = np.where(is_pinned, instance.fixed + instance.durations, NEVER)
        is_awaited = Dispatcher(instance, self.plant).latest_ends(ends) < NEVER
        wishes = np.maximum(wishes * ~is_awaited, instance.releases)
        modes = remainder.old_modes
        drafts = [self.draft(starts, modes) for starts in self._overtaking(wishes, modes)]
        return self.best_of(drafts) if any(drafts) else None

    def _in_old_order(self) -> Draft | None:
        instance, remainder = self.instance, self.remainder
        is_pinned = instance.fixed != NOT_FIXED
        is_set, modes = remainder.has_place | is_pinned, remainder.old_modes
        ranks = np.where(is_pinned, instance.fixed, remainder.old_starts)
        if is_set.all():
            return self.draft(ranks, modes)
        plant = self._released_at_old_starts(remainder.has_place & ~is_pinned)
        plan, order = new_plan(plant), self._in_order(ranks)
        plan.modes[:] = modes
        if not follow(plant, plan, order[is_set[order]]):
            return None
        if not _GapFiller(instance, self.plant).fill(plan, ~is_set):
            return None
        return self.draft(plan.starts, plan.modes)

    def evasions(
        self, mended: Draft, wishes: IntArray, rerouted: IntArray
    ) -> Iterator[Draft | None]:
        modes = mended.plan.modes.astype(np.int64)
        for choice in [modes] if (rerouted == modes).all() else [modes, rerouted]:
            for ranks in (wishes, *self._overtaking(wishes, choice)):
                yield self.draft(ranks, choice, mended)

    def adopted(self, schedule: Schedule) -> Draft | None:
        return self.draft(schedule.starts, schedule.modes)

    def held_back(self, draft: Draft) -> Schedule:
        assert isinstance(draft.plan, Plan)
        remainder = self.remainder
        order = chronological(self.plant, draft.plan.starts)
        far = self.instance.horizon + int(remainder.old_starts.max())
        deadlines = harmless_completions(self.instance, draft.plan.ends, far).clip(max=far)
        ends = completions_of(self.instance, draft.plan.ends)
        deadlines = np.minimum(deadlines, np.maximum(remainder.old_completions, ends))
        latest = latest_starts(self.plant, draft.plan, order, deadlines[self.instance.jobs])
        plant = self._released_at_old_starts(remainder.has_place & (remainder.old_starts <= latest))
        held = self._placed(plant, order, draft.plan.modes)
        return self.schedule(held if held is not None and held.value <= draft.value else draft)

    def schedule(self, draft: Draft) -> Schedule:
        machines = self.instance.modes.machines[draft.plan.modes]
        return Schedule(self.instance, draft.plan.starts, machines)

    def _overtaking(self, wishes: IntArray, modes: IntArray) -> Iterator[IntArray]:
        """Starts by dispatch: from its old start on, whatever is ready goes first."""
        instance = self.instance
        assigned = instance.replace(
            option_counts=None,
            machines=instance.modes.machines[modes],
            durations=instance.modes.durations[modes],
            releases=np.where(instance.fixed == NOT_FIXED, wishes, instance.releases),
        )
        dispatcher = Dispatcher(assigned)
        if dispatcher.meet_pins():
            for weight in _SETUP_WEIGHTS:
                if (
                    plan := dispatcher(dispatcher.rule_by(wishes, setup_weight=weight))
                ) is not None:
                    yield plan.starts

    def _in_order(self, ranks: IntArray, like: Draft | None = None) -> Indices:
        """By rank, but each after its predecessors. A draft in much that order speeds it up."""
        ranks, order = ranks.copy(), self.plant.order if like is None else like.order
        raise_along_arcs(self.plant, ranks)
        in_order: Indices = order[np.argsort(ranks[order], kind="stable")]
        return in_order

    def _released_at_old_starts(self, is_held: Mask) -> PlantArrays:
        operations = self.plant.operations.copy()
        operations["release"] = np.maximum(
            operations["release"], self.remainder.old_starts * is_held
        )
        return self.plant._replace(operations=operations)

    def _placed(self, plant: PlantArrays, order: Indices, modes: Modes) -> Draft | None:
        plan = new_plan(plant)
        plan.modes[:] = modes
        if not follow(plant, plan, order):
            return None
        return Draft(plan, order, value_of(self.instance, plan.ends))
