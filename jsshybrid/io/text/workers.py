"""Flexible job shops with workers, where a duration depends on the machine and the worker."""

import itertools
from dataclasses import dataclass

import numpy as np

from jsshybrid.arrays import IntArray, offsets_of, ranges_of
from jsshybrid.errors import InputError
from jsshybrid.io.text.plain import note_counting_from_one
from jsshybrid.io.text.rows import Rows
from jsshybrid.io.text.sections import Section
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.resources import Need, Resource


@dataclass(frozen=True)
class StaffedRoutes:
    """The jobs of a file with workers: their lengths, and where each mode's machine stands."""

    lengths: list[int]
    option_counts: list[int]
    machines_at: IntArray
    worker_counts: IntArray

    @classmethod
    def scan(cls, rows: Rows, jobs: int) -> "StaffedRoutes":
        by_job = [modes_in_row(rows, row) for row in range(jobs)]
        operations = [modes for job in by_job for modes in job]
        machines_at = np.array([place for modes in operations for place in modes], np.int64)
        counts = list(map(len, by_job)), list(map(len, operations))
        return cls(*counts, machines_at, rows.whole[machines_at + 1])

    @property
    def workers_at(self) -> IntArray:
        steps = ranges_of(np.zeros_like(self.machines_at), self.worker_counts)
        positions: IntArray = np.repeat(self.machines_at + 2, self.worker_counts) + 2 * steps
        return positions


def modes_in_row(rows: Rows, row: int) -> list[list[int]]:
    """For each operation in the row of a job, where its machines stand."""
    first, end = rows.offsets[row : row + 2].tolist()
    announced = f"the job announces {rows.shown(first)} operations"

    def count_at(place: int, what: str) -> int:
        if place >= end:
            raise rows.fault(first, f"{announced}, but its line ends before them")
        if (count := int(rows.whole[place])) < 1:
            cause = f"operation {len(found) + 1} of the job needs a count of {what} from 1"
            raise rows.fault(first, f"{cause}, not {rows.shown(place)}")
        return count

    found: list[list[int]] = []
    place = first + 1
    while len(found) < rows.whole[first]:
        machines, modes = count_at(place, "machines"), []
        place += 1
        for _ in range(machines):
            modes.append(place)
            place += 2 + 2 * count_at(place + 1, "workers")
        found.append(modes)
    if place != end or len(found) != rows.whole[first]:
        fault = "more numbers follow" if place < end else "its line ends before them"
        raise rows.fault(first, f"{announced}, but {fault}")
    return found


def has_workers(section: Section) -> bool:
    """Whether the rows are whole jobs, on machines and with workers that the first line has."""
    try:
        count = section.third_number("jobs, machines and workers")
        section.expect_rows(section.jobs)
        routes = StaffedRoutes.scan(section.rows, section.jobs)
    except InputError:
        return False
    machines, workers = (section.rows.whole[at] for at in (routes.machines_at, routes.workers_at))
    return bool(machines.size and machines.max() <= section.machines and workers.max() <= count)


def read_workers(section: Section, source: str) -> Instance:
    rows, worker_count = section.rows, section.third_number("jobs, machines and workers")
    section.expect_rows(section.jobs)
    routes = StaffedRoutes.scan(rows, section.jobs)
    machines_at, workers_at = routes.machines_at, routes.workers_at
    first, first_worker = (int(0 not in rows.whole[at]) for at in (machines_at, workers_at))
    machines = rows.indices(machines_at, section.machines, "machine", first)
    numbers = first_worker + rows.indices(workers_at, worker_count, "worker", first_worker)
    employed = np.flatnonzero(np.bincount(numbers))
    workers, durations = np.searchsorted(employed, numbers), rows.ticks[workers_at + 1]
    for position in workers_at[durations < 1][:1]:
        cause = f"a worker's duration must be above 0, not {rows.shown(position + 1)}"
        raise rows.fault(position, cause)

    spans = offsets_of(routes.worker_counts)

    def need_of(mode: int) -> Need:
        own = slice(*spans[mode : mode + 2])
        try:
            return Need(
                workers[own].tolist(), on=[machines[mode]], durations=durations[own].tolist()
            )
        except InputError as error:
            cause = f"the workers of machine {rows.shown(machines_at[mode])}: {error.cause}"
            raise rows.fault(machines_at[mode], cause) from None

    firsts = offsets_of(routes.option_counts)
    with rows.placing(machines_at[firsts[:-1]]):
        shop = Instance(
            job_lengths=routes.lengths,
            option_counts=routes.option_counts,
            machines=machines,
            durations=durations[spans[:-1]],  # The needs overrule them.
            resources=[Resource(f"Worker {number}") for number in employed.tolist()],
            needs=[map(need_of, range(*own)) for own in itertools.pairwise(firsts)],
            **section.common_fields(section.machines),
        )
    if first:
        note_counting_from_one(source)
    return shop
