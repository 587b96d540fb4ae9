"""A sub-problem as the prover's network, with a method for each rule."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from jsshybrid.engine.methods import find_method
from jsshybrid.kernels.prover.network import Values
from jsshybrid.models.prover.cliques import MAX_OPERATIONS, cliques_of
from jsshybrid.models.prover.draft import ORIGIN, TRUE, Draft, Moment, Seat
from jsshybrid.models.prover.layout import Layout
from jsshybrid.models.prover.objectives import Objective
from jsshybrid.models.prover.tasks import Task
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.arcs import descendants
from jsshybrid.problem.columns import NO_LIMIT
from jsshybrid.problem.features import SEND_AHEAD, require_taken
from jsshybrid.problem.relations import Point
from jsshybrid.problem.schedule import Schedule


class Formulation:
    """The network has the sub-problem's schedules, and `aim` is the variable to minimise.

    Releases, pins and deadlines are in the tasks' windows. Building may raise `TooLargeError`.
    """

    def __init__(self, problem: SubProblem) -> None:
        require_taken(problem.instance.features, find_method("exact").features, "the prover")
        self.problem, self.instance, self.draft = problem, problem.instance, (draft := Draft())
        moving = (*problem.operations, *problem.closers.values())
        self.tasks = {operation: Task(draft, problem, operation) for operation in moving}
        self._precedences()
        self._longest_waits()
        self._relations()
        self._machines()
        self._resources()
        self._cliques()
        self._stocks()
        self._jobs()
        aim = Objective(draft, problem, self.tasks).aim()
        self.layout = Layout(draft)
        self.aim = int(self.layout.numbers[aim])

    def read(self, values: Values) -> Schedule:
        """The schedule in which these lower bounds are met. Outer operations stay as they are."""
        instance, base = self.instance, self.problem.reference
        starts = (instance.releases if base is None else base.starts).copy()
        machines = (instance if base is None else base).machines.copy()
        picks = (instance.posts.first_options if base is None else base.picks).copy()
        own = values[self.layout.numbers].tolist()
        for operation in self.problem.operations:
            task = self.tasks[operation]
            mode = next(mode for mode, literal in task.modes.items() if own[literal])
            starts[operation], machines[operation] = own[task.first], instance.modes.machines[mode]
            for pick in (pick for pick in task.picks if own[pick.literal]):
                picks[pick.post] = pick.resource
        return Schedule(instance, starts, machines if instance.has_alternatives else None, picks)

    def _moment(self, operation: int, point: Point) -> Moment:
        if self.problem.inner[operation]:
            return self.tasks[operation].start if point == "start" else self.tasks[operation].end
        given = self.problem.given
        return Moment(ORIGIN, (given.starts if point == "start" else given.ends).item(operation))

    def _precedences(self) -> None:
        """Within jobs and between them, with waits and send-ahead."""
        require, lags = self.draft.require, self.instance.lags.tolist()
        percents = self.instance.send_ahead.tolist()
        for before, after in self.problem.arcs:
            start, end = self._moment(after, "start"), self._moment(before, "end")
            if percents[before] == 100:
                require(start, end.later(lags[before]))
                continue
            require(self._moment(after, "end"), end)
            if not self.problem.inner[before]:
                require(start, Moment(ORIGIN, self.problem.given.handovers.item(before)))
                continue
            task = self.tasks[before]
            for literal, work in (*task.ways, (TRUE, task.least)):
                sent = -(-work * percents[before] // 100)
                require(start, task.start.later(sent + lags[before]), literal)

    def _longest_waits(self) -> None:
        limits = self.instance.max_waits.tolist()
        for before, after in (arc for arc in self.problem.arcs if limits[arc[0]] != NO_LIMIT):
            latest = self._moment(before, "end").later(limits[before])
            self.draft.require(latest, self._moment(after, "start"))

    def _relations(self) -> None:
        for *points, least, most in self.instance.relations:
            if any(self.problem.inner[operation] for operation, _ in points):
                first, second = (self._moment(*point) for point in points)
                if least is not None:
                    self.draft.require(second, first.later(least))
                if most is not None:
                    self.draft.require(first.later(most), second)

    def _leaves(self) -> dict[int, int]:
        """When blocking operations free their machines. An outer one may hold it no longer."""
        problem, draft, blocked = self.problem, self.draft, defaultdict(list)
        for before, after in (arc for arc in problem.arcs if self.instance.blocking[arc[0]]):
            if problem.inner[before]:
                blocked[before].append(self._moment(after, "start"))
            elif problem.given.takes_machine[before]:
                leave = Moment(ORIGIN, problem.given.leaves.item(before))
                draft.require(leave, self.tasks[after].start)
        return {
            operation: draft.maximum([(task := self.tasks[operation]).end, *starts], 0, task.first)
            for operation, starts in blocked.items()
        }

    def _machines(self) -> None:
        """What a machine did last is a seat before all others, and its closer comes after all."""
        problem, instance, leaves = self.problem, self.instance, self._leaves()
        queues, modes = defaultdict[int, list[Seat]](list), instance.modes
        for operation, task in self.tasks.items():
            for mode, literal in task.modes.items():
                if instance.takes_machine[mode]:
                    seat = task.seat(modes.durations.item(mode), literal, leaves.get(operation))
                    queues[modes.machines.item(mode)].append(seat)
        for machine, seats in queues.items():
            operations = np.array([seat.operation for seat in seats])
            kept = np.flatnonzero(~problem.freed[operations]).tolist()
            kept.sort(key=lambda place: problem.given.starts[operations[place]])
            orders = [*itertools.combinations(kept, 2), *self._settled_orders(seats)]
            if machine in problem.closers:
                orders += [(place, len(seats) - 1) for place in range(len(seats) - 1)]
            (free, family), changeovers = problem.machine_states[machine], None
            if (table := instance.changeovers.on(machine)) is not None:
                families = np.append(instance.changeovers.families[operations], family)
                changeovers = table.between(families[:, None], families)
                changeovers[:, -1] = changeovers.max()
            if free or (changeovers is not None and changeovers[-1, :-1].any()):
                orders += [(len(seats), place) for place in range(len(seats))]
                seats.append(self.draft.fixed(free - 1, free))
            elif changeovers is not None:
                changeovers = changeovers[:-1, :-1]
            self.draft.take_turns(seats, orders, changeovers)

    def _resources(self) -> None:
        problem, seats = self.problem, defaultdict[int, list[Seat]](list)
        for task in self.tasks.values():
            for pick in task.picks:
                seats[pick.resource].append(task.seat_for(pick))
        if seats:
            outer, begin = problem.outer_usage, min(problem.windows.earliest[n] for n in self.tasks)
            outer = outer.only((outer.ends > begin) & (outer.begins < problem.horizon))
            for resource, amount, *times in np.column_stack(outer[2:]).tolist():
                if resource in seats:
                    seats[resource].append(self.draft.fixed(times[0], times[1], amount))
        for resource, own in seats.items():
            self.draft.share(own, self.instance.resources[resource].most)

    def _cliques(self) -> None:
        """Redundant: operations of which no two can run at once, for whatever reason."""
        is_small = len(self.tasks) <= MAX_OPERATIONS
        if self.draft.capacities and is_small and SEND_AHEAD not in self.instance.features:
            for clique in cliques_of(self.draft, self.tasks, self._descendants):
                seats = [seat for own in clique for seat in self.tasks[own].busy_seats()]
                self.draft.take_turns(seats, self._settled_orders(seats))

    def _stocks(self) -> None:
        """A stock is a resource that is never given back, and is taken until it arrives."""
        problem, draft, seats = self.problem, self.draft, defaultdict[int, list[Seat]](list)
        end = problem.last_start + 1
        forever = draft.fixed(end - 1, end).closes if len(self.instance.takes) else ORIGIN
        for operation, stock, amount in self.instance.takes.tolist():
            if problem.inner[operation]:
                seats[stock].append(self.tasks[operation].seat(1, TRUE, forever, amount))
            else:
                seats[stock].append(draft.fixed(problem.given.starts.item(operation), end, amount))
        for stock, own in seats.items():
            arrivals = self.instance.stocks[stock].arrivals.tolist()
            own += [draft.fixed(0, min(at, end), more) for at, more in arrivals if at > 0 and more]
            draft.share(own, sum(amount for _, amount in arrivals))

    def _jobs(self) -> None:
        """Unordered operations take turns, unless their job is parallel."""
        instance, inner = self.instance, self.problem.inner
        takes_turns = inner & (instance.is_unary & ~instance.sends_ahead)[instance.jobs]
        jobs = np.unique(instance.jobs[takes_turns]).tolist()
        groups = [range(*instance.job_offsets[job : job + 2]) for job in jobs]
        pairs = instance.pairs_among_overlaps
        for group in (*groups, *pairs[inner[pairs].any(axis=1)].tolist()):
            seats = [seat for operation in group for seat in self._busy_seats(operation)]
            self.draft.take_turns(seats, self._settled_orders(seats))

    def _busy_seats(self, operation: int) -> list[Seat]:
        if self.problem.inner[operation]:
            return self.tasks[operation].busy_seats()
        start, end = (self._moment(operation, point).offset for point in ("start", "end"))
        return [self.draft.fixed(start, end)] if start < end else []

    @cached_property
    def _descendants(self) -> list[int]:
        return descendants(self.instance.operation_count, self.problem.arcs)

    def _settled_orders(self, seats: Sequence[Seat]) -> list[tuple[int, int]]:
        """The pairs that a path of arcs puts in order."""
        places = {s.operation: place for place, s in enumerate(seats) if s.operation is not None}
        everyone = sum(1 << operation for operation in places)
        return [
            (place, other_place)
            for operation, place in places.items()
            if (later := self._descendants[operation] & everyone)
            for other, other_place in places.items()
            if later >> other & 1
        ]
