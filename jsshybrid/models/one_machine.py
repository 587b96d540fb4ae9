"""The one-machine problem 1|r,q,prec|Cmax, and its three solvers."""

import graphlib
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.arrays import IntArray, frozen_integers
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.engine.supervision import supervise
from jsshybrid.errors import InputError, UnsupportedError
from jsshybrid.kernels.one_machine.carlier import OneMachine, carlier, new_tree
from jsshybrid.kernels.one_machine.preemptive import preemptive_bounds
from jsshybrid.kernels.runtime.types import NEVER, Flags
from jsshybrid.models.exact_solver import ExactSolver
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.timescale import TimeScale

Solver = Literal["carlier", "cpsat", "mip"]

# Nodes times operations that Carlier's search may spend before it is worth a supervising thread.
_UNSUPERVISED_WORK = 20_000
# The MIP has a variable and two rows for each pair.
_MAX_MIP_OPERATIONS = 300


@dataclass(frozen=True)
class OneMachineResult:
    """The best order found. Operations are numbered as they were given."""

    order: IntArray
    #: One entry an operation, each as early as the order allows.
    starts: IntArray
    makespan: int
    #: No order is shorter.
    lower_bound: int

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.lower_bound == self.makespan else "feasible"


class Answer(NamedTuple):
    order: IntArray
    lower_bound: int


def solve_one_machine(
    *,
    heads: ArrayLike,
    durations: ArrayLike,
    tails: ArrayLike,
    precedences: ArrayLike = (),
    solver: Solver = "carlier",
    time_limit: float | None = None,
    node_limit: int | None = None,
) -> OneMachineResult:
    """Order operations on one machine so that the latest start + duration + tail is least.

    None starts before its head. Times are whole numbers, and `precedences` holds (before, after)
    pairs. The search runs to a proof, unless `time_limit` seconds pass, Ctrl-C is pressed, or it
    reaches `node_limit`: Carlier's nodes since its last better order, the MIP's nodes in all, or
    thousandths of CP-SAT's deterministic time.
    """
    if solver not in get_args(Solver):
        raise InputError(f"solver must be one of {', '.join(get_args(Solver))}, not {solver!r}")
    budget = Budget.of(math.inf if time_limit is None else time_limit, None, 1, 0)
    if node_limit is not None and not (isinstance(node_limit, int | np.integer) and node_limit > 0):
        raise InputError(f"node_limit must be a whole number from 1, not {node_limit!r}")
    problem, names = _by_head(_checked_times(heads, durations, tails), precedences)
    require_size(solver, len(names))
    order, bound = _solve(problem, solver, budget, min(int(node_limit or NEVER), NEVER))
    starts = _starts(problem, order)
    makespan = _makespan(problem, starts)
    return OneMachineResult(names[order], starts[names.argsort()], makespan, bound)


