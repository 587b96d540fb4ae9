"""When and where the reported steps ran. What nobody has said is the plan's, or inferred."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.errors import InputError, blaming
from jsshybrid.io.schedules.columns import UNKNOWN
from jsshybrid.io.tables.times import Rational
from jsshybrid.problem.calendars import FOREVER
from jsshybrid.problem.past_hours import Demand, Hours, PastHours, demands_of
from jsshybrid.problem.progress import Stage
from jsshybrid.replanning.breakdowns import cause_of_pause
from jsshybrid.replanning.old_plan import OldPlan
from jsshybrid.replanning.plan_rows import PlanRows, machine_indices, machine_named
from jsshybrid.replanning.stages import Stages

#: So many of the longest period of shifts before time 0 are enough to look back on.
_PERIODS_BACK = 100


class History:
    """Writes the steps that are done or running into the plan's rows. Times are ticks."""

    def __init__(self, rows: PlanRows, stages: Stages, now: Fraction) -> None:
        self._rows, self._instance, self._now = rows, rows.instance, now
        self._is_wait, self._news, instance = stages.is_wait, stages.levels.keys(), rows.instance
        #: With those of the waits that have begun.
        self.stages = dict(stages.begun)
        self.notes: list[str] = []
        self._spans: dict[int, tuple[Rational, Rational]] = {}
        self._earlier = defaultdict[int, list[int]](list)
        self._later = defaultdict[int, list[int]](list)
        for before, after in instance.arcs.tolist():
            self._earlier[after].append(before)
            self._later[before] += [after] * int(instance.jobs[before] == instance.jobs[after])
        period = max([0, *(own.period or 0 for own in instance.calendars)])
        self._hours = PastHours(instance, -_PERIODS_BACK * period)
        #: On each machine, from when it has work whose times are only inferred.
        self._fronts: dict[int, Rational] = {}
        self.machines = self._find_machines()

    def write(self, rests: dict[int, Fraction | None]) -> list[int]:
        """Returns their rows. `rests` has the work left of each running step, and may gain some."""
        for operation in self._last_first():
            is_done = self.stages[operation].status == "done"
            span = self._of_done(operation) if is_done else self._of_running(operation, rests)
            self._spans[operation] = span
        for members in self._running_on(is_oven=True).values():  # They are one load.
            start = min(self._spans[own][0] for own in members)
            self._spans |= {own: (start, self._spans[own][1]) for own in members}
        self._follow_with_waits()
        for operation, (start, end) in self._spans.items():
            self._rows.put(operation, start, end, self.machines[operation])
        return [self._rows.row_of[own] for own in self._spans]

    def write_gone(self, gone: Mapping[tuple[int, str], Stage]) -> list[int]:
        """What has left the tables after it began is over. Returns those rows.

        A step whose pieces count gets one, so that the new plan remembers them.
        """
        rows, now, unit = self._rows, self._now, self._instance.time_scale.ticks_per_unit
        for (job, step), stage in gone.items():
            if (stage.good or stage.scrap) and not rows.rows_of({(job, step): stage}):
                rows.add(str(self._instance.job_labels[job]), step or "0")
        stages = rows.rows_of(gone)
        left = [row for row, own in enumerate(rows.operations) if own == UNKNOWN]
        begun = [row for row in left if rows.starts[row] < now or row in stages]
        for row in (row for row in begun if not rows.is_held(row)):
            actual, shown = stages.get(row, Stage("done")).end, rows.ends[row]
            end = min(now if shown is None else shown, now) if actual is None else actual * unit
            rows.starts[row], rows.ends[row] = min(rows.starts[row], end - 1), end
        return begun

    def _find_machines(self) -> dict[int, int]:
        instance, machines = self._instance, dict[int, int]()
        facts = [own for own, stage in self.stages.items() if stage.status != "interrupted"]
        for operation in facts:
            stage = self.stages[operation]
            text = self._rows.machine_of(operation)
            with blaming(stage.source):
                machine = machine_named(stage.machine, instance)
            machine = machine_indices([text], instance).item() if machine == UNKNOWN else machine
            # A step may have been done on a machine that the plant no longer has.
            if machine != UNKNOWN or (text and stage.status == "done"):
                machines[operation] = machine
        self.machines = machines
        for operation in sorted(set(facts) - set(machines), key=instance.modes.counts.item):
            options = instance.modes.machines[instance.modes.of(operation)].tolist()
            is_running = self.stages[operation].status == "running"
            busy = self._running_on(is_oven=False) if is_running and options[1:] else {}
            machines[operation] = min(
                options, key=lambda own: (own in busy, own != instance.machines[operation])
            )
            if is_running and options[1:]:
                self.notes.append(
                    f"{instance.describe(operation)} is running, but nothing says where; it is "
                    f"taken to be on {instance.machine_name(machines[operation])}"
                )
        for machine, (one, *others) in self._running_on(is_oven=False).items():
            for other in others:
                raise InputError(
                    f"{instance.describe(other)} is running on {instance.machine_name(machine)}, "
                    f"and so is {instance.describe(one)} in {self.stages[one].source}; make one of "
                    "them done or interrupted, or name its machine",
                    self.stages[other].source,
                )
        return machines

    def _running_on(self, *, is_oven: bool) -> dict[int, list[int]]:
        instance, found = self._instance, defaultdict(list)
        is_meant = instance.load_capacities > 0 if is_oven else instance.is_exclusive
        for operation, machine in self.machines.items():
            if self.stages[operation].status == "running" and is_meant[machine]:
                found[machine].append(operation)
        return found

    def _last_first(self) -> list[int]:
        """By their planned starts, and each before the steps that it waits for."""
        keys: dict[int, Rational] = {}
        order = [own for own in self._instance.linked_order[::-1].tolist() if own in self.machines]
        for operation in order:
            planned = self._rows.start_of(operation)
            later = (keys[own] for own in self._later[operation] if own in keys)
            keys[operation] = min([FOREVER if planned is None else planned, *later])
        return sorted(order, key=keys.__getitem__, reverse=True)

    def _actual(self, operation: int) -> tuple[Rational | None, Rational | None]:
        stage = self.stages.get(operation, Stage("planned"))
        unit = self._instance.time_scale.ticks_per_unit
        return stage.start and stage.start * unit, stage.end and stage.end * unit

    def _planned_start(self, operation: int, limit: Rational) -> Rational | None:
        """Unless what is known rules it out."""
        start = self._rows.start_of(operation)
        ends = (
            self._actual(own)[1]
            for own in self._earlier[operation]
            if self._instance.send_ahead[own] == 100
        )
        if start is None or start >= limit:
            return None
        return min(max([start, *(end for end in ends if end is not None)]), limit)

    def _of_running(
        self, operation: int, rests: dict[int, Fraction | None]
    ) -> tuple[Rational, Rational]:
        """Its end is set once it is known who is on it."""
        work, rest, now = self._work(operation), rests[operation], self._now
        start = self._actual(operation)[0]
        start = self._planned_start(operation, now) if start is None else start
        shown = self._rows.end_of(operation)
        if rest is None and shown is not None and shown > now and self._rows.has_new_end(operation):
            rest = rests[operation] = Fraction(self._worked(operation, now, shown))
            unit = self._instance.time_scale.ticks_per_unit
            self.stages[operation] = self.stages[operation]._replace(remaining=rest / unit)
        if start is None and rest is None:
            rest = rests[operation] = Fraction(work)
            self.notes.append(
                f"{self._instance.describe(operation)} is running, but nothing says how far it is, "
                "so all its time is still planned; report its good pieces or the time remaining"
            )
        if start is None:
            start = self._start_for(operation, now, max(math.ceil(work - (rest or 0)), 1))
        return start, max(shown or now, now + (rest or 1))

    def _of_done(self, operation: int) -> tuple[Rational, Rational]:
        instance, work = self._instance, self._work(operation)
        was, shown = self._rows.start_of(operation), self._rows.end_of(operation)
        is_settled = operation not in self._news and self._actual(operation) == (None, None)
        if is_settled and was is not None and shown is not None and shown <= self._now:
            return was, shown
        later = (self._spans[own][0] for own in self._later[operation] if own in self._spans)
        (start, end), limit = self._actual(operation), min([self._now, *later])
        if instance.send_ahead[operation] < 100:
            ends = (self._spans[own][1] for own in self._later[operation] if own in self._spans)
            limit = min([self._now, *ends])
        planned = self._planned_start(operation, limit if end is None else end)
        is_as_planned = (planned if start is None else start) == was
        start = planned if start is None else start
        if end is None and start is not None:
            end = shown if is_as_planned and shown is not None else self._end_for(operation, start)
            end = max(min(end, limit), start)
        elif end is None:
            end = self._latest_end(operation, limit)
            self._fronts[self.machines[operation]] = self._start_for(operation, end, work)
        return self._start_for(operation, end, work) if start is None else start, end

    def _latest_end(self, operation: int, limit: Rational) -> Rational:
        """A wait counts in full, but no order is called late for lack of a date."""
        instance, machine = self._instance, self.machines[operation]
        later = self._later[operation]
        is_awaited = any(self._is_wait[own] for own in later) or instance.lags[operation] > 0
        if is_awaited and not all(own in self._spans for own in later):
            self.notes.append(
                f"{instance.describe(operation)} is done, but nothing says when, so the wait after "
                "it counts from now; report its actual end"
            )
            return limit
        if instance.is_exclusive[machine]:
            limit = min(limit, self._fronts.get(machine, limit))
        return limit if later else min(limit, instance.dues.item(instance.jobs[operation]))

    def _follow_with_waits(self) -> None:
        instance = self._instance
        for operation in instance.linked_order[self._is_wait[instance.linked_order]].tolist():
            earlier = self._earlier[operation]
            is_free = all(
                own in self._spans and self._spans[own][1] <= self._now for own in earlier
            )
            if operation in self._spans or not is_free:
                continue
            handovers = [self._spans[own][1] + instance.lags.item(own) for own in earlier]
            start = max(handovers) if earlier else self._rows.start_of(operation)
            if start is not None and start < self._now:
                self.machines[operation] = instance.machines.item(operation)
                end = self._end_for(operation, start)
                self._spans[operation] = start, end
                self.stages[operation] = Stage("done" if end <= self._now else "running")

    def _work(self, operation: int) -> int:
        modes = self._instance.modes
        own = [n for n in modes.of(operation) if modes.machines[n] == self.machines[operation]]
        return int(modes.durations[own[0]] if own else self._instance.durations[operation])

    def _time_of(self, operation: int) -> Hours:
        machine = self.machines[operation]
        calendar = -1 if machine == UNKNOWN else self._instance.calendar_of.item(machine)
        return self._hours.of(Demand(calendar))

    def _worked(self, operation: int, since: Rational, until: Rational) -> int:
        span = np.array([math.floor(since)]), np.array([math.ceil(until)])
        return int(self._time_of(operation).worked(*span).item())

    def _end_for(self, operation: int, start: Rational) -> Rational:
        work, hours = self._work(operation), self._time_of(operation)
        end: int = hours.end_of(np.array([math.floor(start)]), np.array([work])).item()
        return start + work if end >= FOREVER or end == math.floor(start) + work else end

    def _start_for(self, operation: int, end: Rational, work: int) -> Rational:
        return self._time_of(operation).start_for(math.floor(end), work) if work else end


