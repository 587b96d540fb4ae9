"""Whether a plant has any schedule, and if not, which few of its rules conflict."""

import itertools
from collections.abc import Iterator
from operator import itemgetter
from typing import Any, Literal

import numpy as np

from jsshybrid.engine.solution import Conflict
from jsshybrid.errors import UnsupportedError
from jsshybrid.models.exact_solver import INFEASIBLE, ExactSolver
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.problem.instance import COLUMNS, Instance
from jsshybrid.problem.labels import enumerated
from jsshybrid.problem.schedule import Schedule

# A horizon with so few stretches of work, over all modes, costs too little to try a shorter.
_CHEAP_STRETCHES = 5_000
_HORIZON_GROWTH = 4
_EXPLAINING_SECONDS = 3.0

#: The rules that can leave no schedule, by their argument of `Instance`: one of them, and several.
_RULES = {
    "fixed": ("the fixed start of", "the fixed starts of"),
    "unbroken": ("the unbroken work of",) * 2,
    "deadlines": ("the hard deadline of", "the hard deadlines of"),
    "max_waits": ("the longest wait after", "the longest waits after"),
    "blocking": ("the blocking by",) * 2,
    "relations": ("the relation between", "the relations between"),
    "takes": ("the stock", "the stocks"),
    "needs": ("the need for", "the needs for"),
}

#: A rule, and the index of its operation, job, relation, stock or resource.
_Demand = tuple[str, int]


def horizons_up_to(instance: Instance, full: int, likely: int) -> Iterator[int]:
    """Ever longer horizons, ending with the full one, since a model grows with its shifts."""
    times, calendars = instance.working_times[:-1], instance.calendar_of[instance.modes.machines]
    users = np.bincount(calendars + 1, minlength=len(times) + 1).tolist()[1:]
    times += (gates := instance.posts.gates[0][1:])
    users += [len(instance.posts)] * len(gates)

    def stretches(horizon: int) -> int:
        return sum(n * time.count_until(horizon) for n, time in zip(users, times, strict=False))

    horizon = likely + likely // 2 + 1
    while stretches(full) > max(2 * stretches(horizon), _CHEAP_STRETCHES):
        yield horizon
        horizon *= _HORIZON_GROWTH
    yield full


def find_any(solver: ExactSolver, instance: Instance) -> Schedule | Literal[False] | None:
    """A schedule, False if there is none, or `None` without an answer."""
    likely = int(max(instance.releases.max(), instance.fixed.max()))
    likely += int(max(instance.job_loads.max(), instance.machine_loads.max()))
    for horizon in horizons_up_to(instance, instance.horizon, likely):
        outcome = solver.solve(SubProblem.whole(instance, horizon=horizon, aim="any"))
        if outcome.bound != INFEASIBLE:
            return outcome.schedule
    return False


def explain(solver: ExactSolver, instance: Instance) -> Conflict:
    """For a plant without a schedule, a small set of demands that suffices for that.

    It drops ever smaller runs of them, for as long as the rest is proved to conflict still.
    """
    solver = solver.but(_EXPLAINING_SECONDS, is_counted=False)
    demands = _demands_of(instance := instance.with_objective(MAKESPAN))
    width = len(demands)
    while width and solver.seconds_left:
        for first in reversed(range(0, len(demands), width)):
            rest = demands[:first] + demands[first + width :]
            if solver.seconds_left and _is_infeasible(solver, _with_only(instance, rest)):
                demands = rest
        width //= 2
    return _in_words(instance, demands)


def _is_infeasible(solver: ExactSolver, instance: Instance) -> bool:
    try:
        return find_any(solver.but(solver.seconds_left / 2), instance) is False
    except UnsupportedError:
        return False


def _demands_of(instance: Instance) -> list[_Demand]:
    indices = {
        column.name: np.flatnonzero(getattr(instance, column.name) != column.default).tolist()
        for column in COLUMNS
        if column.name in _RULES
    }
    indices["relations"] = list(range(len(instance.relations)))
    indices["takes"] = np.unique(instance.takes[:, 1]).tolist()
    indices["needs"] = sorted({min(kind.need.any) for kind in instance.posts.kinds})
    return [(rule, index) for rule, own in indices.items() for index in own]


def _with_only(instance: Instance, demands: list[_Demand]) -> Instance:
    kept = {rule: [index for own, index in demands if own == rule] for rule in _RULES}
    changes: dict[str, Any] = {}
    for column in (column for column in COLUMNS if column.name in _RULES):
        given = getattr(instance, column.name)
        is_kept = np.isin(np.arange(len(given)), kept[column.name])
        changes[column.name] = np.where(is_kept, given, column.default)
    return instance.replace(
        relations=[instance.relations[index] for index in kept["relations"]],
        takes=instance.takes[np.isin(instance.takes[:, 1], kept["takes"])],
        needs=[[need for need in own if min(need.any) in kept["needs"]] for own in instance.needs],
        **changes,
    )


def _in_words(instance: Instance, demands: list[_Demand]) -> Conflict:
    if not demands:
        return Conflict("the unbroken changeovers fit in no stretch of working time")
    phrases, operations = [], list[int]()
    for rule, alike in itertools.groupby(demands, itemgetter(0)):
        indices = [index for _, index in alike]
        if rule in ("takes", "needs"):
            labels = _labels_of(instance, rule, indices)
            names = [label.replace("{", "{{").replace("}", "}}") for label in labels]
            count = len(names)
        else:
            own, count = _operations_of(instance, rule, indices), len(indices)
            names = [f"{{{place}}}" for place, _ in enumerate(own, len(operations) + 1)]
            operations += own
        phrases.append(f"{_RULES[rule][count > 1]} {enumerated(names)}")
    if {rule for rule, _ in demands} == {"unbroken"}:
        return Conflict("the working time leaves no room for {} to run unbroken", tuple(operations))
    reason = f"{', and '.join(phrases)} cannot {'all ' * (len(demands) > 1)}be met"
    return Conflict(reason, tuple(operations))


def _labels_of(instance: Instance, rule: str, indices: list[int]) -> list[str]:
    if rule == "takes":
        return [str(instance.stock_labels[index]) for index in indices]
    needs = (kind.need for kind in instance.posts.kinds if min(kind.need.any) in indices)
    return list(dict.fromkeys(map(instance.posts.name_of, needs)))


def _operations_of(instance: Instance, rule: str, indices: list[int]) -> tuple[int, ...]:
    if rule == "deadlines":
        return tuple(instance.topological_order[instance.job_offsets[1:][indices] - 1].tolist())
    if rule == "relations":
        moments = (moment for index in indices for moment in instance.relations[index][:2])
        return tuple(sorted({int(operation) for operation, _ in moments}))
    return tuple(indices)
