"""The variables of one operation: when it runs, where, and for how long on the clock."""

from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

from jsshybrid.models.cpsat.plant.draft import Domain, Draft, Expression, Literal
from jsshybrid.models.cpsat.plant.pauses import starts_by_distance
from jsshybrid.models.scope import Scope


class Mode(NamedTuple):
    """The starts at which an option takes so long to its end, and to its send-ahead."""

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
    interval: int | None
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


def new_task(draft: Draft, scope: Scope, operation: int) -> Task:
    instance = scope.instance
    modes = {
        option: found
        for option in scope.options_of(operation)
        if (found := _modes(draft, scope, operation, option))
    }
    start = draft.variable(_starts([mode for found in modes.values() for mode in found]))
    chosen = dict(zip(modes, draft.one_of(len(modes), draft.true), strict=True))
    cases: list[tuple[Mode, Literal]] = []
    for option, found in modes.items():
        cases += zip(found, draft.one_of(len(found), chosen[option]), strict=True)
    for mode, holds in cases if len(cases) > 1 else ():
        draft.confine(start, mode.starts, holds)

    elapsed = draft.lookup([(mode.elapsed, holds) for mode, holds in cases])
    end = _later(draft, start, elapsed, scope.windows.latest_ends[operation])
    handover = end
    if instance.send_ahead[operation] < 100:
        sent = draft.lookup([(mode.sent, holds) for mode, holds in cases])
        handover = _later(draft, start, sent, scope.windows.latest_ends[operation])

    choices = []
    for option, found in modes.items():
        machine, duration = instance.option_machines[option], instance.option_durations[option]
        interval, starts = None, _starts(found)
        if duration:
            size = elapsed if len(modes) == 1 else _any_elapsed(draft, found)
            interval = draft.interval(start, size, end, chosen[option])
        window = starts.min(), starts.max()
        choices.append(
            Choice(operation, int(machine), int(duration), chosen[option], interval, *window)
        )
    return Task(start, end, handover + int(instance.lags[operation]), elapsed, choices)


def _modes(draft: Draft, scope: Scope, operation: int, option: int) -> list[Mode]:
    instance, windows = scope.instance, scope.windows
    machine, duration = instance.option_machines[option], int(instance.option_durations[option])
    earliest, latest_end = windows.earliest[operation], windows.latest_ends[operation]
    latest = min(windows.latest[operation], latest_end - duration)
    if duration == 0:
        return [Mode(Domain(earliest, latest), 0, 0)] if earliest <= latest else []
    earliest = max(earliest, scope.machine_states[machine][0])
    time = scope.working_times[machine]
    last_ticks = duration - 1, int(instance.option_sent[option]) - 1
    groups = starts_by_distance(draft, time, earliest, latest, last_ticks)
    modes = [
        Mode(starts.intersection_with(Domain(0, latest_end - last - 1)), last + 1, sent + 1)
        for (last, sent), starts in groups.items()
        if last + 1 == duration or not instance.unbroken[operation]
    ]
    return [mode for mode in modes if not mode.starts.is_empty()]


def _starts(modes: list[Mode]) -> Domain:
    return reduce(Domain.union_with, (mode.starts for mode in modes), Domain(1, 0))


def _any_elapsed(draft: Draft, modes: list[Mode]) -> Expression:
    lengths = sorted({mode.elapsed for mode in modes})
    return lengths[0] if len(lengths) == 1 else draft.variable(Domain.from_values(lengths))


def _later(draft: Draft, start: Expression, length: Expression, latest: int) -> Expression:
    """Start plus length in one variable, as intervals and CP-SAT's precedences want it."""
    if isinstance(length, int):
        return start + length
    moment = draft.integer(start.domain.min(), latest)
    draft.require(moment == start + length)
    return moment
