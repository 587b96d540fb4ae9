"""The default method. It picks its parts by the shop's size and shape, and by the budget."""

import math
from functools import partial

from jsshybrid.engine.search import Search
from jsshybrid.heuristics.hybrid.annealing import Annealing, suits_annealing
from jsshybrid.heuristics.hybrid.breeding import Breeder
from jsshybrid.heuristics.hybrid.education import speedup
from jsshybrid.heuristics.hybrid.evolution import PACE, Evolution
from jsshybrid.heuristics.hybrid.exact_help import ExactHelp
from jsshybrid.heuristics.hybrid.founders import is_staged
from jsshybrid.heuristics.hybrid.opening import open_large_shop
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.heuristics.hybrid.stand_in import let_cpsat_stand_in
from jsshybrid.heuristics.hybrid.windows import sweep_windows
from jsshybrid.instance import Instance
from jsshybrid.kernels.shop import new_shop

__all__ = ["Parameters", "run"]

# From here on a move on the whole graph is too slow for a population to converge.
_WINDOWS_FROM, _ANNEALING_FROM = 2500, 2000
# Windows cannot reorder whole jobs. So up to this size a population searches a shop with few
# jobs, and takes over from windows that have stalled.
_POPULATION_UP_TO, _FEW_JOBS, _IDLE_ROUNDS = 20_000, 15, 10
# Where routes share a direction, that order matters most.
_STAGED_POPULATION_UP_TO, _STAGED_IDLE_ROUNDS = 100_000, 3


def run(search: Search, parameters: Parameters) -> None:
    let_cpsat_stand_in(search, parameters)
    shop = new_shop(search.instance)
    exact = ExactHelp(search, shop, parameters)
    staged = is_staged(search.instance, shop)
    anneals = parameters.annealing and suits_annealing(search.instance, shop)
    if patience := patience_with_windows(
        search.instance, parameters, anneals=anneals, staged=staged
    ):
        open_large_shop(search, shop, parameters)
        if anneals and search.can_go_on:
            Annealing(search, shop, staged=staged).run()
        sweep_windows(search, shop, parameters, exact, patience)
    if search.can_go_on:
        new_breeder = partial(Breeder, search, shop, parameters)
        pace = PACE * speedup(shop)
        Evolution(search, parameters, new_breeder, exact.take_turn, pace).run()


def patience_with_windows(
    instance: Instance, parameters: Parameters, *, anneals: bool = False, staged: bool = False
) -> float:
    """The idle rounds of windows after which a population takes over; 0 leaves windows out."""
    count = instance.operation_count
    if parameters.strategy is not None:
        return math.inf if parameters.strategy == "windows" else 0
    if count > (_STAGED_POPULATION_UP_TO if staged else _POPULATION_UP_TO):
        return math.inf
    is_large = count > (_ANNEALING_FROM if anneals and not staged else _WINDOWS_FROM)
    if count <= _POPULATION_UP_TO and not (is_large and instance.job_count > _FEW_JOBS):
        return 0
    return _STAGED_IDLE_ROUNDS if staged else _IDLE_ROUNDS
