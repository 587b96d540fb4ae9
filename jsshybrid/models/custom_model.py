"""What the models that users extend have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Generic, TypeVar

from jsshybrid.engine.budget import Budget
from jsshybrid.engine.methods import find_method
from jsshybrid.engine.search import Search
from jsshybrid.engine.session import Session
from jsshybrid.engine.supervision import Caller
from jsshybrid.errors import InputError, NoScheduleError
from jsshybrid.models.exact_solver import INFEASIBLE, ExactSolver, Outcome
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.problem.instance import Instance, require_instance
from jsshybrid.problem.labels import Label
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.timescale import Time
from jsshybrid.result import Result

_Variable = TypeVar("_Variable")
_Solver = TypeVar("_Solver", bound=ExactSolver)


class CustomModel(ABC, Generic[_Variable]):
    """A shop's model, open to further constraints. Its variables count ticks."""

    _method: ClassVar[str]
    #: One variable an operation, in the instance's order.
    starts: list[_Variable]
    makespan: _Variable
    #: What `_outline` gave when the model was built.
    _own_outline: object

    def __init__(self, instance: Instance, horizon: Time | None, slack: int) -> None:
        require_instance(instance, "a model")
        find_method(self._method).require_fit(instance)
        self.instance = instance
        scale = instance.time_scale
        slack = 0 if instance.calendars else slack  # A model grows with the shifts that it spans.
        upper = instance.horizon + slack if horizon is None else math.floor(scale.to_ticks(horizon))
        scale.check_range(upper - slack)
        self._horizon = upper
        # Under the makespan, a horizon that leaves any schedule leaves the best.
        self._is_cut_short = upper < instance.horizon and instance.objective != MAKESPAN
        self._problem = SubProblem.whole(instance, horizon=upper)
        ends = self._problem.windows.earliest + instance.durations
        self._shortest = max(int(ends.max()), instance.load_bound)
        if self._shortest > upper:
            shortest = scale.format(self._shortest)
            raise InputError(
                f"the horizon {horizon} is too short: the shop needs {shortest} or more"
            )

    def ticks(self, time: Time) -> int:
        """A time in the input's unit, as the variables count it."""
        ticks = self.instance.time_scale.to_ticks(time)
        if ticks.denominator != 1:
            tick = self.instance.time_scale.format(1)
            raise InputError(f"{time} is no multiple of this shop's tick, which is {tick}")
        return int(ticks)

    def start(self, job: Label, operation: Label) -> _Variable:
        """When an operation starts. It is named as in a result: by labels, else by indices."""
        return self.starts[self._find(job, operation)]

    def end(self, job: Label, operation: Label) -> Any:
        """When an operation ends, as a linear expression. Pauses are included."""
        return self._end(self._find(job, operation))

    def runs_on(self, job: Label, operation: Label, machine: Label) -> _Variable:
        """A variable that is 1 if an operation runs on this one of its machines, and else 0."""
        index, instance = self._find(job, operation), self.instance
        if machine not in (allowed := instance.machine_labels_of(index)):
            raise InputError(
                f"{instance.describe(index)} cannot run on machine {machine!r}, "
                f"only on {', '.join(map(str, allowed))}"
            )
        return self._runs_on(index, instance.machine_labels.index(machine))

    @abstractmethod
    def _end(self, operation: int) -> Any: ...

    @abstractmethod
    def _runs_on(self, operation: int, machine: int) -> _Variable: ...

    def _find(self, job: Label, operation: Label) -> int:
        instance = self.instance
        if job not in instance.job_labels:
            raise InputError(f"there is no job {job!r}")
        number = instance.job_labels.index(job)
        for index in range(*instance.job_offsets[number : number + 2]):
            if instance.operation_label(index) == operation:
                return index
        raise InputError(f"job {job} has no operation {operation!r}")

    @abstractmethod
    def _has_our_objective(self) -> bool:
        """Whether the objective is still the instance's, which a result's bound speaks of."""

    @abstractmethod
    def _outline(self) -> object:
        """Changes when a constraint is added, or one of our variables is restricted."""

    def _solve(
        self,
        budget: Budget,
        caller: Caller,
        new_solver: Callable[[Search], _Solver],
        run: Callable[[_Solver], Outcome],
        begin: Callable[[_Solver], object] | None = None,
        /,
        **parameters: str,
    ) -> Result:
        if not self._has_our_objective():
            objective = self.instance.objective
            raise InputError(f"solve minimises the {objective}; for another objective use a solver")
        session = Session(self.instance, budget, self._method, as_given=True)
        session.parameters, search = parameters, session.search
        solver = new_solver(search)

        def offer(schedule: Schedule) -> None:
            # A MIP solver's tolerances can let an overlap through.
            if not any(find_violations(schedule)):
                search.offer(*schedule.decisions)

        def task() -> None:
            outcome = run(solver)
            search.count(outcome.steps)
            search.raise_value_bound(outcome.bound)

        solver.workers = budget.workers
        solver.on_schedule, solver.on_bound = offer, search.raise_value_bound
        search.raise_bound(self._shortest)
        session.run(task, caller, opening=begin and partial(begin, solver))
        if search.best is None and session.interrupted:
            raise KeyboardInterrupt
        if search.best is None and search.value_bound == INFEASIBLE:
            horizon = self.instance.time_scale.format(self._horizon)
            raise NoScheduleError(
                f"the model is infeasible: no schedule meets it by the horizon of {horizon}",
                proved=True,
            )
        is_restricted = self._is_cut_short or self._outline() != self._own_outline
        return replace(session.finish(), extra_constraints=is_restricted)
