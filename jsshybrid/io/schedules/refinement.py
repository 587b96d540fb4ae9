"""A shop on a finer time scale, for a schedule whose starts lie between its ticks."""

from dataclasses import replace

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.problem.columns import Column
from jsshybrid.problem.instance import COLUMNS, Instance


def refined(instance: Instance, factor: int) -> Instance:
    if factor == 1:
        return instance
    scale = replace(instance.time_scale, ticks_per_unit=instance.time_scale.ticks_per_unit * factor)
    scale.check_range(_largest_time(instance) * factor)

    def scaled(column: Column) -> IntArray:
        times = getattr(instance, column.name)
        return times * np.where(times == column.default, 1, factor)  # type: ignore[no-any-return]

    finer = instance.replace(
        time_scale=scale,
        durations=instance.modes.durations * factor,
        releases=instance.releases * factor,
        setups=[table.scaled(factor) for table in instance.setups],
        calendars=[calendar.scaled(factor) for calendar in instance.calendars],
        **{column.name: scaled(column) for column in COLUMNS if column.is_time},
    )
    # What is sent ahead is rounded up to the shop's own ticks, not to the finer ones.
    finer.sent_work = instance.sent_work * factor
    return finer


def _largest_time(instance: Instance) -> int:
    dues = instance.dues[instance.dues != Instance.dues.default]
    return max(
        instance.horizon,
        int(np.abs(dues).max(initial=1)),
        *(table.longest for table in instance.setups),
        *(calendar.period or 0 for calendar in instance.calendars),
        *(int(np.abs(c.downtime).max(initial=0)) for c in instance.calendars),
        *(int(np.abs(c.overtime).max(initial=0)) for c in instance.calendars),
    )
