"""The swaps of `local_search/loosening.py`, judged for a whole row at a time."""

from jsshybrid.kernels.local_search.stamps import slot_of
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.lanes import (
    Lanes,
    capped_sum,
    consecutive,
    filled,
    larger,
    store,
    where,
)
from jsshybrid.kernels.runtime.types import Indices, signed, unsigned
from jsshybrid.kernels.simd.state import ENDS, ROW, SPARE, TAILS, SimdState, is_sprawling, swap
from jsshybrid.kernels.simd.times import cross_jobs, durations_in

_NODE_BITS = 16


@subroutine
def loosen_rows(state: SimdState, pairs: Indices, stamps: Indices, now: int) -> None:
    """Leaves the times to `update_times`. `pairs` is work space."""
    for pair in pairs[: list_pairs(state, pairs)]:
        first, second = signed(pair) >> _NODE_BITS, signed(pair) & ((1 << _NODE_BITS) - 1)
        is_open = state.details[unsigned(first)].next == second
        if is_open and stamps[slot_of(second, first)] < now and _may_swap(state, first, second):
            swap(state, first, second)
            if is_sprawling(state):
                return


@inline
def list_pairs(state: SimdState, pairs: Indices) -> int:
    """List the neighbours whose swap loosens, the first above the second, and count them."""
    marks, found = state.stack, 0
    _note_heads(state)
    _mark_firsts(state, marks)
    for node in state.node_of:
        cell = state.nodes[node].cell
        pairs[unsigned(found)] = node
        found += signed(marks[cell // ROW]) >> cell % ROW & 1
    for index, first in enumerate(pairs[:found]):
        pairs[index] = first << _NODE_BITS | state.details[first].next
    return found


@inline
def _note_heads(state: SimdState) -> None:
    """Each operation's head by its job goes to the spare plane."""
    cells, zero = state.cells, filled(consecutive(state.cells, 0), 0)
    jobs = zero, zero
    for row in range(state.extent.top, state.extent.bottom, ROW):
        before = consecutive(cells, row - ROW + ENDS)
        heads, jobs = cross_jobs(state, row, before, jobs, state.has_many_jobs)
        store(cells, row + SPARE, heads)


@inline
def _mark_firsts(state: SimdState, marks: Indices) -> None:
    """For each row, a bit for each machine whose operation should trade places with its next."""
    cells, zero = state.cells, filled(consecutive(state.cells, 0), 0)
    jobs, second, after = (zero, zero), (zero, zero), zero
    for row in range(state.extent.bottom - ROW, state.extent.top - ROW, -ROW):
        before, onward = consecutive(cells, row - ROW + ENDS), consecutive(cells, row + ROW + TAILS)
        tails, jobs = cross_jobs(state, row, onward, jobs, state.has_many_jobs)
        heads, busy = consecutive(cells, row + SPARE), durations_in(cells, row) > 0
        made = _longest(before, second, (heads, tails), after)
        broken = _longest(before, (heads, tails), second, after)
        marks[unsigned(row) // ROW] = busy & (onward > 0) & (made < broken)
        second = where(busy, heads, second[0]), where(busy, tails, second[1])
        after = where(busy, onward, after)


@inline
def _longest(
    before: Lanes, early: tuple[Lanes, Lanes], late: tuple[Lanes, Lanes], after: Lanes
) -> Lanes:
    """Of the paths through both that only this order has, less their durations."""
    return larger(capped_sum(larger(before, early[0]), late[1]), capped_sum(early[0], after))


@inline
def _may_swap(state: SimdState, first: int, second: int) -> bool:
    """No path leads from the one's job to the other's, as the rows show without any times."""
    source, sink = state.nodes[unsigned(first + 1)], state.nodes[unsigned(second - 1)]
    return bool(source.cell // ROW >= sink.cell // ROW) and not first < second <= first + 2
