"""The rules for an arc: it delays its target, and one for which there is no room cannot hold.

A cycle of arcs would raise its tasks round after round until they conflict. Noticing it is quicker,
and gives a reason that holds at any time.
"""

from jsshybrid.kernels.prover.network import Network, is_plain
from jsshybrid.kernels.prover.trail import (
    ARC,
    NO_ROOM,
    ROOT,
    Trail,
    because,
    because_of_sum,
    because_present,
    rise,
)
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.types import Record, signed, unsigned


@inline
def follow(
    network: Network, trail: Trail, source: int, target: int, length: int, literal: int
) -> bool:
    end = trail.values[source] + length
    return end <= trail.values[target] or rise(
        network, trail, target, end, ARC, source, literal, length
    )


@inline
def follow_arcs(network: Network, trail: Trail, variable: int) -> bool:
    """Those that leave a variable, or that it is the literal of."""
    values = trail.values
    for index in range(network.lists[variable].arcs, network.lists[unsigned(variable + 1)].arcs):
        arc = network.arcs[index]
        if is_plain(network) or values[arc.literal]:
            if not follow(network, trail, arc.source, arc.target, arc.length, arc.literal):
                return False
        elif not values[arc.literal ^ 1]:
            own, twin = values[arc.source], values[arc.target ^ 1]
            if own + arc.length + twin + network.lengths[arc.target] > 0 and not rise(
                network, trail, arc.literal ^ 1, 1, NO_ROOM, own, twin, index
            ):
                return False
    return True


@inline
def explain_arc(network: Network, trail: Trail, entry: Record, needed: int) -> None:
    because(trail, entry.first, needed - entry.third)
    _because_it_holds(network, trail, unsigned(entry.second))


@inline
def _because_it_holds(network: Network, trail: Trail, literal: int) -> None:
    if signed(literal) != network.true:
        because(trail, literal, 1)
    if signed(literal) >= network.first_pair:
        because_present(network, trail, network.leaders[literal])
        because_present(network, trail, network.leaders[literal ^ unsigned(1)])


@inline
def explain_no_room(network: Network, trail: Trail, entry: Record) -> None:
    arc = network.arcs[unsigned(entry.third)]
    ends = arc.source, arc.target, signed(arc.length)
    because_no_room(network, trail, ends, entry.first, entry.second)


@inline
def because_no_room(
    network: Network, trail: Trail, arc: tuple[int, int, int], own: int, twin: int
) -> None:
    """An arc's source was at `own`, and the twin of its target at `twin`."""
    source, target, length = arc
    overrun = own + length + twin + network.lengths[target]
    because_of_sum(trail, source, own, target ^ 1, twin, overrun - 1)


@inline
def closes_cycle(network: Network, trail: Trail, index: int) -> bool:
    """Whether the latest rises lead back to an entry. Only a task that keeps rising is asked."""
    if is_plain(network) and 2 * trail.now.size < len(trail.entries):
        return (
            False  # There a cycle is rare, and matters only if it is very short beside the limit.
        )
    since = trail.choices[trail.now.level - 1].entry if trail.now.level else ROOT + 1
    entry = trail.entries[index]
    if entry.previous < since or trail.entries[entry.previous].previous < since:
        return False
    for _ in range(network.true >> 1):
        if entry.rule != ARC:
            return False
        cause = trail.latest[unsigned(entry.first)]
        if cause == index or cause < since:
            return bool(cause == index)
        entry = trail.entries[cause]
    return False


@subroutine
def explain_cycle(network: Network, trail: Trail, index: int) -> None:
    """Its literals are the conditions that cannot all hold."""
    entry = trail.entries[index]
    while True:
        _because_it_holds(network, trail, unsigned(entry.second))
        cause = trail.latest[unsigned(entry.first)]
        if cause == index:
            return
        entry = trail.entries[cause]
