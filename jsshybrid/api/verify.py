"""`verify`: whether a schedule is feasible and, on request, whether it is optimal."""

import itertools
import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from jsshybrid.arrays import Mask
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.methods import find_method
from jsshybrid.engine.search import Search
from jsshybrid.engine.session import Session
from jsshybrid.engine.supervision import Caller, Progress, supervise
from jsshybrid.errors import InputError, SequenceError, UnsupportedError
from jsshybrid.models.exact_solver import ExactSolver
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.facts import record_of
from jsshybrid.problem.features import CHANGEOVER_TIME, EARLINESS_TARDINESS, MAKESPAN, is_maximum
from jsshybrid.problem.instance import Instance, require_instance
from jsshybrid.problem.objectives import completions_of, earliness_costs, job_costs
from jsshybrid.problem.schedule import Schedule
from jsshybrid.problem.violations import Violation
from jsshybrid.result import Result

if TYPE_CHECKING:
    from jsshybrid.io.files import StrPath
    from jsshybrid.io.schedules.foreign import AnySchedule
    from jsshybrid.io.schedules.moments import Moment

FORMAT_VERSION = 1
MAX_VIOLATIONS = 100_000
PROVERS = ("cpsat", "exact")

_logger = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Proof:
    """A prover's answer to "is there a better schedule?". With `improvable` comes one."""

    verdict: Literal["optimal", "improvable", "unknown"]
    #: No schedule is shorter.
    lower_bound: int | float
    schedule: Schedule | None = None
    #: For an objective other than the makespan. Read `value_bound`.
    objective_bound: int | float | None = None

    @property
    def value_bound(self) -> int | float:
        """No schedule has a lower value."""
        return self.lower_bound if self.objective_bound is None else self.objective_bound

    @property
    def value(self) -> int | float | None:
        """That of the better schedule, if there is one."""
        return None if self.schedule is None else self.schedule.value

    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = {
            "verdict": self.verdict,
            "lower_bound": self.lower_bound,
            "value_bound": self.value_bound,
        }
        if self.schedule is not None:
            document["makespan"], document["value"] = self.schedule.makespan, self.value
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
    #: `None` unless it was asked for and the schedule is feasible.
    proof: Proof | None = None
    #: What the certificate proves; `None` if none was given, or it proves nothing.
    certified_bound: int | float | None = None
    interrupted: bool = False
    objective: str = MAKESPAN
    #: For an objective other than the makespan. Read `value`.
    objective_value: int | float | None = None

    @property
    def value(self) -> int | float | None:
        """The objective's value over the listed operations; `None` if none is listed."""
        return self.makespan if self.objective == MAKESPAN else self.objective_value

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
            "objective": self.objective,
            "value": self.value,
            "violations": [
                {"kind": found.kind, "message": found.message, "operations": list(found.operations)}
                for found in self.violations
            ],
            "truncated": self.truncated,
            "cp_confirmed": self.cp_confirmed,
            "mip_confirmed": self.mip_confirmed,
            "proof": self.proof and self.proof.to_dict(),
            "certified_bound": self.certified_bound,
            "interrupted": self.interrupted,
        }


def verify(
    instance: Instance,
    schedule: "AnySchedule",
    *,
    cp: bool = False,
    mip: bool = False,
    prove: bool = False,
    prover: str = "cpsat",
    time_limit: float | None = None,
    workers: int | None = None,
    objective: str | None = None,
    now: "Moment | None" = None,
    day_first: bool | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
    certificate: "StrPath | None" = None,
) -> Verification:
    """Check a schedule against every rule, and list those that it breaks.

    It may be a `Schedule`, a `Result`, a file or a DataFrame; or rows as dicts, a matrix of starts,
    the machines' sequences, or a schedule of job_shop_lib.

    It is also a violation if a result states a makespan, a value, a bound or a status that its own
    operations contradict.

    With `cp` and `mip`, CP-SAT and the MIP judge it too. With `prove`, the `prover` looks for a
    better one: `cpsat`, or the native `exact`. They share `time_limit` seconds (30 by default);
    Ctrl-C or `stop` ends them and sets `interrupted`. `on_progress` follows the proof, as in
    `solve`. `objective` overrides the instance's own.

    With a `certificate`, it is a violation unless that file proves that no schedule is shorter.

    Rows that began before `now` are facts, as in `replan`: they break no rule, but bind what
    follows. `day_first` settles dates such as 04/01/2027.
    """
    from jsshybrid.api.schedules import match_schedule
    from jsshybrid.io.schedules.claims import false_claims
    from jsshybrid.io.schedules.foreign import understood
    from jsshybrid.io.schedules.sources import Rows

    require_instance(instance, "verify", may_be_begun=not (cp or mip or prove))
    if prover not in PROVERS:
        raise InputError(f"the prover must be one of {', '.join(PROVERS)}, not {prover!r}")
    if now is not None and (cp or mip or prove or certificate):
        raise UnsupportedError(
            "--certificate, --cp, --mip and --prove know no facts; leave out them or --now"
        )
    budget = Budget.of(time_limit, None, workers, 0)
    instance = instance.with_objective(objective)
    if prove:
        find_method(prover).require_features(instance)
    try:
        source = understood(schedule, instance, may_renumber=now is None)
    except SequenceError as error:
        fault = Violation("sequence", error.cause, (error.operation,))
        return Verification(violations=(fault,), makespan=None, objective=instance.objective)
    matched, present, faults = match_schedule(source, instance, now=now, day_first=day_first)
    if record_of(matched).is_reported and (cp or mip or prove):
        raise UnsupportedError("--cp, --mip and --prove know no progress; leave them out")
    # Starts between two ticks come with a finer copy of the instance.
    clock = Search(matched.instance, budget)
    found = itertools.chain(faults, find_violations(matched, present))
    violations = tuple(itertools.islice(found, MAX_VIOLATIONS))
    ends = matched.ends[present]
    report = Verification(
        violations=violations,
        makespan=matched.instance.time_scale.to_units(ends.max()) if len(ends) else None,
        truncated=next(found, None) is not None,
        objective=instance.objective,
        objective_value=None if instance.objective == MAKESPAN else _value(matched, present),
    )
    for method, field, is_wanted in (("cpsat", "cp_confirmed", cp), ("mip", "mip_confirmed", mip)):
        if is_wanted and not report.interrupted:
            search = Search(matched.instance, replace(budget, seconds=clock.remaining))
            # A table with missing or contradictory rows is no schedule that a model could be shown.
            verdict = (False, False) if faults else _confirm(method, matched, search, stop)
            answer, interrupted = verdict
            if answer not in (None, report.valid):
                raise RuntimeError(f"bug: {method} and the checker disagree on this schedule")
            changes: dict[str, Any] = {field: answer, "interrupted": interrupted}
            report = replace(report, **changes)
    if prove and report.valid and not report.interrupted:
        left, caller = replace(budget, seconds=clock.remaining), Caller(on_progress, stop)
        report = _prove(report, matched, prover, left, caller)
    if isinstance(source, Rows | Result) and not faults:
        report = replace(report, violations=(*violations, *false_claims(source, matched, instance)))
    if certificate is not None:
        report = _certify(report, instance, certificate)
    _logger.info("The schedule of %r has %d violations.", instance, len(report.violations))
    return report


