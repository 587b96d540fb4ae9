"""A linear Pyomo model as plain lists, which HiGHS or another process can be handed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from jsshybrid.errors import InputError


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


class Answer(NamedTuple):
    """A solver's last word. The bound is infinite if the program is infeasible."""

    values: list[float] | None = None
    bound: float = -math.inf
    nodes: int = 0


def flatten(model: Any, leading: list[Any], stopped: Callable[[], bool]) -> Program | None:
    """The model's program, whose first columns are the `leading` variables. None if stopped."""
    program, places = Program(), dict[int, int]()

    def place(variable: Any) -> int:
        if id(variable) not in places:
            places[id(variable)] = len(program.columns)
            bounds = (variable.value,) * 2 if variable.fixed else variable.bounds
            program.columns.append(Column(*_range(*bounds), variable.is_integer(), variable.value))
        return places[id(variable)]

    for variable in leading:
        place(variable)
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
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
