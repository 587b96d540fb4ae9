"""From a key for each operation to the list in which the generator takes them.

Operations that can push each other form a cluster, and stand together. So nothing else has to be
placed again for their sake, and past the end of the plan there is always room for them.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.kernels.general.gaps import merge_sort
from jsshybrid.kernels.population import Floats
from jsshybrid.kernels.runtime.jit import kernel, subroutine
from jsshybrid.kernels.runtime.types import Counts, Flags, Indices, unsigned
from jsshybrid.kernels.shop import Arcs, arcs_of, group_arcs
from jsshybrid.problem.columns import NOT_FIXED
from jsshybrid.problem.distances import distances_of
from jsshybrid.problem.instance import Instance


class Clusters(NamedTuple):
    """They are numbered so that each comes after those that it waits for."""

    cluster_of: Counts
    #: Each one's operations, predecessors first.
    members: Arcs
    #: For each operation, those before it: by a precedence, or in another cluster.
    earlier: Arcs
    #: Those with a fixed start come first of all.
    is_pinned: Flags


class Ranking(NamedTuple):
    """Work space."""

    keys: Floats
    cluster_keys: Floats
    clusters: Indices
    spare: Indices


def new_clusters(instance: Instance, *, singly: bool = False) -> Clusters:
    """`singly` leaves each operation on its own, for keys that are the starts of a schedule."""
    count, order, arcs = instance.operation_count, instance.linked_order, instance.arcs
    distances = distances_of(instance)
    more = np.vstack(
        (
            np.column_stack((distances.tail, distances.head)),
            arcs[instance.blocking[arcs[:, 0]], ::-1],
        )
    )
    every, cluster_of = arcs, np.argsort(order)
    if len(more) and not singly:
        cluster_of = _strong_components(count, every := np.vstack((arcs, more)))
    before, after = np.vstack((arcs, every[cluster_of[every[:, 0]] != cluster_of[every[:, 1]]])).T
    is_pinned = np.zeros(cluster_of.max() + 1, np.uint8)
    is_pinned[cluster_of[instance.fixed != NOT_FIXED]] = True
    members = group_arcs(cluster_of[order], order, len(is_pinned))
    return Clusters(cluster_of, members, group_arcs(after, before, count), is_pinned)


def new_ranking(clusters: Clusters) -> Ranking:
    count, size = len(clusters.cluster_of), len(clusters.is_pinned)
    return Ranking(
        np.zeros(count), np.zeros(size), np.zeros(size, np.uint32), np.zeros(count, np.uint32)
    )


def _strong_components(count: int, arcs: IntArray) -> IntArray:
    """By Kosaraju's two searches, which number them along the arcs."""
    finished = [node for tree in _search(count, arcs, range(count)) for node in tree]
    trees = _search(count, arcs[:, ::-1], reversed(finished))
    components = np.empty(count, np.int64)
    components[np.concatenate(trees)] = np.repeat(np.arange(len(trees)), list(map(len, trees)))
    return components


def _search(count: int, arcs: IntArray, roots: Iterable[int]) -> list[list[int]]:
    """Depth first. Each tree has its nodes in the order in which they are finished."""
    offsets, heads = (own.tolist() for own in group_arcs(arcs[:, 0], arcs[:, 1], count))
    next_arcs, is_seen, trees = offsets[:-1], [False] * count, list[list[int]]()
    for root in (root for root in roots if not is_seen[root]):
        path, is_seen[root] = [root], True
        trees.append([])
        while path:
            if next_arcs[node := path[-1]] == offsets[node + 1]:
                trees[-1].append(path.pop())
                continue
            head, next_arcs[node] = heads[next_arcs[node]], next_arcs[node] + 1
            if not is_seen[head]:
                path.append(head)
                is_seen[head] = True
    return trees


@kernel
def arrange(clusters: Clusters, ranking: Ranking, keys: Floats, order: Indices) -> None:
    """`list_by`, for Python."""
    list_by(clusters, ranking, keys, order)


@subroutine
def list_by(clusters: Clusters, ranking: Ranking, keys: Floats, order: Indices) -> None:
    """A cluster has the lowest of its keys, but none below one that it waits for."""
    members, earlier = clusters.members, clusters.earlier
    for cluster in range(len(ranking.clusters)):
        lowest, floor = np.inf, -np.inf
        for member in arcs_of(members, cluster):
            operation = members.operations[unsigned(member)]
            key = keys[operation]
            for arc in arcs_of(earlier, operation):
                before = earlier.operations[unsigned(arc)]
                if clusters.cluster_of[before] == cluster:
                    key = max(key, ranking.keys[before])
                else:
                    floor = max(floor, ranking.cluster_keys[clusters.cluster_of[before]])
            ranking.keys[operation], lowest = key, min(lowest, key)
        ranking.clusters[cluster], ranking.cluster_keys[cluster] = cluster, max(lowest, floor)
    merge_sort(ranking.clusters, ranking.cluster_keys, ranking.spare)
    place = 0
    for is_pinned in (1, 0):
        for own in ranking.clusters:
            if clusters.is_pinned[own] == is_pinned:
                first = place
                for member in arcs_of(members, own):
                    order[place], place = members.operations[unsigned(member)], place + 1
                if place > first + 1:
                    merge_sort(order[first:place], ranking.keys, ranking.spare)
