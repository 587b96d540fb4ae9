"""A problem as the disjunctive MIP (Manne 1960) in Pyomo."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from jsshybrid.arrays import IntArray
from jsshybrid.models.problem import Problem

#: The longest horizon at which a solver's tolerances, times big-M, stay well below one tick.
MAX_TICKS = 10**6


def formulate(problem: Problem, stopped: Callable[[], bool] = bool) -> Any:
    """The model, with variables `start[i]`, `makespan` and `before[i, j]`. None if stopped."""
    durations, tails = problem.durations.tolist(), problem.tails.tolist()
    earliest, latest = problem.heads.tolist(), problem.latest_starts.tolist()
    pairs = sorted(set(_open_pairs(problem)))

    model = pyo.ConcreteModel(name="shop")
    model.start = start = pyo.Var(range(len(problem)))
    for operation, variable in start.items():
        variable.bounds = earliest[operation], latest[operation]
    model.makespan = pyo.Var(domain=pyo.Integers, bounds=(problem.lower, problem.upper))
    model.before = pyo.Var(pairs, domain=pyo.Binary)
    model.objective = pyo.Objective(expr=model.makespan)

    model.precedence, model.finish = pyo.ConstraintList(), pyo.ConstraintList()
    for before, after in problem.arcs.tolist():
        model.precedence.add(start[after] - start[before] >= durations[before])
    for final in problem.finals.tolist():
        model.finish.add(model.makespan - start[final] >= durations[final] + tails[final])

    model.disjunction = pyo.ConstraintList()
    for (one, other), in_order in model.before.items():
        if stopped():
            return None
        for first, second, waived in ((one, other, 1 - in_order), (other, one, in_order)):
            # The most by which the first can end after the second starts.
            big_m = latest[first] + durations[first] - earliest[second]
            model.disjunction.add(start[second] - start[first] + big_m * waived >= durations[first])
    return model


def _open_pairs(problem: Problem) -> Iterator[tuple[int, int]]:
    """The pairs on one resource that no path of arcs puts in order."""
    reachable = problem.descendants
    for group in problem.groups:
        for one, other in itertools.combinations(group.tolist(), 2):
            if not (reachable[one] >> other & 1 or reachable[other] >> one & 1):
                yield one, other


def warm_start(model: Any, problem: Problem, starts: IntArray) -> None:
    begins, ends = starts.tolist(), (starts + problem.durations).tolist()
    model.start.set_values(dict(enumerate(begins)))
    model.makespan.value = problem.makespan(starts)
    for (one, other), in_order in model.before.items():
        in_order.value = int(ends[one] <= begins[other])


def unit_of(problem: Problem) -> int:
    """The ticks in one unit of the model: a multiple of the grain that fits `MAX_TICKS`."""
    return problem.grain * max(-(-(problem.upper // problem.grain) // MAX_TICKS), 1)


def coarsened(problem: Problem, unit: int) -> Problem:
    """All times rounded down to whole units. No path grows, so every bound holds in ticks too."""
    return replace(
        problem,
        durations=problem.durations // unit,
        heads=problem.heads // unit,
        tails=problem.tails // unit,
        lower=problem.lower // unit,
        upper=problem.upper // unit,
    )


def critical_pairs(model: Any, problem: Problem, starts: IntArray) -> tuple[tuple[int, int], ...]:
    """The neighbours on one critical path whose order the model chooses, the earlier first."""
    path = itertools.pairwise(problem.critical_path(starts))
    return tuple(pair for pair in path if (min(pair), max(pair)) in model.before)


def is_reversed(model: Any, first: int, second: int) -> Any:
    return 1 - model.before[first, second] if first < second else model.before[second, first]
