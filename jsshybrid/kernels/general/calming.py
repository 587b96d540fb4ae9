"""Annealing near an old plan, in which each move and each order's slip has a price."""

import math
from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.general.arrays import PlantArrays, modes_of
from jsshybrid.kernels.general.energy import COUNT, SUM, WORST, Objective
from jsshybrid.kernels.general.sequence import Plan, is_allowed, times_if_next
from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.rng import random_below, random_fraction
from jsshybrid.kernels.runtime.types import (
    NEVER,
    Indices,
    RandomState,
    Records,
    Times,
    new_records,
    signed,
    unsigned,
)
from jsshybrid.kernels.shop import arcs_of

NOBODY = -1
#: The shares of the trials that shift a part of a job, trade two operations, and send one home.
_SHIFTS, _TRADES, _RETURNS = 0.15, 0.4, 0.1
#: In so many of the trades, the other one gives way with the rest of its job instead.
_EJECTIONS = 0.15
#: So often an operation is drawn anew if it is where it was, and a partner is looked for so far.
_DRAWS, _REACH = 2, 400
_MOST_MOVERS = 16
#: What starts so many units later than it did has given way.
_FAR = 12
#: A trial is given up once it has cost so many moves more than it may, whatever it might yet gain.
_MARGIN = 4.0


class Prices(NamedTuple):
    """Energy is counted in moves."""

    objective: Objective
    #: What a unit of the value costs above the goal. No plan may be above the limit.
    of_value: float
    goal: int
    limit: int
    #: The ticks that an operation typically takes.
    unit: float
    #: By job, when the old plan had it complete, or `NEVER`.
    completions: Times
    #: The share of the trials that go to what is new, is on another machine, or has given way.
    aim: float


class Walk(NamedTuple):
    plan: Plan
    #: By start, and as a trial has it.
    order: Indices
    trial: Indices
    #: What each trial reads of every operation: its machine, the one before it there, and the
    #: trials in which it was moved and must be timed. The latter is negative if its times changed.
    links: Records
    #: The rest: its place in the old plan, a mover's key, and what a trial has overwritten.
    nodes: Records
    #: For each machine its last operation so far, and its part of `rises`.
    machines: Records
    movers: Indices
    changed: Indices
    rises: Times
    completions: Times


def new_walk(
    plant: PlantArrays, plan: Plan, old_modes: Times, old_starts: Times, job_count: int
) -> Walk:
    """The plan is changed in place. `old_modes` has `NOBODY` for what is new."""
    count, old_machines = len(old_modes), plant.modes["machine"][old_modes].astype(np.int64)
    queue = np.lexsort((old_starts, old_machines))
    queue = queue[old_modes[queue] != NOBODY]
    links = new_records(count, **dict.fromkeys(("machine", "after", "moved", "due"), np.int32))
    links["machine"], links["after"] = plant.modes["machine"][plan.modes], NOBODY - 1
    fields = (
        "old_mode",
        "old_start",
        "follower",
        "key",
        "mode",
        "start",
        "end",
        "handover",
        "after",
    )
    nodes = new_records(count, **dict.fromkeys(fields, np.int64))
    nodes["old_mode"], nodes["old_start"], nodes["follower"] = old_modes, old_starts, NOBODY
    nodes["follower"][queue[:-1]] = np.where(np.diff(old_machines[queue]), NOBODY, queue[1:])
    machines = new_records(len(plant.machines), last=np.int32, first=np.int32, length=np.int32)
    machines["first"] = np.searchsorted(old_machines[queue], np.arange(len(machines)))
    order = plant.order[np.argsort(plan.starts[plant.order], kind="stable")]
    return Walk(
        *(plan, order, order.copy(), links, nodes, machines),
        np.zeros(_MOST_MOVERS, np.uint32),
        np.zeros(count, np.uint32),
        np.zeros(count, np.int64),
        np.zeros(job_count, np.int64),
    )


