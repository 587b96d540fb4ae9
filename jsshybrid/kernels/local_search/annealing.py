"""Annealing that tries a swap for every operation of a job shop in one pass.

A pass walks a topological order and computes heads. What it changes lies behind it, so the tails
that the last pass left, walking the other way, still hold. With both at hand, two neighbours on a
machine are swapped by what that does to the longest path through them, critical or not. Tabu search
pays a pass for one move; this gets thousands, and keeps slack where it will be needed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.lanes import either
from jsshybrid.kernels.runtime.rng import new_random_state, random_below
from jsshybrid.kernels.runtime.types import (
    Flags,
    Indices,
    RandomState,
    Records,
    Times,
    new_records,
    signed,
    unsigned,
)
from jsshybrid.kernels.shop import JOB, MACHINE, Shop

Floats = NDArray[np.float32]

#: So that times fit 32 bits.
MAX_OPERATIONS = 4_000_000
# Times only guide the search. The mean duration counts as so many, and none as less than a bucket:
# an order by buckets is then topological.
_UNIT, _BUCKET = 512, 16
# Two paths that differ by less than the softness count as a little longer than either. It is so
# many mean durations, and so many times the heat.
_SOFTNESS, _SOFTENING = 0.25, 4.0
# The heat of the first pass, which has no tails yet and so must swap nothing.
_FROZEN = -1e9
_NOISES, _FRACTION_BITS = 1 << 12, 16


class Annealer(NamedTuple):
    """One worker's work space. The last step and the last resource stand for none."""

    #: [2, place]: operation, job, machine, duration, and its paths by_job and by_machine. Those
    #: lead onward until a pass has reached the step, and then to it.
    steps: Records
    #: For each step that is passed, the bucket of its end.
    buckets: Indices
    counts: Indices
    #: free, the place of the last step passed, and that one's path onward by_job.
    resources: Records
    #: Exponentially distributed.
    noises: Indices
    rng: RandomState
    stop_flag: Flags


def new_annealer(
    shop: Shop, most: int, generator: np.random.Generator, stop_flag: Flags
) -> Annealer:
    """For orders of up to `most` operations."""
    fields = ("operation", "job", "machine", "duration", "by_job", "by_machine")
    steps = new_records(2 * (most + 1), **dict.fromkeys(fields, np.uint32)).reshape(2, -1)
    steps["job"] = shop.resource_count
    states = dict.fromkeys(("free", "last", "by_job"), np.uint32)
    return Annealer(
        steps,
        np.zeros(most + 1, np.uint32),
        np.zeros(2 * (_UNIT // _BUCKET + 1) * len(shop.durations) + 1, np.uint32),
        new_records(shop.resource_count + 1, **states),
        np.ceil(_UNIT * generator.exponential(size=_NOISES)).astype(np.uint32).clip(1),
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
    count, scale, made = len(order), _UNIT / unit, 0
    for place, operation in enumerate(order):
        step = annealer.steps[0, place]
        step.operation = operation
        step.duration = max(int(shop.durations[operation] * scale + 0.5), _BUCKET)
        step.job, step.machine = shop.resources[JOB, operation], shop.resources[MACHINE, operation]
    while made <= 2 * len(heats) and not (annealer.stop_flag[0] and made % 2):
        steps = annealer.steps[made % 2]
        _set_out(annealer, tails if made % 2 else free, scale, _UNIT * len(shop.durations))
        _walk(annealer, steps[:count], steps, heats[(made - 1) // 2] if made else _FROZEN)
        made += 1
        _turn_round(annealer, steps[:count], annealer.steps[made % 2])
    for place in range(count):
        order[place] = annealer.steps[1, count - 1 - place].operation


@inline
def _set_out(annealer: Annealer, times: Times, scale: float, latest: int) -> None:
    """Only differences matter."""
    earliest = times[0]
    for time in times:
        earliest = min(earliest, time)
    for index, time in enumerate(times):
        resource = annealer.resources[index]
        resource.free = int(min((time - earliest) * scale, latest))
        resource.last = len(annealer.buckets) - 1


@inline
def _longer(one: int, other: int, softness: int, bend: int) -> int:
    """A smooth maximum, as a fraction."""
    near = max(softness - abs(one - other), 0)
    return (max(one, other) << _FRACTION_BITS) + near * near * bend


@subroutine
def _walk(annealer: Annealer, ahead: Records, steps: Records, heat: float) -> None:
    """Without branches, as no processor could foresee the swaps."""
    resources, buckets = annealer.resources, annealer.buckets
    softness = int(_UNIT * (_SOFTNESS + _SOFTENING * max(heat, 0)))
    bend, warmth = (1 << _FRACTION_BITS) // (4 * softness), int(heat * (1 << _FRACTION_BITS))
    noise = random_below(annealer.rng, _NOISES)
    for place, step in enumerate(ahead):
        job, machine = resources[step.job], resources[step.machine]
        job.last, last = place, signed(machine.last)
        other = steps[unsigned(last)]
        rival = resources[other.job]
        ready, free, before = signed(job.free), signed(machine.free), signed(other.by_machine)
        tail, after, onward = signed(step.by_job), signed(step.by_machine), signed(machine.by_job)

        end = max(ready, free) + signed(step.duration)
        early = max(ready, before) + signed(step.duration)
        late = max(early, signed(other.by_job)) + signed(other.duration)
        change = _longer(early + tail, late + max(onward, after), softness, bend)
        change -= _longer(free + onward, end + max(tail, after), softness, bend)
        allowed = warmth * signed(annealer.noises[unsigned((noise + place) & (_NOISES - 1))])
        # The one before it on the machine can give way only if its job has not gone on.
        swaps = (change < allowed) & (signed(rival.last) == last)

        own_end, others_end = either(swaps, early, end), either(swaps, late, free)
        step.by_job, step.by_machine = ready, either(swaps, before, free)
        other.by_machine = either(swaps, early, before)
        rival.free = max(signed(rival.free), others_end)
        job.free, machine.free = own_end, max(own_end, others_end)
        machine.last, machine.by_job = either(swaps, last, place), either(swaps, onward, tail)
        buckets[place], buckets[unsigned(last)] = own_end // _BUCKET, others_end // _BUCKET


@inline
def _turn_round(annealer: Annealer, passed: Records, turned: Records) -> None:
    """Sort them, the last to end first, so that neighbours in time meet again."""
    buckets, counts = annealer.buckets[: len(passed)], annealer.counts
    first = last = buckets[0]
    for place in range(len(buckets)):
        first, last = min(first, buckets[place]), max(last, buckets[place])
    counts[first : last + 1].fill(0)
    for bucket in buckets:
        counts[bucket] += 1
    left = len(passed)
    for bucket in range(first, last + 1):
        counts[unsigned(bucket)], left = left, left - counts[unsigned(bucket)]
    for place, bucket in enumerate(buckets):
        counts[bucket] -= 1
        turned[counts[bucket]] = passed[place]
