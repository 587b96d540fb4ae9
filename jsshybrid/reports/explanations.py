"""Why an order is late, in short sentences."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.problem.columns import NOT_FIXED
from jsshybrid.problem.facts import facts_of
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import NOWHERE, counted, printable
from jsshybrid.problem.objectives import completions_of
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports import waiting
from jsshybrid.reports.analysis import now_of, plant_closures, real_machines, schedule_of
from jsshybrid.reports.causes import QUEUEING, Cause, Demand, Wait
from jsshybrid.reports.occupancy import once_a_schedule
from jsshybrid.reports.text import (
    changeover_text,
    listed,
    moment_text,
    place_name,
    resource_name,
    span_text,
)
from jsshybrid.result import Result

_MAX_REASONS = 5
_MAX_NAMED = 3

_SENTENCES = {
    Cause.MACHINE: "It waits {time} for {machine}, which is busy with {blockers}.",
    Cause.CHANGEOVER: "It waits {time} while {machine} changes over {families}.",
    Cause.OTHER_CHANGEOVERS: "It waits {time} while {machine} changes over for other work.",
    Cause.RESERVED: "It waits {time} while {machine} is kept free for work that comes first.",
    Cause.BLOCKED: "It waits {time} for {machine}, which is blocked by {blockers}.",
    Cause.RESOURCE: "It waits {time} for {demand}, busy with {users}.",
    Cause.SETTER: "It waits {time} for the setter, {demand}, busy with {users}.",
    Cause.RESOURCE_RESERVED: "It waits {time} for {demand}, kept free for work that comes first.",
    Cause.ABSENT: "It stands {time} because {absence}, first from {missed}.",
    Cause.MATERIAL: "It waits {time} for the material {stock}, until the delivery at {end}.",
    Cause.LOAD: "It waits {time} for its load on {machine} to fill, with {other_step}.",
    Cause.LONGER_LOAD: "It stays {time} longer on {machine}, in one load with {other_step}.",
    Cause.SUPPLIER: "It is at {supplier} for {time}.",
    Cause.RELATION: "It waits {time} because a relation ties {step} to {other_step}.",
    Cause.MAX_WAIT: "It waits {time} so that {other_step}, which starts at {other_start}, "
    "follows {step} within its longest wait.",
    Cause.EARLINESS: "It is held back {time} so as not to be early.",
    Cause.OFF_SHIFT: "It stands {time} outside the shifts of {machines}, first from {shift_end}.",
    Cause.DOWNTIME: "It stands {time} because {machine} is down from {downtime}.",
    Cause.WAIT: "It must rest {time} after {step}.",
    Cause.LINKED_ORDER: "It waits {time} for {other_order}, which must come first.",
    Cause.RELEASE: "It waits {time} because {step} may not start before {end}.",
    Cause.REPLANNING: "It waits {time} until the replanning at {end}, before {step} can begin.",
    Cause.LEFTOVER: "It waits {time} for work that has left the tables, until {end}.",
    Cause.FIXED_START: "It waits {time} for the fixed start of {step}, {end}.",
    Cause.SEND_AHEAD: "It waits {time} so that {step} does not end before {other_step}.",
    Cause.UNBROKEN: "It waits {time} until {machine} can do {step} without a pause.",
    Cause.IDLE: "It waits {time} although {machine} is free.",
}
_HOLIDAY = "It stands {time} because the plant is closed from {downtime}."
_WITHOUT_MACHINE = {
    Cause.OFF_SHIFT: "It stands {time} outside working hours, first from {shift_end}.",
    Cause.DOWNTIME: "It stands {time} because all work rests from {downtime}.",
    Cause.UNBROKEN: "It waits {time} until {step} can be done without a pause.",
    Cause.IDLE: "It waits {time} although nothing holds it back.",
}
#: These are told once for each machine, or once for all. Waits for people and tools are told once
#: for each of those, and the others for each step.
_OF_MACHINES = (
    *(Cause.MACHINE, Cause.OTHER_CHANGEOVERS, Cause.RESERVED, Cause.BLOCKED),
    *(Cause.DOWNTIME, Cause.SUPPLIER, Cause.IDLE),
)
_OF_ALL = (Cause.OFF_SHIFT, Cause.EARLINESS)
#: The blank that names what was awaited, if that is no machine, person or tool.
_AWAITED = {Cause.MATERIAL: "stock", Cause.LINKED_ORDER: "other_order"}


class Reason(NamedTuple):
    #: `None` for the small waits that are told together.
    cause: Cause | None
    ticks: int
    sentence: str


def explain(subject: Result | Schedule, job: int) -> list[str]:
    """Whether an order's due date could be met at all, and then its `reasons`."""
    sentences = [reason.sentence for reason in reasons(subject, job)]
    return [*filter(None, [out_of_reach(subject, job)]), *sentences]


