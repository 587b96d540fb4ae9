"""A rule for plants that are short of people or tools: which jobs are admitted first."""

import heapq
from typing import NamedTuple

import numpy as np

from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import measure
from jsshybrid.kernels.population import Floats
from jsshybrid.kernels.runtime.types import NEVER
from jsshybrid.kernels.serial.timetable import new_wishes
from jsshybrid.problem.schedule import Schedule
from jsshybrid.search.serial.generator import Generator, SerialPlant


class Knobs(NamedTuple):
    #: The slack, in mean durations, that makes a job e times less urgent.
    look_ahead: float = 4.0
    #: A job is urgent once its due date is so many times its length away.
    stretch: float = 1.0
    weight_power: float = 1.8
    #: How much of its distance from the job's start an operation lags behind it in the list.
    stagger: float = 0.8
    #: As in `Wishes`.
    work_price: float = 2.0
    setup_price: float = 8.0
    #: All jobs are admitted within this share of the first schedule's length.
    pace: float = 0.65
    #: The price of a work centre, a resource or a stock is this power of its load.
    load_power: float = 3.0


class Admission:
    """Jobs go in one by one, by weight for each unit of priced work, discounted by slack.

    Its genes are the logarithms of factors: on the knobs, and then on the prices.
    """

    def __init__(self, search: Search, plant: SerialPlant, first: Schedule) -> None:
        self._search, self._generator = search, Generator(plant, search.stop_flag)
        self._plant, instance, self._span = plant, plant.instance, max(first.makespan, 1)
        self._jobs, self._columns, self._shares, self._widths = _demands(first)
        self._loads = np.bincount(self._columns, self._shares, len(self._widths))
        self.gene_count = len(Knobs._fields) + len(self._loads)
        self._latest = np.full(instance.job_count, np.inf)
        np.minimum.at(self._latest, instance.jobs, plant.latest_starts)
        self._offsets = plant.latest_starts - self._latest[instance.jobs]
        self._lengths = np.zeros(instance.job_count)
        np.maximum.at(self._lengths, instance.jobs, self._offsets + instance.durations)

    def __call__(self, genes: Floats) -> int:
        search, instance, count = self._search, self._plant.instance, len(Knobs._fields)
        search.count(search.claim(instance.operation_count))
        factors = np.exp(genes.clip(-5, 5))
        knobs = Knobs(*(factors[:count] * Knobs()).tolist())
        prices = (
            (self._loads / self._loads.max()) ** knobs.load_power * factors[count:] * self._widths
        )
        work = np.bincount(self._jobs, self._shares * prices[self._columns], instance.job_count)
        work += 0.1 * work.mean() + 1e-300
        logs = np.log(work) - knobs.weight_power * np.log(instance.weights + 1e-3)
        times = _admissions(
            knobs.look_ahead * self._plant.unit * logs,
            self._latest - (knobs.stretch - 1) * self._lengths,
            work / work.sum() * knobs.pace * self._span,
        )
        wishes = new_wishes(self._plant.rules)._replace(floors=self._plant.targets)
        wishes.prices["work"], wishes.prices["setup"] = knobs.work_price, knobs.setup_price
        found = self._generator.by_keys(
            times[instance.jobs] + knobs.stagger * self._offsets, wishes
        )
        if found is None:
            return NEVER
        if (value := measure(found).value) <= search.value:
            search.offer(*found.decisions)
        return value


def _admissions(costs: Floats, urgent_from: Floats, lengths: Floats) -> Floats:
    """When one machine would start each job, if it took the cheapest, plus its slack."""
    by_urgency, by_both = (np.argsort(-own).tolist() for own in (urgent_from, costs + urgent_from))
    times, urgent, now = np.full(len(costs), -1.0), list[tuple[float, int]](), 0.0
    for _ in costs:
        while by_urgency and urgent_from[by_urgency[-1]] <= now:
            heapq.heappush(urgent, (costs[job := by_urgency.pop()], job))
        while urgent and times[urgent[0][1]] >= 0:
            heapq.heappop(urgent)
        while by_both and (times[by_both[-1]] >= 0 or urgent_from[by_both[-1]] <= now):
            by_both.pop()
        offers = [(cost + now, job) for cost, job in urgent[:1]]
        job = min(offers + [(costs[job] + urgent_from[job], job) for job in by_both[-1:]])[1]
        times[job], now = now, now + lengths[job]
    return times


def _demands(first: Schedule) -> tuple[np.ndarray, np.ndarray, Floats, Floats]:
    """What share a job takes of a column, and as how many machines each column counts.

    The columns are the work centres, the resources and the stocks.
    """
    instance, usage, span = first.instance, first.usage, np.array([max(first.makespan, 1)])
    hours = np.array([time.work_before(span)[0] for time in instance.working_times]) + 1.0
    centres = np.unique(instance.modes.least(instance.modes.machines), return_inverse=True)[1]
    machines, sizes = first.machines, instance.modes.counts
    rooms = instance.load_capacities[machines]
    takes = np.where(rooms > 0, instance.sizes / rooms.clip(1), ~instance.is_outside[machines])
    shares = takes * instance.durations / sizes / hours[instance.calendar_of[machines]]
    supplies = [
        sum(step * time.work_before(span)[0] for time, step in own.levels)
        for own in instance.resources
    ]
    supplies = np.array(supplies, float) + 1
    operations, stocks, amounts = instance.takes.T
    wanted = np.bincount(stocks, amounts, len(instance.stocks))
    ends = np.array(
        [
            own.time_for([total])[0]
            for own, total in zip(instance.stocks, wanted.clip(1), strict=True)
        ]
    )
    widths = (
        np.bincount(centres, sizes) / np.bincount(centres),
        supplies / np.median(hours),
        np.ones(len(wanted)),
    )
    first_resource = len(widths[0])
    first_stock = first_resource + len(supplies)
    return (
        instance.jobs[np.concatenate((np.arange(len(centres)), usage.operations, operations))],
        np.concatenate((centres, first_resource + usage.resources, first_stock + stocks)),
        np.concatenate(
            (
                shares + 1e-12,
                usage.amounts * (usage.ends - usage.begins) / supplies[usage.resources],
                amounts / wanted[stocks] * (ends[stocks] / span).clip(0, 1),
            )
        ),
        np.concatenate(widths),
    )
