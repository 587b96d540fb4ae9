"""Simulated annealing on the generator's list: an operation or a job moves, or changes machines."""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.general.arrays import modes_of
from jsshybrid.kernels.population import Floats
from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.reference import reference
from jsshybrid.kernels.runtime.rng import random_below, random_fraction
from jsshybrid.kernels.runtime.types import (
    NEVER,
    Counts,
    RandomState,
    Records,
    Times,
    unsigned,
)
from jsshybrid.kernels.serial.arrays import Rules
from jsshybrid.kernels.serial.generator import place_from
from jsshybrid.kernels.serial.lists import Clusters, Ranking, list_by
from jsshybrid.kernels.serial.timetable import NONE, Timetable, Wishes
from jsshybrid.kernels.shop import arcs_of
from jsshybrid.kernels.walks import Run, allowance

_JOB_SHARE, _MODE_SHARE = 0.25, 0.15


class Costs(NamedTuple):
    """Any sum of objectives, in the whole numbers of its value."""

    #: Its operations from first up to end; due, and what a tick after it, being late at all and a
    #: tick before it cost; release, and what a tick after that costs.
    jobs: Records
    makespan: int
    max_tardiness: int
    changeover_time: int
    #: For each operation, the start before which it costs to be early; else 0.
    targets: Times
    #: In the energy: what a missed tick costs, and a tick by which all operations end later.
    miss_price: float
    delay_price: float


class Walk(NamedTuple):
    """Where an annealing stands, or the best that it has found."""

    keys: Floats
    modes: Counts
    picks: Counts
    starts: Times
    #: The missed ticks, the value and the makespan.
    score: Times


class Annealer(NamedTuple):
    clusters: Clusters
    ranking: Ranking
    costs: Costs
    now: Walk
    best: Walk
    #: Those of the move at hand.
    keys: Floats


def new_walk(rules: Rules) -> Walk:
    count = len(rules.operations)
    modes, starts = np.zeros((2, count), np.int64)
    return Walk(
        np.zeros(count), modes, np.zeros(len(rules.posts), np.int64), starts, np.zeros(3, np.int64)
    )


@kernel
def anneal(
    rules: Rules, table: Timetable, wishes: Wishes, annealer: Annealer, run: Run, reach: float
) -> int:
    """From the keys, modes and picks of `now`. Keys move by about `reach`. Returns the moves."""
    return _anneal(
        reference(rules), reference(table), reference(wishes), reference(annealer), run, reach
    )


@inline
def _anneal(
    rules: Rules, table: Timetable, wishes: Wishes, annealer: Annealer, run: Run, reach: float
) -> int:
    now, count = annealer.now, len(rules.operations)
    annealer.best.score[0], energy, stale = NEVER, np.inf, 0
    for move in range(run.moves + 1):
        _recall(rules, wishes, annealer)
        first = count
        if move:
            first = _change(rules, table, wishes, annealer, reach, run.rng)
        for operation in range(count):
            target = annealer.costs.targets[operation]
            wishes.floors[operation] = max(int(min(annealer.keys[operation], target)), 0)
        list_by(annealer.clusters, annealer.ranking, annealer.keys, wishes.order)
        first = _first_change(table, wishes, annealer, first)
        # A move that was refused has left its own schedule in the table.
        changed = place_from(rules, table, wishes, min(first, stale), run.stop_flag)
        if run.stop_flag[0] or table.state.is_full:
            return move
        stale = changed if changed < min(first, stale) else first
        if table.state.placed < count:
            continue
        score, found = _measure(rules, table, annealer.costs)
        if score < (annealer.best.score[0], annealer.best.score[1], annealer.best.score[2]):
            _keep(rules, table, annealer.keys, score, annealer.best)
        if found <= energy + allowance(run, move):
            _keep(rules, table, annealer.keys, score, now)
            energy, stale = found, count
    return run.moves


@inline
def _recall(rules: Rules, wishes: Wishes, annealer: Annealer) -> None:
    for operation in range(len(rules.operations)):
        annealer.keys[operation] = annealer.now.keys[operation]
        wishes.modes[operation] = annealer.now.modes[operation]
    for post in range(len(rules.posts)):
        wishes.picks[post] = annealer.now.picks[post] if rules.posts[post].bears_on_time else NONE


