"""Which orders go first: a search over the dispatch rule, which moves whole jobs at a stroke."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.engine.search import Search
from jsshybrid.kernels.general.energy import WORST
from jsshybrid.kernels.runtime.types import NEVER
from jsshybrid.problem.objectives import value_of
from jsshybrid.search.general.annealing import SearchState, keeps_start
from jsshybrid.search.general.dispatcher import Dispatcher
from jsshybrid.search.general.rules import DueDateRules, Floats, Knobs
from jsshybrid.search.phase import Phase

_OFFSPRING, _PARENTS = 24, 6
_FIRST_SPREAD, _LAST_SPREAD = 0.4, 0.08
# The share of its phase in which it must beat a start.
_PATIENCE = 0.25


class Judge(Protocol):
    """One worker's. It offers the search a rule's schedule, and returns the value."""

    gene_count: int

    def __call__(self, genes: Floats, /) -> int: ...


def tune_rule(search: Search, phase: Phase, new_judge: Callable[[], Judge]) -> None:
    """An evolution strategy on the logarithms of a rule's constants and prices."""
    if search.is_settled or not search.can_go_on:
        return
    rng, judges = (
        search.rng(0, 2),
        [new_judge() for _ in range(min(search.budget.workers, _OFFSPRING))],
    )

    def judge_share(offspring: Floats, values: IntArray, worker: int) -> None:
        for index in range(worker, len(offspring), len(judges)):
            if phase.goes_on:
                values[index] = judges[worker](offspring[index])

    centre = np.zeros(judges[0].gene_count)
    judges[0](centre)  # However short the phase: annealing cannot make up for a poor start.
    while phase.goes_on and not (keeps_start(search) and phase.progress > _PATIENCE):
        spread = _FIRST_SPREAD * (_LAST_SPREAD / _FIRST_SPREAD) ** phase.progress
        offspring = centre + spread * rng.standard_normal((_OFFSPRING, len(centre)))
        values = np.full(_OFFSPRING, NEVER)
        search.run_workers(partial(judge_share, offspring, values), len(judges))
        centre = offspring[np.argsort(values, kind="stable")[:_PARENTS]].mean(axis=0)


class DispatchJudge:
    """One worker's dispatcher. A dispatch counts as one move an operation."""

    def __init__(self, state: SearchState) -> None:
        self._search = state.search
        self._dispatcher = Dispatcher(state.instance, state.constants.plant)
        self._meets_pins = self._dispatcher.meet_pins()
        self.rules = DueDateRules(self._dispatcher, state.objective.dues)
        self.gene_count = len(Knobs._fields) + self.rules.centre_count
        is_worst = state.objective.shape == WORST
        self._rule = self.rules.least_slack if is_worst else self.rules.apparent_cost

    def __call__(self, genes: Floats) -> int:
        search, dispatcher, knobs = self._search, self._dispatcher, len(Knobs._fields)
        search.count(search.claim(search.instance.operation_count))
        factors = np.exp(genes[:knobs].clip(-5, 5))
        rule = self._rule(Knobs(*(factors * Knobs()).tolist()), genes[knobs:])
        if not self._meets_pins or (plan := dispatcher(rule)) is None:
            return NEVER
        if (value := value_of(search.instance, plan.ends)) <= search.value:
            search.offer(plan.starts, dispatcher.machines_of(plan))
        return value
