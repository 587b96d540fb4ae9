"""How a new plan differs from the old one, and the facts from the plant."""

import bisect
import copy
from collections.abc import Iterator

import numpy as np

from jsshybrid.arrays import IntArray, Mask, groups_of
from jsshybrid.io.tables.labels import LabelIndex, typed
from jsshybrid.problem.changes import Changes, Move, MoveKind, Reassignment, Redating
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.crews import crews_of
from jsshybrid.problem.objectives import completions_of
from jsshybrid.problem.resource_checks import ResourceCheck
from jsshybrid.problem.schedule import Schedule
from jsshybrid.replanning.limits import notes_on_lapses
from jsshybrid.replanning.old_plan import OldPlan, name_of

_MAX_NOTES = 10
_ODDITIES = {
    "release": "began before its release",
    "fixed": "did not begin at its fixed start",
    "calendar": "began outside working time",
    "changeover": "had no room for its changeover",
    "machine-overlap": "shared its machine with {}",
    "job-overlap": "ran at the same time as {}",
    "blocking": "began while {} still blocked its machine",
    "max-wait": "began after the longest wait that follows {}",
    "relation": "did not keep its relation to {}",
    "resource-overlap": "shared a person or tool with {}",
    "load": "was in a load that the plant does not allow",
    "stock": "took more material than was in stock",
    "resource": "had someone whom the plant does not allow on it",
    **dict.fromkeys(("precedence", "link", "lag", "send-ahead"), "did not wait for {}"),
}


def changes_between(old: OldPlan, new: Schedule, notes: tuple[str, ...]) -> Changes:
    past, labels = old.schedule, old.instance.machine_labels
    stays = old.has_place & (new.machines == past.machines)
    is_elsewhere = old.has_row & ~past.is_fact & ~stays
    is_out_of_turn = _out_of_turn(
        past, new, stays & (new.durations > 0) & ~old.instance.is_outside[new.machines]
    )
    is_moved = is_elsewhere | (stays & (new.starts != past.starts))
    is_work = ~np.isin(np.arange(len(stays)), old.instance.closing_waits[:, 1])

    def move(operation: int) -> Move:
        kind: MoveKind = "sequence" if is_out_of_turn[operation] else "time"
        machine = old.lost_machines.get(operation, labels[past.machines[operation]])
        start = int(past.starts[operation])
        return Move(operation, "machine" if is_elsewhere[operation] else kind, machine, start)

    return Changes(
        now=old.now,
        frozen_until=old.frozen_until,
        facts=_indices(past.is_fact),
        frozen=_indices(old.is_frozen),
        orders=_redatings(old, new),
        moved=tuple(map(move, _indices(is_moved & is_work))),
        reassigned=tuple(_reassignments(old, new)),
        added=_indices(~old.has_row & is_work & old.exists),
        dropped=old.dropped,
        notes=notes,
        has_old_plan=old.exists,
    )


def _redatings(old: OldPlan, new: Schedule) -> tuple[Redating, ...]:
    """An order that is complete by now has no date to keep."""
    ends, before = completions_of(old.instance, new.ends).tolist(), old.completions
    is_open = np.bincount(old.instance.jobs, ~old.schedule.is_fact | (new.ends > old.now))
    jobs = [job for job in _indices(is_open * old.exists > 0) if ends[job] != before.get(job)]
    jobs.sort(key=lambda job: (job in before, before.get(job, 0) - ends[job]))
    return tuple(Redating(job, before.get(job)) for job in jobs)


def _reassignments(old: OldPlan, new: Schedule) -> Iterator[Reassignment]:
    labels, crews = old.instance.posts.labels, crews_of(new) if old.named else []
    find = LabelIndex(labels).find
    for operation, names in old.named.items():
        known = list(map(find, names))
        if any(own not in known for crew in crews[operation] for own in crew):
            pairs = zip(known, typed(list(names)), strict=True)
            yield Reassignment(
                operation, tuple(n if own is None else labels[own] for own, n in pairs)
            )


def _indices(mask: Mask) -> tuple[int, ...]:
    return tuple(np.flatnonzero(mask).tolist())


def _out_of_turn(past: Schedule, new: Schedule, stays: Mask) -> Mask:
    """The fewest operations without which each machine has its old order.

    One that keeps its start has not moved, so whatever passed it has.
    """
    is_out, queue = stays.copy(), np.flatnonzero(stays)
    queue = queue[np.lexsort((past.starts[queue], new.starts[queue]))]
    for _, places in groups_of(new.machines[queue]):
        own = queue[places]
        before, is_still = past.starts[own], past.starts[own] == new.starts[own]
        # The steps of a load share their turn.
        turns, still = np.cumsum(is_still) - is_still, before[is_still]
        passed = (np.searchsorted(still, before) > turns) | (
            np.searchsorted(still, before, "right") < turns
        )
        is_out[own[~passed][_longest_rise(before[~passed])]] = False
    return is_out


