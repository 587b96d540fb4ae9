"""A schedule as a search holds it."""

from typing import Literal, NamedTuple

from jsshybrid.arrays import IntArray
from jsshybrid.instance import Instance
from jsshybrid.plant.objectives import value_of
from jsshybrid.schedule import Schedule

#: Who made a schedule.
Source = Literal["method", "opening", "start", "inbox", "stopgap"]


class Solution(NamedTuple):
    starts: IntArray
    #: The machine of each operation, in a plant.
    machines: IntArray | None
    value: int
    makespan: int
    source: Source

    def beats(self, other: "Solution | None") -> bool:
        """Among solutions of equal value, the shorter is better."""
        return other is None or (self.value, self.makespan) < (other.value, other.makespan)


class Clash(NamedTuple):
    """Why there is no schedule: a phrase with a `{}` for the operations, if any are known."""

    reason: str = ""
    operations: tuple[int, ...] = ()


def measure(
    instance: Instance, starts: IntArray, machines: IntArray | None, source: Source
) -> Solution:
    if not instance.is_plant:
        makespan = int((starts + instance.durations).max())
        return Solution(starts.astype("int64"), None, makespan, makespan, source)
    schedule = Schedule(instance, starts, machines)
    value, makespan = value_of(instance, schedule.ends), int(schedule.ends.max())
    return Solution(schedule.starts, schedule.machines, value, makespan, source)
