"""The method `dispatch` on a plant."""

import itertools

from jsshybrid.engine.search import Search
from jsshybrid.heuristics.dispatch import Parameters
from jsshybrid.heuristics.plant.construction import Dispatcher


def run(search: Search, parameters: Parameters) -> None:
    dispatcher = Dispatcher(search.instance)
    attempts = dispatcher.attempts(dispatcher.rule_by(dispatcher.latest_starts()), search.rng())
    for plan in itertools.islice(attempts, 1 + parameters.passes):
        if not search.claim():
            return
        if plan is not None:
            search.offer(plan.starts, dispatcher.machines_of(plan))
        search.count()