def _longest_rise(values: IntArray) -> list[int]:
    """The places of a longest subsequence that never falls."""
    keys: list[int] = values.tolist()
    tails: list[int] = []
    previous = []
    for place, value in enumerate(keys):
        length = bisect.bisect_right(tails, value, key=keys.__getitem__)
        previous.append(tails[length - 1] if length else -1)
        tails[length : length + 1] = [place]
    rise = tails[-1:]
    while rise and previous[rise[-1]] >= 0:
        rise.append(previous[rise[-1]])
    return rise


def notes_on_facts(old: OldPlan) -> tuple[str, ...]:
    """What the planner should know, with what still bears on the future first."""
    notes = [
        *notes_on_lapses(old.schedule),
        *_on_double_bookings(old),
        *_on_silence(old),
        *old.notes,
    ]
    notes += [*_on_leftovers(old), *_on_skipped_steps(old), *_on_the_past(old)]
    if len(notes) > _MAX_NOTES:
        notes[_MAX_NOTES:] = [f"{len(notes) - _MAX_NOTES} more facts differ from the plant"]
    return tuple(notes)


def _on_silence(old: OldPlan) -> Iterator[str]:
    past = old.schedule
    is_late = old.has_row & ~past.is_fact & (past.starts < old.now) & (past.durations > 0)
    late = [own for own in _indices(is_late) if own not in past.record.stages]
    if late and past.record.is_reported:
        first = old.instance.describe(min(late, key=past.starts.item))
        more = f", and likewise {len(late) - 1} more" * (len(late) > 1)
        silence = "was to begin before now, but is not reported as begun"
        yield f"{first} {silence}, so it is planned anew{more}"


def _on_double_bookings(old: OldPlan) -> Iterator[str]:
    """The running steps that want one person or tool from now on."""
    if not old.instance.needs:
        return
    past = copy.copy(old.facts)
    usage = past.usage.only(past.usage.ends > old.now)
    past.usage = usage._replace(begins=usage.begins.clip(old.now))
    for violation in ResourceCheck(past, past.is_fact, old.instance.describe).capacities():
        yield f"{violation.message}; all have begun, and must take turns"


def _on_leftovers(old: OldPlan) -> Iterator[str]:
    for row in old.schedule.leftovers:
        name = f"job {row.job} operation {row.operation} has left the tables"
        held = [f"machine {row.machine}"] * row.takes_machine
        held += [name_of(old.instance, own) for own in row.resources]
        if row.end > old.now and held:
            yield (
                f"{name} but is running: it holds {' and '.join(held)} until "
                f"{old.when(row.end)}, unless you change its end"
            )
        if row.ready > old.now and row.wait and row.job_index >= 0:
            yield f"{name}, but its order waits after it until {old.when(row.ready)}"


def _on_skipped_steps(old: OldPlan) -> Iterator[str]:
    instance, is_fact = old.instance, old.schedule.is_fact
    jobs = set(map(str, instance.job_labels))
    for row in old.dropped:
        if row.start < old.now and str(row.job) in jobs and not old.schedule.record.is_reported:
            yield f"job {row.job} no longer has operation {row.operation}, which had begun"
    before, after = instance.arcs.T
    for skipped, fact in instance.arcs[~is_fact[before] & is_fact[after]].tolist():
        if skipped in old.schedule.record.stages:
            continue
        yield (
            f"{instance.describe(fact)} has begun, but the plan does not show that of "
            f"{instance.describe(skipped)}, which comes before it; that is planned as still to do"
        )


def _on_the_past(old: OldPlan) -> Iterator[str]:
    instance, past = old.instance, old.facts
    routed, oddities = past.as_routed, dict[int, str]()
    # Reported steps are expected to differ, and many of their times are only inferred.
    is_reported = past.record.is_reported
    for fact in np.flatnonzero(past.deviates).tolist():
        if past.machines[fact] != routed.machines[fact]:
            machine = instance.machine_name(past.machines[fact])
            oddities[fact] = f"ran on {machine}, which its routing does not name"
        elif past.starts[fact] >= 0 and not is_reported:  # Before 0, the calendars say nothing.
            shown, due = old.when(past.ends[fact]), old.when(routed.ends[fact])
            oddities[fact] = f"ends at {shown}, not at {due} as the plant would have it"
    for violation in find_violations(past, past.is_fact & (past.starts >= 0), judge_facts=True):
        if violation.kind in (("stock",) if is_reported else _ODDITIES):
            other = instance.describe(violation.operations[0])
            oddities.setdefault(violation.operations[-1], _ODDITIES[violation.kind].format(other))
    for fact in sorted(oddities, key=lambda fact: -past.ends[fact]):
        yield f"{instance.describe(fact)} {oddities[fact]}; it stays as a fact"
