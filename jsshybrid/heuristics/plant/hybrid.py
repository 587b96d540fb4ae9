"""The method `hybrid` on a plant."""

from functools import partial

from jsshybrid.engine.search import Search
from jsshybrid.heuristics.hybrid import patience_with_windows
from jsshybrid.heuristics.hybrid.evolution import PACE, Evolution
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.heuristics.plant import due_dates
from jsshybrid.heuristics.plant.breeding import PlantBreeder
from jsshybrid.heuristics.plant.exact_help import PlantExactHelp
from jsshybrid.heuristics.plant.tabu import Ground, suits_tabu
from jsshybrid.heuristics.plant.windows import PlantWindows

# A move on a plant takes about this many times as long as one on a plain shop.
_SLOWER = 3


def run(search: Search, parameters: Parameters) -> None:
    exact = PlantExactHelp(search, parameters)
    exact.begin()
    if search.clash is not None or search.stopped or exact.has_finished:
        return
    if suits_tabu(search.instance):
        _search_by_tabu(search, parameters, exact)
    else:
        due_dates.improve(search, parameters, exact.take_turn)


def _search_by_tabu(search: Search, parameters: Parameters, exact: PlantExactHelp) -> None:
    ground = Ground.of(search, parameters)
    if patience := patience_with_windows(search.instance, parameters):
        PlantWindows(ground).sweep(exact.take_turn, patience)
    if search.can_go_on:
        new_breeder = partial(PlantBreeder, ground)
        Evolution(search, parameters, new_breeder, exact.take_turn, PACE / _SLOWER).run()
