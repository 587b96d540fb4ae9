"""A tick by which some optimal schedule ends, if there is any schedule."""

from typing import TYPE_CHECKING

import numpy as np

from jsshybrid.problem import features as has
from jsshybrid.problem.columns import NO_DUE_DATE
from jsshybrid.problem.overlays import Overlay

if TYPE_CHECKING:
    from jsshybrid.problem.instance import Instance


def horizon_of(shop: "Instance") -> int:
    """After all releases, pins and downtime, the operations run one by one, each at its worst."""
    machines, calm = shop.modes.machines, max(shop.releases.max(), shop.fixed.max())
    if not shop.features <= has.REGULAR:
        return _in_general(shop, int(calm))
    # Python's numbers where the sum, which is what is being checked, may not fit in 64 bits.
    longest = max(shop.modes.durations.max(), shop.changeovers.longest.max(), shop.lags.max())
    kind = object if shop.calendars or int(longest) * shop.operation_count > 2**60 else np.int64
    spans = shop.modes.durations.astype(kind) + shop.changeovers.longest[machines]
    for index, calendar in enumerate(shop.calendars):
        if (time := calendar.working_time).ever_works:
            calm = max(calm, time.calm)
            if time.period:
                own = shop.calendar_of[machines] == index
                spans[own] = (spans[own] // time.cycle_work + 2) * time.period
    worst = -shop.modes.least(-spans) if shop.has_alternatives else spans
    return int(calm) + int((worst + shop.lags).sum())


def _in_general(shop: "Instance", calm: int) -> int:
    """Past the calm, a whole period in which nothing runs and no wait is due can be cut out."""
    posts, modes = shop.posts, shop.modes
    work = -modes.least(-modes.durations)
    longest = posts.each([max(kind.need.durations or [0]) for kind in posts.kinds])
    np.maximum.at(work, posts.operations, longest)
    spans = work.astype(object) - modes.least(-shop.changeovers.longest[modes.machines])
    levels = [time for resource in shop.resources for time, _ in resource.levels]
    overlay = Overlay([time for time in {*shop.working_times, *levels} if time.ever_works])
    if overlay.period > 1:
        spans = (spans // overlay.least_share + 3) * overlay.period
    waits = sum(max(own.min or 0, -(own.max or 0), 0) for own in shop.relations)
    moments = [calm, overlay.calm, *(stock.arrivals[:, 0].max(initial=0) for stock in shop.stocks)]
    if has.EARLINESS_TARDINESS in shop.features:
        moments.append(shop.dues[shop.dues != NO_DUE_DATE].max(initial=0))
    return int(max(moments)) + int((spans + shop.lags).sum()) + waits
