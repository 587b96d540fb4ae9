"""What quotes and what-ifs share: the plan as it stands, and replannings within one time limit."""

import threading
from dataclasses import dataclass, replace
from functools import partial

from jsshybrid.api.solve import solve
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.methods import DEFAULT_METHOD
from jsshybrid.errors import blaming
from jsshybrid.io.schedules.moments import Moment, Span, date_of_now
from jsshybrid.io.schedules.sources import Rows, ScheduleSource, load_rows, name_of
from jsshybrid.io.tables.table import Table
from jsshybrid.notices import keeping
from jsshybrid.problem.instance import Instance
from jsshybrid.replanning.driver import Replanning
from jsshybrid.replanning.old_plan import OldPlan
from jsshybrid.replanning.reading import read_old_plan
from jsshybrid.result import Result


@dataclass(frozen=True)
class Course:
    rows: Rows
    now: Moment
    freeze: Span | None
    day_first: bool | None
    objective: str | None
    budget: Budget
    stop: threading.Event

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
        if plan is None:
            columns: dict[str, list[object]] = {"job": [], "start": []}
            rows = Rows(Table(source="plan", headers={}, columns=columns, numbers=()))
        else:
            with blaming(name_of(plan)):
                rows = load_rows(plan)
        # The word `now` reads the clock once, here.
        now = date_of_now(now, day_first, plant.time_zone) or now
        now = 0 if now is None else now
        return cls(rows, now, freeze, day_first, objective, budget, stop or threading.Event())

    def old_plan(self, plant: Instance) -> OldPlan:
        return read_old_plan(
            self.rows, plant, self.now, self.freeze, self.day_first, self.objective
        )

    def replanned(self, old: OldPlan, share: float, run: int = 0) -> Result:
        """With a share of the time, and all the iterations. Each `run` has another seed."""
        budget = self.budget
        return self._run(
            old, replace(budget, seconds=budget.seconds * share, seed=budget.seed + run)
        )

    def mended(self, old: OldPlan) -> Result:
        """Without a search."""
        return self._run(old, Budget.of(None, 0, 1, self.budget.seed))

    def _run(self, old: OldPlan, budget: Budget) -> Result:
        limits = {"iterations": budget.iterations, "workers": budget.workers, "seed": budget.seed}
        solver = partial(solve, stop=self.stop, **limits)
        with keeping(is_quiet=True):
            return Replanning(old, DEFAULT_METHOD, budget, None, self.stop).run(solver, None)
