"""The moves of N6 on a random critical path, estimated for 32 operations at a time.

A move pulls an operation to an edge of its block. The estimates are those that
`graph/neighbourhoods.py` makes one by one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.lanes import (
    NARROW_WIDTH,
    WIDTH,
    Lanes,
    as_addresses,
    capped_sum,
    consecutive,
    either,
    filled,
    highest_bit,
    joined,
    larger,
    largest,
    look_up,
    lowest_bit,
    smaller,
    smallest,
    store,
    where,
)
from jsshybrid.kernels.runtime.look_ups import address_of
from jsshybrid.kernels.runtime.types import signed, unsigned
from jsshybrid.kernels.simd.state import (
    ENDS,
    HAS_BYTES,
    MAX_OPERATIONS,
    OVERFLOW,
    ROW,
    TAILS,
    SimdState,
)
from jsshybrid.kernels.simd.times import jobs_at

#: A key is an estimate above the number of its move: twice its place, plus 1 for a pull forward.
NUMBER_BITS = 16
NO_MOVE = OVERFLOW << NUMBER_BITS
SALT = (1 << 12) - 1

# The columns of a path. Heads and tails go by the job, before and after by the machine.
_COLUMN = MAX_OPERATIONS + 1 + 2 * NARROW_WIDTH
_NODE, _DURATION, _HEAD, _TAIL, _BEFORE, _AFTER, _PLACE = range(0, 7 * _COLUMN, _COLUMN)
# After them: the address of each lane, with one to spare on either side.
_ADDRESS = _PLACE + _COLUMN + 1


class Moves(NamedTuple):
    #: The critical path, last operation first.
    path: NDArray[np.int16]
    keys: NDArray[np.int32]


def new_moves(state: SimdState) -> Moves:
    path = np.zeros(_ADDRESS + NARROW_WIDTH + 1, np.int16)
    path[_PLACE : _PLACE + _COLUMN] = np.arange(_COLUMN)
    path[_ADDRESS - 1 :] = address_of(np.arange(-1, NARROW_WIDTH + 1) % NARROW_WIDTH)
    # Two stretches in a row get at least half a vector further.
    return Moves(path, np.zeros(8 * len(state.node_of) + 4 * NARROW_WIDTH, np.int32))


@inline
def makespan_of(state: SimdState) -> int:
    return signed(largest(consecutive(state.cells, state.extent.bottom - ROW + ENDS)))


@inline
def node_at(moves: Moves, place: int) -> int:
    return signed(moves.path[unsigned(_NODE + place)])


@inline
def list_moves(state: SimdState, makespan: int, moves: Moves, coins: int) -> int:
    """Fill the path and the keys, and return how many keys there are. `coins` break all ties."""
    length, place, count, has_back = _trace(state, makespan, moves, coins), 0, 0, True
    while place < length:
        nodes, earlier = consecutive(moves.path, place), consecutive(moves.path, place + 1)
        firsts = (earlier >= nodes - 1) & (earlier < nodes)
        firsts &= (1 << min(length - place, NARROW_WIDTH)) - 1
        _list_stretch(moves, place, count, firsts, has_back, coins & SALT)
        # The next stretch begins with the first block that did not fit, or inside a very long one.
        place += highest_bit(firsts) + 1 if firsts else NARROW_WIDTH // 2
        count, has_back = count + 2 * NARROW_WIDTH, firsts != 0
    return count


@inline
def _trace(state: SimdState, makespan: int, moves: Moves, coins: int) -> int:
    """Walk back from the makespan, and return the length of the path.

    A block ends where the next node is one less, which is the one before in the job.
    """
    cells, nodes, path = state.cells, state.nodes, moves.path
    index, place, start = _random_sink(state, makespan, coins), 0, makespan
    cell = signed(nodes[unsigned(index)].cell)
    while start > 0:
        node, in_job = nodes[unsigned(index)], signed(nodes[unsigned(index - 1)].cell)
        before = signed(cells[unsigned(cell - ROW + ENDS)])
        path[unsigned(_NODE + place)], path[unsigned(_DURATION + place)] = index, node.duration
        path[unsigned(_BEFORE + place)] = before
        path[unsigned(_AFTER + place)] = cells[unsigned(cell + ROW + TAILS)]
        path[unsigned(_HEAD + place)] = cells[unsigned(in_job + ENDS)]
        path[unsigned(_TAIL + place)] = cells[unsigned(nodes[unsigned(index + 1)].cell + TAILS)]
        place, start = place + 1, start - signed(node.duration)
        index = either(before < start, index - 1, signed(node.previous))
        cell = either(before < start, in_job, signed(node.previous_cell))
    path[unsigned(_NODE + place)] = path[unsigned(_NODE + place - 1)] - 1
    return place


@inline
def _list_stretch(
    moves: Moves, place: int, count: int, firsts: int, has_back: bool, salt: int
) -> None:
    """`firsts` has a bit for the front of each block. Lane 0 is the back of one if `has_back`."""
    path, lasts = moves.path, firsts << 1 | 1
    own, durations = consecutive(path, _ADDRESS), consecutive(path, _DURATION + place)
    heads, tails = consecutive(path, _HEAD + place), consecutive(path, _TAIL + place)
    befores, afters = consecutive(path, _BEFORE + place), consecutive(path, _AFTER + place)
    numbers, none = consecutive(path, _PLACE + place) * 2, filled(own, OVERFLOW)
    unfinished = -1 << highest_bit(lasts)
    # Only where look-ups are dear does it pay to mind how long the blocks are.
    inner = ~(firsts | unfinished) if HAS_BYTES and firsts else (1 << NARROW_WIDTH) - 1
    # At a block's back the same sums hold with time reversed.
    to_back, is_final = _pulls(
        where(lasts, own, consecutive(path, _ADDRESS - 1)),
        inner,
        durations,
        tails,
        heads,
        afters,
        befores,
    )
    to_front, is_initial = _pulls(
        where(firsts, own, consecutive(path, _ADDRESS + 1)),
        inner,
        durations,
        heads,
        tails,
        befores,
        afters,
    )
    # The lanes of the first block are those up to its front.
    no_back = is_final | (unfinished if firsts else 0) | (0 if has_back else firsts ^ (firsts - 1))
    # In a block of two, both moves are the same.
    no_front = is_initial | unfinished | (lasts & firsts >> 1 & ~no_back)
    _write(moves, count, where(firsts | no_front, none, to_front), numbers ^ salt)
    _write(moves, count + NARROW_WIDTH, where(lasts | no_back, none, to_back), (numbers + 1) ^ salt)


@inline
def _pulls(
    outward: Lanes,
    inner: int,
    durations: Lanes,
    heads: Lanes,
    tails: Lanes,
    befores: Lanes,
    afters: Lanes,
) -> tuple[Lanes, int]:
    """The estimate for pulling each operation to the front; and bits for blocks that start at 0.

    `outward` is the address of the operation before it in its block, or its own at the front.
    No block passes more operations than `inner` has bits in a row.
    """
    starts = larger(heads, befores)
    # The longest path that leaves sideways from those passed. Each step doubles the reach.
    fronts = as_addresses(outward)
    leaving = look_up((starts + durations + tails,), fronts)
    reach, beyond = 1, inner & inner >> 1
    while beyond:
        reach, beyond = 2 * reach, beyond & beyond >> reach
        leaving, fronts = larger(leaving, look_up((leaving,), fronts)), look_up((fronts,), fronts)
    block_starts = look_up((starts,), fronts)
    pulled_ends = larger(heads, look_up((befores,), fronts)) + durations
    passed = capped_sum(larger(pulled_ends - block_starts, 0), larger(leaving, starts + afters))
    return larger(pulled_ends + tails, passed), block_starts < 1


@inline
def _write(moves: Moves, first: int, estimates: Lanes, numbers: Lanes) -> None:
    some, others = joined(estimates, numbers)
    store(moves.keys, first, some)
    store(moves.keys, first + WIDTH, others)


@inline
def _random_sink(state: SimdState, makespan: int, coins: int) -> int:
    jobs, more_jobs = jobs_at(state.cells, state.extent.bottom - ROW + ENDS)
    lanes = (jobs >= makespan) | (more_jobs >= makespan) << NARROW_WIDTH
    later = lanes & (-1 << (coins >> 12 & (63 if state.has_many_jobs else 31)))
    return signed(state.lasts[unsigned(lowest_bit(either(later != 0, later, lanes)))])


@inline
def next_key(moves: Moves, count: int, key: int) -> int:
    """The lowest key above this one; `NO_MOVE` or more if there is none."""
    none = lowest = filled(consecutive(moves.keys, 0), NO_MOVE)
    for first in range(0, count, 4 * WIDTH):
        for part in range(0, 4 * WIDTH, WIDTH):
            keys = consecutive(moves.keys, first + part)
            lowest = smaller(lowest, where(keys > key, keys, none))
    return signed(smallest(lowest))


@inline
def has_no_path(state: SimdState, source: int, sink: int) -> bool:
    """A sufficient test, by ends, by tails and by rows."""
    cells, one, other = state.cells, state.nodes[unsigned(source)], state.nodes[unsigned(sink)]
    by_ends = cells[one.cell + ENDS] > cells[other.cell + ENDS] - other.duration
    by_tails = cells[one.cell + TAILS] - one.duration < cells[other.cell + TAILS]
    return bool((source != sink) & (by_ends | by_tails | (one.cell > other.cell)))
