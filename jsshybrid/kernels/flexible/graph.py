"""The disjunctive graph of a plant's schedule, in which operations can change their machine.

As in a plain shop's graph, each machine holds its operations in a ring through a sentinel. Here
arcs take time too: a changeover on a machine, a wait in a job.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.flexible.layout import Layout
from jsshybrid.kernels.flexible.parts import Part
from jsshybrid.kernels.general.arrays import PlantArrays
from jsshybrid.kernels.graph.disjunctive import link_after, unlink
from jsshybrid.kernels.graph.moves import drag
from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.types import Flags, Indices, Records, Times, signed, unsigned
from jsshybrid.kernels.shop import JOB, MACHINE


class PlantGraph(NamedTuple):
    """See `Layout` for the nodes. `order` and `chosen` determine all the rest."""

    modes: Records
    first_modes: Indices
    setups: Times
    exits: Indices
    machine_count: int
    #: Whether any arc takes time.
    has_gaps: bool
    prev: Indices
    next: Indices
    #: [side, node]: the time on the arc into a node, and on the arc out of it.
    waits: Times
    lags: Times
    #: Each node's mode, and what that gives it. A sentinel has the row of what its machine did
    #: before, and the column of what it does afterwards.
    chosen: Indices
    durations: Times
    machines: Indices
    rows: Indices
    columns: Indices
    #: For each machine, the work and the changeovers on it.
    loads: Times
    ends: Times
    tails: Times
    order: Indices
    positions: Indices
    marks: Flags
    deferred: Indices


def new_plant_graph(plant: PlantArrays, part: Part, layout: Layout) -> PlantGraph:
    """An empty graph, for `load`."""
    count, nodes = len(layout.operations), layout.prev.shape[1]
    machines = np.full(nodes, layout.machine_count, np.uint32)
    rows, columns, positions = np.zeros((3, nodes), np.uint32)
    durations, ends, tails = np.zeros((3, nodes), np.int64)
    sentinels = slice(count, -1)
    machines[sentinels] = range(layout.machine_count)
    ends[sentinels], rows[sentinels] = part.free, part.rows
    tails[sentinels], columns[sentinels] = part.onward, part.columns
    return PlantGraph(
        modes=layout.modes,
        first_modes=layout.first_modes,
        setups=plant.setups,
        exits=layout.exits,
        machine_count=layout.machine_count,
        has_gaps=bool(len(plant.setups) > 1 or layout.waits.any() or layout.lags.any()),
        prev=layout.prev.copy(),
        next=layout.next.copy(),
        waits=layout.waits.copy(),
        lags=layout.lags.copy(),
        chosen=np.zeros(count, np.uint32),
        durations=durations,
        machines=machines,
        rows=rows,
        columns=columns,
        loads=np.zeros(layout.machine_count, np.int64),
        ends=ends,
        tails=tails,
        order=np.zeros(count, np.uint32),
        positions=positions,
        marks=np.zeros(nodes, np.uint8),
        deferred=np.zeros(count + 1, np.uint32),
    )


def starts_of(graph: PlantGraph) -> Times:
    count = len(graph.order)
    return graph.ends[:count] - graph.durations[:count]


def midpoints(graph: PlantGraph) -> Times:
    """Twice the middle of each node's range of times, less the makespan."""
    count = len(graph.order)
    return graph.ends[:count] - graph.tails[:count]


@inline
def modes_of(graph: PlantGraph, node: int) -> range:
    """Empty for a join or a fork."""
    return range(signed(graph.first_modes[node]), signed(graph.first_modes[node + 1]))


@inline
def setup_between(graph: PlantGraph, before: int, after: int) -> int:
    setup: int = graph.setups[graph.rows[before] + graph.columns[after]]
    return setup


@kernel
def load(graph: PlantGraph, order: Indices, chosen: Indices) -> int:
    """Sequence the chosen modes as in an order that respects the arcs; give the makespan."""
    count = len(order)
    for machine in range(graph.machine_count):
        sentinel = count + machine
        graph.prev[MACHINE, sentinel] = graph.next[MACHINE, sentinel] = sentinel
        graph.loads[machine] = graph.waits[MACHINE, sentinel] = 0
        _time_arc_into(graph, sentinel)
    for position in range(count):
        node = order[position]
        graph.order[position], graph.positions[node] = node, position
        if len(modes_of(graph, node)):
            sentinel = count + graph.modes[chosen[node]].machine
            _insert(graph, node, chosen[node], graph.prev[MACHINE, sentinel])
    _sweep(graph, 0, count - 1, True)
    return makespan_of(graph)


