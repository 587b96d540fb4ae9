"""`what_if`: the plan with more capacity, beside the plan without it."""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from jsshybrid.engine.budget import Budget
from jsshybrid.errors import InputError
from jsshybrid.io.schedules.moments import Moment, Span
from jsshybrid.io.schedules.sources import ScheduleSource
from jsshybrid.notices import keeping, tell
from jsshybrid.planning.capacity import Addition, unstaffed_hours, with_additions
from jsshybrid.planning.comparison import Comparison, compare
from jsshybrid.planning.course import Course
from jsshybrid.problem.instance import Instance, require_instance
from jsshybrid.replanning.comparison import notes_on_facts
from jsshybrid.replanning.old_plan import OldPlan
from jsshybrid.result import Result

#: So many replannings with other seeds show how much chance decides.
RUNS = 3


@dataclass(frozen=True, kw_only=True)
class WhatIf:
    """To adopt it, go on with its `plant` and its `plan`. Values are in the objective's unit."""

    additions: tuple[Addition, ...]
    plant: Instance
    #: The best of several replannings with the additions, and of as many without.
    plan: Result
    baseline: Result
    #: The most by which the values of alike replannings differ. It is 0 if both are optimal.
    noise: float
    #: What may keep the additions from being of use.
    notes: tuple[str, ...] = ()

    @property
    def gain(self) -> float:
        """By how much the additions lower the value."""
        return round(self.baseline.value - self.plan.value, 9)

    @property
    def is_clear(self) -> bool:
        """Whether there is a gain that chance does not explain."""
        return self.gain > self.noise

    @property
    def is_proved(self) -> bool:
        return self.plan.status == self.baseline.status == "optimal"

    def comparison(self) -> Comparison:
        return compare({"without": self.baseline, "with": self.plan})

    def to_dict(self) -> dict[str, Any]:
        """As JSON types."""
        return {
            "additions": list(map(str, self.additions)),
            "objective": self.plan.objective,
            "value_without": self.baseline.value,
            "value_with": self.plan.value,
            **{key: getattr(self, key) for key in ("gain", "noise", "is_clear", "is_proved")},
            "notes": list(self.notes),
            **self.comparison().to_dict(),
        }


def what_if(
    instance: Instance,
    plan: "ScheduleSource | None",
    additions: Addition | Sequence[Addition],
    now: Moment | None = None,
    *,
    freeze: Span | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    workers: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
    objective: str | None = None,
    day_first: bool | None = None,
) -> WhatIf:
    """Replan with some `Overtime`, a `Shift` or `Another` machine, person or tool, and without.

    Both sides get the same effort, so that what a search finds anyway does not count as a gain.
    `time_limit` is for all replannings together, and `iterations` for each. The other arguments are
    those of `quote`.
    """
    require_instance(instance, "what_if", may_be_begun=True)
    added = (additions,) if isinstance(additions, Addition) else tuple(additions)
    if not added or not all(isinstance(own, Addition) for own in added):
        raise InputError("a what-if needs an Overtime, a Shift or an Another, or a list of them")
    budget = Budget.of(time_limit, iterations, workers, seed)
    course = Course.of(instance, plan, now, freeze, day_first, objective, budget, stop)
    without = Trial.of(course, instance)
    trial = without.with_more(added)
    for _ in range(RUNS):
        for side in (without, trial):
            side.run(1 / (2 * RUNS))
    return trial.against(without)


@dataclass(frozen=True)
class Trial:
    """The replannings of the plant with some additions, or with none."""

    course: Course
    plant: Instance
    old: OldPlan
    additions: tuple[Addition, ...] = ()
    results: list[Result] = field(default_factory=list)

    @classmethod
    def of(cls, course: Course, plant: Instance) -> "Trial":
        old = course.old_plan(plant)
        for note in notes_on_facts(old):
            tell(f"{note}.")
        return cls(course, plant, old)

    def with_more(self, additions: tuple[Addition, ...]) -> "Trial":
        """A running step that keeps to its routing uses the new hours too."""
        plant = with_additions(self.plant, additions, self.course.now)
        with keeping(is_quiet=True):
            old = self.course.old_plan(plant)
        past, routed = old.schedule, old.schedule.as_routed.ends
        is_sooner = ~self.old.schedule.deviates & (old.now < routed) & (routed < past.ends)
        if is_sooner.any() and not past.record.is_reported:
            old = replace(old, schedule=past.replace(ends=np.where(is_sooner, routed, past.ends)))
        return Trial(self.course, plant, old, additions)

    @property
    def best(self) -> Result:
        return min(self.results, key=lambda own: (own.value, own.status != "optimal"))

    def run(self, share: float) -> None:
        """Once more, unless it can find nothing better or is no longer wanted."""
        if not self.results or not (self.best.status == "optimal" or self.course.stop.is_set()):
            self.results.append(self.course.replanned(self.old, share, len(self.results)))

    def against(self, without: "Trial") -> WhatIf:
        until = math.ceil(self.plant.time_scale.to_ticks(without.best.makespan))
        return WhatIf(
            additions=self.additions,
            plant=self.plant.with_objective(self.best.objective),
            plan=self.best,
            baseline=without.best,
            noise=max(self._spread, without._spread),
            notes=tuple(unstaffed_hours(without.plant, self.plant, until)),
        )

    @property
    def _spread(self) -> float:
        """A single run says nothing about chance, so only its bound limits that."""
        best, values = self.best, [own.value for own in self.results]
        if best.status == "optimal" or len(values) == 1:
            return round(best.value - best.value_bound, 9)
        return round(max(values) - min(values), 9)