@kernel
def longest_rise(values: Times, tails: Times) -> int:
    """The length of a longest subsequence that never falls."""
    length = 0
    for value in values:
        length = _risen(tails, 0, length, value)
    return length


@inline
def _risen(tails: Times, first: int, length: int, value: int) -> int:
    """Patience sorting: `tails` has the least last value of a rise of each length."""
    place = length
    while place > 0 and tails[unsigned(first + place - 1)] > value:
        place -= 1
    tails[unsigned(first + place)] = value
    return max(length, place + 1)


@kernel
def calm(
    plant: PlantArrays,
    walk: Walk,
    prices: Prices,
    first_trial: int,
    trials: int,
    heat: float,
    rng: RandomState,
) -> float:
    """Returns the energy of the plan that it ends with. Trials are numbered from 1, never twice."""
    plan, links = walk.plan, walk.links
    _arrange(walk, 0, first_trial)
    _time(plant, walk, prices, first_trial, np.inf)
    energy = _energy(plant, walk, prices)
    for trial in range(first_trial + 1, first_trial + trials):
        count = _draw(plant, walk, prices, trial, rng)
        if count == 0:
            continue
        luck, changes, new = -heat * math.log(1 - random_fraction(rng)), 0, np.inf
        if _is_in_order(plant, walk, count, trial):
            _arrange(walk, count, trial)
            changes, is_done = _time(plant, walk, prices, trial, luck + _MARGIN + count)
            new = _energy(plant, walk, prices) if is_done else np.inf
        if new <= energy + luck and new < np.inf:
            energy = new
            _sort(walk)
            continue
        for operation in walk.changed[:changes]:
            node = walk.nodes[operation]
            plan.starts[operation], plan.ends[operation] = node.start, node.end
            plan.handovers[operation], links[operation].after = node.handover, node.after
        for operation in walk.movers[:count]:
            plan.modes[operation] = walk.nodes[operation].mode
            links[operation].machine = plant.modes[plan.modes[operation]].machine
    return energy


@subroutine
def _draw(plant: PlantArrays, walk: Walk, prices: Prices, trial: int, rng: RandomState) -> int:
    """Gives some operations a mode and a key, and returns how many they are."""
    plan, nodes, size = walk.plan, walk.nodes, len(walk.order)
    position = operation = 0
    is_aimed = random_fraction(rng) < prices.aim
    for _ in range(_REACH if is_aimed else _DRAWS):
        position = random_below(rng, size)
        operation = signed(walk.order[position])
        node = nodes[operation]
        is_late = plan.starts[operation] > node.old_start + is_aimed * _FAR * prices.unit
        if is_late or signed(plan.modes[operation]) != node.old_mode:
            break
    own, node, start = plant.operations[operation], nodes[operation], plan.starts[operation]
    first, kind = signed(own.first_mode), random_fraction(rng)
    mode = first + random_below(rng, signed(own.end_mode) - first)
    side = 2 * random_below(rng, 2) - 1
    span = max(plan.starts[walk.order[size - 1]] - plan.starts[walk.order[0]], 1) / prices.unit
    shift = int(prices.unit * (1 + span) ** random_fraction(rng))
    if kind < _SHIFTS:
        return _shift(plant, walk, 0, operation, side, shift, trial)
    if kind < _SHIFTS + _TRADES:
        machine, passed = plant.modes[mode].machine, random_below(rng, 3)
        for near in range(position + side, min(max(position + side * _REACH, -1), size), side):
            other = signed(walk.order[near])
            passed -= walk.links[other].machine == machine
            if passed < 0:
                key = _within_arcs(plant, plan, operation, 2 * plan.starts[other])
                if random_fraction(rng) < _EJECTIONS and plant.operations[other].job != own.job:
                    _enlist(plant, walk, 0, operation, mode, key, trial)
                    return _shift(plant, walk, 1, other, 1, shift, trial)
                for theirs in modes_of(plant, other):
                    if plant.modes[theirs].machine == walk.links[operation].machine:
                        _enlist(plant, walk, 0, operation, mode, key, trial)
                        key = _within_arcs(plant, plan, other, 2 * start)
                        return _enlist(plant, walk, 1, other, signed(theirs), key, trial)
                break
        return 0
    key = 2 * (start + side * int(-4 * prices.unit * math.log(1 - random_fraction(rng)))) + 1
    if kind < _SHIFTS + _TRADES + _RETURNS and node.follower != NOBODY:
        mode, key = node.old_mode, 2 * plan.starts[unsigned(node.follower)] - 1
    return _enlist(
        plant, walk, 0, operation, mode, _within_arcs(plant, plan, operation, key), trial
    )


