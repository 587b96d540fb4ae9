"""What can be set in `hybrid`, and so in the engines. The switches serve ablations."""

from dataclasses import dataclass
from typing import Literal, get_args

from jsshybrid.engine import parameters as base
from jsshybrid.engine.parameters import option
from jsshybrid.engine.solution import Source
from jsshybrid.errors import InputError
from jsshybrid.problem.features import DUE_DATES, FLOW_TIME
from jsshybrid.problem.instance import Instance

Crossover = Literal["blend", "jobs", "time"]
WorkRule = Literal["mwkr", "look-ahead", "slope", "mor", "spt", "lpt", "random"]
DueDateRule = Literal["atcs", "edd", "slack"]
#: The priority rules of dispatch.
Rule = Literal[WorkRule, DueDateRule]


def rules_to_try(named: Rule | None, instance: Instance) -> tuple[Rule, ...]:
    """The one that is named, or else all that suit. Under `flow-time`, a job is due at once."""
    has_due_dates = DUE_DATES in instance.features or instance.objective == FLOW_TIME
    usable = (get_args(DueDateRule) if has_due_dates else ()) + get_args(WorkRule)
    if named not in (None, *usable):
        raise InputError(f"the rule {named} needs due dates, and this shop has none")
    return usable if named is None else (named,)


@dataclass(frozen=True, kw_only=True)
class Parameters(base.Parameters):
    strategy: Literal["population", "windows"] | None = option(
        None, "How the search is organised; auto takes windows for large shops."
    )
    population: int | None = option(None, "Members of the population.", low=2, high=1000)
    child_moves: int | None = option(
        None, "Moves of local search on each offspring.", low=1, high=10**9
    )
    tenure: int = option(
        4, "Scales the moves for which a reversed arc stays so.", low=1, high=10**6
    )
    crossover: Crossover | None = option(
        None, "How parents are combined; auto is blend, and with alternatives any of three."
    )
    diversity: float = option(
        0.4, "The distance kept between members at first, as a share of their mean.", low=0
    )
    flow_order: bool = option(True, "Begin with the jobs in order of how their work is staged.")
    mean_field: bool = option(True, "On job shops, begin where a relaxation spreads the load.")
    window: int | None = option(None, "Operations in a time window.", low=2)
    look_ahead: bool = option(True, "On large shops, try dispatch that looks at the next queues.")
    packing: bool = option(True, "On large job shops, try dispatch with backtracking at the bound.")
    proof: bool = option(True, "Let a prover raise the bound and prove the optimum.")
    lns: bool = option(True, "On open and partial shops, let the prover re-solve parts.")
    prover: Literal["exact", "cpsat"] | None = option(
        None, "Which one; auto is the native prover wherever the shop fits it."
    )
    annealing: bool = option(True, "On large job shops, anneal before the windows.")
    loosening: bool = option(True, "Between tabu moves, swap wherever that gains slack.")
    beams: bool = option(True, "For sums of lateness, begin with beam searches guided by prices.")
    tuning: bool = option(True, "On large plants, tune a dispatch rule before annealing.")

    def crossover_or(self, usual: int) -> int:
        """As the kernels number them."""
        return usual if self.crossover is None else get_args(Crossover).index(self.crossover)

    @property
    def allows_cpsat_first(self) -> bool:
        return self.proof and self.prover != "exact"

    @property
    def opening_source(self) -> Source:
        """Dispatching is this method's own first step."""
        return "method"
