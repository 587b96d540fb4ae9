"""A shop's disjunctive MIP, for users to add constraints to or to export."""

import tempfile
import threading
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunction
from pyomo.opt import WriterFactory

from jsshybrid import hooks
from jsshybrid.arrays import IntArray
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.supervision import Caller, Progress
from jsshybrid.errors import InputError, NoScheduleError, UnsupportedError
from jsshybrid.models.custom_model import CustomModel
from jsshybrid.models.mip.formulation import MAX_TICKS, MAX_WEIGHT, Formulation, Units
from jsshybrid.models.mip.reformulation import linearised, pin_makespan
from jsshybrid.models.mip.solver import Mip
from jsshybrid.problem.features import is_maximum
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.timescale import Time
from jsshybrid.result import Result

_MAX_EXACT_FLOAT = 2**53
_RULES = (pyo.Constraint, pyo.LogicalConstraint, Disjunction)


class MipModel(CustomModel[Any]):
    """`model` is Pyomo's `ConcreteModel`, with `starts` and `makespan` as integers in ticks.

    No schedule ends after `horizon`, which is given in the input's unit and sets every big-M.
    By default it is the last release plus all work.
    """

    _method = "mip"

    def __init__(self, instance: Instance, *, horizon: Time | None = None) -> None:
        super().__init__(instance, horizon, slack=0)
        self._require_horizon_within(_MAX_EXACT_FLOAT)
        self._formulation = Formulation(self._problem, Units())
        self.model = self._formulation.model
        self.model.certainly = pyo.Var(bounds=(1, 1))
        self._objective = self.model.objective.expr
        self.model.start.domain = pyo.Integers
        self.model.added = pyo.ConstraintList()
        self.starts = list(self.model.start.values())
        self.makespan = self.model.makespan
        self._own_variables = list(self.model.component_data_objects(pyo.Var))
        self._own_outline = self._outline()

    def add(self, constraint: Any) -> None:
        """Add a linear constraint, such as `model.start(0, 0) >= 5`."""
        self.model.added.add(constraint)

    def export(self, path: str | PathLike[str]) -> None:
        """Write the model as an LP or an MPS file, by the path's extension."""
        kind = Path(path).suffix.lower().removeprefix(".")
        if kind not in ("lp", "mps"):
            raise InputError("a model is exported as .lp or .mps", path)
        hooks.call("write_output", path, lambda: self._exported(kind))

    def _exported(self, kind: str) -> bytes:
        """Pyomo writes only to a path. `model.write` may print a warning about its extension."""
        model = self._linearised(also=[pyo.SOSConstraint])
        with tempfile.TemporaryDirectory(prefix="jsshybrid-") as folder:
            path, writer = Path(folder, f"model.{kind}"), WriterFactory(kind)
            writer(model, str(path), lambda capability: True, {"symbolic_solver_labels": True})
            return path.read_bytes()

    def solve(
        self,
        *,
        time_limit: float | None = None,
        workers: int | None = None,
        seed: int = 0,
        solver: str = "highs",
        options: str = "",
        on_progress: Callable[[Progress], object] | None = None,
        on_improvement: Callable[[Progress], object] | None = None,
        stop: threading.Event | None = None,
    ) -> Result:
        """The best schedule found in `time_limit` seconds (30), or `NoScheduleError`.

        `solver` is a name that Pyomo knows. `options` are its own, as 'name: value name: value'.
        The last three arguments are those of `jsshybrid.solve`.
        """
        self._require_horizon_within(MAX_TICKS)
        if not is_maximum(self.instance.objective) and self.instance.weights.max() > MAX_WEIGHT:
            raise UnsupportedError(
                f"whole weights above {MAX_WEIGHT:,} are beyond a MIP solver's precision; "
                "round them, or use CpSatModel"
            )
        model, breaches = self._linearised(), list[str]()
        try:
            return self._solve(
                Budget.of(time_limit, None, workers, seed),
                Caller(on_progress, stop, None, on_improvement),
                lambda search: Mip(search, solver, options, breaches.append),
                lambda run: run.minimise(model, self._formulation, self._rounded),
                solver=solver,
                options=options,
            )
        except NoScheduleError:
            if not breaches:
                raise
            raise NoScheduleError(
                f"the solver's schedule breaks {breaches[-1]} once it is in whole ticks; "
                "use smaller coefficients, or CpSatModel"
            ) from None

    def _rounded(self, starts: list[float], machines: IntArray) -> Schedule:
        return Schedule(self.instance, np.rint(starts).astype(np.int64), machines)

    def _end(self, operation: int) -> Any:
        return self.model.end[operation]

    def _runs_on(self, operation: int, machine: int) -> Any:
        has_choice = self.instance.modes.counts[operation] > 1
        return self.model.runs_on[operation, machine] if has_choice else self.model.certainly

    def _linearised(self, also: Sequence[type] = ()) -> Any:
        model = linearised(self.model, also=also)
        pin_makespan(model, [model.end[last] for last in self._problem.finals], self._horizon)
        return model

    def _require_horizon_within(self, ticks: int) -> None:
        if self._horizon > ticks:
            raise UnsupportedError(
                f"a horizon of {self._horizon:,} ticks is beyond a MIP solver's precision "
                f"({ticks:,}); give a shorter horizon, round the durations, or use CpSatModel"
            )

    def _outline(self) -> object:
        rules = self.model.component_data_objects(_RULES, active=True)
        ranges = [(own.bounds, own.fixed, own.domain.name) for own in self._own_variables]
        return sum(1 for _ in rules), ranges

    def _has_our_objective(self) -> bool:
        active = list(self.model.component_data_objects(pyo.Objective, active=True))
        return len(active) == 1 and active[0].expr is self._objective and active[0].is_minimizing()
