"""The rule for a changeover that a detour over other operations would shorten.

The pairs leave only the shortest time between two seats. The rest is due once nothing can come
between them.
"""

from jsshybrid.kernels.prover.network import (
    Network,
    end_of,
    gap_between,
    literal_before,
    start_of,
)
from jsshybrid.kernels.prover.trail import (
    NEIGHBOUR,
    Trail,
    because,
    rise,
    value_before,
)
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.types import Records, signed

_DIRECT = 2


@subroutine
def change_over(network: Network, trail: Trail, line: Records) -> bool:
    for rank in range(1, len(line)):
        seat, follower = signed(line[rank - 1].seat), signed(line[rank].seat)
        source, target = end_of(network, seat, 0), start_of(network, follower, 0)
        length = network.lengths[source] + gap_between(network, seat, follower, _DIRECT)
        end = trail.values[source] + length
        if (
            end <= trail.values[target]
            or not trail.values[literal_before(network, seat, follower, 0)]
        ):
            continue
        for task in line:
            if not _settled_by(network, trail, seat, follower, task.seat, trail.now.size):
                break
        else:
            if not rise(network, trail, target, end, NEIGHBOUR, seat, follower, length):
                return False
    return True


@subroutine
def _settled_by(
    network: Network, trail: Trail, seat: int, follower: int, other: int, index: int
) -> int:
    """A literal that, before an entry, had a seat present, if it is one of the two, or else
    kept it from between them. 0 if there is none.
    """
    if other in (seat, follower):
        return signed(network.presences[other] * trail.values[network.presences[other]])
    for literal in (
        signed(network.presences[other] ^ 1),
        signed(literal_before(network, other, seat, 0)),
        signed(literal_before(network, follower, other, 0)),
    ):
        if value_before(trail, literal, index):
            return literal
    return 0


@inline
def explain_neighbour(network: Network, trail: Trail, index: int, needed: int) -> None:
    entry = trail.entries[index]
    seat, follower = signed(entry.first), signed(entry.second)
    because(trail, end_of(network, seat, 0), needed - entry.third)
    because(trail, literal_before(network, seat, follower, 0), 1)
    first = signed(network.seats[seat].first)
    for other in range(first, first + signed(network.seats[seat].count)):
        because(trail, _settled_by(network, trail, seat, follower, other, index), 1)
