"""A sub-problem as the disjunctive MIP (Manne 1960) in Pyomo, with a method for each rule."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from jsshybrid.arrays import IntArray
from jsshybrid.engine.methods import find_method
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.arcs import descendants
from jsshybrid.problem.changeovers import AT_START
from jsshybrid.problem.features import LATE_JOBS, MAKESPAN, MAX_TARDINESS, is_maximum, require_taken
from jsshybrid.problem.objectives import completions_of
from jsshybrid.problem.schedule import Schedule

#: The longest horizon at which a solver's tolerances, times big-M, stay well below one tick.
MAX_TICKS = 10**6
MAX_WEIGHT = 10_000
#: Stands for the operation before a machine's first.
_NONE = -1


class Units(NamedTuple):
    """The ticks, and the weight, that the model counts as 1.

    The model rounds in favour of every schedule, so its bounds hold however coarse they are.
    """

    time: int = 1
    weight: int = 1

    @classmethod
    def exact(cls, problem: SubProblem) -> "Units":
        """The largest that round nothing."""
        instance, dues = problem.instance, problem.instance.charged_from
        times = [instance.modes.durations, instance.releases, instance.lags, problem.trailing]
        times += [
            part.ravel() for t in instance.changeovers.tables for part in (t.times, t.initial)
        ]
        times += [
            dues[dues < problem.horizon],
            *([problem.given.starts] if problem.is_still else []),
        ]
        weights = [1] if is_maximum(instance.objective) else instance.weights
        return cls(*(int(np.gcd.reduce(x)) or 1 for x in (np.concatenate(times), weights)))

    def within_precision(self, problem: SubProblem) -> "Units":
        """Multiples of these, at which a solver's tolerances do no harm."""
        instance = problem.instance
        longest = int(problem.deadlines[instance.jobs].max()) // self.time
        heaviest = 1 if is_maximum(instance.objective) else int(instance.weights.max())
        return Units(
            self.time * max(-(-longest // MAX_TICKS), 1),
            self.weight * max(-(-(heaviest // self.weight) // MAX_WEIGHT), 1),
        )


class Formulation:
    """`model` has `start[i]`, `end[i]`, `runs_on[i, machine]`, `makespan` and an objective.

    The problem must hold all operations. If `stopped`, the model is left unfinished.
    """

    def __init__(
        self, problem: SubProblem, units: Units, stopped: Callable[[], bool] = bool
    ) -> None:
        self.problem, self.units, self._stopped = problem, units, stopped
        self.instance = instance = problem.instance
        require_taken(instance.features, find_method("mip").features, "the MIP")
        self._earliest, self._latest, self._latest_ends = (
            [time // units.time for time in times] for times in problem.windows
        )
        #: The ticks of work, by operation and machine.
        self._work = {
            (one, int(instance.modes.machines[mode])): int(instance.modes.durations[mode])
            for one in range(instance.operation_count)
            for mode in problem.modes_of(one)
        }
        self._users = defaultdict(list)
        self._machines_of = defaultdict(list)
        for (operation, machine), work in self._work.items():
            self._machines_of[operation].append(machine)
            if work:
                self._users[machine].append(operation)
        self._descendants = descendants(instance.operation_count, problem.arcs)
        self._tails = (problem.trailing // units.time).tolist()
        self._changeover_work: dict[int, Any] = defaultdict(int)
        #: The part of the value that no schedule can avoid, and that the model leaves out.
        self._sunk = 0
        self._cost: Any = None

        self.model = pyo.ConcreteModel(name="shop")
        for build in (
            self._operations,
            self._precedences,
            self._machines,
            self._changeovers,
            self._jobs,
            self._makespan,
            self._objective,
            self._aim,
        ):
            build()

    @property
    def leading(self) -> list[Any]:
        """What is minimised, and then the variables that settle a schedule."""
        return [self._cost, *self.model.start.values(), *self.model.runs_on.values()]

    def read(self, values: list[float]) -> tuple[list[float], IntArray]:
        """The starts and machines, from the values of `leading` but the first."""
        count, machines = self.instance.operation_count, self.instance.machines.copy()
        for (operation, machine), share in zip(self.model.runs_on, values[count:], strict=True):
            if share > 0.5:
                machines[operation] = machine
        return values[:count], machines

    def value_at(self, cost: int) -> int:
        """No schedule that costs so much in the model has a lower value."""
        time = 1 if self.instance.objective == LATE_JOBS else self.units.time
        return self._sunk + cost * time * self.units.weight

    def runs_on(self, operation: int, machine: int) -> Any:
        return (
            self.model.runs_on[operation, machine] if len(self._machines_of[operation]) > 1 else 1
        )

    def escapes_from(self, path: list[int], machines: IntArray) -> list[Any]:
        """Terms that are 1 where a schedule differs from this path, in an order or a machine."""
        before = self.model.before
        terms = [1 - before[pair] for pair in itertools.pairwise(path) if pair in before]
        terms += [before[pair] for pair in itertools.pairwise(path[::-1]) if pair in before]
        flexible = (one for one in path if len(self._machines_of[one]) > 1)
        return terms + [1 - self.runs_on(one, int(machines[one])) for one in flexible]

    def warm_start(self, schedule: Schedule) -> None:
        model, machines = self.model, schedule.machines.tolist()
        starts = schedule.starts // self.units.time
        ends = starts + schedule.durations // self.units.time
        model.start.set_values(dict(enumerate(starts.tolist())))
        for (operation, machine), runs_on in model.runs_on.items():
            runs_on.value = int(machines[operation] == machine)
        for (one, other), in_order in model.before.items():
            in_order.value = int(schedule.starts[one] < schedule.starts[other])
        previous, _ = schedule.changeovers()
        for (machine, before, after), follows in model.follows.items():
            follows.value = int(machines[after] == machine and previous[after] == before)
        model.makespan.value = max(int((ends + self._tails).max()), model.makespan.lb)
        completions = completions_of(self.instance, ends).tolist()
        for job, charged in model.charged.items():
            late = max(completions[job] - self._dues[job], 0)
            charged.value = min(late, 1) if self.instance.objective == LATE_JOBS else late
        costs = [self._weights[job] * charged.value for job, charged in model.charged.items()]
        if self.instance.objective != MAKESPAN:
            total = (max if is_maximum(self.instance.objective) else sum)([0, *costs])
            model.cost.value = max(total, model.cost.lb)

    def _duration(self, operation: int, machine: int) -> int:
        return self._work[operation, machine] // self.units.time

    def _operations(self) -> None:
        """Each starts within its window, which heeds its release, and runs on one machine."""
        model, every = self.model, range(self.instance.operation_count)
        model.start = pyo.Var(every, bounds=lambda _, i: (self._earliest[i], self._latest[i]))
        model.runs_on = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
        model.end, model.assignment = pyo.Expression(every), pyo.ConstraintList()
        for one, machines in self._machines_of.items():
            work = sum(self._duration(one, m) * self.runs_on(one, m) for m in machines)
            model.end[one] = model.start[one] + work
            if len(machines) > 1:
                model.assignment.add(sum(model.runs_on[one, machine] for machine in machines) == 1)
                model.assignment.add(model.end[one] <= self._latest_ends[one])
        # Only the pairs that the builders use are made.
        model.before = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
        model.disjunction = pyo.ConstraintList()

    def _precedences(self) -> None:
        """Within jobs and between them, with their waits."""
        model, lags = self.model, (self.instance.lags // self.units.time).tolist()
        model.precedence = pyo.ConstraintList()
        for before, after in self.problem.arcs:
            model.precedence.add(model.start[after] >= model.end[before] + lags[before])

    def _machines(self) -> None:
        runs_on = self.runs_on
        for machine, users in self._users.items():
            for one, other in self._unordered(itertools.combinations(users, 2)):
                self._take_turns(one, other, 2 - runs_on(one, machine) - runs_on(other, machine))

    def _jobs(self) -> None:
        """Unordered operations take turns, unless their job is parallel or one takes no time."""
        for one, other in self._unordered(self.instance.disjunctive_pairs.tolist()):
            instant = [
                (i, m) for i in (one, other) for m in self._machines_of[i] if not self._work[i, m]
            ]
            self._take_turns(one, other, sum(self.runs_on(*pair) for pair in instant))

    def _unordered(self, pairs: Any) -> Iterator[tuple[int, int]]:
        for one, other in pairs:
            if self._stopped():
                return
            if not (self._leads_to(one, other) or self._leads_to(other, one)):
                yield one, other

    def _leads_to(self, one: int, other: int) -> bool:
        return bool(self._descendants[one] >> other & 1)

    def _take_turns(self, one: int, other: int, excused: Any) -> None:
        in_order = self.model.before[one, other]
        self._follow(one, other, 0, 1 - in_order + excused)
        self._follow(other, one, 0, in_order + excused)

    def _follow(self, first: int, second: int, gap: int, waived: Any) -> None:
        """The second starts so long after the first ends, unless `waived` is 1 or more."""
        model = self.model
        end, latest = (0, 0) if first == _NONE else (model.end[first], self._latest_ends[first])
        big_m = max(latest + gap - self._earliest[second], 0)
        model.disjunction.add(model.start[second] + big_m * waived >= end + gap)

    def _changeovers(self) -> None:
        """Only direct successors count, so no table need meet the triangle inequality."""
        model = self.model
        model.follows = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
        model.succession = pyo.ConstraintList()
        for machine, users in self._users.items():
            if self.instance.changeovers.table_of[machine] < 0:
                continue
            into, out_of = defaultdict(list), defaultdict(list)
            for before, after, need in self._successions(machine):
                follows = model.follows[machine, before, after]
                self._follow(before, after, need, 1 - follows)
                self._changeover_work[machine] += need * follows
                into[after].append(follows)
                out_of[before].append(follows)
            for user in users:
                model.succession.add(sum(into[user]) == self.runs_on(user, machine))
            for before, successors in out_of.items():
                most = 1 if before == _NONE else self.runs_on(before, machine)
                model.succession.add(sum(successors) <= most)

    def _successions(self, machine: int) -> Iterator[tuple[int, int, int]]:
        """The operations that may directly follow each other, and the changeover between."""
        instance, users = self.instance, self._users[machine]
        table, families = (
            instance.changeovers.tables[instance.changeovers.table_of[machine]],
            instance.changeovers.families[users],
        )
        for before, family in zip([_NONE, *users], [AT_START, *families], strict=True):
            needs = (table.between(family, families) // self.units.time).tolist()
            for after, need in zip(users, needs, strict=True):
                if self._stopped():
                    return
                if before == _NONE or not (before == after or self._leads_to(after, before)):
                    yield before, after, need

    def _makespan(self) -> None:
        model = self.model
        model.makespan = pyo.Var(
            domain=pyo.Integers, bounds=(0, max(np.add(self._latest_ends, self._tails).tolist()))
        )
        model.finish = pyo.ConstraintList()
        for last in self.problem.finals:
            model.finish.add(model.makespan >= model.end[last] + self._tails[last])
        # Redundant, but the only way for the relaxation to see that work must be shared out.
        for machine, users in self._users.items():
            load = sum(
                self._duration(user, machine) * self.runs_on(user, machine) for user in users
            )
            model.finish.add(model.makespan >= load + self._changeover_work[machine])

    def _finals(self) -> list[int]:
        instance = self.instance
        finals = np.setdiff1d(np.arange(instance.operation_count), instance.precedences[:, 0])
        return list(finals.tolist())

    def _objective(self) -> None:
        instance, model = self.instance, self.model
        model.charged = pyo.Var(pyo.Any, dense=False, domain=pyo.NonNegativeIntegers)
        if instance.objective == MAKESPAN:
            self._cost = model.makespan
            model.objective = pyo.Objective(expr=model.makespan)
            return
        self._charge_jobs()
        self._cost = model.cost = pyo.Var(domain=pyo.NonNegativeIntegers)
        costs = [self._weights[job] * charged for job, charged in model.charged.items()]
        for total in [0, *costs] if is_maximum(instance.objective) else [sum(costs)]:
            model.lateness.add(model.cost >= total)
        model.objective = pyo.Objective(expr=model.cost + self._sunk)

    def _aim(self) -> None:
        problem, per_cost = self.problem, self.value_at(1) - self._sunk
        self._cost.setlb(max(problem.floor - self._sunk, 0) // per_cost)
        if problem.aim == "makespan" and problem.limit is not None:
            self._cost.setub((problem.limit - self._sunk) // per_cost)
            self._cost = self.model.makespan

    def _charge_jobs(self) -> None:
        """`charged[job]` is its tardiness or its flow time, or 1 if it is late."""
        instance, model = self.instance, self.model
        self._count_from_time_zero()
        model.lateness = pyo.ConstraintList()
        for last in self._finals():
            job = int(instance.jobs[last])
            if (most := self._latest_ends[last] - self._dues[job]) > 0:
                scale = most if instance.objective == LATE_JOBS else 1
                model.lateness.add(model.end[last] - self._dues[job] <= scale * model.charged[job])

    def _count_from_time_zero(self) -> None:
        """Due dates before time 0 become a constant, which keeps their size from the solver."""
        instance, dues = self.instance, self.instance.charged_from
        overdue, weights = (-dues).clip(0), instance.weights
        if instance.objective == MAX_TARDINESS:
            self._sunk, weights = int(overdue.max()), np.ones_like(weights)
            dues = dues + self._sunk
        elif instance.objective == LATE_JOBS:
            self._sunk, weights = int(weights[dues < 0].sum()), weights * (dues >= 0)
        else:
            self._sunk = int(weights @ overdue)
        self._dues: list[int] = (-(-dues.clip(0) // self.units.time)).tolist()
        self._weights: list[int] = (weights // self.units.weight).tolist()
