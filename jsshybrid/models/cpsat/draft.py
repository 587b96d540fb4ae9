"""A CP-SAT model under construction, which knows its limits."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ortools.sat.python import cp_model
from ortools.util.python.sorted_interval_list import Domain as Domain  # type: ignore[import-untyped]

from jsshybrid.models.exact_solver import TooLargeError

#: A whole number, a variable, or a linear expression of variables.
Expression = Any
#: A Boolean variable or its negation.
Literal = Any

#: The most ranges that calendars may cut all start times into.
MAX_RANGES = 1_000_000
#: The most arcs in all circuits.
MAX_ARCS = 100_000
_CONSTRAINTS_BETWEEN_POLLS = 200


class AbandonedError(Exception):
    """Time ran out while the model was being built."""


class Draft:
    def __init__(self, is_over: Callable[[], bool] = bool) -> None:
        self.model, self._is_over = cp_model.CpModel(), is_over
        self._requirement_count = self._range_count = self._arc_count = 0
        self.true = self.model.new_constant(1)

    def variable(self, domain: Domain) -> Expression:
        """An empty domain makes the model infeasible, where CP-SAT would call it invalid."""
        self.require(not domain.is_empty())
        return self.model.new_int_var_from_domain(Domain(0, 0) if domain.is_empty() else domain, "")

    def integer(self, low: int, high: int) -> Expression:
        return self.variable(Domain(low, high))

    def boolean(self) -> Literal:
        return self.model.new_bool_var("")

    def one_of(self, count: int, chosen: Literal) -> list[Literal]:
        """So many literals, of which one holds if `chosen` does, and otherwise none."""
        if count == 1:
            return [chosen]
        literals = [self.boolean() for _ in range(count)]
        self.model.add_exactly_one([*literals, ~chosen])
        return literals

    def any_of(self, literals: Sequence[Literal]) -> Literal:
        """No two of them may hold at once."""
        if len(literals) == 1:
            return literals[0]
        self.model.add_exactly_one([*literals, ~(result := self.boolean())])
        return result

    def all_of(self, literals: Sequence[Literal]) -> Literal:
        first, *others = [own for own in literals if own is not self.true] or [self.true]
        if not others:
            return first
        self.model.add_min_equality(result := self.boolean(), [first, *others])
        return result

    def length(self, start: Expression, end: Expression, least: int = 0) -> Expression:
        """From one variable to another."""
        length = self.integer(least, max(end.domain.max() - start.domain.min(), least))
        self.require(end == start + length)
        return length

    def require(self, relation: Any, *only_if: Literal) -> None:
        """Add a linear relation. One between numbers arrives as True or False."""
        self._requirement_count += 1
        if self._requirement_count % _CONSTRAINTS_BETWEEN_POLLS == 0 and self._is_over():
            raise AbandonedError
        if relation is False:
            self.model.add_bool_or([~literal for literal in only_if])
        elif relation is not True:
            constraint = self.model.add(relation)
            if conditions := [literal for literal in only_if if literal is not self.true]:
                constraint.only_enforce_if(conditions)

    def confine(self, variable: Expression, domain: Domain, *only_if: Literal) -> None:
        self.require(cp_model.BoundedLinearExpression(variable, domain), *only_if)

    def lookup(self, cases: Sequence[tuple[int, Literal]]) -> Expression:
        """The number that goes with the one literal that holds."""
        numbers = sorted({number for number, _ in cases})
        if len(numbers) <= 1:
            return sum(numbers)
        result = self.variable(Domain.from_values(numbers))
        for number, literal in cases:
            self.require(result == number, literal)
        least = numbers[0]
        self.require(result == least + sum_of((n - least, literal) for n, literal in cases))
        return result

    def maximum(self, expressions: Iterable[Expression], low: int, high: int) -> Expression:
        """A variable that equals the largest of the expressions, and must lie in this range."""
        self.model.add_max_equality(result := self.integer(low, high), list(expressions))
        return result

    def interval(
        self, start: Expression, size: Expression, end: Expression, is_present: Literal
    ) -> cp_model.IntervalVar:
        end = start + size if isinstance(size, int) else end
        if is_present is self.true:
            return self.model.new_interval_var(start, size, end, "")
        return self.model.new_optional_interval_var(start, size, end, is_present, "")

    def count_ranges(self, count: int) -> None:
        """To be told before any are listed."""
        self._range_count += count
        if self._range_count > MAX_RANGES:
            raise TooLargeError(
                f"the calendars cut the start times into more than {MAX_RANGES:,} ranges, which "
                "is beyond one CP-SAT model"
            )
        if self._is_over():
            raise AbandonedError

    def count_arcs(self, count: int) -> None:
        """Likewise."""
        self._arc_count += count
        if self._arc_count > MAX_ARCS:
            raise TooLargeError(
                f"operations can follow each other with a changeover in more than {MAX_ARCS:,} "
                "ways, which is beyond one CP-SAT model"
            )


def sum_of(terms: Iterable[tuple[int, Expression]]) -> Expression:
    """The sum of weight times expression."""
    pairs = list(terms)
    return cp_model.LinearExpr.weighted_sum([x for _, x in pairs], [w for w, _ in pairs])
