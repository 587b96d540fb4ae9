"""A result in words: what a planner asks first."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from jsshybrid.problem.changes import Changes, Move
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.facts import record_of
from jsshybrid.problem.features import (
    DUE_DATES,
    EARLINESS_TARDINESS,
    MAKESPAN,
    REGULAR_OBJECTIVES,
    WEIGHTS,
)
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import counted, named, printable
from jsshybrid.problem.objectives import completions_of, earliness_costs, job_costs, value_of
from jsshybrid.problem.progress import plain_number
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.terms import terms_of
from jsshybrid.reports import analysis, planner
from jsshybrid.reports.explanations import always_late
from jsshybrid.reports.notes import people_and_tools, reassignments
from jsshybrid.reports.text import (
    WIDEST_GAP,
    listed,
    machine_text,
    moment_text,
    objective_name,
    percent,
    place_name,
    resource_name,
    span_text,
    table_lines,
    time_text,
    total_text,
)
from jsshybrid.reports.waiting import critical_path
from jsshybrid.result import Result

ALL_DONE = "All done"

# In operations. A planner's summary comes first, so less may follow it.
_MAX_LISTED_ABOVE = 60
_MAX_LISTED_BELOW = 30
_MAX_NAMED = 3
_MAX_ROWS = 10


class Fact(NamedTuple):
    heading: str
    value: str
    detail: str

    @property
    def text(self) -> str:
        return f"{self.value} ({self.detail})"


def describe_shop(instance: Instance) -> str:
    machines, suppliers = int((~instance.is_outside).sum()), len(analysis.suppliers(instance))
    sizes = (
        counted(instance.job_count, "job"),
        *[counted(machines, "machine")] * bool(machines),
        *[counted(suppliers, "supplier")] * bool(suppliers),
        *[counted(len(instance.resources), "resource")] * bool(instance.resources),
        counted(instance.operation_count, "operation"),
    )
    return ", ".join((instance.category, *sizes))


def verdict(subject: Result | Schedule) -> str:
    """How good the value is known to be."""
    if isinstance(subject, Schedule):
        return "not feasible" if any(find_violations(subject)) else "feasible"
    proviso = " under the extra constraints" * subject.extra_constraints
    if subject.status == "optimal":
        return subject.status + proviso
    if subject.gap > WIDEST_GAP:
        return "feasible; the bound is too weak to judge it"
    return f"at most {percent(subject.gap)} above optimal{proviso}"


def facts(subject: Result | Schedule) -> list[Fact]:
    """The shop, then what a planner asks, then the solver's figures."""
    return [_shop(subject.instance), *_planner_facts(subject), *_solver_facts(subject)]


def summary_lines(result: Result) -> list[str]:
    """The summary for a terminal. A schedule is listed only where it cannot push it out of view."""
    count, lead = result.instance.operation_count, _planner_facts(result)
    timetable = partial(_timetable, result.schedule)
    shown = [*lead, _shop(result.instance), *_solver_facts(result)]
    lines = table_lines([(fact.heading, fact.text) for fact in shown], "<<")
    if lead:
        blocks = [lines[: len(lead)], _late_table(result.schedule), _date_table(result)]
        blocks += [_move_table(result)]
        blocks += [lines[len(lead) :], timetable() if count <= _MAX_LISTED_BELOW else []]
    else:
        blocks = [timetable() if count <= _MAX_LISTED_ABOVE else [], lines]
    return [line for block in blocks if block for line in ("", *block)][1:]


def _shop(instance: Instance) -> Fact:
    return Fact("Instance", printable(instance.name) or "unnamed", describe_shop(instance))


def _planner_facts(subject: Result | Schedule) -> list[Fact]:
    instance, schedule = subject.instance, analysis.schedule_of(subject)
    found = [_punctuality(schedule)] if DUE_DATES in instance.features else []
    found += [*_earliness(schedule), *_deadlines(schedule), *_shortfall(schedule)]
    if found or instance.origin is not None:
        found.append(_finish(schedule))
    if changes := analysis.changes_of(subject):
        found += _progress(schedule, changes)
        found += [
            _new_dates(schedule, changes),
            _replanning(schedule, changes),
        ] * changes.has_old_plan
    return found


