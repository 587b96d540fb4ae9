"""A CP-SAT model under construction: the little of `cp_model` that we need, without its pandas."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ortools.sat.python import cp_model_helper as native
from ortools.util.python.sorted_interval_list import Domain as Domain  # type: ignore[import-untyped]

from jsshybrid.errors import UnsupportedError

#: A whole number, a variable, or a linear expression of variables.
Expression = Any
#: A Boolean variable or its negation.
Literal = Any

#: The most ranges that calendars may cut all start times into.
MAX_RANGES = 1_000_000
#: The most arcs in all circuits.
MAX_ARCS = 100_000
_CONSTRAINTS_BETWEEN_POLLS = 200


class TooLargeError(UnsupportedError):
    """The model would be beyond one of its limits."""


class AbandonedError(Exception):
    """Time ran out while the model was being built."""


class Draft:
    def __init__(self, is_over: Callable[[], bool] = bool) -> None:
        self.proto: Any = native.CpModelProto()
        self._is_over = is_over
        self._constraint_count = self._range_count = self._arc_count = 0
        self.true = self.integer(1, 1)

    def variable(self, domain: Domain) -> Expression:
        """An empty domain makes the model infeasible, where CP-SAT would call it invalid."""
        if domain.is_empty():
            self.require(False)
            domain = Domain(0, 0)
        return native.IntVar(self.proto).with_domain(domain)

    def integer(self, low: int, high: int) -> Expression:
        return self.variable(Domain(low, high))

    def boolean(self) -> Literal:
        return self.integer(0, 1)

    def one_of(self, count: int, chosen: Literal) -> list[Literal]:
        """So many literals, of which one holds if `chosen` does, and otherwise none."""
        if count == 1:
            return [chosen]
        literals = [self.boolean() for _ in range(count)]
        self._constraint().exactly_one.literals.extend(_indices([*literals, ~chosen]))
        return literals

    def require(self, relation: Any, *only_if: Literal) -> None:
        """Add a linear relation. One between numbers arrives as True or False."""
        if relation is False:
            self._constraint().bool_or.literals.extend(_indices(~literal for literal in only_if))
        elif relation is not True:
            linear = self._constraint(only_if).linear
            linear.vars.extend(_indices(relation.vars))
            linear.coeffs.extend(relation.coeffs)
            shift = Domain(-relation.offset, -relation.offset)
            linear.domain.extend(relation.bounds.addition_with(shift).flattened_intervals())

    def confine(self, variable: Expression, domain: Domain, *only_if: Literal) -> None:
        self.require(native.BoundedLinearExpression(variable, domain), *only_if)

    def sum_of(self, terms: Iterable[tuple[int, Expression]]) -> Expression:
        """The sum of weight times expression."""
        pairs = list(terms)
        return native.LinearExpr.weighted_sum([x for _, x in pairs], [w for w, _ in pairs])

    def lookup(self, cases: Sequence[tuple[int, Literal]]) -> Expression:
        """The number that goes with the one literal that holds."""
        numbers = sorted({number for number, _ in cases})
        if len(numbers) <= 1:
            return sum(numbers)
        result = self.variable(Domain.from_values(numbers))
        for number, literal in cases:
            self.require(result == number, literal)
        least = numbers[0]
        self.require(result == least + self.sum_of((n - least, literal) for n, literal in cases))
        return result

    def maximum(self, expressions: Iterable[Expression], low: int, high: int) -> Expression:
        """A variable that equals the largest of the expressions, and must lie in this range."""
        result, constraint = self.integer(low, high), self._constraint().lin_max
        _write(constraint.target, result)
        for expression in expressions:
            _write(constraint.exprs.add(), expression)
        return result

    def interval(
        self, start: Expression, size: Expression, end: Expression, *only_if: Literal
    ) -> int:
        """Returns the interval's index."""
        interval = self._constraint(only_if).interval
        _write(interval.start, start)
        _write(interval.size, size)
        _write(interval.end, start + size if isinstance(size, int) else end)
        return self._constraint_count - 1

    def no_overlap(self, intervals: Sequence[int]) -> None:
        if len(intervals) > 1:
            self._constraint().no_overlap.intervals.extend(intervals)

    def circuit(self, arcs: Sequence[tuple[int, int, Literal]]) -> None:
        tails, heads, literals = zip(*arcs, strict=True)
        circuit = self._constraint().circuit
        circuit.tails.extend(tails)
        circuit.heads.extend(heads)
        circuit.literals.extend(_indices(literals))

    def minimise(self, variables: Sequence[Expression]) -> None:
        """The objective is their sum."""
        self.proto.clear_objective()
        self.proto.objective.vars.extend(_indices(variables))
        self.proto.objective.coeffs.extend([1] * len(variables))

    def hint(self, indices: Iterable[int], values: Iterable[int]) -> None:
        self.proto.clear_solution_hint()
        self.proto.solution_hint.vars.extend(list(indices))
        self.proto.solution_hint.values.extend(list(values))

    def count_ranges(self, count: int) -> None:
        """To be told before any are listed."""
        self._range_count += count
        if self._range_count > MAX_RANGES:
            raise TooLargeError(
                f"the calendars cut the start times into more than {MAX_RANGES:,} ranges, which "
                "is beyond one CP-SAT model"
            )
        self._poll()

    def count_arcs(self, count: int) -> None:
        """Likewise."""
        self._arc_count += count
        if self._arc_count > MAX_ARCS:
            raise TooLargeError(
                f"operations can follow each other with a changeover in more than {MAX_ARCS:,} "
                "ways, which is beyond one CP-SAT model"
            )

    def check_arithmetic(self) -> None:
        if native.CpSatHelper.validate_model(self.proto):
            raise TooLargeError(
                "the times and weights add up to more than CP-SAT's 64 bits; use a larger unit"
            )

    def _constraint(self, only_if: Sequence[Literal] = ()) -> Any:
        self._constraint_count += 1
        if self._constraint_count % _CONSTRAINTS_BETWEEN_POLLS == 0:
            self._poll()
        constraint = self.proto.constraints.add()
        for literal in only_if:
            if literal is not self.true:
                constraint.enforcement_literal.append(literal.index)
        return constraint

    def _poll(self) -> None:
        if self._is_over():
            raise AbandonedError


def _indices(variables: Iterable[Expression]) -> list[int]:
    return [variable.index for variable in variables]


def _write(target: Any, expression: Expression) -> None:
    if isinstance(expression, int):
        target.offset = expression
    else:
        flat = native.FlatIntExpr(expression)
        target.vars.extend(_indices(flat.vars))
        target.coeffs.extend(flat.coeffs)
        target.offset = flat.offset
