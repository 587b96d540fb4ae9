"""Ovens and other batch machines: which operations can be in one load."""

from collections.abc import Iterable, Sequence

import numpy as np

from jsshybrid.arrays import IntArray, frozen_integers
from jsshybrid.errors import InputError
from jsshybrid.problem.operations import Operations
from jsshybrid.problem.posts import Posts
from jsshybrid.problem.resources import Need
from jsshybrid.problem.stocks import MAX_AMOUNT
from jsshybrid.problem.timescale import TimeScale


def checked_capacities(shop: Operations, given: Iterable[int | None] | None) -> IntArray:
    """By machine; 0 for one that takes an operation at a time."""
    listed = [] if given is None else [capacity or 0 for capacity in given]
    capacities = frozen_integers(listed, "load capacities")
    if capacities.ndim != 1 or len(capacities) > shop.machine_count:
        raise InputError(f"load_capacities has {capacities.size} entries, one for each machine")
    if ((capacities < 0) | (capacities > MAX_AMOUNT)).any():
        raise InputError(f"a load capacity must be from 1 to {MAX_AMOUNT:,}")
    return np.pad(capacities, (0, shop.machine_count - len(capacities))) * ~shop.is_outside


def check_sizes(shop: Operations, capacities: IntArray, sizes: IntArray, scale: int) -> None:
    own, units = capacities[shop.modes.machines], TimeScale(scale).to_units
    largest = -shop.modes.least(-np.where((own > 0) & (shop.modes.durations > 0), own, MAX_AMOUNT))
    for operation in np.flatnonzero(sizes > largest)[:1].tolist():
        names = ", ".join(map(str, shop.machine_labels_of(operation)))
        raise shop.fault(
            operation,
            f"has the load size {units(sizes[operation])}, but a load of its machines ({names}) "
            f"holds at most {units(largest[operation])}",
        )


def load_classes(
    shop: Operations,
    modes: IntArray,
    families: IntArray,
    needs: Sequence[Sequence[Need]],
    posts: Posts,
) -> IntArray:
    """For each of these modes a number, the same for those that may share a load; else -1.

    They have one machine and one family, and the same needs but for what each keeps for itself.
    """
    classes, numbers = np.full(len(shop.modes), -1), dict[object, int]()
    for mode in modes.tolist():
        operation, machine = shop.modes.operations.item(mode), shop.modes.machines.item(mode)
        shared = tuple(
            need
            for need in (needs[operation] if needs else ())
            if need.on is None or machine in need.on
            if need.durations or posts.is_shared(need)
        )
        if any(need.durations for need in shared):
            raise shop.fault(operation, "has a need with durations on a batch machine")
        key = machine, families.item(operation), shared
        classes[mode] = numbers.setdefault(key, len(numbers))
    return classes
