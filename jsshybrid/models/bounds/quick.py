"""The bounds that open every search of a plant."""

from jsshybrid.models.bounds.job_sums import job_sum_bounds
from jsshybrid.models.bounds.longest import makespan_bounds, max_tardiness_bounds
from jsshybrid.models.bounds.regular import regular_relaxation, under_objective_of
from jsshybrid.models.bounds.relaxation import Relaxation
from jsshybrid.problem.features import MAKESPAN, MAX_TARDINESS, OBJECTIVES
from jsshybrid.problem.instance import Instance


def quick_bounds(instance: Instance) -> tuple[int, int]:
    """A bound on the makespan and one on the objective, in about linear time."""
    on_makespan, on_value = named_bounds(instance)
    return max(on_makespan.values()), max(on_value.values())


def named_bounds(instance: Instance) -> tuple[dict[str, int], dict[str, int]]:
    """The parts of `quick_bounds`, each by its name."""
    relaxed = regular_relaxation(instance)
    plant = Relaxation(relaxed, instance)
    if not plant.may_fit:
        return {"job": 0}, {"job": 0}
    on_makespan = makespan_bounds(plant)
    parts = []
    for factor, part in instance.parts:
        own = plant
        if relaxed is not instance and part.objective != MAKESPAN:
            if (stated := under_objective_of(relaxed, part)) is None:
                continue
            own = plant.under(stated)
        parts.append((factor, on_makespan if part.objective == MAKESPAN else _on_value(own)))
    if instance.objective in OBJECTIVES and parts:
        return on_makespan, dict(parts[0][1])
    alone = sum(factor * own["job"] for factor, own in parts)
    in_all = sum(factor * max(own.values()) for factor, own in parts)
    return on_makespan, {"job": alone, "machine": in_all}


def _on_value(plant: Relaxation) -> dict[str, int]:
    if plant.instance.objective == MAX_TARDINESS:
        return max_tardiness_bounds(plant)
    return job_sum_bounds(plant)
