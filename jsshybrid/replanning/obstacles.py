"""The frozen and locked rows, fixed starts and limits that cannot stay, and what can be done."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jsshybrid.errors import NoScheduleError
from jsshybrid.kernels.general.sequence import earliest_times
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.columns import NOT_FIXED
from jsshybrid.problem.violations import Violation
from jsshybrid.replanning.leftovers import leftover_violations
from jsshybrid.replanning.limits import binding_limits
from jsshybrid.replanning.old_plan import OldPlan
from jsshybrid.replanning.remainder import Remainder

_MAX_NAMED = 5
_ADVICE = "shorten the freeze, or delete such a row from the plan, which sets it free"

_LOCK_ADVICE = "Move such a row, or change or clear its cell under 'locked'."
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
    if not (found := _obstacles(old)):
        return
    operations = sorted(found, key=past.starts.__getitem__)
    is_locked = old.is_locked("time", "machine", "sequence")
    lines = [
        f"  {instance.describe(operation)}, {'locked' if is_locked[operation] else 'frozen'} at "
        f"{old.when(past.starts[operation])}, {found[operation]}"
        for operation in operations[:_MAX_NAMED]
    ]
    if len(operations) > _MAX_NAMED:
        lines.append(f"  and {len(operations) - _MAX_NAMED} more")
    causes = []
    for first in [own for own in operations if not is_locked[own]][:1]:
        causes.append("the freeze leaves")
        end = old.when(past.starts[first])
        lines.append(f"End the freeze by {end}, or delete from the plan the rows that may move.")
    if is_locked[operations].any():
        causes.append("the locks leave")
        lines.append(_LOCK_ADVICE)
    raise NoScheduleError(
        "\n".join((f"{' and '.join(causes)} no schedule:", *lines)),
        proved=True,
        operations=tuple(operations),
    )


def with_moves_eased(old: OldPlan) -> OldPlan:
    """A row that was moved by hand to a time that it cannot have keeps its new turn instead."""
    if not (moved := [own for own in old.moved_by_hand if not old.schedule.is_fact[own]]):
        return old
    past, found = old.schedule, _obstacles(old)
    if not found.keys() & set(moved):
        remainder = Remainder(old)
        is_late = earliest_times(remainder.instance)[0] > remainder.instance.fixed
        late = remainder.operations[is_late & (remainder.instance.fixed != NOT_FIXED)].tolist()
        found = dict.fromkeys(late, "cannot be ready by then")
    locks, notes = dict(past.record.locks), []
    for own in moved:
        name = old.instance.describe(own)
        if own in found and own not in old.lost_machines:
            locks[own] = "sequence"
            notes.append(
                f"{name} was moved by hand to {old.when(past.starts[own])}, but {found[own]}; it "
                "is locked to that place in its machine's order instead"
            )
        else:
            notes.append(f"{name} was moved by hand, and is now locked to that {locks[own]}")
    eased = past.replace(record=replace(past.record, locks=locks))
    return replace(old, schedule=eased, notes=(*notes, *old.notes), moved_by_hand=())


def _obstacles(old: OldPlan) -> dict[int, str]:
    if not old.keeps_machine.any():
        return {}
    passed = np.flatnonzero(old.is_pinned & (old.schedule.starts < old.now)).tolist()
    found = dict(itertools.chain(_by_the_rules(old), _by_machines(old)))
    return found | dict.fromkeys(passed, "has not begun, and that time is past")


def with_advice(error: NoScheduleError, old: OldPlan) -> NoScheduleError:
    """What the search said, and what the planner can do about it."""
    operations = error.operations
    is_to_blame = old.is_frozen[list(operations)].any() if operations else old.is_frozen.any()
    advice = f". Rows that begin before {old.when(old.frozen_until)} are frozen: {_ADVICE}"
    message = f"{error}{advice if is_to_blame else ''}"
    is_locked = old.is_locked("time", "machine", "sequence")
    if is_locked[list(operations) or slice(None)].any() or old.is_locked("sequence").any():
        message += f"\nThe locks may be the cause. {_LOCK_ADVICE}"
    if limits := binding_limits(old.schedule, operations):
        more = [f"and {len(limits) - _MAX_NAMED} more"] if limits[_MAX_NAMED:] else []
        lines = "".join(f"\n  {line}" for line in (*limits[:_MAX_NAMED], *more))
        message += f"\nThese limits still hold:{lines}\n{_LIMIT_ADVICE}"
    return NoScheduleError(message, proved=error.proved, operations=operations)


def _by_machines(old: OldPlan) -> Iterator[_Obstacle]:
    for operation, machine in old.lost_machines.items():
        if old.keeps_machine[operation]:
            yield operation, f"cannot run on machine {machine}" if machine else "has no machine"
    for violation in leftover_violations(old.schedule, old.is_pinned & old.has_place):
        (operation,) = violation.operations
        yield operation, violation.message.removeprefix(f"{old.instance.describe(operation)} ")


def _by_the_rules(old: OldPlan) -> Iterator[_Obstacle]:
    is_free = old.is_pinned & ~old.is_frozen  # A lock leaves the choice of people.
    present = old.schedule.is_fact | (old.has_place & (is_free | (old.is_frozen & old.has_crew)))
    for violation in find_violations(old.schedule.only(present), present):
        is_of_people = (
            violation.kind.startswith("resource") and is_free[list(violation.operations)].any()
        )
        if violation.kind not in _FOR_THE_SEARCH and not is_of_people:
            yield in_words(old, violation)


def in_words(old: OldPlan, violation: Violation) -> _Obstacle:
    instance, past = old.instance, old.schedule
    other, own = violation.operations[0], violation.operations[-1]
    if past.is_fact[own] or (other in old.moved_by_hand and own not in old.moved_by_hand):
        if not past.is_fact[own] and not violation.kind.endswith("overlap"):
            return other, f"cannot be done in time for {instance.describe(own)}"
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
