"""What annealing minimises: a stand-in for the objective that has no plateaus."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.general.state import Constants
from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.types import NEVER, Records, Times, unsigned
from jsshybrid.kernels.shop import arcs_of

#: How lateness counts: in proportion, by its worst case, or by its mere occurrence.
SUM, WORST, COUNT = range(3)
#: An operation's own due date, the price of a tick after it, and a surcharge on missing its pin.
MILESTONE = np.dtype([("due", np.int64), ("price", np.float64), ("pin", np.float64)], align=True)


class Objective(NamedTuple):
    shape: int
    dues: Times
    weights: Times


class Energy(NamedTuple):
    """It is in ticks, and so is the temperature."""

    shape: int
    dues: Times
    weights: NDArray[np.float64]
    #: A typical duration: the scale on which curves bend.
    unit: float
    #: Machines pay the square of the time by which they finish after this.
    finish_by: float
    #: The price of a tick of work or changeover, of a tick by which a pin is missed, and of one by
    #: which something after the window is delayed.
    work_price: float
    pin_price: float
    delay_price: float
    milestones: Records
    #: Each tick as it counts against due dates. Later ticks count as they are.
    blurred: NDArray[np.int32]
    #: A move is given up once it has cost so much more than it may, whatever it might still gain.
    margin: float
    #: The price of a tick by which any operation ends later, and by which a wait is too long.
    haste: float = 0.0
    wait_price: float = 0.0


@inline
def felt(energy: Energy, time: int) -> int:
    return int(energy.blurred[unsigned(time)] if time < len(energy.blurred) else time)


@inline
def job_energy(energy: Energy, job: int, completion: int) -> float:
    late, unit = float(max(felt(energy, completion) - energy.dues[job], 0)), energy.unit
    if energy.shape == WORST:
        late *= late / (2 * unit)
    elif energy.shape == COUNT and late:
        late = 2 * unit * (1 + 2 * late / (late + 4 * unit))
    return float(energy.weights[job] * late)


@inline
def machine_energy(energy: Energy, finish: int) -> float:
    late = max(finish - energy.finish_by, 0.0)
    return late * late / (2 * energy.unit)


@inline
def completion_of(constants: Constants, nodes: Records, job: int) -> int:
    completion = 0
    for arc in arcs_of(constants.finals, job):
        completion = max(completion, nodes[constants.finals.operations[unsigned(arc)]].end)
    return completion


@inline
def score(constants: Constants, nodes: Records, objective: Objective) -> tuple[int, int, int]:
    """The ticks by which pins are missed, the true value, and the makespan."""
    missed = value = makespan = 0
    for operation in constants.pinned:
        missed = min(missed + nodes[operation].start - nodes[operation].fixed, NEVER // 2)
    for job in range(len(objective.dues)):
        completion = completion_of(constants, nodes, unsigned(job))
        late, makespan = max(completion - objective.dues[job], 0), max(makespan, completion)
        if objective.shape == WORST:
            value = max(value, late)
        else:
            value += objective.weights[job] * (min(late, 1) if objective.shape == COUNT else late)
    return missed, value, makespan
