"""What the driver asks of an engine. Each says which features it supports."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from typing import ClassVar, Literal, NamedTuple, Protocol

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import Solution, Source
from jsshybrid.kernels.population import Batch, Genetics
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.features import Features
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.search.parameters import Parameters, Rule
from jsshybrid.search.phase import Phase

#: Where a batch of schedules comes from.
Origin = Literal["initial", "offspring", "incumbent"]
#: Starts, machines and picks.
Assignment = tuple[IntArray, IntArray | None, IntArray | None]

#: A worker's tabu moves a second on a job shop's graph, times its operations.
PACE = 3e8
#: Windows cannot reorder whole jobs. So up to this size a population searches a shop with few
#: jobs, and takes over from windows that have been idle for so many sweeps.
POPULATION_UP_TO, IDLE_SWEEPS, FEW_JOBS = 20_000, 10, 15
#: The share of the budget after which a population has as good as converged.
CONVERGED_FROM = 0.86
# Shorter local searches would spend their time in Python, where the workers wait for each other.
_LEAST_MOVES = 1500
_SMALL = 120


def is_large(instance: Instance, operations: int = 2500) -> bool:
    """Whether a move on the whole graph is too slow for a population to converge."""
    return instance.operation_count > (
        operations if instance.job_count > FEW_JOBS else POPULATION_UP_TO
    )


class Effort(NamedTuple):
    """How a population spends its moves."""

    members: int
    #: For each offspring.
    moves: int
    #: How many a worker makes at a time.
    batch: int = 1
    #: The first get this many times the moves, and the last as many times fewer.
    taper: float = 1.0

    @classmethod
    def by_cube_roots(
        cls, moves: float, operations: int, fewer_members: int = 0, least_generations: int = 5
    ) -> "Effort":
        """Members, generations and the moves of each offspring all grow alike."""
        root = (moves / operations) ** (1 / 3)
        members = min(max(round(0.65 * root) - fewer_members, 3), 100)
        generations = max(1.4 * root, least_generations)
        # Parents that are far apart have offspring that need more repair.
        return cls(members, max(int(moves / members / generations), _LEAST_MOVES), taper=1.6)


def enter(batch: Batch, instance: Instance, solution: Solution) -> None:
    """Make it the first row, for a local search."""
    batch.times[0], batch.genes[0] = solution.starts, 1
    batch.modes[0] = Schedule(instance, solution.starts, solution.machines).modes


class LocalSearch(Protocol):
    """One worker's."""

    def construct(self, batch: Batch) -> None:
        """Fill it with initial solutions."""

    def improve(self, batch: Batch, origin: Origin, moves: int, left: float, /) -> None:
        """Replace each by the best found from it, within the budget, and offer the search those.

        `left` is the share of the population's life that is still to come.
        """


class Windows(Protocol):
    def sweep(self, phase: Phase, /) -> None:
        """Move on over the incumbent for a moment, with all workers, and offer what is found."""


class Cutter(Protocol):
    """Cuts sub-problems out of a schedule for one thread, and puts their solutions back."""

    #: The operations freed at first, and by neighbourhood, how many times more are in the window.
    first_size: ClassVar[int]
    spreads: ClassVar[Mapping[str, int]]

    def load(self, schedule: Schedule) -> IntArray:
        """Gives its operations in order of time."""

    def costliest(self, window: IntArray) -> Mask:
        """Those that bear most on the value."""

    def cut(self, span: slice, freed: IntArray) -> SubProblem: ...
    def splice(self, solved: Schedule) -> Schedule | None: ...


class Engine(ABC):
    """The compiled searches for one class of shops. It can construct, improve and cut."""

    features: ClassVar[Features]
    #: The parameters of `hybrid` for parts that it does not have.
    unused: ClassVar[tuple[str, ...]] = ()
    #: Whether several populations in a row serve a small shop better than one.
    restarts: ClassVar[bool] = True
    #: Whether its windows anneal, and so find nothing good before they have cooled.
    cools: ClassVar[bool] = False
    #: The exact solvers that take what it cuts.
    subsolvers: ClassVar[tuple[str, ...]] = ("cpsat", "exact")

    def __init__(self, search: Search, parameters: Parameters | None = None) -> None:
        self.search, self.instance = search, search.instance
        self.parameters = parameters or Parameters()

    @classmethod
    def supports(cls, instance: Instance) -> bool:
        return instance.features <= cls.features

    @property
    def tries_proof(self) -> bool:
        """The work of a proof is hard to guess but on job shops, so a small one is simply tried."""
        instance = self.instance
        is_unusual = instance.is_plant or bool(instance.is_unary.any())
        is_small = is_unusual and instance.operation_count <= _SMALL
        return is_small and self.parameters.proof and self.search.budget.iterations is None

    @abstractmethod
    def open(self, source: Source | None, rule: Rule | None = None) -> None:
        """What every solve begins with: a schedule to beat, and a bound to reach."""

    @abstractmethod
    def dispatch(
        self, rule: Rule, rng: np.random.Generator, *, is_named: bool
    ) -> Iterator[Assignment | None]:
        """The rule's own schedule, and then endless variations.

        A rule that `is_named` is a baseline that others reproduce: its ties go to the earlier job.
        """

    @abstractmethod
    def left_shift(self, schedule: Schedule) -> Schedule | None:
        """The schedule without needless idle time; `None` if that breaks a rule, or costs more."""

    @abstractmethod
    def raise_quick_bounds(self) -> None:
        """In about linear time."""

    @abstractmethod
    def named_bounds(self) -> tuple[dict[str, int], dict[str, int]]:
        """The bounds that need no solver: on the makespan, and on the value."""

    def relaxation(self, seconds: float, run: Search) -> tuple[str, Callable[[], int]] | None:
        """A dearer bound on the value that applies, by name. It ends when `run` stops."""
        return None

    @property
    def descents_from(self) -> float:
        """The share of the budget after which the prover's descents pay, proof or no proof."""
        return math.inf

    def next_guide(self) -> Schedule | None:
        """Another good schedule, near which a descent may find a better one than the best."""
        return None

    @abstractmethod
    def sharpen_bound(self) -> None:
        """Called once, when the search is under way."""

    @abstractmethod
    def construct(self, phase: Phase) -> None:
        """The constructions that pay before any local search."""

    @property
    @abstractmethod
    def pace(self) -> float:
        """Roughly a worker's moves a second. Only sizes are planned with it."""

    @abstractmethod
    def genetics(self) -> Genetics: ...

    def effort(self, moves: float) -> Effort:
        return Effort.by_cube_roots(moves, self.instance.operation_count)

    @abstractmethod
    def local_search(self, worker: int) -> LocalSearch: ...

    def patience(self, phase: Phase) -> float:
        """The idle sweeps of windows after which a population takes over; 0 leaves windows out."""
        if self.parameters.strategy is None:
            return self.usual_patience(phase)
        return math.inf if self.parameters.strategy == "windows" else 0

    @abstractmethod
    def usual_patience(self, phase: Phase) -> float: ...

    @abstractmethod
    def windows(self) -> Windows | None: ...

    def shortening(self) -> Windows | None:
        """Windows that lower the makespan at no cost in value, where that is another objective."""
        return None

    @abstractmethod
    def cutter(self, rng: np.random.Generator) -> Cutter: ...
