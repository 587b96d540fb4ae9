"""The earliest place of one mode among all that is placed: in a gap, or in a load."""

from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.types import NEVER, Record, signed, unsigned
from jsshybrid.kernels.serial.arrays import Rules
from jsshybrid.kernels.serial.profiles import cancel
from jsshybrid.kernels.serial.timetable import NONE, Timetable, Wishes
from jsshybrid.kernels.serial.work import (
    BOOK,
    CHOOSE,
    OWN_ONLY,
    PREPARING,
    first_pause,
    lay_back,
    lay_out,
    next_stretch,
    staff,
    time_after,
)
from jsshybrid.kernels.shop import arcs_of


@inline
def node_before(rules: Rules, table: Timetable, machine: int, time: int) -> int:
    """A machine's last node that starts before a time, or its sentinel."""
    nodes, finger = table.nodes, unsigned(len(rules.resources) + machine)
    found, sentinel = table.fingers[finger], len(rules.operations) + machine
    while found != sentinel and nodes[unsigned(found)].start >= time:
        found = nodes[unsigned(found)].previous
    while nodes[unsigned(nodes[unsigned(found)].next)].start < time:
        found = nodes[unsigned(found)].next
    table.fingers[finger] = found
    return int(found)


@inline
def duration_of(rules: Rules, table: Timetable, mode: int) -> int:
    """With the options that its posts have."""
    duration: int = rules.plant.modes[unsigned(mode)].duration
    for arc in arcs_of(rules.posts_of, unsigned(mode)):
        option = table.options[rules.posts_of.operations[unsigned(arc)]]
        if option != NONE:
            duration = max(duration, rules.options[unsigned(option)].duration)
    return duration


@subroutine
def fit(
    rules: Rules,
    table: Timetable,
    wishes: Wishes,
    mode: int,
    limits: tuple[int, int, float],
    action: int,
) -> bool:
    """Give the operation's node its times in the first gap that holds it, and its `previous`.

    The limits are its least start, its least end, and a cost from which on it is of no interest:
    its end, and the price of the changeovers that it adds.
    """
    nodes, own, (start, least_end, too_late) = (
        table.nodes,
        rules.plant.modes[unsigned(mode)],
        limits,
    )
    node, state = nodes[own.operation], table.state
    node.mode, node.row, node.column, node.leader = mode, own.row, own.column, own.operation
    setups, price = rules.plant.setups, wishes.prices[own.machine].setup
    node.duration = duration_of(rules, table, mode)
    node.previous = node_before(rules, table, signed(own.machine), start)
    if node.duration == 0:
        node.start = node.end = node.leave = node.prepared = max(start, least_end)
        node.handover, node.setup = node.end + rules.plant.operations[own.operation].lag, 0
        node.detour = 0
        return bool(node.end < too_late)
    if least_end > start + node.duration:
        start = _late_enough(rules, table, node, start, least_end)
    bookings, steps, hopeless, free = state.bookings, state.steps, NEVER, 0
    while start < hopeless and start + node.duration < too_late and not state.is_full:
        before = nodes[unsigned(node.previous)]
        after, node.setup = (
            nodes[unsigned(before.next)],
            rules.plant.setups[before.row + own.column],
        )
        free, later, onward = max(free, before.leave), NEVER, setups[own.row + after.column]
        end = max(start, free + node.setup) + node.duration
        node.detour = max(node.setup + onward - setups[before.row + after.column], 0)
        if (
            end + onward <= after.start
            and end + price * node.detour < too_late
            and not (node.setup and _waits_for(rules, node.previous, own.operation))
        ):
            ready = lay_out(rules, table, mode, free, PREPARING, node.setup) if node.setup else free
            node.start = next_stretch(rules, table, mode, 0, max(start, ready))[0]
            if hopeless == NEVER and node.start >= max(state.frontier, rules.calm):
                hopeless = min(
                    node.start + 3 * rules.period + node.setup + node.duration, NEVER - 1
                )
            later, free = _try_start(rules, table, wishes, node, free, action)
            if later == 0 and action & BOOK:
                return True
            if state.bookings > bookings:
                cancel(table, bookings, steps)
            if later == 0:
                if node.end + price * node.detour < too_late:
                    return True
                later = NEVER
        if later < NEVER:
            start = later
        elif after.start == NEVER:
            return False
        else:
            node.previous, free, start = before.next, 0, max(start, after.start)
    return False


@inline
def _waits_for(rules: Rules, earlier: int, operation: int) -> bool:
    """Whether it blocks its machine until the operation starts, and so leaves it no changeover."""
    if earlier < len(rules.operations) and rules.operations[unsigned(earlier)].blocking:
        for arc in arcs_of(rules.plant.successors, unsigned(earlier)):
            if rules.plant.successors.operations[unsigned(arc)] == operation:
                return True
    return False