@inline
def _shift(
    plant: PlantArrays, walk: Walk, count: int, operation: int, side: int, ticks: int, trial: int
) -> int:
    """Later with the rest of its job, or earlier with all of its job before it."""
    plan, job = walk.plan, plant.operations[unsigned(operation)].job
    while count < _MOST_MOVERS and 0 <= operation < len(walk.order):
        if plant.operations[unsigned(operation)].job != job:
            break
        key = 2 * (plan.starts[unsigned(operation)] + side * ticks)
        count = _enlist(
            plant, walk, count, operation, signed(plan.modes[unsigned(operation)]), key, trial
        )
        operation += side
    return count


@inline
def _within_arcs(plant: PlantArrays, plan: Plan, operation: int, key: int) -> int:
    for arc in arcs_of(plant.predecessors, operation):
        key = max(key, 2 * plan.starts[plant.predecessors.operations[arc]] + 1)
    for arc in arcs_of(plant.successors, operation):
        key = min(key, 2 * plan.starts[plant.successors.operations[arc]] - 1)
    return key


@inline
def _enlist(
    plant: PlantArrays, walk: Walk, count: int, operation: int, mode: int, key: int, trial: int
) -> int:
    """The movers stay in the order of their keys."""
    node, link, place = walk.nodes[unsigned(operation)], walk.links[unsigned(operation)], count
    node.mode, node.key = walk.plan.modes[unsigned(operation)], key
    walk.plan.modes[unsigned(operation)] = mode
    link.machine, link.moved, link.due = plant.modes[unsigned(mode)].machine, trial, trial
    while place > 0 and walk.nodes[walk.movers[place - 1]].key > key:
        walk.movers[place] = walk.movers[place - 1]
        place -= 1
    walk.movers[place] = operation
    return count + 1


@inline
def _key(walk: Walk, operation: int, trial: int) -> int:
    is_moved = walk.links[operation].moved == trial
    return int(walk.nodes[operation].key if is_moved else 2 * walk.plan.starts[operation])


@inline
def _is_in_order(plant: PlantArrays, walk: Walk, count: int, trial: int) -> bool:
    for operation in walk.movers[:count]:
        key = walk.nodes[operation].key
        for arc in arcs_of(plant.predecessors, operation):
            if _key(walk, plant.predecessors.operations[arc], trial) >= key:
                return False
        for arc in arcs_of(plant.successors, operation):
            if _key(walk, plant.successors.operations[arc], trial) <= key:
                return False
    return True


@inline
def _arrange(walk: Walk, count: int, trial: int) -> None:
    """The trial's order: the movers by their keys, among the others by twice their starts."""
    placed = taken = 0
    key = walk.nodes[walk.movers[0]].key if count else NEVER
    for operation in walk.order:
        if walk.links[operation].moved != trial:
            while key <= 2 * walk.plan.starts[operation]:
                walk.trial[unsigned(placed)] = walk.movers[unsigned(taken)]
                placed, taken = placed + 1, taken + 1
                key = walk.nodes[walk.movers[unsigned(taken)]].key if taken < count else NEVER
            walk.trial[unsigned(placed)], placed = operation, placed + 1
    for rest in range(taken, count):
        walk.trial[unsigned(placed + rest - taken)] = walk.movers[unsigned(rest)]


