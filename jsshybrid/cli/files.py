"""The commands that make files: `plot`, `convert`, `generate` and `export`."""

from typing import TYPE_CHECKING, Annotated

import typer

from jsshybrid import instances
from jsshybrid.cli import BAD_INPUT, options, terminal
from jsshybrid.errors import InputError
from jsshybrid.instances.formats import FORMATS, KINDS

if TYPE_CHECKING:
    from jsshybrid.instance import Instance

TargetFormat = Annotated[
    str | None,
    typer.Option(
        "--to", metavar="NAME", help=f"Where the extension leaves it open: {', '.join(FORMATS)}."
    ),
]


def plot(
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
    format: options.Format = None,
    member: options.Member = None,
    columns: options.Columns = None,
) -> None:
    """Draw a saved schedule as a Gantt chart or HTML report."""
    from jsshybrid.cli.outputs import Outputs

    outputs = Outputs(output, by=by, inputs=[source, schedule])
    instance = options.read_instance(source, format, member, columns)
    if not outputs.write(instances.read_result(schedule, instance)):
        raise typer.Exit(BAD_INPUT)


def convert(
    source: options.Source,
    target: Annotated[
        str, typer.Argument(metavar="[FILE]", help="The file to write, or - for standard output.")
    ] = "-",
    to: TargetFormat = None,
    format: options.Format = None,
    member: options.Member = None,
    columns: options.Columns = None,
) -> None:
    """Write an instance in another format."""
    from jsshybrid.cli.outputs import check_target

    if target != "-":
        check_target(target, [source])
    _write(options.read_instance(source, format, member, columns), target, to)


def generate(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"{', '.join(KINDS)}.")] = "job",
    jobs: Annotated[int | None, typer.Option(metavar="N", help="How many jobs.")] = None,
    machines: Annotated[int | None, typer.Option(metavar="N", help="How many machines.")] = None,
    source: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="INSTANCE",
            help="Make a partial shop from this instance's operations.",
        ),
    ] = None,
    seed: options.Seed = 0,
    output: Annotated[
        str,
        typer.Option(
            "--output", "-o", metavar="FILE", help="The file to write, or - for standard output."
        ),
    ] = "-",
    to: TargetFormat = None,
) -> None:
    """Make a random shop."""
    from jsshybrid.cli.outputs import check_target

    if output != "-":
        check_target(output, [source])
    if source is None and jobs is not None and machines is not None:
        instance = instances.generate(kind, jobs, machines, seed=seed)
    elif source is not None and (kind, jobs, machines) == ("partial", None, None):
        instance = instances.loosen(instances.read(source), seed=seed)
    else:
        raise InputError("give --jobs and --machines, or else the kind partial with --from")
    _write(instance, output, to)


def _write(instance: "Instance", target: str, format: str | None) -> None:
    if target != "-":
        instances.write(instance, target, format=format)
    else:
        terminal.emit_bytes(instances.dumps(instance, format))


def export(
    source: options.Source,
    target: Annotated[str, typer.Argument(metavar="FILE", help="An .lp or .mps file.")],
    format: options.Format = None,
    member: options.Member = None,
    columns: options.Columns = None,
) -> None:
    """Write the disjunctive MIP for another solver."""
    from jsshybrid.cli.outputs import check_target
    from jsshybrid.models import MipModel

    check_target(target, [source])
    MipModel(options.read_instance(source, format, member, columns)).export(target)
