"""Two ways to smooth the cost of being late, for jobs that move one operation at a time."""

import numpy as np
from numpy.typing import NDArray

from jsshybrid.arrays import IntArray
from jsshybrid.kernels.general.arrays import NO_CALENDAR, PlantArrays
from jsshybrid.kernels.general.outlook import look_ahead
from jsshybrid.kernels.general.state import Constants
from jsshybrid.kernels.population import Floats
from jsshybrid.kernels.runtime.types import NEVER, records_of
from jsshybrid.problem.instance import Instance

# In mean durations: the wait that each operation is allowed, and the work that it adds.
_WAIT, _OVERHEAD = 0.3, 0.2
# The price of a machine's time is this power of its load.
_LOAD_POWER = 3


def milestones_of(
    instance: Instance, plant: PlantArrays, dues: IntArray, weights: Floats
) -> tuple[IntArray, Floats]:
    """Each operation's due date and weight.

    A job's weight is dealt out by priced work, so that all machines rank the jobs alike.
    """
    modes, unit, dues = (
        instance.modes,
        instance.durations.mean(),
        np.minimum(dues, NEVER // 4)[instance.jobs],
    )
    outlook = records_of(
        work=np.zeros(instance.operation_count),
        weight=weights[instance.jobs],
        latest=dues,
        lead=instance.durations + int(_WAIT * unit),
        calendar=plant.machines["calendar"][instance.machines],
    )
    look_ahead(plant, outlook, 1.0)
    before, after = instance.arcs.T
    np.minimum.at(dues, before, outlook["latest"][after] - instance.lags[before])
    shares = modes.durations * instance.takes_machine / modes.counts[modes.operations]
    loads = np.add.reduceat(np.bincount(modes.machines, shares)[modes.machines], modes.offsets[:-1])
    loads = loads / modes.counts + 1
    work = (instance.durations + _OVERHEAD * unit + 1) * (loads / loads.max() + 0.01) ** _LOAD_POWER
    return dues, outlook["weight"] * work / np.bincount(instance.jobs, work)[instance.jobs]


def blurred_ticks(constants: Constants, width: int, lead: float) -> NDArray[np.int32]:
    """Each tick, averaged over so much work around it, by the calendar of most modes.

    A weekend is then a slope instead of a cliff, and jobs can change sides. The slope comes `lead`
    times its width early.
    """
    clock, plant = constants.clock, constants.plant
    calendar = np.bincount(plant.machines["calendar"][plant.modes["machine"]] + 1).argmax() - 1
    own = slice(calendar * clock.span, (calendar + 1) * clock.span)
    if calendar == NO_CALENDAR or not 0 < width < (worked := clock.worked[own])[-1]:
        return np.zeros(0, np.int32)
    ticks = clock.ticks[own][: worked[-1]].astype(float)
    for _ in range(2):
        sums = np.pad(ticks, width, "reflect", reflect_type="odd").cumsum()
        ticks = (sums[2 * width :] - sums[: -2 * width]) / (2 * width)
    return np.array(
        ticks[(worked - 1 + int(lead * width)).clip(0, len(ticks) - 1)].clip(0, clock.span),
        np.int32,
    )


def as_felt(blurred: NDArray[np.int32], times: IntArray) -> IntArray:
    felt, is_inside = times.copy(), (times >= 0) & (times < len(blurred))
    felt[is_inside] = blurred[times[is_inside]]
    return felt
