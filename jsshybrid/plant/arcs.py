"""Precedences and links as they are given: pairs of operations, checked and put in order."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.arrays import IntArray, frozen_integers, offsets_of
from jsshybrid.errors import InputError, OperationError

if TYPE_CHECKING:
    from jsshybrid.instance import Instance


def checked_precedences(instance: "Instance", precedences: ArrayLike | None) -> IntArray:
    if precedences is None:
        before = np.flatnonzero(instance.jobs[:-1] == instance.jobs[1:])
        return frozen_integers(np.column_stack((before, before + 1)), "precedences")
    arcs = _checked_arcs(instance, precedences, "precedences")
    for before, after in arcs[instance.jobs[arcs[:, 0]] != instance.jobs[arcs[:, 1]]][:1].tolist():
        cause = (
            f"{instance.describe(after)} cannot wait for another job ({instance.describe(before)})"
        )
        raise OperationError(cause, after)
    return arcs


def checked_links(instance: "Instance", links: ArrayLike) -> IntArray:
    arcs = _checked_arcs(instance, links, "links")
    for before, after in arcs[np.diff(instance.jobs[arcs])[:, 0] == 0][:1].tolist():
        cause = f"a link joins two jobs, but {instance.describe(before)} is linked to its own"
        raise OperationError(f"{cause}; use the job's precedences", after)
    return arcs


def _checked_arcs(instance: "Instance", given: ArrayLike, what: str) -> IntArray:
    """In order, and each only once."""
    arcs, count = frozen_integers(given, what), instance.operation_count
    if arcs.size == 0:
        return arcs.reshape(0, 2)
    if arcs.ndim != 2 or arcs.shape[1] != 2 or arcs.min() < 0 or arcs.max() >= count:
        raise InputError(f"{what} must be pairs of operations from 0 to {count - 1}")
    codes = np.sort(arcs[:, 0] * count + arcs[:, 1])
    codes = codes[np.diff(codes, prepend=-1) > 0]  # np.unique takes a second for a million.
    return frozen_integers(np.column_stack(np.divmod(codes, count)), what)


def number_arcs(by_job: Sequence[Iterable[tuple[int, int]]], lengths: list[int]) -> IntArray:
    """Pairs of positions in each job, as pairs of operations."""
    arcs = [np.empty((0, 2), np.int64)]
    for job, (pairs, first) in enumerate(zip(by_job, offsets_of(lengths), strict=False)):
        local = frozen_integers(list(pairs), f"the precedences of job {job}")
        if local.size == 0:
            continue
        if local.shape[1:] != (2,) or local.min() < 0 or local.max() >= lengths[job]:
            raise InputError(
                f"the precedences of job {job} must be pairs of positions "
                f"from 0 to {lengths[job] - 1}"
            )
        arcs.append(local + first)
    return np.concatenate(arcs)
