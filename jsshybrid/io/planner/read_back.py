"""The proof that written tables state the plant that they were written from."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.errors import InputError
from jsshybrid.io.options import Options
from jsshybrid.io.planner.cells import family_name
from jsshybrid.io.planner.folders import csv_files
from jsshybrid.io.planner.parts import files_of
from jsshybrid.io.planner.reading import read_plant
from jsshybrid.io.planner.sources import read_tables
from jsshybrid.io.planner.staff_writing import needs_by_mode
from jsshybrid.io.planner.weekdays import WEEK
from jsshybrid.io.schedules.refinement import refined
from jsshybrid.io.workbooks.sheet import Sheet
from jsshybrid.notices import keeping
from jsshybrid.problem.calendars import merged
from jsshybrid.problem.columns import NO_DUE_DATE
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.zones import FOLLOWED


def read_sheets(sheets: list[Sheet]) -> Instance:
    loaders = {name: content.__bytes__ for name, content in csv_files(sheets).items()}
    try:
        with keeping(is_quiet=True):
            return Options().read("", lambda: read_plant(read_tables(files_of(loaders)) or {}, ""))
    except InputError as error:
        raise InputError(f"its tables would not read back ({error})") from None


def check_reads_back(instance: Instance, sheets: list[Sheet]) -> None:
    """For what depends on the names, on the size of a tick, or on which steps are linked."""
    _compare(_facts(instance), _facts(read_sheets(sheets)))


def check_edits(instance: Instance, sheets: list[Sheet]) -> None:
    """For all that a quote or an addition changes. A further machine may get another number."""
    plants = instance, read_sheets(sheets)
    ticks = math.lcm(*(own.time_scale.ticks_per_unit for own in plants))
    mine, theirs = (refined(own, ticks // own.time_scale.ticks_per_unit) for own in plants)
    times = [*mine.working_times, *(own.presence for own in mine.resources)]
    until = max(own.calm + 2 * (own.period or 0) for own in times)
    _compare(_editable_facts(mine, until), _editable_facts(theirs, until))


def _compare(mine: dict[str, object], theirs: dict[str, object]) -> None:
    for what in mine:
        if mine[what] != theirs[what]:
            raise InputError(f"it has {what}")


def _editable_facts(instance: Instance, until: int) -> dict[str, object]:
    names, modes = list(map(str, instance.machine_labels)), instance.modes
    keys = [(o, names[m]) for o, m in zip(modes.operations, modes.machines, strict=True)]
    times = [instance.working_times[own] for own in instance.calendar_of]
    return {
        "dates that no cell states": (instance.dues.tolist(), instance.releases.tolist()),
        "a machine that no rows state": (
            dict(zip(keys, modes.durations.tolist(), strict=True)),
            dict(zip(names, instance.load_capacities.tolist(), strict=True)),
            {
                names[machine]: (own.times.tolist(), own.initial.tolist())
                for own in instance.setups
                for machine in own.machines.tolist()
            },
        ),
        "people or tools that no rows state": (
            dict(zip(keys, _needs(instance), strict=False)),
            {str(own.label): own.most for own in instance.resources},
        ),
        "hours that no rows state": [
            {name: merged(time.stretches_until(until)).tolist() for name, time in own}
            for own in (
                zip(names, times, strict=True),
                ((str(own.label), own.presence) for own in instance.resources),
            )
        ],
    }


def _facts(instance: Instance) -> dict[str, object]:
    """By what it says of a plant if this is different when read back."""

    def times(*columns: IntArray) -> list[Fraction]:
        unit = instance.time_scale.ticks_per_unit
        return [Fraction(time, unit) for time in np.unique(np.concatenate(columns)).tolist()]

    span = WEEK if instance.time_zone is None else FOLLOWED
    until = int(span.total_seconds() / instance.time_scale.seconds_per_tick)
    families = [str(family_name(instance, n)) if n >= 0 else "" for n in instance.families.tolist()]
    names = list(map(str, instance.machine_labels))
    hours = {
        (name, "machine"): instance.working_times[instance.calendar_of[index]]
        for index, name in enumerate(names)
        if name or index in instance.modes.machines
    }
    needed = sorted({own for needs in needs_by_mode(instance) for n in needs for own in n.any})
    people = [instance.resources[own] for own in needed]
    for index, own in zip(needed, people, strict=True):
        hours[str(instance.posts.labels[index]), "resource"] = own.presence
    stops = [*instance.calendars, *(c for own in people for c in own.calendars.values())]
    taken = np.unique(instance.takes[:, 1]).tolist()
    return {
        "names that would not read back": (
            families,
            [names[machine] for machine in instance.modes.machines.tolist()],
            {(o, str(instance.stock_labels[stock])) for o, stock, _ in instance.takes.tolist()},
        ),
        "needs that no skill, setup skill, person or tool states": _needs(instance),
        "steps that would read back in another order": instance.precedences.tolist(),
        "links that do not wait for a whole order": sorted(instance.links.tolist()),
        "shifts that would read back otherwise": {
            name: int(time.work_before(until)) * instance.time_scale.seconds_per_tick
            for name, time in hours.items()
            if instance.origin is not None
        },
        "times that are finer than a second": times(
            instance.modes.durations,
            instance.releases,
            instance.fixed.clip(0),
            instance.dues[instance.dues != NO_DUE_DATE],
            instance.deadlines[instance.deadlines != NO_DUE_DATE],
            instance.max_waits[instance.arcs[:, 0]].clip(0),
            np.zeros(1, np.int64),
            *(instance.stocks[stock].arrivals[:, 0].clip(0) for stock in taken),
            *(merged(calendar.downtime.clip(0)).ravel() for calendar in stops),
        ),
        "send-ahead to another order, or rounded to a finer tick than its times have": [
            Fraction(sent, instance.time_scale.ticks_per_unit)
            for sent in instance.sent_work.tolist()
        ],
    }


def _needs(instance: Instance) -> list[Counter[object]]:
    """By mode, with names for numbers. One person alone relieves nobody."""
    labels, unit = instance.posts.labels, instance.time_scale.ticks_per_unit
    return [
        Counter(
            (
                frozenset(str(labels[own]) for own in need.any),
                need.amount,
                Fraction(need.first or 0, unit),
                need.changeover,
                need.relay and len(need.any) * need.amount > 1,
            )
            for need in needs
        )
        for needs in needs_by_mode(instance)
    ]
