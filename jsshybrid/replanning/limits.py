"""What longest waits, relations and hard deadlines ask of the steps that are still to do."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from jsshybrid.problem.columns import NO_DUE_DATE, NO_LIMIT
from jsshybrid.problem.facts import BegunSchedule, Limits
from jsshybrid.problem.relations import Point


class Window(NamedTuple):
    """A fact sets a time before or after which a moment of an open step may not lie."""

    operation: int
    point: Point
    time: int
    is_latest: bool
    fact: int
    is_wait: bool = False

    def in_words(self, past: BegunSchedule) -> str:
        instance = past.instance
        rule = "the longest wait after" if self.is_wait else "its relation to"
        return (
            f"{instance.describe(self.operation)} must {self.point} by {instance.when(self.time)}, "
            f"for {rule} {instance.describe(self.fact)}"
        )


def windows_of(past: BegunSchedule, limits: Limits | None = None) -> Iterator[Window]:
    """By default, of the limits that have not lapsed."""
    (waits, _, relations), is_fact = limits or past.limits, past.is_fact
    before, after = (arcs := past.instance.arcs).T
    for fact, own in arcs[is_fact[before] & ~is_fact[after] & (waits[before] != NO_LIMIT)].tolist():
        yield Window(own, "start", past.ends.item(fact) + waits.item(fact), True, fact, True)
    for first, second, least, most in relations:
        for fact, own, sign in ((first, second, 1), (second, first, -1)):
            for limit, side in ((least, -1), (most, 1)):
                if is_fact[fact[0]] and not is_fact[own[0]] and limit is not None:
                    yield Window(*own, past.time_of(fact) + sign * limit, sign == side, fact[0])


def notes_on_lapses(past: BegunSchedule) -> Iterator[str]:
    instance, binding = past.instance, set(windows_of(past))
    for window in windows_of(past, Limits.of(instance)):
        if window not in binding:
            yield f"{window.in_words(past)}; that is past, so it is planned without this limit"
    for job in np.flatnonzero(past.limits.deadlines != instance.deadlines).tolist():
        is_open = not past.is_fact[instance.jobs == job].all()
        if is_open or past.reached[job] > instance.deadlines[job]:
            yield (
                f"job {instance.job_labels[job]} misses its hard deadline of "
                f"{instance.when(instance.deadlines[job])} whatever is done now"
                + ", so it is planned without it"
                * is_open
            )


def binding_limits(past: BegunSchedule, operations: Sequence[int]) -> list[str]:
    """In words, the soonest first: those on these operations, or without any on all."""
    instance, deadlines = past.instance, past.limits.deadlines
    among = set(operations or np.flatnonzero(~past.is_fact).tolist())
    latest = (own for own in windows_of(past) if own.is_latest and own.operation in among)
    found = [(own.time, own.in_words(past)) for own in latest]
    jobs = np.unique(instance.jobs[list(among)])
    for job in jobs[deadlines[jobs] != NO_DUE_DATE].tolist():
        words = (
            f"job {instance.job_labels[job]} has the hard deadline {instance.when(deadlines[job])}"
        )
        found.append((deadlines.item(job), words))
    return [words for _, words in sorted(found)]
