"""A schedule in rows, such that every arc leads to a later row.

The operations of a row have different machines and different jobs. So one vector holds the times
at which all machines are free, one or two hold those of the jobs, and a few instructions carry
both across a row. Rows are laid out with room to spare, so a swap displaces few other operations.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.lanes import NARROW_WIDTH, either
from jsshybrid.kernels.runtime.look_ups import address_of, has_byte_addresses, place_of
from jsshybrid.kernels.runtime.types import (
    Indices,
    Record,
    Records,
    new_record,
    new_records,
    signed,
    unsigned,
)
from jsshybrid.kernels.shop import JOB, MACHINE, Shop

#: Times stop here, so a schedule must be shorter.
OVERFLOW = 2**15 - 1
MAX_OPERATIONS = 2047

#: Whether addresses are bytes. A row then takes several times as long to cross.
HAS_BYTES = has_byte_addresses()
#: Lane 0 is never used, so its time is 0, and a code of 0 changes nothing.
ROW = NARROW_WIDTH
_CELLS = 1 << 16
# The cells lie in planes, which are staggered so that their rows do not compete for the cache.
_PLANE = _CELLS + 13 * ROW
#: By machine: the code of its operation, which is the duration above the address of its job.
#: Addresses that are bytes lie apart, at the same index of `addresses`.
CODES = 0
#: By machine: the latest end up to this row, and the longest tail from it on.
ENDS, TAILS = _PLANE, 2 * _PLANE
#: From one of those three to the same by job, whose codes have the address of the machine.
BY_JOB = 3 * _PLANE
#: From there to the same for the second vector of jobs.
MORE_JOBS = 3 * _PLANE
#: Work space, which no sweep reads.
SPARE = 9 * _PLANE
_ADDRESS_BITS = 6
LANE_BITS = 0 if HAS_BYTES else _ADDRESS_BITS
#: The jobs' times are kept only between groups of so many rows, which spares the cache.
GROUP_ROWS = 2 if HAS_BYTES else 4
GROUP = GROUP_ROWS * ROW
# Rows for each operation of the longest chain: at first, and before they are laid out anew.
_SPACING, _MOST_SPACING = (1.05, 1.22) if HAS_BYTES else (1.15, 1.4)
# What comes before a machine's first operation, and after its last.
_START, END = 0, 1
_NODE_FIELDS = ("cell", "duration", "previous", "previous_cell")
_DETAILS = ("next", "machine", "machine_code", "job_code", "depth", "height")
_PLACES = ("job_offset", "machine_place", "job_place")


class SimdState(NamedTuple):
    """Nodes are the operations, with a blank before and after each job's."""

    cells: NDArray[np.int16]
    addresses: NDArray[np.uint8]
    #: What a walk along a path needs: cell, duration, previous on its machine, and previous_cell.
    nodes: Records
    #: The rest: next, machine (its lane), the two codes, depth and height. And from its row:
    #: job_offset in the cells, and machine_place and job_place in the addresses.
    details: Records
    #: The node of each operation, and the last one of the job in each lane.
    node_of: Indices
    lasts: Indices
    #: The rows in use from top up to bottom, those changed from low to high, and most_span.
    extent: Record
    stack: Indices
    has_many_jobs: bool


def unit_of(shop: Shop) -> int:
    """The ticks that a state counts as one."""
    return int(np.gcd.reduce(shop.durations))


def fits(shop: Shop) -> bool:
    return bool(
        shop.machine_count < ROW
        and shop.resource_count - shop.machine_count < 2 * ROW
        and len(shop.durations) <= MAX_OPERATIONS
        and shop.durations.max() // unit_of(shop) < 1 << (16 - _ADDRESS_BITS)
        and not (shop.has_releases or shop.in_free_job.any())
    )