@kernel
def raise_along_arcs(graph: PlantGraph, keys: Times) -> None:
    """Make a stable sort by the keys an order that respects the precedences."""
    for node in range(len(keys)):
        for side in range(JOB if len(modes_of(graph, node)) else MACHINE, 2):
            if graph.prev[side, node] < len(keys):
                keys[node] = max(keys[node], keys[graph.prev[side, node]])


@inline
def _time_arc_into(graph: PlantGraph, node: int) -> None:
    before = graph.prev[MACHINE, node]
    setup = setup_between(graph, before, node)
    graph.loads[graph.machines[node]] += setup - graph.waits[MACHINE, node]
    graph.waits[MACHINE, node] = graph.lags[MACHINE, before] = setup


@inline
def _insert(graph: PlantGraph, node: int, mode: int, before: int) -> None:
    own = graph.modes[mode]
    graph.chosen[node], graph.durations[node] = mode, own.duration
    graph.machines[node], graph.rows[node], graph.columns[node] = own.machine, own.row, own.column
    graph.loads[own.machine] += own.duration
    graph.waits[MACHINE, node] = 0
    link_after(graph, MACHINE, node, before)
    _time_arc_into(graph, node)
    _time_arc_into(graph, graph.next[MACHINE, node])


@inline
def make_move(graph: PlantGraph, node: int, mode: int, before: int) -> int:
    """Put a node behind another, or a sentinel, on a mode's machine. Returns the makespan."""
    graph.loads[graph.machines[node]] -= graph.durations[node] + graph.waits[MACHINE, node]
    unlink(graph, MACHINE, node)
    _time_arc_into(graph, graph.next[MACHINE, node])
    _insert(graph, node, mode, before)

    after, count = graph.next[MACHINE, node], len(graph.order)
    first = last = signed(graph.positions[node])
    if before < count and graph.positions[before] > last:
        last = signed(graph.positions[before])
        drag(graph, graph.prev, first, last, 1)
    elif after < count and graph.positions[after] < first:
        first = signed(graph.positions[after])
        drag(graph, graph.next, last, first, -1)
    if graph.has_gaps:
        _sweep(graph, first, last, True)
    else:
        _sweep(graph, first, last, False)
    return makespan_of(graph)


@inline
def _sweep(graph: PlantGraph, first: int, last: int, gaps: bool) -> None:
    """Recompute the ends from position `first` on and the tails from `last` back, abreast."""
    order, ends, tails, durations = graph.order, graph.ends, graph.tails, graph.durations
    abreast = min(len(order) - first, last + 1)
    for step in range(abreast):
        _extend(ends, graph.prev, graph.waits, durations, order[unsigned(first + step)], gaps)
        _extend(tails, graph.next, graph.lags, durations, order[unsigned(last - step)], gaps)
    for position in range(first + abreast, len(order)):
        _extend(ends, graph.prev, graph.waits, durations, order[unsigned(position)], gaps)
    for position in range(last - abreast, -1, -1):
        _extend(tails, graph.next, graph.lags, durations, order[unsigned(position)], gaps)


@inline
def _extend(
    lengths: Times, behind: Indices, arcs: Times, durations: Times, node: int, gaps: bool
) -> None:
    by_job, by_machine = lengths[behind[JOB, node]], lengths[behind[MACHINE, node]]
    if gaps:
        by_job, by_machine = by_job + arcs[JOB, node], by_machine + arcs[MACHINE, node]
    lengths[node] = max(by_job, by_machine) + durations[node]


@inline
def way_out(graph: PlantGraph, index: int) -> tuple[int, int]:
    """The last node and the length of the longest path out of a machine; after those, an exit."""
    if index < graph.machine_count:
        sentinel = unsigned(len(graph.order) + index)
        node = graph.prev[MACHINE, sentinel]
        return node, graph.ends[node] + graph.waits[MACHINE, sentinel] + graph.tails[sentinel]
    node = graph.exits[unsigned(index - graph.machine_count)]
    return node, graph.ends[node] - graph.durations[node] + graph.tails[node]


@inline
def makespan_of(graph: PlantGraph) -> int:
    makespan = 0
    for index in range(graph.machine_count + len(graph.exits)):
        makespan = max(makespan, way_out(graph, index)[1])
    return makespan


@inline
def no_path(graph: PlantGraph, source: int, sink: int) -> bool:
    """A sufficient test, by heads and by tails. The void lies on no path."""
    by_heads = graph.ends[source] > graph.ends[sink] - graph.durations[sink]
    by_tails = graph.tails[source] - graph.durations[source] < graph.tails[sink]
    return bool(max(source, sink) >= len(graph.order) or (source != sink) & (by_heads | by_tails))
