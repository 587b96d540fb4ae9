"""From a list of operations to a schedule.

Each takes the earliest place that those before it leave. If that is too late for one of them, as
after a longest wait, that one is pushed later, and all from there on are placed again (Franck,
Neumann and Schwindt 2001). A limit that cannot be met so is missed, by so many ticks.
"""

import numpy as np

from jsshybrid.kernels.general.arrays import modes_of
from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.reference import reference
from jsshybrid.kernels.runtime.types import NEVER, Counts, Flags, Record, signed, unsigned
from jsshybrid.kernels.serial.arrays import Rules
from jsshybrid.kernels.serial.fitting import fit, join, leaves_room, node_before
from jsshybrid.kernels.serial.profiles import cancel
from jsshybrid.kernels.serial.timetable import NONE, Timetable, Wishes
from jsshybrid.kernels.serial.work import BOOK, option_of
from jsshybrid.kernels.shop import arcs_of

# From so many pushes on, an operation moves in ever longer strides, up to the end of the plan.
_PATIENT_PUSHES, _MAX_PUSHES = 50, 200
# All pushes together may cost so many placings, and so many more for each operation.
_SPARE_PLACINGS, _PLACINGS_PER_OPERATION = 20_000, 150


@kernel
def generate(rules: Rules, table: Timetable, wishes: Wishes, first: int, stop_flag: Flags) -> int:
    """As `place_from`, for Python."""
    return place_from(reference(rules), reference(table), reference(wishes), first, stop_flag)


@subroutine
def place_from(rules: Rules, table: Timetable, wishes: Wishes, first: int, stop_flag: Flags) -> int:
    """Place the list again from a position on. Returns the first position that has changed.

    The table is whole unless something fits nowhere, or it has become full.
    """
    state, order = table.state, wishes.order
    take_back(rules, table, first)
    first = state.placed
    for operation in order[first:]:
        node = table.nodes[operation]
        node.least_start = node.least_end = node.least_leave = node.pushes = 0
    placings = _SPARE_PLACINGS + _PLACINGS_PER_OPERATION * (len(order) - first)
    while state.placed < len(order) and not (state.is_full or stop_flag[0]):
        operation, placings = signed(order[state.placed]), placings - 1
        ready, least_end = _readiness(rules, table, wishes, operation)
        mate = table.nodes[unsigned(max(wishes.mates[operation], 0))]
        is_awaited = wishes.mates[operation] != NONE and mate.is_placed and mate.start < ready
        if is_awaited and _may_push(rules, table, wishes.mates[operation], placings):
            mate.least_start, back = ready, mate.position
        elif _place(rules, table, wishes, operation, ready, least_end):
            back = _oblige(rules, table, wishes, operation, placings)
        else:
            break
        take_back(rules, table, back)
        first = min(first, state.placed)
    return int(first)


@subroutine
def take_back(rules: Rules, table: Timetable, count: int) -> None:
    """All but the first so many that were placed."""
    nodes, state = table.nodes, table.state
    while state.placed > count:
        state.placed -= 1
        operation = table.order[state.placed]
        node = nodes[operation]
        node.is_placed, state.frontier = False, node.frontier
        cancel(table, node.bookings, node.steps)
        _take(rules, table, operation, -1)
        if node.leader == operation:
            before, after = nodes[unsigned(node.previous)], nodes[unsigned(node.next)]
            before.next, after.previous, after.prepared = (
                node.next,
                node.previous,
                node.old_prepared,
            )
            machine = rules.plant.modes[unsigned(node.mode)].machine
            table.fingers[len(rules.resources) + signed(machine)] = node.previous
        else:
            nodes[unsigned(node.leader)].room += rules.operations[operation].size


