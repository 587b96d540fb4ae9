"""Text with alternative machines: the usual flexible job shop, Birgin's graphs, Naderi's matrix."""

from dataclasses import dataclass

import numpy as np

from jsshybrid.arrays import IntArray, ranges_of
from jsshybrid.errors import InputError
from jsshybrid.io.graphs import shop_of_graph
from jsshybrid.io.text.plain import check_extras, note_counting_from_one
from jsshybrid.io.text.rows import Rows
from jsshybrid.io.text.sections import Section
from jsshybrid.problem.instance import Instance


@dataclass(frozen=True)
class Routes:
    """The jobs of a flexible file: their lengths, and where each operation's pairs begin."""

    lengths: list[int]
    firsts: IntArray
    option_counts: IntArray

    @classmethod
    def scan(cls, rows: Rows, jobs: int) -> "Routes":
        by_job = [operations_in_row(rows, row) for row in range(jobs)]
        counts_at = np.array([place for job in by_job for place in job], np.int64)
        return cls([len(job) for job in by_job], counts_at + 1, rows.whole[counts_at])

    @property
    def machines_at(self) -> IntArray:
        steps = ranges_of(np.zeros_like(self.firsts), self.option_counts)
        positions: IntArray = np.repeat(self.firsts, self.option_counts) + 2 * steps
        return positions


def operations_in_row(rows: Rows, row: int) -> list[int]:
    """Where each operation's count of machines stands, in the row of a job."""
    first, end = rows.offsets[row : row + 2].tolist()
    numbers, place = rows.whole[first:end].tolist(), 1
    found: list[int] = []
    while place < len(numbers) and len(found) < numbers[0]:
        if numbers[place] < 1:
            cause = f"operation {len(found) + 1} of the job needs a count of machines from 1"
            raise rows.fault(first, f"{cause}, not {rows.shown(first + place)}")
        found.append(first + place)
        place += 1 + 2 * numbers[place]
    if place != len(numbers) or len(found) != numbers[0]:
        fault = "more numbers follow" if place < len(numbers) else "its line ends before them"
        raise rows.fault(first, f"the job announces {rows.shown(first)} operations, but {fault}")
    return found


def read_flexible(section: Section, source: str) -> Instance:
    section.expect_rows(section.jobs)
    return flexible_shop(section, source)


def flexible_shop(section: Section, source: str) -> Instance:
    """The shop of the first rows, which has one for each job."""
    if len(section.extras) > 1:  # A single one is the mean number of alternatives.
        check_extras(section, source)
    rows = section.rows
    routes = Routes.scan(rows, section.jobs)
    positions = routes.machines_at
    first = int(0 not in rows.whole[positions])
    with rows.placing(routes.firsts):
        shop = Instance(
            job_lengths=routes.lengths,
            option_counts=routes.option_counts,
            machines=rows.indices(positions, section.machines, "machine", first),
            durations=rows.ticks[positions + 1],
            **section.common_fields(section.machines),
        )
    if first:
        note_counting_from_one(source)
    return shop


def read_birgin(section: Section, source: str) -> Instance:
    rows, count, arc_count = section.rows, section.jobs, section.machines
    machine_count = section.third_number("operations, arcs and machines")
    section.expect_rows(arc_count + count, promise=f"{arc_count} arcs and {count} operations")
    rows.expect_width(0, arc_count, 2, "the operations of an arc")
    arcs = rows.indices(np.arange(2 * arc_count), count, "operation", 0).reshape(-1, 2)
    counts_at = rows.offsets[arc_count:-1]
    routes = Routes([count], counts_at + 1, rows.whole[counts_at])
    is_uneven = (routes.option_counts < 1) | (
        rows.lengths[arc_count:] - 1 != 2 * routes.option_counts
    )
    for position in counts_at[is_uneven][:1]:
        cause = "expected a count of machines from 1, and as many (machine, duration) pairs"
        raise rows.fault(position, cause)
    with rows.placing(counts_at):
        return shop_of_graph(
            labels=range(count),
            arcs=arcs,
            option_counts=routes.option_counts,
            machines=rows.indices(routes.machines_at, machine_count, "machine", 0),
            durations=rows.ticks[routes.machines_at + 1],
            **section.common_fields(machine_count),
        )


def read_naderi(section: Section, source: str) -> Instance:
    rows, jobs, width = section.rows, section.jobs, section.machines
    rows.expect_width(0, 1, jobs, "the operations of each job")
    lengths = rows.whole[:jobs]
    if lengths.min() < 0:
        cause = f"{rows.shown(int(lengths.argmin()))} is no number of operations"
        raise InputError(cause, line=int(rows.lines[0]))
    count = sum(lengths.tolist())
    section.expect_rows(1 + count, promise=f"{jobs} jobs, which have {count} operations")
    rows.expect_width(1, count, width, "one a machine")
    matrix = rows.ticks[jobs:].reshape(count, width)
    operations, machines = np.nonzero(matrix)
    with rows.placing(rows.offsets[1:]):
        return Instance(
            job_lengths=lengths,
            option_counts=np.bincount(operations, minlength=count),
            machines=machines,
            durations=matrix[operations, machines],
            **section.common_fields(width),
        )
