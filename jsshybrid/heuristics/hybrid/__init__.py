"""The default method. It picks its parts by the shop's size and shape, and by the budget."""

import math

from jsshybrid.engine.search import Search
from jsshybrid.heuristics.hybrid.evolution import evolve
from jsshybrid.heuristics.hybrid.exact_help import ExactHelp
from jsshybrid.heuristics.hybrid.opening import open_large_shop
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.heuristics.hybrid.windows import sweep_windows
from jsshybrid.kernels.shop import new_shop

__all__ = ["Parameters", "run"]

# From here on a move on the whole graph is too slow for a population to converge.
_WINDOWS_FROM = 2500
# Windows cannot reorder whole jobs. So up to this size a population searches a shop with few
# jobs, and takes over from windows that have stalled.
_POPULATION_UP_TO, _FEW_JOBS, _IDLE_ROUNDS = 20_000, 15, 10


def run(search: Search, parameters: Parameters) -> None:
    shop, count = new_shop(search.instance), search.instance.operation_count
    exact = ExactHelp(search, shop, parameters)
    is_free = parameters.strategy is None
    windows_from = _POPULATION_UP_TO if search.instance.job_count <= _FEW_JOBS else _WINDOWS_FROM
    if parameters.strategy == "windows" or (is_free and count > windows_from):
        open_large_shop(search, shop, parameters)
        patience = _IDLE_ROUNDS if is_free and count <= _POPULATION_UP_TO else math.inf
        sweep_windows(search, shop, parameters, exact, patience)
    if search.can_go_on:
        evolve(search, shop, parameters, exact)
