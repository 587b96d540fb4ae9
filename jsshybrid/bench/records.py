"""What a campaign knows of each of its runs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import msgspec

from jsshybrid.errors import PROVED_INFEASIBLE
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.result import SOURCE_KEY, HasStanding, Milestone, ValueMilestone

FORMAT_VERSION = 2

#: A run as it is stored: a result's JSON form, with the campaign's additions under "bench".
Document = dict[str, Any]


@dataclass(frozen=True)
class Fault:
    """Why a trial gave no run: one line, and the traceback if it was a bug."""

    cause: str
    details: str = ""


Outcome = Document | Fault


@dataclass(frozen=True, kw_only=True)
class Slot:
    """A run's place in a campaign. Slots with one `key` ask for the same computation."""

    instance: str
    label: str
    seed: int
    best_known: int | float | None
    key: str

    def __str__(self) -> str:
        return f"{self.instance}, {self.label}, seed {self.seed}"


@dataclass(frozen=True, kw_only=True)
class Failure(Slot):
    """A run that ended without a schedule. It is tried again when the campaign resumes."""

    cause: str
    #: The traceback, if it was an error in the code.
    details: str = field(default="", repr=False)

    @property
    def infeasible(self) -> bool:
        """Whether the run proved that the instance has no schedule."""
        return self.cause.startswith(PROVED_INFEASIBLE)

    @property
    def status(self) -> str:
        return "infeasible" if self.infeasible else "failed"


@dataclass(frozen=True, kw_only=True)
class Run(Slot, HasStanding):
    """A finished run. Its schedule stays in the campaign's folder."""

    method: str
    makespan: int | float
    lower_bound: int | float
    seconds: float
    seconds_to_best: float
    #: None where other work in the process, or compilation, would have been counted in.
    cpu_seconds: float | None
    iterations: int
    #: Whether CP-SAT confirmed the schedule. It is asked only below the best known value.
    cp_confirmed: bool | None
    parameters: Mapping[str, Any] = field(repr=False)
    statistics: Mapping[str, Any] = field(repr=False)
    history: tuple[Milestone, ...] = field(repr=False)
    versions: Mapping[str, str] = field(repr=False)
    hardware: Mapping[str, Any] = field(repr=False)
    objective: str = MAKESPAN
    #: For an objective other than the makespan. Read `value`, `value_bound` and `value_history`.
    standing: tuple[int | float, int | float] | None = None
    objective_history: tuple[ValueMilestone, ...] = field(default=(), repr=False)

    @classmethod
    def _from_document(cls, slot: Slot, document: Document) -> Self:
        """Raises KeyError, TypeError or ValueError if the document is not this slot's run."""
        additions = document["bench"]
        if additions["key"] != slot.key:
            raise ValueError("it holds another run")
        is_plain = document.get("objective", MAKESPAN) == MAKESPAN
        own = {
            "standing": None if is_plain else (document["value"], document["value_bound"]),
            "history": [Milestone(**step) for step in document["history"]],
            "objective_history": [ValueMilestone(**s) for s in document.get("value_history", ())],
        }
        return msgspec.convert(document | additions | vars(slot) | own, cls)

    @property
    def value_history(self) -> tuple[ValueMilestone, ...]:
        if self.standing is None:
            return tuple(ValueMilestone(*step) for step in self.history)
        return self.objective_history

    @property
    def optimal(self) -> bool:
        """Whether this run proved its value optimal."""
        return self.value == self.value_bound

    @property
    def is_own(self) -> bool:
        """Whether the method made the schedule, and did not just fail to beat the opening one."""
        return SOURCE_KEY not in self.statistics

    @property
    def beats_best_known(self) -> bool:
        return self.best_known is not None and self.value < self.best_known
