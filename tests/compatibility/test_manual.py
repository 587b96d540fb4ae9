"""The one example of release 1's manual whose imports have moved: a method of one's own."""

from dataclasses import dataclass

from jsshybrid.methods import METHODS, Method
from jsshybrid.search import Search

import jsshybrid as jss
from jsshybrid import parameters as base
from jsshybrid.heuristics.dispatch import forward_backward
from jsshybrid.kernels.shop import new_shop


@dataclass(frozen=True, kw_only=True)
class Parameters(base.Parameters):
    levels: int = base.option(100, "How many random priorities there are.", low=1)


def run(search: Search, parameters: Parameters) -> None:
    shop = new_shop(search.instance)

    def work(worker: int) -> None:
        rng = search.rng(worker)
        while search.claim():
            priorities = rng.integers(parameters.levels, size=len(shop.durations))
            search.offer(next(forward_backward(shop, priorities)))
            search.count()

    search.run_workers(work)


def test_a_method_written_for_release_1_runs(monkeypatch):
    monkeypatch.setitem(METHODS, "mine", Method("mine", __name__, "Random priorities.", "passes"))
    result = jss.solve(
        jss.read("ta01"), "mine", iterations=300, workers=1, parameters={"levels": 9}
    )
    assert (result.iterations, result.parameters) == (300, {"levels": 9})
    assert "schedule_source" not in result.statistics