def reasons(subject: Result | Schedule, job: int) -> list[Reason]:
    """The longest waits first, then the others as one, then the work. They add up as `waits` do."""
    schedule = schedule_of(subject)
    work, groups = 0, defaultdict[tuple[Cause, object], list[Wait]](list)
    for wait in waiting.waits(subject, job):
        if wait.cause == Cause.WORK:
            work += wait.ticks
        else:
            groups[wait.cause, None if _is_holiday(schedule, wait) else _place(wait)].append(wait)
    ranked = sorted(groups.values(), key=_total, reverse=True)
    told = _MAX_REASONS + (len(ranked) == _MAX_REASONS + 1)
    found = [_reason(schedule, group) for group in ranked[:told]]
    if rest := sum(map(_total, ranked[told:])):
        others = counted(len(ranked) - told, "shorter wait")
        found.append(Reason(None, rest, f"{others} take {span_text(rest, schedule.instance)}."))
    if work:
        found.append(
            Reason(Cause.WORK, work, f"Its work takes {span_text(work, schedule.instance)}.")
        )
    return found


def awaited_most(subject: Result | Schedule, job: int) -> str | None:
    """The machine, person, tool, material or order for which an order waits longest.

    Nights, weekends and holidays are passed over, as they only stretch what else holds it up.
    """
    schedule, totals = schedule_of(subject), Counter[str]()
    for wait in waiting.waits(subject, job):
        if wait.demand is not None:
            blank = "demand"
        else:
            blank = "machine" if wait.cause in QUEUEING else _AWAITED.get(wait.cause, "")
        if blank and not _is_holiday(schedule, wait):
            totals[_Blanks(schedule, [wait])[blank]] += wait.ticks
    return max(totals, key=totals.__getitem__, default=None)


def out_of_reach(subject: Result | Schedule, job: int) -> str | None:
    """A sentence, if no plan at all could have the order on time."""
    instance, now = subject.instance, now_of(subject)
    if (lateness := always_late(subject).get(job)) is None:
        return None
    claim = "It could not" if now is None else "After the replanning, it could not"
    when = moment_text(instance.dues.item(job) + lateness, instance)
    return f"{claim} be on time even in an empty plant: it cannot be done before {when}."


def always_late(subject: Result | Schedule) -> dict[int, int]:
    """The jobs that are late in every plan, each with its least lateness; the latest first."""
    return _always_late(schedule_of(subject), now_of(subject))


@once_a_schedule
def _always_late(schedule: Schedule, now: int | None) -> dict[int, int]:
    if not schedule.tardiness.any():
        return {}
    from jsshybrid.models.bounds.lateness import least_lateness

    return least_lateness(schedule.instance, earliest_completions(schedule, now))


def earliest_completions(schedule: Schedule, now: int | None) -> IntArray:
    """No order's remaining steps can end sooner, even with the plant to themselves."""
    from jsshybrid.models.bounds import lateness
    from jsshybrid.models.bounds.regular import regular_relaxation

    instance = schedule.instance
    if now is not None or facts_of(schedule).any():
        # Relations could lead from what began before time 0.
        looser = regular_relaxation(instance.replace(relations=(), max_waits=None))
        instance = _what_is_left(looser, schedule, now or 0)
    # Only a schedule that breaks rules can beat the bound.
    planned = completions_of(schedule.instance, schedule.ends)
    return np.minimum(lateness.earliest_completions(instance), planned)


def _what_is_left(instance: Instance, schedule: Schedule, now: int) -> Instance:
    """The same operations. Those that have begun take no time, but delay their successors."""
    is_left = ~facts_of(schedule)
    before, after = instance.arcs[~is_left[instance.arcs[:, 0]]].T
    releases = instance.releases.clip(now)
    np.maximum.at(releases, after, schedule.handovers[before])
    return instance.replace(
        durations=instance.modes.durations * is_left[instance.modes.operations],
        releases=releases * is_left,
        lags=instance.lags * is_left,
        fixed=np.where(is_left, instance.fixed, NOT_FIXED),
        precedences=instance.precedences[is_left[instance.precedences[:, 1]]],
        links=instance.links[is_left[instance.links[:, 1]]],
    )


def _is_holiday(schedule: Schedule, wait: Wait) -> bool:
    if wait.cause != Cause.DOWNTIME:
        return False
    begin, end = waiting.worst_downtime(schedule, wait)
    return any(closes <= begin and end <= opens for closes, opens in _closures(schedule))


@once_a_schedule
def _closures(schedule: Schedule) -> list[tuple[int, int]]:
    """A lone machine's holiday cannot be told from its repair."""
    instance = schedule.instance
    return plant_closures(instance) if real_machines(instance).sum() > 1 else []


def _place(wait: Wait) -> object:
    if wait.cause in _OF_ALL:
        return None
    if wait.demand is not None:
        return wait.demand
    if wait.cause in (Cause.LOAD, Cause.RELATION, Cause.MAX_WAIT):
        return wait.operation, wait.other
    return wait.machine if wait.cause in _OF_MACHINES else wait.operation


def _total(group: list[Wait]) -> int:
    return sum(wait.ticks for wait in group)


