"""The literature's text formats: job-shop pairs, open-shop matrices and Taillard's two matrices."""

from contextlib import suppress

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.errors import InputError
from jsshybrid.io.formats import AS_JOB_SHOP
from jsshybrid.io.text.rows import Rows
from jsshybrid.io.text.sections import NO_SIZE, Section
from jsshybrid.notices import notify
from jsshybrid.problem.instance import Instance


def read_plain(section: Section, format: str, source: str) -> Instance:
    if format == "flowshop":
        return _read_flow_shop(section, source)
    if format == "taillard" or section.headings:
        return _read_two_matrices(section, is_open=format == "openshop")
    check_extras(section, source)
    if format == "openshop":
        return read_matrix(section, is_open=True)
    return _read_pairs(section, source)


def plain_fits(section: Section) -> list[str]:
    """The formats in which these rows are a whole shop."""
    rows, jobs, machines = section.rows, section.jobs, section.machines
    is_matrix = (rows.lengths == machines).all()
    if is_matrix and len(rows) == 2 * jobs and are_routes(section, rows.ticks[jobs * machines :]):
        return ["taillard"]
    if _is_wrapped(section):
        return ["jobshop"]
    if len(rows) != jobs:
        return []
    return ["jobshop"] * _could_be_pairs(section) + ["openshop"] * bool(is_matrix)


def is_flow_shop(section: Section) -> bool:
    """Whether the rows are Taillard's flow shop: the times on each machine, and no routes."""
    rows, has_heading = section.rows, bool(section.headings)
    if "machines" in section.headings or (not has_heading and _could_be_pairs(section)):
        return False
    return len(rows) == section.machines and bool((rows.lengths == section.jobs).all())


def nearest_plain_format(section: Section) -> str:
    """A damaged file is reported in the terms of the format that most of its rows follow."""
    full = section.rows.lengths == section.machines
    mostly_matrix = 2 * full.sum() + full[0] > len(section.rows)
    return "openshop" if mostly_matrix and not _could_be_pairs(section) else "jobshop"


def are_everyday_pairs(section: Section) -> bool:
    """Whether the machines count from 0, as we write them, or the jobs are tiny or revisit none."""
    positions, lengths = _pair_positions(section.rows)
    machines, first = machine_numbers(section, positions)
    visits = np.repeat(np.arange(len(lengths)), lengths) * section.machines + machines
    return first == 0 or int(lengths.max()) <= 2 or len(np.unique(visits)) == len(visits)


def note_counting_from_one(source: str) -> None:
    notify(source, "its machines count from 1; results count them from 0")


def check_extras(section: Section, source: str) -> None:
    """After the size may come seeds or a bound; but the line may also be something else."""
    extras = section.extras
    if len(extras) > 1 and max(map(len, extras)) < 6:
        raise InputError(NO_SIZE, line=section.line)
    if extras:
        notify(f"{source}, line {section.line}", f"ignored {' '.join(extras)}")


def _could_be_pairs(section: Section) -> bool:
    with suppress(InputError):
        machine_numbers(section, _pair_positions(section.rows)[0])
        return True
    return False


def are_routes(section: Section, ticks: IntArray) -> bool:
    """Whether these numbers take every job to every machine once, counting from 0 or 1."""
    routes = np.sort(ticks.reshape(-1, section.machines))
    unit = section.rows.scale.ticks_per_unit
    steps = unit * np.arange(section.machines)
    return bool((routes == steps).all() or (routes == steps + unit).all())


def _is_wrapped(section: Section) -> bool:
    """Whether a full job shop has its line breaks elsewhere than after each job."""
    rows = section.rows
    return (
        len(rows) != section.jobs
        and len(rows.ticks) == 2 * section.jobs * section.machines
        and are_routes(section, rows.ticks[::2])
    )


