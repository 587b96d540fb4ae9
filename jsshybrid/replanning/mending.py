"""The old plan made feasible again: its machines and its order, with the new work fitted in."""

from collections.abc import Callable, Iterator

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.kernels.general.sequence import Plan, earliest_times, follow, new_plan
from jsshybrid.problem.columns import NOT_FIXED
from jsshybrid.problem.objectives import completions_of, job_costs
from jsshybrid.problem.schedule import Schedule
from jsshybrid.replanning.drafts import Draft, Drafter
from jsshybrid.search.general.dispatcher import Dispatcher

#: How far from its place in the gaps towards its earliest times a new job is tried.
_URGENCIES = (0.25, 0.5, 0.75, 0.9, 1.0)


class _GapFiller(Dispatcher):
    def fill(self, plan: Plan, is_wanted: Mask) -> bool:
        return self.place(self.rule_by(self.latest_starts()), is_wanted, plan)


def mend(drafter: Drafter, may_go_on: Callable[[], bool]) -> Draft | None:
    """`None` if that misses a fixed start, or an unbroken operation no longer fits its machine."""
    draft = _with_gaps_filled(drafter)
    if draft is None or drafter.remainder.has_place.all():
        return draft
    instance = drafter.instance
    soonest = 2 * earliest_times(instance)[0]
    quickest = Schedule(instance, draft.plan.starts, instance.machines).modes
    is_new = ~drafter.remainder.has_place
    costs = job_costs(instance, completions_of(instance, draft.plan.ends))
    for job in sorted(set(instance.jobs[is_new].tolist()), key=lambda job: -costs[job]):
        if not costs[job] or not may_go_on():
            break
        hurried = _hurried(drafter, draft, is_new & (instance.jobs == job), soonest, quickest)
        draft = drafter.best_of((draft, *hurried))
    return draft


def _with_gaps_filled(drafter: Drafter) -> Draft | None:
    """New work takes the time that the old plan leaves idle, and so disturbs nothing."""
    instance, remainder = drafter.instance, drafter.remainder
    is_pinned = instance.fixed != NOT_FIXED
    is_set, modes = remainder.has_place | is_pinned, remainder.old_modes
    ranks = np.where(is_pinned, instance.fixed, remainder.old_starts)
    if not is_set.all():
        plant = drafter.released_at_old_starts(remainder.has_place & ~is_pinned)
        plan, order = new_plan(plant), drafter.in_order(ranks)
        plan.modes[:] = modes
        if not follow(plant, plan, order[is_set[order]]):
            return None
        if not _GapFiller(instance, drafter.plant).fill(plan, ~is_set):
            return None
        return drafter.draft(plan.starts, plan.modes)
    return drafter.draft(ranks, modes)


def _hurried(
    drafter: Drafter, draft: Draft, is_own: Mask, soonest: IntArray, quickest: IntArray
) -> Iterator[Draft | None]:
    """The draft with some operations brought forward, more and more."""
    ranks, modes = draft.ranks, draft.plan.modes
    choices = [modes]
    if (modes != quickest)[is_own].any():
        choices.append(np.where(is_own, quickest, modes))
    for urgency in _URGENCIES:
        gains = (urgency * (ranks - soonest) * is_own).astype(np.int64) + is_own
        yield from (drafter.draft(ranks - gains, own, draft) for own in choices)
