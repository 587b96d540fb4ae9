"""The old plan, as far as it bears on today's instance."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from jsshybrid.arrays import Mask
from jsshybrid.problem.changes import Dropped, MoveKind
from jsshybrid.problem.facts import BegunSchedule
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import Label


def name_of(instance: Instance, resource: int) -> str:
    """A person or tool, for messages."""
    label = instance.posts.labels[resource]
    return label if isinstance(label, str) else f"resource {label}"


@dataclass(frozen=True, kw_only=True)
class OldPlan:
    """All times are ticks of `instance`, which is today's with a scale fine enough for them."""

    #: What has no row, or no place, has a start, a machine and people of our choice.
    schedule: BegunSchedule
    frozen_until: int
    has_row: Mask
    #: Whether an operation's people and tools are known, as far as it has a choice.
    is_staffed: Mask
    #: The people and tools that each row names, if any.
    named: dict[int, tuple[str, ...]]
    #: The machine of each row that is no fact and names none of its operation's alternatives.
    lost_machines: dict[int, Label]
    dropped: tuple[Dropped, ...]
    #: For the planner, on rows that are not taken as they are shown.
    notes: tuple[str, ...] = ()
    #: When the old plan had each job complete, for those that it had.
    completions: dict[int, int] = field(default_factory=dict)
    #: The operations that are locked only because they were moved by hand.
    moved_by_hand: tuple[int, ...] = ()
    #: Without an old plan, there is only progress.
    exists: bool = True

    @property
    def instance(self) -> Instance:
        return self.schedule.instance

    @property
    def now(self) -> int:
        return self.schedule.now

    @cached_property
    def facts(self) -> BegunSchedule:
        """With all else out of their way."""
        return self.schedule.only(self.schedule.is_fact)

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

    def is_locked(self, *kinds: MoveKind) -> Mask:
        """Whether an operation is still to do, and has a lock of one of these kinds."""
        locked = [own for own, kind in self.schedule.record.locks.items() if kind in kinds]
        return np.isin(np.arange(len(self.has_row)), locked) & ~self.schedule.is_fact

    @cached_property
    def is_pinned(self) -> Mask:
        """To its start and its machine, by the freeze or by a lock."""
        return self.is_frozen | self.is_locked("time")

    @cached_property
    def keeps_machine(self) -> Mask:
        return self.is_pinned | self.is_locked("machine", "sequence")

    @cached_property
    def has_crew(self) -> Mask:
        """Whether an operation is staffed, as are all others in its load."""
        return ~np.isin(self.schedule.leaders, self.schedule.leaders[~self.is_staffed])

    @cached_property
    def keeps_people(self) -> Mask:
        keeps_people: Mask = self.is_frozen & self.has_crew & bool(self.instance.needs)
        return keeps_people

    def when(self, ticks: int) -> str:
        return self.instance.when(ticks)
