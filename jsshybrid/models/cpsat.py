"""The method `cpsat`: the whole shop as intervals that must not overlap."""

from dataclasses import dataclass
from typing import Literal

from jsshybrid import parameters as base
from jsshybrid.arrays import IntArray
from jsshybrid.models import sat
from jsshybrid.models.problem import Problem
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
        hint = search.incumbent
        upper = int((hint + search.instance.durations).max())
        problem = Problem.of(search.instance, lower=search.lower_bound, upper=upper)
    else:
        hint, problem = None, Problem.of(search.instance, upper=search.instance.horizon)

    presets = {"proof": sat.PROOF_SETTINGS, "default": "", None: sat.settings_by_size(problem)}

    def offer(starts: IntArray) -> None:
        search.offer(problem.left_shifted(starts))

    solver = sat.Solver(
        search,
        f"{presets[parameters.settings]} {parameters.options}",
        steps=search.budget.iterations,
        workers=search.budget.workers,
        on_schedule=offer,
        on_bound=search.raise_bound,
    )
    outcome = solver.solve(problem, hint)
    search.count(min(outcome.steps, search.budget.iterations or outcome.steps))
    search.raise_bound(outcome.bound)
