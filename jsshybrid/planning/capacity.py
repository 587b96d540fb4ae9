"""More capacity for a plant: overtime, a further shift, or one more machine, person or tool."""

import datetime as dt
import itertools
import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial, reduce
from typing import Any

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.errors import InputError, within
from jsshybrid.io.planner import intervals
from jsshybrid.io.planner.names import Names
from jsshybrid.io.planner.weekdays import WEEK, read_days, time_of_day
from jsshybrid.io.schedules.moments import Moment, ticks_of_now
from jsshybrid.io.schedules.refinement import refined
from jsshybrid.io.tables.alternatives import known_parts
from jsshybrid.io.tables.dates import DAY, since_midnight
from jsshybrid.planning.edits import edited
from jsshybrid.problem.calendars import Calendar, merged
from jsshybrid.problem.changeovers import SetupTable
from jsshybrid.problem.instance import Instance, require_instance
from jsshybrid.problem.labels import Label, enumerated, named, printable
from jsshybrid.problem.lots import Lot
from jsshybrid.problem.resources import Need, Resource
from jsshybrid.problem.timescale import seconds_in
from jsshybrid.reports.analysis import plant_closures, real_machines
from jsshybrid.reports.text import date_text, place_name

Whom = Label | Sequence[Label]


class Addition(ABC):
    """`str` says it in words."""

    def added_to(self, instance: Instance, now: Moment = 0) -> Instance:
        """A copy of the plant that has it. What lies before `now` stays as it was."""
        require_instance(instance, "an addition", may_be_begun=True)
        with within(str(self)):
            since = ticks_of_now(now, instance, None) / instance.time_scale.ticks_per_unit
            edit = partial(self._edit, since=max(since, Fraction()))
            return edited(instance, edit, self._model(instance))

    def _model(self, instance: Instance) -> str | None:
        """The machine or person that it copies."""
        return None

    @abstractmethod
    def _edit(self, instance: Instance, since: Fraction) -> Instance:
        """`since` is in the plant's unit."""


@dataclass(frozen=True)
class Overtime(Addition):
    """Work from `begin` to `end`, which are given as a replanning's `now` is.

    `who` names machines, groups, people and skills. Without a name it is everybody and everything.
    """

    begin: Moment
    end: Moment
    who: Whom = ()

    def __str__(self) -> str:
        begin, end = (_moment_text(own) for own in (self.begin, self.end))
        end = end[-5:] if begin[:-5] == end[:-5] and ":" in end else end
        return f"overtime from {begin} to {end}{_for(self.who)}"

    def _edit(self, instance: Instance, since: Fraction) -> Instance:
        begin = ticks_of_now(self.begin, instance, None, "the begin")
        end = ticks_of_now(self.end, instance, None, "the end")
        now = since * instance.time_scale.ticks_per_unit
        if end <= max(begin, now):
            raise InputError("it must end after it begins" if end <= begin else "that is past")
        instance, (first, last) = _with_whole(instance, (max(begin, now), end))

        def longer(hours: Calendar) -> Calendar:
            return _changed(hours, overtime=np.vstack((hours.overtime, (first, last))))

        return _with_hours(instance, self.who, longer, last)


