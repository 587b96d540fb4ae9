"""Digests by which a shop is recognised, whatever its name and its labels."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.problem.features import MAKESPAN, PLANT, PROGRESS, require_taken
from jsshybrid.problem.instance import COLUMNS, Instance


def fingerprint(instance: Instance) -> str:
    """A digest of a shop's numbers and its objective."""
    require_taken(instance.features, PLANT | {PROGRESS}, "a fingerprint")
    digest = hashlib.sha256(f"{instance.time_scale.ticks_per_unit}".encode())
    options = (instance.modes.machines, instance.modes.durations)
    for array in (instance.job_lengths, *options, instance.releases, instance.precedences):
        digest.update(np.asarray(array, "<i8").tobytes())
    for name, values in _plant_fields(instance):
        numbers = np.asarray(values, "<i8")
        digest.update(f"{name} {numbers.size}:".encode() + numbers.tobytes())
    return digest.hexdigest()[:16]


def without_idle_fields(instance: Instance) -> Instance:
    """The shop without what bears neither on its schedules nor on their value."""
    idle = ["origin"] * (instance.origin is not None and instance.time_zone is None)
    idle += ["families"] * (Instance.families.is_set(instance) and not instance.setups)
    if instance.objective == MAKESPAN:
        idle += ["dues"] * Instance.dues.is_set(instance)
        idle += ["earliness"] * Instance.earliness.is_set(instance)
        idle += ["weights"] * (Instance.weights.is_set(instance) or instance.weight_scale > 1)
    return instance.replace(**dict.fromkeys(idle)) if idle else instance


def _plant_fields(instance: Instance) -> Iterator[tuple[str, ArrayLike]]:
    """Only those that the shop has, so that a new feature changes no stored digest."""
    if instance.has_alternatives:
        yield "option counts", instance.modes.counts
    for column in COLUMNS:
        if column.is_set(instance):
            yield column.name, getattr(instance, column.name)
    if instance.weight_scale > 1:
        yield "weight scale", instance.weight_scale
    if len(instance.links):
        yield "links", instance.links
    for table in instance.setups:
        yield "unbroken setups" if table.unbroken else "setups", table.machines
        yield from (("times", table.times), ("initial", table.initial))
    for calendar in instance.calendars:
        yield from (("calendar", calendar.machines), ("downtime", calendar.downtime))
        if len(calendar.overtime):
            yield "overtime", calendar.overtime
        if calendar.shifts is not None:
            yield f"shifts in {calendar.period}", calendar.shifts
    yield from _shared_fields(instance)
    for own in instance.progress:
        yield repr(replace(own, source="")), ()
    if instance.objective != MAKESPAN:
        yield instance.objective, ()
    if instance.origin is not None:
        yield instance.origin.isoformat(), ()
        if instance.time_zone is not None:
            yield instance.time_zone, ()
        if instance.time_scale.unit not in (None, "h"):
            yield f"in {instance.time_scale.unit}", ()


def _shared_fields(instance: Instance) -> Iterator[tuple[str, ArrayLike]]:
    for name in ("is_outside", "load_capacities", "takes"):
        if getattr(instance, name).any():
            yield name, getattr(instance, name)
    for resource in instance.resources if instance.needs else ():
        yield "kept" if resource.kept else "resource", ()
        for time, step in resource.levels:
            yield f"{step} in {time.period} from {time.cycle}", (time.opens, time.closes)
    for operation, needs in enumerate(instance.needs):
        for need in needs:
            yield repr(replace(need, label=None)), operation
    for stock in instance.stocks if len(instance.takes) else ():
        yield "arrivals", stock.arrivals
    for (one, point), (other, other_point), *limits in instance.relations:
        yield f"{point} to {other_point} in {[own and int(own) for own in limits]}", (one, other)
