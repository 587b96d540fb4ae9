"""When a mode can start at the earliest, and when it then ends.

Every rule is monotone: what is ready later never starts or ends earlier. So for given machines
and sequences, the earliest schedule is the best for every objective.
"""

from jsshybrid.kernels.general.arrays import NO_CALENDAR, PlantArrays
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.types import NEVER, unsigned


@inline
def work_before(plant: PlantArrays, calendar: int, time: int) -> int:
    """The working ticks before a time."""
    own, work = plant.calendars[unsigned(calendar)], 0
    if own.period and time >= own.cycle_opens + own.period:
        cycles = (time - own.cycle_opens) // own.period
        time, work = time - cycles * own.period, cycles * own.cycle_work
    low, count = own.first, own.end - own.first
    while count > 1:
        half = count >> 1
        low += half if plant.stretches[unsigned(low + half)].opens <= time else 0
        count -= half
    stretch = plant.stretches[unsigned(low)]
    total: int = work + stretch.worked + max(min(time, stretch.closes) - stretch.opens, 0)
    return total


@inline
def locate(plant: PlantArrays, calendar: int, work: int) -> tuple[int, int, int]:
    """The working tick that has so much work before it, and its stretch's opening and closing."""
    own, shift = plant.calendars[unsigned(calendar)], 0
    if own.period and work >= own.cycle_worked + own.cycle_work:
        cycles = (work - own.cycle_worked) // own.cycle_work
        work, shift = work - cycles * own.cycle_work, cycles * own.period
    low, count = own.first, own.end - own.first
    while count > 1:
        half = count >> 1
        low += half if plant.stretches[unsigned(low + half)].worked <= work else 0
        count -= half
    stretch = plant.stretches[unsigned(low)]
    opens = shift + stretch.opens
    return opens + work - stretch.worked, opens, shift + stretch.closes


@inline
def next_working_tick(plant: PlantArrays, machine: int, time: int) -> int:
    calendar = plant.machines[machine].calendar
    if calendar == NO_CALENDAR:
        return time
    return locate(plant, calendar, work_before(plant, calendar, time))[0]


@inline
def earliest(
    plant: PlantArrays, mode: int, ready: int, least_end: int, free: int, row: int
) -> tuple[int, int, int]:
    """A mode's start, its end, and the time from which its successors may start.

    It starts from `ready` on and ends from `least_end` on. Its machine is `free` from a time on,
    after a mode with this `row` of changeovers. All three are `NEVER` if it cannot fit.
    """
    own = plant.modes[mode]
    setup, lag = plant.setups[row + own.column], plant.operations[own.operation].lag
    if plant.machines[own.machine].calendar == NO_CALENDAR:
        start = max(ready, free + setup, least_end - own.duration)
        end, sent = start + own.duration, start + own.sent
    else:
        start, end, sent = _under_calendar(plant, mode, ready, least_end, free, setup)
    return (start, end, sent + lag) if end < NEVER else (NEVER, NEVER, NEVER)


@subroutine
def _under_calendar(
    plant: PlantArrays, mode: int, ready: int, least_end: int, free: int, setup: int
) -> tuple[int, int, int]:
    own = plant.modes[mode]
    machine, duration = plant.machines[own.machine], own.duration
    calendar = machine.calendar
    work = work_before(plant, calendar, free) + setup
    if ready > free:
        work = max(work, work_before(plant, calendar, ready))
    if least_end > ready + duration:
        work = max(work, work_before(plant, calendar, least_end - 1) + 1 - duration)

    # So much of one stretch must lie before the start, and so much from it on.
    behind = setup if machine.unbroken_setups else 0
    ahead = duration if plant.operations[own.operation].unbroken else 1
    start, opens, closes = locate(plant, calendar, work)
    cycle = plant.calendars[calendar]
    hopeless = max(start, cycle.cycle_opens) + 2 * cycle.period
    while start < opens + behind or start + ahead > closes:
        if start >= NEVER or (cycle.period and start > hopeless):
            return NEVER, NEVER, NEVER
        work += (min(opens + behind, closes) if start < opens + behind else closes) - start
        start, opens, closes = locate(plant, calendar, work)

    end, sent = start + duration, start + own.sent
    if end > closes:
        end = locate(plant, calendar, work + duration - 1)[0] + 1
    if own.sent == duration:
        sent = end
    elif sent > closes:
        sent = locate(plant, calendar, work + own.sent - 1)[0] + 1
    return start, end, sent
