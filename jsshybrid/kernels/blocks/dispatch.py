"""Dispatch in which the caller makes each choice, by the times of the plants' own dispatcher."""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.general.arrays import PlantArrays, modes_of
from jsshybrid.kernels.general.sequence import (
    Plan,
    empty_machines,
    place,
    readiness,
    times_if_next,
)
from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.types import NEVER, Counts, Record, Records, Times, signed
from jsshybrid.kernels.shop import arcs_of

NON_DELAY, ACTIVE, SEMI_ACTIVE = range(3)

#: What is known of a choice, besides its operation, job and machine.
FEATURES = (
    *("start", "end", "duration", "changeover", "idle", "waited"),
    *("job_work", "job_operations", "machine_work", "due", "weight"),
)
CHOICE = np.dtype([(name, np.int64) for name in ("operation", "job", "machine", *FEATURES)])


class Floor(NamedTuple):
    """Few arrays, as each costs time in every call from Python."""

    plant: PlantArrays
    plan: Plan
    #: Rows of `CHOICE`.
    ready: Records
    #: machine (the instance's own), and scratch: the mode in the row of `ready` with this number.
    modes: Records
    #: work (on its quickest machine) and awaited: its predecessors that are not placed.
    operations: Records
    #: work and operations that are left, due and weight.
    jobs: Records
    machine_work: Times
    #: Those that await none, sorted.
    free: Counts
    #: kind, and free: their number.
    state: Record


@kernel
def restart(floor: Floor) -> int:
    """Empty the floor. Returns the number of choices, as `advance` does."""
    plant, state = floor.plant, floor.state
    empty_machines(plant, floor.plan)
    floor.plan.is_placed.fill(False)
    floor.plan.ends.fill(0)
    floor.machine_work.fill(0)
    state.free = 0
    for job in floor.jobs:
        job.work = job.operations = 0
    for operation, own in enumerate(floor.operations):
        _count_work(floor, operation, 1)
        own.awaited = len(arcs_of(plant.predecessors, operation))
        if own.awaited == 0:
            _set_free(floor, operation)
    return _list_choices(floor)


@kernel
def advance(floor: Floor, choice: int) -> int:
    """Place a row of `ready`, and fill that anew."""
    plant, state, mode = floor.plant, floor.state, floor.modes[choice].scratch
    operation, times = floor.ready[choice].operation, times_if_next(plant, floor.plan, mode)
    place(plant, floor.plan, mode, times)
    _count_work(floor, operation, -1)
    state.free -= 1
    for index in range(state.free):
        floor.free[index] = floor.free[index + (floor.free[index] >= operation)]
    for arc in arcs_of(plant.successors, operation):
        later = signed(plant.successors.operations[arc])
        floor.operations[later].awaited -= 1
        if floor.operations[later].awaited == 0:
            _set_free(floor, later)
    return _list_choices(floor)


@inline
def _count_work(floor: Floor, operation: int, sign: int) -> None:
    job = floor.jobs[floor.plant.operations[operation].job]
    job.work += sign * floor.operations[operation].work
    job.operations += sign
    for mode in modes_of(floor.plant, operation):
        floor.machine_work[floor.modes[mode].machine] += sign * floor.plant.modes[mode].duration


@inline
def _set_free(floor: Floor, operation: int) -> None:
    index = floor.state.free
    while index and floor.free[index - 1] > operation:
        floor.free[index] = floor.free[index - 1]
        index -= 1
    floor.free[index] = operation
    floor.state.free += 1


@subroutine
def _list_choices(floor: Floor) -> int:
    plant, plan, ready = floor.plant, floor.plan, floor.ready
    listed, first_start, first_end = 0, NEVER, NEVER
    for operation in floor.free[: floor.state.free]:
        for mode in modes_of(plant, operation):
            start, end, _ = times_if_next(plant, plan, mode)
            ready[listed].start, ready[listed].end, floor.modes[listed].scratch = start, end, mode
            first_start, first_end = min(first_start, start), min(first_end, end)
            listed += start < NEVER
    kind, kept = floor.state.kind, 0
    latest = first_start if kind == NON_DELAY else first_end - 1 if kind == ACTIVE else NEVER
    for index in range(listed):
        start, end = ready[index].start, ready[index].end
        if start <= latest or (kind == ACTIVE and end == first_end):
            mode = floor.modes[kept].scratch = floor.modes[index].scratch
            _describe(floor, ready[kept], mode, start, end)
            kept += 1
    return kept


@inline
def _describe(floor: Floor, row: Record, mode: int, start: int, end: int) -> None:
    plant, plan, own = floor.plant, floor.plan, floor.plant.modes[mode]
    row.operation, row.job = own.operation, plant.operations[own.operation].job
    row.machine, row.start, row.end = floor.modes[mode].machine, start, end
    row.duration, row.changeover = own.duration, plant.setups[plan.rows[own.machine] + own.column]
    # Work that takes no machine keeps none waiting.
    row.idle = start - plan.free[own.machine] if own.machine == row.machine else 0
    row.waited = start - readiness(plant, plan, own.operation)[0]
    job = floor.jobs[row.job]
    row.job_work, row.job_operations = job.work, job.operations
    row.machine_work, row.due, row.weight = floor.machine_work[row.machine], job.due, job.weight
