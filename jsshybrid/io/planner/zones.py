"""The plant's clock, for dates that name their offset from UTC."""

import datetime as dt
import zoneinfo
from collections.abc import Callable, Sequence
from contextlib import suppress

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.tables.dates import offset_of
from jsshybrid.notices import notify

_SUMMER_TIME = dt.timedelta(hours=1)


def clock_of(
    cells: Sequence[object],
    begin: object,
    read: Callable[[object], dt.datetime],
    *,
    has_shifts: bool,
) -> dt.tzinfo | None:
    """`None` where every date is taken as it is written.

    Shifts and dates without an offset are on the wall clock, so the others must be put on that.
    Where there are none, one fixed offset keeps the hours between any two dates exact.
    """
    zone, offsets = _named_zone(), {offset_of(cell) for cell in cells}
    stated = {offset for offset in (*offsets, offset_of(begin)) if offset is not None}
    if not stated:
        return zone
    if not has_shifts and None not in offsets:
        moments = []
        for cell in [begin] if offset_of(begin) is not None else cells:
            with suppress(InputError):  # It is reported with its row.
                moments.append(
                    read(cell).replace(tzinfo=dt.timezone(offset_of(cell) or dt.timedelta()))
                )
        first = min(moments, default=dt.datetime.now(dt.UTC))
        return dt.timezone(
            (first.astimezone(zone) if zone else first).utcoffset() or dt.timedelta()
        )
    is_local = any(stated) and max(stated) - min(stated) <= _SUMMER_TIME
    if zone is None and not is_local:
        cause = "some dates are in UTC or in several time zones, and the plant's own is not known"
        answer = inquiry.answer("time zone", "Europe/Berlin")
        inquiry.ask(InputError(f"{cause}; name it, as in {answer}", inquiry.current().source))
    return zone


def on_clock(
    moment: dt.datetime, offset: dt.timedelta | None, zone: dt.tzinfo | None
) -> dt.datetime:
    if offset is None or zone is None or not dt.MINYEAR < moment.year < dt.MAXYEAR:
        return moment
    return moment.replace(tzinfo=dt.timezone(offset)).astimezone(zone).replace(tzinfo=None)


def now(zone: dt.tzinfo | None) -> dt.datetime:
    return dt.datetime.now(zone).replace(second=0, microsecond=0, tzinfo=None)


def notice_clock_change(
    zone: dt.tzinfo | None, origin: dt.datetime | None, moments: Sequence[dt.datetime]
) -> None:
    source = inquiry.current().source
    if isinstance(zone, dt.timezone):
        notify(source, f"all dates of the plan are in {zone}")
    elif zone is not None and origin is not None:
        later = {moment for moment in moments if origin < moment and moment.year < dt.MAXYEAR}
        if any(zone.utcoffset(moment) != zone.utcoffset(origin) for moment in later):
            notify(
                source,
                "the clocks change before the last date, but that night is planned like any other",
            )


def _named_zone() -> dt.tzinfo | None:
    if (name := inquiry.setting("time zone")) is None:
        return None
    try:
        return zoneinfo.ZoneInfo(str(name))
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"the time zone {str(name)[:40]!r} is not a name such as Europe/Berlin or UTC"
        ) from None
