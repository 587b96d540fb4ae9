"""A population for plants of up to some hundred operations. Children inherit whole jobs."""

import threading
from collections.abc import Callable

import numpy as np

from jsshybrid.engine.solution import Solution
from jsshybrid.features import MAKESPAN
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.heuristics.hybrid.population import Member, Population
from jsshybrid.heuristics.plant.due_dates.education import Education, suits_tabu
from jsshybrid.heuristics.plant.due_dates.phase import Phase
from jsshybrid.heuristics.plant.due_dates.workshop import Sequence, Workshop
from jsshybrid.heuristics.plant.rules import Floats
from jsshybrid.instance import Instance
from jsshybrid.kernels.plant.due.gaps import fill_gaps, raise_to_predecessors
from jsshybrid.kernels.plant.sequence import chronological, earliest_times
from jsshybrid.kernels.runtime.types import NEVER, Indices

# Beyond these, one long annealing is better. The makespan gains less from inheriting jobs.
_MAX_OPERATIONS, _MAX_FOR_MAKESPAN = 450, 120
# The chance that a child has a job shifted in time, and then another.
_MUTATION = 0.3
# An operation keeps its parent's machine unless another gains so many units.
_LOYALTY = 1.0


def suits_population(instance: Instance, parameters: Parameters) -> bool:
    if parameters.strategy is not None:
        return parameters.strategy == "population"
    most = _MAX_FOR_MAKESPAN if instance.objective == MAKESPAN else _MAX_OPERATIONS
    return instance.operation_count <= most or suits_tabu(instance)


class Breeding:
    """A member's `makespan` holds its value; above `NEVER`, the ticks by which it misses pins."""

    def __init__(self, workshop: Workshop, parameters: Parameters, phase: Phase) -> None:
        self._workshop, self._parameters, self._phase = workshop, parameters, phase
        self._instance, self._plant = (instance := workshop.instance), workshop.facts.plant
        size, self._moves = Education.planned(instance, parameters, phase)
        self._population = Population(size, parameters.diversity)
        self._earliest = earliest_times(instance)[0].astype(np.float64)
        #: About as long as a machine is busy.
        self._span = workshop.unit * instance.operation_count / workshop.busy_machines
        self._adopted, self._lock = NEVER, threading.Lock()

    def run(self, take_turn: Callable[[int], object]) -> None:
        self._workshop.search.run_workers(lambda worker: self._work(worker, take_turn))

    def _work(self, worker: int, take_turn: Callable[[int], object]) -> None:
        search, population = self._workshop.search, self._population
        education = Education(self._workshop, self._parameters, worker)
        while self._phase.goes_on:
            sequence: Sequence | None
            if (newcomer := self._newcomer()) is not None:
                sequence = self._workshop.sequence_of(newcomer)
            else:
                sequence = self._child(worker) if population.is_full else self._founder(worker)
            if sequence is not None and education.run(sequence, self._moves, population.is_full):
                self._admit(worker)
            else:
                search.count(search.claim())  # So that an iteration budget ends even then.
            take_turn(worker)

    def _newcomer(self) -> Solution | None:
        """The incumbent, if someone else has just improved it."""
        with self._lock:
            if (best := self._workshop.search.best) is None or best.value >= self._adopted:
                return None
            self._adopted = best.value
            return best

    def _admit(self, worker: int) -> None:
        annealer = self._workshop.annealer(worker)
        kept, (missed, value, _) = annealer.kept, annealer.kept.score.tolist()
        value = NEVER + missed if missed else value
        with self._lock:
            self._adopted = min(self._adopted, value)
        annealer.offer()
        members = self._population.members
        if self._population.is_full and value > members[-1].makespan > members[0].makespan:
            return  # It would be dropped at once, and finding that out takes long.
        midpoints = kept.starts + kept.ends
        places = (midpoints / self._workshop.unit).clip(max=2**30).astype(np.int32)
        member = Member(value, midpoints, places, kept.options.copy())
        self._population.admit(member, 1 - self._phase.progress)

    def _founder(self, worker: int) -> Sequence | None:
        """Jobs set out at random times, the heavy ones earlier."""
        instance, rng = self._instance, self._workshop.annealer(worker).rng
        delays = rng.random(instance.job_count) * self._span / self._workshop.weights.clip(0.1)
        options = instance.option_offsets[:-1] + rng.integers(instance.option_counts)
        times = self._earliest + delays[instance.jobs]
        return self._settled(worker, times, options.astype(np.uint32), 0.0)

    def _child(self, worker: int) -> Sequence | None:
        """Each job has the times and the machines of one parent."""
        instance, rng = self._instance, self._workshop.annealer(worker).rng
        mother, father = self._population.parents(rng)
        assert mother.chosen is not None
        assert father.chosen is not None
        from_mother = (rng.random(instance.job_count) < 0.5)[instance.jobs]
        times = np.where(from_mother, mother.midpoints, father.midpoints) / 2
        while rng.random() < _MUTATION:
            is_shifted = instance.jobs == rng.integers(instance.job_count)
            times[is_shifted] += (rng.random() - 0.5) * self._span
        options = np.where(from_mother, mother.chosen, father.chosen)
        return self._settled(worker, times, options, _LOYALTY * self._workshop.unit)

    def _settled(
        self, worker: int, times: Floats, options: Indices, loyalty: float
    ) -> Sequence | None:
        """That of the active schedule which follows the times roughly."""
        facts, board = self._workshop.facts, self._workshop.annealer(worker).board
        raise_to_predecessors(self._plant, times)
        order, starts = chronological(self._plant, times), np.empty(len(times), np.int64)
        if not fill_gaps(facts, board, order, options, loyalty, starts):
            return None
        return chronological(self._plant, starts), options
