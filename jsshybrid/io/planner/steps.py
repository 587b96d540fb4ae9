"""The operations of all orders, each with its machines and its time on each."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, offsets_of, ranges_of
from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.planner.machines import Park
from jsshybrid.io.planner.orders import Book
from jsshybrid.io.planner.shifts import Rota
from jsshybrid.io.planner.work import Pace, Parts, Work
from jsshybrid.io.tables.routing import Rows
from jsshybrid.io.tables.times import Rational, parse_times
from jsshybrid.problem.operations import MAX_OPERATIONS
from jsshybrid.problem.timescale import seconds_in

_MAX_OPTIONS = 10 * MAX_OPERATIONS


@dataclass(frozen=True)
class Steps:
    """The first three have an entry for each operation, and the next two for each option."""

    jobs: IntArray
    #: The first row of its step.
    rows: IntArray
    option_counts: IntArray
    option_machines: IntArray
    #: The row that has the time on this machine.
    option_rows: IntArray
    job_lengths: IntArray

    @classmethod
    def of(cls, book: Book, park: Park) -> "Steps":
        routes = [book.routes[order.routing].rows for order in book.orders]
        lengths = np.fromiter(map(len, routes), np.int64, len(routes))
        if (count := int(lengths.sum())) > MAX_OPERATIONS:
            raise InputError(f"{count:,} operations exceed the limit of {MAX_OPERATIONS:,}")
        rows = np.fromiter(itertools.chain.from_iterable(routes), np.int64, count)
        starts, counts, machines, sources = _options(book.rows, park)
        if counts[rows].sum() > _MAX_OPTIONS:
            raise InputError(
                f"the steps have more than the limit of {_MAX_OPTIONS:,} machines in all"
            )
        own = ranges_of(starts[rows], counts[rows])
        return cls(
            np.repeat(np.arange(len(routes)), lengths),
            rows,
            counts[rows],
            machines[own],
            sources[own],
            lengths,
        )

    def of_options(self, by_operation: IntArray) -> IntArray:
        return np.repeat(by_operation, self.option_counts)


class Durations(NamedTuple):
    """The different durations, and which of them each option has."""

    parts: list[Parts]
    of_options: IntArray
    #: For each of the `parts`: its row, its quantity and its machine's pace.
    origins: list[tuple[int, Rational | None, Pace]]


def read_durations(
    work: Work,
    steps: Steps,
    book: Book,
    quantities: Sequence[Rational | None],
    park: Park,
    rotas: dict[str, Rota],
) -> tuple[Work, Durations]:
    on_shifts = np.array([machine in rotas for machine in park.machines])[steps.option_machines]
    work = work.with_days_settled(set(steps.option_rows[on_shifts].tolist()))
    paces, jobs = _paces(work, steps, park, rotas), steps.of_options(steps.jobs)
    keys = _numbered(work.keys())[steps.option_rows]
    for values, owners in ((quantities, jobs), (paces, steps.option_machines)):
        if (numbers := _numbered(values)).any():
            keys = np.unique(keys * (numbers.max() + 1) + numbers[owners], return_inverse=True)[1]
    _, firsts, index = np.unique(keys, return_index=True, return_inverse=True)
    durations = Durations([Parts(0, 0, 0)] * len(firsts), index, [(0, None, Pace())] * len(firsts))
    for place in np.argsort(firsts).tolist():
        option = firsts[place]
        row, job = int(steps.option_rows[option]), jobs[option]
        durations.origins[place] = (
            row,
            work.quantity(row, quantities[job]),
            paces[steps.option_machines[option]],
        )
        try:
            durations.parts[place] = work.parts(*durations.origins[place])
        except InputError as error:
            if error.source is not None:
                raise
            order = book.orders[job]
            if error.cause == "the quantity is empty" and book.table and order.row is not None:
                raise book.table.fault(
                    order.row, f"{error.cause}, but {order.routing!r} has a time per piece"
                ) from None
            raise work.table.fault(row, error.cause) from None
    return work, durations


def _numbered(values: Sequence[object]) -> IntArray:
    numbers = {value: number for number, value in enumerate(dict.fromkeys(values))}
    return np.fromiter(map(numbers.__getitem__, values), np.int64, len(values))


def _paces(work: Work, steps: Steps, park: Park, rotas: dict[str, Rota]) -> list[Pace]:
    paces = [Pace(park.efficiencies.get(machine, 1)) for machine in park.machines]
    rows = work.rows_in_working_days()
    for option in np.flatnonzero(np.isin(steps.option_rows, list(rows))).tolist() if rows else ():
        index = steps.option_machines[option]
        if paces[index].day is None:
            row, machine = int(steps.option_rows[option]), park.machines[index]
            is_whole_day = machine in park.outside and machine not in rotas
            day = 24 if is_whole_day else _working_day(work, row, machine, rotas)
            paces[index] = paces[index]._replace(day=day)
    return paces


def _working_day(work: Work, row: int, machine: str, rotas: dict[str, Rota]) -> Rational:
    """In hours: as the settings say, or else as the machine's shifts do."""
    if (stated := inquiry.setting("working day")) is not None:
        text = str(stated)
        hours = parse_times(
            [text], lambda _, cause: InputError(f"the working day {cause}"), with_units=True
        ).values[text]
        if not 0 < hours <= 24:
            raise InputError(f"the working day {text} is not from 0 to 24 hours")
        return hours
    if machine in rotas and (day := rotas[machine].working_day()):
        return Fraction(seconds_in(day), 3600)
    if len(work.working) == 1 or row in work.figures.rows_in(work.working[0]):
        cause = f"a time is in working days, but {machine!r} has no shifts"
        advice = (
            "give it shifts, or the hours of a working day, "
            f"as in {inquiry.answer('working day', '8')}"
        )
        inquiry.ask_once("working day", work.table.fault(row, f"{cause}; {advice}"))
    return 24


