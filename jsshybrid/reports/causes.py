"""What a tick of an order's time can go to."""

from enum import StrEnum
from typing import NamedTuple

from jsshybrid.problem.labels import Label

NOBODY = -1

#: (begin, end) pairs in order, counted in a machine's working ticks.
Stretches = tuple[tuple[int, int], ...]


class Cause(StrEnum):
    WORK = "work"
    SUPPLIER = "supplier"
    #: The machine worked on other operations.
    MACHINE = "machine"
    CHANGEOVER = "changeover"
    #: The machine changed over for operations that came first.
    OTHER_CHANGEOVERS = "other changeovers"
    #: The machine stood idle until an operation that came first was ready.
    RESERVED = "machine kept free"
    #: The machine held finished work that could not move on.
    BLOCKED = "blocked"
    OFF_SHIFT = "off shift"
    DOWNTIME = "downtime"
    #: People or tools were at other work.
    RESOURCE = "person or tool"
    #: Likewise, those for the changeover or the setup.
    SETTER = "setter"
    #: They were free, but not for long enough: other work came first.
    RESOURCE_RESERVED = "person or tool kept free"
    #: They were off shift or absent, while the machine worked.
    ABSENT = "nobody there"
    MATERIAL = "material"
    #: Another operation of its load could not start yet.
    LOAD = "load"
    #: Another operation of its load takes longer.
    LONGER_LOAD = "longer load"
    #: The wait that a step asks for after it, as for cooling.
    WAIT = "wait"
    LINKED_ORDER = "linked order"
    RELATION = "relation"
    #: The step starts late enough for the next to follow within its longest wait.
    MAX_WAIT = "longest wait"
    #: The order is not late, and being early costs.
    EARLINESS = "earliness"
    #: The step's own release is later than its order's.
    RELEASE = "release"
    #: The step had not begun when the plan was made anew.
    REPLANNING = "replanning"
    #: A step that has left the tables still had the machine, or the order.
    LEFTOVER = "work that has left"
    FIXED_START = "fixed start"
    #: With send-ahead, the step starts late enough not to end before the one that feeds it.
    SEND_AHEAD = "send-ahead"
    #: The rest of a shift was too short for what may not pause.
    UNBROKEN = "unbroken"
    #: The machine stood idle, and no rule kept the step back.
    IDLE = "idle"


#: The waits that more of the same machine would shorten.
QUEUEING = (
    *(Cause.MACHINE, Cause.CHANGEOVER, Cause.OTHER_CHANGEOVERS, Cause.RESERVED, Cause.BLOCKED),
    *(Cause.DOWNTIME, Cause.UNBROKEN),
)


class Demand(NamedTuple):
    """So much of one person, crew or tool, or of all who relieve each other."""

    resources: tuple[int, ...]
    amount: int
    skill: Label | None = None


class Wait(NamedTuple):
    """So many `ticks` between `begin` and `end` went to one cause, at one of an order's steps."""

    cause: Cause
    ticks: int
    operation: int
    machine: int
    begin: int
    end: int
    #: The operation that was awaited, if it is a single one; for a changeover, the one before it;
    #: for material, the stock.
    other: int = NOBODY
    #: The people or tools that were awaited, and when they were missed.
    demand: Demand | None = None
    stretches: Stretches = ()
