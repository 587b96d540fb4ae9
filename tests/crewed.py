"""Tiny plants with people, tools, loads and the other rules that are not monotone, and their judge.

The judge reads an instance's plain data tick by tick, and calls nothing of the product.
"""

import functools
import itertools
import json
import random
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from jsshybrid import Calendar, InputError, Need, Relation, Resource, Schedule, Stock
from jsshybrid.problem import features as has
from tests.plants import RULES, Judge, Tiny, random_plant

#: The features that `random_plant` does not draw, and the kinds of needs.
FURTHER = (
    *(has.OUTSIDE, has.RESOURCES, has.MAX_WAITS, has.BLOCKING, has.RELATIONS, has.BATCHES),
    *(has.STOCKS, has.DEADLINES),
)
SUMS = (
    "tardiness + 0.5*changeover-time",
    "2*late-jobs + 0.1*makespan",
    "max-tardiness + earliness-tardiness",
    "flow-time + 3*changeover-time",
)
PERIOD = 12
_NO_DATE = 2**61
CREW, EARLY, LATE, ALWAYS_THERE, FIXTURE = range(5)


def random_crewed(seed, features=None, size=4, *, objective=None):
    """As `random_plant`, with some of the `FURTHER` features. It may have no schedule."""
    rng = random.Random(seed)
    if features is None:
        features = {rule for rule in (*RULES, *FURTHER) if rng.random() < 0.45} - {has.PINS}
        features |= {rng.choice(FURTHER), *[has.PINS] * (rng.random() < 0.15)}
        features |= {has.RESOURCES} if rng.random() < 0.4 else set()
        objective = objective or rng.choice((*has.OBJECTIVES, *SUMS))
    objective, usual = objective or has.MAKESPAN, set(features) & set(RULES)
    usual |= {has.DUE_DATES} if "tard" in objective or "late" in objective else set()
    usual |= {has.CHANGEOVERS} if has.CHANGEOVER_TIME in objective else set()
    for _ in range(1000):
        plant = random_plant(rng.getrandbits(32), usual, size, zeros=size > 4 or rng.random() < 0.3)
        changes = {"objective": objective, "name": f"crewed-{seed}"}
        changes["calendars"] = [_in_one_period(rng, own) for own in plant.calendars]
        if has.EARLINESS_TARDINESS in objective:
            changes["earliness"] = [rng.randint(0, 3) for _ in plant.job_labels]
        for feature in sorted(set(features) & set(FURTHER)):
            changes |= _DRAWS[feature](rng, plant, changes)
        try:
            plant = plant.replace(**changes)
        except InputError:
            continue
        if plant.features >= set(features) & set(FURTHER):
            return plant
    raise ValueError(f"no plant of {size} operations has {sorted(features)}")


def _in_one_period(rng, calendar):
    shifts = None if calendar.shifts is None else [(rng.randint(0, 2), rng.randint(7, 11))]
    period = None if shifts is None else PERIOD
    return Calendar(calendar.machines, period=period, shifts=shifts, downtime=calendar.downtime)


