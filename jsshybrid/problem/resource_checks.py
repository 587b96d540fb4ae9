"""The checker's rules for what operations share and use up: people, tools, loads and stocks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from jsshybrid.arrays import IntArray, Mask, groups_of
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.timescale import TimeScale
from jsshybrid.problem.usage import Usage
from jsshybrid.problem.violations import Violation

_MAX_NAMED = 5


@dataclass
class ResourceCheck:
    schedule: Schedule
    present: Mask
    #: An operation in words, with its times.
    timed: Callable[[int], str]

    def violations(self) -> Iterator[Violation]:
        instance = self.schedule.instance
        if len(instance.posts):
            yield from self.choices()
            yield from self.capacities()
        yield from self.loads() if instance.load_capacities.any() else ()
        yield from self.stocks()

    def choices(self) -> Iterator[Violation]:
        posts, picks = self.schedule.instance.posts, self.schedule.picks
        used = np.unique(self.schedule.usage.posts)
        strays = used[(posts.options_of(picks)[used] < 0) & self.present[posts.operations[used]]]
        # A relay has several posts, which one wrong name may all fill.
        for operation, need, pick in dict.fromkeys(
            (posts.operations.item(post), posts[post].need, picks.item(post)) for post in strays
        ):
            name = posts.resource_name(pick)
            fault = "is not there then" if pick in need.any else "cannot do it"
            message = f"{self.timed(operation)} needs {posts.name_of(need)}, and {name} {fault}"
            yield Violation("resource", message, (operation,))

    def capacities(self) -> Iterator[Violation]:
        instance, usage = self.schedule.instance, self.schedule.usage
        is_option = instance.posts.options_of(self.schedule.picks) >= 0
        is_judged = self.present[usage.operations] & (usage.ends > 0)
        for resource, places in groups_of(np.where(is_judged, usage.resources, -1)):
            if resource >= 0:
                yield from self._overbooked(resource, usage.only(places), is_option)

    def _overbooked(self, resource: int, usage: Usage, is_option: Mask) -> Iterator[Violation]:
        instance, seen = self.schedule.instance, set[tuple[int, ...]]()
        changes, totals = usage.profile()
        own = instance.resources[resource]
        edges = [time.stretches_until(int(changes[-1])).ravel() for time, _ in own.levels]
        times = np.unique(np.concatenate((changes.clip(0), *edges)))
        times = times[times >= changes[0]]
        used, capacities = (
            totals[np.searchsorted(changes, times, "right") - 1],
            own.capacity_at(times),
        )
        for place in np.flatnonzero(used > capacities).tolist():
            now = usage.only((usage.begins <= times[place]) & (times[place] < usage.ends))
            users = self._by_start(np.unique(now.operations))
            # Someone who is not there at all has been reported as that.
            if users not in seen and (capacities[place] or is_option[now.posts].any()):
                seen.add(users)
                yield Violation(
                    "resource-overlap",
                    f"{instance.posts.resource_name(resource)} is booked {used[place]} times at "
                    f"{instance.when(times[place])} with a capacity of {capacities[place]}: "
                    f"by {self._listed(users)}",
                    users,
                )

    def loads(self) -> Iterator[Violation]:
        schedule, instance = self.schedule, self.schedule.instance
        inside = np.flatnonzero(schedule.is_in_load & self.present)
        classes, units = (
            instance.load_classes[schedule.modes],
            TimeScale(instance.size_scale).to_units,
        )
        for leader, places in groups_of(schedule.leaders[inside]):
            members, machine = inside[places], schedule.machines[leader]
            start = instance.when(schedule.starts[leader])
            load = f"the load of {instance.machine_name(machine)} at {start}"
            total, capacity = int(instance.sizes[members].sum()), instance.load_capacities[machine]
            if total > capacity:
                own = self._by_start(members)
                fault = f"has the size {units(total)}, and {units(capacity)} fit"
                yield Violation("load", f"{load} {fault}: {self._listed(own)}", own)
            for other in members[classes[members] != classes[leader]].tolist():
                families = instance.changeovers.families[[leader, other]]
                what = "needs" if families[0] == families[1] else "families"
                pair = f"{instance.describe(leader)} and {instance.describe(other)}"
                yield Violation("load", f"{load} mixes the {what} of {pair}", (leader, other))

    def stocks(self) -> Iterator[Violation]:
        instance, starts = self.schedule.instance, self.schedule.starts
        # A stock is as of time 0, so what began before that has had its share.
        takes = instance.takes[(self.present & (starts >= 0))[instance.takes[:, 0]]]
        takes = takes[np.argsort(starts[takes[:, 0]], kind="stable")]
        for index, places in groups_of(takes[:, 1]):
            stock, (takers, _, amounts) = instance.stocks[index], takes[places].T
            lacks = np.minimum(np.cumsum(amounts) - stock.arrived_by(starts[takers]), amounts)
            for operation, amount, lack in np.column_stack((takers, amounts, lacks))[lacks > 0]:
                fault = (
                    f"takes {stock.in_units(amount)} of the stock {instance.stock_labels[index]}, "
                    f"which has {stock.in_units(amount - lack)} left"
                )
                yield Violation("stock", f"{self.timed(operation)} {fault}", (int(operation),))

    def _by_start(self, operations: IntArray) -> tuple[int, ...]:
        order = np.argsort(self.schedule.starts[operations], kind="stable")
        return tuple(operations[order].tolist())

    def _listed(self, operations: tuple[int, ...]) -> str:
        more = f" and {len(operations) - _MAX_NAMED} more" if operations[_MAX_NAMED:] else ""
        return ", ".join(map(self.timed, operations[:_MAX_NAMED])) + more
