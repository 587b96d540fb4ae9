"""Event-driven dispatch for plants: a machine that falls free takes its cheapest mode.

A mode costs its base cost, plus the time until its operation is urgent, plus a multiple of the
changeover to it. In logarithms, that is the rule of apparent tardiness cost with setups (Lee,
Bhaskaran and Pinedo 1997); most other rules need only the base cost.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import offsets_of
from jsshybrid.kernels.general.arrays import PlantArrays, modes_of
from jsshybrid.kernels.general.sequence import (
    Plan,
    empty_machines,
    place,
    readiness,
    times_if_next,
)
from jsshybrid.kernels.general.timing import earliest, next_working_tick
from jsshybrid.kernels.runtime.heap import Heaps, new_heaps, pop, push, top_item, top_key
from jsshybrid.kernels.runtime.jit import inline, kernel, subroutine
from jsshybrid.kernels.runtime.types import NEVER, Counts, Flags, Indices, Times, signed
from jsshybrid.kernels.shop import Arcs, arcs_of

# A machine looks at so many modes for one that fits before its next reservation.
_MOST_ASIDE = 16


class Rule(NamedTuple):
    #: For each mode, in ticks.
    costs: Times
    #: For each operation.
    urgent_from: Times
    setup_weight: float
    #: A machine declines an operation that another would end sooner, even after this share of
    #: the other's backlog. Infinite, it never declines.
    backlog_weight: float


class Floor(NamedTuple):
    """The state of the shop floor as the simulation runs."""

    #: A queue for each family on each machine: heap 2q has its urgent modes, 2q + 1 the others.
    queues: Heaps
    queue_of: Indices
    first_queues: Counts
    is_queued: Flags
    #: For each operation, in how many queues it stands, and how many predecessors it waits for.
    queued: Counts
    awaited: Counts
    #: One heap: operations that become ready, then machines that wake, then their reservations.
    events: Heaps
    will_wake: Flags
    #: For each machine, its share of the work in its queues.
    backlog: Times
    #: For each machine, where its next reservation stands.
    next_reserved: Counts
    #: A heap for each machine, of the modes that must wait until that is over.
    aside: Heaps


def new_floor(plant: PlantArrays) -> Floor:
    count, machines, width = len(plant.operations), len(plant.machines), len(plant.setups)
    codes = plant.modes["machine"].astype(np.int64) * width + plant.modes["column"]
    queues, queue_of, sizes = np.unique(codes, return_inverse=True, return_counts=True)
    return Floor(
        queues=new_heaps(np.repeat(sizes, 2)),
        queue_of=queue_of.astype(np.uint32),
        first_queues=offsets_of(np.bincount(queues // width, minlength=machines)),
        is_queued=np.zeros(len(plant.modes), np.uint8),
        queued=np.zeros(count, np.int64),
        awaited=np.zeros(count, np.int64),
        events=new_heaps([count + 2 * machines]),
        will_wake=np.zeros(machines, np.uint8),
        backlog=np.zeros(machines, np.int64),
        next_reserved=np.zeros(machines, np.int64),
        aside=new_heaps([_MOST_ASIDE] * machines),
    )


@kernel
def dispatch(
    plant: PlantArrays, floor: Floor, rule: Rule, is_wanted: Flags, reserved: Arcs, plan: Plan
) -> bool:
    """Place the wanted operations around those that are placed. Returns whether all found room.

    `reserved` lists the placed ones of each machine, in order of start. They include all pins.
    """
    count, machines = len(plant.operations), len(plant.machines)
    _reset(plant, floor, is_wanted, reserved, plan)
    while floor.events.sizes[0]:
        now = top_key(floor.events, 0) >> 1
        item = signed(pop(floor.events, 0))
        if item < count:
            _enqueue(plant, floor, rule, plan, item, now)
            continue
        if item >= count + machines:
            _begin_reservation(plant, floor, rule, reserved, plan, item - count - machines)
            continue
        floor.will_wake[item - count] = False
        operation = _serve(plant, floor, rule, reserved, plan, item - count, now)
        if operation < 0:
            continue
        for arc in arcs_of(plant.successors, operation):
            later = plant.successors.operations[arc]
            floor.awaited[later] -= 1
            if is_wanted[later] and floor.awaited[later] == 0:
                push(floor.events, 0, 2 * readiness(plant, plan, later)[0], later)
    for operation in range(count):
        if is_wanted[operation] and not plan.is_placed[operation]:
            return False
    return True


@inline
def _reset(plant: PlantArrays, floor: Floor, is_wanted: Flags, reserved: Arcs, plan: Plan) -> None:
    empty_machines(plant, plan)
    for machine in range(len(plant.machines)):
        floor.next_reserved[machine] = reserved.offsets[machine]
        _expect_reservation(plant, floor, reserved, plan, machine)
    for operation in range(len(plant.operations)):
        floor.awaited[operation] = 0
        for arc in arcs_of(plant.predecessors, operation):
            floor.awaited[operation] += is_wanted[plant.predecessors.operations[arc]]
        if is_wanted[operation] and floor.awaited[operation] == 0:
            push(floor.events, 0, 2 * readiness(plant, plan, operation)[0], operation)


@inline
def _expect_reservation(
    plant: PlantArrays, floor: Floor, reserved: Arcs, plan: Plan, machine: int
) -> None:
    if floor.next_reserved[machine] < reserved.offsets[machine + 1]:
        start = plan.starts[reserved.operations[floor.next_reserved[machine]]]
        push(floor.events, 0, 2 * start, len(plant.operations) + len(plant.machines) + machine)


@inline
def _begin_reservation(
    plant: PlantArrays, floor: Floor, rule: Rule, reserved: Arcs, plan: Plan, machine: int
) -> None:
    guest = reserved.operations[floor.next_reserved[machine]]
    plan.free[machine], plan.rows[machine] = (
        plan.ends[guest],
        plant.modes[plan.modes[guest]].row,
    )
    floor.next_reserved[machine] += 1
    _expect_reservation(plant, floor, reserved, plan, machine)
    while floor.aside.sizes[machine]:
        _queue(plant, floor, rule, signed(pop(floor.aside, machine)), plan.ends[guest])
    if not floor.will_wake[machine]:
        _wake(plant, floor, machine, plan.ends[guest])


@subroutine
def _queue(plant: PlantArrays, floor: Floor, rule: Rule, mode: int, now: int) -> None:
    urgent_from = rule.urgent_from[plant.modes[mode].operation]
    wait = urgent_from if urgent_from > now else 0
    push(
        floor.queues,
        2 * signed(floor.queue_of[mode]) + (wait > 0),
        rule.costs[mode] + wait,
        mode,
    )


@subroutine
def _wake(plant: PlantArrays, floor: Floor, machine: int, time: int) -> None:
    """Its key is odd, so that all that becomes ready at the same time is queued first."""
    floor.will_wake[machine] = True
    time = min(next_working_tick(plant, machine, time), NEVER // 2)
    push(floor.events, 0, 2 * time + 1, len(plant.operations) + machine)


@inline
def _share(plant: PlantArrays, mode: int) -> int:
    own = plant.modes[mode]
    share: int = own.duration // len(modes_of(plant, own.operation))
    return share


@inline
def _enqueue(
    plant: PlantArrays, floor: Floor, rule: Rule, plan: Plan, operation: int, now: int
) -> None:
    floor.queued[operation] = len(modes_of(plant, operation))
    for mode in modes_of(plant, operation):
        machine = signed(plant.modes[mode].machine)
        _queue(plant, floor, rule, mode, now)
        floor.is_queued[mode] = True
        floor.backlog[machine] += _share(plant, mode)
        if not floor.will_wake[machine]:
            _wake(plant, floor, machine, max(now, plan.free[machine]))


@inline
def _withdraw(plant: PlantArrays, floor: Floor, mode: int) -> None:
    """It leaves its heap only when it comes to the top."""
    if floor.is_queued[mode]:
        floor.is_queued[mode] = False
        floor.queued[plant.modes[mode].operation] -= 1
        floor.backlog[plant.modes[mode].machine] -= _share(plant, mode)


@inline
def _serve(
    plant: PlantArrays, floor: Floor, rule: Rule, reserved: Arcs, plan: Plan, machine: int, now: int
) -> int:
    """The operation that the machine begins, or -1."""
    if plan.free[machine] > now:
        _wake(plant, floor, machine, plan.free[machine])
        return -1
    while floor.aside.sizes[machine] < _MOST_ASIDE:
        heap = _cheapest(plant, floor, rule, plan.rows[machine], machine, now)
        if heap < 0:
            break
        mode = signed(pop(floor.queues, heap))
        operation = signed(plant.modes[mode].operation)
        times = times_if_next(plant, plan, mode)
        if _is_in_the_way(plant, floor, reserved, plan, mode, times[1]):
            push(floor.aside, machine, 0, mode)
            continue
        _withdraw(plant, floor, mode)
        if times[0] < NEVER and not _ends_sooner_elsewhere(
            plant, floor, rule, reserved, plan, operation, times[1]
        ):
            place(plant, plan, mode, times)
            for other in modes_of(plant, operation):
                _withdraw(plant, floor, other)
            _wake(plant, floor, machine, max(now, times[1]))
            return operation
    return -1


@inline
def _cheapest(
    plant: PlantArrays, floor: Floor, rule: Rule, row: int, machine: int, now: int
) -> int:
    """The heap whose top is the machine's cheapest mode, or -1."""
    queues, cheapest, least = floor.queues, -1, NEVER
    for queue in range(floor.first_queues[machine], floor.first_queues[machine + 1]):
        for is_early in (1, 0):
            heap = 2 * queue + is_early
            while queues.sizes[heap]:
                mode = top_item(queues, heap)
                own = plant.modes[mode]
                if not floor.is_queued[mode]:
                    pop(queues, heap)
                elif is_early and rule.urgent_from[own.operation] <= now:
                    push(queues, heap - 1, rule.costs[mode], pop(queues, heap))
                else:
                    setup = signed(rule.setup_weight * plant.setups[row + own.column])
                    cost = top_key(queues, heap) - is_early * now + setup
                    if cost < least or cheapest < 0:
                        cheapest, least = heap, cost
                    break
    return cheapest


