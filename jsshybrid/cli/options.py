"""The arguments and options that commands share."""

from collections.abc import Iterable
from typing import Annotated

import typer

from jsshybrid.errors import InputError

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
Days = Annotated[
    str | None,
    typer.Option(
        "--days", metavar="FIRST..LAST", help="Work lists only for these dates, or today..tomorrow."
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
