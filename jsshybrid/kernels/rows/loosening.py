"""The swaps of `local_search/loosening.py`, on rows."""

from jsshybrid.kernels.local_search.loosening import swap_loosens
from jsshybrid.kernels.local_search.stamps import slot_of
from jsshybrid.kernels.rows.board import END, ENDS, ROW, TAILS, Board, is_sprawling, swap
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.types import Indices, signed, unsigned

_NODE_BITS = 16


@subroutine
def loosen_rows(board: Board, pairs: Indices, stamps: Indices, now: int) -> None:
    """Leaves the times to `update_times`. `pairs` is work space."""
    cells, nodes, found = board.cells, board.nodes, 0
    for node in board.node_of:
        following = board.details[node].next
        pairs[unsigned(found)] = node << _NODE_BITS | following
        found += (following != END) & swap_loosens(
            signed(cells[unsigned(nodes[node].cell - ROW + ENDS)]),
            _by_job(board, signed(node)),
            _by_job(board, signed(following)),
            signed(cells[unsigned(nodes[following].cell + ROW + TAILS)]),
        )
    for pair in pairs[:found]:
        first, second = signed(pair) >> _NODE_BITS, signed(pair) & ((1 << _NODE_BITS) - 1)
        is_open = board.details[unsigned(first)].next == second
        if is_open and stamps[slot_of(second, first)] < now and _may_swap(board, first, second):
            swap(board, first, second)
            if is_sprawling(board):
                return


@inline
def _by_job(board: Board, node: int) -> tuple[int, int]:
    """Its head and its tail."""
    earlier, later = board.nodes[unsigned(node - 1)], board.nodes[unsigned(node + 1)]
    return signed(board.cells[earlier.cell + ENDS]), signed(board.cells[later.cell + TAILS])


@inline
def _may_swap(board: Board, first: int, second: int) -> bool:
    """No path leads from the one's job to the other's, as the rows show without any times."""
    source, sink = board.nodes[unsigned(first + 1)], board.nodes[unsigned(second - 1)]
    return bool(source.cell // ROW >= sink.cell // ROW) and not first < second <= first + 2
