"""Large-neighbourhood search: free a part of a schedule, and solve that part exactly."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from jsshybrid.arrays import IntArray
from jsshybrid.engine import parameters as base
from jsshybrid.engine.parameters import option
from jsshybrid.engine.search import Search
from jsshybrid.kernels.graph.disjunctive import Graph, left_shifted, new_graph, order_of
from jsshybrid.kernels.shop import JOB, MACHINE, new_shop
from jsshybrid.models.exact_solver import Outcome
from jsshybrid.models.problem import NO_RESOURCE, Problem

Neighbourhood = Literal["window", "machines", "jobs"]
Mask = NDArray[np.bool_]

_FIRST_SIZE = {"cpsat": 100, "mip": 25, "exact": 100}
_MIN_SIZE, _MAX_SIZE = 4, 2000
_GROWTH, _SHRINKAGE = 1.1, 0.8
# Machines and jobs are freed within a window this many times the size of what is freed.
_SPREAD = 4
# What a step of the prover costs before it has done any work.
_SETUP_SECONDS = 0.003


@dataclass(frozen=True, kw_only=True)
class Parameters(base.Parameters):
    subsolver: Literal["cpsat", "mip", "exact"] = option("cpsat", "The exact solver of each part.")
    neighbourhood: Neighbourhood | None = option(None, "What a step frees; auto draws one.")
    size: int | None = option(
        None, "Operations freed at first; it adapts.", low=_MIN_SIZE, high=_MAX_SIZE
    )
    step_seconds: float = option(0.3, "The time limit of one step.", low=0.001)


def run(search: Search, parameters: Parameters) -> None:
    def work(worker: int) -> None:
        stepper = Stepper(search, search.rng(worker), parameters)
        current = search.incumbent
        while search.claim():
            if (current + search.instance.durations).max() > search.makespan:
                current = search.incumbent
            if (found := stepper.step(current)) is not None:
                current = found
                search.offer(found)
            search.count()

    search.run_workers(work)


class Stepper:
    """One thread's steps, on one core. Each kind of neighbourhood finds its own size."""

    def __init__(
        self, search: Search, rng: np.random.Generator, parameters: Parameters | None = None
    ) -> None:
        self._search, self._rng = search, rng
        self._parameters = parameters = parameters or Parameters()
        self._graph = new_graph(new_shop(search.instance))
        #: The time of all steps so far. The prover's is reckoned from its work, so that it repeats.
        self.seconds = 0.0
        chosen = parameters.neighbourhood
        size = parameters.size or _FIRST_SIZE[parameters.subsolver]
        self.sizes: dict[Neighbourhood, float] = dict.fromkeys(
            get_args(Neighbourhood) if chosen is None else (chosen,), size
        )

    def step(self, starts: IntArray) -> IntArray | None:
        """Another schedule that is no longer than this one, if the step finds any.

        It is not offered to the search. A step that frees the whole shop raises the bound.
        """
        graph, search = self._graph, self._search
        starts = left_shifted(graph, order_of(starts))
        order = order_of(starts)
        kind = list(self.sizes)[self._rng.integers(len(self.sizes))]
        span, freed = self._choose(kind, order.astype(np.int64))
        window = order[span].astype(np.int64)
        problem = _subproblem(graph, search.instance.precedences, window, freed)
        problem = problem.between(min(search.lower_bound, problem.upper), problem.upper)

        outcome = self._solve(problem, starts[window])
        if len(window) == len(order) and freed.all():
            search.raise_bound(outcome.bound)
        length = problem.upper + 1 if outcome.starts is None else problem.makespan(outcome.starts)
        self.sizes[kind] = adapted_size(
            self.sizes[kind],
            len(order),
            solved=outcome.bound >= length,
            improved=length < problem.upper,
        )
        if outcome.starts is None or length > problem.upper:
            return None
        order[span] = window[order_of(outcome.starts)]
        found = left_shifted(graph, order)
        return None if np.array_equal(found, starts) else found

    def _choose(self, kind: Neighbourhood, order: IntArray) -> tuple[slice, Mask]:
        """A stretch of the chronological order, and which of its operations are freed."""
        graph, rng, size = self._graph, self._rng, round(self.sizes[kind])
        width = min(size if kind == "window" else _SPREAD * size, len(order))
        first = int(np.clip(rng.integers(len(order)) - width // 2, 0, len(order) - width))
        span = slice(first, first + width)
        if size >= width:
            return span, np.ones(width, np.bool_)

        window = order[span]
        held = graph.shop.resources[MACHINE if kind == "machines" else JOB, window]
        _, resources = np.unique(held, return_inverse=True)
        # Resources are freed in random order, but first one on the window's longest path.
        ranks = rng.random(resources.max() + 1)
        paths = _paths_through(graph, window)
        ranks[rng.choice(resources[paths == paths.max()])] = -1
        freed = np.zeros(width, np.bool_)
        freed[np.argsort(ranks[resources], kind="stable")[:size]] = True
        return span, freed

    def _solve(self, problem: Problem, hint: IntArray) -> Outcome:
        search, seconds, began = self._search, self._parameters.step_seconds, self._search.elapsed
        if self._parameters.subsolver == "exact":
            from jsshybrid.models.prover import solver as prover

            solver = prover.Solver(search, self._rng, seconds=seconds)
            outcome = solver.improve(problem, hint)
            self.seconds += solver.seconds_used + _SETUP_SECONDS
            return outcome
        if self._parameters.subsolver == "mip":
            from jsshybrid.models.mip import solver as mip

            outcome = mip.Solver(search, seconds=seconds).improve(problem, hint)
        else:
            from jsshybrid.models.cpsat import solver as cpsat

            settings = f"{cpsat.settings_by_size(problem)} random_seed: {self._rng.integers(2**31)}"
            outcome = cpsat.Solver(search, settings, seconds=seconds).improve(problem, hint)
        self.seconds += search.elapsed - began
        return outcome


def adapted_size(size: float, operation_count: int, *, solved: bool, improved: bool) -> float:
    """Shrink what the solver cannot finish, and grow what it finishes in vain."""
    factor = _SHRINKAGE if not solved else 1.0 if improved else _GROWTH
    return min(max(size * factor, _MIN_SIZE), operation_count, _MAX_SIZE)


def _paths_through(graph: Graph, operations: IntArray) -> IntArray:
    return graph.ends[operations] - graph.shop.durations[operations] + graph.tails[operations]


def _subproblem(graph: Graph, precedences: IntArray, window: IntArray, freed: Mask) -> Problem:
    """The window's operations, numbered in their order. The rest becomes heads and tails.

    The window is a stretch of a topological order, so no path leaves it and comes back: any
    schedule of it fits between the rest, and only the paths through it change their length.
    """
    shop = graph.shop
    places = np.full(len(graph.ends), -1)
    places[window] = np.arange(len(window))
    resources = shop.resources[:, window].astype(np.int64)

    def from_outside(neighbours: NDArray[np.uint32], lengths: IntArray) -> IntArray:
        """For each operation, the longest path that enters its machine or job from outside."""
        outside = places[neighbours] < 0
        by_resource = np.zeros(shop.resource_count, np.int64)
        by_resource[resources[outside]] = lengths[neighbours[outside]]
        longest: IntArray = by_resource[resources].max(axis=0)
        return longest

    contested = np.where([np.ones_like(freed), shop.in_free_job[window]], resources, NO_RESOURCE)
    inner = places[precedences]
    arcs = np.concatenate([inner[inner.min(axis=1) >= 0], *(_chains(c, ~freed) for c in contested)])
    return Problem(
        durations=shop.durations[window],
        heads=np.maximum(from_outside(graph.prev[:, window], graph.ends), shop.releases[window]),
        tails=from_outside(graph.next[:, window], graph.tails),
        arcs=np.unique(arcs, axis=0),
        resources=np.where(np.isin(contested, contested[:, freed]), contested, NO_RESOURCE),
        lower=0,
        upper=int(_paths_through(graph, window).max()),
    ).propagated()


def _chains(resources: IntArray, kept: Mask) -> IntArray:
    """The arcs that hold the kept operations of each resource in their order."""
    members = np.flatnonzero(kept & (resources != NO_RESOURCE))
    members = members[np.argsort(resources[members], kind="stable")]
    links = np.column_stack((members[:-1], members[1:]))
    return links.compress(np.diff(resources[members]) == 0, axis=0)
