"""The method `mip`: the whole shop as a disjunctive mixed-integer program."""

from dataclasses import dataclass

from jsshybrid.engine import parameters as base
from jsshybrid.engine.parameters import option
from jsshybrid.engine.search import Search
from jsshybrid.errors import InputError
from jsshybrid.models.closing import Closing
from jsshybrid.models.mip.formulation import Units
from jsshybrid.models.mip.solver import Mip, parse_options
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.search.engines import engine_for


@dataclass(frozen=True, kw_only=True)
class Parameters(base.Parameters):
    solver: str = option("highs", "HiGHS, or Pyomo's name of another solver that is installed.")
    warm_start: bool = option(True, "Give the solver the first schedule.")
    options: str = option("", "The solver's own options, as 'name: value name: value'.")

    def __post_init__(self) -> None:
        super().__post_init__()
        parse_options(self.options, self.solver)


def run(search: Search, parameters: Parameters) -> None:
    if parameters.solver != "highs" and search.budget.iterations is not None:
        raise InputError("only HiGHS takes a limit on iterations; give other solvers a time limit")
    whole = SubProblem.whole(search.instance, search.schedule)
    if (exact := Units.exact(whole)).within_precision(whole) != exact:
        search.notify(
            "These times or weights are too fine for a MIP solver, which sees them rounded. Its "
            "schedules and its bound hold, but a proof is slower or fails; cpsat rounds nothing."
        )
    solver = Mip(search, parameters.solver, parameters.options, warm_start=parameters.warm_start)
    solver.is_counted, solver.workers = True, search.budget.workers
    Closing(solver, engine_for(search).left_shift).to_the_end()
