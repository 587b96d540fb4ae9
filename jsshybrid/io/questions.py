"""A reader's questions as data, for a form in which the answers are picked and not pasted."""

import re
import shlex
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from jsshybrid.errors import InputError, ManyInputErrors
from jsshybrid.io.planner.kinds import KINDS, OPERATIONS
from jsshybrid.io.planner.sheets import text_of
from jsshybrid.io.tables.grid import Grid

#: As `inquiry.answer` and the reader of dates spell them.
_ANSWER = re.compile(
    r"""--(column|setting) ("[^"]*"|(?:'[^']*'|"'")+|[^\s;]+)|--(day|month)-first"""
)
_ADVICE = re.compile(r"(?:;|\. Or,|\?) [^;]*$")
#: The answers to these are only examples.
_TYPED = ("encoding", "time zone", "working day")
_SAMPLE_ROWS, _SAMPLE_COLUMNS = 3, 60


@dataclass(frozen=True)
class Answer:
    label: str
    setting: str
    value: str


@dataclass(frozen=True)
class Choice:
    """One of its answers is to be picked. If it `is_typed`, its only answer is an example."""

    label: str
    answers: list[Answer]
    suggested: Answer | None = None
    is_typed: bool = False


@dataclass(frozen=True)
class Question:
    """One without choices is a fault, to be corrected in the file."""

    place: str
    text: str
    choices: list[Choice]
    #: The header and the first rows of the table that it is about.
    sample: list[list[str]]


def questions_of(error: InputError, top_of: Callable[[str], Grid | None]) -> list[Question]:
    faults = error.errors if isinstance(error, ManyInputErrors) else [error]
    asking = {str(own.source) for own in faults if _ANSWER.search(own.cause)}
    tops = {source: top_of(source) for source in asking}
    return [_question(own, tops.get(str(own.source))) for own in faults]


def _question(fault: InputError, top: Grid | None) -> Question:
    place = str(fault.source or "") + f", line {fault.line}" * (fault.line is not None)
    if not (found := list(_ANSWER.finditer(fault.cause))):
        return Question(place, fault.cause, [], [])
    headers = [header for header in top.headers if header] if top else []
    rows: list[Sequence[object]] = (
        [top.headers, *map(top.row, range(min(len(top), _SAMPLE_ROWS)))] if top else []
    )
    return Question(
        place,
        _ADVICE.sub("", fault.cause[: found[0].start()]).rstrip(" :"),
        list(_choices(found, headers, fault.cause)),
        [list(map(text_of, row[:_SAMPLE_COLUMNS])) for row in rows],
    )


def _choices(found: list[re.Match[str]], headers: list[str], cause: str) -> Iterator[Choice]:
    answers = list(map(_answer, found))
    # Answers that only a space parts are needed together.
    is_joint = " column among " in cause or any(
        cause[own.end() : own.end() + 3] == " --" for own in found
    )
    columns = [
        own
        for own in answers
        if own.setting.startswith("column ") and (is_joint or own.value == "HEADER")
    ]
    others = [own for own in answers if own not in columns]
    for own in columns:
        picks = [Answer(header, own.setting, header) for header in headers]
        suggested = next((pick for pick in picks if pick.value == own.value), None)
        yield Choice(f"The column with the {_role(own.setting)}", picks, suggested)
    if others and " is not understood, " in cause:
        others += _other_roles(others)
    if others:
        is_typed = others[0].setting in _TYPED
        yield Choice(others[0].setting.capitalize() if is_typed else "", others, None, is_typed)


def _answer(found: re.Match[str]) -> Answer:
    if found[3]:
        return Answer(f"The {found[3]} comes first", "dates", f"{found[3]} first")
    name, _, value = shlex.split(found[2])[0].partition("=")
    if found[1] == "column":
        return _as_role(f"column {name}", value)
    if name.startswith("table "):
        return Answer(f"It is the {_role(name)}", name, value)
    label = "It does not bear on the plan" if name == "ignore" else value[:1].upper() + value[1:]
    return Answer(label, name, value)


def _as_role(setting: str, header: str) -> Answer:
    return Answer(f"“{header}” is the {_role(setting)}", setting, header)


def _role(setting: str) -> str:
    role = setting.partition(" ")[2].rpartition(".")[2]
    return {"job": "order", "operation": "step", "piece": "time per piece"}.get(role, role)


def _other_roles(answers: list[Answer]) -> list[Answer]:
    """A message names only the likeliest roles of a column. Its `ignore` tells the table."""
    kind, dot, header = answers[-1].value.partition(".")
    if not (dot and kind in KINDS):
        kind, header = OPERATIONS, answers[-1].value
    prefix = f"column {kind}." if kind != OPERATIONS else "column "
    every = (_as_role(prefix + role, header) for roles in KINDS[kind] for role in roles)
    return [own for own in every if own not in answers]
