"""What a replanning did to the old plan."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from jsshybrid.problem.labels import Label

#: The gravest of what befell an operation: another machine, another turn on it, another time.
MoveKind = Literal["machine", "sequence", "time"]


class Move(NamedTuple):
    """An operation, by its index, and where the old plan had it. The schedule has its new place."""

    operation: int
    kind: MoveKind
    old_machine: Label
    old_start: int


class Reassignment(NamedTuple):
    """An operation that has a person or tool which its row in the old plan did not name."""

    operation: int
    #: Those that the row named. The schedule has the new ones.
    old_resources: tuple[Label, ...]


class Redating(NamedTuple):
    """A job that is complete at another time than in the old plan, which may not have had it."""

    job: int
    old_completion: int | None


class Dropped(NamedTuple):
    """A row of the old plan that the instance no longer has."""

    job: Label
    operation: Label
    machine: Label
    start: int


@dataclass(frozen=True, kw_only=True)
class Changes:
    """Times are ticks of the result's instance, and operations are indices into it."""

    now: int
    #: The end of the freeze; `now` without one.
    frozen_until: int
    #: The operations that began before now. They may differ from the routing, and may even
    #: start before time 0, so take their times from the schedule's `starts` and `ends`.
    facts: tuple[int, ...] = ()
    #: Those that the freeze pinned.
    frozen: tuple[int, ...] = ()
    #: New ones come first, and then those that slip the most.
    orders: tuple[Redating, ...] = ()
    moved: tuple[Move, ...] = ()
    #: Whether or not they have moved as well.
    reassigned: tuple[Reassignment, ...] = ()
    #: Those that had no row in the old plan.
    added: tuple[int, ...] = ()
    dropped: tuple[Dropped, ...] = ()
    #: Sentences for the planner, such as where a fact differs from the plant.
    notes: tuple[str, ...] = ()
    #: Without one, the plan was made from progress alone, and nothing has moved or is new.
    has_old_plan: bool = True
