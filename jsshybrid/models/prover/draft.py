"""A network as it is being stated: variables with their meanings, and constraints on them."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from jsshybrid.arrays import IntArray
from jsshybrid.models.exact_solver import TooLargeError
from jsshybrid.problem.schedule import Schedule

MAX_PAIRS = 100_000
#: The variable that always holds, and a task that stands still at time 0.
TRUE, ORIGIN = 0, 2
FALSE = TRUE ^ 1
LITERAL = -1

_MAX_VALUE = 2**61

#: The value that a variable has in a schedule.
Meaning = Callable[[Schedule], int]


class Moment(NamedTuple):
    """A variable's value, plus an offset."""

    variable: int
    offset: int = 0

    def later(self, ticks: int) -> "Moment":
        return Moment(self.variable, self.offset + ticks)


class Variable(NamedTuple):
    """With its twin. `least` and `most` are the bounds of the first of the two."""

    length: int
    least: int
    most: int
    meaning: Meaning
    #: The task that gets the credit for its conflicts.
    owner: int


class Seat(NamedTuple):
    """From one task's start to another's end, which is at least the duration."""

    opens: int
    closes: int
    duration: int
    presence: int = TRUE
    amount: int = 1
    #: The operation, if any, whose precedences settle its order with others.
    operation: int | None = None


class Turns(NamedTuple):
    """Seats that may not overlap."""

    seats: Sequence[Seat]
    #: The pairs of places among them whose order is given.
    orders: Sequence[tuple[int, int]]
    #: [before, after]: the time between two, if nothing comes between.
    changeovers: IntArray | None


class Draft:
    def __init__(self) -> None:
        self.variables = [Variable(LITERAL, 1, 1, lambda _: 1, ORIGIN)]
        self.task(0, 0, 0, lambda _: 0)
        #: Source, target, length and literal.
        self.arcs: list[tuple[int, int, int, int]] = []
        self.turns: list[Turns] = []
        self.capacities: list[tuple[Sequence[Seat], int]] = []
        #: The (weight, variable) terms of each, and its limit.
        self.sums: list[tuple[Sequence[tuple[int, int]], int]] = []
        #: The tasks that the search must narrow down to one value.
        self.splits: set[int] = set()
        self._pairs = 0

    def task(
        self, length: int, least: int, most: int, meaning: Meaning, owner: int | None = None
    ) -> int:
        if max(most, -least) > _MAX_VALUE:
            raise TooLargeError("the times and weights add up to more than the prover's 64 bits")
        number = 2 * len(self.variables)
        self.variables.append(Variable(length, least, most, meaning, owner or number))
        return number

    def fixed(self, begin: int, end: int, amount: int = 1) -> Seat:
        task = self.task(end - begin, begin, begin, lambda _: begin)
        return Seat(task, task, end - begin, TRUE, amount)

    def literal(self, meaning: Meaning, owner: int) -> int:
        return self.task(LITERAL, 0, 1, meaning, owner)

    def one_of(self, meanings: Sequence[Meaning], owner: int, given: int = TRUE) -> list[int]:
        """Literals of which one holds if `given` does, and otherwise none."""
        if len(meanings) == 1:
            return [given]
        if len(meanings) == 2 and given == TRUE:
            return [first := self.literal(meanings[0], owner), first ^ 1]
        literals = [self.literal(meaning, owner) for meaning in meanings]
        self._just_one([*literals, given ^ 1])
        return literals

    def any_of(self, literals: Sequence[int], owner: int) -> int:
        """For literals that exclude each other."""
        if len(literals) == 1:
            return literals[0]
        holds = self.literal(lambda plan: max(self.value(Moment(n), plan) for n in literals), owner)
        self._just_one([*literals, holds ^ 1])
        return holds

    def _just_one(self, literals: list[int]) -> None:
        self.sums.append(([(1, own) for own in literals], 1))
        self.sums.append(([(1, own ^ 1) for own in literals], len(literals) - 1))

    def forbid(self, literal: int) -> None:
        self.require(Moment(literal ^ 1), Moment(TRUE))

    def bounds(self, moment: Moment) -> tuple[int, int]:
        length, least, most, *_ = self.variables[moment.variable >> 1]
        if moment.variable & 1:
            least, most = -most - length, -least - length
        return least + moment.offset, most + moment.offset

    def value(self, moment: Moment, schedule: Schedule) -> int:
        own = self.variables[moment.variable >> 1]
        value = int(own.meaning(schedule))
        return (-value - own.length if moment.variable & 1 else value) + moment.offset

    def negated(self, moment: Moment) -> Moment:
        length = self.variables[moment.variable >> 1].length
        return Moment(moment.variable ^ 1, length - moment.offset)

    def require(self, later: Moment, earlier: Moment, literal: int = TRUE) -> None:
        """If the literal holds, one moment is no earlier than the other."""
        (least, most), (earliest, latest) = self.bounds(later), self.bounds(earlier)
        if least < latest:
            # A limit far beyond all times says no more than one just beyond them.
            length = earlier.offset - later.offset - max(earliest - most - 1, 0)
            self.arcs.append((earlier.variable, later.variable, length, literal))

    def maximum(self, moments: Iterable[Moment], floor: int, owner: int | None = None) -> int:
        """A task that is no less than any of them."""
        moments = [Moment(ORIGIN, floor), *moments]
        least, most = map(max, zip(*map(self.bounds, moments), strict=True))
        task = self.task(
            0, least, most, lambda plan: max(self.value(own, plan) for own in moments), owner
        )
        for moment in moments:
            self.require(Moment(task), moment)
        return task

    def total(self, terms: Sequence[tuple[int, int]]) -> int:
        """A task that is no less than a sum of (weight, variable) terms."""
        if len(terms) == 1 and terms[0][0] == 1 and self.variables[terms[0][1] >> 1].length == 0:
            return terms[0][1]

        def add(value: Callable[[Moment], int]) -> int:
            return sum(weight * value(Moment(own)) for weight, own in terms)

        least, most = add(lambda own: self.bounds(own)[0]), add(lambda own: self.bounds(own)[1])
        task = self.task(0, least, most, lambda plan: add(lambda own: self.value(own, plan)))
        self.sums.append(([*terms, (1, task ^ 1)], 0))
        return task

    def take_turns(
        self,
        seats: Sequence[Seat],
        orders: Sequence[tuple[int, int]] = (),
        changeovers: IntArray | None = None,
    ) -> None:
        self._pairs += len(seats) * (len(seats) - 1) // 2
        if self._pairs > MAX_PAIRS:
            raise TooLargeError(f"over {MAX_PAIRS:,} pairs of operations compete for something")
        if len(seats) > 1:
            self.turns.append(Turns(seats, orders, changeovers))

    def share(self, seats: Sequence[Seat], capacity: int) -> None:
        """At no tick do their amounts exceed the capacity."""
        for seat in seats:
            if seat.amount > capacity:
                self.forbid(seat.presence)
        seats = [seat for seat in seats if seat.amount <= capacity]
        amounts = sorted(seat.amount for seat in seats)
        if sum(amounts[:2]) > capacity:
            self.take_turns(seats)
        elif sum(amounts) > capacity:
            self.capacities.append((seats, capacity))
            self.splits |= {task for seat in seats for task in (seat.opens, seat.closes)}