@subroutine
def _time(
    plant: PlantArrays, walk: Walk, prices: Prices, trial: int, most: float
) -> tuple[int, bool]:
    """Times anew what the trial changes. Returns how many those are, and whether it may stand."""
    plan, links, changes, cost = walk.plan, walk.links, 0, 0.0
    shape, dues, weights = prices.objective
    # The unordered steps of a job keep clear of those that are placed, so then all are timed.
    has_disjuncts = len(plant.disjuncts.operations) > 0
    plan.is_placed.fill(not has_disjuncts)
    for machine in range(len(walk.machines)):
        walk.machines[machine].last = NOBODY
    for operation in walk.trial:
        link = links[operation]
        machine = unsigned(link.machine)
        last, walk.machines[machine].last = walk.machines[machine].last, operation
        is_pushed = last != NOBODY and links[unsigned(last)].due == -trial
        if not (link.due == trial or link.after != last or is_pushed or has_disjuncts):
            continue
        node = walk.nodes[operation]
        node.start, node.end = plan.starts[operation], plan.ends[operation]
        node.handover, node.after, link.after = plan.handovers[operation], link.after, last
        walk.changed[changes], changes = operation, changes + 1
        plan.free[machine], plan.rows[machine] = 0, plant.machines[machine].first_row
        if last != NOBODY:
            plan.free[machine] = plan.ends[unsigned(last)]
            plan.rows[machine] = plant.modes[plan.modes[unsigned(last)]].row
        times = times_if_next(plant, plan, plan.modes[operation])
        plan.starts[operation], plan.ends[operation], plan.handovers[operation] = times
        plan.is_placed[operation], job = True, plant.operations[operation].job
        if link.moved == trial or times != (node.start, node.end, node.handover):
            link.due, arcs = -trial, arcs_of(plant.successors, operation)
            for arc in arcs:
                links[plant.successors.operations[arc]].due = trial
            if shape == SUM and len(arcs) == 0:
                later = max(times[1], dues[job]) - max(node.end, dues[job])
                cost += prices.of_value * weights[job] * later
        if cost > most or not is_allowed(plant, operation, times[0]):
            return changes, False
    return changes, True


@subroutine
def _energy(plant: PlantArrays, walk: Walk, prices: Prices) -> float:
    (shape, dues, weights), plan, completions = prices.objective, walk.plan, walk.completions
    moves, value, slips = 0, 0, 0.0
    completions.fill(0)
    for machine in range(len(walk.machines)):
        walk.machines[machine].length = 0
    for operation in walk.trial:
        node, job = walk.nodes[operation], plant.operations[operation].job
        completions[job] = max(completions[job], plan.ends[operation])
        moves += node.old_mode != NOBODY
        if signed(plan.modes[operation]) == node.old_mode:
            queue = walk.machines[unsigned(walk.links[operation].machine)]
            length = _risen(walk.rises, signed(queue.first), signed(queue.length), node.old_start)
            moves, queue.length = moves - (length - queue.length), length
    for job in range(len(completions)):
        late = max(completions[job] - dues[job], 0)
        if shape == WORST:
            value = max(value, late)
        else:
            value += weights[job] * (min(late, 1) if shape == COUNT else late)
        if completions[job] > prices.completions[job]:
            slips += math.log2(1 + (completions[job] - prices.completions[job]) / prices.unit)
    if value > prices.limit:
        return np.inf
    return moves + slips + prices.of_value * max(value - prices.goal, 0)


@inline
def _sort(walk: Walk) -> None:
    """The trial's order by the new starts, which have changed little."""
    order, starts = walk.order, walk.plan.starts
    for position in range(len(order)):
        operation, place = walk.trial[position], position
        while place > 0 and starts[order[unsigned(place - 1)]] > starts[operation]:
            order[unsigned(place)] = order[unsigned(place - 1)]
            place -= 1
        order[unsigned(place)] = operation