def _solve(problem: OneMachine, solver: Solver, budget: Budget, node_limit: int) -> Answer:
    count = len(problem.durations)
    quick_limit = min(node_limit, _UNSUPERVISED_WORK // count) if solver == "carlier" else 0
    makespan, bound = carlier(problem, new_tree(count), quick_limit, np.zeros(1, np.uint8))
    answers = [Answer(problem.order.astype(np.int64), bound)]
    if solver == "carlier" and (makespan == bound or quick_limit == node_limit):
        return answers[0]

    search = Search(_as_shop(problem), budget)

    def task() -> None:
        if solver == "carlier":
            answers.extend(_from_both_ends(problem, node_limit, search.stop_flag))
        else:
            answers.append(solve_by_model(search, solver, problem, answers[0].order, node_limit))

    supervise(search, task)
    best = min(answers, key=lambda answer: _makespan(problem, _starts(problem, answer.order)))
    return Answer(best.order, max(answer.lower_bound for answer in answers))


def _from_both_ends(problem: OneMachine, node_limit: int, stop: Flags) -> Iterator[Answer]:
    """Ever longer searches, forward and backward in time: few problems are hard both ways."""
    times = problem.tails, problem.durations, problem.heads
    mirror, names = _by_head([column.tolist() for column in times], problem.arcs[:, ::-1])
    tree, nodes = new_tree(len(names)), len(names)
    while True:
        nodes = min(nodes * 4, node_limit)
        for side in (mirror, problem):
            makespan, bound = carlier(side, tree, nodes, stop)
            order = names[side.order[::-1]] if side is mirror else side.order.astype(np.int64)
            yield Answer(order, bound)
            if makespan == bound or stop[0]:
                return
        if nodes == node_limit:
            return


def require_size(solver: Solver, count: int) -> None:
    if solver == "mip" and count > _MAX_MIP_OPERATIONS:
        raise UnsupportedError(
            f"mip takes one-machine problems of at most {_MAX_MIP_OPERATIONS} operations, "
            f"and this one has {count:,}; use carlier or cpsat"
        )


def solve_by_model(
    search: Search, solver: Solver, problem: OneMachine, known: IntArray, steps: int
) -> Answer:
    """Have CP-SAT or the MIP improve on a known order."""
    shop, tails = _as_shop(problem), problem.tails.copy()
    floor = int(preemptive_bounds(shop.machines, problem.heads, problem.durations, tails)[0])
    if solver == "cpsat":
        from jsshybrid.models.cpsat.solver import CpSat

        model: ExactSolver = CpSat(search, steps=steps)
    else:
        from jsshybrid.models.mip.solver import Mip

        model = Mip(search, steps=steps)
    outcome = model.solve(
        SubProblem.with_tails(Schedule(shop, _starts(problem, known)), tails, floor)
    )
    order = known if outcome.schedule is None else outcome.schedule.starts.argsort()
    return Answer(order, max(outcome.safe_bound, floor))


def _as_shop(problem: OneMachine) -> Instance:
    """Each operation is a job."""
    machines = np.zeros_like(problem.durations)
    return Instance(
        job_lengths=machines + 1,
        machines=machines,
        durations=problem.durations,
        releases=problem.heads,
        links=problem.arcs,
    )


def _starts(problem: OneMachine, order: IntArray) -> IntArray:
    durations = problem.durations[order]
    work_before = durations.cumsum() - durations
    starts = np.empty_like(durations)
    starts[order] = work_before + np.maximum.accumulate(problem.heads[order] - work_before)
    return starts


def _makespan(problem: OneMachine, starts: IntArray) -> int:
    return int((starts + problem.durations + problem.tails).max())


def _checked_times(heads: ArrayLike, durations: ArrayLike, tails: ArrayLike) -> list[list[int]]:
    given = {"heads": heads, "durations": durations, "tails": tails}
    arrays = [frozen_integers(values, what) for what, values in given.items()]
    if not arrays[0].size or any(array.shape != (arrays[0].size,) for array in arrays):
        raise InputError("heads, durations and tails must be lists of the same length, not empty")
    columns: list[list[int]] = [array.tolist() for array in arrays]
    for what, column, least in zip(given, columns, (0, 1, 0), strict=True):
        if min(column) < least:
            culprit = f"operation {column.index(min(column))} has {min(column)}"
            raise InputError(f"{what} must be at least {least}, but {culprit}")
    TimeScale().check_range(max(columns[0]) + sum(columns[1]) + max(columns[2]))
    return columns


def _checked_arcs(precedences: ArrayLike, count: int) -> IntArray:
    arcs = frozen_integers(precedences, "precedences")
    if arcs.size and (arcs.shape[1:] != (2,) or arcs.min() < 0 or arcs.max() >= count):
        raise InputError(f"precedences must be pairs of operations from 0 to {count - 1}")
    return arcs.reshape(-1, 2)


def _by_head(columns: list[list[int]], precedences: ArrayLike) -> tuple[OneMachine, IntArray]:
    """The problem renumbered so that heads ascend and arcs lead upward, and the former numbers."""
    heads, durations, tails = columns
    arcs = _checked_arcs(precedences, len(heads))
    if len(arcs):
        _delay_successors(heads, durations, arcs)
    times = np.array([heads, durations, tails], np.int64)
    names = times[0].argsort(kind="stable")
    arcs = names.argsort()[arcs]
    early, work, late = times.take(names, axis=1)
    ascending = arcs[arcs[:, 0].argsort()].astype(np.uint32)
    return OneMachine(early, work, late, ascending, np.empty(len(names), np.uint32)), names


def _delay_successors(heads: list[int], durations: list[int], arcs: IntArray) -> None:
    predecessors = defaultdict(list)
    for before, after in arcs.tolist():
        predecessors[after].append(before)
    try:
        order = list(graphlib.TopologicalSorter(predecessors).static_order())
    except graphlib.CycleError as error:
        cycle = " -> ".join(map(str, error.args[1]))
        raise InputError(f"the precedences form a cycle: {cycle}") from None
    for after in order:
        for before in predecessors[after]:
            heads[after] = max(heads[after], heads[before] + durations[before])
