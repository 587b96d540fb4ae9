"""What a plant has beyond the regular rules, as flat arrays."""

from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, offsets_of, ranges_of
from jsshybrid.kernels.general.arrays import NO_CALENDAR, PlantArrays, calendars_and_stretches
from jsshybrid.kernels.runtime.types import Records, records_of
from jsshybrid.kernels.shop import Arcs, group_arcs
from jsshybrid.problem.calendars import ALWAYS, WorkingTime
from jsshybrid.problem.distances import distances_of
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.overlays import common_period
from jsshybrid.problem.resources import Need


class Rules(NamedTuple):
    #: Its calendars include those of the resources.
    plant: PlantArrays
    #: size, send_ahead, deadline, blocking, and may_clash: whether its posts can want one resource.
    operations: Records
    #: load_class, and the capacity of a load.
    modes: Records
    #: The posts that apply in each mode.
    posts_of: Arcs
    #: Its options from first up to end, amount, reach, hours, is_shared, and bears_on_time.
    posts: Records
    #: resource, gate and duration.
    options: Records
    #: Its levels from first up to end, and is_kept.
    resources: Records
    #: calendar and step.
    levels: Records
    #: As `distances_of` gives them, and the indices of those into and out of each operation.
    distances: Records
    distances_in: Arcs
    distances_out: Arcs
    #: amount, and the stock's arrivals from first up to end.
    takes: Records
    takes_of: Arcs
    #: time, and the total that has arrived by then.
    arrivals: Records
    #: From the calm on, all calendars repeat with the period.
    calm: int
    period: int
    #: Most stretches of working time last 2 ** grain ticks or longer, and so do a few operations.
    grain: int


def new_rules(instance: Instance, plant: PlantArrays) -> Rules:
    posts, modes, count = instance.posts, instance.modes, instance.operation_count
    times = instance.working_times
    numbers = {time: number for number, time in enumerate(times)} | {ALWAYS: NO_CALENDAR}

    def calendar(time: WorkingTime) -> int:
        if time not in numbers:
            numbers[time] = len(times)
            times.append(time)
        return numbers[time]

    kinds, options = posts.kinds, offsets_of([len(kind.options) for kind in posts.kinds])
    post_records = records_of(
        first=options[:-1][posts.kind_of],
        end=options[1:][posts.kind_of],
        amount=posts.amounts,
        reach=posts.reaches,
        hours=posts.each([calendar(kind.hours) for kind in kinds]),
        is_shared=posts.are_shared,
        bears_on_time=posts.each(
            [len({*k.gates}) > 1 or k.need.durations is not None for k in kinds]
        )
        > 0,
    )
    option_records = records_of(
        resource=_whole([resource for kind in kinds for resource in kind.options]),
        gate=_whole([calendar(gate) for gate in posts.gates[0]])[posts.gates[1]],
        duration=posts.durations[:-1],
    )
    levels = [level for resource in instance.resources for level in resource.levels]
    level_offsets = offsets_of([len(resource.levels) for resource in instance.resources])
    level_records = records_of(
        calendar=_whole([calendar(time) for time, _ in levels]),
        step=_whole([step for _, step in levels]),
    )
    calendars, stretches = calendars_and_stretches(times)
    distances, takes, stocks = distances_of(instance), instance.takes, instance.stocks
    arrivals = offsets_of([len(stock.arrivals) for stock in stocks])
    unit = min(max(instance.durations.mean(), 1), 2**37)
    return Rules(
        plant._replace(calendars=calendars, stretches=stretches),
        records_of(
            size=instance.sizes,
            send_ahead=instance.send_ahead,
            deadline=instance.deadlines[instance.jobs],
            blocking=instance.blocking,
            may_clash=[_may_clash(own) for own in instance.needs] or np.zeros(count, np.bool_),
        ),
        records_of(
            load_class=instance.load_classes, capacity=instance.load_capacities[modes.machines]
        ),
        posts_of_modes(instance),
        post_records,
        option_records,
        records_of(first=level_offsets[:-1], end=level_offsets[1:], is_kept=posts.is_kept),
        level_records,
        records_of(**distances._asdict()),
        group_arcs(distances.head, np.arange(len(distances.head)), count),
        group_arcs(distances.tail, np.arange(len(distances.tail)), count),
        records_of(
            amount=takes[:, 2],
            first=arrivals[takes[:, 1]],
            end=arrivals[takes[:, 1] + 1],
        ),
        group_arcs(takes[:, 0], np.arange(len(takes)), count),
        records_of(
            time=_whole([time for stock in stocks for time in stock.arrivals[:, 0]]),
            total=_whole([total for stock in stocks for total in stock.totals[1:]]),
        ),
        max(time.calm for time in times),
        common_period(times),
        int(np.median(stretches["closes"] - stretches["opens"]).clip(1, 8 * unit)).bit_length() - 1,
    )


def _whole(values: list[int]) -> IntArray:
    return np.array(values, np.int64)


def _may_clash(needs: tuple[Need, ...]) -> bool:
    """A changeover is over before the work begins."""
    wanted = [(own, need.changeover) for need in needs for own in need.any]
    return len(set(wanted)) < len(wanted) or any(need.relay and need.amount > 1 for need in needs)


def posts_of_modes(instance: Instance) -> Arcs:
    posts, modes = instance.posts, instance.modes
    counts = np.diff(posts.offsets)[modes.operations] * (modes.durations > 0)
    own = ranges_of(posts.offsets[modes.operations], counts)
    owners = np.repeat(np.arange(len(modes)), counts)
    applies = posts.apply_on(own, modes.machines[owners])
    return group_arcs(owners[applies], own[applies], len(modes))
