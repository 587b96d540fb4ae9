"""A plant as flat arrays."""

from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, offsets_of
from jsshybrid.instance import Instance
from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.types import Indices, Records, Times, records_of, signed
from jsshybrid.kernels.shop import Arcs, group_arcs
from jsshybrid.plant.calendars import WorkingTime

#: The calendar of a machine that works round the clock.
NO_CALENDAR = -1


class PlantArrays(NamedTuple):
    """An option is an operation on one of its machines, numbered as in the instance.

    Each option of duration zero has a machine to itself, beyond the real ones and with neither
    calendar nor changeovers. So it blocks nothing, and needs no special case.
    """

    #: release, lag, fixed, job, unbroken, and its options from first_option up to end_option.
    operations: Records
    #: operation, machine, duration, sent (the work before successors may start), row and column.
    options: Records
    #: calendar, first_row (the row before its first operation) and unbroken_setups.
    machines: Records
    #: The changeover between two options stands at the row of one plus the column of the other.
    setups: Times
    #: Its stretches from first up to end; cycle_opens, cycle_worked, period and cycle_work.
    calendars: Records
    #: opens, closes, and the work before it: worked.
    stretches: Records
    predecessors: Arcs
    successors: Arcs
    #: The operations of its job that an operation may not overlap, though nothing orders them.
    rivals: Arcs
    #: All operations, each after its predecessors.
    order: Indices


def new_plant_arrays(instance: Instance) -> PlantArrays:
    count, is_instant = instance.operation_count, instance.option_durations == 0
    spare = np.full(int(is_instant.sum()), -1)
    machines = instance.option_machines.copy()
    machines[is_instant] = instance.machine_count + np.arange(len(spare))
    tables = np.concatenate((instance.table_of, spare))

    # Each table gains a first row and column for "no family", and a last row for the start.
    widths = np.array([*(len(table.times) + 1 for table in instance.setups), 0])
    bases = np.append(1 + offsets_of(widths * (widths + 1))[:-2], 0)
    own = tables[machines]
    columns = np.where(own < 0, 0, instance.families[instance.option_operations] + 1)
    padded = (np.pad(np.vstack((t.times, t.initial)), (1, 0)).ravel() for t in instance.setups)
    before, after = instance.arcs.T
    rivals = np.concatenate((instance.rival_pairs, instance.rival_pairs[:, ::-1]))
    return PlantArrays(
        records_of(
            release=instance.releases,
            lag=instance.lags,
            fixed=instance.fixed,
            first_option=_narrow(instance.option_offsets[:-1]),
            end_option=_narrow(instance.option_offsets[1:]),
            job=_narrow(instance.jobs),
            unbroken=instance.unbroken,
        ),
        records_of(
            duration=instance.option_durations,
            sent=instance.option_sent,
            operation=_narrow(instance.option_operations),
            machine=_narrow(machines),
            row=_narrow(bases[own] + columns * widths[own]),
            column=_narrow(columns),
        ),
        records_of(
            calendar=np.concatenate((instance.calendar_of, spare)),
            first_row=_narrow((bases + widths**2)[tables]),
            unbroken_setups=np.array([*(t.unbroken for t in instance.setups), False])[tables],
        ),
        np.concatenate([[0], *padded]),
        *_calendars_and_stretches(instance.working_times),
        predecessors=group_arcs(after, before, count),
        successors=group_arcs(before, after, count),
        rivals=group_arcs(rivals[:, 0], rivals[:, 1], count),
        order=_narrow(instance.linked_order),
    )


def _calendars_and_stretches(times: list[WorkingTime]) -> tuple[Records, Records]:
    offsets = offsets_of([len(time.opens) for time in times])
    calendars = records_of(
        first=offsets[:-1],
        end=offsets[1:],
        cycle_opens=[time.opens[time.cycle] for time in times],
        cycle_worked=[time.worked[time.cycle] for time in times],
        period=[time.period for time in times],
        cycle_work=[time.cycle_work for time in times],
    )
    return calendars, records_of(
        opens=np.concatenate([time.opens for time in times]),
        closes=np.concatenate([time.closes for time in times]),
        worked=np.concatenate([time.worked[:-1] for time in times]),
    )


def _narrow(indices: IntArray) -> Indices:
    return indices.astype(np.uint32)


@inline
def options_of(plant: PlantArrays, operation: int) -> range:
    own = plant.operations[operation]
    return range(signed(own.first_option), signed(own.end_option))
