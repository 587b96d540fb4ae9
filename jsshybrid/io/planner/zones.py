"""The plant's clock: that of the setting, or one that suits the offsets which dates name."""

import datetime as dt
from collections.abc import Callable, Sequence
from contextlib import suppress

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.tables.dates import offset_of
from jsshybrid.notices import notify
from jsshybrid.problem.zones import zone_named

#: The setting that keeps the clock when tables are read again with a further date.
OFFSET = "utc offset"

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
    if (zone := _named_zone()) is not None:
        return zone
    offsets = {offset_of(cell) for cell in cells}
    stated = {offset for offset in (*offsets, offset_of(begin)) if offset is not None}
    if stated and not has_shifts and None not in offsets:
        moments = []
        for cell in [begin] if offset_of(begin) is not None else cells:
            with suppress(InputError):  # It is reported with its row.
                moments.append(
                    read(cell).replace(tzinfo=dt.timezone(offset_of(cell) or dt.timedelta()))
                )
        first = min(moments, default=dt.datetime.now(dt.UTC))
        inquiry.current().take(OFFSET, str(dt.timezone(first.utcoffset() or dt.timedelta())))
    if (fixed := _named_offset()) is not None and not has_shifts:
        notify(inquiry.current().source, f"all dates of the plan are in {fixed}")
        return fixed
    if not stated:
        return None
    is_local = any(stated) and max(stated) - min(stated) <= _SUMMER_TIME
    if not is_local:
        cause = "some dates are in UTC or in several time zones, and the plant's own is not known"
        answer = inquiry.answer("time zone", "Europe/Berlin")
        inquiry.ask(InputError(f"{cause}; name it, as in {answer}", inquiry.current().source))
    return None


def now(zone: dt.tzinfo | None) -> dt.datetime:
    return dt.datetime.now(zone).replace(second=0, microsecond=0, tzinfo=None)


def _named_offset() -> dt.tzinfo | None:
    if (name := inquiry.setting(OFFSET)) is None:
        return None
    try:
        return dt.datetime.strptime(str(name).removeprefix("UTC") or "Z", "%z").tzinfo
    except ValueError:
        raise InputError(f"the {OFFSET} {str(name)[:40]!r} is not one such as UTC+01:00") from None


def _named_zone() -> dt.tzinfo | None:
    if (name := inquiry.setting("time zone")) is None:
        return None
    try:
        return zone_named(str(name))
    except InputError:
        raise InputError(
            f"the time zone {str(name)[:40]!r} is not a name such as Europe/Berlin or UTC"
        ) from None
