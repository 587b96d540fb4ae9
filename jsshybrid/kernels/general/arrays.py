"""A plant as flat arrays."""

from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, offsets_of
from jsshybrid.kernels.runtime.jit import inline
from jsshybrid.kernels.runtime.types import Indices, Records, Times, records_of, signed
from jsshybrid.kernels.shop import Arcs, group_arcs
from jsshybrid.problem.calendars import WorkingTime
from jsshybrid.problem.instance import Instance

#: The calendar of a machine that works round the clock.
NO_CALENDAR = -1


class PlantArrays(NamedTuple):
    """A mode is an operation on one of its machines, numbered as in the instance.

    Each mode that is outside, or of duration zero, has a machine to itself beyond the real ones.
    So it blocks nothing, and needs no special case.
    """

    #: release, lag, fixed, job, unbroken, and its modes from first_mode up to end_mode.
    operations: Records
    #: operation, machine, duration, sent (the work before successors may start), row and column.
    modes: Records
    #: calendar, first_row (the row before its first operation) and unbroken_setups.
    machines: Records
    #: The changeover between two modes stands at the row of one plus the column of the other.
    setups: Times
    #: Its stretches from first up to end; cycle_opens, cycle_worked, period and cycle_work.
    calendars: Records
    #: opens, closes, and the work before it: worked.
    stretches: Records
    predecessors: Arcs
    successors: Arcs
    #: The other halves of an operation's disjunctive pairs in its job.
    disjuncts: Arcs
    #: All operations, each after its predecessors.
    order: Indices


def new_plant_arrays(instance: Instance) -> PlantArrays:
    count, is_apart = instance.operation_count, ~instance.takes_machine
    spare, machines = np.full(int(is_apart.sum()), -1), instance.modes.machines.copy()
    hours = np.where(instance.modes.durations > 0, instance.calendar_of[machines], NO_CALENDAR)
    machines[is_apart] = instance.machine_count + np.arange(len(spare))
    setups, table_of, families = instance.changeovers
    tables = np.concatenate((table_of, spare))

    # Each table gains a first row and column for "no family", and a last row for the start.
    widths = np.array([*(len(table.times) + 1 for table in setups), 0])
    bases = np.append(1 + offsets_of(widths * (widths + 1))[:-2], 0)
    own = tables[machines]
    columns = np.where(own < 0, 0, families[instance.modes.operations] + 1)
    padded = (np.pad(np.vstack((t.times, t.initial)), (1, 0)).ravel() for t in setups)
    before, after = instance.arcs.T
    disjuncts = np.concatenate((instance.disjunctive_pairs, instance.disjunctive_pairs[:, ::-1]))
    return PlantArrays(
        records_of(
            release=instance.releases,
            lag=instance.lags,
            fixed=instance.fixed,
            first_mode=_narrow(instance.modes.offsets[:-1]),
            end_mode=_narrow(instance.modes.offsets[1:]),
            job=_narrow(instance.jobs),
            unbroken=instance.unbroken,
        ),
        records_of(
            duration=instance.modes.durations,
            sent=instance.sent_work,
            operation=_narrow(instance.modes.operations),
            machine=_narrow(machines),
            row=_narrow(bases[own] + columns * widths[own]),
            column=_narrow(columns),
        ),
        records_of(
            calendar=np.concatenate((instance.calendar_of, hours[is_apart])),
            first_row=_narrow((bases + widths**2)[tables]),
            unbroken_setups=np.array([*(t.unbroken for t in setups), False])[tables],
        ),
        np.concatenate([[0], *padded]),
        *calendars_and_stretches(instance.working_times),
        predecessors=group_arcs(after, before, count),
        successors=group_arcs(before, after, count),
        disjuncts=group_arcs(disjuncts[:, 0], disjuncts[:, 1], count),
        order=_narrow(instance.linked_order),
    )


def calendars_and_stretches(times: list[WorkingTime]) -> tuple[Records, Records]:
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
def modes_of(plant: PlantArrays, operation: int) -> range:
    own = plant.operations[operation]
    return range(signed(own.first_mode), signed(own.end_mode))