def _read_pairs(section: Section, source: str) -> Instance:
    rows = section.rows
    if _is_wrapped(section):
        positions = np.arange(0, len(rows.ticks), 2)
        lengths = np.full(section.jobs, section.machines)
    else:
        section.expect_rows(section.jobs)
        positions, lengths = _pair_positions(rows)
        _check_last_job(section, lengths)
    machines, first = machine_numbers(section, positions)
    if first:
        note_counting_from_one(source)
    return _build(section, lengths, machines, positions + 1, is_open=False)


def _pair_positions(rows: Rows) -> tuple[IntArray, IntArray]:
    """Where each pair begins, and how many each row has, not counting a closing -1 -1."""
    for odd in np.flatnonzero(rows.lengths % 2)[:1]:
        cause = f"{rows.lengths[odd]} numbers are not (machine, duration) pairs; is one missing?"
        raise InputError(cause, line=int(rows.lines[odd]))
    pairs = rows.ticks.reshape(-1, 2)
    last = rows.offsets[1:] // 2 - 1
    closed = (pairs[last] == -rows.scale.ticks_per_unit).all(axis=1)
    return 2 * np.delete(np.arange(len(pairs)), last[closed]), rows.lengths // 2 - closed


def _check_last_job(section: Section, lengths: IntArray) -> None:
    """Jobs may differ in length, so a cut in the last line shows only against the other jobs."""
    others, last = lengths[:-1], lengths[-1]
    is_odd_one = len(others) > 2 and (others == section.machines).all() and last < section.machines
    if is_odd_one and section.ends_abruptly:
        raise InputError(
            f"the file seems cut off: the last job has {last} operations and all others "
            f"{section.machines}; if that is right, end the line with a line break",
            line=int(section.rows.lines[-1]),
        )


def machine_numbers(section: Section, positions: IntArray) -> tuple[IntArray, int]:
    """The machines counted from 0, and the number that the file gives to the first."""
    rows, count = section.rows, section.machines
    machines = rows.ticks[positions] // rows.scale.ticks_per_unit
    first = int(machines.size > 0 and machines.min() == 1 and count in machines)
    return rows.indices(positions, count, "machine", first), first


def read_matrix(section: Section, *, is_open: bool) -> Instance:
    """A row of durations a job. Unless the shop is open, all take the machines in that order."""
    jobs, machines = section.jobs, section.machines
    section.expect_rows(jobs, width=machines)
    positions = np.arange(jobs * machines)
    lengths = np.full(jobs, machines)
    return _build(section, lengths, positions % machines, positions, is_open=is_open)


def _read_flow_shop(section: Section, source: str) -> Instance:
    jobs, machines = section.jobs, section.machines
    section.rows.expect_width(0, len(section.rows), jobs, "one a job of the flow shop")
    section.expect_rows(machines, promise=f"a flow shop with {machines} machines")
    positions = np.arange(jobs * machines).reshape(machines, jobs).T.ravel()
    shop = _build(section, np.full(jobs, machines), positions // jobs, positions, is_open=False)
    notify(source, f"read as a flow shop with one row a machine; {AS_JOB_SHOP}")
    return shop


def _read_two_matrices(section: Section, *, is_open: bool) -> Instance:
    jobs, width = section.jobs, section.machines
    if section.headings and section.headings.get("machines") != jobs:
        cause = f"expected {jobs} rows of times, then the heading 'Machines' and {jobs} more rows"
        raise InputError(cause, line=section.last_line)
    section.expect_rows(2 * jobs, width=width)
    positions = np.arange(jobs * width)
    machines, _ = machine_numbers(section, positions + jobs * width)
    return _build(section, np.full(jobs, width), machines, positions, is_open=is_open)


def _build(
    section: Section,
    lengths: IntArray,
    machines: IntArray,
    durations_at: IntArray,
    *,
    is_open: bool,
) -> Instance:
    with section.rows.placing(durations_at):
        return Instance(
            job_lengths=lengths,
            machines=machines,
            durations=section.rows.ticks[durations_at],
            precedences=[] if is_open else None,
            **section.common_fields(section.machines),
        )
