"""The shifting bottleneck procedure (Adams, Balas and Zawack 1988), over machines and jobs."""

from jsshybrid.kernels.one_machine.selection import Selection, longest_path, unsequence_all
from jsshybrid.kernels.one_machine.subproblem import (
    Subsolver,
    rate_unsequenced,
    resequence,
    sequence_optimally,
)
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
    at_first = longest_path(selection)
    for resource in resources:
        if subsolver.stop_flag[0]:
            break
        resequence(selection, subsolver, resource, former)
    _sort_by_value(selection, resources)
    return longest_path(selection) < at_first


@inline
def _sort_by_value(selection: Selection, resources: Counts) -> None:
    """The highest first; ties stay as they are."""
    for unsorted in range(1, len(resources)):
        resource, place = resources[unsorted], unsorted
        while place > 0 and selection.values[resources[place - 1]] < selection.values[resource]:
            resources[place] = resources[place - 1]
            place -= 1
        resources[place] = resource
