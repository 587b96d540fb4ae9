"""`verify`: whether a schedule is feasible and, on request, whether it is optimal."""

import itertools
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

from jsshybrid.checker import Violation, find_violations
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.methods import find_method
from jsshybrid.engine.search import Search
from jsshybrid.engine.session import Session
from jsshybrid.engine.supervision import supervise
from jsshybrid.errors import InputError
from jsshybrid.instance import Instance, require_instance
from jsshybrid.models.problem import Problem
from jsshybrid.result import Result
from jsshybrid.schedule import Schedule

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
MAX_VIOLATIONS = 100_000
PROVERS = ("cpsat", "exact")


@dataclass(frozen=True, kw_only=True)
class Proof:
    """A prover's answer to "is there a shorter schedule?". With `improvable` comes one."""

    verdict: Literal["optimal", "improvable", "unknown"]
    lower_bound: int | float
    schedule: Schedule | None = None

    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = {"verdict": self.verdict, "lower_bound": self.lower_bound}
        if self.schedule is not None:
            document["makespan"] = self.schedule.makespan
            document["operations"] = self.schedule.to_rows()
        return document


@dataclass(frozen=True, kw_only=True)
class Verification:
    """What `verify` found. It is true when the schedule is valid."""

    violations: tuple[Violation, ...]
    #: When the last of the listed operations ends; `None` if none is listed.
    makespan: int | float | None
    #: Whether there are more violations than the `MAX_VIOLATIONS` that are listed.
    truncated: bool = False
    #: CP-SAT's own judgement; `None` if it was not asked, or had no answer in time.
    cp_confirmed: bool | None = None
    #: The MIP's, likewise.
    mip_confirmed: bool | None = None
    #: `None` unless it was asked for and the schedule is valid.
    proof: Proof | None = None
    interrupted: bool = False

    @property
    def valid(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid

    def to_dict(self) -> dict[str, Any]:
        """The stored form, as JSON types."""
        return {
            "format_version": FORMAT_VERSION,
            "valid": self.valid,
            "makespan": self.makespan,
            "violations": [
                {"kind": found.kind, "message": found.message, "operations": list(found.operations)}
                for found in self.violations
            ],
            "truncated": self.truncated,
            "cp_confirmed": self.cp_confirmed,
            "mip_confirmed": self.mip_confirmed,
            "proof": self.proof and self.proof.to_dict(),
            "interrupted": self.interrupted,
        }


def verify(
    instance: Instance,
    schedule: "Schedule | Result | str | PathLike[str] | pd.DataFrame",
    *,
    cp: bool = False,
    mip: bool = False,
    prove: bool = False,
    prover: str = "cpsat",
    time_limit: float | None = None,
    workers: int | None = None,
) -> Verification:
    """Check a schedule against every rule, and list those that it breaks.

    With `cp` and `mip`, CP-SAT and the MIP judge it too. With `prove`, the `prover` looks for a
    shorter one: `cpsat`, or the native `exact`. They share `time_limit` seconds (30 by default);
    Ctrl-C ends them and sets `interrupted`.
    """
    from jsshybrid.io.schedules.reading import match_schedule

    require_instance(instance, "verify")
    if prover not in PROVERS:
        raise InputError(f"the prover must be one of {', '.join(PROVERS)}, not {prover!r}")
    budget = Budget.of(time_limit, None, workers, 0)
    matched, present, faults = match_schedule(schedule, instance)
    # Starts between two ticks come with a finer copy of the instance.
    clock = Search(matched.instance, budget)
    found = itertools.chain(faults, find_violations(matched, present))
    violations = tuple(itertools.islice(found, MAX_VIOLATIONS))
    ends = matched.ends[present]
    report = Verification(
        violations=violations,
        makespan=matched.instance.time_scale.to_units(ends.max()) if len(ends) else None,
        truncated=next(found, None) is not None,
    )
    for method, field, is_wanted in (("cpsat", "cp_confirmed", cp), ("mip", "mip_confirmed", mip)):
        if is_wanted and not report.interrupted:
            search = Search(matched.instance, replace(budget, seconds=clock.remaining))
            # A table with missing or contradictory rows is no schedule that a model could be shown.
            answer, interrupted = (False, False) if faults else _confirm(method, matched, search)
            if answer not in (None, report.valid):
                raise RuntimeError(f"bug: {method} and the checker disagree on this schedule")
            changes: dict[str, Any] = {field: answer, "interrupted": interrupted}
            report = replace(report, **changes)
    if prove and report.valid and not report.interrupted:
        report = _prove(report, matched, prover, replace(budget, seconds=clock.remaining))
    return report


def _confirm(method: str, schedule: Schedule, search: Search) -> tuple[bool | None, bool]:
    """A model's verdict, and whether Ctrl-C cut it short."""
    if method == "mip":
        from jsshybrid.models.mip.solver import confirm
    else:
        from jsshybrid.models.cpsat.questions import confirm

    find_method(method).require_fit(schedule.instance)
    answers: list[bool | None] = [None]
    interrupted = supervise(search, lambda: answers.append(confirm(search, schedule.starts)))
    return answers[-1], interrupted


def _prove(report: Verification, schedule: Schedule, prover: str, budget: Budget) -> Verification:
    instance, makespan = schedule.instance, int(schedule.ends.max())
    session = Session(instance, budget, prover, start=schedule)
    search = session.search
    search.target = makespan - 1
    if session.has_work:
        find_method(prover).require_fit(search.instance)
        # Idle time that a left shift removes needs no solver.
        problem = Problem.of(search.instance, upper=makespan)
        search.offer(problem.left_shifted(search.incumbent))
        search.raise_bound(problem.lower)
        if not search.stopped:
            (_ask_cpsat if prover == "cpsat" else _ask_native_prover)(session)
    best = session.result()
    if best.schedule.ends.max() < makespan:
        proof = Proof(verdict="improvable", lower_bound=best.lower_bound, schedule=best.schedule)
    else:
        is_optimal = best.status == "optimal"
        proof = Proof(verdict="optimal" if is_optimal else "unknown", lower_bound=best.lower_bound)
    return replace(report, proof=proof, interrupted=session.interrupted)


def _ask_cpsat(session: Session) -> None:
    from jsshybrid.models.cpsat.questions import improve_or_prove
    from jsshybrid.models.cpsat.solver import require_fit

    search, budget = session.search, session.search.budget
    require_fit(search.instance.operation_count, search.makespan)
    session.run(lambda: improve_or_prove(search, seconds=budget.seconds, workers=budget.workers))


def _ask_native_prover(session: Session) -> None:
    from jsshybrid.kernels.runtime.jit import compilation_off_the_clock
    from jsshybrid.models.prover.method import Parameters, run

    with compilation_off_the_clock(session.search):
        session.run(lambda: run(session.search, Parameters()))
