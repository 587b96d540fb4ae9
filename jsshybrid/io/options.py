"""What the user has said about an input, and the frame in which every input is read."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from jsshybrid.errors import InputError, blaming
from jsshybrid.io import files, inquiry
from jsshybrid.io.formats import check_format
from jsshybrid.io.tables.dates import parse_date
from jsshybrid.notices import keeping, notify
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.terms import normal_form, terms_of
from jsshybrid.problem.zones import zone_named

#: By name, or as pairs. A list stands for a setting that is given several times.
Settings = Mapping[str, object] | Iterable[tuple[str, object]]

_MAX_NOTICES = 100


@dataclass(frozen=True)
class Options:
    """The arguments of `jsshybrid.read`."""

    format: str | None = None
    member: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    settings: Settings = ()
    begin: dt.date | str | None = None
    day_first: bool | None = None
    objective: str | None = None
    latest_begin: dt.datetime | None = None

    def __post_init__(self) -> None:
        if self.format is not None:
            check_format(self.format)
        if self.objective is not None:
            terms_of(self.objective)

    def read(
        self, source: str, reader: Callable[[], Instance], *, is_python: bool = False
    ) -> Instance:
        """What the reader gives under these settings, with its notices; or its questions."""
        with (
            blaming(source),
            keeping() as notices,
            inquiry.inquiring(source, self._all(), is_python=is_python),
        ):
            instance = reader()
        kept = list(dict.fromkeys(map(files.without_folders, notices)))
        more = [f"and {len(kept) - _MAX_NOTICES:,} more notices"] * (len(kept) > _MAX_NOTICES)
        instance.notices = (*instance.notices, *kept[:_MAX_NOTICES], *more)
        return instance

    def applied_to(self, instance: Instance, source: str) -> Instance:
        return self.read(source, lambda: with_settings(instance))

    def _all(self) -> Iterator[tuple[str, object]]:
        order = None if self.day_first is None else "day first" if self.day_first else "month first"
        own = {"begin": self.begin, "objective": self.objective, "dates": order}
        yield from ((name, value) for name, value in own.items() if value is not None)
        yield from ((f"column {role}", header) for role, header in self.columns.items())
        pairs = self.settings.items() if isinstance(self.settings, Mapping) else self.settings
        for name, value in reversed(list(pairs)):  # The last one for a name wins.
            yield from (
                (name, one) for one in (value if isinstance(value, list | tuple) else [value])
            )


def stated_objective() -> str | None:
    if (stated := inquiry.setting("objective")) is None:
        return None
    return normal_form(re.sub(r"(?<=[a-z])\s+(?=[a-z])", "-", str(stated).lower()))


def with_settings(instance: Instance) -> Instance:
    """The instance with the objective, the begin and the time zone, for any input but tables."""
    zone = inquiry.setting("time zone")
    if (begin := inquiry.setting("begin")) is not None:
        order = inquiry.setting("dates")
        day_first = {"day first": True, "month first": False}.get(str(order))
        try:
            origin = parse_date(begin, day_first=day_first, year_first=order == "year first")
        except InputError as error:
            raise InputError(f"--begin {error.cause}") from None
        if instance.origin not in (None, origin):
            moves = f"time 0 moves from {instance.origin} to {origin}"
            notify(inquiry.current().source, f"{moves}, and all the file's times move with it")
        if origin != instance.origin:
            instance = instance.replace(origin=origin)
    if zone is not None and str(zone) != instance.time_zone:
        instance = _in_zone(instance, str(zone))
    return instance.with_objective(stated_objective())


def _in_zone(instance: Instance, name: str) -> Instance:
    """Time 0 and the shifts keep their place on the wall clock, and other times their ticks."""
    zone = zone_named(name).key
    if instance.origin is None:
        raise InputError("a time zone needs a date for time 0; --begin gives one")
    if instance.time_zone not in (None, zone):
        notify(inquiry.current().source, f"the time zone {zone} replaces {instance.time_zone}")
    return instance.replace(time_zone=zone)
