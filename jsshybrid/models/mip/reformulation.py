"""A user's Pyomo model as linear constraints alone. What cannot be put so is refused by name."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct, Disjunction

from jsshybrid.errors import InputError
from jsshybrid.models.mip.program import constraints_of

# Constraints, and the components that constrain nothing by themselves.
_UNDERSTOOD = (
    *(pyo.Constraint, pyo.Objective, pyo.Var, pyo.BooleanVar, pyo.Block, pyo.Expression),
    *(pyo.Param, pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck),
)
_TRANSFORMATIONS = {
    pyo.LogicalConstraint: "contrib.logical_to_disjunctive",
    Disjunction: "gdp.bigm",
}


def linearised(model: Any, *, also: Sequence[type] = ()) -> Any:
    """A copy with disjunctions and logic made linear. It may keep components of `also`."""
    copy = model.clone()
    for kind, transformation in _TRANSFORMATIONS.items():
        if names := [part.name for part in copy.component_objects(kind, active=True)]:
            try:
                with LoggingIntercept(module="pyomo"):
                    pyo.TransformationFactory(transformation).apply_to(copy)
            except Exception as error:  # Pyomo's are of many types.
                raise InputError(f"{', '.join(names)} cannot be made linear: {error}") from None
    for part in copy.component_objects(active=True):
        if part.ctype not in (*_UNDERSTOOD, *also) and _is_in_force(part):
            advice = "put it in a Disjunction" if part.ctype is Disjunct else "use linear ones"
            raise InputError(f"the {part.ctype.__name__} {part.name} is not supported; {advice}")
    return copy


def _is_in_force(part: Any) -> bool:
    members = part.values() if hasattr(part, "values") else [part]
    return any(getattr(member, "active", True) for member in members)


def pin_makespan(model: Any, ends: Sequence[Any], horizon: int) -> None:
    """If a user's constraint names the makespan, let that be the last end, and never above it."""
    theirs = (row for row in constraints_of(model) if row.parent_component() is not model.finish)
    if any(used is model.makespan for row in theirs for used in identify_variables(row.body)):
        model.pinned_makespan = block = pyo.Block()
        block.is_last = pyo.Var(range(len(ends)), domain=pyo.Binary)
        block.rows = pyo.ConstraintList()
        block.rows.add(sum(block.is_last.values()) == 1)
        for end, is_last in zip(ends, block.is_last.values(), strict=True):
            block.rows.add(model.makespan <= end + horizon * (1 - is_last))
