"""A first schedule where dispatch found none, from one of the pins and what they wait for."""

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import Conflict
from jsshybrid.errors import UnsupportedError
from jsshybrid.kernels.general.arrays import new_plant_arrays
from jsshybrid.kernels.general.gaps import settle
from jsshybrid.kernels.general.sequence import LeftShift
from jsshybrid.kernels.population import new_batch
from jsshybrid.kernels.runtime.types import NEVER
from jsshybrid.models.cpsat.solver import CpSat
from jsshybrid.models.feasibility import explain, find_any
from jsshybrid.problem.columns import NOT_FIXED
from jsshybrid.problem.features import MAKESPAN, REGULAR
from jsshybrid.problem.instance import COLUMNS, Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.search.general.annealing import Annealer, CoolingSchedule, SearchState
from jsshybrid.search.general.dispatcher import Dispatcher
from jsshybrid.search.general.engine import GeneralEngine

_ANNEALING_SHARE, _FEW_OPERATIONS = 0.7, 60
# After so many moves of each operation, the pins that are missed become dearer.
_MOVES, _SURCHARGE, _FORGETTING = 5, 2.0, 0.995
# An attempt succeeds soon or hardly ever.
_FIRST_ROUNDS, _GROWTH = 200, 1.1
_HEATS = CoolingSchedule(hot=0.005, cold=0.005, work_price=0.0, margin=2.0, reach=12)


def meet_pins(search: Search, *, seconds: float) -> None:
    """Offer a schedule, prove that there is none, or give up. The plant may be of any size."""
    instance = search.instance
    is_needed = _pins_and_ancestors(instance)
    if not (is_needed.any() and instance.features <= REGULAR):
        return
    core = _part(instance, is_needed)
    if search.can_go_on and (annealed := _anneal(search, core, _ANNEALING_SHARE * seconds)):
        _complete(search, is_needed, annealed)
    if search.best is not None:
        return
    solver = CpSat(search, seconds=seconds)
    try:
        if found := find_any(solver, core):
            _complete(search, is_needed, found)
        elif found is False:
            _refute(search, solver, core, np.flatnonzero(is_needed))
    except UnsupportedError:
        pass


def _anneal(search: Search, core: Instance, seconds: float) -> Schedule | None:
    """The only cost is that of missing a pin. A few pins are better left to CP-SAT."""
    count = core.operation_count
    if count <= _FEW_OPERATIONS:
        return None
    trial = Search(
        core, Budget(seconds=seconds, workers=search.budget.workers, seed=search.budget.seed)
    )
    state = SearchState(trial, new_plant_arrays(core))
    pinned = np.where(core.fixed == NOT_FIXED, NEVER, core.fixed + core.durations)
    latest = Dispatcher(core, state.constants.plant).latest_ends(pinned) - core.durations

    cooling = state.cooling(_MOVES * count, _HEATS, keeps_best=False)

    def attempt(annealer: Annealer, rounds: int) -> bool:
        """Whether another is wanted."""
        batch, orders, kept = new_batch(1, count), np.zeros((1, count), np.uint32), annealer.kept
        batch.times[0], batch.modes[0] = latest, core.modes.offsets[:-1]
        settle(state.constants, annealer.state, batch, orders, 0.0)
        sequence = orders[0], batch.modes[0], latest
        energy = state.energy(0, _HEATS, 1.0)._replace(finish_by=float(NEVER))
        surcharges = energy.milestones["pin"]
        for _ in range(rounds):
            is_over = search.stopped or trial.best or not trial.remaining
            if is_over or annealer.run(sequence, energy, cooling) is None:
                return False
            sequence = kept.order.copy(), kept.modes.copy(), latest
            state.offer(kept)
            surcharges[:] = _FORGETTING * surcharges + _SURCHARGE * (kept.starts > core.fixed)
        return True

    def work(worker: int) -> None:
        rounds = float(_FIRST_ROUNDS)
        while attempt(state.annealer(worker), int(rounds)):
            rounds *= _GROWTH

    trial.run_workers(work)
    return trial.schedule


def _pins_and_ancestors(instance: Instance) -> Mask:
    is_needed: Mask = instance.fixed != NOT_FIXED
    place, arcs = np.argsort(instance.linked_order), instance.arcs
    for before, after in arcs[np.argsort(-place[arcs[:, 1]])].tolist():
        is_needed[before] |= is_needed[after]
    return is_needed


def _part(instance: Instance, is_kept: Mask) -> Instance:
    """The plant with just these operations, which must include all their predecessors."""
    numbers, has_mode = np.cumsum(is_kept) - 1, is_kept[instance.modes.operations]
    columns = [column.name for column in COLUMNS if column.per == "operation"]
    return instance.replace(
        job_lengths=np.bincount(instance.jobs[is_kept], minlength=instance.job_count),
        option_counts=instance.modes.counts[is_kept],
        machines=instance.modes.machines[has_mode],
        durations=instance.modes.durations[has_mode],
        precedences=numbers[instance.precedences[is_kept[instance.precedences[:, 1]]]],
        links=numbers[instance.links[is_kept[instance.links[:, 1]]]],
        operation_labels=None,
        operation_notes=None,
        objective=MAKESPAN,
        **{name: getattr(instance, name)[is_kept] for name in ("releases", *columns)},
    )


def _refute(search: Search, solver: CpSat, core: Instance, operations: IntArray) -> None:
    if core.setups:
        # An operation that was left out could shorten a changeover by coming between.
        core = core.replace(setups=())
        if find_any(solver, core) is not False:
            return
    search.prove_infeasible(Conflict())
    conflict = explain(solver, core)
    named = tuple(operations[list(conflict.operations)].tolist())
    search.prove_infeasible(conflict._replace(operations=named))


def _complete(search: Search, is_placed: Mask, placed: Schedule) -> None:
    """Dispatch the other operations around the placed ones, or failing that after them."""
    instance, left_shift = search.instance, LeftShift(search.instance)
    starts, machines = np.full((2, instance.operation_count), NOT_FIXED)
    starts[is_placed], machines[is_placed] = placed.starts, placed.machines
    owners = instance.modes.operations
    is_open = ~is_placed[owners] | (instance.modes.machines == machines[owners])
    for fixed in (starts, None):
        plant = instance.replace(
            option_counts=np.bincount(owners[is_open]),
            machines=instance.modes.machines[is_open],
            durations=instance.modes.durations[is_open],
            fixed=fixed,
        )
        GeneralEngine(trial := Search(plant, search.budget)).open("method")
        if (rest := trial.schedule) is not None:
            delay = int(placed.ends.max()) + 1 if fixed is None else 0
            shifted = left_shift(np.where(is_placed, starts, rest.starts + delay), rest.machines)
            if shifted is not None:
                search.offer(shifted, rest.machines)
                return
