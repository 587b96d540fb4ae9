"""The method `mip`: the whole shop as a disjunctive mixed-integer program."""

import logging
from dataclasses import dataclass

from jsshybrid.engine import parameters as base
from jsshybrid.engine.parameters import option
from jsshybrid.engine.search import Search
from jsshybrid.errors import InputError
from jsshybrid.models.exact_solver import problem_below_incumbent
from jsshybrid.models.mip import solver as mip
from jsshybrid.models.mip.formulation import unit_of

_logger = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Parameters(base.Parameters):
    solver: str = option("highs", "HiGHS, or Pyomo's name of another solver that is installed.")
    warm_start: bool = option(True, "Give the solver the first schedule.")
    options: str = option("", "The solver's own options, as 'name: value name: value'.")

    def __post_init__(self) -> None:
        super().__post_init__()
        mip.parse_options(self.options, self.solver)


def check_budget(search: Search, parameters: Parameters) -> None:
    if parameters.solver != "highs" and search.budget.iterations is not None:
        raise InputError("only HiGHS takes a limit on iterations; give other solvers a time limit")


def run(search: Search, parameters: Parameters) -> None:
    check_budget(search, parameters)
    problem, hint = problem_below_incumbent(search)
    if (unit := unit_of(problem)) > problem.grain:
        _logger.warning(
            "These times are too fine for a MIP solver, which sees them rounded down to multiples "
            "of %s. Its answers are checked exactly, so a proof takes longer than with cpsat.",
            search.instance.time_scale.format(unit),
        )
    solver = mip.Solver(search, parameters.solver, parameters.options)
    solver.take_over(problem, hint if parameters.warm_start else None)
