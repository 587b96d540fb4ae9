"""The commands that make files: `plot`, `erp`, `convert`, `generate`, `template` and `export`."""

import math
import shlex
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

import jsshybrid
from jsshybrid.cli import BAD_INPUT, options, terminal
from jsshybrid.cli.reading import Reading
from jsshybrid.errors import InputError
from jsshybrid.io.formats import FACTORIES, FORMATS, KINDS

if TYPE_CHECKING:
    from jsshybrid.io.schedules.moments import Moment
    from jsshybrid.problem.instance import Instance
    from jsshybrid.problem.schedule import Schedule
    from jsshybrid.result import Result

# A larger factory has more machines and a longer order book, in equal measure.
_FACTORY_MACHINES_PER_ROOT = 2.6

TargetFormat = Annotated[
    str | None,
    typer.Option(
        "--to",
        metavar="NAME",
        help=f"{', '.join(FORMATS)}.  [default: by the extension; json on standard output]",
    ),
]


def plot(
    reading: Reading,
    source: options.Source,
    schedule: options.ScheduleFile,
    output: Annotated[
        list[str],
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .png, .svg, .pdf or .html file, or any other output of solve. Repeatable.",
        ),
    ],
    by: options.ChartRows = "machine",
    days: options.Days = None,
    now: Annotated[
        str | None,
        typer.Option(metavar="DATETIME", help="Draw the rows that began before this as shown."),
    ] = None,
) -> None:
    """Draw a saved schedule as a Gantt chart or HTML report."""
    from jsshybrid.cli.outputs import Outputs

    outputs = Outputs(output, by=by, inputs=[source, schedule])
    instance, _, moment = reading.with_plan(source, schedule, now)
    outputs.limit_to(days, instance, reading.order)
    if not outputs.write(_read_for_plot(schedule, instance, reading, moment)):
        raise typer.Exit(BAD_INPUT)


def erp(
    reading: Reading,
    source: options.Source,
    schedule: options.ScheduleFile,
    target: Annotated[str, typer.Argument(metavar="FILE", help="A .csv, .tsv or .xlsx file.")],
    now: Annotated[
        str | None,
        typer.Option(metavar="DATETIME", help="Take the rows that began before this as shown."),
    ] = None,
) -> None:
    """Export a saved plan with the input's own keys and columns."""
    from jsshybrid.cli.outputs import check_target
    from jsshybrid.planning.saved import last_replanning

    check_target(target, [source, schedule])
    instance, rows, moment = reading.with_plan(source, schedule, now)
    plan = _read_for_plot(schedule, instance, reading, moment or last_replanning(schedule, rows))
    jsshybrid.save_for_erp(plan, target)


def _read_for_plot(
    path: str, instance: "Instance", reading: Reading, now: "Moment | None"
) -> "Result | Schedule":
    """A whole result if the file has a sound one for this objective, else its bare schedule."""
    from jsshybrid.api.schedules import read_plan
    from jsshybrid.problem.checker import find_violations

    result, objective, order = None, reading.objective, reading.order
    if now is None and path.lower().endswith(".json"):
        with suppress(InputError):
            result = jsshybrid.read_result(path, instance)
    if result is not None and objective not in (None, result.objective):
        result = None
    if result is None:
        schedule = read_plan(
            path, instance, "look", now=now, day_first=order, keeps_objective=objective is None
        )
    else:
        schedule = result.schedule
    for violation in find_violations(schedule):
        terminal.tell(f"Note: the schedule is not feasible ({violation}); verify lists all faults.")
        return schedule
    return result if result is not None and result.lower_bound <= result.makespan else schedule


def convert(
    reading: Reading,
    source: options.Source,
    target: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="The file to write, a new folder for a plant's tables, or - for standard output.",
        ),
    ] = "-",
    to: TargetFormat = None,
) -> None:
    """Write an instance in another format."""
    from jsshybrid.cli.outputs import check_target

    if target != "-":
        check_target(target, [source])
    _write(reading.instance(source), target, to)


def generate(
    reading: Reading,
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"{', '.join(KINDS)}.")] = "job",
    jobs: Annotated[int | None, typer.Option(metavar="N", help="How many jobs, or orders.")] = None,
    machines: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="How many machines.  [default for a factory: by its orders]"
        ),
    ] = None,
    source: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="INSTANCE",
            help="Make a partial shop from this instance's operations.",
        ),
    ] = None,
    min_duration: Annotated[int, typer.Option(metavar="N", help="The shortest duration.")] = 1,
    max_duration: Annotated[int, typer.Option(metavar="N", help="The longest duration.")] = 99,
    seed: options.Seed = 0,
    output: Annotated[
        str,
        typer.Option(
            "--output", "-o", metavar="FILE", help="The file to write, or - for standard output."
        ),
    ] = "-",
    to: TargetFormat = None,
) -> None:
    """Make a random shop or plant."""
    from jsshybrid.cli.outputs import check_target
    from jsshybrid.io.options import Options
    from jsshybrid.problem.operations import MAX_OPERATIONS

    if output != "-":
        check_target(output, [source])
    if kind in FACTORIES and jobs is not None and machines is None:
        orders = min(max(jobs, 1), MAX_OPERATIONS)  # `generate` refuses any other number.
        machines = math.ceil(_FACTORY_MACHINES_PER_ROOT * math.sqrt(orders))
    if source is None and jobs is not None and machines is not None:
        instance = jsshybrid.generate(
            kind, jobs, machines, seed=seed, min_duration=min_duration, max_duration=max_duration
        )
    elif source is not None and (kind, jobs, machines) == ("partial", None, None):
        instance = jsshybrid.instances.loosen(reading.instance(source), seed=seed)
    else:
        raise InputError("give --jobs and --machines, or else the kind partial with --from")
    stated = Options(begin=reading.begin, day_first=reading.order, objective=reading.objective)
    _write(stated.applied_to(instance, kind), output, to)


def _write(instance: "Instance", target: str, format: str | None) -> None:
    if target != "-":
        jsshybrid.write(instance, target, format=format)
    else:
        from jsshybrid.io.writing import dumps

        terminal.emit(dumps(instance, format or "json"))


def template(
    target: Annotated[
        str,
        typer.Argument(metavar="FILE", help="An .xlsx file, or a folder for CSV files."),
    ] = "plant.xlsx",
) -> None:
    """Write a small plant's tables to fill in."""
    from jsshybrid.io.planner.template import write_template

    write_template(target)
    terminal.tell(f"Wrote {target}. Try: jsshybrid solve {shlex.quote(target)} --output plan.xlsx")


def export(
    reading: Reading,
    source: options.Source,
    target: Annotated[str, typer.Argument(metavar="FILE", help="An .lp or .mps file.")],
) -> None:
    """Write the disjunctive MIP for another solver."""
    from jsshybrid.cli.outputs import check_target
    from jsshybrid.models import MipModel

    check_target(target, [source])
    MipModel(reading.instance(source)).export(target)
