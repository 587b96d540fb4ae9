"""The options that say how an instance is read, which most commands have."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import jsshybrid
from jsshybrid.cli.options import assignments, pairs
from jsshybrid.errors import InputError, blaming
from jsshybrid.io.formats import READ_FORMATS, ROLES
from jsshybrid.notices import keeping
from jsshybrid.problem.features import OBJECTIVES

if TYPE_CHECKING:
    from datetime import datetime

    from jsshybrid.io.schedules.sources import Rows

_FORMAT = f"Where the content leaves it open: {', '.join(READ_FORMATS)}."
_MEMBER = "Which instance of a collection to read."
_COLUMN = (
    f"A table's header for one of {', '.join(ROLES)}. Repeatable. "
    "TABLE.ROLE names a column of one of a plant's tables."
)
_OBJECTIVE = (
    f"{', '.join(OBJECTIVES)}, or a sum such as 'tardiness + 0.5*changeover-time'.  "
    "[default: the instance's own; tardiness for a plant's tables with due dates; else makespan]"
)
_BEGIN = "The date and time of time 0.  [default: the tables' setting begin, else now]"
_SETTING = "A row of a plant's settings, such as the answer to a question. Repeatable."


@dataclasses.dataclass(frozen=True)
class Reading:
    format: Annotated[str | None, Option(metavar="NAME", help=_FORMAT)] = None
    member: Annotated[str | None, Option(metavar="NAME", help=_MEMBER)] = None
    column: Annotated[list[str] | None, Option(metavar="ROLE=HEADER", help=_COLUMN)] = None
    objective: Annotated[str | None, Option(metavar="NAME", help=_OBJECTIVE)] = None
    begin: Annotated[str | None, Option(metavar="DATETIME", help=_BEGIN)] = None
    setting: Annotated[list[str] | None, Option(metavar="NAME=VALUE", help=_SETTING)] = None
    day_first: Annotated[bool, Option("--day-first", help="04/01/2027 is 4 January.")] = False
    month_first: Annotated[bool, Option("--month-first", help="04/01/2027 is 1 April.")] = False

    @property
    def order(self) -> bool | None:
        """Whether the day comes first, if the user has said so."""
        if self.day_first and self.month_first:
            raise InputError("give --day-first or --month-first, not both")
        return self.day_first if self.day_first or self.month_first else None

    def instance(self, source: str, latest_begin: "datetime | None" = None) -> "jsshybrid.Instance":
        return jsshybrid.read(
            source,
            format=self.format,
            member=self.member,
            columns=assignments("--column", self.column) or None,
            settings=pairs("--setting", self.setting),
            begin=self.begin,
            day_first=self.order,
            objective=self.objective,
            latest_begin=latest_begin,
        )

    def with_plan(
        self, source: str, plan: str | None, now: str | None
    ) -> "tuple[jsshybrid.Instance, Rows, datetime | str | None]":
        """Time 0 is no later than the plan allows. The word `now` reads the clock once, here."""
        from jsshybrid.io.schedules.moments import date_of_now
        from jsshybrid.io.schedules.origins import origin_of
        from jsshybrid.io.schedules.sources import load_rows, name_of, no_rows

        moment = date_of_now(now, self.order)
        with blaming(name_of(plan or "")):
            rows = no_rows() if plan is None else load_rows(plan)

        def latest(zone: str | None) -> "datetime | None":
            origin = origin_of(rows.table, self.order, zone)
            return min(filter(None, (moment, origin)), default=None)

        instance = self.instance(source, guess := latest(None))
        if (zone := instance.time_zone) is not None:  # Only the shop tells which clock is meant.
            moment = date_of_now(now, self.order, zone)
            if latest(zone) != guess:
                with keeping(is_quiet=True):
                    instance = self.instance(source, latest(zone))
        return instance, rows, moment or now


def with_reading(command: Callable[..., None]) -> Callable[..., None]:
    """Typer has no groups of options, so a parameter `reading` is spread into its fields."""
    signature, fields = inspect.signature(command), inspect.signature(Reading).parameters
    if "reading" not in signature.parameters:
        return command

    @functools.wraps(command)
    def spread(**given: Any) -> None:
        command(reading=Reading(**{name: given.pop(name) for name in fields}), **given)

    own = [parameter for name, parameter in signature.parameters.items() if name != "reading"]
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *fields.values())]
    vars(spread)["__signature__"] = signature.replace(parameters=parameters)
    spread.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return spread
