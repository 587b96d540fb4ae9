"""The default method. It picks its parts by the shop's size and shape, and by the budget."""

from jsshybrid.heuristics.hybrid.evolution import evolve
from jsshybrid.heuristics.hybrid.opening import open_large_shop
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.heuristics.hybrid.windows import sweep_windows
from jsshybrid.kernels.shop import new_shop
from jsshybrid.search import Search

__all__ = ["Parameters", "run"]

# From here on a move on the whole graph is too slow for a population to converge.
_WINDOWS_FROM = 2500


def run(search: Search, parameters: Parameters) -> None:
    shop = new_shop(search.instance)
    is_large = search.instance.operation_count > _WINDOWS_FROM
    if parameters.strategy == "windows" or (parameters.strategy is None and is_large):
        open_large_shop(search, shop, parameters)
        sweep_windows(search, shop, parameters)
    else:
        evolve(search, shop, parameters)
