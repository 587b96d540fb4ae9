"""A mean-field relaxation of a job shop, on a grid of time.

Each operation has a distribution of starts in place of a start. A job's operations keep their order
exactly. A machine only charges for the expected load in each cell of the grid, and raises a price
where that is above 1. In a sweep, job after job answers those costs, by one pass forward and one
back. So whole jobs shift at once, which takes a local search very many moves.

A start is counted in the cells that the job has waited up to it. That number never falls along the
job, so a running sum gives the weight of all that can come before a start, or after it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.arrays import offsets_of
from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.lanes import (
    WIDTH,
    Lanes,
    consecutive,
    filled,
    larger,
    largest,
    store,
    sums_from,
    sums_up_to,
    total,
)
from jsshybrid.kernels.runtime.types import Counts, Flags, Record, Records, Times, records_of
from jsshybrid.kernels.shop import JOB, MACHINE, Shop, job_heads_and_tails

Floats = NDArray[np.float64]

# The share of their way to the best answer that weights go in a sweep, times the temperature.
# Longer steps oscillate.
_STEP = 0.3
# The cost of a mean duration on a full machine, and how fast an overload adds to that.
_COST, _PRICING = 2.0, 0.2
# Floors, as a processor is very slow with the smallest floats. Those of 32 bits are too narrow:
# what an operation likes best may be far from where its job lets it be.
_LEAST_LOG, _TINY = -150.0, 1e-100
# Only a band of waits is looked at: so many standard deviations about the mean, and some cells.
_DEVIATIONS, _MARGIN = 5.0, 5.0


class Field(NamedTuple):
    """One worker's. Times are in cells."""

    #: For each operation, if its job never waits: its first cell among the `loads`, its last one
    #: counted from there as `reach`, and where in these it `begins` and `ends`. Its `place` in
    #: `logs` and `shares`. The waits from `low` to `high` are its band; their `mean`, `deviation`.
    steps: Records
    job_offsets: Counts
    #: How long each job may wait, and what each cell of that costs each of its operations.
    slacks: Floats
    tilts: Floats
    #: By operation and wait: the logarithm of its weight, and what it adds to the `loads`.
    logs: Floats
    shares: Floats
    #: By machine and cell.
    loads: Floats
    prices: Floats
    #: Rows by wait, for the steps of one job: their own weights, and those of all before them.
    weights: Floats
    before: Floats
    #: One row each: the weights of all after a step, running sums, and the waits themselves.
    after: Floats
    sums: Floats
    waits: Floats
    cells_per_duration: float
    stop_flag: Flags


def new_field(shop: Shop, horizon: float, cell: float, stop_flag: Flags) -> Field:
    """For a shop whose jobs are chains. `horizon` and `cell` are in ticks."""
    heads = job_heads_and_tails(shop)[0]
    lengths = np.bincount(jobs := shop.resources[JOB] - shop.machine_count)
    offsets = offsets_of(lengths)
    begins, firsts = np.modf(heads / cell)
    ends, lasts = np.modf((heads + shop.durations) / cell)
    firsts, reach = firsts.astype(np.int64), (lasts - firsts).astype(np.int64)
    slacks = np.maximum((horizon - (heads + shop.durations)[offsets[1:] - 1]) / cell, 0)
    highs = _whole_vectors(slacks.astype(np.int64) + 1)[jobs]
    spans = _whole_vectors(highs + reach + 1)
    row, width, places = (firsts + spans).max(), highs.max(), offsets_of(spans)
    zeros = np.zeros(len(heads))
    steps = records_of(
        first=shop.resources[MACHINE] * row + firsts,
        reach=reach,
        place=places[:-1],
        low=np.zeros_like(highs),
        high=highs,
        begins=begins,
        ends=ends,
        mean=zeros,
        deviation=zeros,
    )
    logs, shares = np.zeros((2, places[-1]))
    loads, prices = np.zeros((2, shop.machine_count * row))
    weights, before = np.ones((2, (lengths.max() + 1) * width))
    after, sums = np.zeros(width), np.zeros(2 * spans.max() + WIDTH)
    return Field(
        *(steps, offsets, slacks, np.zeros(len(lengths))),
        *(logs, shares, loads, prices, weights, before, after, sums),
        np.arange(width, dtype=float),
        float(shop.durations.mean() / cell),
        stop_flag,
    )


