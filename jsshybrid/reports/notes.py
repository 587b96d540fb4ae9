"""What passes through from the input to the reader of a plan: notes, and the reader's notices."""

from collections.abc import Sequence
from typing import NamedTuple

from jsshybrid.io.files import without_folders
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import Note

NOTICE_HEADING = "Assumed or left out"

#: A note must not pass for one of the columns that the lists have anyway, or are read back by.
_OWN_HEADINGS = {
    *("from", "to", "order", "job", "step", "machine", "work", "goes on to", "remarks", "done"),
    *("released", "first step", "promised", "planned", "status", "late by", "to spare", "weight"),
    *("family", "start", "end", "state", "due", "lateness"),
}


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
        _column(heading, values, "Step", is_taken=heading.casefold() in taken)
        for heading, values in (instance.operation_notes or {}).items()
    ]


def notices(instance: Instance) -> list[str]:
    return list(dict.fromkeys(map(without_folders, instance.notices)))


def _column(heading: str, values: Sequence[Note], owner: str, *, is_taken: bool) -> NoteColumn:
    if is_taken or heading.partition(" (")[0].casefold() in _OWN_HEADINGS:
        heading = f"{owner}'s {heading}"
    # A description may have been typed in several lines.
    in_line = [" ".join(own.split()) if isinstance(own, str) else own for own in values]
    return NoteColumn(heading[:1].upper() + heading[1:], in_line)
