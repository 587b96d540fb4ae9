"""The arguments and options that commands share."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

import typer

from jsshybrid.errors import InputError, blaming
from jsshybrid.io.formats import READ_FORMATS, ROLES
from jsshybrid.problem.features import OBJECTIVES

if TYPE_CHECKING:
    from datetime import datetime

    from jsshybrid.io.schedules.sources import Rows
    from jsshybrid.problem.instance import Instance

_FORMATS = ", ".join(READ_FORMATS)

Source = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE",
        help="A file, a folder of tables, - for standard input, or a catalogue name such as ta41.",
    ),
]
ScheduleFile = Annotated[
    str, typer.Argument(metavar="SCHEDULE", help="A JSON, CSV or xlsx file as --output writes.")
]
Format = Annotated[
    str | None,
    typer.Option("--format", metavar="NAME", help=f"Where the content leaves it open: {_FORMATS}."),
]
Member = Annotated[
    str | None,
    typer.Option("--member", metavar="NAME", help="Which instance of a collection to read."),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="ROLE=HEADER",
        help=f"A table's header for one of {', '.join(ROLES)}. Repeatable. "
        "TABLE.ROLE names a column of one of a plant's tables.",
    ),
]
Objective = Annotated[
    str | None,
    typer.Option(
        "--objective",
        metavar="NAME",
        help=f"{', '.join(OBJECTIVES)}.  [default: the instance's own; tardiness for a plant's "
        "tables with due dates; else makespan]",
    ),
]
Begin = Annotated[
    str | None,
    typer.Option(
        "--begin",
        metavar="DATETIME",
        help="The date and time of time 0.  [default: the tables' setting begin, else now]",
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--setting",
        metavar="NAME=VALUE",
        help="A row of a plant's settings, such as the answer to a question. Repeatable.",
    ),
]
DayFirst = Annotated[bool, typer.Option("--day-first", help="04/01/2027 is 4 January.")]
MonthFirst = Annotated[bool, typer.Option("--month-first", help="04/01/2027 is 1 April.")]
TimeLimit = Annotated[
    float | None,
    typer.Option(
        "--time-limit",
        "-t",
        metavar="SECONDS",
        help="Wall time of a search.  [default: 30, or none with --iterations]",
    ),
]
Iterations = Annotated[
    int | None,
    typer.Option(
        "--iterations", metavar="N", help="End a search after N of its method's own steps."
    ),
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]
Workers = Annotated[
    int | None,
    typer.Option("--workers", "-w", metavar="N", help="Threads.  [default: the usable cores]"),
]
Seed = Annotated[int, typer.Option("--seed", metavar="N", help="The seed of all random choices.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on stdout.")]
SolverTimeLimit = Annotated[
    float | None,
    typer.Option(
        "--time-limit", "-t", metavar="SECONDS", help="Wall time, as far as the solvers need it."
    ),
]
ChartRows = Annotated[
    str, typer.Option("--by", metavar="machine|job", help="What the rows of a chart are.")
]


def pairs(flag: str, given: Iterable[str] | None) -> list[tuple[str, str]]:
    """The values of a repeatable KEY=VALUE option."""
    found = []
    for text in given or ():
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{flag} takes KEY=VALUE, not {text!r}")
        found.append((key.strip(), value.strip()))
    return found


def assignments(flag: str, given: Iterable[str] | None) -> dict[str, str]:
    """As `pairs`, where the last one for a key wins."""
    return dict(pairs(flag, given))


def date_order(day_first: bool, month_first: bool) -> bool | None:
    """Whether the day comes first, if the user has said so."""
    if day_first and month_first:
        raise InputError("give --day-first or --month-first, not both")
    return day_first if day_first or month_first else None


def plan_and_begin(
    path: str, now: "datetime | None", day_first: bool | None
) -> "tuple[Rows, datetime | None]":
    """A saved plan's rows, and the latest time 0 under which they still are what they were."""
    from jsshybrid.io.schedules.origins import origin_of
    from jsshybrid.io.schedules.sources import load_rows, name_of

    with blaming(name_of(path)):
        rows = load_rows(path)
    return rows, min(filter(None, (now, origin_of(rows.table, day_first))), default=None)


def read_instance(
    source: str,
    format: str | None,
    member: str | None,
    columns: Iterable[str] | None,
    objective: str | None,
    begin: str | None = None,
    settings: Iterable[str] | None = None,
    day_first: bool = False,
    month_first: bool = False,
    *,
    latest_begin: "datetime | None" = None,
) -> "Instance":
    from jsshybrid.instances.lookup import read

    return read(
        source,
        format=format,
        member=member,
        columns=assignments("--column", columns) or None,
        settings=pairs("--setting", settings),
        begin=begin,
        day_first=date_order(day_first, month_first),
        objective=objective,
        latest_begin=latest_begin,
    )