@inline
def _readiness(rules: Rules, table: Timetable, wishes: Wishes, operation: int) -> tuple[int, int]:
    """Its least start and end, by all that is placed."""
    plant, nodes, node = rules.plant, table.nodes, table.nodes[operation]
    own = plant.operations[operation]
    ready = max(
        own.release, own.fixed, node.least_start, wishes.floors[operation] * (own.fixed < 0)
    )
    least_end = node.least_end
    for arc in arcs_of(plant.predecessors, operation):
        before = nodes[plant.predecessors.operations[unsigned(arc)]]
        if before.is_placed:
            ready, least_end = max(ready, before.handover), max(least_end, before.end)
    for arc in arcs_of(rules.distances_in, operation):
        distance = rules.distances[rules.distances_in.operations[unsigned(arc)]]
        if nodes[distance.tail].is_placed:
            time = _asked_by(table, distance)
            ready, least_end = (
                (ready, max(least_end, time)) if distance.to_end else (max(ready, time), least_end)
            )
    for arc in arcs_of(rules.takes_of, operation):
        take = rules.takes[rules.takes_of.operations[unsigned(arc)]]
        # From this arrival on, the stock must always have so much to spare.
        arrival = take.end - 1
        while arrival > take.first and (
            rules.arrivals[arrival - 1].total - table.taken[arrival - 1] >= take.amount
        ):
            arrival -= 1
        ready = max(ready, rules.arrivals[arrival].time)
    return ready, least_end


@inline
def _take(rules: Rules, table: Timetable, operation: int, sign: int) -> None:
    for arc in arcs_of(rules.takes_of, operation):
        take = rules.takes[rules.takes_of.operations[unsigned(arc)]]
        for arrival in range(take.end - 1, take.first - 1, -1):
            table.taken[arrival] += sign * take.amount
            if rules.arrivals[arrival].time <= table.nodes[operation].start:
                break


@inline
def _asked_by(table: Timetable, distance: Record) -> int:
    tail = table.nodes[distance.tail]
    return int((tail.end if distance.from_end else tail.start) + distance.least)


@inline
def _place(
    rules: Rules, table: Timetable, wishes: Wishes, operation: int, ready: int, least_end: int
) -> bool:
    nodes, node, state = table.nodes, table.nodes[operation], table.state
    modes, wished = modes_of(rules.plant, operation), wishes.modes[operation]
    # The cost, mode, leader and start of the best so far.
    best = (np.inf, NONE, NONE, 0)
    if wished != NONE:
        best = _try_mode(rules, table, wishes, wished, (ready, least_end), best, True)
    for mode in range(modes.start, modes.stop if best[1] == NONE else 0):
        best = _try_mode(rules, table, wishes, mode, (ready, least_end), best, False)
    _, mode, leader, start = best
    if mode == NONE:
        return False
    _copy_options(rules, mode, table.kept_options, table.options)
    node.bookings, node.steps, node.frontier = state.bookings, state.steps, state.frontier
    if leader == operation:
        machine = signed(rules.plant.modes[mode].machine)
        previous = node_before(rules, table, machine, start)
        after = nodes[nodes[previous].next]
        node.old_prepared = after.prepared
        if not fit(rules, table, wishes, mode, (start, least_end, np.inf), BOOK):
            return False
        node.next, node.room = nodes[node.previous].next, rules.modes[mode].capacity
        nodes[node.previous].next = nodes[node.next].previous = operation
    else:
        join(rules, table, wishes, mode, leader, BOOK)
        _share_options(rules, table, nodes[leader].mode, mode)
    nodes[leader].room -= rules.operations[operation].size
    _take(rules, table, operation, 1)
    node.is_placed, node.position, table.order[state.placed] = True, state.placed, operation
    state.placed, state.frontier = state.placed + 1, max(state.frontier, node.end, node.leave)
    return True


