"""Time Carlier's method against CP-SAT on the one-machine problems of a shop.

    scripts/benchmark one-machine [INSTANCE] [--problems N]

The problems are spread evenly over those that the shifting bottleneck poses.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np

import jsshybrid as jss
from jsshybrid.blocks import selection
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.kernels.one_machine.carlier import OneMachine, carlier, new_tree
from jsshybrid.kernels.runtime.types import NEVER
from jsshybrid.models import solve_one_machine
from jsshybrid.models.one_machine import Answer, solve_by_model

# Carlier's times are too short to be measured in one pass.
REPEATS = 20


def posed_problems(instance: jss.Instance) -> list[OneMachine]:
    """Stand in for the outside solver of a run, and keep what it is asked."""
    problems = []

    def record(search: Search, solver: str, problem: OneMachine, *_: Any) -> Answer:
        problems.append(OneMachine(*map(np.copy, problem)))
        result = solve_one_machine(**as_arguments(problem))
        return Answer(result.order, result.lower_bound)

    with mock.patch.object(selection, "solve_by_model", record):
        jss.solve(instance, "shifting-bottleneck", parameters={"subsolver": "cpsat"})
    return problems


def as_arguments(problem: OneMachine) -> dict[str, Any]:
    return dict(zip(("heads", "durations", "tails", "precedences"), problem, strict=False))


def timed(
    solve: Callable[[OneMachine], int], problems: list[OneMachine], repeats: int
) -> tuple[float, list[int]]:
    """The CPU seconds a problem, and the optima. A first call loads the solver."""
    solve(problems[0])
    began = time.process_time()
    optima = [solve(problem) for problem in problems * repeats]
    return (time.process_time() - began) / len(optima), optima[: len(problems)]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", nargs="?", default="ta41")
    parser.add_argument("--problems", type=int, default=200)


def run(options: argparse.Namespace) -> None:
    instance = jss.read(options.instance)
    posed = posed_problems(instance)
    if not posed:
        raise SystemExit("the first schedule is optimal, so no problem was posed")
    problems = posed[:: max(len(posed) // options.problems, 1)][: options.problems]
    search, tree = Search(instance, Budget()), new_tree(instance.operation_count)

    def by_kernel(problem: OneMachine) -> int:
        return carlier(problem, tree, NEVER, search.stop_flag)[1]

    def by_model(problem: OneMachine) -> int:
        carlier(problem, tree, 0, search.stop_flag)
        known = problem.order.astype(np.int64)
        return solve_by_model(search, "cpsat", problem, known, NEVER).lower_bound

    def public(solver: Any) -> Callable[[OneMachine], int]:
        return lambda problem: solve_one_machine(**as_arguments(problem), solver=solver).makespan

    print(f"{len(problems)} of the {len(posed)} problems of {instance.name}")
    for label, ours, theirs in (
        ("the solvers alone", by_kernel, by_model),
        ("solve_one_machine", public("carlier"), public("cpsat")),
    ):
        fast, optima = timed(ours, problems, REPEATS)
        slow, confirmed = timed(theirs, problems, 1)
        if optima != confirmed:
            raise SystemExit("the solvers disagree")
        print(
            f"{label}: Carlier {fast * 1e6:.1f} µs, CP-SAT {slow * 1e6:.0f} µs, {slow / fast:.0f}×"
        )
