"""The variables of one operation: when it runs, where, and for how long on the clock."""

from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

from ortools.sat.python.cp_model import IntervalVar

from jsshybrid.models.cpsat.draft import Domain, Draft, Expression, Literal
from jsshybrid.models.cpsat.pauses import starts_by_distance
from jsshybrid.models.subproblem import SubProblem


class Timing(NamedTuple):
    """The starts at which a mode takes so long to its end, and to its send-ahead."""

    starts: Domain
    elapsed: int
    sent: int


@dataclass(frozen=True)
class Choice:
    """An operation on one of its machines."""

    operation: int
    machine: int
    duration: int
    is_chosen: Literal
    #: `None` for a duration of zero, which uses no machine.
    interval: IntervalVar | None
    earliest: int
    latest: int


@dataclass(frozen=True)
class Task:
    start: Expression
    end: Expression
    #: From when its successors may start.
    handover: Expression
    elapsed: Expression
    choices: list[Choice]


def new_task(draft: Draft, problem: SubProblem, operation: int) -> Task:
    instance = problem.instance
    timings = {
        mode: found
        for mode in problem.modes_of(operation)
        if (found := _timings(draft, problem, operation, mode))
    }
    start = draft.variable(_starts([timing for found in timings.values() for timing in found]))
    chosen = dict(zip(timings, draft.one_of(len(timings), draft.true), strict=True))
    cases: list[tuple[Timing, Literal]] = []
    for mode, found in timings.items():
        cases += zip(found, draft.one_of(len(found), chosen[mode]), strict=True)
    for timing, holds in cases if len(cases) > 1 else ():
        draft.confine(start, timing.starts, holds)

    elapsed = draft.lookup([(timing.elapsed, holds) for timing, holds in cases])
    end = _later(draft, start, elapsed, problem.windows.latest_ends[operation])
    handover = end
    if instance.send_ahead[operation] < 100:
        sent = draft.lookup([(timing.sent, holds) for timing, holds in cases])
        handover = _later(draft, start, sent, problem.windows.latest_ends[operation])

    choices = []
    for mode, found in timings.items():
        machine, duration = instance.modes.machines[mode], instance.modes.durations[mode]
        interval, starts = None, _starts(found)
        if duration:
            size = elapsed if len(timings) == 1 else _any_elapsed(draft, found)
            interval = draft.interval(start, size, end, chosen[mode])
        window = starts.min(), starts.max()
        choices.append(
            Choice(operation, int(machine), int(duration), chosen[mode], interval, *window)
        )
    return Task(start, end, handover + int(instance.lags[operation]), elapsed, choices)


def _timings(draft: Draft, problem: SubProblem, operation: int, mode: int) -> list[Timing]:
    instance, windows = problem.instance, problem.windows
    machine, duration = instance.modes.machines[mode], int(instance.modes.durations[mode])
    earliest, latest_end = windows.earliest[operation], windows.latest_ends[operation]
    latest = min(windows.latest[operation], latest_end - duration)
    if duration == 0:
        return [Timing(Domain(earliest, latest), 0, 0)] if earliest <= latest else []
    earliest = max(earliest, problem.machine_states[machine][0])
    time = problem.working_times[machine]
    last_ticks = duration - 1, int(instance.sent_work[mode]) - 1
    groups = starts_by_distance(draft, time, earliest, latest, last_ticks)
    timings = [
        Timing(starts.intersection_with(Domain(0, latest_end - last - 1)), last + 1, sent + 1)
        for (last, sent), starts in groups.items()
        if last + 1 == duration or not instance.unbroken[operation]
    ]
    return [timing for timing in timings if not timing.starts.is_empty()]


def _starts(timings: list[Timing]) -> Domain:
    return reduce(Domain.union_with, [timing.starts for timing in timings] or [Domain(1, 0)])


def _any_elapsed(draft: Draft, timings: list[Timing]) -> Expression:
    lengths = sorted({timing.elapsed for timing in timings})
    return lengths[0] if len(lengths) == 1 else draft.variable(Domain.from_values(lengths))


def _later(draft: Draft, start: Expression, length: Expression, latest: int) -> Expression:
    """Start plus length in one variable, as intervals and CP-SAT's precedences want it."""
    if isinstance(length, int):
        return start + length
    moment = draft.integer(start.domain.min(), latest)
    draft.require(moment == start + length)
    return moment
