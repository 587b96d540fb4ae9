"""The shifting bottleneck procedure (Adams, Balas and Zawack 1988), over machines and jobs."""

from jsshybrid.kernels.one_machine.selection import (
    Selection,
    longest_path,
    retime,
    side_of,
    span_of,
    try_sequence,
    unsequence,
    unsequence_all,
)
from jsshybrid.kernels.one_machine.subproblem import Subsolver, rate_unsequenced, sequence_optimally
from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.types import Counts, Indices


@kernel
def shift_bottlenecks(
    selection: Selection, subsolver: Subsolver, afresh: bool, cycles: int, former: Indices
) -> bool:
    """Sequence one bottleneck after another, with up to `cycles` of re-optimisation after each.

    Unless it begins `afresh`, the selection is complete already and only the last cycles remain.
    Returns whether it is complete in the end, as a stop may prevent. `former` is work space.
    """
    choices = selection.choices
    if afresh:
        unsequence_all(selection)
    for step in range(0 if afresh else len(choices) - 1, len(choices)):
        if afresh:
            rate_unsequenced(selection, subsolver)
            if subsolver.stop_flag[0]:
                return False
            _sort_by_value(selection, choices[step:])
            sequence_optimally(selection, subsolver, choices[step])
        for _ in range(cycles):
            if not _reoptimise(selection, subsolver, choices[: step + 1], former):
                break
    return True


@inline
def _reoptimise(
    selection: Selection, subsolver: Subsolver, resources: Counts, former: Indices
) -> bool:
    """Solve each resource's problem anew, and sort them for the next cycle. True if that helped."""
    at_first = makespan = longest_path(selection)
    for resource in resources:
        if subsolver.stop_flag[0]:
            break
        kept = former[: len(selection.members[span_of(selection, resource)])]
        _copy_sequence(selection, resource, kept)
        unsequence(selection, resource)
        retime(selection)
        sequence_optimally(selection, subsolver, resource)
        # The problem omits paths that leave the resource and return, so its optimum can be worse.
        if longest_path(selection) > makespan:
            unsequence(selection, resource)
            try_sequence(selection, resource, kept)
        makespan = longest_path(selection)
    _sort_by_value(selection, resources)
    return makespan < at_first


@inline
def _copy_sequence(selection: Selection, resource: int, operations: Indices) -> None:
    following = selection.graph.next[side_of(selection, resource)]
    operations[0] = following[len(selection.graph.order) + resource]
    for place in range(1, len(operations)):
        operations[place] = following[operations[place - 1]]


@inline
def _sort_by_value(selection: Selection, resources: Counts) -> None:
    """The highest first; ties stay as they are."""
    for unsorted in range(1, len(resources)):
        resource, place = resources[unsorted], unsorted
        while place > 0 and selection.values[resources[place - 1]] < selection.values[resource]:
            resources[place] = resources[place - 1]
            place -= 1
        resources[place] = resource
