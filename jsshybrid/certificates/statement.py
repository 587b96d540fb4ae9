"""The lines with which a certificate states its shop."""

from collections.abc import Iterator

import numpy as np

from jsshybrid.errors import UnsupportedError
from jsshybrid.problem import features as has
from jsshybrid.problem.instance import Instance

FEATURES = has.PLAIN | {has.ALTERNATIVES, has.LINKS, has.PARALLEL}


def require_certifiable(instance: Instance) -> None:
    has.require_taken(instance.features, FEATURES, "a certificate")
    may_take_time = instance.modes.least(-instance.modes.durations) < 0
    if (may_take_time & (instance.durations == 0) & instance.is_unary[instance.jobs]).any():
        raise UnsupportedError(
            "a certificate cannot take an unordered operation that takes no time on some machines"
        )


def statement_of(instance: Instance) -> Iterator[str]:
    """In ticks, and by the numbers of operations, jobs and machines."""
    pairs = zip(instance.modes.machines.tolist(), instance.modes.durations.tolist(), strict=True)
    modes, offsets = (
        [f"{machine}:{work}" for machine, work in pairs],
        instance.modes.offsets.tolist(),
    )
    for job, release, first, end in zip(
        instance.jobs.tolist(), instance.releases.tolist(), offsets, offsets[1:], strict=False
    ):
        yield f"operation {job} {release} {' '.join(modes[first:end])}"
    yield from (f"arc {before} {after}" for before, after in sorted(instance.arcs.tolist()))
    yield from (f"parallel {job}" for job in np.flatnonzero(instance.parallel).tolist())
