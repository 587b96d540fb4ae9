"""What quotes and what-ifs share: the plan as it stands, and replannings within one time limit."""

import math
import threading
import time
from dataclasses import dataclass, field, replace
from functools import partial

from jsshybrid.api.solve import solve
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.methods import DEFAULT_METHOD
from jsshybrid.errors import blaming
from jsshybrid.io.schedules.moments import Moment, Span, date_of_now, ticks_of_now
from jsshybrid.io.schedules.sources import Rows, ScheduleSource, load_rows, name_of
from jsshybrid.notices import keeping, tell
from jsshybrid.planning.saved import last_replanning
from jsshybrid.problem.instance import Instance
from jsshybrid.replanning.driver import DEFAULT_CALM, Replanning
from jsshybrid.replanning.obstacles import with_moves_eased
from jsshybrid.replanning.old_plan import OldPlan
from jsshybrid.replanning.reading import read_old_plan
from jsshybrid.result import Result

#: Kernels that had to be compiled first must not cost a search all its time.
_LEAST_SHARE = 0.25


@dataclass(frozen=True)
class Course:
    rows: Rows | None
    now: Moment
    freeze: Span | None
    day_first: bool | None
    objective: str | None
    budget: Budget
    stop: threading.Event
    began: float = field(default_factory=time.perf_counter)

    @classmethod
    def of(
        cls,
        plant: Instance,
        plan: "ScheduleSource | None",
        now: Moment | None,
        freeze: Span | None,
        day_first: bool | None,
        objective: str | None,
        budget: Budget,
        stop: threading.Event | None,
    ) -> "Course":
        with blaming("" if plan is None else name_of(plan)):
            rows = None if plan is None else load_rows(plan)
        given = (freeze, day_first, objective, budget, stop or threading.Event())
        if now is not None:  # The word `now` reads the clock once, here.
            return cls(rows, date_of_now(now, day_first, plant.time_zone) or now, *given)
        course = cls(rows, last_replanning(plan, rows) or 0, *given)
        return course if plant.origin is None else course._by_the_clock(plant)

    def _by_the_clock(self, plant: Instance) -> "Course":
        """No work is planned in the past, unless all the plan lies there and the user dated it."""
        clock = date_of_now("now", None, plant.time_zone)
        assert clock is not None
        since, ticks = ticks_of_now(self.now, plant, None), plant.ticks_at(clock)
        if ticks <= since:
            return self
        if plant.originals is None or "begin" in dict(plant.originals.settings):
            with keeping(is_quiet=True):
                old = self.old_plan(plant)
            if old.instance.ticks_at(clock) >= old.schedule.ends[old.has_row].max(initial=0):
                when = plant.when(math.ceil(since))
                tell(f"This counts from {when}, which is past; --now gives another moment.")
                return self
        return replace(self, now=clock)

    @property
    def share_left(self) -> float:
        """Of the time limit."""
        spent = time.perf_counter() - self.began
        return max(1 - spent / self.budget.seconds, _LEAST_SHARE) if self.budget.seconds else 1

    def old_plan(self, plant: Instance) -> OldPlan:
        return with_moves_eased(
            read_old_plan(self.rows, plant, self.now, self.freeze, self.day_first, self.objective)
        )

    def replanned(self, old: OldPlan, share: float, run: int = 0) -> Result:
        """With a share of the time, and all the iterations. Each `run` has another seed.

        It gives up no value for calm, which would blur a date or a gain.
        """
        budget = self.budget
        return self._run(
            old, replace(budget, seconds=budget.seconds * share, seed=budget.seed + run)
        )

    def mended(self, old: OldPlan) -> Result:
        """Without a search."""
        return self._run(old, Budget.of(None, 0, 1, self.budget.seed), DEFAULT_CALM)

    def _run(self, old: OldPlan, budget: Budget, calm: float = 0) -> Result:
        solver = partial(
            solve,
            iterations=budget.iterations,
            workers=budget.workers,
            seed=budget.seed,
            stop=self.stop,
        )
        with keeping(is_quiet=True):
            return Replanning(old, DEFAULT_METHOD, budget, None, self.stop).run(solver, None, calm)
