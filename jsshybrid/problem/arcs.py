"""Precedences and links, and what they imply: an order of all operations, and open pairs."""

import graphlib
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.arrays import IntArray, Mask, frozen_integers, offsets_of
from jsshybrid.errors import InputError, OperationError
from jsshybrid.problem.operations import Operations

MAX_DISJUNCTIVE_PAIRS = 10_000_000
_MAX_NAMED = 8


def checked_precedences(shop: Operations, precedences: ArrayLike | None) -> IntArray:
    if precedences is None:
        before = np.flatnonzero(shop.jobs[:-1] == shop.jobs[1:])
        return frozen_integers(np.column_stack((before, before + 1)), "precedences")
    arcs = _checked_arcs(shop, precedences, "precedences")
    for before, after in arcs[shop.jobs[arcs[:, 0]] != shop.jobs[arcs[:, 1]]][:1].tolist():
        raise shop.fault(after, f"cannot wait for another job ({shop.describe(before)})")
    return arcs


def checked_links(shop: Operations, links: ArrayLike) -> IntArray:
    arcs = _checked_arcs(shop, links, "links")
    for before, after in arcs[np.diff(shop.jobs[arcs])[:, 0] == 0][:1].tolist():
        cause = f"a link joins two jobs, but {shop.describe(before)} is linked to its own"
        raise OperationError(f"{cause}; use the job's precedences", after)
    return arcs


def _checked_arcs(shop: Operations, given: ArrayLike, what: str) -> IntArray:
    """In order, and each only once."""
    arcs, count = frozen_integers(given, what), shop.operation_count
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


def order_within_jobs(shop: Operations, precedences: IntArray) -> IntArray:
    order = np.arange(shop.operation_count)
    before, after = precedences.T
    for job in np.unique(shop.jobs[before[before >= after]]).tolist():
        first, end = shop.job_offsets[job : job + 2].tolist()
        try:
            order[first:end] = _sorted(range(first, end), _arcs_of_job(shop, precedences, job))
        except graphlib.CycleError as error:
            cycle = error.args[1]
            path = " -> ".join(str(shop.operation_label(op)) for op in cycle)
            cause = f"the precedences of job {shop.job_labels[job]} form a cycle: {path}"
            raise OperationError(cause, cycle[0]) from None
    return frozen_integers(order, "order")


def order_through_links(shop: Operations, order: IntArray, arcs: IntArray) -> IntArray:
    """`order` holds within the jobs."""
    joined = shop.jobs[arcs]
    is_linked = np.isin(shop.jobs, joined[joined[:, 0] != joined[:, 1]])
    try:
        linked = _sorted(np.flatnonzero(is_linked).tolist(), arcs[is_linked[arcs[:, 0]]])
    except graphlib.CycleError as error:
        cycle = error.args[1]
        names = [shop.describe(operation) for operation in cycle]
        shown = names if len(names) <= _MAX_NAMED else [*names[: _MAX_NAMED - 1], "...", names[-1]]
        raise OperationError(f"the links form a circle: {' -> '.join(shown)}", cycle[0]) from None
    return np.concatenate((order[~is_linked[order]], np.array(linked, np.int64)))


def _sorted(operations: Iterable[int], arcs: IntArray) -> list[int]:
    sorter = graphlib.TopologicalSorter[int](dict.fromkeys(operations, ()))
    for earlier, later in arcs.tolist():
        sorter.add(later, earlier)
    return list(sorter.static_order())


def _arcs_of_job(shop: Operations, precedences: IntArray, job: int) -> IntArray:
    low, high = np.searchsorted(precedences[:, 0], shop.job_offsets[job : job + 2])
    return precedences[low:high]


def descendants(count: int, arcs: list[list[int]]) -> list[int]:
    """For each operation, those that a path leads to, as the bits of an integer.

    The arcs into an operation must stand before the arcs out of it.
    """
    reached = [0] * count
    for before, after in reversed(arcs):
        reached[before] |= reached[after] | 1 << after
    return reached


def chains(shop: Operations, precedences: IntArray, order: IntArray) -> Mask:
    """For each job, whether its precedences leave it just one order."""
    place, (before, after) = np.argsort(order), precedences.T
    steps = shop.jobs[before[place[after] == place[before] + 1]]
    return np.greater_equal(np.bincount(steps, minlength=shop.job_count), shop.job_lengths - 1)


def unordered_pairs(
    shop: Operations, precedences: IntArray, order: IntArray, jobs: Mask
) -> IntArray:
    """The pairs in some jobs that no precedences order. The lower is first."""
    lengths = shop.job_lengths[jobs]
    if (count := int((lengths * (lengths - 1) // 2).sum())) > MAX_DISJUNCTIVE_PAIRS:
        raise InputError(
            f"the jobs that are neither chains nor parallel have {count:,} pairs of operations, "
            f"beyond a plant's limit of {MAX_DISJUNCTIVE_PAIRS:,}"
        )
    pairs, place = [np.empty((0, 2), np.int64)], np.argsort(order)
    for job in np.flatnonzero(jobs).tolist():
        first, arcs = shop.job_offsets[job], _arcs_of_job(shop, precedences, job)
        reaches = np.eye(shop.job_lengths[job], dtype=np.bool_)
        for before, after in (arcs[np.argsort(-place[arcs[:, 0]])] - first).tolist():
            reaches[before] |= reaches[after]
        pairs.append(first + np.argwhere(np.triu(~(reaches | reaches.T))))
    return np.concatenate(pairs)
