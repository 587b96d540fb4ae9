"""The commands that put a question to a plan: `quote`, `what-if` and `compare`."""

import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import click
from click.exceptions import Exit

import jsshybrid
from jsshybrid.cli import BAD_INPUT, INTERRUPTED, options, terminal
from jsshybrid.cli.interrupts import catching_signals
from jsshybrid.cli.reading import Reading, with_reading
from jsshybrid.errors import InputError, within

if TYPE_CHECKING:
    from jsshybrid.planning.capacity import Addition
    from jsshybrid.problem.instance import Instance

_plant = click.argument(
    "source", metavar="PLANT", help="A workbook, a folder of tables or any other shop."
)
_start = click.option(
    "--start", metavar="PLAN", help="The plan as it stands.  [default: a new one]"
)
_now = click.option(
    "--now",
    metavar="DATETIME",
    help="What the plan shows as begun before this stays.  "
    "[default: the clock while the plan is under way; else its last replanning, or time 0]",
)
_freeze = click.option(
    "--freeze", metavar="DURATION", help="What starts so soon after --now stays too, as 2h."
)
_output = click.option(
    "--output", "-o", multiple=True, metavar="FILE", help="Save the new plan, as solve does."
)
_save_plant = click.option(
    "--save-plant", metavar="FILE", help="Save the plant's tables with the change."
)

#: 1.000 may be one or a thousand.
_PIECES = re.compile(r"[0-9]+(?:\.(?![0-9]{3}$)[0-9]+)?")
_HOURS = re.compile(r"(.*\S)\s+(\d[\d:.]*)\s*(?:-|\u2013|\sto\s)\s*(\d[\d:.]*)")


@click.command()
@_plant
@click.option("--product", metavar="NAME", help="What is asked for, or an order that is alike.")
@click.option("--quantity", metavar="N", help="How many.")
@_start
@_now
@click.option(
    "--order",
    metavar="NAME",
    help="Its name. Alone: an order that the plant has and the plan has not.",
)
@click.option("--release", metavar="DATETIME", help="It cannot start before this.")
@click.option("--after", multiple=True, metavar="ORDER", help="It waits for this. Repeatable.")
@click.option("--family", metavar="NAME", help="Its family, where orders state theirs.")
@click.option(
    "--moves/--no-moves",
    default=True,
    help="Whether other work may move, for a second date and the outputs.",
)
@_freeze
@click.option(
    "--time-limit", "-t", type=float, metavar="SECONDS", help="For the second date.  [default: 10]"
)
@options.iterations
@options.workers
@options.seed
@_output
@_save_plant
@options.as_json
@with_reading
def quote(
    reading: Reading,
    source: str,
    product: str | None,
    quantity: str | None,
    start: str | None,
    now: str | None,
    order: str | None,
    release: str | None,
    after: Sequence[str],
    family: str | None,
    moves: bool,
    freeze: str | None,
    time_limit: float | None,
    iterations: int | None,
    workers: int | None,
    seed: int,
    output: Sequence[str],
    save_plant: str | None,
    as_json: bool,
) -> None:
    """Say when a further order could be complete, and what limits that.

    There are two dates: with nothing moved, and with no order made late, or later if it is late.
    """
    from jsshybrid.planning.lines import quote_lines

    if quantity is not None and not _PIECES.fullmatch(quantity):
        raise InputError(f"--quantity takes a number such as 1200 or 2.5, not {quantity!r}")
    pieces = None if quantity is None else Decimal(quantity)
    with _asking(reading, source, start, now, output, save_plant) as (plant, given, save):
        found = jsshybrid.quote(
            plant,
            **given,
            product=product,
            quantity=pieces,
            order=order,
            release=release,
            after=after,
            family=family,
            moves=moves,
            freeze=freeze,
            time_limit=time_limit,
            iterations=iterations,
            workers=workers,
            seed=seed,
        )
        _show(found.to_dict() if as_json else quote_lines(found))
        save(found.with_moves or found.earliest)


