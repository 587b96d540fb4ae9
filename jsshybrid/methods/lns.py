"""The method `lns`: large-neighbourhood search from the first schedule on."""

from contextlib import suppress

from jsshybrid.engine.methods import find_method
from jsshybrid.engine.search import Search
from jsshybrid.errors import UnsupportedError
from jsshybrid.models.closing import Closing
from jsshybrid.models.cpsat.limits import MAX_MODES, fits_whole
from jsshybrid.models.exact_solver import TooLargeError
from jsshybrid.problem.features import MAKESPAN, PLAIN, beyond, require_taken
from jsshybrid.search.engine import Engine
from jsshybrid.search.engines import engine_for
from jsshybrid.search.evolution import Evolution
from jsshybrid.search.lns import Parameters, improve
from jsshybrid.search.phase import Phase

__all__ = ["Parameters", "run"]


def run(search: Search, parameters: Parameters, options: str = "") -> None:
    engine, instance = engine_for(search), search.instance
    if parameters.subsolver not in engine.subsolvers:
        raise UnsupportedError(
            f"lns with the subsolver {parameters.subsolver} cannot take "
            f"{beyond(instance.features, PLAIN)}; use the subsolver cpsat"
        )
    if parameters.subsolver == "exact":
        require_taken(
            instance.features, find_method("exact").features, "lns with the subsolver exact"
        )
    if search.best is None:
        _find_first(engine)
    improve(engine, parameters, options)
    if search.is_settled and instance.objective != MAKESPAN and fits_whole(instance):
        _closing(engine).shorten()


def _find_first(engine: Engine) -> None:
    from jsshybrid.search.pins import meet_pins

    search, instance = engine.search, engine.instance
    if not fits_whole(instance):
        meet_pins(search, seconds=search.remaining / 2)
    # Any schedule at all is in reach of a larger model than a good one is.
    if search.best is None and search.conflict is None and len(instance.modes) <= MAX_MODES:
        with suppress(TooLargeError):
            _closing(engine, search.budget.workers).find_first()
    if search.best is None and search.conflict is None:
        meet_pins(search, seconds=search.remaining)
    if search.best is None and search.conflict is None:
        Evolution(engine, Phase(search, 1.0, wants_any=True), lambda _: None).run()


def _closing(engine: Engine, workers: int = 1) -> Closing:
    from jsshybrid.models.cpsat.solver import CpSat

    return Closing(CpSat(engine.search, workers=workers), engine.left_shift)
