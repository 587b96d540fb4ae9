"""What a solve returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from jsshybrid import __version__, hooks
from jsshybrid.problem.changes import Changes
from jsshybrid.problem.columns import NO_DUE_DATE
from jsshybrid.problem.facts import plan_columns, record_of
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.problem.fingerprints import fingerprint
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.objectives import completions_of
from jsshybrid.problem.progress import plain_number
from jsshybrid.problem.schedule import Schedule, dates_of

FORMAT_VERSION = 1
#: The entry of `statistics` that names who made the schedule, if the method did not.
SOURCE_KEY = "schedule_source"
#: Likewise, the bound that its certificate proves.
CERTIFIED_KEY = "certified_bound"


def gap_percent(makespan: float, lower_bound: float) -> float:
    """How far a makespan, or another value, lies above a lower bound."""
    if makespan == lower_bound:
        return 0.0
    return 100 * (makespan - lower_bound) / lower_bound if lower_bound else float("inf")


class HasStanding:
    """Gives the value and its bound: the `standing` if there is one, else the makespan's."""

    makespan: int | float
    lower_bound: int | float
    standing: tuple[int | float, int | float] | None

    @property
    def value(self) -> int | float:
        return self.makespan if self.standing is None else self.standing[0]

    @property
    def value_bound(self) -> int | float:
        return self.lower_bound if self.standing is None else self.standing[1]


class Milestone(NamedTuple):
    """The state of a search just after its schedule or its bound improved."""

    seconds: float
    makespan: int | float
    lower_bound: int | float


class ValueMilestone(NamedTuple):
    """A `Milestone` in terms of the objective."""

    seconds: float
    value: int | float
    value_bound: int | float


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """A checked schedule, a proved lower bound, and how they came about.

    Times are in the input's unit. `statistics` holds whatever else the method measured.
    """

    schedule: Schedule
    lower_bound: int | float
    method: str
    seconds: float
    iterations: int
    seed: int
    workers: int = 1
    interrupted: bool = False
    parameters: Mapping[str, Any] = field(default_factory=dict)
    statistics: Mapping[str, Any] = field(default_factory=dict)
    history: tuple[Milestone, ...] = ()
    #: For an objective other than the makespan. Read `value_bound` and `value_history`.
    objective_bound: int | float = 0
    objective_history: tuple[ValueMilestone, ...] = ()
    #: What `replan` did to the old plan.
    changes: Changes | None = None
    #: Whether it came from a model with the user's own constraints. Its bounds and its status then
    #: hold under those, and not for the shop alone.
    extra_constraints: bool = False
    #: Of the package that made it; `None` if a stored result does not say.
    version: str | None = __version__

    @property
    def instance(self) -> Instance:
        return self.schedule.instance

    @property
    def fingerprint(self) -> str:
        """A digest of the instance's numbers and its objective."""
        return fingerprint(self.instance)

    @property
    def notices(self) -> list[str]:
        """What was assumed or left out when the instance was read."""
        return list(self.instance.notices)

    @property
    def makespan(self) -> int | float:
        return self.schedule.makespan

    @property
    def objective(self) -> str:
        return self.instance.objective

    @property
    def value(self) -> int | float:
        return self.schedule.value

    @property
    def value_bound(self) -> int | float:
        """No schedule has a lower value, as none has a makespan below `lower_bound`."""
        return self.lower_bound if self.objective == MAKESPAN else self.objective_bound

    @property
    def value_history(self) -> tuple[ValueMilestone, ...]:
        if self.objective == MAKESPAN:
            return tuple(ValueMilestone(*step) for step in self.history)
        return self.objective_history

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.value_bound == self.value else "feasible"

    @property
    def gap(self) -> float:
        """The most by which the value can exceed the optimum, in percent."""
        return gap_percent(self.value, self.value_bound)

    @property
    def seconds_to_best(self) -> float:
        best = self.value
        return next((s.seconds for s in self.value_history if s.value == best), self.seconds)

    def to_dict(self, *, operations: bool = True) -> dict[str, Any]:
        """The stored form of a result, as JSON types."""
        document: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "version": self.version,
            "instance": self.instance.name,
            "fingerprint": self.fingerprint,
            "method": self.method,
            "status": self.status,
            "extra_constraints": self.extra_constraints,
            "makespan": self.makespan,
            "lower_bound": self.lower_bound,
            "objective": self.objective,
            "value": self.value,
            "value_bound": self.value_bound,
            "seconds": self.seconds,
            "iterations": self.iterations,
            "seed": self.seed,
            "workers": self.workers,
            "interrupted": self.interrupted,
            "notices": self.notices,
            "parameters": dict(self.parameters),
            "statistics": dict(self.statistics),
            "history": [step._asdict() for step in self.history],
        }
        if self.objective != MAKESPAN:
            document["value_history"] = [step._asdict() for step in self.value_history]
        if self.changes is not None:
            document["changes"] = _stored(self.changes, self.schedule)
        if short := record_of(self.schedule).short:
            document["short"] = [
                {
                    "job": self.instance.job_labels[job],
                    "pieces": plain_number(pieces),
                    "quantity": plain_number(quantity),
                }
                for job, (pieces, quantity) in short.items()
            ]
        if operations:
            document |= hooks.call("stored_outline", self.schedule)
            columns = plan_columns(self.schedule)
            rows = zip(*columns.values(), strict=True)
            document["operations"] = [dict(zip(columns, row, strict=True)) for row in rows]
        return document

    def _repr_html_(self) -> str:
        """How a notebook shows a result."""
        page: str = hooks.call("notebook_html", self)
        return page

    def __repr__(self) -> str:
        proviso = " under extra constraints" if self.extra_constraints else ""
        return (
            f"<Result of {self.method} on {self.instance.name!r}: {self.status}{proviso}, "
            f"{self.objective} {self.value}, lower bound {self.value_bound}>"
        )


def _stored(changes: Changes, schedule: Schedule) -> dict[str, Any]:
    """In the input's labels and unit. The facts and the frozen rows follow from the two times."""
    instance = schedule.instance
    completions = completions_of(instance, schedule.ends).tolist()

    def time(key: str, ticks: int) -> dict[str, Any]:
        entry: dict[str, Any] = {key: instance.time_scale.to_units(ticks)}
        if instance.origin is not None:
            entry[f"{key}_at"] = dates_of(instance, np.array([ticks]))[0]
        return entry

    def named(operation: int) -> dict[str, Any]:
        job = instance.job_labels[instance.jobs[operation]]
        return {"job": job, "operation": instance.operation_label(operation)}

    def redated(job: int, before: int | None) -> dict[str, Any]:
        due, end = instance.dues.item(job), completions[job]
        slack = None if due == NO_DUE_DATE else instance.time_scale.to_units(due - end)
        old = {"old_completion": None} if before is None else time("old_completion", before)
        return {"job": instance.job_labels[job], **old, **time("completion", end), "slack": slack}

    return {
        **time("now", changes.now),
        **time("frozen_until", changes.frozen_until),
        "orders": [redated(*own) for own in changes.orders],
        "moved": [
            named(operation) | {"kind": kind, "old_machine": machine} | time("old_start", start)
            for operation, kind, machine, start in changes.moved
        ],
        "reassigned": [
            named(operation) | {"old_resources": list(names)}
            for operation, names in changes.reassigned
        ],
        "added": list(map(named, changes.added)),
        "dropped": [
            {"job": job, "operation": operation, "old_machine": machine} | time("old_start", start)
            for job, operation, machine, start in changes.dropped
        ],
        "notes": list(changes.notes),
        "has_old_plan": changes.has_old_plan,
    }
