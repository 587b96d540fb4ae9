"""The plain feasibility check. It shares no code with the solvers that it judges."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jsshybrid.arrays import IntArray
from jsshybrid.features import PLAIN, require_taken
from jsshybrid.schedule import Schedule


@dataclass(frozen=True)
class Violation:
    """One broken rule: its name, a sentence in the input's labels, and the operations' indices."""

    kind: str
    message: str
    operations: tuple[int, ...] = ()

    def __str__(self) -> str:
        return f"{self.kind}: {self.message}"


def find_violations(
    schedule: Schedule, present: NDArray[np.bool_] | None = None
) -> Iterator[Violation]:
    """Every broken rule among the operations that are `present` (by default all).

    Lazy, since n operations at one time clash in n² ways.
    """
    instance = schedule.instance
    require_taken(instance.features, PLAIN, "the checker")
    if present is None:
        present = np.ones(instance.operation_count, np.bool_)
    starts, ends = schedule.starts, schedule.ends
    time = instance.time_scale.format

    def timed(operation: int) -> str:
        span = f"{time(starts[operation])} to {time(ends[operation])}"
        return f"{instance.describe(operation)} ({span})"

    for early in np.flatnonzero(present & (starts < instance.releases)).tolist():
        message = f"{timed(early)} starts before its release at {time(instance.releases[early])}"
        yield Violation("release", message, (early,))

    arcs = instance.precedences
    broken = arcs[(starts[arcs[:, 1]] < ends[arcs[:, 0]]) & present[arcs].all(axis=1)].tolist()
    for before, after in broken:
        message = f"{timed(after)} starts before its predecessor {timed(before)} ends"
        yield Violation("precedence", message, (before, after))

    busy = np.flatnonzero(present & (instance.durations > 0))
    for first, second in _overlaps(schedule, busy, instance.machines):
        machine = instance.machine_labels[instance.machines[first]]
        message = f"{timed(first)} and {timed(second)} are both on machine {machine}"
        yield Violation("machine-overlap", message, (first, second))

    reported = {frozenset(arc) for arc in broken}
    for first, second in _overlaps(schedule, busy, instance.jobs):
        if frozenset((first, second)) not in reported:
            message = f"{timed(first)} and {timed(second)} run at the same time"
            yield Violation("job-overlap", message, (first, second))


def _overlaps(schedule: Schedule, busy: IntArray, resources: IntArray) -> Iterator[tuple[int, int]]:
    """The pairs of operations that hold one resource at one time."""
    queue = busy[np.lexsort((schedule.starts[busy], resources[busy]))]
    resource, starts, ends = resources[queue], schedule.starts[queue], schedule.ends[queue]
    # In order of start, an operation that clashes with any later one clashes with the next.
    clashing = (resource[:-1] == resource[1:]) & (starts[1:] < ends[:-1])
    for first in np.flatnonzero(clashing).tolist():
        for second in range(first + 1, len(queue)):
            if resource[second] != resource[first] or starts[second] >= ends[first]:
                break
            yield int(queue[first]), int(queue[second])
