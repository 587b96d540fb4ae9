"""The method `dispatch` on a plant: each rule as it is, and then with noise."""

import itertools

from jsshybrid.engine.search import Search
from jsshybrid.heuristics.dispatch import Parameters, rules_to_try
from jsshybrid.heuristics.plant.construction import Dispatcher
from jsshybrid.heuristics.plant.rules import has_due_dates, named_rule
from jsshybrid.kernels.plant.arrays import new_plant_arrays


def run(search: Search, parameters: Parameters) -> None:
    names = rules_to_try(parameters.rule, has_due_dates=has_due_dates(search.instance))
    plant, workers = new_plant_arrays(search.instance), min(search.budget.workers, len(names))

    def work(worker: int) -> None:
        dispatcher, series = Dispatcher(search.instance, plant), []
        for index in range(worker, len(names), workers):
            rng = search.rng(index)
            rule = named_rule(dispatcher, names[index], rng)
            series.append(dispatcher.attempts(rule, rng, is_named=len(names) == 1))
        # The rules take turns, so that a short limit leaves none untried.
        for attempts in itertools.islice(itertools.cycle(series), len(series) * passes):
            if search.is_settled or not search.claim():
                return
            if (plan := next(attempts)) is not None:
                search.offer(plan.starts, dispatcher.machines_of(plan))
            search.count()

    passes = 1 + parameters.passes
    search.run_workers(work, workers)
