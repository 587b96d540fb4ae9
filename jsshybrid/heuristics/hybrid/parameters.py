"""What can be set in `hybrid`. Nothing needs to be: the switches serve ablations."""

from dataclasses import dataclass
from typing import Literal

from jsshybrid.engine import parameters as base
from jsshybrid.engine.parameters import option
from jsshybrid.engine.solution import Source

Crossover = Literal["blend", "jobs", "time"]


@dataclass(frozen=True, kw_only=True)
class Parameters(base.Parameters):
    strategy: Literal["population", "windows"] | None = option(
        None, "How the search is organised; auto takes windows for large shops."
    )
    population: int | None = option(None, "Members of the population.", low=2, high=1000)
    child_moves: int | None = option(None, "Tabu moves on each child.", low=1, high=10**9)
    tenure: int = option(
        4, "Scales the moves for which a reversed arc stays so.", low=1, high=10**6
    )
    crossover: Crossover | None = option(
        None, "How parents are combined; auto is blend, and on plants any of the three."
    )
    diversity: float = option(
        0.4, "The distance kept between members at first, as a share of the founders'.", low=0
    )
    flow_order: bool = option(True, "Begin with the jobs in order of how their work is staged.")
    window: int | None = option(None, "Operations in a time window.", low=2)
    look_ahead: bool = option(True, "On large shops, try dispatch that looks at the next queues.")
    packing: bool = option(True, "On large job shops, try dispatch with backtracking at the bound.")
    proof: bool = option(True, "Let a prover raise the bound and prove the optimum.")
    lns: bool = option(True, "Let it re-solve parts of the best schedule.")
    prover: Literal["exact", "cpsat"] | None = option(
        None, "Which one; auto is the native prover wherever the shop fits it."
    )
    annealing: bool = option(True, "On large job shops, anneal before the windows.")
    loosening: bool = option(True, "Between tabu moves, swap wherever that gains slack.")

    @property
    def opening_source(self) -> Source:
        """Dispatching is this method's own first step."""
        return "method"
