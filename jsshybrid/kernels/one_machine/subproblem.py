"""The one-machine problem of a machine or job in a partial solution."""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.one_machine.carlier import (
    OneMachine,
    Tree,
    branch_and_bound,
    makespan_of_order,
    new_tree,
)
from jsshybrid.kernels.one_machine.selection import (
    Selection,
    longest_path,
    retime,
    side_of,
    span_of,
    spread_labels,
    try_sequence,
    unsequence,
)
from jsshybrid.kernels.runtime.callback import call_back
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.types import Flags, Indices, Times
from jsshybrid.kernels.shop import JOB, arcs_of

# Room for the arcs that prevent cycles, for each operation of a problem.
_SPARE_ARCS = 16


class Subsolver(NamedTuple):
    """One worker's means to solve one-machine problems."""

    #: Heads, durations and tails of the current problem, whose operation i is the i-th member.
    times: Times
    arcs: Indices
    order: Indices
    tree: Tree
    #: For each resource, the nodes that Carlier's search may take without an improvement.
    node_limits: Times
    #: The address of a `Callback` that improves on `order` and returns a bound; 0 for none.
    outside_solver: int
    stop_flag: Flags


def new_subsolver(selection: Selection, node_limits: Times, stop_flag: Flags) -> Subsolver:
    capacity = int(np.diff(selection.offsets).max())
    precedences = len(selection.graph.shop.successors.operations)
    return Subsolver(
        times=np.zeros((3, capacity), np.int64),
        arcs=np.zeros((precedences + _SPARE_ARCS * capacity, 2), np.uint32),
        order=np.zeros(capacity, np.uint32),
        tree=new_tree(capacity),
        node_limits=node_limits,
        outside_solver=0,
        stop_flag=stop_flag,
    )


@inline
def current_problem(subsolver: Subsolver, count: int, arc_count: int) -> OneMachine:
    times, arcs, order = subsolver.times, subsolver.arcs[:arc_count], subsolver.order[:count]
    return OneMachine(times[0][:count], times[1][:count], times[2][:count], arcs, order)


@subroutine
def rate_unsequenced(selection: Selection, subsolver: Subsolver) -> None:
    """Solve the problem of each unsequenced resource, and note its makespan in `values`."""
    bound = rated = 0
    for resource in selection.choices:
        if not selection.is_sequenced[resource] and not subsolver.stop_flag[0]:
            arc_count = _pose(selection, subsolver, resource)
            bound = max(bound, _solve(selection, subsolver, resource, arc_count))
            rated += 1
    # Only while nothing is sequenced are these problems relaxations of the shop.
    if rated == len(selection.choices):
        selection.bound[0] = max(selection.bound[0], bound)


@subroutine
def sequence_optimally(selection: Selection, subsolver: Subsolver, resource: int) -> None:
    """Sequence a resource by the best order that closes no cycle.

    Heads and tails alone nearly always keep an order in line with the paths between the
    operations. So a path becomes an arc of the problem only after an order has gone against it.
    """
    members = selection.members[span_of(selection, resource)]
    operations = subsolver.tree.schrage[: len(members)]
    arc_count = _pose(selection, subsolver, resource)
    while arc_count + len(members) <= len(subsolver.arcs):
        _solve(selection, subsolver, resource, arc_count)
        for place in range(len(members)):
            operations[place] = members[subsolver.order[place]]
        if try_sequence(selection, resource, operations):
            return
        arc_count = _add_violated_paths(selection, subsolver, operations, arc_count)
    # Out of room for arcs. The members ascend by head, and no path can run against that.
    try_sequence(selection, resource, members)


@inline
def resequence(selection: Selection, subsolver: Subsolver, resource: int, former: Indices) -> None:
    """Solve a sequenced resource's problem anew, unless that does harm. `former` is work space."""
    kept = former[: len(selection.members[span_of(selection, resource)])]
    following = selection.graph.next[side_of(selection, resource)]
    kept[0], makespan = following[len(selection.graph.order) + resource], longest_path(selection)
    for place in range(1, len(kept)):
        kept[place] = following[kept[place - 1]]
    unsequence(selection, resource)
    retime(selection)
    sequence_optimally(selection, subsolver, resource)
    # The problem omits paths that leave the resource and return, so its optimum can be worse.
    if longest_path(selection) > makespan:
        unsequence(selection, resource)
        try_sequence(selection, resource, kept)


@inline
def _pose(selection: Selection, subsolver: Subsolver, resource: int) -> int:
    """Write down a resource's problem, and return the number of its arcs."""
    graph, members = selection.graph, selection.members[span_of(selection, resource)]
    heads, durations = subsolver.times[0], graph.shop.durations
    for unsorted in range(len(members)):
        operation, place = members[unsorted], unsorted
        head = graph.ends[operation] - durations[operation]
        while place > 0 and heads[place - 1] > head:
            members[place], heads[place] = members[place - 1], heads[place - 1]
            place -= 1
        members[place], heads[place] = operation, head
    for place in range(len(members)):
        operation = members[place]
        subsolver.times[1, place] = durations[operation]
        subsolver.times[2, place] = graph.tails[operation] - durations[operation]
        selection.labels[operation] = place

    arc_count, successors = 0, graph.shop.successors
    if side_of(selection, resource) == JOB:
        for place in range(len(members)):
            for arc in arcs_of(successors, members[place]):
                subsolver.arcs[arc_count, 0] = place
                subsolver.arcs[arc_count, 1] = selection.labels[successors.operations[arc]]
                arc_count += 1
    return arc_count


@inline
def _solve(selection: Selection, subsolver: Subsolver, resource: int, arc_count: int) -> int:
    """Fill `order`, note its makespan in `values`, and return a lower bound."""
    count = len(selection.members[span_of(selection, resource)])
    problem = current_problem(subsolver, count, arc_count)
    # An outside solver starts from the root of Carlier's tree, which is Schrage's schedule.
    node_limit = 0 if subsolver.outside_solver else subsolver.node_limits[resource]
    makespan, bound = branch_and_bound(problem, subsolver.tree, node_limit, subsolver.stop_flag)
    if subsolver.outside_solver and not subsolver.stop_flag[0]:
        bound = call_back(subsolver.outside_solver, count, arc_count)
        makespan = makespan_of_order(problem, problem.order)
    selection.values[resource] = makespan
    return bound


@inline
def _add_violated_paths(
    selection: Selection, subsolver: Subsolver, operations: Indices, arc_count: int
) -> int:
    """Give each operation an arc from the last one in the order that has a path to it."""
    labels, arcs = selection.labels, subsolver.arcs
    for node in range(len(labels)):
        labels[node] = 0
    for rank in range(len(operations)):
        labels[operations[rank]] = rank
    spread_labels(selection)
    for rank in range(len(operations)):
        if labels[operations[rank]] > rank:
            before, slot = subsolver.order[labels[operations[rank]]], arc_count
            while slot > 0 and arcs[slot - 1, 0] > before:
                arcs[slot, 0], arcs[slot, 1] = arcs[slot - 1, 0], arcs[slot - 1, 1]
                slot -= 1
            arcs[slot, 0], arcs[slot, 1] = before, subsolver.order[rank]
            arc_count += 1
    return arc_count
