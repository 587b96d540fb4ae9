"""Steps by their names, which stay the same from plan to plan while their indices do not."""

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.errors import InputError
from jsshybrid.problem.changes import Changes, Dropped
from jsshybrid.problem.crews import crews_of
from jsshybrid.problem.facts import BegunSchedule
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import printable
from jsshybrid.problem.objectives import completions_of
from jsshybrid.problem.schedule import Schedule
from jsshybrid.replanning.comparison import changes_between
from jsshybrid.replanning.old_plan import OldPlan
from jsshybrid.reports.occupancy import once_a_schedule

#: An order and one of its steps, as they are shown.
Step = tuple[str, str]


def steps_in(instance: Instance) -> dict[Step, int]:
    """Each with its operation."""
    orders, label = list(map(printable, instance.job_labels)), instance.operation_label
    return {
        (orders[job], printable(label(own))): own for own, job in enumerate(instance.jobs.tolist())
    }


@once_a_schedule
def steps_of(schedule: Schedule) -> dict[Step, int]:
    return steps_in(schedule.instance)


def operation_of(schedule: Schedule, step: Step) -> int:
    if (operation := steps_of(schedule).get(step)) is None:
        raise InputError(f"the plan has no order {step[0]!r} with a step {step[1]!r}")
    return operation


def as_old_plan(plan: BegunSchedule) -> OldPlan:
    """A plan of today's plant, which needs no reading."""
    every = np.ones(len(plan.starts), np.bool_)
    return OldPlan(
        schedule=plan,
        frozen_until=plan.now,
        has_row=every,
        is_staffed=every,
        named={},
        lost_machines={},
        dropped=(),
        completions=dict(enumerate(completions_of(plan.instance, plan.ends).tolist())),
    )


def changes_since(earlier: Schedule, plan: BegunSchedule, notes: tuple[str, ...]) -> Changes:
    """Against any earlier plan with dates, whatever has become of the plant since."""
    was, instance, known, steps = earlier.instance, plan.instance, steps_of(earlier), steps_of(plan)
    rows = np.array([known.get(step, -1) for step in steps])
    has_row, starts = rows >= 0, _as_ticks_of(instance, earlier.starts, was)
    numbers = {label: index for index, label in enumerate(instance.machine_labels)}
    machines = np.array([numbers.get(label, -1) for label in was.machine_labels])[
        earlier.machines[rows]
    ]
    modes = instance.modes
    is_able = np.logical_or.reduceat(
        modes.machines == machines[modes.operations], modes.offsets[:-1]
    )
    is_placed = has_row & is_able & ~plan.is_fact
    ends = _as_ticks_of(instance, completions_of(was, earlier.ends), was).tolist()
    completions = dict(zip(was.job_labels, ends, strict=True))
    crews = crews_of(earlier) if was.needs and instance.needs else []
    old = OldPlan(
        schedule=plan.replace(
            starts=np.where(has_row & ~plan.is_fact, starts[rows], plan.starts),
            machines=np.where(is_placed, machines, plan.machines),
        ),
        frozen_until=plan.now,
        has_row=has_row,
        is_staffed=has_row,
        named={
            own: tuple(str(was.posts.labels[one]) for crew in crews[rows[own]] for one in crew)
            for own in np.flatnonzero(has_row & ~plan.is_fact).tolist()
            if crews and any(crews[rows[own]])
        },
        lost_machines={
            own: was.machine_labels[earlier.machines[rows[own]]]
            for own in np.flatnonzero(has_row & ~is_able & ~plan.is_fact).tolist()
        },
        dropped=tuple(
            Dropped(*step, was.machine_labels[earlier.machines[row]], starts.item(row))
            for step, row in known.items()
            if step not in steps and starts[row] >= plan.now
        ),
        completions={
            job: completions[label]
            for job, label in enumerate(instance.job_labels)
            if label in completions
        },
    )
    return changes_between(old, plan, notes)


def _as_ticks_of(instance: Instance, ticks: IntArray, other: Instance) -> IntArray:
    ratio = other.time_scale.seconds_per_tick / instance.time_scale.seconds_per_tick
    shifted: IntArray = ticks * ratio.numerator // ratio.denominator
    return shifted + round(instance.ticks_at(other.moment_at(0)))