def _outside(rng, plant, changes):
    """The last machine is a supplier, and the one before it is none at all."""
    count, machines = plant.machine_count, plant.modes.machines.tolist()
    firsts = rng.sample(plant.modes.offsets[:-1].tolist(), max(plant.operation_count // 3, 1))
    for mode in firsts:
        machines[mode] = rng.choice((None, count))
    calendars = [*changes["calendars"], Calendar([count], period=PERIOD, shifts=[(1, 9)])]
    labels = [*range(count), "Plater"]
    return {
        "machines": machines,
        "machine_labels": labels,
        "outside": [count],
        "calendars": calendars,
    }


def _resources(rng, plant, _):
    def away():
        return [(begin := rng.randint(0, 12), begin + rng.randint(1, 4))] * (rng.random() < 0.4)

    crew = rng.choice(({}, {"period": PERIOD, "shifts": [(0, 6), (6, 10, 1)]}))
    resources = [
        Resource("Crew", capacity=2, **crew),
        Resource("Early", period=PERIOD, shifts=[(0, rng.randint(4, 7))], downtime=away()),
        Resource("Late", period=PERIOD, shifts=[(rng.randint(4, 6), 11)]),
        Resource("Spare", downtime=away()),
        Resource("Jig", kept=True),
    ]

    def need():
        people = rng.sample((CREW, EARLY, LATE, ALWAYS_THERE), rng.randint(1, 2))
        lasting = rng.choice(({}, {}, {"first": rng.randint(1, 3)}, {"changeover": True}))
        kind = rng.choice(("crew", "jig", "any", "relay", "relay", "timed"))
        if kind == "timed":
            durations = [rng.randint(1, 5) for _ in people]
            return Need(people, on=[rng.randrange(plant.machine_count)], durations=durations)
        return {
            "crew": Need([CREW], rng.randint(1, 2), **lasting),
            "jig": Need([FIXTURE], first=lasting.get("first")),
            "any": Need(people, **lasting),
            "relay": Need(
                [EARLY, LATE, *{*people} - {EARLY, LATE}],
                rng.choice((1, 1, 2)),
                relay=True,
                **lasting,
            ),
        }[kind]

    usual = [need() for _ in range(max(plant.operation_count // 2, 3))]
    needs = [rng.sample(usual, rng.choice((0, 1, 1, 2))) for _ in plant.jobs]
    return {"resources": resources, "needs": needs}


def _relations(rng, plant, _):
    def relation():
        pair = rng.sample(range(plant.operation_count), 2)
        least = rng.randint(-6, 3)
        limits = rng.choice(((least, None), (None, least + 8), (least, least + rng.randint(0, 8))))
        return Relation(*((one, rng.choice(("start", "end"))) for one in pair), *limits)

    return {"relations": [relation() for _ in range(rng.randint(1, 2))]}


def _batches(rng, plant, _):
    capacities = [0] * plant.machine_count
    capacities[np.bincount(plant.modes.machines).argmax()] = rng.randint(3, 5)
    return {"load_capacities": capacities, "sizes": [rng.randint(1, 3) for _ in plant.jobs]}


def _stocks(rng, plant, _):
    takes = [(one, 0, rng.randint(1, 3)) for one in range(len(plant.jobs)) if rng.random() < 0.6]
    arrivals = [(0, rng.randint(0, 4)), (rng.randint(3, 12), 3 * len(takes))]
    return {"stocks": [Stock(arrivals, label="Bar")], "takes": takes}


def _each(name, draw, per_job=False):
    def changes(rng, plant, _):
        size = plant.operation_count
        return {name: [draw(rng, size) for _ in range(plant.job_count if per_job else size)]}

    return changes


_DRAWS = {
    has.OUTSIDE: _outside,
    has.RESOURCES: _resources,
    has.RELATIONS: _relations,
    has.BATCHES: _batches,
    has.STOCKS: _stocks,
    has.MAX_WAITS: _each("max_waits", lambda rng, _: rng.choice((None, None, 0, 4, 5))),
    has.BLOCKING: _each("blocking", lambda rng, _: rng.random() < 0.5),
    has.DEADLINES: _each(
        "deadlines", lambda rng, size: rng.choice((None, rng.randint(2 * size, 8 * size))), True
    ),
}


def _tiny_lines(data):
    return map(json.loads, (data / "plants" / "tiny3.jsonl").read_text().splitlines())


@functools.cache
def tiny_crewed(data):
    """The (instance, optimum) of each line of tiny3.jsonl. Without a schedule, that is None."""
    from jsshybrid.io.json.native import load

    return [
        Tiny(load(line["instance"], f"tiny3-{index}", "tiny3.jsonl"), line["optimum"])
        for index, line in enumerate(_tiny_lines(data))
    ]


def tiny_crewed_schedules(data):
    """The (schedule, its stored rows, optimum) of each line that has a schedule."""
    for (instance, optimum), line in zip(tiny_crewed(data), _tiny_lines(data), strict=True):
        if (rows := line["operations"]) is not None:
            starts, machines, chosen = (
                [r[key] for r in rows] for key in ("start", "machine", "resources")
            )
            yield Schedule(instance, starts, machines, resources=chosen), rows, optimum


class Choice(NamedTuple):
    machine: int
    #: For each need its resource, or None for a relay and where it does not apply.
    resources: tuple
    start: int


class _Run(NamedTuple):
    choice: Choice
    ticks: tuple
    end: int
    handover: int


class CrewJudge:
    """Every rule, as plainly as it can be put. Who relieves whom, it works out for itself."""

    def __init__(self, instance):
        self.instance, self.plain = instance, Judge(instance)
        self.operations = self.plain.operations
        self.needs = instance.needs or [()] * instance.operation_count
        self.arcs = [(a, b) for b in self.operations for a in self.plain.predecessors[b]]
        self.capacity, self.run = functools.cache(self._capacity), functools.cache(self._run)

    def _capacity(self, index, tick):
        own = self.instance.resources[index]
        if any(begin <= tick < end for begin, end in own.downtime):
            return 0
        if own.shifts is None:
            return own.capacity
        rows = [(*shift, own.capacity) for shift in own.shifts]
        return max((row[2] for row in rows if row[0] <= tick % own.period < row[1]), default=0)

    def _applying(self, own, machine):
        """The needs, by position."""
        is_timed = self.plain.options[own][machine] > 0
        needs = enumerate(self.needs[own])
        return {n: need for n, need in needs if is_timed and machine in (need.on or [machine])}

    def _is_there(self, need, resource, tick):
        if need.relay:
            return sum(self.capacity(one, tick) for one in need.any) >= need.amount
        return self.capacity(resource, tick) > 0

    def _works(self, own, choice, tick, done):
        """With `done` None, for the changeover."""
        return self.plain.works(choice.machine, tick) and all(
            self._is_there(need, choice.resources[position], tick)
            for position, need in self._applying(own, choice.machine).items()
            if self._lasts(need, done)
        )

    @staticmethod
    def _lasts(need, done):
        return (
            need.changeover if done is None else not need.changeover and done < (need.first or 1e9)
        )

    def _duration(self, own, choice):
        for position, need in self._applying(own, choice.machine).items():
            if need.durations:
                return need.durations[need.any.index(choice.resources[position])]
        return self.plain.options[own][choice.machine]

    def _run(self, own, choice, duration):
        ticks, tick = [], choice.start
        while len(ticks) < duration:
            if self._works(own, choice, tick, len(ticks)):
                ticks.append(tick)
            elif not ticks or tick > ticks[-1] + 5 * PERIOD + 30:
                return None
            tick += 1
        if self.plain.unbroken[own] and tick > choice.start + duration:
            return None
        percent = 100 if self._is_load(own, choice) else self.plain.percents[own]
        sent = ticks[-(-duration * percent // 100) - 1] + 1 if ticks else tick
        return _Run(choice, tuple(ticks), tick, sent + self.plain.lags[own])

    def _is_load(self, own, choice):
        return self.instance.load_capacities[choice.machine] and self._duration(own, choice)

    def _is_kept(self, need):
        return all(self.instance.resources[one].kept for one in need.any)

    def value_of(self, schedule):
        rows, labels = schedule.to_rows(), list(self.instance.posts.labels)
        choices = []
        for own, row in enumerate(rows):
            named = zip(self.needs[own], row.get("resources", ()), strict=True)
            chosen = [
                None if need.relay or name is None else labels.index(name) for need, name in named
            ]
            choices.append(
                Choice(int(schedule.machines[own]), tuple(chosen), int(schedule.starts[own]))
            )
        return self.value_if_feasible(choices)

    def value_if_feasible(self, choices):
        """In the input's unit; None if the choices break a rule."""
        loads = {}
        for own, choice in enumerate(choices):
            key = (choice.machine, choice.start) if self._is_load(own, choice) else own
            loads.setdefault(key, []).append(own)
        runs = [None] * len(choices)
        for load in loads.values():
            longest = max(self._duration(own, choices[own]) for own in load)
            for own in load:
                runs[own] = self.run(own, choices[own], longest)
        if None in runs or not (self._in_time(runs) and self._in_stock(runs)):
            return None
        if not all(self._is_one_load(load, runs) for load in loads.values()):
            return None
        changeovers = self._changeovers(list(loads.values()), runs)
        if changeovers is None or not self._is_staffed(loads.values(), runs, changeovers):
            return None
        ends = [run.end for run in runs]
        return self._value(ends, sum(map(len, changeovers.values())))

    def _in_time(self, runs):
        plain, instance = self.plain, self.instance
        for own, run in enumerate(runs):
            start = run.choice.start
            if start < plain.releases[own] or plain.fixed[own] not in (-1, start):
                return False
            if run.end > instance.deadlines[plain.jobs[own]]:
                return False
            rivals = (runs[other] for other in plain.rivals[own])
            if run.ticks and any(r.ticks and start <= r.choice.start < run.end for r in rivals):
                return False
        for before, after in self.arcs:
            first, second, limit = runs[before], runs[after], instance.max_waits[before]
            if second.choice.start < first.handover or second.end < first.end:
                return False
            if 0 <= limit < second.choice.start - first.end:
                return False
        for *moments, least, most in instance.relations:
            a, b = (runs[o].end if point == "end" else runs[o].choice.start for o, point in moments)
            if (least is not None and b - a < least) or (most is not None and b - a > most):
                return False
        return True

    def _in_stock(self, runs):
        takes = [(runs[own].choice.start, s, amount) for own, s, amount in self.instance.takes]
        return all(
            sum(amount for time, other, amount in takes if other == stock and time <= now)
            <= sum(amount for time, amount in self.instance.stocks[stock].arrivals if time <= now)
            for now, stock, _ in takes
        )

    def _is_one_load(self, load, runs):
        machine = runs[load[0]].choice.machine
        if not self._is_load(load[0], runs[load[0]].choice):
            return True
        kinds = {
            (
                self.plain.families[own],
                *(
                    (need, runs[own].choice.resources[position])
                    for position, need in self._applying(own, machine).items()
                    if not self._is_kept(need)
                ),
            )
            for own in load
        }
        size = sum(self.instance.sizes[own] for own in load)
        return len(kinds) == 1 and size <= self.instance.load_capacities[machine]

    def _changeovers(self, loads, runs):
        """The ticks of each load's, by its first operation. None if a machine is overbooked."""
        found, last = {}, {}
        for load in sorted(loads, key=lambda load: runs[load[0]].choice.start):
            own, (machine, _, start) = load[0], runs[load[0]].choice
            if not runs[own].ticks or self.instance.is_outside[machine]:
                continue
            free, before = last.get(machine, (0, None))
            table, family, needed = self.plain.tables.get(machine), self.plain.families[own], 0
            if table and family >= 0 and (before is None or before >= 0):
                needed = (table.initial if before is None else table.times[before])[family]
            room = range(max(free, start - needed) if needed and table.unbroken else free, start)
            ticks = [tick for tick in room if self._works(own, runs[own].choice, tick, None)]
            if start < free or len(ticks) < needed:
                return None
            found[own] = ticks[len(ticks) - needed :]
            blocked = [b for a, b in self.arcs if a in load and self.instance.blocking[a]]
            last[machine] = max([runs[own].end, *(runs[b].choice.start for b in blocked)]), family
        return found

    def _is_staffed(self, loads, runs, changeovers):
        used, relays = Counter(), []
        for load in loads:
            for own in load:
                run = runs[own]
                for position, need in self._applying(own, run.choice.machine).items():
                    ticks = [tick for done, tick in enumerate(run.ticks) if self._lasts(need, done)]
                    ticks = changeovers.get(own, []) if need.changeover else ticks
                    if self._is_kept(need):
                        is_whole = self._is_load(own, run.choice)
                        ticks = range(ticks[0], run.end if is_whole else ticks[-1] + 1)
                    elif own != load[0]:
                        continue
                    if need.relay:
                        relays += self._posts(need, ticks)
                    else:
                        used.update(
                            {(run.choice.resources[position], t): need.amount for t in ticks}
                        )
        return self._can_fill(used, relays)

    def _posts(self, need, ticks):
        """A step keeps its people for as long as the same ones are there."""
        line_ups = {}
        for tick in ticks:
            there = tuple(one for one in need.any if self.capacity(one, tick))
            line_ups.setdefault(there, []).append(tick)
        return [*line_ups.items()] * need.amount

    def _can_fill(self, used, posts):
        if any(amount > self.capacity(*key) for key, amount in used.items()):
            return False
        if not posts:
            return True
        (there, ticks), *rest = posts
        return any(self._can_fill(used + Counter((one, t) for t in ticks), rest) for one in there)

    def _value(self, ends, changeover_time, *, early=True):
        """`ends` may have None for operations that are not placed."""
        instance, plain, completions = self.instance, self.plain, {}
        for job, end in zip(plain.jobs, ends, strict=True):
            if end is not None:
                completions[job] = max(completions.get(job, 0), end)
        total = 0
        for term in instance.objective.split(" + "):
            factor, _, plain.objective = term.rpartition("*")
            if plain.objective == has.CHANGEOVER_TIME:
                value = changeover_time
            elif plain.objective == has.EARLINESS_TARDINESS:
                value = sum(
                    max(
                        plain.weights[job] * (end - due),
                        early * instance.earliness[job] * (due - end),
                    )
                    for job, end in completions.items()
                    if (due := plain.dues[job]) != _NO_DATE
                )
            else:
                costs = [plain._cost(job, end) for job, end in completions.items()]
                value = max(costs, default=0) if has.is_maximum(plain.objective) else sum(costs)
            total += Fraction(factor or 1) * int(value)
        return float(total)

    def choices_of(self, own, latest):
        """All that start by then, and can run."""
        for machine in self.plain.options[own]:
            applying = self._applying(own, machine)
            options = [
                need.any if position in applying and not need.relay else [None]
                for position, need in enumerate(self.needs[own])
            ]
            for resources in itertools.product(*options):
                for start in range(self.plain.releases[own], latest + 1):
                    choice = Choice(machine, resources, start)
                    is_allowed = self.plain.fixed[own] in (-1, start)
                    if is_allowed and (run := self.run(own, choice, self._duration(own, choice))):
                        yield run

    def better_than(self, limit, latest=30):
        """The choices of a schedule with a lower value that starts all by `latest`, or None.

        It tries every start. A load can only make an operation longer than it is alone.
        """
        order = self.instance.linked_order.tolist()
        candidates = {own: list(self.choices_of(own, latest)) for own in order}

        def is_hopeless(own, run, placed):
            start, limits = run.choice.start, self.instance.max_waits
            for before in self.plain.predecessors[own]:
                first = placed[before]
                is_exact = not self._is_load(before, first.choice)
                if start < first.handover or (is_exact and 0 <= limits[before] < start - first.end):
                    return True
            machine = run.choice.machine
            return run.end > self.instance.deadlines[self.plain.jobs[own]] or any(
                other.choice.machine == machine
                and max(start, other.choice.start) < min(run.end, other.end)
                and not self.instance.is_outside[machine]
                and not (self.instance.load_capacities[machine] and other.choice.start == start)
                for other in placed.values()
            )

        def extend(placed):
            if len(placed) == len(order):
                choices = [placed[own].choice for own in self.operations]
                value = self.value_if_feasible(choices)
                return choices if value is not None and value < limit - 1e-9 else None
            own = order[len(placed)]
            for run in candidates[own]:
                if not is_hopeless(own, run, placed):
                    more = placed | {own: run}
                    ends = [more[one].end if one in more else None for one in self.operations]
                    if self._value(ends, 0, early=False) < limit and (found := extend(more)):
                        return found
            return None

        return extend({})
