"""Tiny plants with any features, and their rules read tick by tick, to judge the product by.

The judge reads an instance's plain data, and calls nothing of the product.
"""

import functools
import itertools
import json
import math
import random
from typing import NamedTuple

from jsshybrid import Calendar, Instance, Schedule, SetupTable
from jsshybrid.problem import features as has

#: All features but the objectives.
RULES = tuple(sorted(has.REGULAR - {*has.OBJECTIVES, has.OUTSIDE, has.SIZES, has.EARLINESS}))

_NEEDS = {
    has.CHANGEOVERS: has.FAMILIES,
    has.PARALLEL: has.FREE_ORDER,
    **dict.fromkeys((has.TARDINESS, has.LATE_JOBS, has.MAX_TARDINESS), has.DUE_DATES),
}
_FAMILY_COUNT = 3
_NO_DUE_DATE = 2**61


def random_plant(seed, features=None, size=5, *, objective=None, zeros=True):
    """A plant of `size` operations with just these features, and what they need.

    `features` may name an objective. Without them, the seed picks some, and an objective. Without
    `zeros`, no duration is zero and no job empty. Pins and unbroken work may leave no schedule.
    """
    rng = random.Random(seed)
    if features is None:
        share = rng.choice((0.25, 0.5, 0.9))
        features = {rule for rule in RULES if rng.random() < share}
        features.add(objective or rng.choice(has.REGULAR_OBJECTIVES))
        if features <= has.PLAIN | {has.MAKESPAN}:
            features.add(has.ALTERNATIVES)
    wanted = {*features, objective or has.MAKESPAN} - {has.MAKESPAN}
    wanted |= {_NEEDS[feature] for feature in wanted & _NEEDS.keys()}
    (objective,) = wanted & set(has.OBJECTIVES) or {has.MAKESPAN}
    for _ in range(2000):
        plant = _draw(rng, wanted, size, zeros and rng.random() < 0.3)
        if plant.features == wanted - {objective}:
            return plant.replace(name=f"plant-{seed}", objective=objective)
    raise ValueError(f"{size} operations are too few for {sorted(wanted)}")


