"""From an order of operations and a choice of modes to the earliest schedule."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.arrays import IntArray
from jsshybrid.kernels.general.arrays import PlantArrays, modes_of, new_plant_arrays
from jsshybrid.kernels.general.timing import earliest
from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.types import NEVER, Flags, Indices, Times
from jsshybrid.kernels.shop import arcs_of
from jsshybrid.problem.columns import NOT_FIXED
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule


class Plan(NamedTuple):
    """A schedule in the making."""

    modes: Indices
    starts: Times
    ends: Times
    #: From when each operation's successors may start.
    handovers: Times
    is_placed: Flags
    #: For each machine, the end and the row of changeovers of its last operation so far.
    free: Times
    rows: Indices


def new_plan(plant: PlantArrays) -> Plan:
    count, machines = len(plant.operations), len(plant.machines)
    starts, ends, handovers = np.zeros((3, count), np.int64)
    return Plan(
        plant.operations["first_mode"].copy(),
        starts,
        ends,
        handovers,
        np.zeros(count, np.uint8),
        np.zeros(machines, np.int64),
        np.zeros(machines, np.uint32),
    )


@inline
def empty_machines(plant: PlantArrays, plan: Plan) -> None:
    for machine in range(len(plant.machines)):
        plan.free[machine], plan.rows[machine] = 0, plant.machines[machine].first_row


@inline
def readiness(plant: PlantArrays, plan: Plan, operation: int) -> tuple[int, int]:
    """The least start and end that its release, its pin and its placed predecessors allow."""
    own = plant.operations[operation]
    ready, least_end = max(own.release, own.fixed), 0
    for arc in arcs_of(plant.predecessors, operation):
        before = plant.predecessors.operations[arc]
        if plan.is_placed[before]:
            ready, least_end = max(ready, plan.handovers[before]), max(least_end, plan.ends[before])
    return ready, least_end


@inline
def times_if_next(plant: PlantArrays, plan: Plan, mode: int) -> tuple[int, int, int]:
    """What `earliest` gives for a mode as its machine's next, clear of its placed disjuncts."""
    operation, machine = plant.modes[mode].operation, plant.modes[mode].machine
    ready, least_end = readiness(plant, plan, operation)
    while True:
        times = earliest(plant, mode, ready, least_end, plan.free[machine], plan.rows[machine])
        ready = times[0]
        for arc in arcs_of(plant.disjuncts, operation):
            disjunct = plant.disjuncts.operations[arc]
            overlaps = max(times[0], plan.starts[disjunct]) < min(times[1], plan.ends[disjunct])
            if overlaps and plan.is_placed[disjunct]:
                ready = max(ready, plan.ends[disjunct])
        if ready == times[0]:
            return times


@inline
def is_allowed(plant: PlantArrays, operation: int, start: int) -> bool:
    fixed = plant.operations[operation].fixed
    return bool(start < NEVER and fixed in (NOT_FIXED, start))


@inline
def place(plant: PlantArrays, plan: Plan, mode: int, times: tuple[int, int, int]) -> None:
    own = plant.modes[mode]
    operation = own.operation
    plan.starts[operation], plan.ends[operation], plan.handovers[operation] = times
    plan.modes[operation], plan.is_placed[operation] = mode, True
    plan.free[own.machine], plan.rows[own.machine] = times[1], own.row


@kernel
def follow(plant: PlantArrays, plan: Plan, order: Indices) -> bool:
    """Place the plan's modes in an order that respects the precedences; False if one fails."""
    empty_machines(plant, plan)
    plan.is_placed.fill(False)
    for operation in order:
        times = times_if_next(plant, plan, plan.modes[operation])
        if not is_allowed(plant, operation, times[0]):
            return False
        place(plant, plan, plan.modes[operation], times)
    return True


@kernel
def _place_each_alone(plant: PlantArrays, plan: Plan) -> None:
    for operation in plant.order:
        ready, least_end = readiness(plant, plan, operation)
        start = end = handover = NEVER
        for mode in modes_of(plant, operation):
            times = earliest(plant, mode, ready, least_end, 0, 0)
            start, end, handover = min(start, times[0]), min(end, times[1]), min(handover, times[2])
        plan.starts[operation], plan.ends[operation] = start, end
        plan.handovers[operation], plan.is_placed[operation] = handover, True


def earliest_times(instance: Instance) -> tuple[Times, Times]:
    """No operation starts or ends earlier, even alone on its machines. `NEVER` if it cannot fit."""
    plant = new_plant_arrays(instance)
    plan = new_plan(plant)
    _place_each_alone(plant, plan)
    return plan.starts, plan.ends


def chronological(plant: PlantArrays, times: ArrayLike) -> Indices:
    """The operations by times that do not fall along any precedence."""
    order: Indices = plant.order[np.argsort(np.asarray(times)[plant.order], kind="stable")]
    return order


@kernel
def raise_along_arcs(plant: PlantArrays, ranks: Times) -> None:
    for operation in plant.order:
        for arc in arcs_of(plant.predecessors, operation):
            ranks[operation] = max(ranks[operation], ranks[plant.predecessors.operations[arc]])


class LeftShift:
    """Removes needless idle time from the schedules of one plant. Threads may share it."""

    def __init__(self, instance: Instance, plant: PlantArrays | None = None) -> None:
        self._instance, self._plant = instance, plant or new_plant_arrays(instance)

    def __call__(self, times: ArrayLike, machines: IntArray | None) -> Times | None:
        """The earliest starts in the order of `times`; `None` if a pin or a fit is missed."""
        plant, plan = self._plant, new_plan(self._plant)
        plan.modes[:] = Schedule(self._instance, plan.starts, machines).modes
        ranks = np.argsort(chronological(plant, times))
        raise_along_arcs(plant, ranks)
        return plan.starts if follow(plant, plan, chronological(plant, ranks)) else None
