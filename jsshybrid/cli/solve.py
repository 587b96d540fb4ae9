"""The `solve` command."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, Any

import click
from click.exceptions import Exit

import jsshybrid
from jsshybrid.cli import BAD_INPUT, INTERRUPTED, options, terminal
from jsshybrid.cli.interrupts import Interruption, catching_signals
from jsshybrid.cli.reading import Reading, with_reading
from jsshybrid.engine.methods import DEFAULT_METHOD, METHODS, Method
from jsshybrid.errors import InputError

if TYPE_CHECKING:
    from jsshybrid.engine.supervision import Progress
    from jsshybrid.problem.instance import Instance
    from jsshybrid.problem.timescale import Time
    from jsshybrid.result import Result


@click.command()
@options.source
@click.option(
    "--method",
    "-m",
    metavar="NAME",
    help=f"{', '.join(METHODS)}, or FILE.py:FUNCTION.  [default: {DEFAULT_METHOD}]",
)
@options.time_limit
@options.iterations
@click.option("--target", metavar="VALUE", help="Stop once the objective is this low.")
@options.workers
@options.seed
@click.option("--start", metavar="SCHEDULE", help="Improve on this JSON, CSV or xlsx schedule.")
@click.option(
    "--now", metavar="DATETIME", help="Replan: what --start shows as begun before this stays."
)
@click.option(
    "--freeze", metavar="DURATION", help="What starts so soon after --now stays too, as 2h."
)
@click.option(
    "--calm",
    type=float,
    metavar="PERCENT",
    help="With --now, the most of the value to give up for fewer moves.  [default: 5]",
)
@click.option("--config", metavar="FILE.toml", help="A method and its parameters.")
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="A parameter; see `methods NAME`. Repeatable.",
)
@click.option("--cluster", metavar="ADDRESS", help="Search on this Dask cluster.")
@click.option(
    "--output",
    "-o",
    multiple=True,
    metavar="FILE",
    help="Save as .json, .csv, .xlsx, .png, .svg, .pdf or .html. Repeatable.",
)
@click.option(
    "--certificate", metavar="FILE", help="Save a proof of the lower bound that anyone can check."
)
@options.by
@options.days
@options.as_json
@options.quiet
@with_reading
def solve(
    reading: Reading,
    source: str,
    method: str | None,
    time_limit: float | None,
    iterations: int | None,
    target: str | None,
    workers: int | None,
    seed: int,
    start: str | None,
    now: str | None,
    freeze: str | None,
    calm: float | None,
    config: str | None,
    settings: Sequence[str],
    cluster: str | None,
    output: Sequence[str],
    certificate: str | None,
    by: str,
    days: str | None,
    as_json: bool,
    quiet: bool,
) -> None:
    """Find a good schedule.

    Ctrl-C ends the search early, and still prints and saves the best schedule. The exit code
    is 3 if a plant has no schedule, or none was found, or a frozen row cannot stay.
    """
    from jsshybrid.cli.outputs import Outputs, check_target
    from jsshybrid.cli.progress import Watcher, progress_display
    from jsshybrid.engine.budget import Budget
    from jsshybrid.result import CERTIFIED_KEY

    with terminal.stdout_reserved(as_json):
        entry, parameters = _method_and_parameters(method, config, settings)
    if freeze is not None and now is None:
        raise InputError("--freeze counts from --now; give that too")
    budget = Budget.of(time_limit, iterations, workers, seed)
    goal = None if target is None else _parse_target(target)
    # A start may be improved in place. A plan that is mended is the only record of what happened.
    outputs = Outputs(output, by=by, inputs=[source, config, now and start])
    old = first = rows = moment = None
    if start is None and now is None:
        instance = reading.instance(source)
    else:
        instance, rows, moment = reading.with_plan(source, start, now)
    if start is None and moment is not None and not instance.progress:
        raise InputError("--now mends a plan: name it with --start. For a new plan, use --begin")
    if rows is not None and moment is None:
        from jsshybrid.api.schedules import read_plan

        first = read_plan(rows, instance, "start", day_first=reading.order)
        instance = first.instance
    elif start is not None or instance.progress:
        from jsshybrid.replanning.reading import read_old_plan

        old = read_old_plan(rows, instance, moment or 0, freeze, reading.order, reading.objective)
        instance = old.instance
    outputs.limit_to(days, instance, reading.order)

    arguments: dict[str, Any] = {
        "iterations": iterations,
        "workers": workers,
        "seed": seed,
        "parameters": parameters,
    }
    if certificate is not None:
        if cluster or old:
            raise InputError("there is no --certificate for a search with --cluster or --now")
        check_target(certificate, [source, config, start])
        arguments["certificate"] = certificate
    watchers: list[Watcher] = [outputs.refresh]

    def on_progress(progress: "Progress") -> None:
        for watcher in watchers:
            watcher(progress)

    with catching_signals() as interruption:
        with ExitStack() as stack, terminal.stdout_reserved(as_json):
            if quiet:
                stack.enter_context(terminal.compilation_unannounced())
            else:
                display = progress_display(instance.value_scale, budget.seconds, iterations)
                watchers.append(stack.enter_context(display))
            solver: Callable[..., Result] = partial(
                _search, entry, cluster, interruption, **arguments
            )
            if old is None:
                result = solver(
                    instance,
                    start=first,
                    target=goal,
                    time_limit=time_limit,
                    on_progress=on_progress,
                )
            else:
                from jsshybrid.replanning.driver import DEFAULT_CALM, Replanning

                result = Replanning(old, entry, budget, on_progress, interruption.stop).run(
                    solver, goal, DEFAULT_CALM if calm is None else calm
                )
        try:
            _print(result, as_json)
        finally:
            complete = outputs.write(result, rescue=True)
    if result.interrupted or interruption.stop.is_set():
        raise Exit(INTERRUPTED)
    if not complete or (certificate and CERTIFIED_KEY not in result.statistics):
        raise Exit(BAD_INPUT)


def _method_and_parameters(
    name: str | None, path: str | None, settings: Sequence[str]
) -> tuple[Method, dict[str, Any]]:
    """What `--method`, `--config` and `--set` ask for together."""
    from jsshybrid.engine.own_methods import resolve_method
    from jsshybrid.engine.parameter_files import Config, read_config

    method = None if name is None else resolve_method(name)
    usual = Config(method or METHODS[DEFAULT_METHOD], {})
    config = usual if path is None else read_config(path, method)
    return config.method, {**config.parameters, **options.assignments("--set", settings)}


def _parse_target(text: str) -> "Time":
    """A value as a table would have it: 930, 6.25 or 6:15."""
    from jsshybrid.io.tables.times import parse_times

    target = parse_times([text], lambda _, cause: InputError(cause, "--target")).values[text]
    if target < 0:
        raise InputError(f"--target must be 0 or more, not {text}")
    return target


def _search(
    method: Method,
    cluster: str | None,
    interruption: Interruption,
    instance: "Instance",
    **given: Any,
) -> "Result":
    if cluster is None:
        return jsshybrid.solve(instance, method, stop=interruption.stop, **given)

    from jsshybrid.cluster import solve_on_cluster

    interruption.raising = True
    try:
        return solve_on_cluster(instance, cluster, method=method, **given)
    finally:
        interruption.raising = False


def _print(result: "Result", as_json: bool) -> None:
    if as_json:
        from jsshybrid.reports.document import json_chunks

        terminal.emit(json_chunks(result))
    else:
        from jsshybrid.reports.summary import summary_lines

        terminal.show(*summary_lines(result))
