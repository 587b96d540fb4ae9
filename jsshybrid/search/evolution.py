"""The memetic search: crossover, local search and survival, over any engine."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

from jsshybrid.engine.solution import Solution
from jsshybrid.kernels.population import UNFIT, Population, admit, cross, new_batch, new_population
from jsshybrid.kernels.runtime.rng import new_random_state
from jsshybrid.search.engine import Effort, Engine, Origin, enter
from jsshybrid.search.phase import Phase

# One population gains nothing from more moves than this, times the cube of the operations.
_SATURATION = 20
# Where a proof may end the run, the optimum is wanted early: short epochs come first.
_FIRST_EPOCH_MOVES_PER_OPERATION = 1000
_LONGEST_SECONDS = 3600.0
# Keeps the crossovers' random numbers apart from the local searches'.
_STREAM = 1_000_033


@dataclass
class _Epoch:
    """One population's life. It ends after its moves, or with the phase."""

    population: Population
    effort: Effort
    #: Infinite for the last.
    moves: float
    moves_before: int
    progress_before: float
    #: The value of the last schedule from outside that it took in, or need not take in.
    adopted: float


class Evolution:
    """Each worker calls `take_turn` with its number between two local searches."""

    def __init__(self, engine: Engine, phase: Phase, take_turn: Callable[[int], object]) -> None:
        self._engine, self._search, self._phase = engine, engine.search, phase
        self._take_turn, self._genetics, self._lock = take_turn, engine.genetics(), threading.Lock()
        first = _FIRST_EPOCH_MOVES_PER_OPERATION * engine.instance.operation_count
        self._epoch = self._new_epoch(first if self._expects_proof() else math.inf)
        self._epoch.adopted = math.inf  # The first population takes in what came before it.

    def run(self) -> None:
        self._search.run_workers(self._work)

    def _work(self, worker: int) -> None:
        engine, genetics, instance = self._engine, self._genetics, self._engine.instance
        local_search, rng = engine.local_search(worker), self._search.rng(_STREAM, worker)
        random_state, offsets, made = new_random_state(rng), instance.job_offsets.copy(), 0
        rows = new_batch(self._epoch.effort.batch, instance.operation_count, genetics.scales)
        while self._phase.goes_on:
            (epoch, newcomer), batch = self._next_turn(), rows
            origin: Origin = "offspring"
            if newcomer is not None:
                origin, batch = "incumbent", rows.first()
                enter(batch, instance, newcomer)
            elif epoch.population.state.count < epoch.effort.members:
                origin = "initial"
                local_search.construct(batch)
            else:
                with self._lock:
                    cross(epoch.population, offsets, genetics, batch, random_state)
            left = self._left(epoch)
            moves = math.ceil(epoch.effort.moves * epoch.effort.taper ** (2 * left - 1))
            local_search.improve(batch, origin, moves, left)
            diversity = engine.parameters.diversity * genetics.diversity * self._left(epoch)
            with self._lock:
                admit(epoch.population, batch, genetics.machine_distance, diversity)
                epoch.adopted = min(epoch.adopted, *batch.values[batch.values != UNFIT], math.inf)
            made += len(batch.values) * self._search.budget.workers
            if made >= epoch.effort.members:
                self._take_turn(worker)

    def _left(self, epoch: _Epoch) -> float:
        """The share of its life."""
        by_phase = (1 - self._phase.progress) / max(1 - epoch.progress_before, 1e-9)
        by_moves = 1 - (self._search.iterations - epoch.moves_before) / epoch.moves
        return max(min(by_phase, by_moves), 0)

    def _next_turn(self) -> tuple[_Epoch, Solution | None]:
        """The current epoch, and the incumbent if someone else has just improved it."""
        with self._lock:
            if self._left(self._epoch) == 0 and self._epoch.moves < math.inf:
                self._epoch = self._new_epoch(2 * self._epoch.moves)
            epoch, best = self._epoch, self._search.best
            if best is None or best.value >= epoch.adopted:
                return epoch, None
            epoch.adopted = best.value
            return epoch, best

    def _new_epoch(self, most: float) -> _Epoch:
        engine, search, count = self._engine, self._search, self._engine.instance.operation_count
        progress = self._phase.progress
        available = max(self._phase.moves(engine.pace) * (1 - progress), 1)
        most = min(most, max(_SATURATION * count**3, 1000))
        restarts = engine.restarts or engine.tries_proof
        moves = most if restarts and available >= 2 * most else math.inf
        effort, given = engine.effort(min(moves, available)), engine.parameters
        effort = effort._replace(
            members=given.population or effort.members, moves=given.child_moves or effort.moves
        )
        population = new_population(effort.members, count, self._genetics.scales)
        return _Epoch(population, effort, moves, search.iterations, progress, search.value)

    def _expects_proof(self) -> bool:
        """Each 250 more disjunctive pairs about double the time of one."""
        budget = self._search.budget
        seconds = min(max(budget.seconds, 0.25), _LONGEST_SECONDS)
        is_small = self._search.instance.disjunction_count <= 1000 + 250 * math.log2(seconds)
        return is_small and self._engine.parameters.proof and budget.iterations is None
