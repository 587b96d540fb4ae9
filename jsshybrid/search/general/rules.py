"""Priority rules for the dispatcher of plants."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.arrays import IntArray
from jsshybrid.kernels.general.dispatch import Rule
from jsshybrid.kernels.general.outlook import look_ahead
from jsshybrid.kernels.runtime.types import NEVER, Records, records_of
from jsshybrid.kernels.shop import new_shop
from jsshybrid.problem import features as has
from jsshybrid.problem.columns import NO_DUE_DATE
from jsshybrid.problem.instance import Instance
from jsshybrid.search.general.dispatcher import Dispatcher
from jsshybrid.search.parameters import Rule as RuleName
from jsshybrid.search.priorities import rule_priorities

Floats = NDArray[np.float64]


class Knobs(NamedTuple):
    """The constants of `DueDateRules`. Times are in mean durations."""

    #: The slack that makes an operation e times less urgent.
    look_ahead: float = 7.0
    #: What a changeover of one mean duration costs, and as much time lost on a slow machine,
    #: in powers of e.
    setup: float = 4.0
    slowness: float = 1.2
    #: As in `Rule`.
    backlog: float = 0.4
    #: An operation is given a multiple of its duration, and a wait that grows with its price.
    stretch: float = 1.0
    wait: float = 1.0
    wait_by_price: float = 1.0
    #: The work that counts against a job: what is left, and shares of the next step and of all.
    next_share: float = 1.0
    whole_share: float = 0.2
    #: The work that each operation adds to its duration.
    overhead: float = 0.3
    weight_power: float = 1.0
    link_share: float = 0.5
    #: A work centre's price is this power of its load.
    load_power: float = 2.0
    #: Under `late-jobs`, the odds that a job is given up.
    sacrifice: float = 0.1


def named_rule(dispatcher: Dispatcher, name: RuleName | None, rng: np.random.Generator) -> Rule:
    """Without a name, by each operation's latest start."""
    instance = dispatcher.instance
    dues = instance.charged_from if instance.objective == has.FLOW_TIME else instance.dues
    match name:
        case None:
            return dispatcher.rule_by(dispatcher.latest_starts())
        case "atcs":
            return DueDateRules(dispatcher, dues).apparent_cost(Knobs())
        case "edd":
            return dispatcher.rule_by(_within_reach(instance, dues)[instance.jobs])
        case "slack":
            knobs = Knobs(look_ahead=1, setup=4, slowness=6, wait=0)
            return DueDateRules(dispatcher, dues).least_slack(knobs)
        case _:
            return dispatcher.rule_by(_plain_priorities(instance, name, rng))


def _within_reach(instance: Instance, dues: IntArray) -> IntArray:
    """A job without a due date gets one after all others."""
    latest = int(dues[dues < NO_DUE_DATE].max(initial=0))
    return np.minimum(dues, min(latest + instance.horizon, NEVER // 4))


def _plain_priorities(instance: Instance, name: RuleName, rng: np.random.Generator) -> IntArray:
    """Those of the job shop in which each operation has its quickest machine."""
    order = instance.topological_order
    shop = Instance(
        job_lengths=instance.job_lengths[instance.job_lengths > 0],
        machines=np.unique(instance.machines[order], return_inverse=True)[1],
        durations=instance.durations[order].clip(1),
    )
    priorities = rule_priorities(shop, new_shop(shop), name, rng)
    if name in ("mor", "random"):  # The dispatcher weighs priorities against ticks.
        priorities *= int(shop.durations.mean())
    return priorities[np.argsort(order)]


class DueDateRules:
    """Rules that know a price for the time of each work centre; `log_prices` corrects those.

    Operations share a centre if the lowest of their machines is the same.
    """

    def __init__(self, dispatcher: Dispatcher, dues: IntArray) -> None:
        self._dispatcher, self._instance = dispatcher, (instance := dispatcher.instance)
        firsts, owners = instance.modes.offsets[:-1], instance.modes.operations
        lowest = np.minimum.reduceat(instance.modes.machines, firsts)
        self._centres = np.unique(lowest, return_inverse=True)[1]
        self.centre_count = int(self._centres.max()) + 1
        self._unit = max(float(instance.durations.mean()), 1.0)

        shares = instance.modes.durations / instance.modes.counts[owners]
        loads = np.bincount(instance.modes.machines, shares)[instance.modes.machines] + self._unit
        loads = np.add.reduceat(loads, firsts) / instance.modes.counts
        self._log_loads = np.log(loads / loads.mean())
        self._calendars = instance.calendar_of[instance.machines]
        self._dues = _within_reach(instance, dues)[instance.jobs]

    def least_slack(self, knobs: Knobs, log_prices: Floats | None = None) -> Rule:
        return self._rule(knobs, self._outlook(knobs, log_prices)["latest"])

    def apparent_cost(self, knobs: Knobs, log_prices: Floats | None = None) -> Rule:
        """The job's weight for each unit of priced work, discounted by slack and changeover."""
        instance, outlook = self._instance, self._outlook(knobs, log_prices)
        whole = np.bincount(instance.jobs, outlook["own"])[instance.jobs]
        work = outlook["work"] + knobs.next_share * outlook["own"] + knobs.whole_share * whole
        logs = np.log(work) - knobs.weight_power * np.log(outlook["weight"])
        urgent_from = outlook["latest"].clip(0)
        if instance.objective == has.LATE_JOBS:
            burdens = whole / outlook["weight"]
            is_given_up = burdens > np.quantile(burdens, 1 / (1 + knobs.sacrifice))
            urgent_from[is_given_up] = self._dues.max() + min(instance.horizon, NEVER // 4)
        ticks = (knobs.look_ahead * self._unit * logs).clip(-NEVER // 8, NEVER // 8)
        return self._rule(knobs, ticks.astype(np.int64))._replace(urgent_from=urgent_from)

    def _rule(self, knobs: Knobs, priorities: IntArray) -> Rule:
        return self._dispatcher.rule_by(
            priorities,
            setup_weight=knobs.look_ahead * knobs.setup,
            slowness_weight=knobs.look_ahead * knobs.slowness,
            backlog_weight=knobs.backlog,
        )

    def _outlook(self, knobs: Knobs, log_prices: Floats | None) -> Records:
        """What `look_ahead` gives, and each operation's `own` priced work."""
        instance, unit = self._instance, self._unit
        logs = knobs.load_power * self._log_loads
        logs = (logs if log_prices is None else logs + log_prices[self._centres]).clip(-20, 20)
        work = (instance.durations + knobs.overhead * unit) * np.exp(logs)
        waits = knobs.wait * unit * np.exp((knobs.wait_by_price * logs).clip(max=5))
        leads = (knobs.stretch * instance.durations + waits).clip(max=NEVER // 4 // len(work))
        outlook = records_of(
            own=work,
            work=work,
            weight=instance.weights[instance.jobs] + 1e-3,
            latest=self._dues,
            lead=leads.astype(np.int64),
            calendar=self._calendars,
        )
        look_ahead(self._dispatcher.plant, outlook, knobs.link_share)
        return outlook