def _draw(rng, wanted, size, zeros):
    machine_count = rng.randint(2, max(3, math.isqrt(size)))
    cut_count = min(rng.randint(1, max(2, size // 3)), size - 1)
    cuts = [0, *sorted(rng.sample(range(1, size), cut_count)), size]
    if zeros and rng.random() < 0.5:
        cuts = sorted([*cuts, rng.choice(cuts)])
    jobs = [range(first, end) for first, end in itertools.pairwise(cuts)]
    most = machine_count if has.ALTERNATIVES in wanted else 1
    options = [rng.sample(range(machine_count), rng.randint(1, min(most, 3))) for _ in range(size)]
    machines = [machine for choices in options for machine in choices]
    precedences, links = _draw_arcs(rng, wanted, jobs)

    def column(feature, count, draw, default=None, share=0.5):
        values = [draw() if rng.random() < share else default for _ in range(count)]
        return values if feature in wanted else None

    return Instance(
        job_lengths=[len(job) for job in jobs],
        option_counts=[len(choices) for choices in options],
        machines=machines,
        machine_labels=range(machine_count),
        durations=[0 if zeros and rng.random() < 0.25 else rng.randint(1, 6) for _ in machines],
        precedences=precedences,
        links=links,
        releases=column(has.RELEASES, size, lambda: rng.randint(0, 8), 0),
        families=column(has.FAMILIES, size, lambda: rng.randrange(_FAMILY_COUNT), share=0.85),
        lags=column(has.WAITS, size, lambda: rng.randint(1, 4)),
        send_ahead=column(has.SEND_AHEAD, size, lambda: rng.choice((1, 30, 50, 75))),
        unbroken=column(has.UNBROKEN, size, lambda: True, share=0.3),
        fixed=column(has.PINS, size, lambda: rng.randint(1, 6 * size), share=0.7 / size),
        parallel=column(has.PARALLEL, len(jobs), lambda: True),
        dues=column(has.DUE_DATES, len(jobs), lambda: rng.randint(-3, 3 * size), share=0.85),
        weights=column(has.WEIGHTS, len(jobs), lambda: rng.randint(0, 4), 1, share=0.9),
        setups=_parts(rng, machine_count, _draw_table) if has.CHANGEOVERS in wanted else (),
        calendars=_parts(rng, machine_count, _draw_calendar) if has.CALENDARS in wanted else (),
        origin="2027-01-04T06:00" if has.ORIGIN in wanted else None,
    )


def _draw_arcs(rng, wanted, jobs):
    """All arcs follow one hidden order of the operations, so they form no circle."""
    places = rng.sample(range(jobs[-1].stop), jobs[-1].stop)
    precedences = []
    for job in jobs:
        if has.FREE_ORDER in wanted and rng.random() < 0.7:
            pairs = itertools.combinations(sorted(job, key=places.__getitem__), 2)
            precedences += [pair for pair in pairs if rng.random() < 0.4]
        else:
            places[job.start : job.stop] = sorted(places[job.start : job.stop])
            precedences += itertools.pairwise(job)
    busy, links = [job for job in jobs if job], []
    if has.LINKS in wanted and len(busy) > 1:
        for _ in range(rng.randint(1, len(busy))):
            links.append(sorted(map(rng.choice, rng.sample(busy, 2)), key=places.__getitem__))
    return precedences, links


def _parts(rng, machine_count, draw):
    """Up to two tables or calendars. Machines may share one, or have none."""
    owners = [rng.choice((0, 0, 1, 1, None)) for _ in range(machine_count)]
    groups = [[m for m, owner in enumerate(owners) if owner == part] for part in (0, 1)]
    return [draw(rng, machines) for machines in groups if machines]


def _draw_table(rng, machines):
    def row():
        return [rng.choice((0, 1, 1, 2, 3, 7)) for _ in range(_FAMILY_COUNT)]

    times, initial = [row() for _ in range(_FAMILY_COUNT)], rng.choice((None, row()))
    return SetupTable(machines, times, initial=initial, unbroken=rng.random() < 0.3)


def _draw_calendar(rng, machines):
    begins = [rng.randint(0, 25) for _ in range(rng.randint(0, 2))]
    downtime = [(begin, begin + rng.randint(1, 5)) for begin in begins]
    if rng.random() < 0.25:
        return Calendar(machines, downtime=downtime)
    period = rng.randint(8, 16)
    a, b, c, d = sorted(rng.sample(range(period + 1), 4))
    shifts = rng.choice(([(a, d)], [(a, b), (c, d)], [(0, b), (c, period)], [(b, d), (a, c)]))
    return Calendar(machines, period=period, shifts=shifts, downtime=downtime)


class Tiny(NamedTuple):
    instance: Instance
    optimum: int | None


def _tiny_lines(data):
    return map(json.loads, (data / "plants" / "tiny.jsonl").read_text().splitlines())


@functools.cache
def tiny_plants(data):
    """The (instance, optimum) of each line of tiny.jsonl. Without a schedule, that is None."""
    from jsshybrid.io.json.native import load

    return [
        Tiny(load(line["instance"], f"tiny-{index}", "tiny.jsonl"), line["optimum"])
        for index, line in enumerate(_tiny_lines(data))
    ]


def tiny_schedules(data):
    """The (schedule, its stored ends, optimum) of each line that has a schedule."""
    for (instance, optimum), line in zip(tiny_plants(data), _tiny_lines(data), strict=True):
        if optimum is not None:
            rows = sorted(line["operations"], key=lambda row: (row["job"], row["operation"]))
            starts, machines, ends = ([r[key] for r in rows] for key in ("start", "machine", "end"))
            yield Schedule(instance, starts, machines), ends, optimum


def enumerate_optimum(instance):
    """The least value in ticks and whole weights, or None if there is no schedule."""
    return Judge(instance).search()[0]


def enumerate_schedule(instance):
    """An optimal schedule, or None."""
    placed = Judge(instance).search()[1]
    if placed is None:
        return None
    runs = [placed[operation] for operation in sorted(placed)]
    return Schedule(instance, [run.start for run in runs], [run.machine for run in runs])


class Run(NamedTuple):
    machine: int
    duration: int
    start: int
    end: int
    #: From when its successors may start.
    handover: int


class Judge:
    """Every rule of a plant, as plainly as it can be put. `placed` maps operations to runs."""

    def __init__(self, instance):
        self.objective = instance.objective
        self.jobs, self.releases = instance.jobs.tolist(), instance.releases.tolist()
        self.families, self.lags = instance.families.tolist(), instance.lags.tolist()
        self.percents, self.unbroken = instance.send_ahead.tolist(), instance.unbroken.tolist()
        self.fixed = instance.fixed.tolist()
        self.dues, self.weights = instance.dues.tolist(), instance.weights.tolist()
        self.operations = range(len(self.jobs))
        pairs = zip(
            instance.option_machines.tolist(), instance.option_durations.tolist(), strict=True
        )
        self.options = [dict(itertools.islice(pairs, count)) for count in instance.option_counts]
        self.tables = {m: table for table in instance.setups for m in table.machines.tolist()}
        self.calendars = {m: one for one in instance.calendars for m in one.machines.tolist()}
        inner = instance.precedences.tolist()
        arcs = inner + instance.links.tolist()
        self.predecessors = [[a for a, b in arcs if b == own] for own in self.operations]
        self.rivals = [self._rivals(own, inner, instance.parallel) for own in self.operations]
        self.works, self.run = functools.cache(self._works), functools.cache(self._run)
        self.calm = max((end for one in instance.calendars for _, end in one.downtime), default=0)
        self.period = max((one.period or 1 for one in instance.calendars), default=1)

    def _rivals(self, own, arcs, parallel):
        def reaches(first, last):
            return first == last or any(reaches(b, last) for a, b in arcs if a == first)

        job = self.jobs[own]
        mates = [other for other in self.operations if self.jobs[other] == job]
        unordered = [other for other in mates if not (reaches(own, other) or reaches(other, own))]
        return [] if parallel[job] else unordered

    def _works(self, machine, tick):
        if (calendar := self.calendars.get(machine)) is None:
            return True
        in_shift = calendar.shifts is None or any(
            begin <= tick % calendar.period < end for begin, end in calendar.shifts.tolist()
        )
        return in_shift and not any(begin <= tick < end for begin, end in calendar.downtime)

    def _ever_works(self, machine):
        return any(self.works(machine, tick) for tick in range(self.calm + self.period))

    def _after(self, machine, tick, work):
        while work:
            work -= self.works(machine, tick)
            tick += 1
        return tick

    def _run(self, own, machine, start):
        """None if the machine's calendar forbids that start."""
        duration = self.options[own][machine]
        if duration and not self.works(machine, start):
            return None
        end = self._after(machine, start, duration)
        if self.unbroken[own] and end > start + duration:
            return None
        sent = self._after(machine, start, -(-duration * self.percents[own] // 100))
        return Run(machine, duration, start, end, sent + self.lags[own])

    def _changeover(self, own, machine, placed):
        """When the machine is free of all that is placed, and the changeover that then follows."""
        users = [
            (r.end, other) for other, r in placed.items() if r.machine == machine and r.duration
        ]
        free, last = max(users, default=(0, None))
        table, family = self.tables.get(machine), self.families[own]
        if table is None or family < 0 or (last is not None and self.families[last] < 0):
            return free, 0
        return free, int(
            (table.initial if last is None else table.times[self.families[last]])[family]
        )

    def allows(self, own, run, placed):
        """Whether the run may follow the placed ones, among which are its predecessors."""
        if run is None or run.start < self.releases[own] or self.fixed[own] not in (-1, run.start):
            return False
        for before in map(placed.get, self.predecessors[own]):
            if run.start < before.handover or run.end < before.end:
                return False
        if run.duration == 0:
            return True
        rivals = [placed[other] for other in self.rivals[own] if other in placed]
        if any(rival.duration and run.start < rival.end for rival in rivals):
            return False
        free, needed = self._changeover(own, run.machine, placed)
        if needed and self.tables[run.machine].unbroken:
            free = max(free, run.start - needed)
        return self._after(run.machine, free, needed) <= run.start

    def value(self, placed):
        completions = {}
        for own, run in placed.items():
            completions[self.jobs[own]] = max(completions.get(self.jobs[own], 0), run.end)
        costs = [self._cost(job, completion) for job, completion in completions.items()]
        is_maximum = self.objective in ("makespan", "max-tardiness")
        return max(costs, default=0) if is_maximum else sum(costs)

    def _cost(self, job, completion):
        late = 0 if self.dues[job] == _NO_DUE_DATE else max(0, completion - self.dues[job])
        released = min(self.releases[own] for own in self.operations if self.jobs[own] == job)
        return {
            "makespan": completion,
            "tardiness": self.weights[job] * late,
            "late-jobs": self.weights[job] * (late > 0),
            "flow-time": self.weights[job] * (completion - released),
            "max-tardiness": late,
        }[self.objective]

    def value_if_feasible(self, starts, machines):
        """The value of a schedule, or None if it breaks a rule."""
        placed = {}
        while ready := self._ready(placed):
            own = min(ready, key=starts.__getitem__)
            run = self.run(own, int(machines[own]), int(starts[own]))
            if not self.allows(own, run, placed):
                return None
            placed[own] = run
        return self.value(placed)

    def _ready(self, placed):
        return [
            own
            for own in self.operations
            if own not in placed and all(before in placed for before in self.predecessors[own])
        ]

    def _earliest(self, own, machine, placed):
        before = [placed[other] for other in self.predecessors[own]]
        first = max(self.releases[own], self.fixed[own], *(run.handover for run in before))
        last = max(first, self.calm, *(run.end for run in placed.values()))
        if self.options[own][machine]:
            if not self._ever_works(machine):
                return None
            free, needed = self._changeover(own, machine, placed)
            first, last = max(first, free), self._after(machine, last, needed)
        # From `last` on, only the calendar objects, and it repeats.
        starts = range(first, last + self.period + 1) if self.fixed[own] < 0 else [first]
        runs = (self.run(own, machine, start) for start in starts)
        return next((run for run in runs if self.allows(own, run, placed)), None)

    def search(self):
        """The least value and its runs, over all orders and machines, each run at its earliest.

        No objective gains by waiting, so some optimum is such a schedule, placed in order of start.
        """
        best, seen = [None, None], set()

        def extend(placed, now):
            value, key = self.value(placed), frozenset(placed.items())
            if key in seen or (best[0] is not None and value >= best[0]):
                return
            seen.add(key)
            if len(placed) == len(self.operations):
                best[:] = value, placed
            for own in self._ready(placed):
                for machine in self.options[own]:
                    run = self._earliest(own, machine, placed)
                    if run is not None and run.start >= now:
                        extend(placed | {own: run}, run.start)

        extend({}, 0)
        return best