def _solver_facts(subject: Result | Schedule) -> list[Fact]:
    instance, schedule = subject.instance, analysis.schedule_of(subject)
    value = total_text(subject.value, instance)
    found = [Fact(objective_name(instance).capitalize(), value, verdict(subject))]
    if isinstance(subject, Result):
        found.append(_bound(subject))
    found += _always_late(subject)
    found += _parts(schedule)
    if MAKESPAN not in terms_of(instance.objective):
        makespan = span_text(int(schedule.ends.max()), instance)
        found.append(Fact("Makespan", makespan, "when the last operation ends"))
    found += _bottleneck(schedule)
    return [*found, _effort(subject)] if isinstance(subject, Result) else found


def _punctuality(schedule: Schedule) -> Fact:
    instance, late = schedule.instance, planner.late_orders(schedule)
    promised = sum(order.due is not None for order in planner.orders(schedule))
    detail = "every due date is met"
    if late:
        by = f"by {'up to ' * (len(late) > 1)}{span_text(late[0].lateness, instance)}"
        detail = f"{_some_orders(instance.job_labels[order.job] for order in late)}, {by}"
    return Fact("Late orders", f"{len(late):,} of {promised:,}", detail)


def _earliness(schedule: Schedule) -> Iterator[Fact]:
    instance, early = schedule.instance, planner.early_orders(schedule)
    if charged := int(analysis.counts_earliness(instance)[instance.job_lengths > 0].sum()):
        detail = "none is done before its due date"
        if early:
            by = f"by {'up to ' * (len(early) > 1)}{span_text(early[0].to_spare, instance)}"
            detail = f"{_some_orders(instance.job_labels[order.job] for order in early)}, {by}"
        yield Fact("Early orders", f"{len(early):,} of {charged:,}", detail)


def _deadlines(schedule: Schedule) -> Iterator[Fact]:
    instance = schedule.instance
    if not Instance.deadlines.is_set(instance):
        return
    deadlines, orders = planner.deadlines(instance), planner.orders(schedule)
    spare = {o.job: time - o.completion for o in orders if (time := deadlines[o.job]) is not None}
    for job in sorted(spare, key=spare.__getitem__)[:1]:
        order, span = printable(instance.job_labels[job]), span_text(abs(spare[job]), instance)
        detail = f"the tightest is order {order}, with {span} to spare"
        if spare[job] < 0:
            detail = f"order {order} misses its own by {span}"
        met = sum(ticks >= 0 for ticks in spare.values())
        yield Fact("Hard deadlines", f"{met:,} of {len(spare):,} met", detail)


def _parts(schedule: Schedule) -> Iterator[Fact]:
    """Those of a sum, and then the two sides of earliness and tardiness."""
    instance, completions = schedule.instance, completions_of(schedule.instance, schedule.ends)

    def fact(name: str, cost: int, factor: int, part: Instance) -> Fact:
        added = time_text(instance.value_scale.to_units(factor * cost), instance.value_scale)
        value = total_text(part.value_scale.to_units(cost), part)
        return Fact(name.capitalize(), value, f"adds {added} to the sum")

    for factor, part in instance.parts if instance.objective not in REGULAR_OBJECTIVES else ():
        if part.objective == EARLINESS_TARDINESS:
            early, late = (
                int(own(part, completions).sum()) for own in (earliness_costs, job_costs)
            )
            yield fact("weighted earliness", early, factor, part)
            yield fact("weighted " * (WEIGHTS in part.features) + "tardiness", late, factor, part)
        elif instance.objective != part.objective:
            changeovers = int(analysis.changeover_times(schedule).sum())
            yield fact(
                objective_name(part), value_of(part, schedule.ends, changeovers), factor, part
            )


def _some_orders(labels: Iterable[object]) -> str:
    names = [named("order", label) for label in labels]
    return listed(names[:_MAX_NAMED], len(names[_MAX_NAMED:])) if names else ""


def _finish(schedule: Schedule) -> Fact:
    instance = schedule.instance
    last = max(planner.orders(schedule), key=lambda order: order.completion)
    detail = f"the last is order {printable(instance.job_labels[last.job])}"
    return Fact(ALL_DONE, moment_text(last.completion, instance), detail)


