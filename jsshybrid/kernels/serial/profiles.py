"""How much of each resource is in use, as a step function of time."""

from jsshybrid.kernels.general.arrays import NO_CALENDAR
from jsshybrid.kernels.general.timing import locate, work_before
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.types import NEVER, unsigned
from jsshybrid.kernels.serial.arrays import Rules
from jsshybrid.kernels.serial.timetable import Timetable


@subroutine
def stretch_from(rules: Rules, calendar: int, time: int) -> tuple[int, int]:
    """A calendar's first working tick from a time on, and when its stretch closes."""
    if calendar == NO_CALENDAR or time >= NEVER:
        return time, NEVER
    tick, _, closes = locate(rules.plant, calendar, work_before(rules.plant, calendar, time))
    return min(tick, NEVER), min(closes, NEVER)


@subroutine
def stretch_before(rules: Rules, calendar: int, time: int) -> tuple[int, int]:
    """A calendar's last stretch before a time, which cuts it. It is empty at 0 if there is none."""
    if calendar == NO_CALENDAR:
        return 0, time
    work = work_before(rules.plant, calendar, time)
    if work == 0:
        return 0, 0
    tick, opens, _ = locate(rules.plant, calendar, work - 1)
    return opens, tick + 1


@inline
def _capacity_at(rules: Rules, resource: int, time: int) -> tuple[int, int]:
    """And until when it stays so."""
    own, capacity, until = rules.resources[unsigned(resource)], 0, NEVER
    for level in rules.levels[own.first : own.end]:
        opens, closes = stretch_from(rules, level.calendar, time)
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
def short_until(
    rules: Rules, table: Timetable, resource: int, amount: int, begin: int, end: int
) -> int:
    """When the last shortage within a span is over, which may be after it; 0 if there is none."""
    steps, step = table.steps, _step_at(table, resource, begin)
    time, changes, capacity, until = begin, begin, 0, 0
    while time < end:
        if time == changes:
            capacity, changes = _capacity_at(rules, resource, time)
        own = steps[unsigned(step)]
        following = steps[unsigned(own.next)].time
        time = min(changes, following)
        until = time if own.used + amount > capacity else until
        step = own.next if time == following else step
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
