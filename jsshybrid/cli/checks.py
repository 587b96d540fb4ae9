"""The commands that judge: `verify` and `bound`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

import jsshybrid
from jsshybrid.cli import BAD_INPUT, INTERRUPTED, INVALID, options, terminal
from jsshybrid.errors import InputError
from jsshybrid.reports.text import counted, table_lines, time_text

if TYPE_CHECKING:
    from jsshybrid.api.verify import Proof, Verification
    from jsshybrid.timescale import TimeScale

_ANSWERS = {
    True: "confirms the schedule",
    False: "does not confirm the schedule",
    None: "gave no answer in time",
}


def verify(
    source: options.Source,
    schedule: options.ScheduleFile,
    cp: Annotated[bool, typer.Option("--cp", help="Have CP-SAT judge the schedule too.")] = False,
    mip: Annotated[bool, typer.Option("--mip", help="Have the MIP judge it too.")] = False,
    prove: Annotated[
        bool, typer.Option("--prove", help="Ask whether a shorter schedule exists.")
    ] = False,
    prover: Annotated[
        str | None,
        typer.Option(
            metavar="cpsat|exact", help="Whom --prove asks; implies it.  [default: cpsat]"
        ),
    ] = None,
    time_limit: options.SolverTimeLimit = None,
    workers: options.Workers = None,
    format: options.Format = None,
    member: options.Member = None,
    columns: options.Columns = None,
    output: Annotated[
        list[str] | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Save a shorter schedule that --prove finds."
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Check a schedule and list every rule that it breaks.

    Exits with 1 if the schedule is invalid. The solvers share 30 s unless told otherwise.
    """
    from jsshybrid.cli.outputs import Outputs

    prove = prove or prover is not None
    if output and not prove:
        raise InputError("--output saves what --prove finds; add --prove, or use the plot command")
    outputs = Outputs(output or [], by="machine", inputs=[source, schedule])
    instance = options.read_instance(source, format, member, columns)
    report = jsshybrid.verify(
        instance,
        schedule,
        cp=cp,
        mip=mip,
        prove=prove,
        prover=prover or "cpsat",
        time_limit=time_limit,
        workers=workers,
    )
    if as_json:
        terminal.show_json(report.to_dict())
    else:
        terminal.show(*_verdict_lines(report, instance.time_scale, cp, mip))
    shorter = report.proof.schedule if report.proof else None
    if shorter is not None and not outputs.write(shorter):
        raise typer.Exit(BAD_INPUT)
    if report.interrupted or not report.valid:
        raise typer.Exit(INTERRUPTED if report.interrupted else INVALID)


def _verdict_lines(
    report: "Verification", scale: "TimeScale", cp: bool, mip: bool
) -> Iterator[str]:
    yield from map(str, report.violations)
    if report.valid:
        yield f"Valid: makespan {time_text(report.makespan or 0, scale)}."
    else:
        more = "more than " if report.truncated else ""
        yield f"Invalid: {more}{counted(len(report.violations), 'violation')}."
    if cp:
        yield f"CP-SAT {_ANSWERS[report.cp_confirmed]}."
    if mip:
        yield f"The MIP {_ANSWERS[report.mip_confirmed]}."
    if report.proof is not None:
        yield _proof_line(report.proof, scale)


def _proof_line(proof: "Proof", scale: "TimeScale") -> str:
    if proof.schedule is not None:
        shorter = time_text(proof.schedule.makespan, scale)
        return f"Proof: improvable. A schedule with makespan {shorter} exists."
    if proof.verdict == "optimal":
        return "Proof: optimal. No shorter schedule exists."
    return f"Proof: unknown. No schedule is shorter than {time_text(proof.lower_bound, scale)}."


def bound(
    source: options.Source,
    mip: Annotated[bool, typer.Option("--mip", help="Add the bound of the MIP.")] = False,
    time_limit: options.SolverTimeLimit = None,
    workers: options.Workers = None,
    format: options.Format = None,
    member: options.Member = None,
    columns: options.Columns = None,
    as_json: options.Json = False,
) -> None:
    """Prove lower bounds on the makespan.

    The solvers share 5 s unless told otherwise; --time-limit 0 leaves them out.
    """
    instance = options.read_instance(source, format, member, columns)
    bounds = jsshybrid.bound(instance, time_limit=time_limit, workers=workers, mip=mip)
    if as_json:
        terminal.show_json(bounds.to_dict())
    else:
        values = [*bounds.by_name.items(), ("Lower bound", bounds.best)]
        rows = [(name, time_text(value, instance.time_scale)) for name, value in values]
        terminal.show(*table_lines(rows, "<>"))
    if bounds.interrupted:
        raise typer.Exit(INTERRUPTED)
