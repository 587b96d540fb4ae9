"""Priority rules, improved by forward-backward passes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from jsshybrid.engine import parameters as base
from jsshybrid.engine.parameters import option
from jsshybrid.engine.search import Search
from jsshybrid.engine.solution import Source
from jsshybrid.errors import InputError
from jsshybrid.instance import Instance
from jsshybrid.kernels.construction.dispatch import dispatch, mirrored, new_floor
from jsshybrid.kernels.runtime.types import Times
from jsshybrid.kernels.shop import Shop, job_heads_and_tails, new_shop

Rule = Literal["mwkr", "look-ahead", "slope", "mor", "spt", "lpt", "random"]
#: These need due dates, which only a plant has.
DueDateRule = Literal["atcs", "edd", "slack"]
LOOKING_AHEAD = ("look-ahead", "slope")

# Under `slope`, each place further back costs a job the urgency of this many operations.
_STAGGER = 0.5


@dataclass(frozen=True, kw_only=True)
class Parameters(base.Parameters):
    rule: Literal[Rule, DueDateRule] | None = option(
        None, "The priority rule; auto tries them all."
    )
    passes: int = option(20, "Forward-backward passes after each rule.", low=0)

    @property
    def opening_source(self) -> Source:
        return "method"

    @property
    def baseline_rule(self) -> Rule | DueDateRule | None:
        return self.rule


def rules_to_try(named: Rule | DueDateRule | None, *, has_due_dates: bool) -> tuple[Any, ...]:
    """The one that is named, or else all that suit the shop."""
    usable = (get_args(DueDateRule) if has_due_dates else ()) + get_args(Rule)
    if named not in (None, *usable):
        raise InputError(f"the rule {named} needs due dates, and this shop has none")
    return usable if named is None else (named,)


def run(search: Search, parameters: Parameters) -> None:
    shop = new_shop(search.instance)
    rules = rules_to_try(parameters.rule, has_due_dates=False)

    def work(worker: int) -> None:
        for index in range(worker, len(rules), search.budget.workers):
            schedules = passes_by(
                search.instance, shop, rules[index], search.rng(index), is_named=len(rules) == 1
            )
            for _ in range(1 + parameters.passes):
                if not search.claim():
                    return
                search.offer(next(schedules))
                search.count()

    search.run_workers(work)


def first_schedule(instance: Instance, shop: Shop) -> Times:
    """One pass of most work remaining: what every method starts from."""
    return next(forward_backward(shop, -remaining_in_job(instance, instance.durations)))


def passes_by(
    instance: Instance, shop: Shop, rule: Rule, rng: np.random.Generator, *, is_named: bool
) -> Iterator[Times]:
    """The rule's own schedule, and then those of the forward-backward passes.

    A rule that `is_named` is a baseline that others reproduce, so its ties go to the earlier job.
    """
    priorities = rule_priorities(instance, shop, rule, rng)
    if is_named and rule not in LOOKING_AHEAD:
        priorities = np.argsort(np.argsort(priorities, kind="stable"))
    return forward_backward(shop, priorities, rule in LOOKING_AHEAD)


def rule_priorities(instance: Instance, shop: Shop, rule: Rule, rng: np.random.Generator) -> Times:
    """Each operation's priority under a rule; the lowest is served first."""
    match rule:
        case "mwkr":
            return -remaining_in_job(instance, instance.durations)
        case "look-ahead" | "slope":
            # Short operations keep machines fed, and a share of the work left keeps jobs abreast.
            share = min(2.5 / np.sqrt(instance.job_lengths.mean()), 1.0)
            urgency = share * remaining_in_job(instance, instance.durations)
            if rule == "slope":
                places = job_by_job(instance, -job_slopes(instance, shop))
                urgency -= _STAGGER * share * instance.durations.mean() * places
            return instance.durations - urgency.astype(np.int64)
        case "mor":
            return -remaining_in_job(instance, np.ones_like(instance.durations))
        case "spt":
            return instance.durations.copy()
        case "lpt":
            return -instance.durations
        case "random":
            return rng.permutation(instance.operation_count)


def job_slopes(instance: Instance, shop: Shop) -> NDArray[np.float64]:
    """How much of each job's work lies on machines that tend to come late in the routes.

    Where the routes share a direction, such jobs belong first (Johnson 1954; Palmer 1965).
    Tabu search, which moves one operation at a time, is very slow to find that out.
    """
    lateness = instance.durations * machine_stages(instance, shop)[instance.machines]
    return np.bincount(instance.jobs, lateness) / instance.job_loads


def machine_stages(instance: Instance, shop: Shop) -> NDArray[np.float64]:
    """How far jobs have got when they use each machine, as a share, less the mean of that."""
    durations = instance.durations.astype(np.float64)
    heads, tails = job_heads_and_tails(shop)
    progress = (heads + durations / 2) / (heads + durations + tails)
    stages = np.bincount(instance.machines, progress * durations) / instance.machine_loads
    return np.asarray(stages - stages.mean())


def job_by_job(instance: Instance, keys: NDArray[np.float64] | Times) -> Times:
    """Priorities that serve whole jobs in the order of their keys."""
    return np.argsort(np.argsort(keys))[instance.jobs]


def remaining_in_job(instance: Instance, amounts: Times) -> Times:
    """The sum of the amounts from each operation to the end of its job."""
    through = np.cumsum(amounts)
    remaining: Times = through[instance.job_offsets[1:] - 1][instance.jobs] - through + amounts
    return remaining


def forward_backward(shop: Shop, priorities: Times, look_ahead: bool = False) -> Iterator[Times]:
    """Endless schedules. Each pass runs against the last, and serves what ended late first."""
    floor, mirror = new_floor(shop), mirrored(shop)
    while True:
        starts, backward = np.empty_like(priorities), np.empty_like(priorities)
        dispatch(shop, floor, priorities, look_ahead, starts)
        yield starts
        dispatch(mirror, floor, -(starts + shop.durations), False, backward)
        priorities, look_ahead = -(backward + shop.durations), False
