"""The default method. Its engine picks the parts by the shop's size and shape and the budget."""

import math
from collections.abc import Callable

from jsshybrid.engine.search import Search
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.search.engine import Engine, Windows
from jsshybrid.search.engines import engine_for
from jsshybrid.search.evolution import Evolution
from jsshybrid.search.parameters import Parameters
from jsshybrid.search.phase import Phase
from jsshybrid.search.turns import ExactTurns

__all__ = ["Parameters", "run"]

# Under another objective, the plan is shortened with this share of the budget. If the value is
# proved optimal, that takes so many moves at most.
_SHORTENING, _BRIEF_PER_OPERATION, _BRIEF = 0.01, 2000, 2_000_000
# A short annealing ends after this share of the budget, for those who stop early. Where a proof may
# end the run, shorter ones come before it.
_PREVIEW, _GLIMPSES = 0.095, (0.003, 0.01, 0.03)


def run(search: Search, parameters: Parameters) -> None:
    engine, usual = engine_for(search, parameters), Parameters()
    if idle := [key for key in engine.unused if getattr(parameters, key) != getattr(usual, key)]:
        search.notify(f"hybrid does not use {', '.join(idle)} on this {search.instance.category}.")
    turns = ExactTurns(engine)
    turns.find_first()
    if search.conflict is None:
        improve(engine, turns.take)


def improve(engine: Engine, take_turn: Callable[[int], object]) -> None:
    """Use up the budget. Workers call `take_turn` with their number between slices of work."""
    search = engine.search
    until = 1.0 if search.instance.objective == MAKESPAN else 1 - _SHORTENING
    engine.construct(Phase(search, until))
    if (phase := Phase(search, until)).goes_on and (patience := engine.patience(phase)):
        if search.best is None:
            Evolution(engine, Phase(search, until, wants_any=True), take_turn).run()
        previews = (*_GLIMPSES * engine.tries_proof, _PREVIEW)
        for share in (*previews * engine.cools, until):
            if (phase := Phase(search, share)).goes_on and search.spent < share:
                _sweep(search, engine.windows(), phase, take_turn, patience)
    if (phase := Phase(search, until)).goes_on:
        Evolution(engine, phase, take_turn).run()
    brief = min(_BRIEF_PER_OPERATION * search.instance.operation_count, _BRIEF)
    phase = Phase(search, 1.0, shortens=brief if search.is_settled else math.inf)
    _sweep(search, engine.shortening(), phase, lambda _: None, math.inf)


def _sweep(
    search: Search,
    windows: Windows | None,
    phase: Phase,
    take_turn: Callable[[int], object],
    patience: float,
) -> None:
    idle = 0
    while windows and (before := search.best) and phase.goes_on and idle < patience:
        windows.sweep(phase)
        idle = idle + 1 if search.best is before else 0
        search.run_workers(take_turn)
