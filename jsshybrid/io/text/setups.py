"""The three published text formats with sequence-dependent setups."""

import numpy as np

from jsshybrid.arrays import IntArray, Mask, groups_of, ranges_of
from jsshybrid.io.text.flexible import Routes, flexible_shop
from jsshybrid.io.text.plain import note_counting_from_one
from jsshybrid.io.text.rows import Rows
from jsshybrid.io.text.sections import Section
from jsshybrid.problem.changeovers import SetupTable
from jsshybrid.problem.instance import Instance


def read_sdst_hudata(section: Section, source: str) -> Instance:
    """Flexible jobs, then for each machine the setups between jobs."""
    matrices = _machine_matrices(section, section.jobs, "job")
    shop = flexible_shop(section, source)
    return shop.replace(families=shop.jobs, setups=_tables(matrices))


def read_fattahi_setup(section: Section, source: str) -> Instance:
    """Flexible jobs, then for each machine the setups between operations."""
    count = len(Routes.scan(section.rows, min(section.jobs, len(section.rows))).firsts)
    matrices = _machine_matrices(section, count, "operation")
    shop = flexible_shop(section, source)
    # Pairs that cannot meet on a machine hold a huge filler, which would inflate the horizon.
    can_meet = np.zeros(matrices.shape, np.bool_)
    for machine, options in groups_of(shop.modes.machines):
        own = shop.modes.operations[options]
        can_meet[machine][np.ix_(own, own)] = True
    return shop.replace(families=np.arange(count), setups=_tables(matrices * can_meet))


def read_brucker_thiele(section: Section, source: str) -> Instance:
    """Jobs of (duration, machine, family) triples, one table of setups, and the successors."""
    rows, machine_count, jobs = section.rows, section.jobs, section.machines
    size = section.third_number("machines, jobs and families")
    if len(rows) <= jobs + size:
        section.expect_rows(jobs + 1 + size, promise=f"{jobs} jobs and {size} families")
    firsts, lengths = rows.offsets[:jobs], (rows.lengths[:jobs] - 1) // 3
    for position in firsts[~are_triples(rows, jobs)][:1]:
        cause = "expected a count of operations, and as many (duration, machine, family) triples"
        raise rows.fault(position, cause)
    triples = np.repeat(firsts + 1, lengths) + 3 * ranges_of(np.zeros_like(lengths), lengths)
    setups = _setup_rows(rows, jobs, 1 + size, size, "family")
    with rows.placing(triples):
        shop = Instance(
            job_lengths=lengths,
            durations=rows.ticks[triples],
            machines=rows.indices(triples + 1, machine_count, "machine", 1),
            families=rows.indices(triples + 2, size, "family", 1),
            setups=[SetupTable(range(machine_count), setups[1:], initial=setups[0])],
            precedences=_successors(rows, jobs + 1 + size, len(triples)),
            **section.common_fields(machine_count),
        )
    note_counting_from_one(source)
    return shop


def are_triples(rows: Rows, count: int) -> Mask:
    """For each of the first rows, whether it is a count and as many triples."""
    lengths = rows.lengths[:count]
    counts = rows.whole[rows.offsets[: len(lengths)]]
    fits: Mask = (lengths % 3 == 1) & (counts == lengths // 3)
    return fits


def _successors(rows: Rows, first_row: int, count: int) -> IntArray | None:
    """Each operation lists how many it has, and their numbers. Without that, jobs are chains."""
    if first_row == len(rows):
        return None
    place, end = int(rows.offsets[first_row]), len(rows.ticks)
    counts_at: list[int] = []
    while place < end and len(counts_at) < count and rows.whole[place] >= 0:
        counts_at.append(place)
        place += 1 + int(rows.whole[place])
    if place != end or len(counts_at) != count:
        cause = f"expected a count of successors and their numbers for each of {count} operations"
        raise rows.fault(min(place, end - 1), cause)
    counts = rows.whole[counts_at]
    afters = rows.indices(ranges_of(np.array(counts_at) + 1, counts), count, "operation", 1)
    return np.column_stack((np.repeat(np.arange(count), counts), afters))


def _machine_matrices(section: Section, size: int, what: str) -> IntArray:
    jobs, machines = section.jobs, section.machines
    promise = f"{jobs} jobs, and {machines} machines with {size} rows of setups each"
    section.expect_rows(jobs + machines * size, promise=promise)
    return _setup_rows(section.rows, jobs, machines * size, size, what).reshape(
        machines, size, size
    )


def _setup_rows(rows: Rows, first: int, count: int, width: int, what: str) -> IntArray:
    rows.expect_width(first, count, width, f"a setup before each {what}")
    begin = rows.offsets[first]
    times = rows.ticks[begin : begin + count * width]
    for position in begin + np.flatnonzero(times < 0)[:1]:
        raise rows.fault(position, f"the setup time {rows.shown(position)} is negative")
    return times.reshape(count, width)


def _tables(matrices: IntArray) -> list[SetupTable]:
    """Machines with the same times share a table."""
    alike: dict[bytes, list[int]] = {}
    for machine, matrix in enumerate(matrices):
        alike.setdefault(matrix.tobytes(), []).append(machine)
    return [SetupTable(machines, matrices[machines[0]]) for machines in alike.values()]
