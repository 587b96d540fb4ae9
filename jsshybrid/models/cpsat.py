"""The method `cpsat`: the whole shop as intervals that must not overlap."""

from dataclasses import dataclass
from typing import Literal

from jsshybrid import parameters as base
from jsshybrid.models import sat
from jsshybrid.models.problem import Problem
from jsshybrid.models.solver import problem_below_incumbent
from jsshybrid.parameters import option
from jsshybrid.search import Search


@dataclass(frozen=True, kw_only=True)
class Parameters(base.Parameters):
    settings: Literal["proof", "default"] | None = option(
        None, "CP-SAT's settings: ours for proofs, or its defaults; auto goes by size."
    )
    warm_start: bool = option(True, "Give CP-SAT the first schedule, its makespan and the bound.")
    options: str = option("", "CP-SAT's own parameters, as 'name: value name: value'.")

    def __post_init__(self) -> None:
        super().__post_init__()
        sat.check_options(self.options)


def run(search: Search, parameters: Parameters) -> None:
    if parameters.warm_start:
        problem, hint = problem_below_incumbent(search)
    else:
        problem, hint = Problem.of(search.instance, upper=search.instance.horizon), None

    presets = {"proof": sat.PROOF_SETTINGS, "default": "", None: sat.settings_by_size(problem)}
    solver = sat.Solver(search, f"{presets[parameters.settings]} {parameters.options}")
    solver.take_over(problem, hint)
