"""The frozen rows, fixed starts and limits that cannot stay, and what the planner can do."""

import itertools
from collections.abc import Iterator

import numpy as np

from jsshybrid.errors import NoScheduleError
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.columns import NOT_FIXED
from jsshybrid.problem.violations import Violation
from jsshybrid.replanning.leftovers import leftover_violations
from jsshybrid.replanning.limits import binding_limits
from jsshybrid.replanning.old_plan import OldPlan

_MAX_NAMED = 5
_ADVICE = "shorten the freeze, or delete such a row from the plan, which sets it free"

_LIMIT_ADVICE = "Ease or remove in the plant's tables those that cannot be met."
#: Work in between might shorten a changeover, and an earlier successor a blocking.
_FOR_THE_SEARCH = ("changeover", "blocking")

#: An operation, and the rest of a sentence about it.
_Obstacle = tuple[int, str]


def refuse_evident_obstacles(old: OldPlan) -> None:
    instance, past = old.instance, old.schedule
    is_missed = ~past.is_fact & (instance.fixed != NOT_FIXED) & (instance.fixed < old.now)
    for missed in np.flatnonzero(is_missed)[:1].tolist():
        raise NoScheduleError(
            f"{instance.describe(missed)} is fixed to start at {old.when(instance.fixed[missed])}, "
            "which is past, but the plan does not show it begun; "
            "change its fixed start, or enter in the plan when it began",
            proved=True,
            operations=(missed,),
        )
    if not old.is_frozen.any():
        return
    found = dict(itertools.chain(_by_the_rules(old), _by_machines(old)))
    if not found:
        return
    operations = sorted(found, key=past.starts.__getitem__)
    lines = [
        f"  {instance.describe(operation)}, frozen at {old.when(past.starts[operation])}, "
        f"{found[operation]}"
        for operation in operations[:_MAX_NAMED]
    ]
    if len(operations) > _MAX_NAMED:
        lines.append(f"  and {len(operations) - _MAX_NAMED} more")
    advice = f"End the freeze by {old.when(past.starts[operations[0]])}, or delete from the plan"
    raise NoScheduleError(
        "\n".join(("the freeze leaves no schedule:", *lines, f"{advice} the rows that may move.")),
        proved=True,
        operations=tuple(operations),
    )


def with_advice(error: NoScheduleError, old: OldPlan) -> NoScheduleError:
    """What the search said, and what the planner can do about it."""
    operations = error.operations
    is_to_blame = old.is_frozen[list(operations)].any() if operations else old.is_frozen.any()
    advice = f". Rows that begin before {old.when(old.frozen_until)} are frozen: {_ADVICE}"
    message = f"{error}{advice if is_to_blame else ''}"
    if limits := binding_limits(old.schedule, operations):
        more = [f"and {len(limits) - _MAX_NAMED} more"] if limits[_MAX_NAMED:] else []
        lines = "".join(f"\n  {line}" for line in (*limits[:_MAX_NAMED], *more))
        message += f"\nThese limits still hold:{lines}\n{_LIMIT_ADVICE}"
    return NoScheduleError(message, proved=error.proved, operations=operations)


def _by_machines(old: OldPlan) -> Iterator[_Obstacle]:
    for operation, machine in old.lost_machines.items():
        if old.is_frozen[operation]:
            yield operation, f"cannot run on machine {machine}" if machine else "has no machine"
    for violation in leftover_violations(old.schedule, old.is_frozen & old.has_place):
        (operation,) = violation.operations
        yield operation, violation.message.removeprefix(f"{old.instance.describe(operation)} ")


def _by_the_rules(old: OldPlan) -> Iterator[_Obstacle]:
    present = old.schedule.is_fact | (old.is_frozen & old.has_place & old.has_crew)
    for violation in find_violations(old.schedule.only(present), present):
        if violation.kind not in _FOR_THE_SEARCH:
            yield _in_words(old, violation)


def _in_words(old: OldPlan, violation: Violation) -> _Obstacle:
    instance, past = old.instance, old.schedule
    other, own = violation.operations[0], violation.operations[-1]
    if past.is_fact[own]:
        own, other = other, own
    machine = instance.machine_name(past.machines[own])
    holder = f"{instance.describe(other)}, which ends at {old.when(past.ends[other])}"
    reasons = {
        "release": "comes before its release",
        "fixed": "has another fixed start",
        "machine-overlap": f"finds {machine} busy with {holder}",
        **dict.fromkeys(
            ("precedence", "link", "lag", "send-ahead", "job-overlap"), f"must wait for {holder}"
        ),
    }
    if violation.kind in reasons:
        return own, reasons[violation.kind]
    # The checker names the person, the tool or the limit.
    span = f"{old.when(past.starts[own])} to {old.when(past.ends[own])}"
    fault = violation.message.removeprefix(f"{instance.describe(own)} ({span}) ")
    return own, fault if fault != violation.message else f"breaks a rule: {fault}"
