"""How much of each resource is in use, as a step function of time."""

from jsshybrid.kernels.general.arrays import NO_CALENDAR
from jsshybrid.kernels.general.timing import locate, work_before
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.types import NEVER, Record, unsigned
from jsshybrid.kernels.serial.arrays import Rules
from jsshybrid.kernels.serial.timetable import MEMORY, Timetable

# Landmarks lie so many halvings closer than the stretches that are at hand.
_FINER = 5


@inline
def stretch_from(rules: Rules, table: Timetable, calendar: int, time: int) -> tuple[int, int]:
    """A calendar's first working tick from a time on, and when its stretch closes."""
    if calendar == NO_CALENDAR:
        return time, NEVER
    known = _stretch_at(rules, table, calendar, time)
    return max(time, known.opens), known.closes


@inline
def _stretch_at(rules: Rules, table: Timetable, calendar: int, time: int) -> Record:
    known = table.stretches[unsigned(calendar * MEMORY + (time >> rules.grain) % MEMORY)]
    if not known.since <= time < known.closes:
        _look_up(rules, known, calendar, time)
    return known


@subroutine
def _look_up(rules: Rules, known: Record, calendar: int, time: int) -> None:
    opens = closes = NEVER
    if time < NEVER:
        _, opens, closes = locate(rules.plant, calendar, work_before(rules.plant, calendar, time))
    known.since, known.opens, known.closes = min(time, opens), min(opens, NEVER), min(closes, NEVER)


@inline
def stretch_before(rules: Rules, table: Timetable, calendar: int, time: int) -> tuple[int, int]:
    """A calendar's last stretch before a time, which cuts it. It is empty at 0 if there is none."""
    if calendar == NO_CALENDAR or time == 0:
        return 0, time
    opens = _stretch_at(rules, table, calendar, time - 1).opens
    return (opens, time) if opens < time else _earlier_stretch(rules, calendar, time)


@subroutine
def _earlier_stretch(rules: Rules, calendar: int, time: int) -> tuple[int, int]:
    work = work_before(rules.plant, calendar, time)
    if work == 0:
        return 0, 0
    tick, opens, _ = locate(rules.plant, calendar, work - 1)
    return opens, tick + 1


@inline
def _capacity_at(rules: Rules, table: Timetable, resource: int, time: int) -> tuple[int, int]:
    """And until when it stays so."""
    own, capacity, until = rules.resources[unsigned(resource)], 0, NEVER
    for index in range(own.first, own.end):
        level = rules.levels[unsigned(index)]
        opens, closes = stretch_from(rules, table, level.calendar, time)
        capacity += level.step if opens == time else 0
        until = min(until, closes if opens == time else opens)
    return capacity, until


@inline
def _step_at(table: Timetable, resource: int, time: int) -> int:
    steps, step = table.steps, table.fingers[unsigned(resource)]
    while steps[unsigned(step)].time <= time:
        step = steps[unsigned(step)].next
    while steps[unsigned(step)].time > time:
        step = steps[unsigned(step)].previous
    table.fingers[unsigned(resource)] = step
    return int(step)


@inline
def _far_step_at(rules: Rules, table: Timetable, resource: int, time: int) -> int:
    """As `_step_at`, from the step that was last found near this time, if that is still there."""
    slot = unsigned(resource * 0x9E3779B1 + (time >> max(rules.grain - _FINER, 0)))
    slot &= unsigned(len(table.landmarks) - 1)
    known = table.landmarks[slot]
    if known < table.state.steps and table.steps[unsigned(known)].resource == resource:
        table.fingers[unsigned(resource)] = known
    table.landmarks[slot] = step = _step_at(table, resource, time)
    return step


@inline
def short_until(
    rules: Rules, table: Timetable, resource: int, amount: int, span: tuple[int, int, int]
) -> int:
    """When the last shortage within a span is over, which may be after it; 0 if there is none.

    The span is a beginning, an end, and a time up to which it slides on past each shortage.
    """
    (time, end, closes), steps, until = span, table.steps, 0
    length = end - time
    while time < end:
        capacity, changes = _capacity_at(rules, table, resource, time)
        last = min(end, changes)
        # From the end, since only the last shortage counts.
        own = steps[unsigned(_far_step_at(rules, table, resource, last - 1))]
        while own.used + amount <= capacity and own.time > time:
            own = steps[unsigned(own.previous)]
        time = last
        if own.used + amount > capacity:
            until = min(changes, steps[unsigned(own.next)].time)
            time, end = max(last, until), max(end, min(until + length, closes))
    return until


@inline
def _split(table: Timetable, resource: int, time: int) -> int:
    """The step that begins at a time."""
    steps, step = table.steps, _step_at(table, resource, time)
    if steps[step].time == time:
        return step
    added, own = table.state.steps, steps[table.state.steps]
    own.time, own.used, own.resource = time, steps[step].used, resource
    own.previous, own.next = step, steps[step].next
    steps[step].next = steps[own.next].previous = added
    table.state.steps += 1
    return int(added)


@subroutine
def book(table: Timetable, resource: int, amount: int, begin: int, end: int) -> None:
    if table.state.bookings == len(table.bookings):
        table.state.is_full = True
        return
    booking = table.bookings[table.state.bookings]
    booking.first, booking.end = _split(table, resource, begin), _split(table, resource, end)
    booking.amount, table.state.bookings = amount, table.state.bookings + 1
    _raise(table, booking.first, booking.end, amount)


@inline
def _raise(table: Timetable, step: int, end: int, amount: int) -> None:
    while step != end:
        table.steps[unsigned(step)].used += amount
        step = table.steps[unsigned(step)].next


@subroutine
def cancel(table: Timetable, bookings: int, steps: int) -> None:
    """All but the first so many."""
    for booking in table.bookings[bookings : table.state.bookings]:
        _raise(table, booking.first, booking.end, -booking.amount)
    for step in table.steps[steps : table.state.steps]:
        table.steps[step.previous].next, table.steps[step.next].previous = step.next, step.previous
        table.fingers[step.resource] = step.previous
    table.state.bookings, table.state.steps = bookings, steps
