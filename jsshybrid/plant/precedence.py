"""What precedences and links imply: an order of all operations, and the pairs left unordered."""

import graphlib
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.errors import InputError, OperationError

if TYPE_CHECKING:
    from jsshybrid.instance import Instance

MAX_RIVAL_PAIRS = 10_000_000
_MAX_NAMED = 8


def order_within_jobs(instance: "Instance") -> IntArray:
    order = np.arange(instance.operation_count)
    before, after = instance.precedences.T
    for job in np.unique(instance.jobs[before[before >= after]]).tolist():
        first, end = instance.job_offsets[job : job + 2].tolist()
        try:
            order[first:end] = _sorted(range(first, end), _arcs_of_job(instance, job))
        except graphlib.CycleError as error:
            cycle = error.args[1]
            path = " -> ".join(str(instance.operation_label(op)) for op in cycle)
            cause = f"the precedences of job {instance.job_labels[job]} form a cycle: {path}"
            raise OperationError(cause, cycle[0]) from None
    return order


def order_through_links(instance: "Instance") -> IntArray:
    order, arcs = instance.topological_order, instance.arcs
    is_linked = np.isin(instance.jobs, instance.jobs[instance.links])
    try:
        linked = _sorted(np.flatnonzero(is_linked).tolist(), arcs[is_linked[arcs[:, 0]]])
    except graphlib.CycleError as error:
        cycle = error.args[1]
        names = [instance.describe(operation) for operation in cycle]
        shown = names if len(names) <= _MAX_NAMED else [*names[: _MAX_NAMED - 1], "...", names[-1]]
        raise OperationError(f"the links form a circle: {' -> '.join(shown)}", cycle[0]) from None
    return np.concatenate((order[~is_linked[order]], np.array(linked, np.int64)))


def _sorted(operations: Iterable[int], arcs: IntArray) -> list[int]:
    sorter = graphlib.TopologicalSorter[int](dict.fromkeys(operations, ()))
    for earlier, later in arcs.tolist():
        sorter.add(later, earlier)
    return list(sorter.static_order())


def _arcs_of_job(instance: "Instance", job: int) -> IntArray:
    low, high = np.searchsorted(instance.precedences[:, 0], instance.job_offsets[job : job + 2])
    return instance.precedences[low:high]


def check_rival_count(instance: "Instance") -> None:
    lengths = instance.job_lengths[instance.has_rivals]
    if (count := int((lengths * (lengths - 1) // 2).sum())) > MAX_RIVAL_PAIRS:
        raise InputError(
            f"the jobs that are neither chains nor parallel have {count:,} pairs of operations, "
            f"beyond a plant's limit of {MAX_RIVAL_PAIRS:,}"
        )


def rival_pairs(instance: "Instance") -> IntArray:
    """The pairs that no precedences order, in jobs that are not parallel. The lower is first."""
    pairs = [np.empty((0, 2), np.int64)]
    place = np.argsort(instance.topological_order)
    for job in np.flatnonzero(instance.has_rivals).tolist():
        first, arcs = instance.job_offsets[job], _arcs_of_job(instance, job)
        reaches = np.eye(instance.job_lengths[job], dtype=np.bool_)
        for before, after in (arcs[np.argsort(-place[arcs[:, 0]])] - first).tolist():
            reaches[before] |= reaches[after]
        pairs.append(first + np.argwhere(np.triu(~(reaches | reaches.T))))
    return np.concatenate(pairs)


def closing_waits(instance: "Instance") -> IntArray:
    """The arcs to the steps that are no work, and only mark the end of an order's last wait."""
    if not instance.lags.any():
        return instance.precedences[:0]
    before, after = instance.precedences.T
    takes_time = np.isin(after, instance.option_operations[instance.option_durations > 0])
    is_mark = (instance.lags[before] > 0) & ~takes_time & ~np.isin(after, before)
    arcs: IntArray = instance.precedences[is_mark]
    return arcs
