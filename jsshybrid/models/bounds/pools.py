"""Pools: sets of machines or of resources, with the operations that can use no others.

Every set gives a valid bound, so the choice among them may be rough.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.arrays import IntArray, groups_of, ranges_of, totals_by
from jsshybrid.problem.calendars import WorkingTime
from jsshybrid.problem.instance import Instance

_MAX_POOLS = 48
_MAX_STRETCHES = 20_000
_MERGING_ROUNDS = 6

#: Working times, and how much works in each.
_Counted = list[tuple[WorkingTime, int]]


class Capacity:
    """The working ticks of some machines together, as a line that bends at `times`."""

    def __init__(self, counted: list[tuple[WorkingTime, int]], end: int) -> None:
        """Exact up to `end`, or as far as is cheap. From there on, all machines always work."""
        while end and sum(time.count_until(end) for time, _ in counted) > _MAX_STRETCHES:
            end //= 2
        edges = [time.stretches_until(end).ravel() for time, _ in counted]
        self.times = np.unique(np.concatenate(([0, end], *edges)))
        self.worked = np.sum([count * time.work_before(self.times) for time, count in counted], 0)
        machine_count = sum(count for _, count in counted)
        self.rates = np.append(np.diff(self.worked) // np.diff(self.times), machine_count)

    def work_before(self, times: ArrayLike) -> IntArray:
        bend = (np.searchsorted(self.times, times, side="right") - 1).clip(0)
        work: IntArray = self.worked[bend] + self.rates[bend] * (times - self.times[bend]).clip(0)
        return work

    def time_for(self, work: ArrayLike) -> IntArray:
        """The first time by which the machines can have done so much work, at least a tick."""
        bend = np.searchsorted(self.worked, work) - 1
        times: IntArray = self.times[bend] - (self.worked[bend] - work) // self.rates[bend]
        return times


class Pool(NamedTuple):
    size: int
    #: None of them has a mode of no duration.
    operations: IntArray
    capacity: Capacity
    #: The least that each takes of it.
    work: IntArray


def busiest_pools(instance: Instance, heads: IntArray) -> list[Pool]:
    """The pools that promise most, the one whose work ends last first."""
    pools, busy = [], np.flatnonzero(instance.durations)
    for machines in (own for own in _candidates(instance) if not instance.is_outside[own].any()):
        is_inside = np.zeros(instance.machine_count, np.bool_)
        is_inside[machines] = True
        # The quickest machine must be inside, which rules out most operations at once.
        own = busy[is_inside[instance.machines[busy]]]
        if instance.has_alternatives:
            is_held = is_inside[instance.modes.machines]
            own = own[np.logical_and.reduceat(is_held, instance.modes.offsets[:-1])[own]]
        if len(own) > 1 and len(machines) * instance.horizon < 2**61:
            calendars = groups_of(instance.calendar_of[machines])
            counted = [(instance.working_times[index], len(places)) for index, places in calendars]
            pools.append(_pool(instance, counted, own, instance.durations[own], heads))
    return _busiest_first(pools)


def shared_pools(instance: Instance, heads: IntArray) -> list[Pool]:
    """For sets of resources, and of batch machines, the operations that cannot do without them."""
    return _busiest_first(
        _pool(instance, counted, own, work[own], heads)
        for counted, work in (*_crews(instance), *_ovens(instance))
        if len(own := np.flatnonzero(work)) > 1
        and max(sum(work.tolist()), sum(n for _, n in counted) * instance.horizon) < 2**60
    )


def _busiest_first(pools: Iterable[Pool]) -> list[Pool]:
    return sorted(pools, key=lambda pool: -pool.capacity.time_for(pool.work.sum()))


def _crews(instance: Instance) -> Iterator[tuple[_Counted, IntArray]]:
    """The commonest sets that needs choose from, and all of them together."""
    posts, modes = instance.posts, instance.modes
    if not len(posts):
        return
    is_first = (np.diff(posts.operations, prepend=-1) | np.diff(posts.positions, prepend=-1)) != 0
    needs = np.flatnonzero(is_first & (posts.reaches > 0))
    counts = modes.counts[posts.operations[needs]]
    on, needs = ranges_of(modes.offsets[posts.operations[needs]], counts), np.repeat(needs, counts)
    applies = posts.apply_on(needs, modes.machines[on])
    on, needs = on[applies], needs[applies]
    amounts = posts.each([kind.need.amount for kind in posts.kinds])[needs]
    work = amounts * np.minimum(modes.durations[on], posts.reaches[needs]).astype(np.float64)
    # A load shares its people.
    work *= (instance.load_classes[on] < 0) | ~posts.are_shared[needs]
    sets, totals = [frozenset(kind.need.any) for kind in posts.kinds], Counter[frozenset[int]]()
    for own, total in zip(sets, np.bincount(posts.kind_of[needs], work).tolist(), strict=False):
        totals[own] += total / sum(instance.resources[resource].most for resource in own)
    shared = frozenset().union(*(own for own in totals if len(own) > 1))
    for pool in (
        {*(own for own, _ in totals.most_common(_MAX_POOLS)), shared} if work.sum() < 2**53 else ()
    ):
        is_inside = np.array([own <= pool for own in sets])[posts.kind_of[needs]]
        by_mode = totals_by(on, (work * is_inside).astype(np.int64), len(modes))
        yield [own for one in pool for own in instance.resources[one].levels], modes.least(by_mode)


def _ovens(instance: Instance) -> Iterator[tuple[_Counted, IntArray]]:
    """All batch machines together, whose room an operation takes for as long as it lasts."""
    modes, ovens = instance.modes, np.flatnonzero(instance.load_capacities).tolist()
    if ovens and int(instance.sizes.max()) * int(instance.durations.max()) < 2**60:
        times = [instance.working_times[index] for index in instance.calendar_of[ovens]]
        work = instance.sizes * modes.least(modes.durations * (instance.load_classes >= 0))
        yield list(zip(times, instance.load_capacities[ovens].tolist(), strict=True)), work


def _candidates(instance: Instance) -> list[IntArray]:
    """All machines, the operations' own sets of machines, and unions of those that overlap."""
    machines, offsets = instance.modes.machines, instance.modes.offsets
    marks = np.random.default_rng(0).integers(2**40, size=instance.machine_count)
    _, examples, kinds = np.unique(
        np.add.reduceat(marks[machines], offsets[:-1]), return_index=True, return_inverse=True
    )
    loads = totals_by(kinds, instance.durations, len(examples))
    # Add the work that a set's machines have on their own.
    own_loads = np.add.reduceat(instance.machine_loads[machines], offsets[:-1])[examples]
    sizes = instance.modes.counts[examples]
    shares = (loads + own_loads * (sizes > 1)) / sizes / _working_shares(instance)[examples]
    busiest = examples[np.argsort(-shares, kind="stable")[:_MAX_POOLS]]
    sets = [np.sort(machines[offsets[example] : offsets[example + 1]]) for example in busiest]
    sets += [np.unique(machines), *_connected_sets(instance)]
    return list({machines.tobytes(): machines for machines in sets}.values())