@click.command("what-if")
@_plant
@_start
@_now
@click.option(
    "--overtime",
    multiple=True,
    metavar="HOURS",
    help="As '2027-05-08 06:00-14:00 for Lathes, Ann'. Repeatable.",
)
@click.option(
    "--shift", multiple=True, metavar="HOURS", help="As 'Mon-Fri 14:00-22:00 for Saw'. Repeatable."
)
@click.option(
    "--another",
    multiple=True,
    metavar="NAME",
    help="One more machine, person or tool like this. Repeatable.",
)
@click.option(
    "--suggestions", default=3, metavar="N", help="How many additions to suggest, if none is named."
)
@_freeze
@click.option(
    "--time-limit",
    "-t",
    type=float,
    metavar="SECONDS",
    help="In all.  [default: 30; 60 for suggestions]",
)
@options.iterations
@options.workers
@options.seed
@_output
@_save_plant
@options.as_json
@with_reading
def what_if(
    reading: Reading,
    source: str,
    start: str | None,
    now: str | None,
    overtime: Sequence[str],
    shift: Sequence[str],
    another: Sequence[str],
    suggestions: int,
    freeze: str | None,
    time_limit: float | None,
    iterations: int | None,
    workers: int | None,
    seed: int,
    output: Sequence[str],
    save_plant: str | None,
    as_json: bool,
) -> None:
    """Try more capacity, beside the plan without it.

    Without --overtime, --shift and --another, it suggests the additions that save the most, and
    the outputs are those of the first.
    """
    from jsshybrid.planning.lines import suggestion_lines, what_if_lines

    with _asking(reading, source, start, now, output, save_plant) as (plant, given, save):
        given |= {"freeze": freeze, "time_limit": time_limit, "iterations": iterations}
        given |= {"workers": workers, "seed": seed}
        additions: list[Addition] = [*map(jsshybrid.Another, another)]
        additions += (_shift(text) for text in shift)
        additions += (_overtime(text, plant, reading.order) for text in overtime)
        if sys.stderr is not None and sys.stderr.isatty():
            terminal.tell("Replanning several times. Ctrl-C ends it with what has been found.")
        if additions:
            found = [jsshybrid.what_if(plant, additions=additions, **given)]
            _show(found[0].to_dict() if as_json else what_if_lines(found[0]))
        else:
            found = jsshybrid.suggest(plant, count=suggestions, **given)
            documents = {"suggestions": [own.to_dict() for own in found]}
            _show(documents if as_json else suggestion_lines(found))
        if found:
            save(found[0])
        elif output or save_plant:
            terminal.tell("Note: there is no new plan to save.")


@click.command()
@click.argument(
    "plans",
    nargs=-1,
    required=True,
    metavar="PLAN PLAN...",
    help="JSON, xlsx or CSV, as solve saves.",
)
@options.day_first
@options.month_first
@options.as_json
def compare(plans: Sequence[str], day_first: bool, month_first: bool, as_json: bool) -> None:
    """Set plans side by side: late orders, dates, load and changeovers."""
    from jsshybrid.planning.lines import comparison_lines

    order = Reading(day_first=day_first, month_first=month_first).order
    found = jsshybrid.compare(*plans, day_first=order)
    _show(found.to_dict() if as_json else comparison_lines(found))


@contextmanager
def _asking(
    reading: Reading,
    source: str,
    start: str | None,
    now: str | None,
    output: Sequence[str],
    new_plant: str | None,
) -> Iterator[tuple["Instance", dict[str, Any], Any]]:
    """The plant, the library's arguments, and what saves an answer's plan and plant."""
    from jsshybrid.cli.outputs import Outputs, check_target

    outputs, faults = Outputs(output, by="machine", inputs=[source, start]), list[bool]()
    if new_plant is not None:
        check_target(new_plant, [source, start])
    plant, rows, moment = reading.with_plan(source, start, now)

    def save(answer: Any) -> None:
        faults.append(not outputs.write(answer.plan))
        if new_plant is not None:
            jsshybrid.write(answer.plant, new_plant)

    with catching_signals() as interruption:
        given = {"plan": rows, "now": moment, "stop": interruption.stop}
        yield plant, given | {"objective": reading.objective, "day_first": reading.order}, save
    if interruption.stop.is_set() or any(faults):
        raise Exit(INTERRUPTED if interruption.stop.is_set() else BAD_INPUT)


def _show(answer: dict[str, Any] | list[str]) -> None:
    if isinstance(answer, dict):
        terminal.show_json(answer)
    else:
        terminal.show(*answer)


def _parts(flag: str, text: str, example: str) -> tuple[str, str, str, list[str]]:
    """The day or days, the two times, and for whom."""
    when, *who = re.split(r"\s+for\s+", text.strip(), maxsplit=1)
    if (found := _HOURS.fullmatch(when)) is None:
        raise InputError(f"{flag} takes hours such as '{example} for NAMES', not {text!r}")
    return found[1], found[2], found[3], who


def _shift(text: str) -> "Addition":
    return jsshybrid.Shift(*_parts("--shift", text, "Mon-Fri 14:00-22:00"))


def _overtime(text: str, plant: "Instance", day_first: bool | None) -> "Addition":
    """Without dates, it is two times from time 0."""
    from jsshybrid.io.planner.weekdays import time_of_day
    from jsshybrid.io.tables.dates import DAY, parse_date

    if plant.origin is None and re.match(r"[\d:.]+\s*-\s*[\d:.]+(\s+for\s|$)", text.strip()):
        return jsshybrid.Overtime(*_parts("--overtime", f"from {text}", "")[1:])
    day, first, last, who = _parts("--overtime", text, "2027-05-08 06:00-14:00")
    with within("--overtime"):
        begin, end = time_of_day(first, "begin"), time_of_day(last, "end")
        opens = parse_date(day, day_first=day_first) + begin
    return jsshybrid.Overtime(opens, opens + ((end - begin) % DAY or DAY), who)
