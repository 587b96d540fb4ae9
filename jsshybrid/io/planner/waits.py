"""Waits before and after steps. One that no lag can state becomes a step of its own."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, offsets_of, ranges_of
from jsshybrid.errors import OperationError
from jsshybrid.io import inquiry
from jsshybrid.io.planner.calendars import Hours
from jsshybrid.io.tables.durations import Figures
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.io.tables.vocabulary import WORKING_DAYS
from jsshybrid.problem.columns import NO_LIMIT
from jsshybrid.problem.instance import COLUMNS, Instance
from jsshybrid.problem.labels import WAIT_AFTER, WAIT_BEFORE, WAITING_PLACE, Label

READY = "ready"


class Wait(NamedTuple):
    """The part that passes by the clock, and the part that passes only on working days."""

    clock: Rational = 0
    working: Rational = 0


class _Added(NamedTuple):
    """A step beside an operation. With `work` it passes at the waiting place."""

    operation: int
    is_before: bool
    name: str
    work: int = 0
    lag: int = 0


def read_waits(table: Table, role: str, unit: str | None) -> list[Wait]:
    """One for each row, or none at all."""
    if not table.has(role):
        return []
    if table.terms.get(role) == "lag" and table.has("after"):
        header = table.headers[role]
        before, after = (inquiry.answer(f"column {own}", header) for own in ("wait before", "wait"))
        table.ask(
            None,
            f"beside predecessors, {header!r} may pass before its step: {before}; "
            f"or after it: {after}",
        )
    figures = Figures.read(table, [role])
    whole, by_clock = (figures.values(role, unit, days) for days in ({}, {WORKING_DAYS: 0}))
    waits = {text: Wait(by_clock[text], whole[text] - by_clock[text]) for text in whole}
    return [waits[text] for text in figures.texts[role]]


def with_waiting_steps(
    instance: Instance,
    before: Sequence[Wait],
    after: Sequence[Wait],
    days: Hours | None,
    ticks: Callable[[Rational], int],
) -> Instance:
    """`before` and `after` have an entry for each operation, or none. The lags are in place."""
    if before or after:
        instance, before = _with_overlaps_kept(instance, list(before), after, ticks)
    added = [*_steps_before(instance, before, ticks), *_steps_after(instance, after, ticks)]
    return _with_steps(instance, added, days, ticks) if added else instance


def _with_overlaps_kept(
    instance: Instance, before: list[Wait], after: Sequence[Wait], ticks: Callable[[Rational], int]
) -> tuple[Instance, list[Wait]]:
    """A step for the wait would hold back what is sent ahead, so only a lag can stand for it."""
    arcs, lags = instance.precedences, instance.lags.copy()
    fans_out, fans_in = (
        np.bincount(ends, minlength=instance.operation_count)
        for ends in np.concatenate((arcs, instance.links)).T
    )
    for sender, next_one in arcs[instance.send_ahead[arcs[:, 0]] < 100].tolist():
        wait = before[next_one] if before else Wait()
        is_branched = fans_out[sender] > 1 or fans_in[next_one] > 1
        if wait.working or (after and after[sender].working) or (wait.clock and is_branched):
            cause = "a step that sends ahead takes only a plain 'Wait' by the clock"
            raise OperationError(f"{cause}; give the wait so, or send nothing ahead", sender)
        if wait.clock:
            lags[sender] += ticks(wait.clock)
            before[next_one] = Wait()
    return instance if (lags == instance.lags).all() else instance.replace(lags=lags), before


def _steps_before(
    instance: Instance, waits: Sequence[Wait], ticks: Callable[[Rational], int]
) -> Iterator[_Added]:
    for operation, wait in enumerate(waits):
        if any(wait):
            name = f"{WAIT_BEFORE}{instance.operation_label(operation)}"
            yield _Added(operation, True, name, ticks(wait.working), ticks(wait.clock))


def _steps_after(
    instance: Instance, waits: Sequence[Wait], ticks: Callable[[Rational], int]
) -> Iterator[_Added]:
    """An order is ready only after its last wait."""
    followed = set(instance.precedences[:, 0].tolist()) if waits else set()
    last_waits = np.bincount(
        [instance.jobs[o] for o, w in enumerate(waits) if w.clock and o not in followed],
        minlength=instance.job_count,
    )
    counts = inquiry.setting("ready") != "after last step"
    for operation, wait in enumerate(waits):
        label = instance.operation_label(operation)
        if wait.working:
            yield _Added(operation, False, f"{WAIT_AFTER}{label}", ticks(wait.working))
        elif wait.clock and counts and operation not in followed:
            yield _Added(
                operation,
                False,
                READY if last_waits[instance.jobs[operation]] == 1 else f"{label} {READY}",
            )


def _with_steps(
    instance: Instance, added: list[_Added], days: Hours | None, ticks: Callable[[Rational], int]
) -> Instance:
    count = instance.operation_count
    beside = np.array([step.operation for step in added])
    entries, exits = np.arange(count), np.arange(count)
    arcs = []
    for new, step in enumerate(added, count):
        (entries if step.is_before else exits)[step.operation] = new
        arcs.append((new, step.operation) if step.is_before else (step.operation, new))
    # Each new step stands right before or after its operation.
    order = np.argsort(
        np.append(3 * np.arange(count) + 1, 3 * beside + [0 if s.is_before else 2 for s in added])
    )
    place = np.argsort(order)

    def extended(values: Sequence[Any], more: Sequence[Any]) -> list[Any]:
        joined = [*values, *more]
        return [joined[index] for index in order.tolist()]

    def moved(pairs: IntArray) -> IntArray:
        return np.column_stack((place[exits[pairs[:, 0]]], place[entries[pairs[:, 1]]]))

    places = [instance.machine_count] * any(step.work for step in added)
    machines = [places[0] if s.work else instance.machines[s.operation] for s in added]
    counts = np.append(instance.modes.counts, np.ones(len(added), np.int64))
    options = ranges_of(offsets_of(counts)[order], counts[order])
    labels: list[Label] = [instance.operation_label(operation) for operation in range(count)]
    columns = {
        column.name: np.append(getattr(instance, column.name), [column.default] * len(added))[order]
        for column in COLUMNS
        if column.per == "operation"
    }
    columns["lags"] = np.append(instance.lags, [step.lag for step in added])[order]
    # A longest wait and blocking reach to the next real step, so its arc stays beside the detour.
    binds = (instance.max_waits != NO_LIMIT) | instance.blocking

    def direct(pairs: IntArray) -> IntArray:
        is_parted = (moved(pairs) != place[pairs]).any(axis=1)
        kept: IntArray = place[pairs[is_parted & binds[pairs[:, 0]]]]
        return kept

    needs = extended(instance.needs, [()] * len(added)) if instance.needs else ()
    calendars = (
        [days.calendar(places, ticks)] if days and places and (days.period or days.downtime) else []
    )
    return instance.replace(
        job_lengths=instance.job_lengths
        + np.bincount(instance.jobs[beside], minlength=instance.job_count),
        option_counts=counts[order],
        machines=np.append(instance.modes.machines, machines)[options],
        durations=np.append(instance.modes.durations, [step.work for step in added])[options],
        releases=np.append(instance.releases, instance.releases[beside])[order],
        precedences=np.concatenate(
            (moved(instance.precedences), place[np.array(arcs)], direct(instance.precedences))
        ),
        links=np.concatenate((moved(instance.links), direct(instance.links))),
        needs=needs,
        takes=np.column_stack((place[instance.takes[:, 0]], instance.takes[:, 1:])),
        machine_labels=[*instance.machine_labels, *[WAITING_PLACE] * len(places)],
        outside=[*instance.outside, *places],
        load_capacities=[*instance.load_capacities, *[0] * len(places)],
        operation_labels=extended(labels, [step.name for step in added]),
        operation_notes={
            head: extended(own, [None] * len(added))
            for head, own in (instance.operation_notes or {}).items()
        },
        calendars=[*instance.calendars, *calendars],
        **columns,
    )