@dataclass(frozen=True)
class Shift(Addition):
    """Work in every week on `days` such as "Mon-Fri", between times of day such as "14:00".

    `who` is as for `Overtime`.
    """

    days: str
    begin: str | dt.time
    end: str | dt.time
    who: Whom = ()

    def __str__(self) -> str:
        begin, end = (_moment_text(own) for own in (self.begin, self.end))
        return f"a shift {printable(self.days)} from {begin} to {end}{_for(self.who)}"

    def _edit(self, instance: Instance, since: Fraction) -> Instance:
        origin, scale = instance.moment_at(0), instance.time_scale
        begin, end = time_of_day(self.begin, "begin"), time_of_day(self.end, "end")
        turn = origin.weekday() * DAY + since_midnight(origin.time())
        opens = [(day * DAY + begin - turn) % WEEK for day in read_days(self.days)]
        spans = (WEEK, (end - begin) % DAY or DAY, *opens)
        times = [seconds_in(span) / scale.seconds_per_tick for span in spans]
        instance, (now, week, length, *begins) = _with_whole(
            instance, [since * scale.ticks_per_unit, *times]
        )

        def longer(hours: Calendar) -> Calendar:
            assert hours.shifts is not None
            period = math.lcm(week, hours.period or week)
            usual = _repeated(hours.shifts, hours.period or week, period)
            added = _repeated(np.add.outer(begins, [0, length]), week, period)
            added = np.vstack((added, added - period)).clip(0, period)
            new = _changed(hours, period=period, shifts=merged(np.vstack((usual, added))))
            past = intervals.without(*(_stretches(own, now) for own in (new, hours)))
            return _changed(new, downtime=[*hours.downtime.tolist(), *past])

        # A plant may be closed for a long time.
        until = max([now, *(time.calm for time in instance.working_times)]) + 2 * week
        return _with_hours(instance, self.who, longer, until)


@dataclass(frozen=True)
class Another(Addition):
    """One more machine, person or tool that can do all that the one called `like` can.

    It has the same hours, but stops only when the whole plant does. A crew or a tool has one more.
    """

    like: Label
    name: Label | None = None

    def __str__(self) -> str:
        called = f", called {printable(self.name)}" * (self.name is not None)
        return f"another like {printable(self.like)}{called}"

    def _model(self, instance: Instance) -> str:
        machines, resources = capacities_named(instance, [self.like])
        labels = [str(instance.machine_labels[own]) for own in machines]
        labels += [str(instance.posts.labels[own]) for own in resources]
        if labels[1:]:
            raise InputError(f"that stands for {enumerated(labels)}; name one")
        return labels[0]

    def count_in(self, instance: Instance) -> int:
        """Of the crew or the tool. It is 0 for a machine or a person, whose twin has a name."""
        machines, resources = capacities_named(instance, [self.like])
        resource = None if machines else instance.resources[resources[0]]
        return resource.most if resource and (resource.kept or resource.most > 1) else 0

    def named_in(self, instance: Instance) -> "Another":
        """With the name that it would get there."""
        return self if self.count_in(instance) else replace(self, name=self._name(instance))

    def _edit(self, instance: Instance, since: Fraction) -> Instance:
        machines, resources = capacities_named(instance, [self.like])
        if machines:
            return _with_machine(instance, machines[0], self._name(instance))
        if not self.count_in(instance):
            return _with_person(instance, resources[0], self._name(instance))
        every = list(instance.resources)
        every[resources[0]] = _larger(every[resources[0]])
        return instance.replace(resources=every)

    def _name(self, instance: Instance) -> Label:
        labels = [*instance.machine_labels, *instance.posts.labels]
        taken = Names("name", map(str, labels))
        if self.name is not None:
            if not str(self.name).strip():
                raise InputError("the name is empty")
            if str(self.name) in taken:
                raise InputError("the plant has that name already")
            return self.name
        model = self._model(instance)
        names = (f"{model} (extra{f' {n}' * (n > 1)})" for n in itertools.count(1))
        return next(name for name in names if name not in taken)


def with_additions(instance: Instance, additions: Iterable[Addition], now: Moment) -> Instance:
    return reduce(lambda plant, addition: addition.added_to(plant, now), additions, instance)


