"""The constructions that precede the search on a large shop. Often they reach the bound."""

import math

import numpy as np

from jsshybrid.engine.search import Search
from jsshybrid.kernels.shop import Shop
from jsshybrid.search.job_shop.initial import InitialSolutions, is_staged
from jsshybrid.search.job_shop.packing import pack_at_the_bound
from jsshybrid.search.parameters import Parameters, Rule
from jsshybrid.search.priorities import LOOKING_AHEAD, forward_backward, rule_priorities

# Passes go on until this many in a row have failed to close a twentieth of their gap.
_IDLE_PASSES = 3
_MAX_PASS_SHARE = 0.1
_MAX_DRAWN = 4


def construct_large_shop(search: Search, shop: Shop, parameters: Parameters) -> None:
    is_wanted: dict[Rule, bool] = {
        "mwkr": True,
        "look-ahead": parameters.look_ahead,
        "slope": parameters.look_ahead and parameters.flow_order,
    }
    rules = [rule for rule, wanted in is_wanted.items() if wanted]
    workers = min(len(rules), search.budget.workers)

    def dispatch(worker: int) -> None:
        for rule in rules[worker::workers]:
            if not search.stopped:
                _dispatch_while_it_pays(search, shop, rule)

    search.run_workers(dispatch, workers)
    if parameters.flow_order and is_staged(search.instance, shop) and search.can_go_on:
        search.run_workers(lambda worker: _draw_in_flow_order(search, shop, search.rng(worker, 1)))
    if parameters.packing:
        pack_at_the_bound(search, shop)


def _dispatch_while_it_pays(search: Search, shop: Shop, rule: Rule) -> None:
    priorities = rule_priorities(search.instance, shop, rule, search.rng())
    gap, idle = math.inf, 0
    for starts in forward_backward(shop, priorities, rule in LOOKING_AHEAD):
        search.offer(starts)
        new_gap = (starts + shop.durations).max() - search.lower_bound
        gap, idle = (new_gap, 0) if new_gap < 0.95 * gap else (gap, idle + 1)
        if search.stopped or idle == _IDLE_PASSES or search.spent > _MAX_PASS_SHARE:
            return


def _draw_in_flow_order(search: Search, shop: Shop, rng: np.random.Generator) -> None:
    initial = InitialSolutions(search, shop, True, rng)
    for _ in range(_MAX_DRAWN):
        search.offer(initial.draw())
        if search.stopped or search.spent > 2 * _MAX_PASS_SHARE:
            return
