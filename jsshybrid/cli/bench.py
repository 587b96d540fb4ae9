"""The `bench` command."""

from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Literal, get_args

import click
from click.exceptions import Exit

from jsshybrid.cli import INTERRUPTED, options, terminal
from jsshybrid.cli.reading import Reading, with_reading
from jsshybrid.engine.methods import DEFAULT_METHOD
from jsshybrid.errors import InputError

if TYPE_CHECKING:
    from jsshybrid.bench import Campaign, Failure, Run

RUNS_FAILED = 1

_Table = Literal["text", "csv", "markdown"]


@click.command()
@click.argument(
    "sources",
    nargs=-1,
    metavar="[INSTANCE...]",
    help="Files, catalogue names, and ranges such as ta41-50.",
)
@click.option(
    "--method",
    "-m",
    "methods",
    multiple=True,
    metavar="NAME",
    help=f"A method, or FILE.py:FUNCTION. Repeatable.  [default: {DEFAULT_METHOD}]",
)
@click.option(
    "--config",
    "configs",
    type=click.Path(path_type=Path),
    multiple=True,
    metavar="FILE.toml",
    help="A parameter file to compare. Repeatable.",
)
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="A parameter of all methods that have it. Repeatable.",
)
@click.option("--seeds", default=1, metavar="N", help="Run with N seeds in a row.")
@click.option("--seed", default=0, metavar="N", help="The first seed.")
@options.time_limit
@options.iterations
@click.option(
    "--workers",
    "-w",
    type=int,
    metavar="N",
    help="Threads of a run.  [default: the usable cores / --parallel; 1 on a cluster]",
)
@click.option("--parallel", default=1, metavar="N", help="Make N runs side by side.")
@click.option("--cluster", metavar="ADDRESS", help="Make the runs on this Dask cluster.")
@click.option(
    "--output",
    "-o",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Save runs, tables and plots here, and skip the runs that it already holds.",
)
@click.option(
    "--load",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Run nothing: report on the campaign saved here.",
)
@click.option(
    "--table",
    type=click.Choice(get_args(_Table)),
    default="text",
    help="The form of the table on stdout.",
)
@options.as_json
@options.quiet
@with_reading
def bench(
    reading: Reading,
    sources: Sequence[str],
    methods: Sequence[str],
    configs: Sequence[Path],
    settings: Sequence[str],
    seeds: int,
    seed: int,
    time_limit: float | None,
    iterations: int | None,
    workers: int | None,
    parallel: int,
    cluster: str | None,
    output: Path | None,
    load: Path | None,
    table: _Table,
    as_json: bool,
    quiet: bool,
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
                [*map(resolve_method, methods), *configs],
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
        raise Exit(INTERRUPTED)
    if campaign.failures:
        raise Exit(RUNS_FAILED)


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
