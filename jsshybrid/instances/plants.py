"""Made-up plants: a job shop with alternatives or due dates added, and whole factories."""

import itertools

import numpy as np

from jsshybrid.arrays import IntArray, offsets_of, ranges_of, totals_by
from jsshybrid.instances.streams import Stream
from jsshybrid.problem.calendars import Calendar
from jsshybrid.problem.changeovers import SetupTable
from jsshybrid.problem.features import TARDINESS
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.timescale import TimeScale

#: The least and the most operations of a factory's order.
ORDER_LENGTHS = (3, 9)

# A factory's times are minutes. It draws from each tuple evenly.
DAY = 24 * 60
TWO_SHIFTS = [(day * DAY + 6 * 60, day * DAY + 22 * 60) for day in range(5)]
_CENTRE_SIZES = (1, 2, 3, 4)
_PERCENT_OF_FASTEST = (100, 110, 120)
PREPARATION = 20
_QUANTITIES = (1, 1, 2, 2, 2, 4)
_FAMILIES = 8
_CHANGEOVERS = (10, 20, 45, 90)
_WAITS = (0, 0, 0, 30, 240)
_WEIGHTS = (1, 1, 2, 4)
_ASSEMBLY_EVERY = 10


def with_due_dates(shop: Instance, tenths: int) -> Instance:
    """Weighted tardiness by the rule of Singer and Pinedo (1998).

    A job is due at so many tenths of its work. The first fifth of the jobs weigh 4, the last fifth
    1, and the others 2.
    """
    fifths = 5 * np.arange(shop.job_count) // shop.job_count
    weights = np.take((4, 2, 2, 2, 1), fifths).tolist()
    return shop.replace(dues=tenths * shop.job_loads // 10, weights=weights, objective=TARDINESS)


def with_alternatives(shop: Instance, seed: int, shortest: int, longest: int) -> Instance:
    """Each operation gets up to two more machines, with durations of their own."""
    stream = Stream.seeded(seed, "alternatives")
    count, others = shop.operation_count, shop.machine_count - 1
    option_counts = stream.between(1, min(3, 1 + others), count)
    # Two different steps round the circle of machines, neither of which comes full circle.
    second = stream.between(0, max(others - 1, 0), count)
    third = (second + stream.between(1, max(others - 1, 1), count)) % max(others, 1)
    steps = np.column_stack((np.zeros_like(second), 1 + second, 1 + third))
    durations = stream.between(shortest, longest, steps.size).reshape(steps.shape)
    durations[:, 0] = shop.durations
    is_option = np.arange(3) < option_counts[:, None]
    return shop.replace(
        option_counts=option_counts,
        machines=((shop.machines[:, None] + steps) % shop.machine_count)[is_option],
        durations=durations[is_option],
    )


def factory(orders: int, machines: int, seed: int, shortest: int, longest: int) -> Instance:
    """Orders through work centres of like machines. A piece takes from `shortest` to `longest`."""
    stream = Stream.seeded(seed, "factory")
    bounds = _centre_bounds(stream, machines)
    lengths = stream.between(*ORDER_LENGTHS, orders)
    order_of, count = np.repeat(np.arange(orders), lengths), int(lengths.sum())
    # A centre gets work in proportion to its machines.
    centres = np.searchsorted(bounds, stream.between(0, machines - 1, count), side="right") - 1
    sizes = np.diff(bounds)[centres]
    quantities = stream.choices(_QUANTITIES, orders)[order_of]
    work = PREPARATION + quantities * stream.between(shortest, longest, count)
    options = ranges_of(bounds[centres], sizes)
    ranks = options - np.repeat(bounds[centres], sizes)
    durations = np.repeat(work, sizes) * np.take(_PERCENT_OF_FASTEST, ranks, mode="wrap") // 100
    releases, dues = _order_dates(stream, totals_by(order_of, work, orders), machines)
    return Instance(
        time_scale=TimeScale(unit="min"),
        job_lengths=lengths,
        option_counts=sizes,
        machines=options,
        durations=durations,
        machine_labels=range(machines),
        families=stream.between(0, _FAMILIES - 1, orders)[order_of],
        setups=[_changeovers(stream, *span) for span in list(itertools.pairwise(bounds))[::2]],
        calendars=[Calendar(range(machines), period=7 * DAY, shifts=TWO_SHIFTS)],
        lags=stream.choices(_WAITS, count),
        links=assemblies(lengths),
        releases=releases[order_of],
        dues=dues,
        weights=stream.choices(_WEIGHTS, orders).tolist(),
        objective=TARDINESS,
    )


def _centre_bounds(stream: Stream, machines: int) -> IntArray:
    """The first machine of each work centre, and the end of the last."""
    return np.unique(offsets_of(stream.choices(_CENTRE_SIZES, machines)).clip(max=machines))


def _changeovers(stream: Stream, first: int, end: int) -> SetupTable:
    times = stream.choices(_CHANGEOVERS, _FAMILIES**2).reshape(_FAMILIES, _FAMILIES)
    np.fill_diagonal(times, 0)
    return SetupTable(range(first, end), times)


def assemblies(lengths: IntArray) -> IntArray:
    """Some orders are assemblies, whose third step waits for the order before to be complete."""
    firsts = offsets_of(lengths)[_ASSEMBLY_EVERY - 1 : -1 : _ASSEMBLY_EVERY]
    return np.column_stack((firsts - 1, firsts + 2))


def _order_dates(stream: Stream, work: IntArray, machines: int) -> tuple[IntArray, IntArray]:
    """Releases and due dates, spread in proportion to the work that a machine has."""
    count, load = len(work), int(work.sum()) // machines

    def up_to(percent: int) -> IntArray:
        return load * percent // 100 * stream.between(0, 1000, count) // 1000

    releases = up_to(72) * stream.between(0, 1, count)
    return releases, releases + 5 * work // 2 + up_to(195)
