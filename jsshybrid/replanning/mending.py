"""The old plan made feasible again: its machines and its order, with the new work fitted in."""

from collections.abc import Callable, Iterator

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.kernels.general.sequence import earliest_times
from jsshybrid.problem.objectives import completions_of, job_costs
from jsshybrid.problem.schedule import Schedule
from jsshybrid.replanning.drafts import Draft, Drafter

#: How far from its place in the gaps towards its earliest times a new job is tried.
_URGENCIES = (0.25, 0.5, 0.75, 0.9, 1.0)


def mend(drafter: Drafter, may_go_on: Callable[[], bool]) -> Draft | None:
    """`None` if that misses a fixed start or a limit, or an unbroken operation no longer fits."""
    draft = drafter.with_gaps_filled()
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
