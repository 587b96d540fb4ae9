"""The old plan made feasible again: its machines and its order, with the new work fitted in."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from jsshybrid.arrays import Mask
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
    instance, hurry = drafter.instance, _Hurry(drafter)
    is_new = ~drafter.remainder.has_place
    costs = job_costs(instance, completions_of(instance, draft.plan.ends))
    for job in sorted(set(instance.jobs[is_new].tolist()), key=lambda job: -costs[job]):
        if not costs[job] or not may_go_on():
            break
        hurried = hurry.drafts(draft, is_new & (instance.jobs == job), _URGENCIES)
        draft = drafter.best_of((draft, *hurried))
    return draft


def with_new_work_first(drafter: Drafter, draft: Draft) -> list[Draft]:
    """That of the jobs which cost something. It delays much else, which a search then repairs."""
    instance = drafter.instance
    costs = job_costs(instance, completions_of(instance, draft.plan.ends))
    is_own = ~drafter.remainder.has_place & (costs > 0)[instance.jobs]
    return list(filter(None, _Hurry(drafter).drafts(draft, is_own, [1]))) if is_own.any() else []


class _Hurry:
    def __init__(self, drafter: Drafter) -> None:
        self._drafter, instance = drafter, drafter.instance
        self._soonest = 2 * earliest_times(instance)[0]
        self._quickest = Schedule(instance, instance.releases, instance.machines).modes

    def drafts(
        self, draft: Draft, is_own: Mask, urgencies: Sequence[float]
    ) -> Iterator[Draft | None]:
        """The draft with some operations brought forward, more and more."""
        ranks, modes = draft.ranks, draft.plan.modes
        choices = [modes]
        if (modes != self._quickest)[is_own].any():
            choices.append(np.where(is_own, self._quickest, modes))
        for urgency in urgencies:
            gains = (urgency * (ranks - self._soonest) * is_own).astype(np.int64) + is_own
            yield from (self._drafter.draft(ranks - gains, own, draft) for own in choices)