def _reason(schedule: Schedule, group: list[Wait]) -> Reason:
    cause, labels = group[0].cause, schedule.instance.machine_labels
    sentence = _SENTENCES[cause]
    if _is_holiday(schedule, group[0]):
        sentence = _HOLIDAY
    elif any(labels[wait.machine] == NOWHERE for wait in group):
        sentence = _WITHOUT_MACHINE.get(cause, sentence)
    return Reason(cause, _total(group), sentence.format_map(_Blanks(schedule, group)))


class _Blanks:
    """One method for each blank in the sentences, so that only those in use are worked out."""

    def __init__(self, schedule: Schedule, group: list[Wait]) -> None:
        self._schedule, self._instance = schedule, schedule.instance
        self._group, self._wait = group, group[0]

    def __getitem__(self, blank: str) -> str:
        text: str = getattr(self, blank)()
        return text

    def time(self) -> str:
        return span_text(_total(self._group), self._instance)

    def machine(self) -> str:
        return self._machine(self._wait.machine)

    def machines(self) -> str:
        machines = list(dict.fromkeys(wait.machine for wait in self._group))
        return listed(list(map(self._machine, machines[:_MAX_NAMED])), len(machines[_MAX_NAMED:]))

    def step(self) -> str:
        return self._step(self._wait.operation)

    def end(self) -> str:
        return moment_text(self._wait.end, self._instance)

    def other_order(self) -> str:
        return self._order(self._instance.jobs[self._wait.other])

    def other_step(self) -> str:
        own, other = self._instance.jobs[[self._wait.operation, self._wait.other]]
        return self._step(self._wait.other) + f" of {self.other_order()}" * bool(own != other)

    def other_start(self) -> str:
        return moment_text(self._schedule.starts.item(self._wait.other), self._instance)

    def supplier(self) -> str:
        return f"the supplier {printable(self._instance.machine_labels[self._wait.machine])}"

    def stock(self) -> str:
        return printable(self._instance.stock_labels[self._wait.other])

    def blockers(self) -> str:
        is_oven = self._instance.load_capacities[self._wait.machine]
        return "the load of " * bool(is_oven) + self._orders(with_times=True)

    def users(self) -> str:
        """Several may have a crew at once, so their times would not add up."""
        return self._orders(with_times=False)

    def demand(self) -> str:
        resources, amount, skill = self._demand
        if skill is not None:
            who = "someone" if amount == 1 else "enough people"
            return f"{who} with the skill {printable(skill)}"
        names = [resource_name(self._instance, own) for own in resources[:_MAX_NAMED]]
        names += ["another"] * (len(resources) > _MAX_NAMED)
        return f"{amount} of " * (amount > 1) + " or ".join(names)

    def absence(self) -> str:
        resources, amount, skill = self._demand
        if skill is not None:
            who, verb = ("nobody", "is") if amount == 1 else ("too few", "are")
            return f"{who} with the skill {printable(skill)} {verb} there"
        if amount > 1:
            return f"fewer than {self.demand()} are there"
        return (
            f"none of {self.demand()} is there"
            if resources[1:]
            else f"{self.demand()} is not there"
        )

    def missed(self) -> str:
        time = self._instance.working_times[self._instance.calendar_of[self._wait.machine]]
        return moment_text(int(time.time_of(self._wait.stretches[0][0])), self._instance)

    def families(self) -> str:
        return changeover_text(self._instance, self._wait.other, self._wait.operation)

    def shift_end(self) -> str:
        return moment_text(waiting.shift_end(self._schedule, self._wait), self._instance)

    def downtime(self) -> str:
        worst = max(self._group, key=lambda wait: wait.ticks)
        begin, end = waiting.worst_downtime(self._schedule, worst)
        until = moment_text(end, self._instance, closing=True)
        return f"{moment_text(begin, self._instance)} to {until}"

    @property
    def _demand(self) -> Demand:
        assert self._wait.demand is not None
        return self._wait.demand

    def _orders(self, *, with_times: bool) -> str:
        totals = Counter[int]()
        for wait in self._group:
            jobs, ticks = waiting.blockers(self._schedule, wait)
            for job, tick_count in zip(jobs.tolist(), ticks.tolist(), strict=True):
                totals[job] = totals.get(job, 0) + tick_count
        own = self._instance.jobs.item(self._wait.operation)
        longest = totals.most_common()[:_MAX_NAMED]
        names = [
            ("another of its steps" if job == own else self._order(job))
            + f" ({span_text(ticks, self._instance)})" * (with_times and len(totals) > 1)
            for job, ticks in longest
        ]
        return listed(names or ["its own changeover"], len(totals) - len(longest))

    def _machine(self, machine: int) -> str:
        return place_name(self._instance, machine)

    def _order(self, job: int) -> str:
        return f"order {printable(self._instance.job_labels[job])}"

    def _step(self, operation: int) -> str:
        return f"step {printable(self._instance.operation_label(operation))}"