def new_state(shop: Shop) -> SimdState:
    durations = shop.durations // unit_of(shop)
    count, machines = len(durations), shop.resources[MACHINE] + 1
    jobs = shop.resources[JOB] + 1 - shop.machine_count
    cells, addresses = _aligned(SPARE + _PLANE, np.int16), _aligned(SPARE, np.uint8)
    node_of = (np.arange(count) + 2 * jobs + 1).astype(np.uint32)
    size = int(node_of[-1]) + 2
    nodes = new_records(size, **dict.fromkeys(_NODE_FIELDS, np.uint16))
    nodes["cell"] = ROW
    nodes["cell"][np.setdiff1d([END, *(node_of + 1)], node_of)] = _CELLS - 2 * ROW
    nodes["duration"][node_of] = durations
    details = new_records(
        size, **dict.fromkeys(_PLACES, np.uint32), **dict.fromkeys(_DETAILS, np.uint16)
    )
    by_job, above = (
        CODES + BY_JOB + jobs // ROW * MORE_JOBS,
        0 if HAS_BYTES else durations << LANE_BITS,
    )
    details["machine"][node_of] = machines
    details["machine_code"][node_of] = above | address_of(jobs)
    details["job_code"][node_of] = above | address_of(machines)
    details["job_offset"][node_of] = by_job + jobs % ROW
    details["machine_place"][node_of] = place_of(machines)
    details["job_place"][node_of] = by_job + place_of(jobs % ROW)
    lasts = np.zeros(2 * ROW, np.uint32)
    np.maximum.at(lasts, jobs, node_of)
    extent = new_record(**dict.fromkeys(("top", "bottom", "low", "high", "most_span"), np.int64))
    stack = np.zeros(_CELLS // ROW + 1, np.uint32)
    return SimdState(
        cells, addresses, nodes, details, node_of, lasts, extent, stack, bool(jobs.max() >= ROW)
    )


def _aligned(size: int, dtype: type[np.integer[Any]]) -> NDArray[Any]:
    memory = np.zeros(size + 64, dtype)
    return memory[-memory.ctypes.data % 64 // memory.itemsize :]


@inline
def _row_of(cell: int) -> int:
    return signed(cell) & -ROW


@subroutine
def lay_out(state: SimdState, order: Indices) -> bool:
    """Sequence the machines as in a topological order. False if that takes too many rows.

    Each node goes midway between the first and the last row that it could have.
    """
    nodes, details, extent, lasts = state.nodes, state.details, state.extent, state.stack[:ROW]
    for plane in range(0, SPARE, _PLANE):
        state.cells[plane + extent.top : plane + extent.bottom].fill(0)
        if HAS_BYTES:
            state.addresses[plane + extent.top : plane + extent.bottom].fill(0)
    lasts.fill(_START)
    longest = 0
    for operation in order:
        index = signed(state.node_of[operation])
        own = details[index]
        previous = nodes[index].previous = lasts[own.machine]
        lasts[own.machine] = details[previous].next = index
        own.next, own.depth = END, 1 + max(details[previous].depth, details[index - 1].depth)
        nodes[index].previous_cell, longest = ROW, max(longest, signed(own.depth))
    extent.most_span = int(_MOST_SPACING * longest) * ROW + 3 * GROUP
    # A swap displaces nothing by more than the rows in use, so they need as many on either side.
    if 3 * extent.most_span > _CELLS - 8 * GROUP:
        return False
    extent.top = extent.bottom = extent.low = (_CELLS - extent.most_span) // 2 & -GROUP
    extent.high = extent.low + int(_SPACING * longest) * ROW
    for operation in order[::-1]:
        index = signed(state.node_of[operation])
        own = details[index]
        own.height = 1 + max(details[own.next].height, details[index + 1].height)
        row = int((signed(own.depth) - signed(own.height) + longest - 1) * _SPACING / 2)
        _put(state, index, extent.top + row * ROW)
    return True


@subroutine
def read_order(state: SimdState, order: Indices) -> None:
    """The operations, row by row."""
    counts, top = state.stack, state.extent.top
    counts.fill(0)
    for index in state.node_of:
        counts[(state.nodes[index].cell - top) // ROW + 1] += 1
    for row in range((state.extent.bottom - top) // ROW):
        counts[row + 1] += counts[row]
    for operation, index in enumerate(state.node_of):
        row = (state.nodes[index].cell - top) // ROW
        order[counts[row]] = operation
        counts[row] += 1


@inline
def _lift(state: SimdState, index: int) -> None:
    _write(state, index, _row_of(state.nodes[unsigned(index)].cell), 0)


@inline
def _put(state: SimdState, index: int, row: int) -> None:
    nodes, own = state.nodes, state.details[unsigned(index)]
    nodes[unsigned(index)].cell = nodes[own.next].previous_cell = row + own.machine
    _write(state, index, row, 1)


@inline
def _write(state: SimdState, index: int, row: int, is_there: int) -> None:
    own = state.details[unsigned(index)]
    for_machine, for_job = own.machine_code * is_there, own.job_code * is_there
    if HAS_BYTES:
        state.addresses[unsigned(row + own.machine_place)] = for_machine
        state.addresses[unsigned(row + own.job_place)] = for_job
        for_machine = for_job = state.nodes[unsigned(index)].duration * is_there
    state.cells[unsigned(row + own.machine)] = for_machine
    state.cells[unsigned(row + own.job_offset)] = for_job


@inline
def swap(state: SimdState, first: int, second: int) -> None:
    """Two neighbours on a machine trade their places and their rows."""
    nodes, details, extent = state.nodes, state.details, state.extent
    early, late = nodes[unsigned(first)], nodes[unsigned(second)]
    _lift(state, first)
    _lift(state, second)
    previous, following = early.previous, details[unsigned(second)].next
    late.previous, late.previous_cell, details[previous].next = (
        previous,
        early.previous_cell,
        second,
    )
    early.previous, details[unsigned(second)].next = second, first
    nodes[following].previous, details[unsigned(first)].next = first, following
    low, high = _row_of(early.cell), _row_of(late.cell)
    extent.low = min(extent.low, _make_room(state, second, low, -1))
    extent.high = max(extent.high, _make_room(state, first, high, 1))
    _put(state, second, low)
    _put(state, first, high)


@inline
def _make_room(state: SimdState, root: int, row: int, step: int) -> int:
    """Push on all that must lie beyond a node in this row. Returns the farthest row reached."""
    nodes, stack, index, depth, farthest = state.nodes, state.stack, root, 0, row
    while True:
        own = unsigned(index)
        on_machine = signed(state.details[own].next if step > 0 else nodes[own].previous)
        job_gap = step * (_row_of(nodes[unsigned(index + step)].cell) - row)
        machine_gap = step * (_row_of(nodes[unsigned(on_machine)].cell) - row)
        if min(job_gap, machine_gap) <= 0:
            stack[unsigned(depth)], depth, row = index, depth + 1, row + step * ROW
            index = either(job_gap < machine_gap, index + step, on_machine)
            farthest = max(farthest, row) if step > 0 else min(farthest, row)
        elif depth:
            _lift(state, index)
            _put(state, index, row)
            depth, row = depth - 1, row - step * ROW
            index = signed(stack[unsigned(depth)])
        else:
            return farthest


@inline
def is_sprawling(state: SimdState) -> bool:
    """Whether the rows have spread so far that they should be laid out anew."""
    extent = state.extent
    return bool(max(extent.bottom, extent.high) - min(extent.top, extent.low) > extent.most_span)
