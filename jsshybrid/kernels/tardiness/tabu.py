"""Tabu search for weighted tardiness, on plants whose times are longest paths in a graph.

It swaps neighbours on the critical paths of late jobs. Each operation has a tail for each job, from
which a swap is estimated without timing it (Mati, Dauzère-Pérès and Lahlou 2011). The tails of
sixteen jobs take one vector instruction.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jsshybrid.arrays import offsets_of
from jsshybrid.kernels.general.arrays import PlantArrays
from jsshybrid.kernels.general.energy import Energy
from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.lanes import (
    WIDTH,
    Lanes,
    consecutive,
    filled,
    larger,
    store,
    total,
    where,
)
from jsshybrid.kernels.runtime.rng import random_below
from jsshybrid.kernels.runtime.types import (
    Counts,
    Flags,
    Indices,
    RandomState,
    Record,
    Records,
    Times,
    new_records,
    records_of,
    signed,
    unsigned,
)
from jsshybrid.problem.instance import Instance

_NO_PATH = -1e30
_NOBODY = -1
_STAMPS = 1 << 14

Floats = NDArray[np.float32]


class Network(NamedTuple):
    """Nodes are the operations, each job's completion, and `edge`: both ends of every machine."""

    nodes: Records
    #: other and length, grouped by node. Each node holds its first arc itself, which is quicker.
    arcs_in: Records
    arcs_out: Records
    setups: Counts
    machines: Indices
    order: Indices
    #: A row of `width` for each node: the longest path from its start to each job's completion.
    tails: Floats
    #: Three such rows: the jobs' completions, due dates and weights.
    jobs: Floats
    width: int
    #: The move until which an arc may not come back, hashed.
    stamps: Counts
    waiting: Indices


class Limits(NamedTuple):
    moves: int
    #: The most moves in a row that do not improve on the best.
    patience: int
    tenure: int


