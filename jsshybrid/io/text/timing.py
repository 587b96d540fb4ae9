"""Shops in which earlier is not always possible, or better: no-wait, time lags, just in time."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.io.text.plain import (
    are_routes,
    check_extras,
    machine_numbers,
    note_counting_from_one,
    read_plain,
)
from jsshybrid.io.text.sections import Section
from jsshybrid.problem.columns import NO_LIMIT
from jsshybrid.problem.features import EARLINESS_TARDINESS
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.timescale import TimeScale

#: Machine, duration, due date, and the costs of earliness and of tardiness.
_JIT_WIDTH = 5


def with_waits(shop: Instance, longest: ArrayLike, least: ArrayLike = 0) -> Instance:
    """Limits on the wait after each operation. One without a successor has none."""
    is_followed = np.isin(np.arange(shop.operation_count), shop.precedences[:, 0])
    return shop.replace(
        lags=np.where(is_followed, least, 0), max_waits=np.where(is_followed, longest, NO_LIMIT)
    )


def read_no_wait(section: Section, source: str) -> Instance:
    return with_waits(read_plain(section, "flowshop", source), 0)


def read_time_lags(section: Section, source: str) -> Instance:
    """A job shop, and for each job the least and the longest wait after each operation."""
    rows, jobs = section.rows, section.jobs
    section.expect_rows(2 * jobs, promise=f"{jobs} jobs, with a row of time lags for each")
    shop = read_plain(replace(section, rows=rows.head(jobs)), "jobshop", source)
    for job, length in enumerate(shop.job_lengths.tolist()):
        rows.expect_width(jobs + job, 1, 2 * length, "a least and a longest wait an operation")
    positions = np.arange(rows.offsets[jobs], len(rows.ticks), 2)
    least, longest = rows.ticks[positions], rows.ticks[positions + 1]
    for position in positions[(least < 0) | (least > longest)][:1]:
        cause = f"no wait is from {rows.shown(position)} to {rows.shown(position + 1)}"
        raise rows.fault(position, f"{cause}: the least must be from 0 to the longest")
    with rows.placing(positions):
        return with_waits(shop, longest, least)


def are_just_in_time(section: Section, count: int) -> bool:
    """Whether so many of the first rows have five numbers for each machine."""
    rows = section.rows.head(count)
    is_wide = (rows.lengths == _JIT_WIDTH * section.machines).all()
    return len(rows) == count and bool(is_wide) and are_routes(section, rows.ticks[::_JIT_WIDTH])


def read_just_in_time(section: Section, source: str) -> Instance:
    """Due dates belong to jobs, so each operation becomes a job, linked to the next."""
    rows, length = section.rows, section.machines
    check_extras(section, source)
    meaning = "machine, duration, due date and two costs for each machine"
    rows.expect_width(0, section.jobs, _JIT_WIDTH * length, meaning)
    section.expect_rows(section.jobs)
    positions = np.arange(0, len(rows.ticks), _JIT_WIDTH)
    machines, first = machine_numbers(section, positions)
    _, times, costs = np.split(rows.ticks.reshape(-1, _JIT_WIDTH).T, [1, 3])
    for position in positions[(costs < 0).any(axis=0)][:1]:
        raise rows.fault(position, "a cost of earliness or of tardiness is negative")
    fields, unit = section.common_fields(length), rows.scale.ticks_per_unit
    if not (times % unit).any():  # The decimals of the costs are no reason for finer times.
        times, fields["time_scale"] = times // unit, TimeScale()
    earliness, weights = ([Fraction(cost, unit) for cost in own] for own in costs.tolist())
    jobs, steps = np.divmod(np.arange(len(positions)), length)
    afters = np.flatnonzero(steps)
    with rows.placing(positions):
        shop = Instance(
            job_lengths=np.ones_like(steps),
            job_labels=[f"J{job}-S{step}" for job, step in zip(jobs, steps, strict=True)],
            machines=machines,
            durations=times[0],
            links=np.column_stack((afters - 1, afters)),
            dues=times[1],
            earliness=earliness,
            weights=weights,
            objective=EARLINESS_TARDINESS,
            **fields,
        )
    if first:
        note_counting_from_one(source)
    return shop
