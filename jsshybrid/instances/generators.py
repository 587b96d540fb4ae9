"""Random shops."""

import numbers

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.errors import InputError
from jsshybrid.instances import crewed, plants
from jsshybrid.instances.streams import MODULUS, Stream
from jsshybrid.io.formats import FACTORIES, KINDS
from jsshybrid.problem.features import PLANT, require_taken
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.operations import MAX_OPERATIONS

_DUE_TENTHS = 15
_MAX_FACTORY_MACHINES = 100_000


def generate(
    kind: str,
    jobs: int,
    machines: int,
    *,
    seed: int = 0,
    min_duration: int = 1,
    max_duration: int = 99,
) -> Instance:
    """A random shop in which every job visits every machine once, with uniform durations.

    The kinds are `job` (random routes), `flow` (one route for all), `open` (no order),
    `two-stage` (the first half of the machines before the second) and `partial` (see `loosen`).
    `flexible` and `due-dates` add alternative machines or due dates to a `job` shop.
    A `factory` is different: its jobs are orders of a few steps, under most rules of a plant, and
    the durations are minutes for one piece. A `crewed` one also has people, fixtures, ovens beside
    its machines, outside work and scarce material.
    """
    if kind not in KINDS:
        raise InputError(f"unknown kind of shop {kind!r}; choose from {', '.join(KINDS)}")
    _check_range("jobs", jobs, 1, MAX_OPERATIONS)
    is_factory = kind in FACTORIES
    _check_range("machines", machines, 1, _MAX_FACTORY_MACHINES if is_factory else MAX_OPERATIONS)
    steps = plants.ORDER_LENGTHS[1] + crewed.ADDED_STEPS * (kind == "crewed")
    if (count := jobs * (steps if is_factory else machines)) > MAX_OPERATIONS:
        raise InputError(f"{count:,} operations exceed the limit of {MAX_OPERATIONS:,}")
    _check_range("min_duration", min_duration, 0, 10**9)
    _check_range("max_duration", max_duration, min_duration, 10**9)

    if is_factory:
        shop = plants.factory(jobs, machines, seed, min_duration, max_duration)
    else:
        routes = _routes(kind, jobs, machines, seed)
        durations = Stream.seeded(seed, "durations").between(
            min_duration, max_duration, routes.size
        )
        shop = _full_shop(routes, durations, "", is_open=kind == "open")
    if kind == "partial":
        shop = loosen(shop, seed=seed)
    elif kind == "flexible":
        shop = plants.with_alternatives(shop, seed, min_duration, max_duration)
    elif kind == "due-dates":
        shop = plants.with_due_dates(shop, _DUE_TENTHS)
    elif kind == "crewed":
        shop = crewed.crewed(shop, seed)
    shop.name = f"{kind}-{jobs}x{machines}-{seed}"
    return shop


def _routes(kind: str, jobs: int, machines: int, seed: int) -> IntArray:
    if kind in ("flow", "open"):
        return np.tile(np.arange(machines), (jobs, 1))
    stream, half = Stream.seeded(seed, "routes"), machines // 2 if kind == "two-stage" else 0
    stages = stream.permutations(jobs, half), stream.permutations(jobs, machines - half)
    return np.hstack((stages[0], half + stages[1]))


def taillard(jobs: int, machines: int, time_seed: int, machine_seed: int, name: str) -> Instance:
    """The job shop that Taillard's paper defines by these two seeds."""
    durations = 1 + Stream(time_seed).below(np.full(jobs * machines, 99))
    return _full_shop(Stream(machine_seed).permutations(jobs, machines), durations, name)


def loosen(instance: Instance, *, seed: int = 0) -> Instance:
    """A partial shop with the same operations, as Zubaran and Ritt make theirs (section VI).

    A job of m operations loses its precedences, and gets from 1 to m - 1 random ones.
    """
    require_taken(instance.features, PLANT, "loosen")
    stream = Stream.seeded(seed, "precedences")
    arcs = [
        first + _random_arcs(stream, length)
        for first, length in zip(instance.job_offsets, instance.job_lengths.tolist(), strict=False)
        if length > 1
    ]
    precedences = np.concatenate(arcs) if arcs else np.empty((0, 2), np.int64)
    return instance.replace(precedences=precedences, name=f"{instance.name}-partial-{seed}")


def _random_arcs(stream: Stream, length: int) -> IntArray:
    """Distinct arcs that all follow one random order, and so form no cycle."""
    order = np.argsort(stream.below(np.full(length, MODULUS)), kind="stable")
    count = 1 + int(stream.below(np.array([length - 1]))[0])
    pairs: set[tuple[int, int]] = set()
    while len(pairs) < count:
        drawn = np.sort(stream.below(np.full((count - len(pairs), 2), length)))
        pairs.update((early, late) for early, late in drawn.tolist() if early != late)
    return np.take(order, sorted(pairs))


def _full_shop(
    routes: IntArray, durations: IntArray, name: str, *, is_open: bool = False
) -> Instance:
    jobs, machines = routes.shape
    return Instance(
        job_lengths=np.full(jobs, machines),
        machines=routes.ravel(),
        durations=durations,
        precedences=[] if is_open else None,
        name=name,
    )


def _check_range(what: str, value: int, low: int, high: int) -> None:
    if not isinstance(value, numbers.Integral) or not low <= value <= high:
        raise InputError(f"{what} must be a whole number from {low} to {high:,}, not {value!r}")
