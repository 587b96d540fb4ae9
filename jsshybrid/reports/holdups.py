"""Why an operation stands while its machine works and has nothing else to do.

Each tick of that gap asks what speaks against starting then. The causes claim ticks in turn, and
none is given twice. Times are counted in the machine's working ticks.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports.analysis import worked
from jsshybrid.reports.causes import NOBODY, Cause, Demand
from jsshybrid.reports.duties import Duty, by_need, duties_by_load
from jsshybrid.reports.shortages import Shortage, Want, shortage, wants


class Limit(NamedTuple):
    """Another operation allows no earlier start."""

    cause: Cause
    time: int
    other: int = NOBODY


class Gap(NamedTuple):
    operation: int
    #: The operation is ready, and its machine could be changed over by then.
    begin: int
    #: Its start.
    end: int
    #: When the machine could be changed over, whether or not the operation is ready.
    available: int
    #: The ticks of its changeover, and from when to when that lies.
    changeover: int
    changeover_begin: int
    changeover_end: int
    #: When the last of its load is ready.
    filled: Limit
    #: When it need not end before a step that feeds it.
    trailing: Limit
    #: Whether it, or its changeover, may not pause; and whether it begins with a shift.
    is_unbroken: bool
    skips_shift: bool
    #: What would be broken or cost more if it started sooner.
    ties: list[Limit]


class Holdup(NamedTuple):
    begin: int
    end: int
    cause: Cause
    other: int = NOBODY
    demand: Demand | None = None
    #: A setter is missed so much earlier than the start that this prevents.
    lead: int = 0


def holdups(schedule: Schedule, gap: Gap) -> list[Holdup]:
    """They fill the gap, in order."""
    claims = _Claims(gap.begin, gap.end)
    claims.add_limit(gap.filled)
    breaks_off = _claim_for_people(schedule, gap, claims)
    if not claims.given and not gap.ties:
        claims.add(Holdup(gap.changeover_begin, gap.end, Cause.CHANGEOVER))
    claims.add_limit(gap.trailing)
    if gap.skips_shift or breaks_off:
        claims.add_limit(Limit(Cause.UNBROKEN, gap.end))
    for limit in (*gap.ties, Limit(Cause.IDLE, gap.end)):
        claims.add_limit(limit)
    return sorted(claims.given, key=lambda holdup: holdup.begin)


def absences(schedule: Schedule, operation: int, begin: int, end: int) -> list[Holdup]:
    """When, between two times, an operation cannot work because somebody is not there."""
    instance, claims = schedule.instance, _Claims(begin, end)
    calendar = _calendar(schedule, operation)
    for own in by_need(_duties(schedule, operation)):
        need = own[0].need(instance)
        demand = Demand((own[0].resource,), 1)
        if need.relay:
            demand = Demand(tuple(need.any), need.amount, need.label)
        # Whoever only sets up is not missed afterwards.
        last = max(duty.end for duty in own) if need.first else None
        until = (
            end if last is None else int(worked(instance.working_times[calendar], np.array(last)))
        )
        absent = shortage(schedule, calendar, demand.resources, demand.amount).absent
        for stretch in () if need.changeover else absent.within(begin, until):
            claims.add(Holdup(*stretch, Cause.ABSENT, demand=demand))
    return sorted(claims.given, key=lambda holdup: holdup.begin)


class _Claims:
    """A stretch of time, of which each claim gets what the earlier ones have left."""

    def __init__(self, begin: int, end: int) -> None:
        self._begin, self._left = begin, [(begin, end)] * (begin < end)
        self.given: list[Holdup] = []

    def add(self, claim: Holdup) -> None:
        left = []
        for begin, end in self._left:
            first, last = max(begin, claim.begin), min(end, claim.end)
            if first < last:
                self.given.append(Holdup(first, last, *claim[2:]))
                left += [(begin, first)] * (begin < first) + [(last, end)] * (last < end)
            else:
                left.append((begin, end))
        self._left = left

    def add_limit(self, limit: Limit) -> None:
        self.add(Holdup(self._begin, limit.time, limit.cause, limit.other))


def _claim_for_people(schedule: Schedule, gap: Gap, claims: _Claims) -> bool:
    """Returns whether an earlier start would run into an absence that it cannot sit out."""
    instance, duties = schedule.instance, _duties(schedule, gap.operation)
    if not duties:
        return False
    setters = [duty for duty in duties if duty.need(instance).changeover]
    workers = [duty for duty in duties if not duty.need(instance).changeover]
    found = [
        holdup
        for want in wants(schedule, workers)
        for holdup in _for_work(schedule, gap, want, setters)
    ]
    found += [
        holdup
        for want in wants(schedule, setters)
        for holdup in _for_changeover(schedule, gap, want)
    ]
    for holdup in sorted(found, key=lambda holdup: (holdup.lead > 0, holdup.cause != Cause.ABSENT)):
        claims.add(holdup)
    # A fixture would be kept through pauses too, so its other work counts whenever that lies.
    kept = [own for own in found if own.demand and instance.posts.is_kept[own.demand.resources[0]]]
    busy = [own for own in claims.given if own.cause in (Cause.RESOURCE, Cause.SETTER)]
    for holdup in sorted(busy + kept, key=lambda holdup: holdup.begin):
        claims.add(Holdup(gap.begin, holdup.begin, Cause.RESOURCE_RESERVED, demand=holdup.demand))
    return any(
        gap.is_unbroken or _is_thinned(schedule, gap, holdup)
        for holdup in found
        if holdup.cause == Cause.ABSENT and holdup.begin < holdup.end == gap.end
    )


def _for_work(schedule: Schedule, gap: Gap, want: Want, setters: list[Duty]) -> Iterator[Holdup]:
    """Those who do its own changeover are not busy with other work."""
    demand = want.demand
    own = max((duty.amount for duty in setters if duty.resource in demand.resources), default=0)
    split = min(max(gap.changeover_begin, gap.begin), gap.end) if own else gap.end
    absent, busy = _shortage(schedule, gap, demand)
    for stretch in () if want.is_replaceable else absent.within(gap.begin, gap.end):
        yield Holdup(*stretch, Cause.ABSENT, demand=demand)
    stretches = list(busy.within(gap.begin, split))
    if own:
        fewer = _shortage(schedule, gap, demand._replace(amount=demand.amount - own))
        stretches += fewer.busy.within(split, gap.changeover_end)
        stretches += busy.within(max(gap.changeover_end, split), gap.end)
    for stretch in stretches:
        yield Holdup(*stretch, Cause.SETTER if want.is_setter else Cause.RESOURCE, demand=demand)


def _for_changeover(schedule: Schedule, gap: Gap, want: Want) -> Iterator[Holdup]:
    """The gap begins with the pauses within the changeover. The waits before it follow."""
    absent, busy = _shortage(schedule, gap, want.demand)
    span, place = gap.changeover_end - gap.changeover_begin, gap.available
    before = max(gap.begin, gap.available + span - gap.changeover) - span, gap.changeover_begin
    for begin, end in busy.within(*before):
        yield Holdup(begin + span, end + span, Cause.SETTER, demand=want.demand, lead=span)
    if want.is_replaceable:
        return
    for begin, end in absent.within(*before):
        yield Holdup(begin + span, end + span, Cause.ABSENT, demand=want.demand, lead=span)
    for begin, end in absent.within(gap.changeover_begin, gap.changeover_end):
        lead, place = place - begin, place + end - begin
        yield Holdup(begin + lead, place, Cause.ABSENT, demand=want.demand, lead=lead)


def _is_thinned(schedule: Schedule, gap: Gap, absence: Holdup) -> bool:
    """Whether a crew is there, but too small. Work does not pause for that."""
    assert absence.demand is not None
    if len(absence.demand.resources) > 1 or absence.demand.skill is not None:
        return False
    stretch = absence.begin - absence.lead, absence.end - absence.lead
    wholly = _shortage(schedule, gap, absence.demand._replace(amount=1)).absent
    return stretch not in wholly.within(*stretch)


def _shortage(schedule: Schedule, gap: Gap, demand: Demand) -> Shortage:
    return shortage(schedule, _calendar(schedule, gap.operation), demand.resources, demand.amount)


def _calendar(schedule: Schedule, operation: int) -> int:
    return schedule.instance.calendar_of.item(schedule.machines.item(operation))


def _duties(schedule: Schedule, operation: int) -> list[Duty]:
    if not schedule.instance.needs or not schedule.durations.item(operation):
        return []
    return duties_by_load(schedule).get(schedule.leaders.item(operation), [])