def _certify(report: Verification, instance: Instance, path: "StrPath") -> Verification:
    from jsshybrid.certificates.reading import UnprovedError, check_certificate

    try:
        bound = check_certificate(instance, path)
        report, fault = replace(report, certified_bound=bound), None
        if bound < (report.makespan or 0):
            fault = f"it proves only that no schedule is shorter than {bound}"
    except UnprovedError as error:
        fault = str(error)
    faults = [Violation("certificate", fault)] if fault else []
    return replace(report, violations=(*report.violations, *faults))


def _value(schedule: Schedule, present: Mask) -> int | float | None:
    if not present.any():
        return None
    instance, ends = schedule.instance, np.where(present, schedule.ends, 0)
    is_listed, value = np.bincount(instance.jobs[present], minlength=instance.job_count) > 0, 0
    for factor, part in instance.parts:
        costs = job_costs(part, completions := completions_of(part, ends))
        if part.objective == EARLINESS_TARDINESS:
            costs += earliness_costs(part, completions)
        total = costs[is_listed].max() if is_maximum(part.objective) else costs[is_listed].sum()
        if part.objective == CHANGEOVER_TIME:
            total = schedule.changeovers(np.flatnonzero(present & schedule.takes_machine))[1].sum()
        value += factor * int(total)
    return instance.value_scale.to_units(value)


def _confirm(
    method: str, schedule: Schedule, search: Search, stop: threading.Event | None
) -> tuple[bool | None, bool]:
    """A model's verdict, and whether the user cut it short."""
    find_method(method).require_fit(schedule.instance)
    if method == "mip":
        from jsshybrid.models.mip.solver import Mip

        judge: ExactSolver = Mip(search)
    else:
        from jsshybrid.models.cpsat.solver import CpSat

        judge = CpSat(search)
    answers = list[bool | None]([None])
    interrupted = supervise(search, lambda: answers.append(judge.admits(schedule)), stop=stop)
    return answers[-1], interrupted


def _prove(
    report: Verification, schedule: Schedule, prover: str, budget: Budget, caller: Caller
) -> Verification:
    from jsshybrid.kernels.runtime.first_run import compilation_off_the_clock

    instance, value = schedule.instance, schedule.cost
    session = Session(instance, budget, prover, start=schedule)
    session.search.target = value - 1
    find_method(prover).require_fit(session.search.instance)
    aside = Search(session.search.instance, budget)
    with compilation_off_the_clock(session.search):
        session.run(lambda: _look_for_better(session.search, aside, prover), caller)
    session.search.learn_from(aside)
    best = session.result()
    proof = Proof(
        verdict="optimal" if best.status == "optimal" else "unknown",
        lower_bound=best.lower_bound,
        objective_bound=None if instance.objective == MAKESPAN else best.value_bound,
    )
    if best.schedule.cost < value:
        proof = replace(proof, verdict="improvable", schedule=best.schedule)
    return replace(report, proof=proof, interrupted=session.interrupted)


def _look_for_better(search: Search, aside: Search, prover: str) -> None:
    """Our own bounds go `aside`: they count only where CP-SAT, the judge, has no verdict."""
    from jsshybrid.models.cpsat.limits import fits_whole
    from jsshybrid.search.engines import engine_for

    engine, best = engine_for(search), search.schedule
    # Idle time that a left shift removes needs no solver.
    if best is not None and (shifted := engine.left_shift(best)) is not None:
        search.offer(*shifted.decisions)
    is_judged = prover == "cpsat" and fits_whole(search.instance)
    engine_for(aside if is_judged else search).raise_quick_bounds()
    if search.stopped:
        return
    if prover == "exact":
        find_method(prover).run(search, find_method(prover).parameters())
    else:
        from jsshybrid.methods.cpsat import look_for_better

        look_for_better(search)
