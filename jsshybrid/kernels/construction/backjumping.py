"""The search over a packing's choices: depth first, but back only to those that bear on a dead end.

Machines mostly do not affect each other for a while, so undoing choices in turn would try all
combinations of unrelated ones. This is conflict-directed backjumping (Prosser 1993), with a guess
for the conflict: it can miss a schedule, and proves nothing.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.construction.packing import Packing, next_choice, place, take_back
from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.types import NEVER, Counts, Flags, Indices, signed
from jsshybrid.kernels.shop import JOB, MACHINE, Shop

# How many operations of a job, ahead and behind, count toward its being nearly in time.
_REACH = 3
# Getting this much deeper renews the search's patience.
HEADWAY = 1500


class Suspects(NamedTuple):
    """Placed operations that may be to blame for a dead end."""

    flags: Flags
    #: Those of each choice's failed alternatives, one choice after another; then the current ones.
    stack: Indices
    #: Where each depth's part of the stack begins.
    offsets: Counts
    size: Counts


def new_suspects(shop: Shop) -> Suspects:
    count = len(shop.durations)
    return Suspects(
        flags=np.zeros(count, np.uint8),
        stack=np.zeros(8 * count + 2**20, np.uint32),
        offsets=np.zeros(count + 1, np.int64),
        size=np.zeros(1, np.int64),
    )


@kernel
def pack(shop: Shop, packing: Packing, suspects: Suspects, patience: int, stop_flag: Flags) -> int:
    """Go on until all is placed, or `patience` dead ends bring no headway. Returns the depth."""
    depth = packing.depth
    tried, landmark, dead_ends = -1, depth[0], 0
    while depth[0] < len(shop.durations) and not stop_flag[0]:
        operation, rank = next_choice(shop, packing, tried)
        if operation >= 0:
            _file_away(suspects, depth[0])
            place(shop, packing, operation, rank)
            tried = -1
            if depth[0] > landmark + HEADWAY:
                landmark, dead_ends = depth[0], 0
            continue
        if tried < 0:
            dead_ends += 1
            if dead_ends > patience:
                break
        _explain(shop, packing, suspects)
        tried = _jump_back(shop, packing, suspects)
        if tried < 0:
            break
    return signed(depth[0])


@kernel
def rewind(shop: Shop, packing: Packing, suspects: Suspects, depth: int) -> None:
    """Take back all choices from a depth on, and drop the suspicions against them."""
    while packing.depth[0] > depth:
        take_back(shop, packing)
    suspects.flags.fill(0)
    suspects.size[0] = suspects.offsets[depth]


@inline
def _accuse(suspects: Suspects, operation: int) -> None:
    if operation >= 0 and not suspects.flags[operation] and suspects.size[0] < len(suspects.stack):
        suspects.flags[operation] = True
        suspects.stack[suspects.size[0]] = operation
        suspects.size[0] += 1


@inline
def _file_away(suspects: Suspects, depth: int) -> None:
    """Keep the current suspects with the choice at a depth, for when it has no alternative left."""
    kept = suspects.offsets[depth]
    for operation in suspects.stack[kept : suspects.size[0]]:
        suspects.stack[kept] = operation
        kept += suspects.flags[operation]
        suspects.flags[operation] = False
    suspects.offsets[depth + 1] = suspects.size[0] = kept


@inline
def _jump_back(shop: Shop, packing: Packing, suspects: Suspects) -> int:
    """Take back choices up to the latest suspect. Returns its rank, or -1 if there is none."""
    while packing.depth[0] > 0:
        operation, rank = take_back(shop, packing)
        if suspects.flags[operation]:
            suspects.flags[operation] = False
            depth = packing.depth[0]
            for filed in suspects.stack[suspects.offsets[depth] : suspects.offsets[depth + 1]]:
                suspects.flags[filed] = True
            return rank
    return -1


@subroutine
def _explain(shop: Shop, packing: Packing, suspects: Suspects) -> None:
    """Accuse what made a machine free just now, and what kept suitable work from it."""
    is_starved = packing.can_start.values[1] > packing.must_start.values[1]
    clock = packing.must_start if is_starved else packing.can_start
    now, machine = clock.values[1], clock.winners[1]
    _accuse(suspects, packing.last_placed[machine])
    for job in range(len(packing.upcoming)):
        first, end = packing.job_offsets[job], packing.job_offsets[job + 1]
        upcoming = packing.upcoming[job]
        if upcoming < end and _arrival_without_waits(shop, packing, upcoming, machine) <= now:
            _accuse(suspects, upcoming - 1 if upcoming > first else -1)
            waits_for = shop.resources[MACHINE, upcoming]
            if packing.free[waits_for] > packing.ready[upcoming]:
                _accuse(suspects, packing.last_placed[waits_for])


@inline
def _arrival_without_waits(shop: Shop, packing: Packing, upcoming: int, machine: int) -> int:
    """When a job could have been at a machine, had it not waited lately. 0 if it is there."""
    job = shop.resources[JOB, upcoming] - shop.machine_count
    arrival: int = packing.ready[upcoming]
    for ahead in range(upcoming, min(upcoming + _REACH + 1, packing.job_offsets[job + 1])):
        if shop.resources[MACHINE, ahead] == machine:
            for behind in range(max(upcoming - _REACH, packing.job_offsets[job]), upcoming):
                arrival -= packing.starts[behind] - packing.ready[behind]
            return arrival if ahead > upcoming else 0
        arrival += shop.durations[ahead]
    return NEVER
