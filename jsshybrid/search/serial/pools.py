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
_MAX_LINKS, _MAX_UNITS, _ALL_MODES = 8, 100, 2**63 - 1
# A link keeps at least so many more spans than its pool has units.
_HISTORY = 4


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


def new_crews(instance: Instance, until: int) -> Crews:
    """Pools with very many units are left out."""
    segments, pools, draws_on = list[IntArray](), dict[Group, int](), _groups(instance)
    for group in dict.fromkeys(group for groups in draws_on.values() for group in groups):
        since, capacities = _capacities(instance, group, until)
        if capacities[-1] <= _MAX_UNITS:
            pools[group] = len(segments)
            segments.append(np.array([since, np.append(since[1:], NEVER), capacities]))
    mosts = np.array([own[2, -1] for own in segments], np.int64)
    links, counts = (
        [_Link(0, pool, 0, 0, False, 0) for pool in (0, *pools.values())],
        [0] * instance.operation_count,
    )
    for operation, needs in enumerate(instance.needs):
        taken: dict[int, _Link] = {}
        for need in needs:
            modes, is_shared = (
                _modes_with(instance, operation, need),
                instance.posts.is_shared(need),
            )
            reach = 0 if need.changeover else need.first or FOREVER
            for pool in (
                pools[own] for own in draws_on[frozenset(need.any)] if modes and own in pools
            ):
                link = _Link(operation, pool, need.amount, reach, is_shared, modes)
                taken[pool] = _merged(taken.get(pool, link._replace(amount=0)), link, mosts[pool])
        links += list(taken.values())[:_MAX_LINKS]
        counts[operation] = min(len(taken), _MAX_LINKS)
    operations, owners, amounts, reaches, are_shared, modes = np.array(links, np.int64).T
    # Changeovers come in the order of their ends, so that many can lie within a long one.
    has_setters = np.bincount(owners, (reaches == 0) & (amounts > 0), len(mosts))[: len(mosts)] > 0
    kept = np.append(
        mosts + np.where(has_setters, 3 * mosts, mosts // 4).clip(_HISTORY) + 3 * has_setters, 0
    )[owners]
    # A row is read from so many lanes before it as an amount has.
    rows = offsets_of(-(-kept // WIDTH) * WIDTH) + (_MAX_UNITS // WIDTH + 1) * WIDTH
    since, ends, capacities = np.hstack([*segments, np.zeros((3, 0), np.int64)])
    waits = np.where(instance.max_waits == NO_LIMIT, -1, instance.max_waits)
    has_waits, offsets = waits >= 0, offsets_of(counts) + 1 + len(pools)
    has_waits[instance.arcs[has_waits[instance.arcs[:, 0]], 1]] = True
    narrow = {
        "operation": operations,
        "pool": owners,
        "amount": amounts,
        "previous": 0 * owners,
        "next": 0 * owners,
        "segment": offsets_of([own.shape[1] for own in segments])[owners],
    }
    return Crews(
        records_of(
            first=offsets[:-1],
            end=offsets[1:],
            size=instance.sizes,
            wait=waits,
            has_waits=has_waits,
        ),
        records_of(
            load_class=instance.load_classes,
            capacity=instance.load_capacities[instance.modes.machines],
        ),
        records_of(
            slot=np.full(len(links), BEYOND),
            begin=0 * reaches,
            reach=reaches,
            modes=modes,
            row=rows[:-1],
            kept=kept,
            **{name: column.astype(np.uint32) for name, column in narrow.items()},
            is_shared=are_shared > 0,
        ),
        np.zeros(rows[-1], np.int32),
        np.zeros(rows[-1], np.int32),
        records_of(since=since, until=ends, capacity=capacities),
        np.zeros(len(pools), np.int64),
        np.zeros(len(pools), np.int64),
        np.zeros(rows[1 + len(pools)], np.int32),
        np.zeros(rows[-1] // WIDTH + 1, np.int64),
        np.zeros(2 * rows[-1], np.int32),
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
            if (
                time := both(times[machine], overlay.where(overlay.is_on.sum(axis=1) > 0))
            ).ever_works:
                times[machine] = time
    return times
