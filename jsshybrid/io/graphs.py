"""Shops that are published as one graph of operations, without jobs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from jsshybrid.arrays import IntArray, offsets_of, ranges_of
from jsshybrid.errors import OperationError
from jsshybrid.problem.instance import Instance


def shop_of_graph(
    *,
    labels: Sequence[int],
    arcs: IntArray,
    option_counts: Sequence[int] | IntArray,
    machines: Sequence[int] | IntArray,
    durations: Sequence[int] | IntArray,
    **fields: Any,
) -> Instance:
    """Each connected part is a job, whose unordered operations may run at once.

    Arcs, and the operation of an `OperationError`, are indices into `labels`.
    """
    _, jobs, lengths = np.unique(
        _first_of_each_part(len(labels), arcs), return_inverse=True, return_counts=True
    )
    order, counts = np.argsort(jobs, kind="stable"), np.asarray(option_counts, np.int64)
    options = ranges_of(offsets_of(counts)[order], counts[order])
    try:
        return Instance(
            job_lengths=lengths,
            option_counts=counts[order],
            machines=np.asarray(machines)[options],
            durations=np.asarray(durations)[options],
            precedences=np.argsort(order)[arcs],
            operation_labels=[labels[operation] for operation in order.tolist()],
            parallel=[True] * len(lengths),
            **fields,
        )
    except OperationError as error:
        raise OperationError(error.cause, int(order[error.operation])) from None


def _first_of_each_part(count: int, arcs: IntArray) -> list[int]:
    """For each operation, the lowest that it is connected with."""
    lower = list(range(count))

    def first(operation: int) -> int:
        while lower[operation] != operation:
            lower[operation] = lower[lower[operation]]
            operation = lower[operation]
        return operation

    for before, after in arcs.tolist():
        low, high = sorted((first(before), first(after)))
        lower[high] = low
    return [first(operation) for operation in range(count)]
