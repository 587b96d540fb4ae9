"""The bounds that open every search of a plant."""

from jsshybrid.models.bounds.job_sums import job_sum_bounds
from jsshybrid.models.bounds.longest import makespan_bounds, max_tardiness_bounds
from jsshybrid.models.bounds.relaxation import Relaxation
from jsshybrid.problem.features import MAKESPAN, MAX_TARDINESS
from jsshybrid.problem.instance import Instance


def quick_bounds(instance: Instance) -> tuple[int, int]:
    """A bound on the makespan and one on the objective, in about linear time."""
    on_makespan, on_value = named_bounds(instance)
    return max(on_makespan.values()), max(on_value.values())


def named_bounds(instance: Instance) -> tuple[dict[str, int], dict[str, int]]:
    """The parts of `quick_bounds`, each by its name."""
    plant = Relaxation(instance)
    if not plant.may_fit:
        return {"job": 0}, {"job": 0}
    on_makespan = makespan_bounds(plant)
    if instance.objective == MAKESPAN:
        return on_makespan, dict(on_makespan)
    if instance.objective == MAX_TARDINESS:
        return on_makespan, max_tardiness_bounds(plant)
    return on_makespan, job_sum_bounds(plant)
