"""What the models that users extend have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Generic, TypeVar

from jsshybrid.arrays import IntArray
from jsshybrid.checker import find_violations
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.methods import find_method
from jsshybrid.engine.search import Search
from jsshybrid.engine.session import Session
from jsshybrid.errors import InputError, NoScheduleError
from jsshybrid.instance import Instance, Label, require_instance
from jsshybrid.models.exact_solver import ExactSolver, Outcome
from jsshybrid.models.problem import Problem
from jsshybrid.result import Result
from jsshybrid.schedule import Schedule
from jsshybrid.timescale import Time

_Variable = TypeVar("_Variable")
_Solver = TypeVar("_Solver", bound=ExactSolver)


class CustomModel(ABC, Generic[_Variable]):
    """A shop's model, open to further constraints. Its variables count ticks."""

    _method: ClassVar[str]
    #: One variable an operation, in the instance's order.
    starts: list[_Variable]
    makespan: _Variable

    def __init__(self, instance: Instance, horizon: Time | None, slack: int) -> None:
        require_instance(instance, "a model")
        find_method(self._method).require_fit(instance)
        self.instance = instance
        scale = instance.time_scale
        upper = instance.horizon + slack if horizon is None else math.floor(scale.to_ticks(horizon))
        scale.check_range(upper - slack)
        self._problem = Problem.of(instance, upper=upper)
        if self._problem.lower > upper:
            shortest = scale.format(self._problem.lower)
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
        """When an operation ends, as a linear expression."""
        index = self._find(job, operation)
        start: Any = self.starts[index]
        return start + int(self.instance.durations[index])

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
    def _minimises_makespan(self) -> bool:
        """Whether the objective is still ours: a result's bound is one on the makespan."""

    def _solve(
        self,
        budget: Budget,
        new_solver: Callable[[Search], _Solver],
        run: Callable[[_Solver], Outcome],
        /,
        **parameters: str,
    ) -> Result:
        if not self._minimises_makespan():
            raise InputError("solve minimises the makespan; for another objective use a solver")
        session = Session(self.instance, budget, self._method, as_given=True)
        session.parameters, search, problem = parameters, session.search, self._problem
        solver = new_solver(search)

        def offer(starts: IntArray) -> None:
            # A MIP solver's tolerances can let an overlap through.
            if not any(find_violations(Schedule(self.instance, starts))):
                search.offer(starts)

        def task() -> None:
            outcome = run(solver)
            search.count(outcome.steps)
            search.raise_bound(outcome.bound)

        solver.workers = budget.workers
        solver.on_schedule, solver.on_bound = offer, search.raise_bound
        search.raise_bound(problem.lower)
        session.run(task)
        if search.best is None and session.interrupted:
            raise KeyboardInterrupt
        if search.best is None and search.lower_bound > problem.upper:
            horizon = self.instance.time_scale.format(problem.upper)
            raise NoScheduleError(
                f"the model is infeasible: no schedule meets it by the horizon of {horizon}"
            )
        return session.finish()
