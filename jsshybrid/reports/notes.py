"""What stands beside orders and steps: the input's notes, people and loads; and the notices."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple, TypeVar

from jsshybrid.io.files import without_folders
from jsshybrid.io.tables.vocabulary import words_of
from jsshybrid.problem.changes import Changes
from jsshybrid.problem.crews import crews_of
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import Label, Note, printable
from jsshybrid.problem.resources import NEXT_NEED, RELIEVED_BY
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports.duties import Duty, by_need, duties_by_load
from jsshybrid.reports.occupancy import load_numbers, loads
from jsshybrid.reports.text import resource_name

NOTICE_HEADING = "Assumed or left out"

#: A note must not pass for one of the columns that the lists have anyway, or are read back by.
_OWN_HEADINGS = {
    *("from", "to", "order", "job", "step", "machine", "work", "goes on to", "remarks", "done"),
    *("released", "first step", "promised", "planned", "status", "late by", "to spare", "weight"),
    *("family", "start", "end", "state", "due", "lateness"),
    *("hard deadline", "cost of earliness", "people and tools", "changeover by", "load", "until"),
    *("where", "task", "skill", "how many", "takes over from", "hands over to", "send", "return"),
    *("takes", "for", "when", "arrives", "taken", "in stock", "short by", "good", "scrap"),
    *("remaining", "locked", "starts", "slack", "change", "short", "ready", "paused", "order due"),
}
_CUSTOMERS = {"customer", "client", "kunde", "cliente", "müşteri", "klient", "客户"}
_Cell = TypeVar("_Cell")


class NoteColumn(NamedTuple):
    heading: str
    values: Sequence[Note]


def job_notes(instance: Instance) -> list[NoteColumn]:
    return [
        _column(heading, values, "Order", is_taken=False)
        for heading, values in (instance.job_notes or {}).items()
    ]


def operation_notes(instance: Instance) -> list[NoteColumn]:
    taken = {heading.casefold() for heading in instance.job_notes or ()}
    return [
        _column(
            heading,
            with_customers(heading, values, instance.jobs.tolist()),
            "Step",
            is_taken=heading.casefold() in taken,
        )
        for heading, values in (instance.operation_notes or {}).items()
    ]


def with_customers(
    heading: str, values: Sequence[_Cell | None], jobs: Sequence[int]
) -> Sequence[_Cell | None]:
    """A customer who is named on one of an order's rows is that of all its steps."""
    if _CUSTOMERS.isdisjoint(words_of(heading)):
        return values
    named = {job: own for job, own in zip(jobs, values, strict=True) if own is not None}
    return [named.get(job) if own is None else own for job, own in zip(jobs, values, strict=True)]


def plan_notes(schedule: Schedule) -> list[NoteColumn]:
    """Each operation's load, and its people and tools, where the plant has such."""
    notes = []
    if numbers := load_numbers(schedule):
        notes.append(NoteColumn("Load", list(map(numbers.get, range(len(schedule.starts))))))
    return [*notes, people_and_tools(schedule)] if schedule.instance.needs else notes


def people_and_tools(schedule: Schedule, *, for_changeovers: bool = False) -> NoteColumn:
    """Such as "Welder 1 > Welder 2; Setter (setup); Jig". What a load shares, each step names."""
    instance, values = schedule.instance, list[Note]([None] * len(schedule.starts))
    names = [resource_name(instance, own) for own in range(len(instance.resources))]

    def words(own: list[Duty]) -> str:
        turns = dict.fromkeys(
            " and ".join(
                f"{duty.amount} of " * (duty.amount > 1) + names[duty.resource] for duty in now
            )
            for _, now in groupby(own, lambda duty: duty.begin)
        )
        return f" {RELIEVED_BY} ".join(turns) + " (setup)" * bool(own[0].need(instance).first)

    for leader, duties in duties_by_load(schedule).items():
        needs = [
            own for own in by_need(duties) if own[0].need(instance).changeover == for_changeovers
        ]
        for member in [leader] if for_changeovers else loads(schedule).get(leader, [leader]):
            texts = (
                words(own)
                for own in needs
                if own[0].operation == member or instance.posts.is_shared(own[0].need(instance))
            )
            values[member] = f"{NEXT_NEED} ".join(texts) or None
    return NoteColumn("Changeover by" if for_changeovers else "People and tools", values)


def reassignments(schedule: Schedule, changes: Changes) -> dict[int, tuple[str, str]]:
    """For each operation with other people or tools, those that it had and those that it has."""
    if not changes.reassigned:
        return {}
    instance, crews = schedule.instance, crews_of(schedule)
    numbers = {label: number for number, label in enumerate(instance.posts.labels)}

    def names(labels: Iterable[Label]) -> str:
        each = (
            resource_name(instance, numbers[own]) if own in numbers else printable(own)
            for own in labels
        )
        return ", ".join(dict.fromkeys(each))

    return {
        operation: (
            names(old),
            names(instance.posts.labels[own] for crew in crews[operation] for own in crew),
        )
        for operation, old in changes.reassigned
    }


def notices(instance: Instance) -> list[str]:
    return list(dict.fromkeys(map(without_folders, instance.notices)))


def _column(heading: str, values: Sequence[Note], owner: str, *, is_taken: bool) -> NoteColumn:
    if is_taken or heading.partition(" (")[0].casefold() in _OWN_HEADINGS:
        heading = f"{owner}'s {heading}"
    # A description may have been typed in several lines.
    in_line = [" ".join(own.split()) if isinstance(own, str) else own for own in values]
    return NoteColumn(heading[:1].upper() + heading[1:], in_line)
