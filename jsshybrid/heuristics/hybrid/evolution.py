"""The population search, for shops of up to some thousand operations."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import Solution
from jsshybrid.heuristics.hybrid.cpsat_turns import has_few_pairs
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.heuristics.hybrid.population import Member, Population

#: What a breeder makes a member of.
_Seed = TypeVar("_Seed")

# A worker's tabu moves a second, times the shop's operations. Only sizes are planned with it.
PACE = 3e8
# One population gains nothing from more moves than this, times the cube of the operations.
_SATURATION = 20
# Where a proof may end the run, the optimum is wanted early: short epochs come first.
_FIRST_EPOCH_MOVES_PER_OPERATION = 1000
# The first children get this many times the mean number of moves, and the last as many times fewer.
_TAPER = 1.6
# Shorter searches would spend their time in Python, where the workers wait for each other.
_LEAST_MOVES = 1500


class Breeder(Protocol[_Seed]):
    """One worker's means of making members, for a plain shop or for a plant."""

    def founder(self) -> _Seed: ...
    def child(self, mother: Member, father: Member) -> _Seed: ...
    def adopt(self, solution: Solution) -> _Seed: ...
    def educate(self, seed: _Seed, moves: int, left: float, /) -> Member | None:
        """`left` is the share of the population's life that is still to come."""


@dataclass
class _Epoch:
    """One population's life. It ends after its moves, or with the whole budget."""

    population: Population
    child_moves: int
    moves: float
    is_last: bool
    moves_before: int
    spent_before: float
    #: The makespan of the last schedule from outside that it took in, or need not take in.
    adopted: float

    def left(self, search: Search) -> float:
        by_budget = (1 - search.spent) / max(1 - self.spent_before, 1e-9)
        by_moves = 1 - (search.iterations - self.moves_before) / self.moves
        return by_budget if self.is_last else min(by_budget, by_moves)


class Evolution(Generic[_Seed]):
    """Each worker calls `take_turn` with its number between two children."""

    def __init__(
        self,
        search: Search,
        parameters: Parameters,
        new_breeder: Callable[[np.random.Generator], Breeder[_Seed]],
        take_turn: Callable[[int], object],
        pace: float = PACE,
    ) -> None:
        self._search, self._parameters, self._pace = search, parameters, pace
        self._new_breeder, self._take_turn = new_breeder, take_turn
        self._lock = threading.Lock()
        count = search.instance.operation_count
        early = parameters.proof and has_few_pairs(search)
        self._epoch = self._new_epoch(
            _FIRST_EPOCH_MOVES_PER_OPERATION * count if early else math.inf
        )
        self._epoch.adopted = math.inf  # The first population takes in what came before it.

    def run(self) -> None:
        self._search.run_workers(self._work)

    def _work(self, worker: int) -> None:
        search, rng = self._search, self._search.rng(worker)
        breeder = self._new_breeder(rng)
        while True:
            epoch, newcomer = self._next_turn()
            population = epoch.population
            if newcomer is not None:
                seed = breeder.adopt(newcomer)
            elif population.is_full:
                seed = breeder.child(*population.parents(rng))
            else:
                seed = breeder.founder()
            left = max(epoch.left(search), 0)
            # Parents that are far apart have children that need more repair.
            moves = math.ceil(epoch.child_moves * _TAPER ** (2 * left - 1))
            if (child := breeder.educate(seed, moves, left)) is None:
                return
            with self._lock:
                epoch.adopted = min(epoch.adopted, child.makespan)
            population.admit(child, epoch.left(search))
            # A tiny shop's epoch may end before its population is full.
            if population.is_full or (epoch.left(search) <= 0 and not epoch.is_last):
                self._take_turn(worker)

    def _next_turn(self) -> tuple[_Epoch, Solution | None]:
        """The current epoch, and the incumbent if someone else has just improved it."""
        search = self._search
        with self._lock:
            if self._epoch.left(search) <= 0 and not self._epoch.is_last:
                self._epoch = self._new_epoch(2 * self._epoch.moves)
            epoch = self._epoch
            if search.makespan >= epoch.adopted:
                return epoch, None
            epoch.adopted = search.makespan
            return epoch, search.best

    def _new_epoch(self, most_moves: float) -> _Epoch:
        search, parameters = self._search, self._parameters
        count, budget = search.instance.operation_count, search.budget
        if budget.iterations is None:
            available = search.remaining * budget.workers * self._pace / count
        else:
            available = budget.iterations - search.iterations
        most_moves = min(most_moves, max(_SATURATION * count**3, 1000))
        is_last = available < 2 * most_moves
        moves = max(available if is_last else most_moves, 1)

        # Members, generations and moves a child each grow with a cube root.
        effort = moves / count
        size = parameters.population or min(max(round(0.65 * effort ** (1 / 3)), 3), 100)
        generations = max(1.4 * effort ** (1 / 3), 5)
        child_moves = parameters.child_moves or max(int(moves / size / generations), _LEAST_MOVES)
        population = Population(size, parameters.diversity)
        return _Epoch(
            population,
            child_moves,
            moves,
            is_last,
            search.iterations,
            search.spent,
            search.makespan,
        )