def _working_shares(instance: Instance) -> np.ndarray[tuple[int], np.dtype[np.float64]]:
    """For each operation, about what share of the time its quickest machine works."""
    shares = [
        time.cycle_work / time.period if time.period else 1 for time in instance.working_times
    ]
    return np.array(shares, float)[instance.calendar_of[instance.machines]]


def _connected_sets(instance: Instance) -> list[IntArray]:
    if not instance.has_alternatives:
        return []
    machines, leaders = instance.modes.machines, np.arange(instance.machine_count)
    for _ in range(_MERGING_ROUNDS):
        least = np.minimum.reduceat(leaders[machines], instance.modes.offsets[:-1])
        np.minimum.at(leaders, machines, least[instance.modes.operations])
        leaders = leaders[leaders]
    loads = totals_by(leaders[instance.machines], instance.durations, len(leaders))
    groups = [(loads[leader] / len(own), own) for leader, own in groups_of(leaders) if len(own) > 1]
    return [own for _, own in sorted(groups, key=lambda group: -group[0])[:_MAX_POOLS]]


def _pool(
    instance: Instance, counted: _Counted, own: IntArray, work: IntArray, heads: IntArray
) -> Pool:
    size = sum(count for _, count in counted)
    counted = [(time, count) for time, count in counted if time.ever_works]
    # Far enough for the work and as much again in changeovers.
    share = 2 * int(work.sum()) // size + 1
    reach = max(
        time.calm + (share // time.cycle_work + 2) * time.period + share for time, _ in counted
    )
    capacity = Capacity(counted, min(int(heads[own].max()) + reach, instance.horizon))
    return Pool(size, own, capacity, work)
