"""A schedule as a search holds it."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from jsshybrid.arrays import IntArray
from jsshybrid.instance import Instance

#: Who made a schedule.
Source = Literal["method", "opening", "start", "inbox", "stopgap"]
#: The value, in ticks, of a schedule with these end times.
Objective = Callable[[IntArray], int]


class Solution(NamedTuple):
    starts: IntArray
    #: The machine of each operation, where there was a choice.
    machines: IntArray | None
    value: int
    makespan: int
    source: Source

    def beats(self, other: "Solution | None") -> bool:
        """Among solutions of equal value, the shorter is better."""
        return other is None or (self.value, self.makespan) < (other.value, other.makespan)


def measure(
    instance: Instance,
    objective: Objective | None,
    starts: IntArray,
    machines: IntArray | None,
    source: Source,
) -> Solution:
    """Without an objective, the value is the makespan."""
    ends = starts + instance.durations
    makespan = int(ends.max())
    value = makespan if objective is None else objective(ends)
    return Solution(
        starts.astype("int64"),
        machines if machines is None else machines.copy(),
        value,
        makespan,
        source,
    )
