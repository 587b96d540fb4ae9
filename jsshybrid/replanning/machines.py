"""The state in which the facts leave each machine, as the calendars and tables of a new plant."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, Mask, groups_of
from jsshybrid.problem.calendars import Calendar
from jsshybrid.problem.changeovers import AT_START, NO_FAMILY, SetupTable
from jsshybrid.problem.instance import Instance
from jsshybrid.replanning.old_plan import OldPlan

_NONE = -1


class _Opening(NamedTuple):
    """From when a machine may change over, and how long that then takes for each family."""

    time: int
    initial: IntArray


class Machines:
    def __init__(self, old: OldPlan) -> None:
        self._old, self._instance, past = old, old.instance, old.schedule
        self._families, is_busy = past.families, past.durations > 0
        self._last_fact = self._first_on_each(past.is_fact & is_busy, -past.starts)
        self._next = self._first_on_each(old.has_place & is_busy, past.starts)
        self._facts_end = np.zeros(self._instance.machine_count, np.int64)
        facts = past.is_fact & is_busy
        np.maximum.at(self._facts_end, past.machines[facts], past.ends[facts])
        self._idle_from = self._facts_end.copy()
        for row in (row for row in past.leftovers if row.takes_machine):
            self._idle_from[row.machine_index] = max(self._idle_from[row.machine_index], row.end)
        #: From when each machine can begin an operation.
        self.free_from: IntArray = np.maximum(self._idle_from, old.now)

    def rules(self, is_contested: Mask, families: IntArray) -> dict[str, Any]:
        """The arguments of an `Instance` whose machines begin where the facts leave them.

        Release times keep most operations off a machine that is still busy. Where one has a choice,
        the machine `is_contested`, and needs a rule of its own. That is downtime if the plant has
        calendars, and else a long first changeover, which leaves it to the same methods as before.
        """
        openings = [
            self._opening(machine, contested)
            for machine, contested in enumerate(is_contested.tolist())
        ]
        if self._instance.calendars:
            initials = [opening.initial for opening in openings]
            return {
                "families": families,
                "setups": _tables(self._instance, initials, spare_family=None),
                "calendars": _calendars(self._instance, [opening.time for opening in openings]),
            }
        if not any(opening.time or len(opening.initial) for opening in openings):
            return {"families": families}
        spare = max(int(families.max()) + 1, *(len(opening.initial) for opening in openings))
        initials = [
            time + np.pad(initial, (0, spare + 1 - len(initial)))
            if time or len(initial)
            else initial
            for time, initial in openings
        ]
        return {
            "families": np.where(families == NO_FAMILY, spare, families),
            "setups": _tables(self._instance, initials, spare_family=spare),
        }

    def _opening(self, machine: int, is_contested: bool) -> _Opening:
        free_from, now = int(self.free_from[machine]), self._old.now
        needed = self._first_changeovers(machine)
        if not needed.any():
            return _Opening(free_from if is_contested and free_from > now else 0, needed)
        following = self._next[machine]
        if following == _NONE or (family := self._families[following]) == NO_FAMILY:
            return _Opening(free_from, needed)
        # A changeover is under way only as far as the old plan leaves no room for it after now.
        rest = needed[family] - self._work(machine, now, self._old.schedule.starts[following])
        done = min(int(rest), self._work(machine, self._idle_from[machine], now))
        if done <= 0:
            return _Opening(free_from, needed)
        time = self._instance.working_times[self._instance.calendar_of[machine]]
        is_other = (np.arange(len(needed)) != family) & (needed > 0)
        return _Opening(int(time.time_of(time.work_before(now) - done)), needed + done * is_other)

    def _first_changeovers(self, machine: int) -> IntArray:
        """To each family of the machine's table, from what it ran last."""
        if (index := self._instance.changeovers.table_of[machine]) < 0:
            return np.zeros(0, np.int64)
        table, last = self._instance.changeovers.tables[index], self._last_fact[machine]
        before = AT_START if last == _NONE else self._families[last]
        needed: IntArray = table.between(before, np.arange(len(table.times)))
        facts_end, idle_from = self._facts_end[machine], self._idle_from[machine]
        if idle_from == facts_end:
            return needed
        # An order that has left ran last, and its family left with it. Assume the worst, except
        # where the old plan shows that less will do.
        worst, following = table.times.max(axis=0), self._next[machine]
        if following != _NONE and (family := self._families[following]) != NO_FAMILY:
            room = self._work(machine, idle_from, self._old.schedule.starts[following])
            worst[family] = min(worst[family], max(room, 0))
        passed = 0 if table.unbroken else self._work(machine, facts_end, idle_from)
        return np.array(np.maximum(worst, needed - passed), np.int64)

    def _work(self, machine: int, begin: int, end: int) -> int:
        before = self._instance.working_times[self._instance.calendar_of[machine]].work_before
        return int(before(end) - before(begin))

    def _first_on_each(self, is_candidate: Mask, ranks: IntArray) -> IntArray:
        """For each machine, its candidate of the lowest rank; of equals, the last."""
        firsts = np.full(self._instance.machine_count, _NONE)
        candidates = np.flatnonzero(is_candidate)[::-1]
        for machine, own in groups_of(self._old.schedule.machines[candidates]):
            firsts[machine] = candidates[own][ranks[candidates[own]].argmin()]
        return firsts


def _tables(
    instance: Instance, initials: list[IntArray], spare_family: int | None
) -> list[SetupTable]:
    """With a `spare_family`, tables grow to hold it, with no changeover before or after it."""
    sharers = defaultdict(list)
    for machine, initial in enumerate(initials):
        if len(initial):
            sharers[instance.changeovers.table_of[machine], initial.tobytes()].append(machine)
    tables = []
    for (index, _), machines in sharers.items():
        table = instance.changeovers.tables[index] if index >= 0 else SetupTable(machines, [[0]])
        initial = initials[machines[0]]
        times = np.pad(table.times, (0, len(initial) - len(table.times)))
        unbroken = table.unbroken and spare_family is None
        tables.append(SetupTable(machines, times, initial=initial, unbroken=unbroken))
    return tables


def _calendars(instance: Instance, openings: list[int]) -> list[Calendar]:
    sharers = defaultdict(list)
    for machine, opens in enumerate(openings):
        if opens or instance.calendar_of[machine] >= 0:
            sharers[instance.calendar_of[machine], opens].append(machine)
    calendars = []
    for (index, opens), machines in sharers.items():
        own = instance.calendars[index] if index >= 0 else Calendar(machines)
        downtime = np.vstack((own.downtime, [0, opens]))
        calendars.append(own.with_downtime(downtime, machines))
    return calendars
