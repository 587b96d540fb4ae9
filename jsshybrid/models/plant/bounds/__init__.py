"""Lower bounds that hold under every rule of a plant. They are in ticks, and exact in integers."""

from jsshybrid.features import MAKESPAN, MAX_TARDINESS
from jsshybrid.instance import Instance
from jsshybrid.models.plant.bounds.assignment import assignment_bound
from jsshybrid.models.plant.bounds.job_sums import job_sum_bounds
from jsshybrid.models.plant.bounds.longest import makespan_bounds, max_tardiness_bounds
from jsshybrid.models.plant.bounds.relaxation import Relaxation

__all__ = ["assignment_bound", "named_bounds", "quick_bounds"]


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
