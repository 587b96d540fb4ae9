"""A result in words: what a planner asks first."""

from typing import NamedTuple

import numpy as np

from jsshybrid.checker import find_violations
from jsshybrid.instance import Instance
from jsshybrid.reports.analysis import critical_path, utilisation
from jsshybrid.reports.text import counted, percent, printable, table_lines, time_text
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
    return f"{instance.kind} shop, {', '.join(sizes)}"


def verdict(subject: Result | Schedule) -> str:
    """How good the makespan is known to be."""
    if isinstance(subject, Schedule):
        return "not feasible" if any(find_violations(subject)) else "feasible"
    if subject.status == "optimal" or subject.lower_bound == 0:
        return subject.status
    return f"at most {percent(subject.gap)} above optimal"


def facts(subject: Result | Schedule) -> list[Fact]:
    instance, scale = subject.instance, subject.instance.time_scale
    shop = Fact("Instance", printable(instance.name) or "unnamed", describe_shop(instance))
    makespan = Fact("Makespan", time_text(subject.makespan, scale), verdict(subject))
    if isinstance(subject, Schedule):
        return [shop, makespan, _bottleneck(subject)]
    bound = Fact("Lower bound", time_text(subject.lower_bound, scale), "no schedule can be shorter")
    return [shop, makespan, bound, _bottleneck(subject.schedule), _effort(subject)]


def summary_lines(result: Result) -> list[str]:
    """The summary for a terminal. It comes last, so that a long schedule cannot push it away."""
    summary = table_lines([(fact.heading, fact.text) for fact in facts(result)], "<<")
    if result.instance.operation_count > _MAX_LISTED_OPERATIONS:
        return summary
    return [*table_lines(_timetable(result.schedule), "<<<>><"), "", *summary]


def _bottleneck(schedule: Schedule) -> Fact:
    instance = schedule.instance
    machine = int(instance.machine_loads.argmax())
    load = instance.time_scale.format(instance.machine_loads[machine])
    return Fact(
        "Bottleneck",
        f"machine {printable(instance.machine_labels[machine])}",
        f"busy for {load}, {utilisation(schedule)[machine]:.0%} of the makespan",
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
            instance.machine_labels[instance.machines[operation]],
            instance.job_labels[instance.jobs[operation]],
            instance.operation_label(operation),
            time(schedule.starts[operation]),
            time(schedule.ends[operation]),
            "critical" if operation in critical else "",
        )
        for operation in np.lexsort((schedule.ends, schedule.starts, instance.machines)).tolist()
    )
    return rows