def with_rests(old: OldPlan, rests: Mapping[int, int | None]) -> OldPlan:
    """Each running step ends when its machine and its people have done its rest, from now on.

    Where that is not known, it has kept to its routing, as long as that leaves it any.
    """
    instance, past, now = old.instance, old.schedule, old.now
    running, ends, notes = np.array(list(rests), np.int64), past.ends.copy(), list[str]()
    hours = PastHours(instance, int(past.starts[running].min(initial=0)))
    for demand, own in demands_of(past, running):
        time, work = hours.of(demand), past.as_routed.durations[own]
        done = time.worked(past.starts[own], np.full_like(own, now))
        known = np.array([-1 if (rest := rests[n]) is None else rest for n in own.tolist()])
        is_overdue = (known < 0) & (done >= work)
        left = np.where(known < 0, np.where(is_overdue, work, work - done), known)
        resumed, if_up = (
            np.where(left > 0, one.end_of(past.starts[own], worked + left), now)
            for one in (time, hours.of(demand, if_up=True))
            for worked in [one.worked(past.starts[own], np.full_like(own, now))]
        )
        ends[own] = np.where(resumed < FOREVER, resumed, now + left)
        notes += (
            f"{instance.describe(fact)} should have ended by now, so all its time is planned "
            "again; report that it is done, or its good pieces, or the time remaining"
            for fact in own[is_overdue].tolist()
        )
        notes += _on_pauses(old, own[resumed > if_up].tolist(), ends)
    is_running = np.isin(np.arange(len(ends)), running)
    places = np.argsort(instance.linked_order)
    arcs = instance.arcs[is_running[instance.arcs].all(axis=1)]
    for before, after in arcs[np.argsort(places[arcs[:, 0]])].tolist():
        ends[after] = max(ends[after], ends[before])
    longest = np.zeros_like(ends)
    np.maximum.at(longest, past.leaders[running], ends[running])
    ends[running] = longest[past.leaders[running]]
    return replace(old, schedule=past.replace(ends=ends), notes=(*notes, *old.notes))


def _on_pauses(old: OldPlan, paused: list[int], ends: IntArray) -> Iterator[str]:
    instance, past = old.instance, old.schedule.replace(ends=ends)
    for fact in paused:
        yield (
            f"{instance.describe(fact)} pauses while {cause_of_pause(past, fact)}, and ends at "
            f"{old.when(ends[fact])}"
            + ". With the status interrupted, its rest may go to another machine"
            * bool(instance.modes.counts[fact] > 1)
        )
