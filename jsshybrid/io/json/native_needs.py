"""Our own instance format's people, tools, loads, stocks and relations: read, and written."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from msgspec.structs import asdict

from jsshybrid.arrays import groups_of
from jsshybrid.errors import InputError, within
from jsshybrid.io.json import native_form as form
from jsshybrid.io.json.documents import sized
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.relations import Relation
from jsshybrid.problem.resources import Need, Resource
from jsshybrid.problem.stocks import Stock

#: The index of an operation, from its job and its position.
Numbering = Callable[[int, int], int]


def read_parts(shop: form.Shop, operation: Numbering) -> dict[str, Any]:
    """Arguments of `Instance`."""
    jobs: list[form.Job] = shop.jobs
    return {
        "resources": list(each(Resource, shop.resources, "resources")),
        "needs": list(_needs(jobs)) if any(job.needs for job in jobs) else (),
        "stocks": list(each(Stock, shop.stocks, "stocks")),
        "takes": list(_takes(shop.jobs, operation)),
        "relations": list(_relations(shop, operation)),
        "load_capacities": _load_capacities(shop),
        "size_scale": shop.size_scale,
    }


def each(make: Callable[..., Any], given: list[Any] | None, what: str) -> Iterator[Any]:
    """Objects from entries whose fields are their arguments. A null is the default."""
    for number, own in enumerate(given or ()):
        with within(f"{what}[{number}]"):
            yield make(**{key: value for key, value in asdict(own).items() if value is not None})


def _needs(jobs: list[form.Job]) -> Iterator[list[Need]]:
    for index, job in enumerate(jobs):
        count, what = len(job.durations), f"jobs[{index}].needs"
        lists = sized(job.needs, count, what) if job.needs else [None] * count
        for position, own in enumerate(lists):
            yield list(each(Need, own, f"{what}[{position}]"))


def _takes(jobs: list[form.Job], operation: Numbering) -> Iterator[tuple[int, int, int]]:
    for index, job in enumerate(jobs):
        lists = sized(job.takes, len(job.durations), f"jobs[{index}].takes") if job.takes else ()
        for position, own in enumerate(lists):
            yield from ((operation(index, position), *take) for take in own or ())


def _relations(shop: form.Shop, operation: Numbering) -> Iterator[Relation]:
    for number, own in enumerate(shop.relations or ()):
        with within(f"relations[{number}]"):
            first, second = ((operation(job, at), point) for job, at, point in (own.first, own.to))
            yield Relation(first, second, own.min, own.max)


def _load_capacities(shop: form.Shop) -> list[int]:
    capacities: dict[int, int] = {}
    for number, own in enumerate(shop.batches or ()):
        for machine in own.machines:
            if capacities.setdefault(machine, own.capacity) != own.capacity:
                raise InputError(f"batches[{number}]: machine {machine} has two capacities")
    return [capacities.get(machine, 0) for machine in range(max(capacities, default=-1) + 1)]


def add_to_jobs(instance: Instance, jobs: list[dict[str, Any]], numbers: list[int]) -> None:
    """`numbers` has each machine's in the file."""
    offsets = instance.job_offsets.tolist()
    for job, document in enumerate(jobs):
        if any(needs := instance.needs[offsets[job] : offsets[job + 1]]):
            document["needs"] = [[_need(need, numbers) for need in own] for own in needs]
    for operation, stock, amount in instance.takes.tolist():
        job = instance.jobs[operation]
        takes = jobs[job].setdefault("takes", [[] for _ in range(instance.job_lengths[job])])
        takes[operation - offsets[job]].append([stock, amount])


def written_parts(instance: Instance, numbers: list[int]) -> dict[str, list[Any]]:
    def moment(operation: int, point: str) -> list[Any]:
        job = instance.jobs.item(operation)
        return [job, int(operation - instance.job_offsets[job]), point]

    return {
        "resources": list(map(_resource, instance.resources)),
        "batches": [
            {"machines": [numbers[machine] for machine in machines], "capacity": capacity}
            for capacity, machines in groups_of(instance.load_capacities)
            if capacity
        ],
        "stocks": [
            _stated(label=own.label, arrivals=own.arrivals, scale=own.scale > 1 and own.scale)
            for own in instance.stocks
        ],
        "relations": [
            {"from": moment(*first), "to": moment(*second)} | _stated(min=least, max=most)
            for first, second, least, most in instance.relations
        ],
    }


def _resource(own: Resource) -> dict[str, Any]:
    return _stated(
        label=own.label,
        capacity=own.capacity,
        period=own.period,
        shifts=own.shifts,
        downtime=own.downtime if np.size(own.downtime) else None,
        overtime=own.overtime if len(own.overtime) else None,
        kept=own.kept,
    )


def _need(need: Need, numbers: list[int]) -> dict[str, Any]:
    on = need.on and [numbers[machine] for machine in need.on]
    return _stated(**vars(need) | {"on": on, "amount": need.amount > 1 and need.amount})


def _stated(**fields: Any) -> dict[str, Any]:
    """Those that are neither `None` nor False, as JSON types."""

    def plain(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return list(map(plain, value))
        return value.tolist() if isinstance(value, np.ndarray | np.generic) else value

    return {k: plain(v) for k, v in fields.items() if v is not None and v is not False}