def unstaffed_hours(before: Instance, after: Instance, until: int) -> Iterator[str]:
    """A sentence for each skill or person that machines with more hours would then lack."""
    before = refined(before, after.time_scale.ticks_per_unit // before.time_scale.ticks_per_unit)
    posts, modes, lacking = after.posts, after.modes, defaultdict[str, list[str]](list)
    for machine in range(before.machine_count):
        new, old = (
            own.working_times[own.calendar_of[machine]].stretches_until(until).tolist()
            for own in (after, before)
        )
        if not (gained := intervals.without(new, old)):
            continue
        own = np.isin(posts.operations, modes.operations[modes.machines == machine])
        kinds = (posts.kinds[kind] for kind in np.unique(posts.kind_of[own]))
        names = {
            posts.name_of(kind.need)
            for kind in kinds
            if kind.applies_on(machine)
            and not any(np.diff(gate.work_before(gained)).any() for gate in kind.gates)
        }
        for name in sorted(names):
            lacking[name].append(place_name(after, machine))
    for name, machines in lacking.items():
        yield (
            f"Work on {enumerated(machines)} needs {printable(name)}, and nobody gives that in the "
            "added hours; name the people too."
        )


def capacities_named(instance: Instance, who: Whom) -> tuple[list[int], list[int]]:
    """The machines and the resources. A text may list several, apart by commas."""
    real = np.flatnonzero(real_machines(instance)).tolist()
    if not (given := _as_list(who)):
        return real, list(range(len(instance.resources)))
    count, meant = instance.machine_count, dict[str, Sequence[int]]()
    for need in (kind.need for kind in instance.posts.kinds if kind.need.label is not None):
        meant[str(need.label)] = [count + own for own in need.any]
    for index, label in enumerate(instance.posts.labels):
        meant |= dict.fromkeys((named("resource", label), str(label)), (count + index,))
    numbers = {str(instance.machine_labels[index]): index for index in real}
    for group, members in (
        instance.originals.reading.park.members.items() if instance.originals else ()
    ):
        if own := [numbers[name] for name in members if name in numbers]:
            meant[group] = own
    for name, index in numbers.items():
        meant |= dict.fromkeys((named("machine", name), name), (index,))
    names, found = Names("machine, group, person, skill or tool", meant), dict[int, None]()
    for text in (part for own in given for part in known_parts(own, names.__contains__) or [own]):
        if (spelt := text if text in meant else names.find(text)) is None:
            raise InputError(names.unknown(text))
        found |= dict.fromkeys(meant[spelt])
    return [own for own in found if own < count], [own - count for own in found if own >= count]


def _as_list(who: Whom) -> list[str]:
    return [str(who)] if isinstance(who, str | int) else list(map(str, who))


def _for(who: Whom) -> str:
    return f" for {printable(enumerated(names, most=6))}" if (names := _as_list(who)) else ""


def _moment_text(moment: object) -> str:
    if isinstance(moment, dt.datetime):
        return date_text(moment)
    return f"{moment:%H:%M}" if isinstance(moment, dt.time) else printable(moment)


def _with_whole(instance: Instance, ticks: Sequence[Fraction]) -> tuple[Instance, list[int]]:
    """The plant with ticks so fine that these are whole."""
    factor = math.lcm(*(own.denominator for own in ticks))
    return refined(instance, factor), [int(own * factor) for own in ticks]


def _changed(hours: Calendar, **changes: Any) -> Calendar:
    same = {name: getattr(hours, name) for name in ("period", "shifts", "downtime", "overtime")}
    return Calendar(hours.machines, **same | changes).following(hours.clock_changes)


def _repeated(shifts: IntArray, period: int, until: int) -> IntArray:
    return np.add.outer(np.arange(0, until, period), shifts).reshape(-1, 2)


def _stretches(hours: Calendar, end: int) -> list[tuple[int, int]]:
    return list(map(tuple, hours.working_time.stretches_until(end).tolist()))


def _with_hours(
    instance: Instance, who: Whom, longer: Callable[[Calendar], Calendar], until: int
) -> Instance:
    """Downtime wins, as it does in the tables."""
    machines, people = capacities_named(instance, who)
    calendars, resources, gains = list[Calendar](), list(instance.resources), list[int]()

    def lengthened(hours: Calendar) -> Calendar:
        new = hours if hours.shifts is None else longer(hours)
        old_work, work = (own.working_time.work_before(until) for own in (hours, new))
        gains.append(int(work - old_work))
        return new

    for hours in instance.calendars:
        is_meant = np.isin(hours.machines, machines)
        if not is_meant.all():
            calendars.append(hours.with_downtime(hours.downtime, hours.machines[~is_meant]))
        if is_meant.any():
            calendars.append(
                lengthened(hours.with_downtime(hours.downtime, hours.machines[is_meant]))
            )
    for index in people:
        resources[index] = _with_longer_hours(resources[index], lengthened)
    if not any(gains):
        raise InputError(
            "that adds no working time: they work then already, or downtime or a holiday wins"
        )
    return instance.replace(calendars=calendars, resources=resources)


def _with_longer_hours(resource: Resource, longer: Callable[[Calendar], Calendar]) -> Resource:
    """A crew works the new hours at its full size."""
    if resource.shifts is None or not resource.calendars:
        return resource
    *smaller, most = resource.calendars
    levels = {level: resource.calendars[level] for level in smaller}
    levels[most] = full = longer(resource.calendars[most])
    assert full.period is not None
    shifts, overtime = list[list[int]](), list[list[int]]()
    for level, hours in levels.items():
        assert hours.shifts is not None
        own = _repeated(hours.shifts, hours.period or full.period, full.period)
        shifts += [[*row, level] for row in own.tolist()]
        overtime += [[*row, level] for row in hours.overtime.tolist()]
    # The new shifts' past is downtime only where the crew was not there at a smaller size.
    end = int(full.downtime.max(initial=0))
    downtime = intervals.without(
        merged(full.downtime).tolist(), resource.presence.stretches_until(end).tolist()
    )
    return replace(
        resource, period=full.period, shifts=shifts, overtime=overtime, downtime=downtime
    )


def _larger(resource: Resource) -> Resource:
    def rows(given: Sequence[Sequence[int]]) -> list[list[int]]:
        return [[begin, end, *(n + (n > 0) for n in size)] for begin, end, *size in given]

    return replace(
        resource,
        capacity=resource.capacity + 1,
        shifts=None if resource.shifts is None else rows(resource.shifts),
        overtime=rows(resource.overtime),
    )


def _with_person(instance: Instance, like: int, name: Label) -> Instance:
    model, new = instance.resources[like], len(instance.resources)

    @cache
    def widened(need: Need) -> Need:
        if like not in need.any:
            return need
        durations = need.durations and (*need.durations, need.durations[need.any.index(like)])
        return replace(need, any=(*need.any, new), durations=durations)

    away = intervals.common(plant_closures(instance), merged(_pairs(model.downtime)).tolist())
    return instance.replace(
        resources=[*instance.resources, replace(model, label=name, downtime=away)],
        needs=[list(map(widened, own)) for own in instance.needs],
    )


def _pairs(given: object) -> IntArray:
    return np.array(given, np.int64).reshape(-1, 2)


def _with_machine(instance: Instance, like: int, name: Label) -> Instance:
    modes, new = instance.modes, instance.machine_count
    copies = 1 + (modes.machines == like)
    machines = np.repeat(modes.machines, copies)
    machines[np.cumsum(copies)[copies > 1] - 1] = new

    @cache
    def widened(need: Need) -> Need:
        return replace(need, on=(*need.on, new)) if need.on and like in need.on else need

    def timed(lot: Lot) -> Lot:
        own = lot.timings.get(str(instance.machine_labels[like]))
        return lot if own is None else lot._replace(timings={**lot.timings, str(name): own})

    def setups() -> Iterator[SetupTable]:
        for own in instance.setups:
            users = [*own.machines, *[new] * (like in own.machines)]
            yield SetupTable(users, own.times, initial=own.initial, unbroken=own.unbroken)

    own = [hours for hours in instance.calendars if like in hours.machines]
    return instance.replace(
        option_counts=np.add.reduceat(copies, modes.offsets[:-1]),
        machines=machines,
        durations=np.repeat(modes.durations, copies),
        machine_labels=[*instance.machine_labels, name],
        load_capacities=np.append(instance.load_capacities, instance.load_capacities[like]),
        setups=list(setups()),
        lots={key: timed(lot) for key, lot in instance.lots.items()},
        calendars=[
            *instance.calendars,
            *(hours.with_downtime(plant_closures(instance), [new]) for hours in own),
        ],
        needs=[list(map(widened, own)) for own in instance.needs],
    )
