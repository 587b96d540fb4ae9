"""The method `cpsat`: the whole shop as intervals that must not overlap."""

from dataclasses import dataclass
from typing import Literal

from jsshybrid.engine import parameters as base
from jsshybrid.engine.parameters import option
from jsshybrid.engine.search import Search
from jsshybrid.models.cpsat import solver as cpsat
from jsshybrid.models.exact_solver import problem_below_incumbent
from jsshybrid.models.problem import Problem


@dataclass(frozen=True, kw_only=True)
class Parameters(base.Parameters):
    settings: Literal["proof", "default"] | None = option(
        None, "CP-SAT's settings: ours for proofs, or its defaults; auto goes by size."
    )
    warm_start: bool = option(True, "Give CP-SAT the first schedule, its makespan and the bound.")
    options: str = option("", "CP-SAT's own parameters, as 'name: value name: value'.")

    def __post_init__(self) -> None:
        super().__post_init__()
        cpsat.check_options(self.options)


def run(search: Search, parameters: Parameters) -> None:
    if parameters.warm_start:
        problem, hint = problem_below_incumbent(search)
    else:
        problem, hint = Problem.of(search.instance, upper=search.instance.horizon), None

    presets = {"proof": cpsat.PROOF_SETTINGS, "default": "", None: cpsat.settings_by_size(problem)}
    solver = cpsat.Solver(search, f"{presets[parameters.settings]} {parameters.options}")
    solver.take_over(problem, hint)
