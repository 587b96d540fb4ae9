"""A schedule in the making. What was placed last is the first to be taken back."""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.runtime.types import (
    NEVER,
    Counts,
    Indices,
    Record,
    Records,
    Times,
    new_record,
    new_records,
    records_of,
)
from jsshybrid.kernels.serial.arrays import Rules

#: In place of a mode, an option or an operation.
NONE = -1
#: So many stretches of each calendar are at hand.
MEMORY = 128


class Wishes(NamedTuple):
    """What the generator is told."""

    order: Indices
    #: For each operation: its mode, the operation whose load it joins, and its earliest start.
    #: An operation that is its own mate leads a load. Where there is `NONE`, or a wish cannot be
    #: met, the generator chooses.
    modes: Counts
    mates: Counts
    floors: Times
    #: The resource for each post.
    picks: Counts
    #: By machine, what a tick of `work` and of `setup` counts in that choice, against a tick of
    #: ending later.
    prices: Records


class Timetable(NamedTuple):
    #: The operations, and then each machine's sentinel. The leaders on a machine form a ring.
    nodes: Records
    #: The operations that are placed, in that order.
    order: Indices
    #: For each post, the index of its option.
    options: Counts
    #: The best so far, for the operation that is being placed.
    kept_options: Counts
    #: Each resource's use is a list of steps: time, used, previous, next and resource.
    steps: Records
    #: A step for each resource, and then a node for each machine, near the last that was sought.
    fingers: Counts
    #: A cache of steps, by resource and time. Its length is a power of two.
    landmarks: Counts
    #: The steps from first up to end were raised by amount.
    bookings: Records
    #: The stretches in which the work at hand proceeds: begin, end, the work done before, and
    #: when the stretch closes.
    pieces: Records
    #: For times from `since` on, a calendar's next stretch: opens and closes.
    stretches: Records
    #: For each arrival, what its stock has given up to the next.
    taken: Times
    #: How many operations are placed, and steps, bookings and pieces in use; the latest time at
    #: which anything placed ends; and whether some array was too short.
    state: Record


def new_wishes(rules: Rules, work_price: float = 0.0) -> Wishes:
    count = len(rules.operations)
    modes, mates = np.full((2, count), NONE)
    floors, picks = np.zeros(count, np.int64), np.full(len(rules.posts), NONE)
    prices = np.full(len(rules.plant.machines), float(work_price))
    return Wishes(
        rules.plant.order.copy(), modes, mates, floors, picks, records_of(work=prices, setup=prices)
    )


def new_timetable(rules: Rules, room: int) -> Timetable:
    """With `room` for so many bookings."""
    count, machines, resources = map(len, (rules.operations, rules.plant.machines, rules.resources))
    nodes = new_records(
        count + machines,
        **dict.fromkeys(("start", "end", "handover", "leave", "duration", "mode"), np.int64),
        **dict.fromkeys(("row", "column"), np.int64),
        # The ticks of its changeover, when they begin, and how many it has added to its machine.
        **dict.fromkeys(("setup", "prepared", "detour"), np.int64),
        # What is left of its load's capacity, and by how many ticks it misses its limits.
        **dict.fromkeys(("previous", "next", "leader", "room", "missed", "position"), np.int64),
        # What other operations have been found to ask of it, and how often.
        **dict.fromkeys(("least_start", "least_end", "least_leave", "pushes"), np.int64),
        # How things stood before it was placed.
        **dict.fromkeys(("steps", "bookings", "frontier", "old_prepared"), np.int64),
        is_placed=np.bool_,
    )
    sentinels = nodes[count:]
    sentinels["start"], sentinels["row"] = NEVER, rules.plant.machines["first_row"]
    sentinels["previous"] = sentinels["next"] = np.arange(count, count + machines)
    fields = dict.fromkeys(("time", "used", "previous", "next", "resource"), np.int64)
    steps = new_records(2 * (resources + room), **fields)
    firsts, lasts = steps[:resources], steps[resources : 2 * resources]
    firsts["time"], firsts["next"] = -NEVER, np.arange(resources, 2 * resources)
    lasts["time"], lasts["previous"] = 2**63 - 1, np.arange(resources)
    firsts["resource"] = lasts["resource"] = np.arange(resources)
    counters = dict.fromkeys(("placed", "steps", "bookings", "pieces", "frontier"), np.int64)
    state = new_record(**counters, is_full=np.bool_)
    state.steps = 2 * resources
    return Timetable(
        nodes,
        np.zeros(count, np.uint32),
        rules.posts["first"].copy(),
        rules.posts["first"].copy(),
        steps,
        np.append(np.arange(resources), sentinels["next"]),
        np.full(1 << room.bit_length(), NEVER),
        new_records(room, first=np.int64, end=np.int64, amount=np.int64),
        new_records(room, begin=np.int64, end=np.int64, done=np.int64, closes=np.int64),
        new_records(
            MEMORY * len(rules.plant.calendars), since=np.int64, opens=np.int64, closes=np.int64
        ),
        np.zeros(len(rules.arrivals), np.int64),
        state,
    )