@subroutine
def _try_mode(
    rules: Rules,
    table: Timetable,
    wishes: Wishes,
    mode: int,
    earliest: tuple[int, int],
    best: tuple[float, int, int, int],
    as_wished: bool,
) -> tuple[float, int, int, int]:
    """The better of `best` and what this mode can do, whose options are then kept."""
    own, nodes, (ready, least_end) = rules.plant.modes[unsigned(mode)], table.nodes, earliest
    operation, node, prices = (
        signed(own.operation),
        nodes[own.operation],
        wishes.prices[own.machine],
    )
    if ready + own.duration >= best[0]:
        return best
    open_posts = 0
    for arc in arcs_of(rules.posts_of, unsigned(mode)):
        index = rules.posts_of.operations[unsigned(arc)]
        post, option = rules.posts[index], NONE
        if as_wished:
            option = option_of(rules, post, wishes.picks[index])
        if option == NONE and (post.end - post.first == 1 or not post.bears_on_time):
            option = post.first
        table.options[index], open_posts = option, open_posts + (option == NONE)
    if open_posts and not _choose_options(rules, table, wishes, mode, earliest, best[0]):
        return best
    mate = wishes.mates[operation] if as_wished else NONE
    if mate == NONE or not _may_join(rules, table, wishes, mode, mate, earliest):
        start = ready
        while fit(
            rules, table, wishes, mode, (start, least_end, best[0] - prices.work * own.duration), 0
        ):
            cost = (
                _cost(rules, node, operation)
                + prices.work * node.duration
                + prices.setup * node.detour
            )
            if cost < best[0]:
                best = (cost, mode, operation, signed(node.start))
                _copy_options(rules, mode, table.options, table.kept_options)
            # A later gap may spare the machine a changeover.
            start = nodes[unsigned(nodes[unsigned(node.previous)].next)].start + 1
            if node.detour == 0 or start > NEVER:
                break
        if rules.modes[mode].load_class == NONE or mate == operation:
            return best
        mate = nodes[node_before(rules, table, signed(own.machine), ready)].next
        while not _may_join(rules, table, wishes, mode, mate, earliest):
            if nodes[mate].start >= min(best[0], float(NEVER)):
                return best
            mate = nodes[mate].next
    cost = _cost(rules, node, operation)
    if cost <= best[0]:
        best = (cost, mode, signed(mate), signed(node.start))
        _copy_options(rules, mode, table.options, table.kept_options)
    return best