@inline
def _change(
    rules: Rules,
    table: Timetable,
    wishes: Wishes,
    annealer: Annealer,
    reach: float,
    rng: RandomState,
) -> int:
    """Returns the first position in the table of an operation that it has touched."""
    operation, kind = random_below(rng, len(rules.operations)), random_fraction(rng)
    shift = (2 * random_fraction(rng) - 1) * reach * 8 ** random_fraction(rng)
    first, end, modes = operation, operation + 1, modes_of(rules.plant, unsigned(operation))
    if kind < _JOB_SHARE:
        job = annealer.costs.jobs[rules.plant.operations[unsigned(operation)].job]
        first, end = job.first, job.end
    position, is_free = len(rules.operations), random_below(rng, 2) == 0
    for own in range(first, end):
        annealer.keys[own] += shift
        node = table.nodes[unsigned(own)]
        if is_free or annealer.costs.targets[own]:
            position = min(position, node.position if node.is_placed else 0)
        wishes.modes[own] = NONE if is_free else wishes.modes[own]
    if kind > 1 - _MODE_SHARE:
        annealer.keys[operation] -= shift
        wishes.modes[operation] = mode = modes.start + random_below(rng, len(modes))
        for arc in arcs_of(rules.posts_of, unsigned(mode)):
            index = rules.posts_of.operations[unsigned(arc)]
            post = rules.posts[index]
            drawn = rules.options[post.first + random_below(rng, post.end - post.first)].resource
            wishes.picks[index] = NONE if is_free else drawn
        node = table.nodes[unsigned(operation)]
        position = node.position if node.is_placed else 0
    return position


@inline
def _first_change(table: Timetable, wishes: Wishes, annealer: Annealer, first: int) -> int:
    """Where the list departs from the table's, or the cluster begins that has this position."""
    order, cluster_of = wishes.order, annealer.clusters.cluster_of
    place, first = 0, min(first, table.state.placed)
    while place < first and order[place] == table.order[place]:
        place += 1
    while 0 < place < len(order) and cluster_of[order[place - 1]] == cluster_of[order[place]]:
        place -= 1
    return place


@subroutine
def _measure(rules: Rules, table: Timetable, costs: Costs) -> tuple[tuple[int, int, int], float]:
    """The score, and the energy."""
    plant, nodes = rules.plant, table.nodes
    missed = value = makespan = worst = changeovers = 0
    delay = 0.0
    for job in costs.jobs:
        completion = 0
        for operation in range(job.first, job.end):
            node = nodes[unsigned(operation)]
            completion, delay = max(completion, node.end), delay + node.end
            missed = min(missed + node.missed, NEVER // 2)
            if costs.changeover_time and node.leader == operation:
                column = plant.modes[unsigned(node.mode)].column
                changeovers += plant.setups[nodes[unsigned(node.previous)].row + column]
        late = max(completion - job.due, 0)
        value += job.tardiness * late + job.lateness * (late > 0)
        value += job.earliness * max(job.due - completion, 0) + job.flow * (
            completion - job.release
        )
        makespan, worst = max(makespan, completion), max(worst, late)
    value += costs.makespan * makespan + costs.max_tardiness * worst
    value += costs.changeover_time * changeovers
    energy = value + costs.miss_price * missed + costs.delay_price * delay / len(rules.operations)
    return (missed, value, makespan), energy


@subroutine
def _keep(
    rules: Rules, table: Timetable, keys: Floats, score: tuple[int, int, int], walk: Walk
) -> None:
    walk.score[0], walk.score[1], walk.score[2] = score
    for operation in range(len(rules.operations)):
        node = table.nodes[operation]
        walk.keys[operation], walk.modes[operation] = keys[operation], node.mode
        walk.starts[operation] = node.start
    for index in range(len(rules.posts)):
        walk.picks[index] = rules.options[
            max(table.options[index], rules.posts[index].first)
        ].resource
