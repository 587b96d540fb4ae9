"""The changeovers of one machine: a circuit through the operations that run on it."""

import itertools
from collections.abc import Iterator, Mapping

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.models.cpsat.draft import Domain, Draft, Expression, Literal
from jsshybrid.models.cpsat.pauses import starts_by_distance
from jsshybrid.models.cpsat.tasks import Choice, Task
from jsshybrid.models.exact_solver import TooLargeError
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.calendars import ALWAYS

MAX_NODES = 2_000
# With more operations on a machine, or in a part of a plant, pairs cost more than they find.
_MAX_PAIRED = 40
_DEPOT = 0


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
        self._begins: dict[tuple[int, int], Expression] = {}
        self._fits: dict[tuple[int, int], Literal] = {}
        #: Each changeover that may take place: its ticks of work, and its literal.
        self.work: list[tuple[int, Literal]] = []

    def build(self) -> None:
        if self._problem.freed[self._operations].any():
            self._circuit()
        else:
            self._chain()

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
            are_here = choices[one].is_chosen, choices[other].is_chosen
            for pair in ((one, other), (other, one)):
                first, second = (self._tasks[choices[node].operation] for node in pair)
                orders[pair] = in_order = draft.boolean()
                draft.require(second.start >= first.end + int(gaps[pair]), in_order)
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
            self._draft.require(False, is_idle, choice.is_chosen)
            yield node, node, ~choice.is_chosen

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
        draft, start = self._draft, self._tasks[after.operation].start
        end = self._free_from if before is None else self._tasks[before.operation].end
        draft.require(start >= end + need, follows)
        if need:
            self.work.append((need, follows))
        if need == 0 or self._time is ALWAYS:
            return
        if self._table.unbroken:
            draft.require(False, follows, ~self._fits_before(after, need))
        elif before is None:
            draft.require(start >= int(self._time.end_of(end, need)), follows)
        elif (begin := self._latest_begin(after, need)) is not None:
            draft.require(begin >= end, follows)

    def _fits_before(self, choice: Choice, need: int) -> Literal:
        """Holds only if the machine works without a pause for so long before the start."""
        if (key := (choice.operation, need)) not in self._fits:
            self._fits[key] = fits = self._draft.boolean()
            starts = self._starts_by_gap(choice, need).get(need, Domain(1, 0))
            # Before its first stretch a calendar counts on as if the machine had worked.
            starts = starts.intersection_with(Domain(int(self._time.opens[0]) + need, 2**62))
            self._draft.confine(self._tasks[choice.operation].start, starts, fits)
        return self._fits[key]

    def _latest_begin(self, choice: Choice, need: int) -> Expression | None:
        """A time at which a changeover begins early enough. `None` if it never has to pause."""
        if (key := (choice.operation, need)) not in self._begins:
            draft, start = self._draft, self._tasks[choice.operation].start
            gaps, begin = self._starts_by_gap(choice, need), None
            if max(gaps, default=need) > need:
                begin = draft.integer(start.domain.min() - max(gaps), start.domain.max() - need)
                cases = draft.one_of(len(gaps), choice.is_chosen)
                draft.require(begin <= start - need)
                for (gap, starts), holds in zip(gaps.items(), cases, strict=True):
                    draft.confine(start, starts, holds)
                    draft.require(begin == start - gap, holds)
            self._begins[key] = begin
        return self._begins[key]

    def _starts_by_gap(self, choice: Choice, need: int) -> dict[int, Domain]:
        groups = starts_by_distance(
            self._draft, self._time, choice.earliest, choice.latest, [-need]
        )
        return {-distance: starts for (distance,), starts in groups.items()}