@inline
def _cost(rules: Rules, node: Record, operation: int) -> float:
    """A fixed start counts before all else."""
    fixed = rules.plant.operations[operation].fixed
    is_missed = 0 <= fixed < node.start
    return float(node.end + is_missed * (NEVER // 1024))


@inline
def _may_join(
    rules: Rules, table: Timetable, wishes: Wishes, mode: int, mate: int, earliest: tuple[int, int]
) -> bool:
    first = table.nodes[unsigned(mate)]
    is_in_time = first.start >= earliest[0] and first.end >= earliest[1]
    # A load whose machine is needed again too soon is of no use to one that blocks.
    least_leave = table.nodes[rules.plant.modes[unsigned(mode)].operation].least_leave
    is_open = first.is_placed and first.leader == mate and least_leave <= first.leave
    return bool(is_open and is_in_time and join(rules, table, wishes, mode, mate, 0))


@inline
def _choose_options(
    rules: Rules, table: Timetable, wishes: Wishes, mode: int, earliest: tuple[int, int], bar: float
) -> bool:
    """For each open post in turn, the one that does best while the later ones are left out."""
    own = rules.plant.modes[unsigned(mode)]
    node, price = table.nodes[own.operation], wishes.prices[own.machine].work
    for arc in arcs_of(rules.posts_of, unsigned(mode)):
        index = rules.posts_of.operations[unsigned(arc)]
        if table.options[index] != NONE:
            continue
        least, chosen = bar, NONE
        for option in range(rules.posts[index].first, rules.posts[index].end):
            work, table.options[index] = rules.options[unsigned(option)].duration, option
            too_late = least - price * work
            if earliest[0] + work < too_late and fit(
                rules, table, wishes, mode, (*earliest, too_late), 0
            ):
                cost = _cost(rules, node, signed(own.operation)) + price * node.duration
                least, chosen = (cost, option) if cost < least else (least, chosen)
        table.options[index] = chosen
        if chosen == NONE:
            return False
    return True


@inline
def _copy_options(rules: Rules, mode: int, source: Counts, target: Counts) -> None:
    for arc in arcs_of(rules.posts_of, unsigned(mode)):
        post = rules.posts_of.operations[unsigned(arc)]
        target[post] = source[post]


@inline
def _share_options(rules: Rules, table: Timetable, leading: int, mode: int) -> None:
    """The shared posts of two operations in a load correspond, one by one."""
    posts, theirs = rules.posts_of.operations, signed(rules.posts_of.offsets[leading])
    for arc in arcs_of(rules.posts_of, mode):
        if rules.posts[posts[arc]].is_shared:
            while not rules.posts[posts[theirs]].is_shared:
                theirs += 1
            table.options[posts[arc]], theirs = table.options[posts[theirs]], theirs + 1


@inline
def _may_push(rules: Rules, table: Timetable, operation: int, placings: int) -> bool:
    node = table.nodes[unsigned(operation)]
    is_free = rules.plant.operations[unsigned(operation)].fixed < 0
    if not (is_free and placings > 0 and node.pushes < _MAX_PUSHES):
        return False
    node.pushes += 1
    if node.pushes > _PATIENT_PUSHES and node.start < table.state.frontier:
        stride = (node.pushes - _PATIENT_PUSHES) ** 2 * max(node.duration, 1) // 8
        node.least_start = max(node.least_start, min(node.start + stride, table.state.frontier))
    return True


@inline
def _oblige(rules: Rules, table: Timetable, wishes: Wishes, operation: int, placings: int) -> int:
    """Hold those placed before to what this one asks of them. Returns how many may stay."""
    plant, nodes, node = rules.plant, table.nodes, table.nodes[operation]
    fixed, back = plant.operations[operation].fixed, table.state.placed
    node.missed = max(node.end - rules.operations[operation].deadline, 0)
    node.missed += (node.start - fixed) * (fixed >= 0)
    for arc in arcs_of(rules.distances_out, operation):
        distance = rules.distances[rules.distances_out.operations[unsigned(arc)]]
        time = _asked_by(table, distance)
        limits = (0, time) if distance.to_end else (time, 0)
        back = min(back, _push(rules, table, node, distance.head, limits, placings))
    for arc in arcs_of(plant.successors, operation):
        later = signed(plant.successors.operations[unsigned(arc)])
        back = min(back, _push(rules, table, node, later, (node.handover, node.end), placings))
        if nodes[later].is_placed:
            back = min(back, _hold(rules, table, wishes, node, operation, later, placings))
    for arc in arcs_of(plant.predecessors, operation):
        before = signed(plant.predecessors.operations[unsigned(arc)])
        if nodes[before].is_placed:
            back = min(back, _hold(rules, table, wishes, node, before, operation, placings))
    return int(back)


@subroutine
def _push(
    rules: Rules, table: Timetable, node: Record, other: int, limits: tuple[int, int], placings: int
) -> int:
    """The position from which on all must be placed again, for the other's least start and end."""
    theirs = table.nodes[unsigned(other)]
    lack = max(limits[0] - theirs.start, limits[1] - theirs.end)
    if not theirs.is_placed or lack <= 0:
        return NEVER
    if not _may_push(rules, table, other, placings):
        node.missed += lack
        return NEVER
    theirs.least_start, theirs.least_end = (
        max(theirs.least_start, limits[0]),
        max(theirs.least_end, limits[1]),
    )
    return int(theirs.position)


@subroutine
def _hold(
    rules: Rules,
    table: Timetable,
    wishes: Wishes,
    node: Record,
    blocker: int,
    successor: int,
    placings: int,
) -> int:
    """As `_push`, for an operation that may block its machine until its successor starts."""
    theirs, time = table.nodes[unsigned(blocker)], table.nodes[unsigned(successor)].start
    first = table.nodes[unsigned(theirs.leader)]
    if not rules.operations[unsigned(blocker)].blocking or first.duration == 0 or time <= first.end:
        return NEVER
    # The hold stays even if the successor is taken back, which mostly makes that start later.
    before, first.leave = first.leave, max(first.leave, time)
    theirs.least_leave = max(theirs.least_leave, time)
    after = table.nodes[unsigned(first.next)]
    if leaves_room(rules, table, wishes, first, 0):
        return NEVER
    # Of the two that want the machine, the one that came later gives way.
    loser = blocker if theirs.position > after.position else first.next
    if not _may_push(rules, table, loser, placings):
        node.missed += max(time - before, 1)
        first.leave = before
        return NEVER
    if loser == blocker and theirs.leader != blocker:
        first.leave = before
    return int(table.nodes[unsigned(loser)].position)
