"""The state in which the facts leave each machine, as the calendars and tables of a new plant."""

from collections import defaultdict
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, Mask, groups_of
from jsshybrid.problem.calendars import Calendar, WorkingTime
from jsshybrid.problem.changeovers import AT_START, NO_FAMILY, SetupTable
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.features import REGULAR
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
        self._families = past.families
        is_busy = (past.durations > 0) & ~self._instance.is_outside[past.machines]
        self._last_fact = self._first_on_each(past.is_fact & old.facts.takes_machine, -past.ends)
        self._next = self._first_on_each(old.has_place & is_busy, past.starts)
        self._facts_end = np.zeros(self._instance.machine_count, np.int64)
        facts = past.is_fact & is_busy
        np.maximum.at(self._facts_end, past.machines[facts], past.ends[facts])
        #: For the last fact on a machine, the open steps whose starts it awaits there.
        self.blockers: dict[int, list[int]] = defaultdict(list)
        #: At time 0, no tick is left for a stand-in. Steps that were to start then must do so.
        self.gone_on: list[int] = []
        self._take_blocking(facts)
        self._idle_from = self._facts_end.copy()
        for row in (row for row in past.leftovers if row.takes_machine):
            self._idle_from[row.machine_index] = max(self._idle_from[row.machine_index], row.end)
        #: From when each machine can begin an operation.
        self.free_from: IntArray = np.maximum(self._idle_from, old.now)

    def _take_blocking(self, facts: Mask) -> None:
        instance, past = self._instance, self._old.schedule
        for fact, after in instance.arcs[(facts & instance.blocking)[instance.arcs[:, 0]]].tolist():
            machine = past.machines[fact]
            last = self._last_fact.item(machine)
            time = instance.working_times[instance.calendar_of[machine]]
            if self._old.facts.leaders[fact] != last or not time.ever_works:
                continue
            if past.is_fact[after]:
                self._facts_end[machine] = max(self._facts_end[machine], past.starts[after])
            elif self._goes_on_at_zero[after]:
                self.gone_on.append(after)
            else:
                self.blockers[last].append(after)

    @cached_property
    def _goes_on_at_zero(self) -> Mask:
        """Whether the old plan starts a step at time 0, and it still can."""
        past, (before, after) = self._old.schedule, self._instance.arcs.T
        is_due: Mask = self._old.has_place & (past.starts == 0) & (past.now <= 0)
        is_due[after[~(past.is_fact | is_due)[before]]] = False
        for violation in find_violations(past, past.is_fact | is_due) if is_due.any() else ():
            is_due[list(violation.operations)] = False
        return is_due

    @cached_property
    def opens_from(self) -> int:
        """Before now if a changeover is under way."""
        openings = (self._opening(machine, False) for machine in range(len(self.free_from)))
        return min((own.time for own in openings if own.initial.any()), default=self._old.now)

    @cached_property
    def has_true_changeovers(self) -> bool:
        """Whether the first changeovers are the plant's, and none is padded for safety."""
        return all(
            np.array_equal(self._opening(machine, False).initial, self._after_last_fact(machine))
            for machine in range(len(self.free_from))
            if self._last_fact[machine] not in self.blockers
        )

    def rules(self, is_contested: Mask, families: IntArray) -> dict[str, Any]:
        """The arguments of an `Instance` whose machines begin where the facts leave them.

        Release times keep most operations off a machine that is still busy. Where one has a choice,
        the machine `is_contested`, and needs a rule of its own. That is downtime if the plant has
        calendars or irregular rules, and else a long first changeover, which leaves it to the same
        methods as before.
        """
        openings = [
            self._opening(machine, contested)
            for machine, contested in enumerate(is_contested.tolist())
        ]
        if self._instance.calendars or not self._instance.features <= REGULAR:
            initials = [opening.initial for opening in openings]
            return {
                "families": families,
                "setups": _tables(self._instance, initials, spare_family=None),
                "calendars": self._calendars([opening.time for opening in openings]),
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
        if self._last_fact[machine] in self.blockers:  # A stand-in has its family.
            return _Opening(free_from, 0 * needed)
        if not needed.any():
            return _Opening(free_from if is_contested and free_from > now else 0, needed)
        following = self._next[machine]
        if following == _NONE or (family := self._families[following]) == NO_FAMILY:
            return _Opening(free_from, needed)
        if self._old.schedule.record.is_reported and self._old.schedule.starts[following] < now:
            return _Opening(free_from, needed)
        # A changeover is under way only as far as the old plan leaves no room for it after now.
        ((time, _),) = self._old.schedule.staffing.changeover_hours(np.array([following]))
        rest = needed[family] - _work(time, now, self._old.schedule.starts[following])
        done = min(int(rest), _work(time, self._idle_from[machine], now))
        if done <= 0:
            return _Opening(free_from, needed)
        began = int(time.time_of(time.work_before(now) - done))
        is_other = (np.arange(len(needed)) != family) & (needed > 0)
        return _Opening(began, needed + self._work(machine, began, now) * is_other)

    def _after_last_fact(self, machine: int) -> IntArray:
        """The changeover to each family of the machine's table."""
        if (table := self._instance.changeovers.on(machine)) is None:
            return np.zeros(0, np.int64)
        last = self._last_fact[machine]
        before = AT_START if last == _NONE else self._families[last]
        return table.between(before, np.arange(len(table.times)))

    def _first_changeovers(self, machine: int) -> IntArray:
        """From what it ran last."""
        needed, table = self._after_last_fact(machine), self._instance.changeovers.on(machine)
        facts_end, idle_from = self._facts_end[machine], self._idle_from[machine]
        if table is None or idle_from == facts_end:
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
        return _work(self._instance.working_times[self._instance.calendar_of[machine]], begin, end)

    @property
    def blocked_tick(self) -> int:
        """When the stand-ins of the `blockers` run."""
        return max(self._old.now - 1, 0)

    def _calendars(self, openings: list[int]) -> list[Calendar]:
        instance, sharers, tick = self._instance, defaultdict(list), self.blocked_tick
        for machine, opens in enumerate(openings):
            if opens or instance.calendar_of[machine] >= 0:
                is_blocked = self._last_fact[machine] in self.blockers
                sharers[instance.calendar_of[machine], opens, is_blocked].append(machine)
        calendars = []
        for (index, opens, is_blocked), machines in sharers.items():
            own = instance.calendars[index] if index >= 0 else Calendar(machines)
            downtime = np.vstack((own.downtime, [0, opens]))
            calendars.append(own.with_downtime(downtime, machines))
            if is_blocked:
                calendars[-1] = Calendar(
                    machines,
                    period=own.period,
                    shifts=own.shifts,
                    downtime=np.vstack((downtime.clip(max=tick), downtime.clip(tick + 1))),
                    overtime=np.vstack((own.overtime, [tick, tick + 1])),
                )
        return calendars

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


def _work(time: WorkingTime, begin: int, end: int) -> int:
    return int(time.work_before(end) - time.work_before(begin))
