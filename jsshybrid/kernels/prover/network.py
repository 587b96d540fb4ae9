"""The prover's variables, and what never changes about them.

A variable is a lower bound, and only rises. Each has a twin, `variable ^ 1`, that bounds the same
thing from the other side:

    2 * operation       the earliest start
    2 * operation + 1   minus the latest end: the earliest start, if time ran backward
    a literal           1 once one operation of a disjunctive pair goes first; its twin, the other

So every rule is written once, and `side` 1 runs it backward in time. Twins conflict when their sum
plus their `length` is positive; for an operation that is its duration, and for a literal -1.

A condition is "variable >= value". Its negation is a condition on the twin.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from jsshybrid.arrays import IntArray, offsets_of
from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.lanes import WIDTH, Lanes, consecutive, every_other, gather
from jsshybrid.kernels.runtime.types import Indices, Records, new_records
from jsshybrid.kernels.shop import Arcs, group_arcs

#: A set of a resource's operations is the bits of one integer.
MAX_SEATS = 64
#: Room at an array's end for lanes that reach beyond it.
SPARE = 2 * WIDTH + 2

#: Times in 32 bits where they fit, which doubles the lanes of an instruction; else in 64.
Values = NDArray[np.signedinteger[Any]]


class Network(NamedTuple):
    """An operation has a seat on each resource that it competes for.

    A resource's seats are consecutive, and its lanes count them from 0. Operations are numbered
    machine by machine, so that an operation's seat on its machine has its own number.
    """

    #: The variables below this are those of operations, and the rest are literals.
    first_literal: int
    #: [variable]
    lengths: Values
    #: [variable of an operation]: the variables that it precedes in any schedule.
    arcs: Arcs
    #: [seat]: its resource's `first` seat and `count` of seats, and its own `row` of literals.
    seats: Records
    #: [seat]
    operations: Indices
    durations: Values
    #: [operation]: its seat in its job, or 0 if the job leaves it no choice.
    job_seats: Indices
    #: [row + lane]: the literal that puts the row's seat before that lane's.
    literals: Indices
    #: [literal]: the seat that goes first.
    leaders: Indices


def new_network(
    durations: IntArray,
    arcs: IntArray,
    machine_sizes: IntArray,
    jobs: list[IntArray],
    time: DTypeLike,
) -> Network:
    """The operations come machine by machine. `jobs` lists those that compete within a job."""
    count = len(durations)
    operations = np.concatenate([np.arange(count), *jobs])
    sizes = np.array([*machine_sizes, *map(len, jobs)])
    firsts, counts = np.repeat(offsets_of(sizes)[:-1], sizes), np.repeat(sizes, sizes)
    rows = offsets_of(counts)
    seats = new_records(len(operations), first=np.uint32, count=np.uint32, row=np.uint32)
    seats["first"], seats["count"], seats["row"] = firsts, counts, rows[:-1]
    job_seats = np.zeros(count, np.uint32)
    job_seats[operations[count:]] = np.arange(count, len(operations))

    own = np.repeat(np.arange(len(operations)), counts)
    other = firsts[own] + np.arange(rows[-1]) - rows[own]
    low, high = own[own < other], other[own < other]
    literals = np.zeros(rows[-1], np.uint32)
    literals[rows[low] + high - firsts[low]] = 2 * (count + np.arange(len(low)))
    literals[rows[high] + low - firsts[low]] = 2 * (count + np.arange(len(low))) + 1

    before, after = 2 * arcs.T
    return Network(
        first_literal=2 * count,
        lengths=np.concatenate((durations, np.full(len(low), -1))).repeat(2).astype(time),
        arcs=group_arcs(np.r_[before, after + 1], np.r_[after, before + 1], 2 * count),
        seats=seats,
        operations=np.pad(operations, (0, SPARE)).astype(np.uint32),
        durations=np.pad(durations[operations], (0, SPARE)).astype(time),
        job_seats=job_seats,
        literals=literals,
        leaders=np.pad(np.column_stack((low, high)).ravel(), (2 * count, 0)).astype(np.uint32),
    )


@inline
def negation(network: Network, variable: int, value: int) -> int:
    """The value from which on the twin rules out a condition."""
    opposite: int = 1 - network.lengths[variable] - value
    return opposite


@inline
def variable_at(network: Network, seat: int, side: int) -> int:
    variable: int = 2 * network.operations[seat] + side
    return variable


@inline
def literal_before(network: Network, seat: int, lane: int, side: int) -> int:
    """The literal that puts a seat before a lane of its resource, as time runs on that side."""
    literal: int = network.literals[network.seats[seat].row + lane] ^ side
    return literal


@inline
def values_from(network: Network, values: Values, seat: int, side: int) -> Lanes:
    """One side's variables of the seats from `seat` on."""
    if 2 * seat < network.first_literal:
        return every_other(values, 2 * seat + side)
    return gather(values, consecutive(network.operations, seat) * 2 + side)
