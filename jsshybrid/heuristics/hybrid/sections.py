"""How workers share a large schedule: each takes a stretch of its topological order."""

import itertools
from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.graph.frontier import advance, retreat
from jsshybrid.kernels.runtime.types import Indices, Times
from jsshybrid.kernels.shop import Shop


class Section(NamedTuple):
    """A stretch of the order, with when each resource is free before it, and its tail after it."""

    operations: Indices
    free: Times
    tails: Times


def section_cuts(length: int, width: int, workers: int, rng: np.random.Generator) -> list[int]:
    """Where the workers' sections of an order begin, and where the last one ends."""
    count = min(workers, max(length // width, 1))
    shares = (np.arange(1, count) + rng.uniform(-0.1, 0.1)) / count
    return [0, *(shares * length).astype(int).tolist(), length]


def cut_up(shop: Shop, order: Indices, cuts: list[int]) -> list[Section]:
    """Views of the order, each with the paths that lead to it and away from it as they are."""
    pieces = [order[first:end] for first, end in itertools.pairwise(cuts)]
    zeros = np.zeros(shop.resource_count, np.int64)
    earliest, onward = [zeros], [zeros]
    for piece, from_the_end in zip(pieces[:-1], pieces[:0:-1], strict=True):
        earliest.append(earliest[-1].copy())
        advance(shop, piece, earliest[-1])
        onward.append(onward[-1].copy())
        retreat(shop, from_the_end, onward[-1], np.empty((len(from_the_end), 2), np.int64))
    return list(map(Section, pieces, earliest, onward[::-1]))


def sharing_slack(sections: list[Section], makespan: int) -> list[Section]:
    """Sections that can be improved at the same time, and whose gains add up.

    At a cut, each resource is handed over halfway between the end of its work before the cut and
    the latest start of its work after it. So neither side can spend the other's slack.
    """
    inner = ((b.free + makespan - a.tails) // 2 for a, b in itertools.pairwise(sections))
    handovers = [sections[0].free, *inner, sections[0].free + makespan]
    return [
        Section(section.operations, begin, makespan - end)
        for section, (begin, end) in zip(sections, itertools.pairwise(handovers), strict=True)
    ]
