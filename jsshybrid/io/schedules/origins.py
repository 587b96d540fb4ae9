"""When a saved plan began. Tables that state no time 0 are read with that, and not with now."""

import datetime as dt
from collections import Counter
from contextlib import suppress

from jsshybrid.errors import InputError
from jsshybrid.io.schedules.moments import date_of
from jsshybrid.io.tables.dates import is_date
from jsshybrid.io.tables.table import Table
from jsshybrid.problem.timescale import SECONDS_IN
from jsshybrid.problem.zones import wall_time

_SAMPLE = 50


def origin_of(plan: Table, day_first: bool | None, zone: str | None = None) -> dt.datetime | None:
    """The time 0 on which most of its numbers and dates agree, or else its earliest date."""
    dates: dict[str, list[dt.datetime | None]] = {}
    for role in ("start", "end"):
        cells = plan.cells(f"{role}s_at") if plan.has(f"{role}s_at") else plan.cells(role)
        dates[role] = [
            _date(cell, day_first, zone) for cell in cells[: None if role == "start" else _SAMPLE]
        ]
    if not any(dates["start"]):
        return None
    sample, votes = plan.take(range(min(len(plan), _SAMPLE))), Counter[dt.datetime]()
    for role in filter(sample.has, dates):
        with suppress(InputError, OverflowError):
            texts = sample.time_texts(role)
            times = sample.times({role: [text or "0" for text in texts]}).values
            votes.update(
                wall_time(date, zone, -dt.timedelta(seconds=round(times[text] * seconds)))
                for text, date in zip(texts, dates[role], strict=False)
                for seconds in SECONDS_IN.values()
                if text and date and times[text]
            )
            votes.update(
                date
                for text, date in zip(texts, dates[role], strict=False)
                if text and date and not times[text]
            )
    agreed = [origin for origin, count in votes.most_common(1) if count > 1]
    return agreed[0] if agreed else min(filter(None, dates["start"]))


def _date(cell: object, day_first: bool | None, zone: str | None) -> dt.datetime | None:
    with suppress(InputError):  # It is reported when the plan is read.
        return date_of(cell, day_first, zone) if is_date(cell) else None
    return None