def _options(rows: Rows, park: Park) -> tuple[IntArray, IntArray, IntArray, IntArray]:
    """For each row where its options start and how many they are; for each its machine and row."""
    table, number = rows.table, {machine: index for index, machine in enumerate(park.machines)}
    labels = list(map(str, rows.machine_labels))
    names = [label if label in park.members else park.names.find(label) for label in labels]
    for index in (index for index, name in enumerate(names) if name is None):
        park.names.ask_about(
            table, [r for r, own in enumerate(rows.machines) if own == index], labels[index]
        )
    members = [
        [number[machine] for machine in park.members[name]] if name else [] for name in names
    ]
    sizes, machine_of_row = np.array(list(map(len, members))), np.array(rows.machines)
    counts = sizes[machine_of_row]
    if counts.sum() > _MAX_OPTIONS:
        raise InputError(f"the steps have more than the limit of {_MAX_OPTIONS:,} machines in all")
    flat = np.array([machine for own in members for machine in own], np.int64)
    machines, sources = (
        flat[ranges_of(offsets_of(sizes)[machine_of_row], counts)],
        np.repeat(np.arange(len(table)), counts),
    )
    starts, chosen = offsets_of(counts)[:-1].copy(), list[tuple[int, int]]()
    if rows.alternatives and len(set(flat.tolist())) == len(flat):  # Then no two rows compete.
        firsts = np.arange(len(table))
        others = list(itertools.chain.from_iterable(rows.alternatives.values()))
        firsts[others] = np.repeat(
            list(rows.alternatives), list(map(len, rows.alternatives.values()))
        )
        order = np.argsort(firsts[sources], kind="stable")
        counts = np.bincount(firsts[sources], minlength=len(table))
        return offsets_of(counts)[:-1], counts, machines[order], sources[order]
    times = [
        table.columns[role]
        for role in ("duration", "piece", "rate", "batch", "setup", "lead time")
        if table.has(role)
    ]
    for first, more_rows in rows.alternatives.items():
        # A machine's own row wins over that of its group.
        best: dict[int, tuple[float, int]] = {}
        for row in (first, *more_rows):
            name = names[rows.machines[row]]
            for machine in members[rows.machines[row]] if name else ():
                breadth, (other_breadth, other) = (
                    park.breadth(str(name)),
                    best.get(machine, (math.inf, row)),
                )
                if breadth < other_breadth:
                    best[machine] = breadth, row
                elif breadth == other_breadth and any(
                    cells[row] != cells[other] for cells in times
                ):
                    table.ask(
                        row,
                        f"{table.where(other)} has another time for this step on "
                        f"{park.machines[machine]!r}",
                    )
        starts[first], counts[first] = len(machines) + len(chosen), len(best)
        chosen += [(machine, row) for machine, (_, row) in best.items()]
    more = np.array(chosen, np.int64).reshape(-1, 2)
    return starts, counts, np.append(machines, more[:, 0]), np.append(sources, more[:, 1])
