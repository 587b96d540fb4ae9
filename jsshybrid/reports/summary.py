"""A result in words: what a planner asks first."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from jsshybrid.problem.changes import Changes, Move
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.features import DUE_DATES, MAKESPAN
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import counted, printable
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports import analysis, planner
from jsshybrid.reports.text import (
    WIDEST_GAP,
    listed,
    moment_text,
    named,
    objective_name,
    percent,
    span_text,
    table_lines,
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
    sizes = (
        counted(instance.job_count, "job"),
        counted(instance.machine_count, "machine"),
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
        blocks = [lines[: len(lead)], _late_table(result.schedule), _move_table(result)]
        blocks += [lines[len(lead) :], timetable() if count <= _MAX_LISTED_BELOW else []]
    else:
        blocks = [timetable() if count <= _MAX_LISTED_ABOVE else [], lines]
    return [line for block in blocks if block for line in ("", *block)][1:]


def _shop(instance: Instance) -> Fact:
    return Fact("Instance", printable(instance.name) or "unnamed", describe_shop(instance))


def _planner_facts(subject: Result | Schedule) -> list[Fact]:
    instance, schedule = subject.instance, analysis.schedule_of(subject)
    found = [_punctuality(schedule)] if DUE_DATES in instance.features else []
    if found or instance.origin is not None:
        found.append(_finish(schedule))
    if changes := analysis.changes_of(subject):
        found.append(_replanning(instance, changes))
    return found


def _solver_facts(subject: Result | Schedule) -> list[Fact]:
    instance, schedule = subject.instance, analysis.schedule_of(subject)
    value = total_text(subject.value, instance)
    found = [Fact(objective_name(instance).capitalize(), value, verdict(subject))]
    if isinstance(subject, Result):
        found.append(_bound(subject))
    if instance.objective != MAKESPAN:
        makespan = span_text(int(schedule.ends.max()), instance)
        found.append(Fact("Makespan", makespan, "when the last operation ends"))
    found.append(_bottleneck(schedule))
    return [*found, _effort(subject)] if isinstance(subject, Result) else found


def _punctuality(schedule: Schedule) -> Fact:
    instance, late = schedule.instance, planner.late_orders(schedule)
    promised = sum(order.due is not None for order in planner.orders(schedule))
    detail = "every due date is met"
    if late:
        by = f"by {'up to ' * (len(late) > 1)}{span_text(late[0].lateness, instance)}"
        detail = f"{_some_orders(instance.job_labels[order.job] for order in late)}, {by}"
    return Fact("Late orders", f"{len(late):,} of {promised:,}", detail)


def _some_orders(labels: Iterable[object]) -> str:
    names = [named("order", label) for label in labels]
    return listed(names[:_MAX_NAMED], len(names[_MAX_NAMED:])) if names else ""


def _finish(schedule: Schedule) -> Fact:
    instance = schedule.instance
    last = max(planner.orders(schedule), key=lambda order: order.completion)
    detail = f"the last is order {printable(instance.job_labels[last.job])}"
    return Fact(ALL_DONE, moment_text(last.completion, instance), detail)


def _replanning(instance: Instance, changes: Changes) -> Fact:
    new = dict.fromkeys(instance.job_labels[instance.jobs[own]] for own in changes.added)
    gone = dict.fromkeys(row.job for row in changes.dropped)
    counts = {
        "to another machine": sum(move.kind == "machine" for move in changes.moved),
        f"new, of {_some_orders(new)}": len(changes.added),
        f"dropped, of {_some_orders(gone)}": len(changes.dropped),
        "frozen": len(changes.frozen),
        "had begun": len(changes.facts),
    }
    parts = [f"{count:,} {what}" for what, count in counts.items() if count]
    detail = "; ".join((f"as of {moment_text(changes.now, instance)}", *parts))
    return Fact("Replanned", f"{counted(len(changes.moved), 'operation')} moved", detail)


def _bound(result: Result) -> Fact:
    bound = total_text(result.value_bound, result.instance)
    better = "shorter" if result.objective == MAKESPAN else "better"
    return Fact("Lower bound", bound, f"no schedule can be {better}")


def _bottleneck(schedule: Schedule) -> Fact:
    instance, shares = schedule.instance, analysis.utilisation(schedule)
    is_place = np.isin(np.arange(len(shares)), planner.waiting_places(instance))
    machine = int(np.where(is_place, -1, shares).argmax())
    busy = f"busy for {span_text(analysis.busy_times(schedule).item(machine), instance)}"
    if changing := int(analysis.changeover_times(schedule)[schedule.machines == machine].sum()):
        busy += f" with {span_text(changing, instance)} of changeovers"
    return Fact(
        "Bottleneck",
        f"machine {printable(instance.machine_labels[machine])}",
        f"{busy}, {shares[machine]:.0%} of {analysis.utilisation_basis(schedule)}",
    )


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


def _move_table(result: Result) -> list[str]:
    if (changes := result.changes) is None:
        return []
    instance, schedule = result.instance, result.schedule

    def place(machine: object, start: int) -> str:
        return f"{named('machine', machine)}, {moment_text(start, instance)}"

    def row(move: Move) -> tuple[object, ...]:
        own = move.operation
        was = place(move.old_machine, move.old_start)
        now = place(instance.machine_labels[schedule.machines[own]], schedule.starts[own])
        return instance.job_labels[instance.jobs[own]], instance.operation_label(own), was, now

    rows = list(map(row, planner.gravest_first(schedule, changes)[:_MAX_ROWS]))
    return _excerpt(("Moved", "Step", "Was", "Now"), rows, len(changes.moved))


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
    rows: list[tuple[object, ...]] = [("Machine", "Job", "Operation", "Start", "End", "")]
    rows.extend(
        (
            instance.machine_labels[schedule.machines[operation]],
            instance.job_labels[instance.jobs[operation]],
            instance.operation_label(operation),
            time(schedule.starts[operation]),
            time(schedule.ends[operation]),
            "critical" if operation in critical else "",
        )
        for operation in np.lexsort((schedule.ends, schedule.starts, schedule.machines)).tolist()
    )
    return table_lines(rows, "<<<>><")
