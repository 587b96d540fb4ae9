"""Swaps all over a schedule that shorten its paths, whether those are critical or not.

Tabu search moves only critical operations, and leaves the rest as chance had it. Putting the rest
in order gains slack, which later moves can spend. All swaps are judged by the same heads and
tails, so together they cost one sweep, and they may lengthen the schedule a little.
"""

from jsshybrid.kernels.graph.disjunctive import Graph, makespan_of, update_times
from jsshybrid.kernels.graph.moves import relocate
from jsshybrid.kernels.graph.neighbourhoods import Moves, sideways
from jsshybrid.kernels.local_search.stamps import slot_of
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.types import Indices, signed, unsigned
from jsshybrid.kernels.shop import JOB, MACHINE


@inline
def swap_loosens(before: int, first: tuple[int, int], second: tuple[int, int], after: int) -> bool:
    """Whether the longest path that a swap makes is shorter than the longest that it breaks.

    The two neighbours are a head and a tail by their jobs; `before` and `after` go by the machine.
    All these paths hold both operations, so the durations cancel.
    """
    made = max(max(before, second[0]) + first[1], second[0] + after)
    broken = max(max(before, first[0]) + second[1], first[0] + after)
    return made < broken


@subroutine
def loosen(graph: Graph, pairs: Moves, stamps: Indices, now: int) -> int:
    """Make those swaps that are not tabu, and return the makespan. `pairs` is work space."""
    count, found = len(graph.order), 0
    for first in range(count):
        second = graph.next[MACHINE, unsigned(first)]
        if second < count:
            pairs.movers[unsigned(found)], pairs.targets[unsigned(found)] = first, second
            found += swap_loosens(
                graph.ends[graph.prev[MACHINE, unsigned(first)]],
                sideways(graph, MACHINE, unsigned(first), 1),
                sideways(graph, MACHINE, second, 1),
                graph.tails[graph.next[MACHINE, second]],
            )
    for index in range(found):
        early, late = pairs.movers[index], pairs.targets[index]
        is_open = graph.next[MACHINE, early] == late and stamps[slot_of(late, early)] < now
        if is_open and not _has_detour(graph, early, late):
            relocate(graph, MACHINE, early, late)
    update_times(graph, 0, count - 1)
    return makespan_of(graph)


@inline
def _has_detour(graph: Graph, first: int, second: int) -> bool:
    """Whether another path than their machine's arc joins two neighbours. It needs no times."""
    marks = graph.marks
    stretch = graph.order[signed(graph.positions[first]) : signed(graph.positions[second])]
    marks[first] = 1
    for operation in stretch:
        marks[operation] |= (
            marks[graph.prev[JOB, operation]] | marks[graph.prev[MACHINE, operation]]
        )
    is_reached = marks[graph.prev[JOB, second]]
    for operation in stretch:
        marks[operation] = 0
    return bool(is_reached)