@inline
def _late_enough(rules: Rules, table: Timetable, node: Record, low: int, least_end: int) -> int:
    """The first start from which it does not end before a time."""
    high = least_end - node.duration
    while low < high:
        middle = (low + high) // 2
        if lay_out(rules, table, node.mode, middle, 0, node.duration) < least_end:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _try_start(
    rules: Rules, table: Timetable, wishes: Wishes, node: Record, free: int, action: int
) -> tuple[int, int]:
    """0 if the node can start so. Else the next start to try, and when a changeover may begin."""
    plant, mode, start = rules.plant, node.mode, node.start
    own = plant.modes[unsigned(mode)]
    operation, after = plant.operations[own.operation], table.nodes[node.previous].next
    node.end = lay_out(rules, table, mode, start, 0, node.duration)
    node.leave = max(node.end, node.least_leave)
    if node.end >= NEVER or node.leave > table.nodes[unsigned(after)].start:
        return NEVER, free
    if operation.unbroken and node.end - start > node.duration:
        return first_pause(table) + 1, free
    clear = _clear_of_job(rules, table, own.operation, start, node.end)
    if clear:
        return clear, free
    chance = staff(rules, table, mode, wishes.picks, NEVER, action | CHOOSE)
    if chance:
        return chance, free
    sent = own.sent
    if node.duration > own.duration:
        sent = (node.duration * rules.operations[own.operation].send_ahead + 99) // 100
    node.handover = time_after(table, sent) + operation.lag

    node.prepared = start
    if node.setup:
        node.prepared = lay_back(rules, table, mode, start, node.setup)
        if plant.machines[own.machine].unbroken_setups and node.prepared != start - node.setup:
            opens, closes = next_stretch(rules, table, mode, PREPARING, start - node.setup)
            return min(
                (opens if opens > start - node.setup else closes + 1) + node.setup, NEVER
            ), free
        chance = staff(rules, table, mode, wishes.picks, NEVER, action | CHOOSE)
        if chance:
            return (start if chance < NEVER else NEVER), chance
    return (0 if leaves_room(rules, table, wishes, node, action) else NEVER), free


@inline
def _clear_of_job(rules: Rules, table: Timetable, operation: int, start: int, end: int) -> int:
    """The end of an unordered operation of its job that overlaps these times, or 0."""
    for arc in arcs_of(rules.plant.disjuncts, operation):
        other = table.nodes[rules.plant.disjuncts.operations[unsigned(arc)]]
        if other.is_placed and max(start, other.start) < min(end, other.end):
            return int(other.end)
    return 0


@subroutine
def leaves_room(rules: Rules, table: Timetable, wishes: Wishes, node: Record, action: int) -> bool:
    """Whether the next on its machine can change over after it, with the setter that it has."""
    plant, following = rules.plant, table.nodes[unsigned(node.previous)].next
    following = node.next if node.is_placed else following
    after = table.nodes[unsigned(following)]
    if following >= len(rules.operations):
        return True
    theirs = plant.modes[unsigned(after.mode)]
    setup = plant.setups[node.row + theirs.column]
    if setup == 0:
        return bool(node.leave <= after.start)
    begin = lay_back(rules, table, after.mode, after.start, setup)
    if begin < node.leave:
        return False
    if plant.machines[theirs.machine].unbroken_setups and begin != after.start - setup:
        return False
    if begin < after.prepared:
        if staff(rules, table, after.mode, wishes.picks, after.prepared, action):
            return False
        after.prepared = begin if action & BOOK else after.prepared
    return True


@subroutine
def join(
    rules: Rules, table: Timetable, wishes: Wishes, mode: int, leader: int, action: int
) -> bool:
    """Give the operation's node the times of a load, if it fits in that."""
    own, first = rules.plant.modes[unsigned(mode)], table.nodes[unsigned(leader)]
    node, operation = table.nodes[own.operation], rules.plant.operations[own.operation]
    if (
        rules.modes[unsigned(first.mode)].load_class != rules.modes[unsigned(mode)].load_class
        or first.room < rules.operations[own.operation].size
        or first.duration < own.duration
        or (operation.unbroken and first.end - first.start > first.duration)
        or _clear_of_job(rules, table, own.operation, first.start, first.end)
    ):
        return False
    node.mode, node.leader, node.duration = mode, leader, first.duration
    node.start, node.end, node.handover = first.start, first.end, first.end + operation.lag
    bookings, steps = table.state.bookings, table.state.steps
    lay_out(rules, table, first.mode, first.start, 0, first.duration)
    fits = not staff(rules, table, mode, wishes.picks, NEVER, action | CHOOSE | OWN_ONLY)
    if not action & BOOK:
        cancel(table, bookings, steps)
    return fits
