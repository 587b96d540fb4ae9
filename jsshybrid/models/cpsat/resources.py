"""People and tools: who fills each post, and that nobody is booked beyond their capacity."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.models.cpsat.capacities import Stint, Supply, limit_stints
from jsshybrid.models.cpsat.draft import Draft, Expression, Literal
from jsshybrid.models.cpsat.tasks import Choice, Task, Way, any_elapsed
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.calendars import ALWAYS, FOREVER, WorkingTime
from jsshybrid.problem.overlays import both

# So many of the commonest sets of resources get a redundant constraint on their sum.
_MAX_POOLS = 20
# Less a mode, this stands for the beginning of its changeover among the ticks of work.
_PREPARED = -1


#: A literal, and the ways in which it can hold.
_Use = tuple[Literal, list[tuple[Choice, Way]]]


class Changeover(NamedTuple):
    """Of a choice whose changeover has needs."""

    begin: Expression
    #: Whether it takes any time.
    happens: Literal
    #: Its own variants, without timings.
    ways: list[Way]


class _Stretch(NamedTuple):
    """A part of an operation, from one tick of its work to another, in one working time."""

    first: int
    end: int
    time: WorkingTime


class _Booking(NamedTuple):
    """Bookings that are alike share an interval, if no two of them can hold at once."""

    resources: tuple[int, ...]
    amount: int
    stretch: _Stretch
    hours: WorkingTime
    #: Whether only the leader of a load has it.
    is_shared: bool


class Staff:
    def __init__(
        self,
        draft: Draft,
        problem: SubProblem,
        tasks: Mapping[int, Task],
        changeovers: Mapping[int, Changeover],
    ) -> None:
        """`changeovers` are by mode."""
        self._draft, self._problem, self._posts = draft, problem, problem.instance.posts
        self._tasks, self._changeovers = tasks, changeovers
        #: Each (post, resource), and the literal that picks it.
        self.picks: list[tuple[int, int, Literal]] = []
        self._stints: dict[tuple[int, ...], list[Stint]] = defaultdict(list)
        #: One for each need, whoever fills it.
        self._pooled: dict[tuple[int, ...], list[Stint]] = defaultdict(list)
        needs = (need for own in tasks for need in problem.instance.needs[own])
        sets = Counter(tuple(sorted(need.any)) for need in needs if len(need.any) > 1)
        self._pools = [own for own, count in sets.most_common(_MAX_POOLS) if count > 1]

    def build(self) -> None:
        for operation, task in self._tasks.items():
            self._book(operation, task)
        for resources, stints in self._stints.items():
            limit_stints(self._draft, stints, self._supply(resources))
        # They spare CP-SAT from trying every way to share out people who are alike.
        for pool in self._pools:
            inside = [s for own, some in self._pooled.items() if {*own} <= {*pool} for s in some]
            if inside:
                limit_stints(self._draft, inside, self._supply(pool))

    def _book(self, operation: int, task: Task) -> None:
        draft, posts, uses = self._draft, self._posts, defaultdict(list)
        for choice, way, post, options in self._uses(operation, task):
            each = tuple((own, self._stretches(choice, way, post, own)) for own in options)
            is_shared = choice.leads is not choice.is_chosen and bool(posts.are_shared[post])
            uses[post, each, is_shared].append((choice, way))

        booked = defaultdict[_Booking, list[list[_Use]]](list)
        pooled = defaultdict[tuple[int, _Booking], list[_Use]](list)
        for (post, stretches_of, is_shared), ways in uses.items():
            own, applies = posts[post], self._any_of(task, ways)
            for (resource, stretches), picked in zip(
                stretches_of, draft.one_of(len(stretches_of), applies), strict=True
            ):
                self.picks.append((post, resource, picked))
                # Whoever is no option has no capacity.
                payers = (resource,) if resource in own.options else ()
                for stretch in stretches:
                    booking = _Booking(payers, own.amount, stretch, own.hours, is_shared)
                    _add_exclusive(booked[booking], picked, ways)
            self._pool(post, dict(stretches_of), is_shared, (applies, ways), pooled)
        for booking, layers in booked.items():
            for layer in layers:
                self._stints[booking.resources].append(self._stint(operation, booking, layer))
        for (_, booking), layer in pooled.items():
            self._pooled[booking.resources].append(self._stint(operation, booking, layer))

    def _pool(
        self,
        post: int,
        stretches: dict[int, tuple[_Stretch, ...]],
        is_shared: bool,
        use: _Use,
        pooled: dict[tuple[int, _Booking], list[_Use]],
    ) -> None:
        need, position = self._posts[post].need, self._posts.positions.item(post)
        if len(alike := set(stretches.values())) == 1 and any(
            {*need.any} <= {*p} for p in self._pools
        ):
            for stretch in alike.pop():
                booking = _Booking(tuple(need.any), need.amount, stretch, ALWAYS, is_shared)
                layer = pooled[position, booking]
                # All posts of a relay stand for one need.
                if not any(_meet(ways, use[1]) for _, ways in layer):
                    layer.append(use)

    def _uses(
        self, operation: int, task: Task
    ) -> Iterator[tuple[Choice, Way, int, tuple[int, ...]]]:
        """Each post in each way, with the resources that it can have there."""
        windows = self._problem.windows
        for choice in task.choices:
            changeover = self._changeovers.get(choice.mode)
            for way in (*choice.ways, *(changeover.ways if changeover else ())):
                for post, options in way.variant.options.items():
                    own, end = self._posts[post], windows.latest_ends[operation]
                    begin = 0 if own.need.changeover else windows.earliest[operation]
                    if own.hours is ALWAYS or own.hours.work_before(end) > own.hours.work_before(
                        begin
                    ):
                        yield choice, way, post, options

    def _any_of(self, task: Task, ways: list[tuple[Choice, Way]]) -> Literal:
        own = [way for choice in task.choices for way in choice.ways]
        is_all = len(ways) == len(own) and all(a is b for a, (_, b) in zip(own, ways, strict=True))
        return self._draft.true if is_all else self._draft.any_of([way.holds for _, way in ways])

    def _stretches(
        self, choice: Choice, way: Way, post: int, resource: int
    ) -> tuple[_Stretch, ...]:
        own, (duration, phases, _) = self._posts[post], way.variant
        if own.need.changeover:
            return (_Stretch(_PREPARED - choice.mode, 0, phases[0][1]),)
        if self._posts.is_kept[resource]:
            is_whole = own.reach >= duration or choice.leads is not choice.is_chosen
            return (_Stretch(0, FOREVER if is_whole else own.reach, ALWAYS),)
        stretches: list[_Stretch] = []
        for until, time in phases:
            if until <= own.reach:
                first = stretches[-1].end if stretches else 0
                first = stretches.pop().first if stretches and stretches[-1].time == time else first
                stretches.append(_Stretch(first, FOREVER if until == duration else until, time))
        return tuple(stretches)

    def _stint(self, operation: int, booking: _Booking, uses: list[_Use]) -> Stint:
        draft, task, (first, end, time) = self._draft, self._tasks[operation], booking.stretch
        pairs, windows = [pair for _, ways in uses for pair in ways], self._problem.windows
        conditions = [draft.any_of([literal for literal, _ in uses])]
        if booking.is_shared:
            conditions.append(draft.any_of([c.leads for c in task.choices]))
        earliest, moments = (
            windows.earliest[operation],
            {0: task.start, FOREVER: task.end} | task.after,
        )
        if first < 0:
            changeover = self._changeovers[_PREPARED - first]
            moments[first], earliest = changeover.begin, changeover.begin.domain.min()
            conditions.append(changeover.happens)
        may_join = any(choice.leads is not choice.is_chosen for choice in task.choices)
        if (first, end) == (0, FOREVER) and not may_join:
            size = any_elapsed(draft, (timing for _, way in pairs for timing in way.timings))
        else:
            size = draft.integer(1, max(windows.latest_ends[operation] - earliest, 1))
        interval = draft.interval(moments[first], size, moments[end], draft.all_of(conditions))
        counted, latest = both(time, booking.hours), windows.latest_ends[operation]
        return Stint(
            interval, booking.amount, counted, earliest, latest, first <= 0 and counted == time
        )

    def _supply(self, pool: Sequence[int]) -> Supply:
        """What the operations outside the model leave of some resources together."""
        resources, taken = self._problem.instance.resources, self._problem.outer_usage
        changes, totals = taken.only(np.isin(taken.resources, pool)).profile()
        times = [time for own in pool for time, _ in resources[own].levels]

        def edges(end: int) -> IntArray:
            self._draft.count_ranges(sum(time.count_until(end) for time in times))
            return np.concatenate([changes, *(time.stretches_until(end).ravel() for time in times)])

        def at(ticks: IntArray) -> IntArray:
            used = np.append(0, totals)[np.searchsorted(changes, ticks, "right")]
            return sum((resources[own].capacity_at(ticks) for own in pool), -used)

        return Supply(edges, at)


def _meet(some: list[tuple[Choice, Way]], others: list[tuple[Choice, Way]]) -> bool:
    return any(one is other for _, one in some for _, other in others)


def _add_exclusive(
    layers: list[list[_Use]], literal: Literal, ways: list[tuple[Choice, Way]]
) -> None:
    """To the first layer that has none of these ways."""
    for layer in layers:
        if not any(_meet(own, ways) for _, own in layer):
            layer.append((literal, ways))
            return
    layers.append([(literal, ways)])
