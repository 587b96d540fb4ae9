"""Random shops. All draw from Taillard's portable generator, so a seed means the same anywhere."""

import hashlib
import numbers

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.errors import InputError
from jsshybrid.features import PLAIN, require_taken
from jsshybrid.instance import MAX_OPERATIONS, Instance
from jsshybrid.io.formats import KINDS

_MODULUS = 2**31 - 1
_MULTIPLIER = 16807


class _Stream:
    """The Lehmer generator of Taillard (1993), "Benchmarks for basic scheduling problems"."""

    def __init__(self, state: int) -> None:
        self._state = state

    @classmethod
    def seeded(cls, seed: int, purpose: str) -> "_Stream":
        """Hashed, since neighbouring states would begin with nearly the same draws."""
        digest = hashlib.sha256(f"{purpose} {seed}".encode()).digest()
        return cls(1 + int.from_bytes(digest) % (_MODULUS - 1))

    def below(self, limits: IntArray) -> IntArray:
        """One draw from 0 to limit - 1 for each limit, row by row."""
        states = np.array([self._state], np.int64)
        while len(states) <= limits.size:
            leap = pow(_MULTIPLIER, len(states), _MODULUS)
            states = np.concatenate((states, states * leap % _MODULUS))
        self._state = int(states[limits.size])
        return states[1 : limits.size + 1].reshape(limits.shape) * limits // _MODULUS

    def permutations(self, count: int, length: int) -> IntArray:
        places, rows = np.arange(length), np.arange(count)
        partners = places + self.below(np.tile(length - places, (count, 1)))
        shuffled = np.tile(places, (count, 1))
        for place, partner in enumerate(partners.T):
            shuffled[rows, place], shuffled[rows, partner] = (
                shuffled[rows, partner],
                shuffled[rows, place],
            )
        return shuffled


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
    """
    if kind not in KINDS:
        raise InputError(f"unknown kind of shop {kind!r}; choose from {', '.join(KINDS)}")
    _check_range("jobs", jobs, 1, MAX_OPERATIONS)
    _check_range("machines", machines, 1, MAX_OPERATIONS)
    if jobs * machines > MAX_OPERATIONS:
        raise InputError(f"{jobs * machines:,} operations exceed the limit of {MAX_OPERATIONS:,}")
    _check_range("min_duration", min_duration, 0, 10**9)
    _check_range("max_duration", max_duration, min_duration, 10**9)

    routing = _Stream.seeded(seed, "routes")
    if kind in ("flow", "open"):
        routes = np.tile(np.arange(machines), (jobs, 1))
    else:
        half = machines // 2 if kind == "two-stage" else 0
        stages = routing.permutations(jobs, half), routing.permutations(jobs, machines - half)
        routes = np.hstack((stages[0], half + stages[1]))
    spread = np.full(routes.size, max_duration - min_duration + 1)
    durations = min_duration + _Stream.seeded(seed, "durations").below(spread)
    shop = _full_shop(routes, durations, "", is_open=kind == "open")
    shop = loosen(shop, seed=seed) if kind == "partial" else shop
    shop.name = f"{kind}-{jobs}x{machines}-{seed}"
    return shop


def taillard(jobs: int, machines: int, time_seed: int, machine_seed: int, name: str) -> Instance:
    """The job shop that Taillard's paper defines by these two seeds."""
    durations = 1 + _Stream(time_seed).below(np.full(jobs * machines, 99))
    return _full_shop(_Stream(machine_seed).permutations(jobs, machines), durations, name)


def loosen(instance: Instance, *, seed: int = 0) -> Instance:
    """A partial shop with the same operations, as Zubaran and Ritt make theirs (section VI).

    A job of m operations loses its precedences, and gets from 1 to m - 1 random ones.
    """
    require_taken(instance.features, PLAIN, "loosen")
    stream = _Stream.seeded(seed, "precedences")
    arcs = [
        first + _random_arcs(stream, length)
        for first, length in zip(instance.job_offsets, instance.job_lengths.tolist(), strict=False)
        if length > 1
    ]
    return Instance(
        job_lengths=instance.job_lengths,
        machines=instance.machines,
        durations=instance.durations,
        releases=instance.releases,
        precedences=np.concatenate(arcs) if arcs else [],
        job_labels=instance.job_labels,
        machine_labels=instance.machine_labels,
        operation_labels=instance.operation_labels,
        time_scale=instance.time_scale,
        name=f"{instance.name}-partial-{seed}",
    )


def _random_arcs(stream: _Stream, length: int) -> IntArray:
    """Distinct arcs that all follow one random order, and so form no cycle."""
    order = np.argsort(stream.below(np.full(length, _MODULUS)), kind="stable")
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
