"""The commands that judge: `verify` and `bound`."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import click
from click.exceptions import Exit

import jsshybrid
from jsshybrid.cli import BAD_INPUT, INTERRUPTED, INVALID, options, terminal
from jsshybrid.cli.reading import Reading, with_reading
from jsshybrid.errors import InputError
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.problem.labels import counted
from jsshybrid.reports.text import objective_name, table_lines, time_text, value_text

if TYPE_CHECKING:
    from jsshybrid.api.verify import Proof, Verification
    from jsshybrid.problem.instance import Instance

_ANSWERS = {
    True: "confirms the schedule",
    False: "does not confirm the schedule",
    None: "gave no answer in time",
}


@click.command()
@options.source
@options.schedule
@click.option("--cp", is_flag=True, help="Have CP-SAT judge the schedule too.")
@click.option("--mip", is_flag=True, help="Have the MIP judge it too.")
@click.option("--prove", is_flag=True, help="Ask whether a better schedule exists.")
@click.option(
    "--prover", metavar="cpsat|exact", help="Whom --prove asks; implies it.  [default: cpsat]"
)
@click.option(
    "--certificate", metavar="FILE", help="Check that this proof shows the schedule to be optimal."
)
@click.option("--now", metavar="DATETIME", help="Take the rows that began before this as facts.")
@options.solver_time_limit
@options.workers
@click.option(
    "--output",
    "-o",
    multiple=True,
    metavar="FILE",
    help="Save a better schedule that --prove finds.",
)
@options.as_json
@with_reading
def verify(
    reading: Reading,
    source: str,
    schedule: str,
    cp: bool,
    mip: bool,
    prove: bool,
    prover: str | None,
    certificate: str | None,
    now: str | None,
    time_limit: float | None,
    workers: int | None,
    output: Sequence[str],
    as_json: bool,
) -> None:
    """Check a schedule and list every rule that it breaks.

    Exits with 1 if the schedule is invalid, contradicts what its file claims, or is not shown to
    be optimal by --certificate.
    The solvers share 30 s unless told otherwise.
    """
    from jsshybrid.cli.outputs import Outputs

    prove = prove or prover is not None
    if output and not prove:
        raise InputError("--output saves what --prove finds; add --prove, or use the plot command")
    outputs = Outputs(output, by="machine", inputs=[source, schedule, certificate])
    instance, rows, moment = reading.with_plan(source, schedule, now)
    report = jsshybrid.verify(
        instance,
        rows,
        cp=cp,
        mip=mip,
        prove=prove,
        prover=prover or "cpsat",
        time_limit=time_limit,
        workers=workers,
        now=moment,
        day_first=reading.order,
        certificate=certificate,
    )
    if as_json:
        terminal.show_json(report.to_dict())
    else:
        terminal.show(*_verdict_lines(report, instance, cp, mip))
    better = report.proof.schedule if report.proof else None
    if better is not None and not outputs.write(better):
        raise Exit(BAD_INPUT)
    if report.interrupted or not report.valid:
        raise Exit(INTERRUPTED if report.interrupted else INVALID)


def _verdict_lines(
    report: "Verification", instance: "Instance", cp: bool, mip: bool
) -> Iterator[str]:
    yield from map(str, report.violations)
    if report.valid:
        measures = [f"makespan {time_text(report.makespan or 0, instance.time_scale)}"]
        if instance.objective != MAKESPAN:
            measures.insert(0, value_text(report.value or 0, instance))
        yield f"Valid: {', '.join(measures)}."
    else:
        more = "more than " if report.truncated else ""
        yield f"Invalid: {more}{counted(len(report.violations), 'violation')}."
    if report.valid and report.certified_bound is not None:
        yield "Certificate: optimal. No shorter schedule exists."
    if cp:
        yield f"CP-SAT {_ANSWERS[report.cp_confirmed]}."
    if mip:
        yield f"The MIP {_ANSWERS[report.mip_confirmed]}."
    if report.proof is not None:
        yield _proof_line(report.proof, instance)


def _proof_line(proof: "Proof", instance: "Instance") -> str:
    if proof.schedule is not None:
        found = value_text(proof.schedule.value, instance)
        return f"Proof: improvable. A schedule with {found} exists."
    better = "shorter" if instance.objective == MAKESPAN else "better"
    if proof.verdict == "optimal":
        return f"Proof: optimal. No {better} schedule exists."
    limit = time_text(proof.value_bound, instance.value_scale)
    return f"Proof: unknown. No schedule is {better} than {limit}."


@click.command()
@options.source
@click.option("--mip", is_flag=True, help="Add the bound of the MIP.")
@options.solver_time_limit
@options.workers
@options.as_json
@with_reading
def bound(
    reading: Reading,
    source: str,
    mip: bool,
    time_limit: float | None,
    workers: int | None,
    as_json: bool,
) -> None:
    """Prove lower bounds on the makespan, or on another objective.

    The solvers share 5 s unless told otherwise; --time-limit 0 leaves them out.
    """
    instance = reading.instance(source)
    bounds = jsshybrid.bound(instance, time_limit=time_limit, workers=workers, mip=mip)
    if as_json:
        terminal.show_json(bounds.to_dict())
    else:
        is_plain = instance.objective == MAKESPAN
        heading = "Lower bound" if is_plain else f"Lower bound on {objective_name(instance)}"
        values = [*bounds.value_by_name.items(), (heading, bounds.value_bound)]
        rows = [(name, time_text(value, instance.value_scale)) for name, value in values]
        terminal.show(*table_lines(rows, "<>"))
        if late := [
            (job, time_text(by, instance.time_scale)) for job, by in bounds.always_late.items()
        ]:
            terminal.show("", *table_lines([("Late in every plan", "By at least"), *late], "<>"))
    if bounds.interrupted:
        raise Exit(INTERRUPTED)