def _shortfall(schedule: Schedule) -> Iterator[Fact]:
    if short := record_of(schedule).short:
        labels = schedule.instance.job_labels
        names = [
            f"{named('order', labels[job])} with {plain_number(pieces)} of {plain_number(quantity)}"
            for job, (pieces, quantity) in short.items()
        ]
        yield Fact(
            "Short orders", f"{len(short):,}", listed(names[:_MAX_NAMED], len(names[_MAX_NAMED:]))
        )


def _progress(schedule: Schedule, changes: Changes) -> Iterator[Fact]:
    record, is_work = record_of(schedule), schedule.durations > 0
    if record.is_reported:
        counts = Counter(stage.status for own, stage in record.stages.items() if is_work[own])
        parts = [f"{counts[own]:,} {own}" for own in ("running", "interrupted") if counts[own]]
        detail = "; ".join((f"as of {moment_text(changes.now, schedule.instance)}", *parts))
        yield Fact("Progress", f"{counted(counts['done'], 'operation')} done", detail)


def _new_dates(schedule: Schedule, changes: Changes) -> Fact:
    instance, dates = schedule.instance, planner.new_dates(schedule, changes)
    later, earlier = [own for own in dates if own.slip > 0], sum(own.slip < 0 for own in dates)
    detail = "none is complete later than in the old plan"
    if later:
        by = f"by {'up to ' * (len(later) > 1)}{span_text(later[0].slip, instance)}"
        detail = f"{_some_orders(instance.job_labels[own.order.job] for own in later)}, {by}"
    return Fact(
        "Orders put back", f"{len(later):,}", detail + f"; {earlier:,} earlier" * bool(earlier)
    )


def _replanning(schedule: Schedule, changes: Changes) -> Fact:
    instance, locked = schedule.instance, record_of(schedule).locks.keys() - set(changes.facts)
    new = dict.fromkeys(instance.job_labels[instance.jobs[own]] for own in changes.added)
    gone = dict.fromkeys(row.job for row in changes.dropped)
    counts = {
        "to another machine": sum(move.kind == "machine" for move in changes.moved),
        "with other people or tools": len(changes.reassigned),
        f"new, of {_some_orders(new)}": len(changes.added),
        f"dropped, of {_some_orders(gone)}": len(changes.dropped),
        "frozen": len(changes.frozen),
        "locked": len(locked),
        "had begun": len(changes.facts),
    }
    parts = [f"{count:,} {what}" for what, count in counts.items() if count]
    detail = "; ".join((f"as of {moment_text(changes.now, instance)}", *parts))
    return Fact("Replanned", f"{counted(len(changes.moved), 'operation')} moved", detail)


def _bound(result: Result) -> Fact:
    bound = total_text(result.value_bound, result.instance)
    better = "shorter" if result.objective == MAKESPAN else "better"
    return Fact("Lower bound", bound, f"no schedule can be {better}")


def _always_late(subject: Result | Schedule) -> Iterator[Fact]:
    if late := always_late(subject):
        orders = _some_orders(subject.instance.job_labels[job] for job in late)
        since = " after the replanning" * (analysis.now_of(subject) is not None)
        yield Fact(
            "Late in every plan", f"{len(late):,}", f"{orders}, even in an empty plant{since}"
        )


def _bottleneck(schedule: Schedule) -> Iterator[Fact]:
    """A plan that has only outside work has none."""
    instance, used = schedule.instance, planner.utilisation(schedule)
    if not len(candidates := planner.capacities(instance)):
        return
    index = int(candidates[used.shares[candidates].argmax()])
    busy = f"busy for {span_text(int(used.work[index] + used.changeover[index]), instance)}"
    basis = analysis.utilisation_basis(schedule)
    if (resource := index - instance.machine_count) < 0:
        name = f"machine {printable(instance.machine_labels[index])}"
    else:
        name = resource_name(instance, resource)
        if instance.resources[resource].most > 1:
            busy, basis = f"{busy} in all", "its capacity"
    if changing := used.changeover.item(index):
        busy += f" with {span_text(changing, instance)} of changeovers"
    yield Fact("Bottleneck", name, f"{busy}, {used.shares[index]:.0%} of {basis}")


