"""What the shop floor reports and what the planner locks, as plain data."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple, get_args

from jsshybrid.errors import InputError
from jsshybrid.problem.changes import MoveKind
from jsshybrid.problem.labels import Label, Note
from jsshybrid.problem.timescale import Time, exact

#: `planned` says nothing about its step, but that progress is being reported.
Status = Literal["planned", "not started", "running", "interrupted", "done"]


@dataclass(frozen=True)
class Feedback:
    """How far a step has come. Without a status, the other fields tell it.

    `good` and `scrap` are all its pieces so far, and `remaining` is the work that is left. Moments
    are dates, or times in the instance's unit. `source` names the entry in messages.
    """

    job: Label
    operation: Label
    status: Status | None = None
    _: KW_ONLY
    good: Time | None = None
    scrap: Time | None = None
    remaining: dt.timedelta | str | Time | None = None
    actual_start: dt.date | str | Time | None = None
    actual_end: dt.date | str | Time | None = None
    machine: Label | None = None
    source: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        _check_choice("a status", self.status, get_args(Status))
        for name in ("good", "scrap"):
            if (pieces := getattr(self, name)) is not None and exact(pieces) < 0:
                raise InputError(f"{name} must be 0 or more, not {pieces}")


@dataclass(frozen=True)
class Lock:
    """Keeps a step at its `time` and on its machine, on its `machine`, or in its `sequence` there.

    The kind `None` sets it free. With `machine` or `start`, the step is first moved there.
    """

    job: Label
    operation: Label
    kind: MoveKind | None = "time"
    _: KW_ONLY
    machine: Label | None = None
    start: dt.date | str | Time | None = None

    def __post_init__(self) -> None:
        _check_choice("a lock's kind", self.kind, get_args(MoveKind))


def _check_choice(what: str, given: str | None, choices: tuple[str, ...]) -> None:
    if given is not None and given not in choices:
        raise InputError(f"{what} is one of {', '.join(map(repr, choices))}, not {given!r}")


class Stage(NamedTuple):
    """All that is known of a step that has begun. Times are in the input's unit."""

    status: Status
    good: Fraction | None = None
    scrap: Fraction | None = None
    remaining: Fraction | None = None
    start: Fraction | None = None
    end: Fraction | None = None
    machine: str | None = None
    source: str = ""


@dataclass(frozen=True, kw_only=True)
class Record:
    """What a plan holds beside machines, people and times. Each new plan takes it over."""

    #: Whether progress is reported, so that nothing has begun but what is said to have.
    is_reported: bool = False
    #: By operation.
    stages: Mapping[int, Stage] = field(default_factory=dict)
    locks: Mapping[int, MoveKind] = field(default_factory=dict)
    #: The planner's own columns, by header and operation.
    remarks: Mapping[str, Mapping[int, Note]] = field(default_factory=dict)
    #: By job, the pieces that it will deliver and those that were ordered, if those are more.
    short: Mapping[int, tuple[Fraction, Fraction]] = field(default_factory=dict)

    @property
    def binds(self) -> bool:
        return self.is_reported or bool(self.locks)


def plain_number(number: Fraction | None) -> int | float | None:
    if number is None:
        return None
    return number.numerator if number.denominator == 1 else float(number)
