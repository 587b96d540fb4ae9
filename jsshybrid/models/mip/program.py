"""A linear Pyomo model as plain lists, which HiGHS or another process can be handed."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from jsshybrid.errors import InputError

_ROW_TOLERANCE = 1e-5


class Column(NamedTuple):
    lower: float
    upper: float
    is_integer: bool
    #: Its value in the warm start.
    value: float | None


class Row(NamedTuple):
    lower: float
    upper: float
    columns: list[int]
    coefficients: list[float]


@dataclass
class Program:
    """Minimise the first column."""

    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    @property
    def has_warm_start(self) -> bool:
        return all(column.value is not None for column in self.columns)

    def broken_row(self, values: list[float], ticks: int) -> int | None:
        """A row that fails once the integers, and the first `ticks` columns, are whole."""
        whole = [
            round(value) if column.is_integer or index < ticks else value
            for index, (column, value) in enumerate(zip(self.columns, values, strict=True))
        ]
        for index, row in enumerate(self.rows):
            total = math.fsum(map(operator.mul, row.coefficients, (whole[c] for c in row.columns)))
            if not row.lower - _ROW_TOLERANCE <= total <= row.upper + _ROW_TOLERANCE:
                return index
        return None


class Answer(NamedTuple):
    """A solver's last word. The bound is infinite if the program is infeasible."""

    values: list[float] | None = None
    bound: float = -math.inf
    nodes: int = 0


def constraints_of(model: Any) -> list[Any]:
    """In the order of the program's rows."""
    return list(model.component_data_objects(pyo.Constraint, active=True))


def flatten(model: Any, leading: list[Any], stopped: Callable[[], bool]) -> Program | None:
    """The model's program, whose first columns are the `leading` variables. None if stopped."""
    program, places = Program(), dict[int, int]()

    def place(variable: Any) -> int:
        if id(variable) not in places:
            if not (variable.is_integer() or variable.is_continuous()):
                raise InputError(f"the domain of the variable {variable.name} is no plain range")
            places[id(variable)] = len(program.columns)
            bounds = (variable.value,) * 2 if variable.fixed else variable.bounds
            program.columns.append(Column(*_range(*bounds), variable.is_integer(), variable.value))
        return places[id(variable)]

    for variable in leading:
        place(variable)
    for constraint in constraints_of(model):
        if stopped():
            return None
        terms = generate_standard_repn(constraint.body, quadratic=False)
        if not terms.is_linear():
            raise InputError(f"the constraint {constraint.name} is not linear")
        lower, upper = _range(constraint.lb, constraint.ub)
        columns = [place(variable) for variable in terms.linear_vars]
        row = Row(lower - terms.constant, upper - terms.constant, columns, list(terms.linear_coefs))
        program.rows.append(row)
    return program


def _range(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else lower, math.inf if upper is None else upper
