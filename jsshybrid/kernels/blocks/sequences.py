"""From the sequences on machines, and perhaps in jobs, to the earliest schedule."""

from jsshybrid.kernels.general.arrays import PlantArrays
from jsshybrid.kernels.general.sequence import Plan, empty_machines, place, times_if_next
from jsshybrid.kernels.runtime.heap import Heaps, pop, push
from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.types import NEVER, Counts, signed
from jsshybrid.kernels.shop import JOB, MACHINE, arcs_of


@kernel
def follow_sequences(
    plant: PlantArrays, plan: Plan, following: Counts, awaited: Counts, free: Heaps
) -> int:
    """Place the plan's modes. Returns an operation that fits nowhere, or else -1.

    `following[side, operation]` is the next on its machine or in its job, or -1. `awaited` counts
    each operation's predecessors of every kind; those behind a cycle are left unplaced. The plant's
    releases are raised along the jobs' sequences.
    """
    empty_machines(plant, plan)
    for operation in range(len(awaited)):
        awaited[operation] += 1
        _arrive(plant, plan, awaited, free, operation)
    while free.sizes[0]:
        operation = signed(pop(free, 0))
        times = times_if_next(plant, plan, plan.modes[operation])
        if times[0] >= NEVER:
            return operation
        place(plant, plan, plan.modes[operation], times)
        _pass_on(plant, plan, following, awaited, free, operation)
    return -1


@inline
def _pass_on(
    plant: PlantArrays, plan: Plan, following: Counts, awaited: Counts, free: Heaps, operation: int
) -> None:
    in_job, on_machine = following[JOB, operation], following[MACHINE, operation]
    if in_job >= 0:
        # Or it might take a gap further ahead in its job.
        own = plant.operations[in_job]
        own.release = max(own.release, plan.starts[operation])
        _arrive(plant, plan, awaited, free, in_job)
    if on_machine >= 0:
        _arrive(plant, plan, awaited, free, on_machine)
    for arc in arcs_of(plant.successors, operation):
        _arrive(plant, plan, awaited, free, signed(plant.successors.operations[arc]))


@subroutine
def _arrive(plant: PlantArrays, plan: Plan, awaited: Counts, free: Heaps, operation: int) -> None:
    awaited[operation] -= 1
    if awaited[operation] == 0:
        push(free, 0, times_if_next(plant, plan, plan.modes[operation])[0], operation)
