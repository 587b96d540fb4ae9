"""The variables of one operation: when it runs, where, and for how long on the clock."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple

from ortools.sat.python.cp_model import IntervalVar

from jsshybrid.models.cpsat.draft import Domain, Draft, Expression, Literal
from jsshybrid.models.cpsat.pauses import starts_by_distance
from jsshybrid.models.cpsat.variants import Variant, variants_of
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.features import BLOCKING


class Timing(NamedTuple):
    """The starts at which a variant takes so long to its end, and to its send-ahead."""

    starts: Domain
    elapsed: int
    sent: int
    #: And to the end of each need for its first ticks.
    firsts: tuple[int, ...] = ()


class Way(NamedTuple):
    """A variant of a mode, and the literal that holds if the operation runs so."""

    variant: Variant
    holds: Literal
    timings: list[Timing]


@dataclass(frozen=True)
class Choice:
    """An operation on one of its machines."""

    operation: int
    mode: int
    machine: int
    duration: int
    is_chosen: Literal
    #: Whether it is chosen, and does not join a load that another leads.
    leads: Literal
    #: In which it holds the machine. `None` outside, and for a duration of zero.
    interval: IntervalVar | None
    earliest: int
    latest: int
    ways: list[Way]


@dataclass(frozen=True)
class Task:
    start: Expression
    end: Expression
    #: From when its successors may start.
    handover: Expression
    elapsed: Expression
    #: From when its machine is free, at the earliest.
    leave: Expression
    choices: list[Choice] = field(default_factory=list)
    #: When the needs for its first so many ticks end.
    after: dict[int, Expression] = field(default_factory=dict)


def new_task(draft: Draft, problem: SubProblem, operation: int) -> Task:
    instance, latest = problem.instance, problem.windows.latest_ends[operation]
    needs = instance.needs[operation] if instance.needs else ()
    firsts = sorted({need.first for need in needs if need.first})
    timed = {
        mode: found
        for mode in problem.modes_of(operation)
        if (found := _timed_variants(draft, problem, operation, mode, firsts))
    }
    every = [timing for found in timed.values() for _, timings in found for timing in timings]
    start = draft.variable(_starts(every))
    chosen = dict(zip(timed, draft.one_of(len(timed), draft.true), strict=True))
    ways, cases = dict[int, list[Way]](), list[tuple[Timing, Literal]]()
    for mode, found in timed.items():
        pairs = zip(found, draft.one_of(len(found), chosen[mode]), strict=True)
        ways[mode] = [Way(variant, holds, timings) for (variant, timings), holds in pairs]
        for _, holds, timings in ways[mode]:
            cases += zip(timings, draft.one_of(len(timings), holds), strict=True)
    for timing, holds in cases if len(cases) > 1 else ():
        draft.confine(start, timing.starts, holds)

    def moment(lengths: Iterable[int]) -> tuple[Expression, Expression]:
        length = draft.lookup([(n, holds) for n, (_, holds) in zip(lengths, cases, strict=True)])
        return length, _later(draft, start, length, latest)

    elapsed, end = moment(timing.elapsed for timing in every)
    is_sent = instance.send_ahead[operation] < 100
    handover = moment(timing.sent for timing in every)[1] if is_sent else end
    after = {k: moment(timing.firsts[n] for timing in every)[1] for n, k in enumerate(firsts)}
    task = Task(start, end, handover, elapsed, end, [], after)

    leads = chosen | {mode: draft.boolean() for mode in timed if instance.load_classes[mode] >= 0}
    if joining := [(chosen[mode], own) for mode, own in leads.items() if own is not chosen[mode]]:
        task = _in_loads(draft, task, joining, latest)
    leave, held = task.end, task.elapsed
    if BLOCKING in instance.features and (joining or instance.blocking[operation]):
        leave = draft.integer(start.domain.min(), max(latest, problem.last_start))
        draft.require(leave >= task.end)
        held = draft.length(start, leave, instance.durations.item(operation))

    choices = []
    for mode, own in ways.items():
        timings, interval = [timing for way in own for timing in way.timings], None
        if instance.takes_machine[mode]:
            is_own_length = len(ways) > 1 and held is elapsed
            size = any_elapsed(draft, timings) if is_own_length else held
            interval = draft.interval(start, size, leave, leads[mode])
        machine, duration = instance.modes.machines.item(mode), instance.modes.durations.item(mode)
        window = (starts := _starts(timings)).min(), starts.max()
        literals = chosen[mode], leads[mode]
        choices.append(
            Choice(operation, mode, machine, duration, *literals, interval, *window, own)
        )
    handover = task.handover + instance.lags.item(operation)
    return Task(start, task.end, handover, task.elapsed, leave, choices, after)


def _in_loads(
    draft: Draft, alone: Task, literals: list[tuple[Literal, Literal]], latest: int
) -> Task:
    """An operation that joins a load ends when that does. `literals` are (is chosen, leads)."""
    end, handover = (draft.integer(alone.start.domain.min(), latest) for _ in range(2))
    for is_chosen, leads in literals:
        draft.require(False, leads, ~is_chosen)
        draft.require(end == alone.end, leads)
        draft.require(handover == end, is_chosen)
    is_elsewhere = [~is_chosen for is_chosen, _ in literals]
    draft.require(end == alone.end, *is_elsewhere)
    draft.require(handover == alone.handover, *is_elsewhere)
    return Task(alone.start, end, handover, draft.length(alone.start, end), end)


def _timed_variants(
    draft: Draft, problem: SubProblem, operation: int, mode: int, firsts: Sequence[int]
) -> list[tuple[Variant, list[Timing]]]:
    return [
        (variant, timings)
        for variant in variants_of(problem, operation, mode)
        if (timings := _timings(draft, problem, operation, mode, variant, firsts))
    ]


def _timings(
    draft: Draft,
    problem: SubProblem,
    operation: int,
    mode: int,
    variant: Variant,
    firsts: Sequence[int],
) -> list[Timing]:
    instance, windows, duration = problem.instance, problem.windows, variant.duration
    earliest, latest_end = windows.earliest[operation], windows.latest_ends[operation]
    latest = min(windows.latest[operation], latest_end - duration)
    if duration == 0:
        instant = Timing(Domain(earliest, latest), 0, 0, (0,) * len(firsts))
        return [instant] if earliest <= latest else []
    earliest = max(earliest, problem.machine_states[instance.modes.machines[mode]][0])
    sent = instance.sent_work.item(mode)
    if duration != instance.modes.durations[mode]:
        sent = -(-duration * instance.send_ahead.item(operation) // 100)
    last_ticks = [min(work, duration) - 1 for work in (duration, sent, *firsts)]
    groups = starts_by_distance(draft, variant.phases, earliest, latest, last_ticks)
    timings = [
        Timing(
            starts.intersection_with(Domain(0, latest_end - last - 1)),
            last + 1,
            sent + 1,
            tuple(tick + 1 for tick in others),
        )
        for (last, sent, *others), starts in groups.items()
        if last < latest_end and (last + 1 == duration or not instance.unbroken[operation])
    ]
    return [timing for timing in timings if not timing.starts.is_empty()]


def _starts(timings: list[Timing]) -> Domain:
    return reduce(Domain.union_with, [timing.starts for timing in timings] or [Domain(1, 0)])


def any_elapsed(draft: Draft, timings: Iterable[Timing]) -> Expression:
    lengths = sorted({timing.elapsed for timing in timings})
    return lengths[0] if len(lengths) == 1 else draft.variable(Domain.from_values(lengths))


def _later(draft: Draft, start: Expression, length: Expression, latest: int) -> Expression:
    """Start plus length in one variable, as intervals and CP-SAT's precedences want it."""
    if isinstance(length, int):
        return start + length
    moment = draft.integer(start.domain.min(), latest)
    draft.require(moment == start + length)
    return moment