def new_network(instance: Instance, plant: PlantArrays) -> Network:
    count, jobs = instance.operation_count, instance.job_count
    edge, durations, (before, after) = count + jobs, instance.durations, instance.arcs.T
    lengths = np.maximum(
        (instance.sent_work + instance.lags)[before], durations[before] - durations[after]
    )
    finals = np.setdiff1d(np.arange(count), instance.precedences[:, 0])
    before, after = np.append(before, finals), np.append(after, count + instance.jobs[finals])
    lengths = np.append(lengths, durations[finals])

    nodes = new_records(
        edge + 1,
        **dict.fromkeys(("start", "free", "release", "duration", "setup", "seen"), np.int64),
        **dict.fromkeys(("ready", "length_in", "length_out"), np.int64),
        **dict.fromkeys(("previous", "next", "place", "row", "first_row", "column"), np.uint32),
        **dict.fromkeys(("first_in", "end_in", "first_out", "end_out"), np.uint32),
        **dict.fromkeys(("other_in", "other_out", "binding"), np.uint32),
        is_waiting=np.bool_,
    )
    own = nodes[:count]
    own["release"], own["duration"] = instance.releases, durations
    own["row"], own["column"] = plant.modes["row"], plant.modes["column"]
    own["first_row"] = plant.machines["first_row"][plant.modes["machine"]]
    arcs = []
    for side, owners, others in (("in", after, before), ("out", before, after)):
        offsets, ranked = offsets_of(np.bincount(owners, minlength=edge + 1)), np.argsort(owners)
        nodes[f"first_{side}"], nodes[f"end_{side}"] = offsets[:-1] + 1, offsets[1:]
        firsts = ranked[offsets[np.unique(owners)]]
        nodes[f"other_{side}"] = edge
        nodes[f"other_{side}"][owners[firsts]] = others[firsts]
        nodes[f"length_{side}"][owners[firsts]] = lengths[firsts]
        arcs.append(records_of(length=lengths[ranked], other=others[ranked].astype(np.uint32)))

    width = -(-jobs // WIDTH) * WIDTH
    tails = np.full((edge + 1, width), _NO_PATH, np.float32)
    np.fill_diagonal(tails[count:edge], 0)
    return Network(
        nodes,
        arcs[0],
        arcs[1],
        plant.setups,
        plant.modes["machine"].copy(),
        plant.order.copy(),
        tails.ravel(),
        np.zeros(3 * width, np.float32),
        width,
        np.zeros(_STAMPS, np.int64),
        np.zeros(max(count, len(plant.machines)), np.uint32),
    )


@kernel
def tabu_search(
    network: Network,
    energy: Energy,
    orders: Indices,
    starts: Times,
    limits: Limits,
    rng: RandomState,
    stop_flag: Flags,
) -> int:
    """Search from each row of `orders`. Returns the moves made in all.

    Each row of `starts` gets the best that was found: a time for each node but the edge.
    """
    made = 0
    for row in range(len(orders)):
        _load(network, energy, orders[row])
        left = Limits(limits.moves - made, limits.patience, limits.tenure)
        made += _search(network, energy, starts[row], left, rng, stop_flag)
    return made


@inline
def _search(
    network: Network,
    energy: Energy,
    starts: Times,
    limits: Limits,
    rng: RandomState,
    stop_flag: Flags,
) -> int:
    nodes, edge = network.nodes, network.nodes[len(network.nodes) - 1]
    low, high = 0, len(network.order) - 1
    best, made, improved_at = np.inf, 0, 0
    # The count of moves runs on from call to call, which spares clearing the stamps.
    edge.seen += 3 * limits.tenure
    while True:
        _update_heads(network, low)
        _update_tails(network, high)
        value = _update_jobs(network, energy)
        if value < best:
            best, improved_at = value, made
            for node in range(len(starts)):
                starts[node] = nodes[node].start
        if made >= min(limits.moves, improved_at + limits.patience) or stop_flag[0]:
            return made
        made, edge.seen = made + 1, edge.seen + 1
        first = _choose(network, energy, edge.seen, rng)
        if first == _NOBODY:
            return made
        second = signed(nodes[first].next)
        low, high = signed(nodes[first].place), signed(nodes[second].place)
        until = edge.seen + limits.tenure + random_below(rng, 2 * limits.tenure)
        if _reorder(network, first, second):
            _swap(network, first, second)
            network.stamps[_stamp(first, second)] = until
        else:
            network.stamps[_stamp(second, first)] = until


@inline
def _stamp(before: int, after: int) -> int:
    return unsigned((signed(before) * 6151 + signed(after)) & (_STAMPS - 1))


@inline
def _setup(network: Network, previous: int, node: Record) -> int:
    is_first = previous == len(network.nodes) - 1
    row = node.first_row if is_first else network.nodes[unsigned(previous)].row
    return int(network.setups[row + node.column])


@inline
def _link(network: Network, previous: int, following: int) -> None:
    node = network.nodes[unsigned(following)]
    network.nodes[unsigned(previous)].next, node.previous = following, previous
    node.setup = _setup(network, previous, node)


@subroutine
def _load(network: Network, energy: Energy, order: Indices) -> None:
    edge, lasts = len(network.nodes) - 1, network.waiting
    lasts.fill(edge)
    for place, operation in enumerate(order):
        network.order[place], network.nodes[operation].place = operation, place
        _link(network, signed(lasts[network.machines[operation]]), signed(operation))
        network.nodes[operation].next, lasts[network.machines[operation]] = edge, operation
    for job in range(len(energy.dues)):
        network.jobs[network.width + job] = energy.dues[job]
        network.jobs[2 * network.width + job] = energy.weights[job]


@inline
def _update_ready(network: Network, node: Record) -> int:
    """Note when its predecessors let a node start, and which of them is `binding`."""
    ready, binding = network.nodes[node.other_in].start + node.length_in, node.other_in
    index = unsigned(node.first_in)
    while index < node.end_in:
        arc, index = network.arcs_in[index], index + unsigned(1)
        if network.nodes[arc.other].start + arc.length > ready:
            ready, binding = network.nodes[arc.other].start + arc.length, arc.other
    node.ready, node.binding = max(ready, node.release), binding
    return int(node.ready)


@inline
def _update_heads(network: Network, low: int) -> None:
    nodes = network.nodes
    for operation in network.order[low:]:
        node = nodes[operation]
        node.start = max(_update_ready(network, node), nodes[node.previous].free + node.setup)
        node.free = node.start + node.duration


@inline
def _tails(network: Network, node: int, lane: int) -> Lanes:
    return consecutive(network.tails, signed(node) * network.width + lane)


@inline
def _job_tails(network: Network, node: Record, lane: int) -> Lanes:
    """An operation's tails by way of its successors."""
    tails: Lanes = _tails(network, node.other_out, lane) + node.length_out
    index = unsigned(node.first_out)
    while index < node.end_out:
        arc, index = network.arcs_out[index], index + unsigned(1)
        tails = larger(tails, _tails(network, arc.other, lane) + arc.length)
    return tails


@inline
def _update_tails(network: Network, high: int) -> None:
    for place in range(high, -1, -1):
        operation = network.order[unsigned(place)]
        node = network.nodes[operation]
        length = node.duration + network.nodes[node.next].setup
        for lane in range(0, network.width, WIDTH):
            by_machine = _tails(network, node.next, lane) + length
            tails = larger(_job_tails(network, node, lane), by_machine)
            store(network.tails, signed(operation) * network.width + lane, tails)


@inline
def _update_jobs(network: Network, energy: Energy) -> float:
    value = 0.0
    for job in range(len(energy.dues)):
        node = network.nodes[len(network.order) + job]
        network.jobs[job] = node.start = _update_ready(network, node)
        value += energy.weights[job] * max(node.start - energy.dues[job], 0)
    return value


@inline
def _choose(network: Network, energy: Energy, now: int, rng: RandomState) -> int:
    """The first operation of the best swap that is not tabu; failing that, of a random one."""
    nodes, count, edge = network.nodes, len(network.order), len(network.nodes) - 1
    chosen, lowest, forbidden = _NOBODY, np.inf, 0
    for job in range(len(energy.dues)):
        current = count + job if nodes[count + job].start > energy.dues[job] else edge
        while nodes[unsigned(current)].seen != now:
            node, later = nodes[unsigned(current)], current
            node.seen = now
            if node.start == node.ready:
                current = signed(node.binding) if node.start > node.release else edge
                continue
            current = signed(node.previous)
            if current == edge:
                break
            if network.stamps[_stamp(later, current)] > now:
                forbidden += 1
                if lowest == np.inf and random_below(rng, forbidden) == 0:
                    chosen = current
                continue
            estimate = _estimate(network, current, later)
            if estimate < lowest:
                chosen, lowest = current, estimate
    return chosen


@inline
def _estimate(network: Network, first: int, second: int) -> float:
    """The value after a swap, if jobs that were critical through it stay so."""
    nodes, width = network.nodes, network.width
    old, new = nodes[unsigned(first)], nodes[unsigned(second)]
    free = nodes[old.previous].free + _setup(network, signed(old.previous), new)
    new_start = max(new.ready, free)
    old_start = max(old.ready, new_start + new.duration + _setup(network, second, old))
    onward = old_start + old.duration + _setup(network, first, nodes[new.next])
    costs = filled(consecutive(network.jobs, 0), 0)
    for lane in range(0, width, WIDTH):
        through = larger(
            _job_tails(network, new, lane) + new_start, _job_tails(network, old, lane) + old_start
        )
        through = larger(through, _tails(network, new.next, lane) + onward)
        completions = consecutive(network.jobs, lane)
        # The factor allows for the rounding of single precision.
        was_critical = _tails(network, first, lane) + old.start >= completions * 0.999999
        completions = where(was_critical, through, larger(through, completions))
        late = larger(completions - consecutive(network.jobs, width + lane), 0)
        costs = costs + late * consecutive(network.jobs, 2 * width + lane)
    return float(total(costs))


@inline
def _reorder(network: Network, first: int, second: int) -> bool:
    """Move `first` and what waits for it behind `second`. False if that waits for it too."""
    nodes, order, waiting = network.nodes, network.order, network.waiting
    low, high, count = signed(nodes[first].place), signed(nodes[second].place), 0
    for operation in order[low : high + 1]:
        node = nodes[operation]
        waits = operation == first or (operation != second and nodes[node.previous].is_waiting)
        waits |= nodes[node.other_in].is_waiting
        for index in range(signed(node.first_in), signed(node.end_in)):
            waits |= nodes[network.arcs_in[unsigned(index)].other].is_waiting
        node.is_waiting, waiting[unsigned(count)] = waits, operation
        count += waits
    is_possible = not nodes[second].is_waiting
    if is_possible:
        for operation in order[low : high + 1]:
            if not nodes[operation].is_waiting:
                order[unsigned(low)], nodes[operation].place, low = operation, low, low + 1
    for operation in waiting[:count]:
        nodes[operation].is_waiting = False
        if is_possible:
            order[unsigned(low)], nodes[operation].place, low = operation, low, low + 1
    return is_possible


@inline
def _swap(network: Network, first: int, second: int) -> None:
    previous, following = network.nodes[first].previous, network.nodes[second].next
    _link(network, signed(previous), second)
    _link(network, second, first)
    _link(network, first, signed(following))
