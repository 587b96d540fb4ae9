"""The `bench` command."""

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from jsshybrid.cli import INTERRUPTED, options, terminal
from jsshybrid.cli.reading import Reading
from jsshybrid.engine.methods import DEFAULT_METHOD
from jsshybrid.errors import InputError

if TYPE_CHECKING:
    from jsshybrid.bench import Campaign, Failure, Run

RUNS_FAILED = 1

_Table = Literal["text", "csv", "markdown"]


def bench(
    reading: Reading,
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="INSTANCE...", help="Files, catalogue names, and ranges such as ta41-50."
        ),
    ] = None,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method",
            "-m",
            metavar="NAME",
            help=f"A method, or FILE.py:FUNCTION. Repeatable.  [default: {DEFAULT_METHOD}]",
        ),
    ] = None,
    configs: Annotated[
        list[Path] | None,
        typer.Option(
            "--config", metavar="FILE.toml", help="A parameter file to compare. Repeatable."
        ),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="A parameter of all methods that have it. Repeatable.",
        ),
    ] = None,
    seeds: Annotated[int, typer.Option(metavar="N", help="Run with N seeds in a row.")] = 1,
    seed: Annotated[int, typer.Option(metavar="N", help="The first seed.")] = 0,
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    workers: Annotated[
        int | None,
        typer.Option(
            "--workers",
            "-w",
            metavar="N",
            help="Threads of a run.  [default: the usable cores / --parallel; 1 on a cluster]",
        ),
    ] = None,
    parallel: Annotated[int, typer.Option(metavar="N", help="Make N runs side by side.")] = 1,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Make the runs on this Dask cluster.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="DIR",
            help="Save runs, tables and plots here, and skip the runs that it already holds.",
        ),
    ] = None,
    load: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Run nothing: report on the campaign saved here."),
    ] = None,
    table: Annotated[_Table, typer.Option(help="The form of the table on stdout.")] = "text",
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Compare methods over instances and seeds.

    With --output, the same command resumes a campaign that was stopped. The exit code is 1 if a
    run gave no schedule.
    """
    from jsshybrid.bench import load_campaign, run_campaign
    from jsshybrid.engine.own_methods import resolve_method
    from jsshybrid.instances import catalogue

    if load is not None:
        if sources or methods or configs or settings or cluster:
            raise InputError("--load runs nothing; to resume, repeat the command with --output")
        campaign = load_campaign(load)
    elif not sources:
        raise InputError("name the instances to run, or a saved campaign with --load")
    else:
        names = (name for source in sources for name in catalogue.expand(source))
        with (
            terminal.compilation_unannounced() if quiet else nullcontext(),
            terminal.stdout_reserved(as_json or table != "text"),
        ):
            campaign = run_campaign(
                map(reading.instance, names),
                [*map(resolve_method, methods or ()), *(configs or ())],
                seeds=range(seed, seed + seeds),
                time_limit=time_limit,
                iterations=iterations,
                workers=workers,
                parameters=options.assignments("--set", settings),
                parallel=parallel,
                cluster=cluster,
                output=output,
                on_run=None if quiet else tell_run,
            )
    for details in dict.fromkeys(failure.details for failure in campaign.failures):
        terminal.tell(*details.splitlines())
    _print(campaign, "json" if as_json else table)
    if output is not None:
        campaign.write_report(output)
    if campaign.interrupted:
        raise typer.Exit(INTERRUPTED)
    if campaign.failures:
        raise typer.Exit(RUNS_FAILED)


def tell_run(run: "Run | Failure", ended: int, planned: int) -> None:
    from jsshybrid.bench import Failure

    if isinstance(run, Failure):
        outcome = f"{run.status}: {run.cause}"
    else:
        outcome = f"{run.value}{' (optimal)' * run.optimal} in {run.seconds:.2f} s"
    terminal.tell(f"[{ended}/{planned}] {run}: {outcome}")


def _print(campaign: "Campaign", form: _Table | Literal["json"]) -> None:
    from jsshybrid.bench.tables import to_cells
    from jsshybrid.reports.text import table_lines

    match form:
        case "json":
            terminal.show_json(campaign.to_dict())
        case "markdown":
            terminal.emit([campaign.to_markdown()])
        case "csv":
            terminal.emit([campaign.to_csv()])
            for note in campaign.notes():
                terminal.tell(note)
        case "text":
            headings, cells = to_cells(campaign.rows())
            terminal.show(*table_lines([headings, *cells], "<<".ljust(len(headings), ">")))
            terminal.show(*campaign.notes())
