"""What every method on a plant starts from: a dispatched schedule, and the quick bounds."""

import itertools

from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import Source
from jsshybrid.heuristics.dispatch import DueDateRule, Rule, rules_to_try
from jsshybrid.heuristics.plant.construction import Dispatcher
from jsshybrid.heuristics.plant.rules import has_due_dates, named_rule
from jsshybrid.models.plant.bounds import quick_bounds
from jsshybrid.models.plant.clashes import evident_clash

# Tries to meet the pins: up to so many, and up to so many operations in all.
_MAX_ATTEMPTS, _MAX_WORK = 200, 500_000


def open_plant(search: Search, source: Source, rule: Rule | DueDateRule | None = None) -> None:
    """Dispatch by the rule that is named, or else by each operation's latest start."""
    instance = search.instance
    rules_to_try(rule, has_due_dates=has_due_dates(instance))
    makespan_bound, value_bound = quick_bounds(instance)
    search.raise_bound(makespan_bound)
    search.raise_value_bound(value_bound)
    dispatcher = Dispatcher(instance)
    if rule is None:
        attempts = dispatcher.attempts(dispatcher.rule_by(dispatcher.latest_starts()), search.rng())
    else:
        rng = search.rng(0)  # As the method's own first pass draws.
        attempts = dispatcher.attempts(named_rule(dispatcher, rule, rng), rng, is_named=True)
    most = min(_MAX_ATTEMPTS, _MAX_WORK // instance.operation_count + 3)
    for number, plan in enumerate(itertools.islice(attempts, most)):
        if plan is not None:
            search.offer(plan.starts, dispatcher.machines_of(plan), source=source)
        elif number == 0 and (clash := evident_clash(instance)) is not None:
            search.prove_infeasible(clash)
            return
        if search.best is not None or search.stopped:
            break
