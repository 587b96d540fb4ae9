"""A shop on a finer time scale, for a schedule whose starts lie between its ticks."""

from dataclasses import replace
from functools import cache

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

    longer = cache(lambda need: need.scaled(factor))
    finer = instance.replace(
        time_scale=scale,
        durations=instance.modes.durations * factor,
        releases=instance.releases * factor,
        setups=[table.scaled(factor) for table in instance.setups],
        calendars=[calendar.scaled(factor) for calendar in instance.calendars],
        resources=[resource.scaled(factor) for resource in instance.resources],
        needs=[list(map(longer, own)) for own in instance.needs],
        stocks=[stock.scaled(factor) for stock in instance.stocks],
        relations=[relation.scaled(factor) for relation in instance.relations],
        **{column.name: scaled(column) for column in COLUMNS if column.is_time},
    )
    # What is sent ahead is rounded up to the shop's own ticks, not to the finer ones.
    finer.sent_work = instance.sent_work * factor
    return finer


def _largest_time(instance: Instance) -> int:
    columns = [(getattr(instance, own.name), own.default) for own in COLUMNS if own.is_time]
    hours = [
        *instance.calendars,
        *(c for own in instance.resources for c in own.calendars.values()),
    ]
    lists = [
        *(times[times != default] for times, default in columns),
        *(times for calendar in hours for times in (calendar.downtime, calendar.overtime)),
        *(stock.arrivals[:, 0] for stock in instance.stocks),
    ]
    return max(
        instance.horizon,
        *(int(np.abs(times).max(initial=1)) for times in lists),
        *(table.longest for table in instance.setups),
        *(calendar.period or 0 for calendar in hours),
        *(kind.need.first or 0 for kind in instance.posts.kinds),
        *(abs(limit or 0) for own in instance.relations for limit in (own.min, own.max)),
    )
