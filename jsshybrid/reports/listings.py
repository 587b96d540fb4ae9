"""The lists for people, ovens, suppliers and material, which workbook and page show alike."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import groups_of
from jsshybrid.problem.labels import Note
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.timescale import TimeScale
from jsshybrid.reports import planner
from jsshybrid.reports.analysis import changeover_times, suppliers, waiting_places
from jsshybrid.reports.duties import Duty, duties, reliefs
from jsshybrid.reports.notes import job_notes, operation_notes
from jsshybrid.reports.occupancy import load_numbers, loads
from jsshybrid.reports.text import changeover_text, family_name, place_name, resource_name


class Kind(StrEnum):
    TEXT = "text"
    NUMBER = "number"
    SHARE = "share"
    #: These two are in ticks.
    MOMENT = "moment"
    SPAN = "span"


class Field(NamedTuple):
    heading: str
    kind: Kind = Kind.TEXT


class Line(NamedTuple):
    values: Sequence[Note]
    begin: int
    end: int
    job: int | None = None
    is_changeover: bool = False


class Listing(NamedTuple):
    name: str
    #: What it lists, in a few words.
    about: str
    fields: Sequence[Field]
    lines: list[Line]


class Group(NamedTuple):
    """Lists with the same fields."""

    name: str
    listings: list[Listing]


def hand_outs(schedule: Schedule) -> list[Group]:
    """Those that the plan has anything for."""
    groups = (
        Group("People and tools", list(_duty_lists(schedule))),
        Group("Oven loads", list(_load_lists(schedule))),
        Group("Outside work", list(_outside_lists(schedule))),
    )
    return [group for group in groups if group.listings]


def material_list(schedule: Schedule) -> Listing:
    """Each stock's deliveries and withdrawals by date, and where it is lowest."""
    instance, steps = schedule.instance, _Steps(schedule)
    fields = (
        *(Field("Material"), Field("When", Kind.MOMENT)),
        *(Field(heading, Kind.NUMBER) for heading in ("Arrives", "Taken", "In stock")),
        *(*steps.fields, Field("Remarks")),
    )
    # A stock is as of time 0, so what began before that has had its share.
    takes, lines = instance.takes[schedule.starts[instance.takes[:, 0]] >= 0], []
    for index, (stock, label) in enumerate(
        zip(instance.stocks, instance.stock_labels, strict=True)
    ):
        moves = [(time, -1, amount) for time, amount in stock.arrivals.tolist()]
        own = takes[takes[:, 1] == index].tolist()
        moves += [(schedule.starts.item(taker), taker, -amount) for taker, _, amount in own]
        moves.sort()
        levels = np.cumsum([amount for *_, amount in moves]).tolist()
        lows = [(levels[place], place) for place, move in enumerate(moves) if move[1] >= 0]
        lowest = min(lows, default=(0, None))[1]
        for place, (time, taker, amount) in enumerate(moves):
            units, remark = stock.in_units(abs(amount)), "lowest stock" if place == lowest else None
            change = (units, None) if taker < 0 else (None, units)
            step = [None] * len(steps.fields) if taker < 0 else steps.of([taker])
            values = (label, time, *change, stock.in_units(levels[place]), *step, remark)
            lines.append(Line(values, time, time, None if taker < 0 else instance.jobs.item(taker)))
    return Listing("Material", "", fields, lines)


class _Steps:
    """The order and the step, with what the tables say about them."""

    def __init__(self, schedule: Schedule) -> None:
        self._instance = instance = schedule.instance
        self._jobs = instance.jobs.tolist()
        self._job_notes, self._step_notes = job_notes(instance), operation_notes(instance)
        headings = (
            *("Order", *(note.heading for note in self._job_notes)),
            *("Step", *(note.heading for note in self._step_notes)),
        )
        self.fields = list(map(Field, headings))

    def of(self, operations: Sequence[int]) -> list[Note]:
        """Of several, the values side by side."""
        if len(operations) > 1:
            columns = zip(*(self.of([own]) for own in operations), strict=True)
            return [joined(own for own in column if own is not None) for column in columns]
        job = self._jobs[operation := operations[0]]
        return [
            *(self._instance.job_labels[job], *(note.values[job] for note in self._job_notes)),
            self._instance.operation_label(operation),
            *(note.values[operation] for note in self._step_notes),
        ]


def joined(names: Iterable[object]) -> str | None:
    return ", ".join(map(str, names)) or None