def _whole_vectors(cells: Times) -> Times:
    return -(-cells // WIDTH) * WIDTH


@kernel
def relax(field: Field, temperatures: Floats) -> None:
    """One sweep at each temperature."""
    width = len(field.waits)
    for temperature in temperatures:
        for job, slack in enumerate(field.slacks):
            if field.stop_flag[0]:
                return
            steps = field.steps[field.job_offsets[job] : field.job_offsets[job + 1]]
            for index, step in enumerate(steps):
                _withdraw(field, step)
                _weigh(field, step, index * width, slack, field.tilts[job], temperature)
                _pass_forward(field, step, index * width)
            _fill(field.after, 0, width, 1.0)
            for index in range(len(steps) - 1, -1, -1):
                step = steps[index]
                mass = _distribute(field, step, index * width)
                _pass_back(field, step, index * width)
                _deposit(field, step, mass, slack)
        for cell, load in enumerate(field.loads):
            field.prices[cell] = max(field.prices[cell] + _PRICING * (load - 1), 0)


@inline
def _withdraw(field: Field, step: Record) -> None:
    """Take it out of the loads, and sum up the costs of the cells that it may take."""
    field.sums[step.low] = so_far = 0.0
    for at in range(step.low, step.high + step.reach + 1, WIDTH):
        load = consecutive(field.loads, step.first + at)
        own = consecutive(field.shares, step.place + at)
        store(field.loads, step.first + at, load - own)
        # It is not in its own way. So in the cold, it gathers where it is.
        costs = load * load - own * own + consecutive(field.prices, step.first + at)
        sums = sums_up_to(costs) + so_far
        store(field.sums, at + 1, sums)
        so_far = sums[WIDTH - 1]


@inline
def _weigh(
    field: Field, step: Record, row: int, slack: float, tilt: float, temperature: float
) -> None:
    """Move its weights towards exp(−cost / temperature)."""
    highest = filled(consecutive(field.waits, 0), -np.inf)
    for at in range(step.low, step.high, WIDTH):
        costs = _between(field.sums, at + step.reach, step.ends)
        costs = (costs - _between(field.sums, at, step.begins)) * (_COST / field.cells_per_duration)
        waits = consecutive(field.waits, at)
        logs = consecutive(field.logs, step.place + at) * (1 - _STEP * temperature)
        logs = logs - (costs + waits * tilt) * _STEP + larger(waits - slack, 0) * _LEAST_LOG
        store(field.logs, step.place + at, logs)
        highest = larger(highest, logs)
    top = largest(highest)
    for at in range(step.low, step.high, WIDTH):
        logs = larger(consecutive(field.logs, step.place + at) - top, _LEAST_LOG)
        store(field.logs, step.place + at, logs)
        store(field.weights, row + at, _rough_exp(logs))


@inline
def _pass_forward(field: Field, step: Record, row: int) -> None:
    following, so_far = row + len(field.waits), 0.0
    for at in range(step.low, step.high, WIDTH):
        weights = consecutive(field.before, row + at) * consecutive(field.weights, row + at)
        sums = sums_up_to(weights) + so_far
        store(field.before, following + at, sums)
        so_far = sums[WIDTH - 1]
    _fill(field.before, following, following + step.low, _TINY)
    _scale(field.before, following + step.low, following + step.high, 1 / so_far)
    _fill(field.before, following + step.high, following + len(field.waits), 1.0)


@inline
def _pass_back(field: Field, step: Record, row: int) -> None:
    so_far = 0.0
    for at in range(step.high - WIDTH, step.low - WIDTH, -WIDTH):
        weights = consecutive(field.after, at) * consecutive(field.weights, row + at)
        sums = sums_from(weights) + so_far
        store(field.after, at, sums)
        so_far = sums[0]
    _fill(field.after, 0, step.low, 1.0)
    _scale(field.after, step.low, step.high, 1 / so_far)
    _fill(field.after, step.high, len(field.waits), _TINY)


@inline
def _distribute(field: Field, step: Record, row: int) -> float:
    """Sum up the weights of its waits, from the middle of `sums` on. Returns their total."""
    middle, mass = len(field.sums) // 2, 0.0
    moment = second_moment = filled(consecutive(field.waits, 0), 0)
    _fill(field.sums, middle - step.reach - 1, middle + step.low, 0.0)
    for at in range(step.low, step.high, WIDTH):
        weights = consecutive(field.before, row + at) * consecutive(field.weights, row + at)
        weights = weights * consecutive(field.after, at)
        sums = sums_up_to(weights) + mass
        store(field.sums, middle + at, sums)
        mass, waits = sums[WIDTH - 1], consecutive(field.waits, at) - step.mean
        moment, second_moment = moment + weights * waits, second_moment + weights * waits * waits
    shift = total(moment) / mass
    step.mean += shift
    step.deviation = np.sqrt(max(total(second_moment) / mass - shift * shift, 0))
    return mass


@inline
def _deposit(field: Field, step: Record, mass: float, slack: float) -> None:
    """Choose its next band, and add to each cell the chance that it has begun and not ended."""
    middle, radius, known = len(field.sums) // 2, _DEVIATIONS * step.deviation + _MARGIN, step.high
    step.low = int(max(min(step.mean, slack) - radius, 0)) // WIDTH * WIDTH
    step.high = int(min(step.mean + radius, slack)) // WIDTH * WIDTH + WIDTH
    _fill(field.sums, middle + known, middle + step.high + step.reach + 1, mass)
    for at in range(step.low, step.high + step.reach + 1, WIDTH):
        begun = _between(field.sums, middle + at - 1, 1 - step.begins)
        ended = _between(field.sums, middle + at - step.reach - 1, 1 - step.ends)
        own = (begun - ended) * (1 / mass)
        store(field.shares, step.place + at, own)
        store(field.loads, step.first + at, consecutive(field.loads, step.first + at) + own)


@inline
def _between(values: Floats, first: int, fraction: float) -> Lanes:
    below = consecutive(values, first)
    return below + (consecutive(values, first + 1) - below) * fraction


@inline
def _rough_exp(logs: Lanes) -> Lanes:
    power = logs * (1 / 256) + 1
    for _ in range(8):
        power = power * power
    return power


@inline
def _fill(values: Floats, first: int, end: int, value: float) -> None:
    for at in range(first, end, WIDTH):
        store(values, at, filled(consecutive(values, at), value))


@inline
def _scale(values: Floats, first: int, end: int, factor: float) -> None:
    for at in range(first, end, WIDTH):
        store(values, at, larger(consecutive(values, at) * factor, _TINY))
