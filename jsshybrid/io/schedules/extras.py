"""What a plan holds beside what is read. It is kept, refused or named, never lost in silence."""

import datetime as dt
import tomllib
from collections.abc import Iterator, Sequence
from importlib.resources import files
from typing import Literal, NamedTuple

from jsshybrid.errors import InputError, ManyInputErrors
from jsshybrid.io.tables.dates import is_date
from jsshybrid.io.tables.headers import speaks
from jsshybrid.io.tables.vocabulary import words_of
from jsshybrid.notices import notify
from jsshybrid.problem.instance import Instance

#: Why a plan is read: to be judged or drawn as it stands, to be improved on, or to be replanned.
Purpose = Literal["look", "start", "replan"]
Topic = Literal["progress", "locks", "harmless", "unknown"]

_LISTS = tomllib.loads(files(__package__).joinpath("extras.toml").read_text("utf-8"))
_WORDS = {
    topic: {word for entry in line.split(",") for word in words_of(entry)}
    for topic, line in _LISTS.items()
}
#: From here on, scripts put no spaces between words.
_UNSPACED = "\u3000"
_MAX_NAMED = 10

_REFUSALS = {
    "progress": "may report progress, but is not understood. That stands under status, good, "
    "scrap, remaining, actual start and actual end in the sheet 'schedule', under Done in a "
    "machine's work list, or in the plant's table 'progress'. Move it there, and {fix}",
    "locks": "may lock rows, but is not understood. Locks stand under locked, in the sheet "
    "'schedule' or in a machine's work list. Move them there, and {fix}",
    "unknown": "is not read, and could be meant to change the plan. Make such a change in the "
    "plan's machines, starts and ends, or in the plant's tables. Then {fix}",
}


class Extra(NamedTuple):
    """A column or a sheet that is not read."""

    #: As in "the column 'Status'".
    name: str
    topic: Topic
    #: How to have it accepted.
    fix: str
    header: str = ""
    #: One for each row, if it is a column that a new plan could take over.
    cells: Sequence[object] = ()

    @property
    def is_kept(self) -> bool:
        return len(self.cells) > 0 and self.topic in ("harmless", "unknown")


def topic_of(header: str) -> Topic:
    words = words_of(header)
    if words[:1] and words[0] in _WORDS["remarks"]:
        return "harmless"
    for topic in ("locks", "progress"):
        unspaced = (word for word in _WORDS[topic] if word >= _UNSPACED)
        if _WORDS[topic].intersection(words) or any(word in "".join(words) for word in unspaced):
            return topic
    telling = set(words) - _WORDS["filler"]
    is_harmless = telling and telling <= _WORDS["descriptions"] | _WORDS["remarks"]
    return "harmless" if is_harmless else "unknown"


def added_column(header: str, cells: Sequence[object], noun: str = "column") -> Iterator[Extra]:
    """Nothing for one that is empty, or only numbers the rows, as pandas does."""
    filled = [cell for cell in cells if cell not in ("", None)]
    is_unnamed = not header or header.startswith("Unnamed: ")
    is_index = is_unnamed and len({*map(str, filled)}) == len(cells) > 1
    if not filled or (is_index and all(str(cell).isdecimal() for cell in filled)):
        return
    name = f"a {noun} without a header" if is_unnamed else f"the {noun} {header[:40]!r}"
    remark = "Note" if is_unnamed else f"Note: {header[:40]}"
    fix = f"delete the {noun}, or call it {remark!r}"
    yield Extra(name, topic_of(header), fix, header, () if is_unnamed else cells)


def judge(extras: Sequence[Extra], source: str, instance: Instance, purpose: Purpose) -> None:
    """Refuse what would change the outcome if it were read, and name the rest."""
    notes = {*(instance.job_notes or ()), *(instance.operation_notes or ())} - {"quantity"}
    passed_through = {tuple(words_of(heading)) for heading in notes}
    refused = {"look": (), "start": ("progress", "locks"), "replan": tuple(_REFUSALS)}[purpose]
    faults, unread = [], []
    for extra in extras:
        name, topic, fix, header, _ = extra
        if topic == "unknown" and tuple(words_of(header)) in passed_through:
            topic = "harmless"
        if topic in refused and not (topic == "unknown" and _is_idle(extra)):
            faults.append(InputError(f"{name} {_REFUSALS[topic].format(fix=fix)}", source))
        elif extra.is_kept and purpose != "start":
            unread += [f"{name} is kept, but not used for planning"] * (
                topic != "harmless" and purpose == "replan"
            )
        elif topic != "harmless" or purpose != "look":
            unread.append(f"{name} was not read, and is in no new file")
    if faults:
        raise ManyInputErrors(faults[:_MAX_NAMED], source) if faults[1:] else faults[0]
    for notice in unread[:_MAX_NAMED]:
        notify(source, notice)
    if more := len(unread[_MAX_NAMED:]):
        notify(source, f"{more} more columns or sheets were not read")


def _is_idle(extra: Extra) -> bool:
    """Whether it can be kept, and neither its header nor its cells speak of what a plan settles."""
    is_dated = any(is_date(cell) or isinstance(cell, dt.time) for cell in extra.cells)
    return extra.is_kept and not (is_dated or speaks(extra.header, of_machines=True))
