"""Annealing that tries a swap for every operation of a job shop in one pass.

A pass walks a topological order and computes heads. What it changes lies behind it, so the tails
that the last pass left, walking the other way, still hold. With both at hand, two neighbours on a
machine are swapped by what that does to the longest path through them, critical or not. Tabu search
pays a pass for one move; this gets thousands, and keeps slack where it will be needed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.rng import new_random_state, random_bits
from jsshybrid.kernels.runtime.types import (
    Flags,
    Indices,
    RandomState,
    Record,
    Records,
    Times,
    new_records,
    signed,
    single,
    unsigned,
)
from jsshybrid.kernels.shop import JOB, MACHINE, Shop

Floats = NDArray[np.float32]

# In mean durations. Two paths that differ by less count as a little longer than either.
_SOFTNESS = single(0.35)
_BUCKETS_PER_DURATION = 12
_NOISES = 1 << 12
_NOBODY = 2**32 - 1


class Annealer(NamedTuple):
    """One worker's work space. Times are in mean durations, and only guide the search."""

    #: operation, job, machine, duration, and the paths onward by_job and by_machine.
    ahead: Records
    #: The same for those passed, with the paths that lead to them. A swap leaves a hole.
    behind: Records
    #: For each of those, its bucket of time; `_NOBODY` for a hole.
    buckets: Indices
    counts: Indices
    #: free, the place of its last operation behind, and that one's path onward by_job.
    resources: Records
    #: Exponentially distributed.
    noises: Floats
    rng: RandomState
    stop_flag: Flags


def new_annealer(
    shop: Shop, most: int, generator: np.random.Generator, stop_flag: Flags
) -> Annealer:
    """For orders of up to `most` operations."""
    names = dict.fromkeys(("operation", "job", "machine"), np.uint32)
    fields = names | dict.fromkeys(("duration", "by_job", "by_machine"), np.float32)
    return Annealer(
        new_records(most, **fields),
        new_records(2 * most, **fields),
        np.zeros(2 * most, np.uint32),
        np.zeros(most + 2, np.uint32),
        new_records(shop.resource_count, free=np.float32, last=np.uint32, by_job=np.float32),
        -np.log((np.arange(_NOISES, dtype=np.float32) + 0.5) / _NOISES),
        new_random_state(generator),
        stop_flag,
    )


@kernel
def anneal(
    shop: Shop,
    annealer: Annealer,
    order: Indices,
    free: Times,
    tails: Times,
    unit: float,
    heats: Floats,
) -> None:
    """Reorder in place, with a pass back and one forth for each heat.

    `free` and `tails` are each resource's paths before and after it. `unit` is the mean duration.
    """
    count, ahead = len(order), annealer.ahead
    for place, operation in enumerate(order):
        step = ahead[place]
        step.operation, step.duration = operation, shop.durations[operation] / unit
        step.job, step.machine = shop.resources[JOB, operation], shop.resources[MACHINE, operation]
    made = 0
    while made <= 2 * len(heats) and not (annealer.stop_flag[0] and made % 2):
        # The first pass has no tails yet, and no change is less than its heat.
        heat = heats[(made - 1) // 2] if made else single(np.nan)
        _set_out(annealer, tails if made % 2 else free, unit)
        _turn_round(annealer, count, _walk(annealer, count, heat))
        made += 1
    for place in range(count):
        order[place] = ahead[count - 1 - place].operation


@inline
def _set_out(annealer: Annealer, times: Times, unit: float) -> None:
    """Only differences matter, and single precision holds small numbers best."""
    earliest = times[0]
    for time in times:
        earliest = min(earliest, time)
    for index, resource in enumerate(annealer.resources):
        resource.free, resource.last = (times[index] - earliest) / unit, _NOBODY


@inline
def _longer(one: float, other: float) -> float:
    """A smooth maximum."""
    near = max(_SOFTNESS - abs(one - other), single(0))
    return max(one, other) + near * near * (single(0.25) / _SOFTNESS)


@inline
def _walk(annealer: Annealer, count: int, heat: float) -> int:
    """Returns how many places behind are in use."""
    behind, resources, used = annealer.behind, annealer.resources, unsigned(0)
    noise = random_bits(annealer.rng) | 1
    for step in annealer.ahead[:count]:
        job, machine = resources[step.job], resources[step.machine]
        ready, free = job.free, machine.free
        end = _longer(ready, free) + step.duration
        # The one before it on the machine can still give way if its job has not gone on.
        if machine.last != _NOBODY and resources[behind[machine.last].job].last == machine.last:
            other = behind[machine.last]
            as_it_is = _longer(free + machine.by_job, end + _longer(step.by_job, step.by_machine))
            early_end = _longer(ready, other.by_machine) + step.duration
            late_end = _longer(early_end, other.by_job) + other.duration
            swapped = _longer(
                early_end + step.by_job, late_end + _longer(machine.by_job, step.by_machine)
            )
            noise = noise * 1664525 + 1013904223
            allowed = heat * annealer.noises[(noise >> 20) & (_NOISES - 1)]
            if swapped - as_it_is < allowed and other.job != step.job:
                annealer.buckets[machine.last] = _NOBODY
                _pass(annealer, used, step, ready, other.by_machine, early_end)
                _pass(annealer, used + unsigned(1), other, other.by_job, early_end, late_end)
                used += unsigned(2)
                continue
        machine.by_job = step.by_job
        _pass(annealer, used, step, ready, free, end)
        used += unsigned(1)
    return signed(used)


@inline
def _pass(
    annealer: Annealer, place: int, step: Record, ready: float, free: float, end: float
) -> None:
    passed, job, machine = (
        annealer.behind[place],
        annealer.resources[step.job],
        annealer.resources[step.machine],
    )
    passed.operation, passed.job, passed.machine = step.operation, step.job, step.machine
    passed.duration, passed.by_job, passed.by_machine = step.duration, ready, free
    job.free = machine.free = end
    job.last = machine.last = place
    annealer.buckets[place] = end * single(_BUCKETS_PER_DURATION)


@inline
def _turn_round(annealer: Annealer, count: int, used: int) -> None:
    """Put those behind ahead, the last to end first, so that neighbours in time meet again."""
    buckets, counts, latest = annealer.buckets[:used], annealer.counts, single(0)
    for resource in annealer.resources:
        latest = max(latest, resource.free)
    top, shift = unsigned(int(latest * single(_BUCKETS_PER_DURATION))), unsigned(0)
    while top >> shift >= count:
        shift += unsigned(1)
    holes = (top >> shift) + unsigned(1)
    counts[: holes + unsigned(1)].fill(0)
    for bucket in buckets:
        counts[min(bucket >> shift, holes)] += 1
    left = count
    for bucket in range(signed(holes)):
        counts[bucket], left = left, left - counts[bucket]
    for place in range(used):
        if buckets[place] != _NOBODY:
            bucket = buckets[place] >> shift
            counts[bucket] -= 1
            annealer.ahead[counts[bucket]] = annealer.behind[place]
