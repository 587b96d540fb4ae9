"""The constructions that precede the search on a large shop. Often they reach the bound."""

import math

from jsshybrid.heuristics.dispatch import Rule, forward_backward, rule_priorities
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.kernels import packing
from jsshybrid.kernels.shop import Shop
from jsshybrid.search import Search

# Passes go on until this many in a row have failed to close a twentieth of their gap.
_IDLE_PASSES = 3
_MAX_PASS_SHARE = 0.1
_PACKING_SLICE = 20_000
# Packing may take this many steps an operation, times the share of the way that backtracking won.
_PACKING_STEPS_EARNED = 10_000
_MAX_PACKING_SHARE = 0.6
# A step of packing reads a machine's whole queue.
_MAX_PACKING_JOBS_PER_MACHINE = 4


def open_large_shop(search: Search, shop: Shop, parameters: Parameters) -> None:
    instance = search.instance
    rules: list[Rule] = ["mwkr", "look-ahead"] if parameters.look_ahead else ["mwkr"]
    workers = min(len(rules), search.budget.workers)

    def dispatch(worker: int) -> None:
        for rule in rules[worker::workers]:
            _dispatch_while_it_pays(search, shop, rule)

    search.run_workers(dispatch, workers)
    is_sparse = instance.job_count <= _MAX_PACKING_JOBS_PER_MACHINE * instance.machine_count
    if parameters.packing and instance.kind == "job" and is_sparse:
        search.run_workers(lambda worker: _pack_while_it_pays(search, shop, worker))


def _dispatch_while_it_pays(search: Search, shop: Shop, rule: Rule) -> None:
    priorities = rule_priorities(search.instance, rule, search.rng())
    gap, idle = math.inf, 0
    for starts in forward_backward(shop, priorities, rule == "look-ahead"):
        search.offer(starts)
        new_gap = (starts + shop.durations).max() - search.lower_bound
        gap, idle = (new_gap, 0) if new_gap < 0.95 * gap else (gap, idle + 1)
        if search.stopped or idle == _IDLE_PASSES or search.spent > _MAX_PASS_SHARE:
            return


def _pack_while_it_pays(search: Search, shop: Shop, worker: int) -> None:
    if search.stopped:
        return
    count = len(shop.durations)
    state = packing.new_packing(shop, search.goal, search.rng(worker))
    steps = 0
    while not packing.pack(shop, state, _PACKING_SLICE, search.stop_flag):
        if search.stopped or search.spent > _MAX_PACKING_SHARE:
            return
        if (first_dead_end := state.progress[packing.FIRST_DEAD_END]) >= 0:
            steps += _PACKING_SLICE
            won = (state.progress[packing.DEEPEST] - first_dead_end) / (count - first_dead_end)
            if steps > count * (1 + _PACKING_STEPS_EARNED * won**2):
                return
    search.offer(state.starts)
