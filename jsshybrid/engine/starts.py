"""The schedules that a search has before any method gives it one."""

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.checker import find_violations
from jsshybrid.errors import InputError
from jsshybrid.facts import BegunSchedule
from jsshybrid.instance import Instance
from jsshybrid.result import Result
from jsshybrid.schedule import Schedule


def feasible_start(given: Schedule | Result, instance: Instance) -> Schedule:
    if not isinstance(given, Schedule | Result):
        raise InputError(f"a start must be a Schedule or a Result, not {given!r}")
    schedule = given.schedule if isinstance(given, Result) else given
    if isinstance(schedule, BegunSchedule):
        # Here its facts are judged like the rest, and it may have been made on finer ticks.
        factor = schedule.instance.time_scale.ticks_per_unit // instance.time_scale.ticks_per_unit
        routed = schedule.as_routed
        schedule = Schedule(routed.instance, routed.starts // max(factor, 1), routed.machines)
    schedule = schedule.on(instance)
    for violation in find_violations(schedule):
        raise InputError(f"the start schedule is not feasible ({violation})")
    return schedule


def stopgap_starts(core: Instance) -> IntArray:
    """The jobs advance in turns. In plain Python, for a stop before any kernel has run."""
    positions = np.arange(core.operation_count) - core.job_offsets[core.jobs]
    turns = np.argsort(positions, kind="stable")
    job_free, machine_free = [0] * core.job_count, [0] * core.machine_count
    columns = (core.jobs, core.machines, core.releases, core.durations)
    begun = []
    for job, machine, release, duration in zip(*(c[turns].tolist() for c in columns), strict=True):
        begun.append(max(release, job_free[job], machine_free[machine]))
        job_free[job] = machine_free[machine] = begun[-1] + duration
    starts = np.empty(core.operation_count, np.int64)
    starts[turns] = begun
    return starts
