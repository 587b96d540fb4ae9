"""A plant as a disjunctive MIP: one builder for each rule."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from jsshybrid.arrays import IntArray
from jsshybrid.checker import changeovers_of
from jsshybrid.engine.methods import find_method
from jsshybrid.engine.search import Search
from jsshybrid.features import LATE_JOBS, MAKESPAN, MAX_TARDINESS, require_taken
from jsshybrid.models.mip import solver as mip
from jsshybrid.models.mip.formulation import MAX_TICKS
from jsshybrid.models.scope import Scope
from jsshybrid.plant.objectives import charged_from, completions_of, is_maximum
from jsshybrid.plant.setups import AT_START
from jsshybrid.schedule import Schedule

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
    def exact(cls, scope: Scope) -> "Units":
        """The largest that round nothing."""
        instance, dues = scope.instance, charged_from(scope.instance)
        times = [instance.option_durations, instance.releases, instance.lags]
        times += [part.ravel() for t in instance.setups for part in (t.times, t.initial)]
        times += [dues[dues < scope.horizon], *([scope.given.starts] if scope.is_still else [])]
        weights = [1] if is_maximum(instance.objective) else instance.weights
        return cls(*(int(np.gcd.reduce(x)) or 1 for x in (np.concatenate(times), weights)))

    def within_precision(self, scope: Scope) -> "Units":
        """Multiples of these, at which a solver's tolerances do no harm."""
        instance = scope.instance
        longest = int(scope.deadlines[instance.jobs].max()) // self.time
        heaviest = 1 if is_maximum(instance.objective) else int(instance.weights.max())
        return Units(
            self.time * max(-(-longest // MAX_TICKS), 1),
            self.weight * max(-(-(heaviest // self.weight) // MAX_WEIGHT), 1),
        )


class PlantProgram:
    """`model` has `start[i]`, `end[i]`, `runs_on[i, machine]`, `makespan` and an objective.

    The scope must hold all operations. If `stopped`, the model is left unfinished.
    """

    def __init__(self, scope: Scope, units: Units, stopped: Callable[[], bool] = bool) -> None:
        self.scope, self.units, self._stopped = scope, units, stopped
        self.instance = instance = scope.instance
        require_taken(instance.features, find_method("mip").features, "the MIP")
        self._earliest, self._latest, self._latest_ends = (
            [time // units.time for time in times] for times in scope.windows
        )
        #: The ticks of work, by operation and machine.
        self._work = {
            (one, int(instance.option_machines[option])): int(instance.option_durations[option])
            for one in range(instance.operation_count)
            for option in scope.options_of(one)
        }
        self._users = defaultdict(list)
        self._options = defaultdict(list)
        for (operation, machine), work in self._work.items():
            self._options[operation].append(machine)
            if work:
                self._users[machine].append(operation)
        self._descendants = _descendants(scope)
        self._changeover_work: dict[int, Any] = defaultdict(int)
        #: The part of the value that no schedule can avoid, and that the model leaves out.
        self._sunk = 0
        self._cost: Any = None

        self.model = pyo.ConcreteModel(name="plant")
        for build in (
            self._operations,
            self._precedences,
            self._machines,
            self._changeovers,
            self._jobs,
            self._makespan,
            self._objective,
        ):
            build()

    @property
    def leading(self) -> list[Any]:
        """What is minimised, and then the variables that settle a schedule."""
        return [self._cost, *self.model.start.values(), *self.model.runs_on.values()]

    def read(self, values: list[float]) -> tuple[list[float], IntArray]:
        """The starts and machines, from the values of `leading` but the first."""
        count, machines = self.instance.operation_count, self.instance.machines.copy()
        for (operation, machine), share in zip(self._work, values[count:], strict=True):
            if share > 0.5:
                machines[operation] = machine
        return values[:count], machines

    def value_at(self, cost: int) -> int:
        """No schedule that costs so much in the model has a lower value."""
        time = 1 if self.instance.objective == LATE_JOBS else self.units.time
        return self._sunk + cost * time * self.units.weight

    def minimise_makespan_at(self, value: int) -> None:
        self._cost.setub((value - self._sunk) // (self.value_at(1) - self._sunk))
        self._cost = self.model.makespan

    def warm_start(self, schedule: Schedule) -> None:
        model, machines = self.model, schedule.machines.tolist()
        starts = schedule.starts // self.units.time
        ends = starts + schedule.durations // self.units.time
        model.start.set_values(dict(enumerate(starts.tolist())))
        for (operation, machine), runs_on in model.runs_on.items():
            runs_on.value = int(machines[operation] == machine)
        for (one, other), in_order in model.before.items():
            in_order.value = int(schedule.starts[one] < schedule.starts[other])
        previous, _ = changeovers_of(schedule, np.flatnonzero(schedule.durations))
        for (machine, before, after), follows in model.follows.items():
            follows.value = int(machines[after] == machine and previous[after] == before)
        model.makespan.value = int(ends.max())
        completions = completions_of(self.instance, ends).tolist()
        for job, charged in model.charged.items():
            late = max(completions[job] - self._dues[job], 0)
            charged.value = min(late, 1) if self.instance.objective == LATE_JOBS else late
        costs = [self._weights[job] * charged.value for job, charged in model.charged.items()]
        if self._cost is not model.makespan:
            self._cost.value = (max if is_maximum(self.instance.objective) else sum)([0, *costs])

    def _duration(self, operation: int, machine: int) -> int:
        return self._work[operation, machine] // self.units.time

    def _operations(self) -> None:
        """Each starts within its window, which heeds its release, and runs on one machine."""
        model, every = self.model, range(self.instance.operation_count)
        model.start = pyo.Var(every, bounds=lambda _, i: (self._earliest[i], self._latest[i]))
        model.runs_on = pyo.Var(list(self._work), domain=pyo.Binary)
        model.end, model.assignment = pyo.Expression(every), pyo.ConstraintList()
        for one, machines in self._options.items():
            model.assignment.add(sum(model.runs_on[one, machine] for machine in machines) == 1)
            work = sum(self._duration(one, m) * model.runs_on[one, m] for m in machines)
            model.end[one] = model.start[one] + work
            if len(machines) > 1:
                model.assignment.add(model.end[one] <= self._latest_ends[one])
        # Only the pairs that the builders use are made.
        model.before = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
        model.disjunction = pyo.ConstraintList()

    def _precedences(self) -> None:
        """Within jobs and between them, with their waits."""
        model, lags = self.model, (self.instance.lags // self.units.time).tolist()
        model.precedence = pyo.ConstraintList()
        for before, after in self.scope.arcs:
            model.precedence.add(model.start[after] >= model.end[before] + lags[before])

    def _machines(self) -> None:
        runs_on = self.model.runs_on
        for machine, users in self._users.items():
            for one, other in self._unordered(itertools.combinations(users, 2)):
                self._take_turns(one, other, 2 - runs_on[one, machine] - runs_on[other, machine])

    def _jobs(self) -> None:
        """Unordered operations take turns, unless their job is parallel or one takes no time."""
        for one, other in self._unordered(self.instance.rival_pairs.tolist()):
            instant = [
                (i, m) for i in (one, other) for m in self._options[i] if not self._work[i, m]
            ]
            self._take_turns(one, other, sum(self.model.runs_on[pair] for pair in instant))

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
            if self.instance.table_of[machine] < 0:
                continue
            into, out_of = defaultdict(list), defaultdict(list)
            for before, after, need in self._successions(machine):
                follows = model.follows[machine, before, after]
                self._follow(before, after, need, 1 - follows)
                self._changeover_work[machine] += need * follows
                into[after].append(follows)
                out_of[before].append(follows)
            for user in users:
                model.succession.add(sum(into[user]) == model.runs_on[user, machine])
            for before, successors in out_of.items():
                most = 1 if before == _NONE else model.runs_on[before, machine]
                model.succession.add(sum(successors) <= most)

    def _successions(self, machine: int) -> Iterator[tuple[int, int, int]]:
        """The operations that may directly follow each other, and the changeover between."""
        instance, users = self.instance, self._users[machine]
        table, families = instance.setups[instance.table_of[machine]], instance.families[users]
        for before, family in zip([_NONE, *users], [AT_START, *families], strict=True):
            needs = (table.between(family, families) // self.units.time).tolist()
            for after, need in zip(users, needs, strict=True):
                if self._stopped():
                    return
                if before == _NONE or not (before == after or self._leads_to(after, before)):
                    yield before, after, need

    def _makespan(self) -> None:
        model = self.model
        model.makespan = pyo.Var(domain=pyo.Integers, bounds=(0, max(self._latest_ends)))
        model.finish = pyo.ConstraintList()
        for last in self._finals():
            model.finish.add(model.makespan >= model.end[last])
        # Redundant, but the only way for the relaxation to see that work must be shared out.
        for machine, users in self._users.items():
            load = sum(
                self._duration(user, machine) * model.runs_on[user, machine] for user in users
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
        instance, dues = self.instance, charged_from(self.instance)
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


def _descendants(scope: Scope) -> list[int]:
    """For each operation, those that a path of arcs leads to, as the bits of an integer."""
    reached = [0] * scope.instance.operation_count
    for before, after in reversed(scope.arcs):
        reached[before] |= reached[after] | 1 << after
    return reached


def confirm(search: Search, schedule: Schedule) -> bool | None:
    """Whether the MIP admits exactly this schedule; `None` without an answer in time."""
    scope = Scope.only(schedule.on(schedule.instance.with_objective(MAKESPAN)))
    units, solver = Units.exact(scope), mip.Solver(search)
    mip.require_judgeable(scope.horizon // units.time)
    if scope.is_empty:
        return False
    program = PlantProgram(scope, units, lambda: solver.seconds_left == 0)
    if solver.seconds_left == 0:
        return None
    outcome = solver.minimise(
        program.model, program.leading, lambda _: schedule.starts, lambda cost: cost == np.inf
    )
    return True if outcome.starts is not None else False if outcome.bound else None
