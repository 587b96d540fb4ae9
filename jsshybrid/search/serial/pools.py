"""A plant's needs as pools of alike units, for the annealing of machine sequences."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, offsets_of
from jsshybrid.kernels.general.crews import Crews
from jsshybrid.kernels.general.state import BEYOND
from jsshybrid.kernels.runtime.lanes import WIDTH
from jsshybrid.kernels.runtime.types import NEVER, records_of
from jsshybrid.problem.calendars import FOREVER, WorkingTime
from jsshybrid.problem.columns import NO_LIMIT
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.overlays import Overlay, both
from jsshybrid.problem.resources import Need

Group = frozenset[int]
_MAX_LINKS, _ALL_MODES = 8, 2**63 - 1


class _Link(NamedTuple):
    operation: int
    pool: int
    amount: int
    reach: int
    is_shared: bool
    modes: int


def _groups(instance: Instance) -> dict[Group, list[Group]]:
    """What each set of resources draws on: itself, and the union of all that overlap with it."""
    sets = dict.fromkeys(frozenset(kind.need.any) for kind in instance.posts.kinds)
    unions: dict[int, Group] = {}
    for own in sets:
        union = own.union(*(unions.get(resource, ()) for resource in own))
        unions |= dict.fromkeys(union, union)
    return {own: list(dict.fromkeys((own, unions[min(own)]))) for own in sets}


def _capacities(instance: Instance, group: Group, until: int) -> tuple[IntArray, IntArray]:
    """The times from which they hold, and the capacities. The last is the most, and for ever."""
    levels = [level for resource in group for level in instance.resources[resource].levels]
    edges = np.concatenate([[0], *(time.stretches_until(until).ravel() for time, _ in levels)])
    edges = np.unique(edges[edges < until])
    capacities = sum(instance.resources[resource].capacity_at(edges) for resource in group)
    most = max(np.max(capacities), max(instance.resources[resource].most for resource in group))
    return np.append(edges, until), np.append(capacities, most)


def new_crews(instance: Instance, until: int, lookback: int) -> Crews:
    """A pool with more units than there are lanes is dealt out to several, as are its users."""
    segments, parts, draws_on = list[IntArray](), dict[Group, range](), _groups(instance)
    for group in dict.fromkeys(group for groups in draws_on.values() for group in groups):
        since, capacities = _capacities(instance, group, until)
        count = min(-(-int(capacities[-1]) // WIDTH), instance.operation_count)
        parts[group] = range(len(segments), len(segments) + count)
        for part in range(count):
            own = ((capacities + part) // count).clip(max=WIDTH)
            segments.append(np.array([since, np.append(since[1:], NEVER), own, 0 * own + own[-1]]))
    links = [_Link(0, pool, 0, 0, False, 0) for pool in (0, *range(len(segments)))]
    loads, offsets = np.zeros(len(segments)), [len(links)]
    for operation, needs in enumerate(instance.needs):
        taken: dict[int, _Link] = {}
        for need in needs:
            modes, reach = (
                _modes_with(instance, operation, need),
                0 if need.changeover else need.first or FOREVER,
            )
            for group in draws_on[frozenset(need.any)] if modes else ():
                pool = min(parts[group], key=loads.__getitem__)
                loads[pool] += need.amount * min(reach or 1, instance.durations[operation])
                amount = min(need.amount, segments[pool][3, 0])
                link = _Link(operation, pool, amount, reach, instance.posts.is_shared(need), modes)
                taken[pool] = _merged(
                    taken.get(pool, link._replace(amount=0)), link, segments[pool][3, 0]
                )
        links += list(taken.values())[:_MAX_LINKS]
        offsets.append(len(links))
    operations, pools, amounts, reaches, are_shared, modes = np.array(links, np.int64).T
    starts = offsets_of([own.shape[1] for own in segments])
    since, ends, capacities, mosts = np.hstack([*segments, np.zeros((4, 0), np.int64)])
    narrow = np.zeros(len(links), np.uint32)
    waits = np.where(instance.max_waits == NO_LIMIT, -1, instance.max_waits)
    has_waits = waits >= 0
    has_waits[instance.arcs[has_waits[instance.arcs[:, 0]], 1]] = True
    count = instance.operation_count
    offsets += offsets[-1:] * (count + 1 - len(offsets))
    return Crews(
        records_of(
            first=offsets[:-1],
            end=offsets[1:],
            size=instance.sizes,
            wait=waits,
            has_waits=has_waits,
            has_setter=np.bincount(operations, (reaches == 0) & (amounts > 0), count) > 0,
        ),
        records_of(
            load_class=instance.load_classes,
            capacity=instance.load_capacities[instance.modes.machines],
        ),
        records_of(
            slot=np.full(len(links), BEYOND),
            reach=reaches,
            modes=modes,
            amount=amounts,
            operation=operations.astype(np.uint32),
            pool=pools.astype(np.uint32),
            previous=narrow,
            next=narrow,
            segment=starts[pools].astype(np.uint32),
            is_shared=are_shared > 0,
        ),
        np.zeros(len(links) * WIDTH, np.int32),
        records_of(since=since, until=ends, capacity=capacities, most=mosts),
        *np.zeros((2, len(segments)), np.int64),
        np.zeros(count + 2, np.int64),
        lookback,
        np.zeros(len(links) + 1, np.int64),
        np.zeros(len(links) * WIDTH, np.int32),
    )


def _merged(one: _Link, other: _Link, most: int) -> _Link:
    """Two needs for one pool. Work counts before a changeover."""
    if (one.reach == 0) != (other.reach == 0):
        return one if one.reach else other
    amount = one.amount + other.amount if one.modes & other.modes else max(one.amount, other.amount)
    return one._replace(
        amount=min(amount, most), reach=max(one.reach, other.reach), modes=one.modes | other.modes
    )


def _modes_with(instance: Instance, operation: int, need: Need) -> int:
    if not instance.durations[operation]:
        return 0
    if need.on is None:
        return _ALL_MODES
    machines = instance.modes.machines[instance.modes.of(operation)].tolist()
    return sum(
        {1 << min(index, 62) for index, machine in enumerate(machines) if machine in need.on}
    )


def attended_times(instance: Instance, machine_times: list[WorkingTime]) -> list[WorkingTime]:
    """Each machine's working time, less the hours without those whom most of its work needs."""
    users = Counter[tuple[int, tuple[int, ...]]]()
    for operation, needs in enumerate(instance.needs):
        for machine in instance.modes.machines[instance.modes.of(operation)].tolist():
            for need in needs:
                is_throughout = not (need.changeover or need.first)
                users[machine, tuple(need.any)] += is_throughout and (
                    need.on is None or machine in need.on
                )
    totals, times = np.bincount(instance.modes.machines), list(machine_times)
    for (machine, group), count in users.items():
        if 2 * count > totals[machine]:
            overlay = Overlay([instance.resources[resource].presence for resource in group])
            if (time := both(times[machine], overlay.where(overlay.is_on.any(axis=1)))).ever_works:
                times[machine] = time
    return times
