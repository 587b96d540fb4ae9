"""The method `hybrid` on a plant."""

from dataclasses import replace
from functools import partial

from jsshybrid.engine.search import Search
from jsshybrid.heuristics.hybrid import patience_with_windows
from jsshybrid.heuristics.hybrid.evolution import PACE, Evolution
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.heuristics.hybrid.stand_in import let_cpsat_stand_in
from jsshybrid.heuristics.plant import due_dates
from jsshybrid.heuristics.plant.breeding import PlantBreeder
from jsshybrid.heuristics.plant.exact_help import PlantExactHelp
from jsshybrid.heuristics.plant.tabu import Ground, suits_tabu
from jsshybrid.heuristics.plant.windows import PlantWindows

# Sizes are planned as if a move took so many times as long as on a plain shop. It is two or three
# times, and plants also gain from more generations of shorter searches.
_SLOWER = 5
# Members must be kept further apart, or their machines soon become the same.
_MORE_DIVERSITY = 1.5


def run(search: Search, parameters: Parameters) -> None:
    exact = PlantExactHelp(search, parameters)
    exact.begin()
    if search.clash is not None or search.stopped or exact.has_finished:
        return
    let_cpsat_stand_in(search, parameters)
    if suits_tabu(search.instance):
        _search_by_tabu(search, parameters, exact)
    else:
        if parameters.crossover is not None:
            search.notify("hybrid does not use crossover on this plant.")
        due_dates.improve(search, parameters, exact.take_turn)


def _search_by_tabu(search: Search, parameters: Parameters, exact: PlantExactHelp) -> None:
    ground = Ground.of(search, parameters)
    if patience := patience_with_windows(search.instance, parameters):
        PlantWindows(ground).sweep(exact.take_turn, patience)
    if search.can_go_on:
        new_breeder = partial(PlantBreeder, ground)
        apart = replace(parameters, diversity=_MORE_DIVERSITY * parameters.diversity)
        Evolution(search, apart, new_breeder, exact.take_turn, PACE / _SLOWER).run()
