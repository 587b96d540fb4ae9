"""Carlier's (1982) branch and bound for one machine with heads, tails and precedences.

A node of the tree is a set of raised heads and tails. Schrage's schedule either solves it, or
shows an operation that every shorter schedule runs before all of a certain set, or after.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.one_machine.preemptive import jackson_bound
from jsshybrid.kernels.runtime.heap import Heaps, new_heaps, pop, push
from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.types import NEVER, Counts, Flags, Indices, Times, signed

HEAD, TAIL = 0, 1

# The counters of a tree.
_CHANGES, _BRANCHES = 0, 1


class OneMachine(NamedTuple):
    """A problem with positive durations, and the place for its answer."""

    heads: Times
    durations: Times
    tails: Times
    #: (before, after) pairs. The arcs into an operation stand before the arcs out of it.
    arcs: Indices
    order: Indices


class Tree(NamedTuple):
    """The work space of a depth-first search."""

    #: [HEAD or TAIL, operation] at the current node.
    times: Times
    by_head: Indices
    schrage: Indices
    waiting: Heaps
    #: Heads, durations and tails in order of arrival, for the preemptive bound.
    arrivals: Times
    #: (HEAD or TAIL, operation, former value) of each change since the root.
    changes: Times
    #: (changes to keep, HEAD or TAIL, operation, new value, bound) of each branch not yet taken.
    branches: Times
    counters: Counts


def new_tree(capacity: int) -> Tree:
    """Work space for problems of up to `capacity` operations."""
    depth = 4096 + 32 * capacity
    return Tree(
        times=np.empty((2, capacity), np.int64),
        by_head=np.empty(capacity, np.uint32),
        schrage=np.empty(capacity, np.uint32),
        waiting=new_heaps([capacity]),
        arrivals=np.empty((3, capacity), np.int64),
        changes=np.empty((depth, 3), np.int64),
        branches=np.empty((depth, 5), np.int64),
        counters=np.empty(2, np.int64),
    )


@kernel
def carlier(problem: OneMachine, tree: Tree, node_limit: int, stop: Flags) -> tuple[int, int]:
    """`branch_and_bound`, for Python."""
    return branch_and_bound(problem, tree, node_limit, stop)


@subroutine
def branch_and_bound(
    problem: OneMachine, tree: Tree, node_limit: int, stop: Flags
) -> tuple[int, int]:
    """Write the best order found; return its makespan and a lower bound, equal if it is optimal.

    The search gives up `node_limit` nodes after its last improvement, or once `stop` is set.
    It is quickest if the heads ascend.
    """
    count = len(problem.durations)
    _plant(problem, tree)
    best, bound, unexplored, idle_nodes = NEVER, 0, NEVER, 0
    while True:
        _follow_arcs(problem, tree)
        _sort_by_head(tree, count)
        block, last = _schrage(problem.durations, tree)
        makespan = makespan_of_order(problem, tree.schrage)
        idle_nodes += 1
        if makespan < best:
            best, idle_nodes = makespan, 0
            for place in range(count):
                problem.order[place] = tree.schrage[place]

        critical = _critical_place(tree, block, last)
        if critical >= block and bound < best:
            bound = max(bound, _preemptive_bound(problem.durations, tree))
            if bound < best and _has_room(tree, count):
                _branch(problem.durations, tree, critical, last, bound, best)
            elif bound < best:
                unexplored = min(unexplored, bound)
        if idle_nodes >= node_limit or stop[0]:
            break
        bound = _take_branch(tree, best)
        if bound >= best:
            break
    for branch in range(tree.counters[_BRANCHES]):
        unexplored = min(unexplored, tree.branches[branch, 4])
    return best, min(best, unexplored)


@inline
def makespan_of_order(problem: OneMachine, order: Indices) -> int:
    now = makespan = 0
    for operation in order[: len(problem.durations)]:
        now = max(now, problem.heads[operation]) + problem.durations[operation]
        makespan = max(makespan, now + problem.tails[operation])
    return makespan


@inline
def _plant(problem: OneMachine, tree: Tree) -> None:
    tree.counters[_CHANGES] = tree.counters[_BRANCHES] = 0
    for operation in range(len(problem.durations)):
        tree.times[HEAD, operation] = problem.heads[operation]
        tree.times[TAIL, operation] = problem.tails[operation]
        tree.by_head[operation] = operation


@inline
def _sort_by_head(tree: Tree, count: int) -> None:
    """By insertion, as few heads differ from one node to the next."""
    by_head, heads = tree.by_head, tree.times[HEAD]
    for unsorted in range(1, count):
        operation, place = by_head[unsorted], unsorted
        while place > 0 and heads[by_head[place - 1]] > heads[operation]:
            by_head[place] = by_head[place - 1]
            place -= 1
        by_head[place] = operation


@inline
def _schrage(durations: Times, tree: Tree) -> tuple[int, int]:
    """Always run the released operation with the longest tail; give the critical path's ends.

    A predecessor has a smaller head and a longer tail than its successor, so it comes first.
    """
    heads, tails, count = tree.times[HEAD], tree.times[TAIL], len(durations)
    now = arrived = busy_from = makespan = block = last = 0
    for place in range(count):
        if arrived == place and heads[tree.by_head[arrived]] >= now:
            now, busy_from = heads[tree.by_head[arrived]], place
        while arrived < count and heads[tree.by_head[arrived]] <= now:
            push(tree.waiting, 0, -tails[tree.by_head[arrived]], tree.by_head[arrived])
            arrived += 1
        operation = tree.schrage[place] = pop(tree.waiting, 0)
        now += durations[operation]
        if now + tails[operation] >= makespan:
            makespan, block, last = now + tails[operation], busy_from, place
    return block, last


@inline
def _critical_place(tree: Tree, block: int, last: int) -> int:
    """The last place on the critical path with a shorter tail than its end; else `block` - 1."""
    tails, place = tree.times[TAIL], last - 1
    while place >= block and tails[tree.schrage[place]] >= tails[tree.schrage[last]]:
        place -= 1
    return place


@inline
def _preemptive_bound(durations: Times, tree: Tree) -> int:
    count = len(durations)
    heads, work, tails = tree.arrivals[0][:count], tree.arrivals[1], tree.arrivals[2]
    for place in range(count):
        operation = tree.by_head[place]
        heads[place], tails[place] = tree.times[HEAD, operation], tree.times[TAIL, operation]
        work[place] = durations[operation]
    return jackson_bound(heads, work, tails, tree.waiting)


@inline
def _has_room(tree: Tree, count: int) -> bool:
    """Whether the stacks can take one more branching and all that follows from it."""
    used = max(tree.counters[_CHANGES], tree.counters[_BRANCHES])
    return bool(used + 4 * count < len(tree.changes))


@inline
def _branch(durations: Times, tree: Tree, critical: int, last: int, bound: int, best: int) -> None:
    """Note the two branches: the critical operation runs after the set behind it, or before."""
    heads, tails = tree.times[HEAD], tree.times[TAIL]
    head, work, tail = NEVER, 0, tails[tree.schrage[last]]
    for operation in tree.schrage[critical + 1 : last + 1]:
        head, work = min(head, heads[operation]), work + durations[operation]

    # Any other operation that is too long to fit inside the set has only these two choices too.
    for place in range(len(durations)):
        other = tree.schrage[place]
        joint = work + durations[other]
        if head + joint + tail >= best and not critical <= place <= last:
            if heads[other] + joint + tail >= best:
                _raise(tree, HEAD, other, head + work)
            elif head + joint + tails[other] >= best:
                _raise(tree, TAIL, other, tail + work)

    operation = tree.schrage[critical]
    joint = work + durations[operation]
    if_after, if_before = head + joint + tails[operation], heads[operation] + joint + tail
    first = HEAD if if_after <= if_before else TAIL
    for end in (1 - first, first):
        branch = tree.branches[tree.counters[_BRANCHES]]
        branch[0], branch[1], branch[2] = tree.counters[_CHANGES], end, operation
        branch[3] = work + (head if end == HEAD else tail)
        branch[4] = max(bound, if_after if end == HEAD else if_before)
        tree.counters[_BRANCHES] += 1


@inline
def _take_branch(tree: Tree, best: int) -> int:
    """Go to the newest branch that may beat `best`, and return its bound; else `best`."""
    while tree.counters[_BRANCHES]:
        tree.counters[_BRANCHES] -= 1
        branch = tree.branches[tree.counters[_BRANCHES]]
        if branch[4] < best:
            for index in range(tree.counters[_CHANGES] - 1, branch[0] - 1, -1):
                change = tree.changes[index]
                tree.times[change[0], change[1]] = change[2]
            tree.counters[_CHANGES] = branch[0]
            _raise(tree, branch[1], branch[2], branch[3])
            return signed(branch[4])
    return best


@inline
def _follow_arcs(problem: OneMachine, tree: Tree) -> None:
    """Make the heads and tails agree with the arcs."""
    arcs, durations = problem.arcs, problem.durations
    if not len(arcs):
        return
    # Working on a copy puts each time on the stack of changes once, however many arcs raise it.
    heads, tails = tree.arrivals[HEAD], tree.arrivals[TAIL]
    for operation in range(len(durations)):
        heads[operation] = tree.times[HEAD, operation]
        tails[operation] = tree.times[TAIL, operation]
    for arc in range(len(arcs)):
        before, after = arcs[arc, 0], arcs[arc, 1]
        heads[after] = max(heads[after], heads[before] + durations[before])
        before, after = arcs[-1 - arc, 0], arcs[-1 - arc, 1]
        tails[before] = max(tails[before], tails[after] + durations[after])
    for end in range(2):
        for operation in range(len(durations)):
            _raise(tree, end, operation, tree.arrivals[end, operation])


@inline
def _raise(tree: Tree, end: int, operation: int, value: int) -> None:
    if value > tree.times[end, operation]:
        change = tree.changes[tree.counters[_CHANGES]]
        change[0], change[1], change[2] = end, operation, tree.times[end, operation]
        tree.counters[_CHANGES] += 1
        tree.times[end, operation] = value
