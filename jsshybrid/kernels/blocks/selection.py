"""The steps of the shifting bottleneck and its kin, one at a time."""

from jsshybrid.kernels.blocks.graph import GraphArrays, start_afresh
from jsshybrid.kernels.one_machine.selection import (
    Selection,
    has_loose_precedences,
    retime,
    unsequence,
)
from jsshybrid.kernels.one_machine.subproblem import (
    Subsolver,
    rate_unsequenced,
    resequence,
    sequence_optimally,
)
from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.types import Counts, Indices

rate = kernel(rate_unsequenced)


@kernel
def release(graph: GraphArrays, selection: Selection, resources: Counts) -> None:
    for resource in resources:
        unsequence(selection, resource)
    retime(selection)
    _take_note(graph, selection)


@kernel
def sequence(
    graph: GraphArrays, selection: Selection, subsolver: Subsolver, resource: int, former: Indices
) -> None:
    if selection.is_sequenced[resource]:
        resequence(selection, subsolver, resource, former)
    else:
        sequence_optimally(selection, subsolver, resource)
    _take_note(graph, selection)


@inline
def _take_note(graph: GraphArrays, selection: Selection) -> None:
    is_complete = True
    for is_sequenced in selection.is_sequenced:
        is_complete &= is_sequenced != 0
    start_afresh(graph, is_complete, has_loose_precedences(selection))
