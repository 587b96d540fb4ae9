"""The old plan, as far as it bears on today's instance."""

from dataclasses import dataclass
from functools import cached_property

from jsshybrid.arrays import Mask
from jsshybrid.problem.changes import Dropped
from jsshybrid.problem.facts import BegunSchedule
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import Label


@dataclass(frozen=True, kw_only=True)
class OldPlan:
    """All times are ticks of `instance`, which is today's with a scale fine enough for them."""

    #: What has no row starts at 0 in it, and what has no place is on a machine of our choice.
    schedule: BegunSchedule
    now: int
    frozen_until: int
    has_row: Mask
    #: The machine of each row that is no fact and names none of its operation's alternatives.
    lost_machines: dict[int, Label]
    dropped: tuple[Dropped, ...]
    #: For the planner, on rows that are not taken as they are shown.
    notes: tuple[str, ...] = ()

    @property
    def instance(self) -> Instance:
        return self.schedule.instance

    @cached_property
    def has_place(self) -> Mask:
        """Whether an operation is still to do, and has a row with a machine that can do it."""
        has_place: Mask = self.has_row & ~self.schedule.is_fact
        has_place[list(self.lost_machines)] = False
        return has_place

    @cached_property
    def is_frozen(self) -> Mask:
        is_soon = (self.schedule.starts >= self.now) & (self.schedule.starts < self.frozen_until)
        is_frozen: Mask = self.has_row & ~self.schedule.is_fact & is_soon
        return is_frozen

    def when(self, ticks: int) -> str:
        return self.instance.when(ticks)
