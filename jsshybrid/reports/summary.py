"""A result in words: what a planner asks first."""

from typing import NamedTuple

import numpy as np

from jsshybrid.checker import find_violations
from jsshybrid.features import DUE_DATES, MAKESPAN
from jsshybrid.instance import Instance
from jsshybrid.plant.columns import NO_DUE_DATE
from jsshybrid.reports import analysis
from jsshybrid.reports.critical_path import critical_path
from jsshybrid.reports.text import (
    WIDEST_GAP,
    counted,
    objective_name,
    percent,
    printable,
    table_lines,
    time_text,
)
from jsshybrid.result import Result
from jsshybrid.schedule import Schedule

_MAX_LISTED_OPERATIONS = 60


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
    kind = "plant" if instance.is_plant else f"{instance.kind} shop"
    return ", ".join((kind, *sizes))


def verdict(subject: Result | Schedule) -> str:
    """How good the value is known to be."""
    if isinstance(subject, Schedule):
        return "not feasible" if any(find_violations(subject)) else "feasible"
    if subject.status == "optimal":
        return subject.status
    if subject.gap > WIDEST_GAP:
        return "feasible; the bound is too weak to judge it"
    return f"at most {percent(subject.gap)} above optimal"


def facts(subject: Result | Schedule) -> list[Fact]:
    instance, schedule = subject.instance, analysis.schedule_of(subject)
    value = time_text(subject.value, instance.value_scale)
    found = [
        Fact("Instance", printable(instance.name) or "unnamed", describe_shop(instance)),
        Fact(objective_name(instance).capitalize(), value, verdict(subject)),
    ]
    if isinstance(subject, Result):
        found.append(_bound(subject))
    if DUE_DATES in instance.features:
        found.append(_punctuality(schedule))
    if instance.objective != MAKESPAN:
        makespan = time_text(subject.makespan, instance.time_scale)
        found.append(Fact("Makespan", makespan, "when the last operation ends"))
    found.append(_bottleneck(schedule))
    return [*found, _effort(subject)] if isinstance(subject, Result) else found


def summary_lines(result: Result) -> list[str]:
    """The summary for a terminal. It comes last, so that a long schedule cannot push it away."""
    summary = table_lines([(fact.heading, fact.text) for fact in facts(result)], "<<")
    if result.instance.operation_count > _MAX_LISTED_OPERATIONS:
        return summary
    return [*table_lines(_timetable(result.schedule), "<<<>><"), "", *summary]


def _bound(result: Result) -> Fact:
    bound = time_text(result.value_bound, result.instance.value_scale)
    better = "shorter" if result.objective == MAKESPAN else "better"
    return Fact("Lower bound", bound, f"no schedule can be {better}")


def _punctuality(schedule: Schedule) -> Fact:
    instance, tardiness = schedule.instance, schedule.tardiness
    dated = counted(int(np.count_nonzero(instance.dues != NO_DUE_DATE)), "job")
    worst = int(tardiness.argmax())
    detail = (
        f"the latest is job {printable(instance.job_labels[worst])}, "
        f"by {instance.time_scale.format(tardiness[worst])}"
    )
    late = f"{np.count_nonzero(tardiness):,} of {dated} late"
    return Fact("Due dates", late, detail if tardiness.any() else "all are met")


def _bottleneck(schedule: Schedule) -> Fact:
    instance, shares = schedule.instance, analysis.utilisation(schedule)
    machine, time = int(shares.argmax()), instance.time_scale.format
    busy = f"busy for {time(analysis.busy_times(schedule)[machine])}"
    if changing := analysis.changeover_times(schedule)[schedule.machines == machine].sum():
        busy += f" with {time(changing)} of changeovers"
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


def _timetable(schedule: Schedule) -> list[tuple[object, ...]]:
    """Each machine's operations in order of start."""
    instance, time = schedule.instance, schedule.instance.time_scale.format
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
    return rows
