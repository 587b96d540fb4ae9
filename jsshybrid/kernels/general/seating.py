"""Machines for the pinned operations, by a search that backtracks in order of time."""

from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.kernels.general.arrays import PlantArrays, modes_of
from jsshybrid.kernels.general.sequence import (
    Plan,
    empty_machines,
    is_allowed,
    place,
    times_if_next,
)
from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.types import Counts, Indices, Times
from jsshybrid.kernels.shop import arcs_of
from jsshybrid.problem.columns import NOT_FIXED

_STEPS_PER_PIN, _LEAST_STEPS = 200, 10_000


class _Trail(NamedTuple):
    """For each pin: how many modes it has tried, and what it overwrote on its machine."""

    tried: Counts
    free: Times
    rows: Indices


def seat_pins(plant: PlantArrays, plan: Plan, costs: Times) -> bool:
    """Place the pins alone, each trying its cheapest modes first. False if that fails."""
    fixed, owners = plant.operations["fixed"], plant.modes["operation"]
    pins = np.flatnonzero(fixed != NOT_FIXED)
    # Pins that can never meet stand apart, so that a dead end undoes only what bears on it.
    pins = pins[np.lexsort((fixed[pins], _islands(plant)[pins]))]
    tried, free = np.zeros((2, len(pins) + 1), np.int64)
    trail = _Trail(tried, free, np.zeros(len(pins), np.uint32))
    steps = _LEAST_STEPS + _STEPS_PER_PIN * len(pins)
    return _seat(plant, plan, pins, np.lexsort((costs, owners)), trail, steps)


def _islands(plant: PlantArrays) -> IntArray:
    """A number for each pin, shared by those that a chain of common machines connects."""
    modes = plant.modes[plant.operations["fixed"][plant.modes["operation"]] != NOT_FIXED]
    owners, machines = modes["operation"], modes["machine"]
    islands = np.arange(len(plant.operations))
    while True:
        lowest = np.full(len(plant.machines), len(islands))
        np.minimum.at(lowest, machines, islands[owners])
        if (lowest[machines] == islands[owners]).all():
            return islands
        np.minimum.at(islands, owners, lowest[machines])
        islands = islands[islands]


@kernel
def _seat(
    plant: PlantArrays, plan: Plan, pins: Counts, ranked: Counts, trail: _Trail, steps: int
) -> bool:
    empty_machines(plant, plan)
    depth = 0
    while 0 <= depth < len(pins) and steps > 0:
        pin, steps = pins[depth], steps - 1
        if plan.is_placed[pin]:
            machine = plant.modes[plan.modes[pin]].machine
            plan.free[machine], plan.rows[machine] = trail.free[depth], trail.rows[depth]
            plan.is_placed[pin] = False
        modes = modes_of(plant, pin)
        if trail.tried[depth] == len(modes):
            trail.tried[depth], depth = 0, depth - 1
            continue
        mode = ranked[modes.start + trail.tried[depth]]
        trail.tried[depth] += 1
        times, machine = times_if_next(plant, plan, mode), plant.modes[mode].machine
        if is_allowed(plant, pin, times[0]) and _delays_no_pin(plant, pin, times[2]):
            trail.free[depth], trail.rows[depth] = plan.free[machine], plan.rows[machine]
            place(plant, plan, mode, times)
            depth += 1
    return depth == len(pins)


@inline
def _delays_no_pin(plant: PlantArrays, operation: int, handover: int) -> bool:
    for arc in arcs_of(plant.successors, operation):
        if NOT_FIXED < plant.operations[plant.successors.operations[arc]].fixed < handover:
            return False
    return True
