"""The rule that no operation precedes itself.

A cycle of arcs raises its starts round after round until they conflict, so it needs no rule of its
own. Only if it is very short beside the limit does it fill the trail first, and is then looked for.
"""

from jsshybrid.kernels.prover.network import Network, literal_before
from jsshybrid.kernels.prover.trail import Trail, because
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.lanes import lowest_bit
from jsshybrid.kernels.runtime.types import Records, signed
from jsshybrid.kernels.shop import arcs_of

_UNSEEN, _ON_PATH, _DEAD_END = range(3)


@subroutine
def explain_cycle(network: Network, trail: Trail, steps: Records) -> bool:
    """Search depth first. If there is a cycle, its literals are the conditions that cannot hold."""
    for step in steps:
        step.state = _UNSEEN
    for origin in range(len(steps)):
        operation = origin
        while steps[origin].state != _DEAD_END:
            steps[operation].state = _ON_PATH
            onward, steps[operation].literal = _arc_from(network, trail, steps, operation)
            if onward < 0:
                steps[operation].state = _DEAD_END
                operation = signed(steps[operation].before)
            elif steps[onward].state == _UNSEEN:
                steps[onward].before, operation = operation, onward
            else:
                while True:
                    if steps[operation].literal:
                        because(trail, steps[operation].literal, 1)
                    if operation == onward:
                        return True
                    operation = signed(steps[operation].before)
    return False


@inline
def _arc_from(network: Network, trail: Trail, steps: Records, operation: int) -> tuple[int, int]:
    """A successor that is no dead end, or -1; and the literal of its arc, or 0 if that is fixed."""
    for arc in arcs_of(network.arcs, 2 * operation):
        onward = signed(network.arcs.operations[arc] >> 1)
        if steps[onward].state != _DEAD_END:
            return onward, 0
    for seat in (operation, signed(network.job_seats[operation]) or operation):
        lanes = trail.later[2 * seat]
        while lanes:
            lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
            onward = signed(network.operations[network.seats[seat].first + lane])
            if steps[onward].state != _DEAD_END:
                return onward, literal_before(network, seat, lane, 0)
    return -1, 0