def _duty_lists(schedule: Schedule) -> Iterator[Listing]:
    instance, steps, by_resource = schedule.instance, _Steps(schedule), defaultdict(list)
    if not instance.needs:
        return
    fields = (
        *(Field("From", Kind.MOMENT), Field("Until", Kind.MOMENT), Field("Where"), *steps.fields),
        *(Field("Task"), Field("Skill"), Field("How many", Kind.NUMBER), Field("Work", Kind.SPAN)),
        *(Field("Takes over from"), Field("Hands over to")),
    )
    names = [
        resource_name(instance, own, begins_line=True) for own in range(len(instance.resources))
    ]
    earlier, later = defaultdict[Duty, list[str]](list), defaultdict[Duty, list[str]](list)
    for one, other in reliefs(schedule):
        earlier[other].append(names[one.resource])
        later[one].append(names[other.resource])
    machines, previous = schedule.machines.tolist(), schedule.changeovers()[0].tolist()
    places = {own: place_name(instance, own, begins_line=True) for own in set(machines)}
    is_crew, in_loads = [own.most > 1 for own in instance.resources], loads(schedule)

    for duty in duties(schedule):
        operation, need, task = duty.operation, duty.need(instance), None
        if need.changeover:
            task = f"changeover {changeover_text(instance, previous[operation], operation)}"
        elif need.first:
            task = "setup"
        load = in_loads.get(operation) if instance.posts.is_shared(need) else None
        values = (
            *(duty.begin, duty.end, places[machines[operation]], *steps.of(load or [operation])),
            *(task, need.label, duty.amount if is_crew[duty.resource] else None),
            *(duty.end - duty.begin, joined(earlier.get(duty, ())), joined(later.get(duty, ()))),
        )
        job = instance.jobs.item(operation)
        by_resource[duty.resource].append(Line(values, duty.begin, duty.end, job, need.changeover))
    for resource, lines in sorted(by_resource.items()):
        yield Listing(names[resource], "task", fields, lines)


def _load_lists(schedule: Schedule) -> Iterator[Listing]:
    instance, by_oven = schedule.instance, defaultdict[int, list[Line]](list)
    fields = (
        *(Field("From", Kind.MOMENT), Field("Until", Kind.MOMENT), Field("Load", Kind.NUMBER)),
        *(Field("Family"), Field("Orders"), Field("Size", Kind.NUMBER)),
        *(Field("Capacity", Kind.NUMBER), Field("Full", Kind.SHARE)),
        Field("Changeover before", Kind.SPAN),
    )
    units, changeovers = TimeScale(instance.size_scale).to_units, changeover_times(schedule)
    for leader, members in loads(schedule).items():
        oven, begin, end = (
            own.item(leader) for own in (schedule.machines, schedule.starts, schedule.ends)
        )
        size, capacity = int(instance.sizes[members].sum()), instance.load_capacities.item(oven)
        orders = joined(
            instance.job_labels[job] for job in dict.fromkeys(instance.jobs[members].tolist())
        )
        values = (
            *(begin, end, load_numbers(schedule)[leader], family_name(instance, leader), orders),
            *(units(size), units(capacity), size / capacity, changeovers.item(leader) or None),
        )
        by_oven[oven].append(Line(values, begin, end, instance.jobs.item(leader)))
    for oven, lines in sorted(by_oven.items()):
        yield Listing(f"Loads of {place_name(instance, oven)}", "load", fields, lines)


def _outside_lists(schedule: Schedule) -> Iterator[Listing]:
    """A supplier's, and that of the work without a machine."""
    instance, steps = schedule.instance, _Steps(schedule)
    outside = np.setdiff1d(instance.outside, waiting_places(instance))
    operations = planner.in_turn(schedule, outside)
    if not len(operations):
        return
    following, late = planner.next_steps(schedule), schedule.tardiness > 0
    for place, own in groups_of(schedule.machines[operations]):
        times = ("Send", "Return") if place in suppliers(instance) else ("From", "Until")
        fields = (
            *(*(Field(heading, Kind.MOMENT) for heading in times), *steps.fields),
            *(Field("Takes", Kind.SPAN), Field("Goes on to"), Field("Remarks")),
        )
        lines = []
        for operation in operations[own].tolist():
            begin, end, job = (
                own.item(operation) for own in (schedule.starts, schedule.ends, instance.jobs)
            )
            values = (
                *(begin, end, *steps.of([operation]), end - begin),
                *(following[operation], "late order" if late[job] else None),
            )
            lines.append(Line(values, begin, end, job))
        yield Listing(place_name(instance, place, begins_line=True), "operation", fields, lines)
