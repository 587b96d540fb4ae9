"""The search of `hybrid` for due dates and calendars. It takes every plant and every objective."""

from collections.abc import Callable

from jsshybrid.engine.search import Search
from jsshybrid.features import MAKESPAN
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.heuristics.plant.due_dates.breeding import Breeding
from jsshybrid.heuristics.plant.due_dates.phase import Phase
from jsshybrid.heuristics.plant.due_dates.scouting import scout
from jsshybrid.heuristics.plant.due_dates.sweeps import Sweeps
from jsshybrid.heuristics.plant.due_dates.tuning import tune_rule
from jsshybrid.heuristics.plant.due_dates.workshop import Workshop

# Shares of the budget.
_TUNING, _SHORTENING = 0.2, 0.01
# Once the value is proved optimal, the plan is shortened with so many moves at most.
_BRIEF_PER_OPERATION, _BRIEF = 2000, 2_000_000


def improve(search: Search, parameters: Parameters, take_turn: Callable[[int], object]) -> None:
    """Use up the budget. Each worker calls `take_turn` with its number between slices of work."""
    instance, workshop = search.instance, Workshop(search)
    until = 1.0 if instance.objective == MAKESPAN else 1 - _SHORTENING
    sketches = scout(workshop, Phase(search, until))
    if (breeding := Breeding(workshop, parameters, Phase(search, until))).is_promising:
        breeding.run(take_turn, sketches)
    else:
        if search.best is None:
            Breeding(workshop, parameters, Phase(search, until, wants_any=True)).run(take_turn)
        tune_rule(
            workshop, Phase(search, _TUNING / 5 if instance.objective == MAKESPAN else _TUNING)
        )
        Sweeps(workshop, parameters, take_turn).improve(Phase(search, until))
    if instance.objective != MAKESPAN:
        brief = min(_BRIEF_PER_OPERATION * instance.operation_count, _BRIEF)
        moves = brief if search.is_settled else None
        Sweeps(workshop, parameters, lambda _: None).shorten(moves)
