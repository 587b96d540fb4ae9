"""A population for plants of up to some hundred operations. Children inherit whole jobs."""

from collections.abc import Callable

import numpy as np

from jsshybrid import features as has
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.heuristics.hybrid.population import Member, Population
from jsshybrid.heuristics.plant.due_dates.phase import Phase
from jsshybrid.heuristics.plant.due_dates.workshop import Climate, Workshop
from jsshybrid.heuristics.plant.rules import Floats
from jsshybrid.instance import Instance
from jsshybrid.kernels.plant.due.gaps import fill_gaps, raise_to_predecessors
from jsshybrid.kernels.plant.due.tabu import Limits, new_network, tabu_search
from jsshybrid.kernels.plant.sequence import chronological, earliest_times
from jsshybrid.kernels.runtime.types import NEVER, Indices

_MAX_OPERATIONS = 450
_MAX_TABU_OPERATIONS, _MAX_TABU_JOBS = 2000, 128
_TABU_SIZE, _PATIENCE, _SIZE, _MOVES = 30, 100, 6, 1000
_MUTATION, _LOYALTY, _PIN_PRICE = 0.3, 1.0, 10.0
_FOR_JOBS = Climate(hot=0.7, cold=0.05, work_price=0.0)
_FOR_MAKESPAN = Climate(hot=0.1, cold=0.01, work_price=1.0, tolerance=0.2)

Sequence = tuple[Indices, Indices]


def suits_tabu(instance: Instance) -> bool:
    obstacles = {has.ALTERNATIVES, has.CALENDARS, has.PINS, has.LATE_JOBS}
    return (
        not instance.features & obstacles
        and not instance.has_rivals.any()
        and instance.objective != has.MAKESPAN
        and instance.job_count <= _MAX_TABU_JOBS
        and 30 <= instance.operation_count <= _MAX_TABU_OPERATIONS
    )


def suits_population(instance: Instance, parameters: Parameters) -> bool:
    if parameters.strategy is not None:
        return parameters.strategy == "population"
    return instance.operation_count <= _MAX_OPERATIONS or suits_tabu(instance)


def breed(
    workshop: Workshop, parameters: Parameters, phase: Phase, take_turn: Callable[[int], object]
) -> None:
    search, count = workshop.search, workshop.instance.operation_count
    if suits_tabu(workshop.instance):
        size, moves = _TABU_SIZE, _PATIENCE
    else:
        size, moves = _SIZE, _MOVES * count
    population = Population(parameters.population or size, parameters.diversity)
    moves, adopted = parameters.child_moves or moves, [2 * NEVER]

    def work(worker: int) -> None:
        breeder = _Breeder(workshop, parameters, worker)
        sequence: Sequence | None
        while phase.goes_on:
            if (best := search.best) is not None and best.value < adopted[0]:
                adopted[0], sequence = best.value, workshop.sequence_of(best)
            elif population.is_full:
                sequence = breeder.child(*population.parents(breeder.rng))
            else:
                sequence = breeder.founder()
            if sequence is not None and (member := breeder.educate(sequence, moves)) is not None:
                adopted[0] = min(adopted[0], member.makespan)
                population.admit(member, 1 - phase.progress)
            else:
                search.count(search.claim())
            take_turn(worker)

    search.run_workers(work)


class _Breeder:
    def __init__(self, workshop: Workshop, parameters: Parameters, worker: int) -> None:
        self._workshop, self._parameters = workshop, parameters
        self._instance, self._plant = (instance := workshop.instance), workshop.facts.plant
        self._annealer = workshop.annealer(worker)
        self.rng = self._annealer.rng
        self._network = new_network(instance, self._plant) if suits_tabu(instance) else None
        self._machines = self._plant.options["machine"].copy()
        self._earliest = earliest_times(instance)[0].astype(np.float64)
        self._span = workshop.unit * instance.operation_count / workshop.busy_machines

    def founder(self) -> Sequence | None:
        """Jobs set out at random times, the heavy ones earlier."""
        instance, rng = self._instance, self.rng
        weights = (instance.weights + 1e-9) / (instance.weights.mean() + 1e-9)
        delays = rng.random(instance.job_count) * self._span / weights.clip(0.1)
        options = instance.option_offsets[:-1] + rng.integers(instance.option_counts)
        return self._settled(self._earliest + delays[instance.jobs], options.astype(np.uint32), 0.0)

    def child(self, mother: Member, father: Member) -> Sequence | None:
        assert mother.chosen is not None
        assert father.chosen is not None
        jobs, job_count, rng = self._instance.jobs, self._instance.job_count, self.rng
        from_mother = (rng.random(job_count) < 0.5)[jobs]
        times = np.where(from_mother, mother.midpoints, father.midpoints) / 2
        while rng.random() < _MUTATION:
            times[jobs == rng.integers(job_count)] += rng.uniform(-0.5, 0.5) * self._span
        options = np.where(from_mother, mother.chosen, father.chosen)
        return self._settled(times, options, _LOYALTY * self._workshop.unit)

    def _settled(self, times: Floats, options: Indices, loyalty: float) -> Sequence | None:
        starts = np.empty(len(options), np.int64)
        raise_to_predecessors(self._plant, times)
        if not fill_gaps(
            self._workshop.facts,
            self._annealer.board,
            chronological(self._plant, times),
            options,
            loyalty,
            starts,
        ):
            return None
        return chronological(self._plant, starts), options

    def educate(self, sequence: Sequence, moves: int) -> Member | None:
        workshop, annealer, search = self._workshop, self._annealer, self._workshop.search
        climate = _FOR_MAKESPAN if workshop.instance.objective == has.MAKESPAN else _FOR_JOBS
        energy = workshop.energy(search.value, climate.work_price, _PIN_PRICE)
        if self._network is not None:
            claimed = search.claim(100 * moves)
            limits = Limits(claimed, moves, self._parameters.tenure)
            made = tabu_search(
                self._network,
                self._machines,
                energy,
                sequence[0],
                limits,
                annealer.random_state,
                search.stop_flag,
            )
            search.count(max(made, min(claimed, 1)), claimed)
            moves = 0
        cooling = workshop.cooling(moves, climate, keeps_best=True)
        if annealer.run(sequence, energy, cooling) is None:
            return None
        annealer.offer()
        kept, (missed, value, _) = annealer.kept, annealer.kept.score.tolist()
        midpoints = kept.starts + kept.ends
        places = (midpoints / workshop.unit).clip(max=2**30).astype(np.int32)
        return Member(NEVER + missed if missed else value, midpoints, places, kept.options.copy())