def _effort(result: Result) -> Fact:
    effort = (
        f"{result.seconds:.2f} s, {counted(result.iterations, 'iteration')}, seed {result.seed}"
    )
    return Fact("Method", printable(result.method), effort + ", interrupted" * result.interrupted)


def _late_table(schedule: Schedule) -> list[str]:
    instance, late = schedule.instance, planner.late_orders(schedule)
    rows = [
        (
            instance.job_labels[order.job],
            moment_text(order.completion - order.lateness, instance, closing=True),
            moment_text(order.completion, instance),
            span_text(order.lateness, instance),
        )
        for order in late[:_MAX_ROWS]
    ]
    return _excerpt(("Order", "Promised", "Planned", "Late by"), rows, len(late))


def _date_table(result: Result) -> list[str]:
    instance, changes = result.instance, result.changes
    dates = planner.new_dates(result.schedule, changes) if changes else []

    def slack(order: planner.Order) -> str:
        if order.due is None:
            return ""
        return span_text(order.lateness or order.to_spare, instance) + " late" * bool(
            order.lateness
        )

    rows = [
        (
            instance.job_labels[order.job],
            "new" if before is None else moment_text(before, instance),
            moment_text(order.completion, instance),
            slack(order),
        )
        for order, before in dates[:_MAX_ROWS]
    ]
    return _excerpt(("Order", "Was planned", "Now planned", "To spare"), rows, len(dates))


def _move_table(result: Result) -> list[str]:
    if (changes := result.changes) is None:
        return []
    instance, schedule = result.instance, result.schedule

    def place(machine: object, start: int) -> str:
        return f"{machine_text(machine)}, {moment_text(start, instance)}"

    def row(move: Move) -> tuple[object, ...]:
        own = move.operation
        was = place(move.old_machine, move.old_start)
        now = place(instance.machine_labels[schedule.machines[own]], schedule.starts[own])
        return instance.job_labels[instance.jobs[own]], instance.operation_label(own), was, now

    rows = list(map(row, planner.gravest_first(schedule, changes)[:_MAX_ROWS]))
    moved = _excerpt(("Moved", "Step", "Was", "Now"), rows, len(changes.moved))
    crews = reassignments(schedule, changes)
    rows = [
        (instance.job_labels[instance.jobs[own]], instance.operation_label(own), *crews[own])
        for own in sorted(crews, key=schedule.starts.item)[:_MAX_ROWS]
    ]
    reassigned = _excerpt(("Reassigned", "Step", "Was with", "Now with"), rows, len(crews))
    return [*moved, *[""] * bool(moved and reassigned), *reassigned]


def _excerpt(header: Sequence[str], rows: Sequence[Sequence[object]], total: int) -> list[str]:
    lines = table_lines([header, *rows], "<" * len(header)) if rows else []
    more = f"and {total - len(rows):,} more; --output plan.xlsx lists all"
    return [*lines, more] if total > len(rows) else lines


def _timetable(schedule: Schedule) -> list[str]:
    """Each machine's operations in order of start."""
    instance = schedule.instance
    dated = partial(moment_text, instance=instance)
    time = instance.time_scale.format if instance.origin is None else dated
    critical = set(critical_path(schedule).tolist())
    crews = people_and_tools(schedule).values if instance.needs else None
    header = ("Machine", "Job", "Operation", "Start", "End", *["With"] * bool(crews), "")
    rows: list[tuple[object, ...]] = [header]
    rows.extend(
        (
            _place_label(instance, schedule.machines.item(operation)),
            instance.job_labels[instance.jobs[operation]],
            instance.operation_label(operation),
            time(schedule.starts[operation]),
            time(schedule.ends[operation]),
            *([crews[operation] or ""] if crews else []),
            "critical" if operation in critical else "",
        )
        for operation in np.lexsort((schedule.ends, schedule.starts, schedule.machines)).tolist()
    )
    return table_lines(rows, "<<<>>".ljust(len(header), "<"))


def _place_label(instance: Instance, machine: int) -> object:
    is_outside = instance.is_outside[machine]
    return place_name(instance, machine) if is_outside else instance.machine_labels[machine]
