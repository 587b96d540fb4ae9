"""Longest paths up to a cut in a topological order, kept as one number a resource."""

from jsshybrid.kernels.runtime.jit import kernel
from jsshybrid.kernels.runtime.types import Indices, Times
from jsshybrid.kernels.shop import JOB, MACHINE, Shop


@kernel
def advance(shop: Shop, operations: Indices, free: Times) -> None:
    """Move the cut forward over the operations. `free` is when each resource ends its work."""
    for operation in operations:
        machine, job = shop.resources[MACHINE, operation], shop.resources[JOB, operation]
        start = max(free[machine], free[job], shop.releases[operation])
        free[machine] = free[job] = start + shop.durations[operation]


@kernel
def retreat(shop: Shop, operations: Indices, tails: Times) -> None:
    """Move the cut back over the operations. `tails` is each resource's longest path onward."""
    for operation in operations[::-1]:
        machine, job = shop.resources[MACHINE, operation], shop.resources[JOB, operation]
        tails[machine] = tails[job] = max(tails[machine], tails[job]) + shop.durations[operation]
