"""How late each operation may start, on the same machine and in the same order, at no cost."""

import numpy as np

from jsshybrid.kernels.general.arrays import PlantArrays
from jsshybrid.kernels.general.sequence import Plan
from jsshybrid.kernels.general.timing import earliest
from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.types import NEVER, Counts, Indices, Times
from jsshybrid.kernels.shop import arcs_of
from jsshybrid.problem.columns import NOT_FIXED


def latest_starts(plant: PlantArrays, plan: Plan, order: Indices, deadlines: Times) -> Times:
    """For a plan that was placed in this `order`, and ends each operation by its deadline."""
    machines = plant.modes["machine"][plan.modes]
    queue = order[np.argsort(machines[order], kind="stable")]
    follows = machines[queue[1:]] == machines[queue[:-1]]
    following = np.full(len(order), -1)
    following[queue[:-1][follows]] = queue[1:][follows]
    rows = plant.machines["first_row"][machines]
    rows[queue[1:][follows]] = plant.modes["row"][plan.modes[queue[:-1][follows]]]
    late = plan._replace(starts=plan.starts.copy(), ends=plan.ends.copy())
    _shift_right(plant, late, order, following, rows, deadlines)
    return late.starts


@kernel
def _shift_right(
    plant: PlantArrays,
    plan: Plan,
    order: Indices,
    following: Counts,
    rows: Indices,
    deadlines: Times,
) -> None:
    """The rules of time are monotone, so bisection inverts them all."""
    for place in range(len(order) - 1, -1, -1):
        operation = order[place]
        if plant.operations[operation].fixed != NOT_FIXED:
            continue
        end_by, handover_by = _limits(plant, plan, operation, deadlines[operation])
        mode, after = plan.modes[operation], following[operation]
        low, high = plan.starts[operation], end_by
        while low < high:
            middle = low + (high - low + 1) // 2
            start, end, handover = earliest(plant, mode, middle, 0, 0, rows[operation])
            fits = end <= end_by and handover <= handover_by
            if fits and after >= 0:
                due = plan.starts[after]
                fits = earliest(plant, plan.modes[after], due, 0, end, rows[after])[0] == due
            if fits:
                low, plan.starts[operation], plan.ends[operation] = start, start, end
            else:
                high = middle - 1


@inline
def _limits(plant: PlantArrays, plan: Plan, operation: int, deadline: int) -> tuple[int, int]:
    """By when it must end and hand over, for its successors and the disjuncts that follow it."""
    end_by, handover_by = deadline, NEVER
    for arc in arcs_of(plant.successors, operation):
        later = plant.successors.operations[arc]
        end_by, handover_by = min(end_by, plan.ends[later]), min(handover_by, plan.starts[later])
    for arc in arcs_of(plant.disjuncts, operation):
        disjunct = plant.disjuncts.operations[arc]
        if (
            plan.starts[disjunct] >= plan.ends[operation]
            and plan.ends[disjunct] > plan.starts[disjunct]
        ):
            end_by = min(end_by, plan.starts[disjunct])
    return end_by, handover_by