@subroutine
def _is_in_the_way(
    plant: PlantArrays, floor: Floor, reserved: Arcs, plan: Plan, mode: int, end: int
) -> bool:
    """Whether a mode that ends at this time would delay its machine's next reservation."""
    own = plant.modes[mode]
    if floor.next_reserved[own.machine] == reserved.offsets[own.machine + 1]:
        return False
    guest = reserved.operations[floor.next_reserved[own.machine]]
    start = plan.starts[guest]
    return bool(
        end > start or earliest(plant, signed(plan.modes[guest]), start, 0, end, own.row)[0] > start
    )


@inline
def _ends_sooner_elsewhere(
    plant: PlantArrays,
    floor: Floor,
    rule: Rule,
    reserved: Arcs,
    plan: Plan,
    operation: int,
    end: int,
) -> bool:
    if floor.queued[operation] == 0 or rule.backlog_weight == np.inf:
        return False
    ready, least_end = readiness(plant, plan, operation)
    for mode in modes_of(plant, operation):
        machine, duration = plant.modes[mode].machine, plant.modes[mode].duration
        wait = rule.backlog_weight * (floor.backlog[machine] - _share(plant, mode))
        free, row = plan.free[machine], plan.rows[machine]
        if not floor.is_queued[mode] or max(ready, free) + duration + wait >= end:
            continue
        sooner = earliest(plant, mode, ready, least_end, free, row)[1]
        if sooner + wait < end and not _is_in_the_way(plant, floor, reserved, plan, mode, sooner):
            return True
    return False


@kernel
def spread_back(plant: PlantArrays, work: Times, latest: Times) -> None:
    """Lower each operation's latest end to what its successors need, given their work."""
    for operation in plant.order[::-1]:
        for arc in arcs_of(plant.successors, operation):
            later = plant.successors.operations[arc]
            if latest[later] < NEVER:
                needed = latest[later] - work[later] - plant.operations[operation].lag
                latest[operation] = min(latest[operation], needed)
