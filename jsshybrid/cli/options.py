"""The arguments and options that commands share."""

from collections.abc import Iterable

import click

from jsshybrid.errors import InputError

source = click.argument(
    "source",
    metavar="INSTANCE",
    help="A file, a folder of tables, - for standard input, or a catalogue name such as ta41.",
)
schedule = click.argument(
    "schedule", metavar="SCHEDULE", help="A JSON, CSV or xlsx file as --output writes."
)
time_limit = click.option(
    "--time-limit",
    "-t",
    type=float,
    metavar="SECONDS",
    help="Wall time of a search.  [default: 30, or none with --iterations]",
)
iterations = click.option(
    "--iterations", type=int, metavar="N", help="End a search after N of its method's own steps."
)
quiet = click.option("--quiet", "-q", is_flag=True, help="Show no progress.")
workers = click.option(
    "--workers", "-w", type=int, metavar="N", help="Threads.  [default: the usable cores]"
)
seed = click.option("--seed", default=0, metavar="N", help="The seed of all random choices.")
as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print JSON, and nothing else, on stdout."
)
solver_time_limit = click.option(
    "--time-limit",
    "-t",
    type=float,
    metavar="SECONDS",
    help="Wall time, as far as the solvers need it.",
)
days = click.option(
    "--days", metavar="FIRST..LAST", help="Work lists only for these dates, or today..tomorrow."
)
by = click.option(
    "--by", default="machine", metavar="machine|job", help="What the rows of a chart are."
)
day_first = click.option("--day-first", is_flag=True, help="04/01/2027 is 4 January.")
month_first = click.option("--month-first", is_flag=True, help="04/01/2027 is 1 April.")


def pairs(flag: str, given: Iterable[str]) -> list[tuple[str, str]]:
    """The values of a repeatable KEY=VALUE option."""
    found = []
    for text in given:
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{flag} takes KEY=VALUE, not {text!r}")
        found.append((key.strip(), value.strip()))
    return found


def assignments(flag: str, given: Iterable[str]) -> dict[str, str]:
    """As `pairs`, where the last one for a key wins."""
    return dict(pairs(flag, given))
