"""A schedule that a user gives a search."""

from jsshybrid.errors import InputError
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.facts import BegunSchedule
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.result import Result


def feasible_start(given: Schedule | Result, instance: Instance) -> Schedule:
    if not isinstance(given, Schedule | Result):
        raise InputError(f"a start must be a Schedule or a Result, not {given!r:.60}")
    schedule = given.schedule if isinstance(given, Result) else given
    if isinstance(schedule, BegunSchedule):
        # Here its facts are judged like the rest, and it may have been made on finer ticks.
        factor = schedule.instance.time_scale.ticks_per_unit // instance.time_scale.ticks_per_unit
        routed = schedule.as_routed
        schedule = Schedule(
            routed.instance, routed.starts // max(factor, 1), routed.machines, routed.picks
        )
    schedule = schedule.on(instance)
    for violation in find_violations(schedule):
        raise InputError(f"the start schedule is not feasible ({violation})")
    return schedule
