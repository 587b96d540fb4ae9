"""Longest waits and relations in one form: a least distance from one moment to another."""

from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.problem.columns import NO_LIMIT
from jsshybrid.problem.instance import Instance

# Paths are followed for so many steps in all. Stopping early only leaves them shorter.
_MAX_STEPS = 20_000_000


class Distances(NamedTuple):
    """The head's moment lies `least` or more after the tail's. A moment is 1 for an end."""

    tail: IntArray
    from_end: IntArray
    head: IntArray
    to_end: IntArray
    least: IntArray


def distances_of(instance: Instance) -> Distances:
    before, after = instance.arcs[instance.max_waits[instance.arcs[:, 0]] != NO_LIMIT].T
    waits = np.column_stack((after, 0 * after, before, 0 * after + 1, -instance.max_waits[before]))
    rows = []
    for *moments, least, most in instance.relations:
        first, second = ((operation, point == "end") for operation, point in moments)
        rows += [] if least is None else [(*first, *second, least)]
        rows += [] if most is None else [(*second, *first, -most)]
    return Distances(*np.vstack((waits, np.array(rows, np.int64).reshape(-1, 5))).T)


def start_to_start(instance: Instance) -> tuple[IntArray, IntArray, IntArray]:
    """Tails, heads and least distances between starts, which every schedule keeps."""
    tail, from_end, head, to_end, least = distances_of(instance)
    is_sure, (before, after) = to_end == 0, instance.arcs.T
    sent = instance.modes.least(instance.sent_work) + instance.lags
    return (
        np.append(tail[is_sure], before),
        np.append(head[is_sure], after),
        np.append((least + from_end * instance.durations[tail])[is_sure], sent[before]),
    )


def longest_paths(tails: IntArray, heads: IntArray, lengths: IntArray, own: IntArray) -> IntArray:
    """To each node, where a path may begin with any node's `own` length. Circles cut it short."""
    reached = own.copy()
    for _ in range(min(len(own), _MAX_STEPS // (len(tails) + 1000))):
        offers = reached[tails] + lengths
        if not (is_longer := offers > reached[heads]).any() or offers.max() > 2**60:
            break
        np.maximum.at(reached, heads[is_longer], offers[is_longer])
    return reached
