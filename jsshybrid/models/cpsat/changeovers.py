"""The changeovers of one machine: a circuit through the operations that run on it."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.models.cpsat.draft import Domain, Draft, Expression, Literal
from jsshybrid.models.cpsat.pauses import starts_by_distance
from jsshybrid.models.cpsat.resources import Changeover
from jsshybrid.models.cpsat.tasks import Choice, Task, Way
from jsshybrid.models.cpsat.variants import variants_of
from jsshybrid.models.exact_solver import TooLargeError
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.calendars import ALWAYS, WorkingTime

MAX_NODES = 2_000
# With more operations on a machine, or in a part of a plant, pairs cost more than they find.
_MAX_PAIRED = 40
_DEPOT = 0


class _Anchor(NamedTuple):
    """A working tick from which a changeover is counted back, if the literal holds."""

    tick: Expression
    #: The ticks of the changeover from that one on.
    overlap: int
    holds: Literal
    earliest: int
    latest: int


class Circuit:
    """Only direct successors count, so the table need not meet the triangle inequality.

    `choices` are those that may run on the machine: first the kept ones, in their order.
    """

    def __init__(
        self, draft: Draft, problem: SubProblem, tasks: Mapping[int, Task], choices: list[Choice]
    ) -> None:
        instance, machine = problem.instance, choices[0].machine
        self._draft, self._problem, self._tasks, self._choices = draft, problem, tasks, choices
        self._table = instance.changeovers.tables[instance.changeovers.table_of[machine]]
        self._time = problem.working_times[machine]
        self._free_from, self._last_family = problem.machine_states[machine]
        self._operations = np.array([choice.operation for choice in choices])
        self._families = instance.changeovers.families[self._operations]
        self._begins: dict[tuple[int, int, WorkingTime], Expression] = {}
        self._fits: dict[tuple[int, int, WorkingTime], Literal] = {}
        self._anchors: dict[tuple[int, WorkingTime], _Anchor] = {}
        #: By mode, as is what follows.
        self._ways: dict[int, list[Way]] = {}
        self._arrivals: dict[int, list[tuple[int, Literal]]] = defaultdict(list)
        #: The changeovers that have needs.
        self.staffed: dict[int, Changeover] = {}
        #: Each changeover that may take place: its ticks of work, and its literal.
        self.work: list[tuple[int, Literal]] = []

    def build(self) -> None:
        if self._problem.freed[self._operations].any():
            self._circuit()
        else:
            self._chain()
        for choice in self._choices:
            if self._arrivals[choice.mode] and self._ways[choice.mode][0].variant.options:
                self.staffed[choice.mode] = self._staffed(choice)

    def _chain(self) -> None:
        befores = np.append(self._last_family, self._families[:-1])
        needs = self._table.between(befores, self._families).tolist()
        for before, after, need in zip([None, *self._choices], self._choices, needs, strict=False):
            self._follow(before, after, need, self._draft.true)

    def _circuit(self) -> None:
        draft, choices = self._draft, self._choices
        if len(choices) > MAX_NODES:
            raise TooLargeError(f"a machine with changeovers has over {MAX_NODES:,} operations")
        # Row and column 0 stand for the depot: what came before, and what comes after.
        befores = np.append(self._last_family, self._families)
        needs = np.pad(self._table.between(befores[:, None], self._families), ((0, 0), (1, 0)))
        np.fill_diagonal(needs, 0)
        if not needs.any():
            return
        is_possible = self._possible_arcs(needs[1:, 1:])
        draft.count_arcs(int(is_possible.sum()))
        arcs = list(self._loops())
        is_paired = len(choices) <= _MAX_PAIRED and self._problem.freed.all()
        orders = self._pair_orders(needs[1:, 1:]) if is_paired else {}
        for tail, head in np.argwhere(is_possible).tolist():
            arcs.append((tail, head, follows := draft.boolean()))
            if (in_order := orders.get((tail - 1, head - 1))) is not None:
                draft.require(False, follows, ~in_order)
            if head != _DEPOT:
                before = None if tail == _DEPOT else choices[tail - 1]
                self._follow(before, choices[head - 1], int(needs[tail, head]), follows)
        draft.model.add_circuit(arcs)

    def _pair_orders(self, needs: IntArray) -> dict[tuple[int, int], Literal]:
        """Redundant literals for "runs here some time before", from which CP-SAT learns most."""
        draft, choices = self._draft, self._choices
        gaps = needs  # The least time between two operations, whatever else comes between them.
        for via, choice in enumerate(choices):
            gaps = np.minimum(gaps, gaps[:, via, None] + choice.duration + gaps[via])
        orders = {}
        for one, other in itertools.combinations(range(len(choices)), 2):
            are_here = choices[one].leads, choices[other].leads
            for pair in ((one, other), (other, one)):
                first, second = (self._tasks[choices[node].operation] for node in pair)
                orders[pair] = in_order = draft.boolean()
                draft.require(second.start >= first.leave + int(gaps[pair]), in_order)
                for is_here in are_here:
                    draft.require(False, in_order, ~is_here)
            draft.require(False, orders[one, other], orders[other, one])
            draft.require(False, *are_here, ~orders[one, other], ~orders[other, one])
        return orders

    def _loops(self) -> Iterator[tuple[int, int, Literal]]:
        """A node that loops is left out of the circuit. The depot is, if all the others are."""
        is_idle = self._draft.boolean()
        yield _DEPOT, _DEPOT, is_idle
        for node, choice in enumerate(self._choices, 1):
            self._draft.require(False, is_idle, choice.leads)
            yield node, node, ~choice.leads

    def _possible_arcs(self, needs: IntArray) -> Mask:
        choices, is_freed = self._choices, self._problem.freed[self._operations]
        ends = np.array([choice.earliest + choice.duration for choice in choices])
        is_in_time = ends[:, None] + needs <= [choice.latest for choice in choices]
        is_possible = np.pad(is_in_time, (1, 0), constant_values=True)
        # The kept operations and the depot form a ring, into which only freed ones may step.
        ring = np.arange(np.count_nonzero(~is_freed) + 1)
        is_possible[np.ix_(ring, ring)] &= np.roll(ring, -1)[:, None] == ring
        np.fill_diagonal(is_possible, False)
        return is_possible

    def _follow(self, before: Choice | None, after: Choice, need: int, follows: Literal) -> None:
        start = self._tasks[after.operation].start
        free = self._free_from if before is None else self._tasks[before.operation].leave
        self._draft.require(start >= free + need, follows)
        if need:
            self.work.append((need, follows))
            self._arrivals[after.mode].append((need, follows))
            for way in self._ways_of(after):
                self._leave_room(after, need, way.variant.phases[0][1], free, follows, way.holds)

    def _ways_of(self, choice: Choice) -> list[Way]:
        """The working times that its changeover can have, by who does it."""
        if choice.mode not in self._ways:
            variants = variants_of(self._problem, choice.operation, choice.mode, of_changeover=True)
            has_needs = bool(variants[0].options)
            literals = self._draft.one_of(
                len(variants), choice.leads if has_needs else self._draft.true
            )
            self._ways[choice.mode] = [
                Way(*own, []) for own in zip(variants, literals, strict=True)
            ]
        return self._ways[choice.mode]

    def _leave_room(
        self, choice: Choice, need: int, time: WorkingTime, free: Expression, *only_if: Literal
    ) -> None:
        draft, start = self._draft, self._tasks[choice.operation].start
        if time is ALWAYS:
            return
        if self._table.unbroken:
            draft.require(False, *only_if, ~self._fits_before(choice, need, time))
            return
        if isinstance(free, int) or time is not self._time:
            done = int(time.end_of(free if isinstance(free, int) else 0, need))
            draft.require(start >= min(done, choice.latest + 1), *only_if)
        if (
            not isinstance(free, int)
            and (begin := self._latest_begin(choice, need, time)) is not None
        ):
            draft.require(begin >= free, *only_if)

    def _staffed(self, choice: Choice) -> Changeover:
        """When it begins at the latest, for those who do it."""
        draft, start = self._draft, self._tasks[choice.operation].start
        arrivals, begins = self._arrivals[choice.mode], []
        for need, follows in arrivals:
            for way in self._ways[choice.mode]:
                time = way.variant.phases[0][1]
                may_pause = time is not ALWAYS and not self._table.unbroken
                paused = self._latest_begin(choice, need, time) if may_pause else None
                earliest = choice.earliest - need if paused is None else paused.domain.min()
                if paused is not None:
                    draft.require(False, follows, way.holds, ~self._anchor(choice, time).holds)
                begins.append((start - need if paused is None else paused, earliest, follows, way))
        begin = draft.integer(max(min(earliest for _, earliest, *_ in begins), 0), choice.latest)
        for own, _, follows, way in begins:
            draft.require(begin == own, follows, way.holds)
        happens = draft.any_of([follows for _, follows in arrivals])
        return Changeover(begin, happens, self._ways[choice.mode])

    def _fits_before(self, choice: Choice, need: int, time: WorkingTime) -> Literal:
        """Holds only if there is no pause for so long before the start."""
        if (key := (choice.operation, need, time)) not in self._fits:
            self._fits[key] = fits = self._draft.boolean()
            lasts = max(choice.earliest - 1, 0), choice.latest - 1
            groups = starts_by_distance(self._draft, [(0, time)], *lasts, [1 - need])
            starts = groups.get((1 - need,), Domain(1, 0)).addition_with(Domain(1, 1))
            # Before its first stretch a calendar counts on as if the machine had worked.
            starts = starts.intersection_with(Domain(int(time.opens[0]) + need, 2**63 - 1))
            self._draft.confine(self._tasks[choice.operation].start, starts, fits)
        return self._fits[key]

    def _latest_begin(self, choice: Choice, need: int, time: WorkingTime) -> Expression | None:
        """A time at which a changeover begins early enough. `None` if it never has to pause."""
        if (key := (choice.operation, need, time)) not in self._begins:
            draft, (tick, overlap, is_used, *window) = self._draft, self._anchor(choice, time)
            start = self._tasks[choice.operation].start
            groups = starts_by_distance(draft, [(0, time)], window[0], window[1], [overlap - need])
            gaps, begin = {-distance: ticks for (distance,), ticks in groups.items()}, None
            if max(gaps, default=need) > need or (gaps and overlap):
                begin = draft.integer(
                    min(window[0] - max(gaps), start.domain.min() - need), window[1]
                )
                draft.require(begin <= start - need)
                for (gap, ticks), holds in zip(
                    gaps.items(), draft.one_of(len(gaps), is_used), strict=True
                ):
                    draft.confine(tick, ticks, holds)
                    draft.require(begin == tick - gap, holds)
            self._begins[key] = begin
        return self._begins[key]

    def _anchor(self, choice: Choice, time: WorkingTime) -> _Anchor:
        """The start, unless the setter may have left by then. Then it is their last tick."""
        draft, start = self._draft, self._tasks[choice.operation].start
        if time is self._time:
            return _Anchor(start, 0, choice.leads, choice.earliest, choice.latest)
        if (key := (choice.operation, time)) not in self._anchors:
            earliest = min(
                int(time.time_of((time.work_before(choice.earliest) - 1).clip(0))), choice.latest
            )
            tick, is_used = draft.integer(earliest, choice.latest), draft.boolean()
            groups = starts_by_distance(draft, [(0, time)], earliest, choice.latest, [1])
            draft.require(tick < start, is_used)
            for ((step,), ticks), holds in zip(
                groups.items(), draft.one_of(len(groups), is_used), strict=True
            ):
                draft.confine(tick, ticks, holds)
                draft.require(start <= tick + min(step, choice.latest), holds)
            self._anchors[key] = _Anchor(tick, 1, is_used, earliest, choice.latest)
        return self._anchors[key]
