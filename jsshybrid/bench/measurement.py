"""Makes one run in this process, and measures it fairly."""

import itertools
import logging
import math
import os
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime

from jsshybrid.api.solve import solve
from jsshybrid.bench import provenance
from jsshybrid.bench.plan import Trial
from jsshybrid.bench.records import Document, Fault, Outcome
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.own_methods import own_traceback
from jsshybrid.engine.supervision import has_stragglers
from jsshybrid.errors import InputError, NoScheduleError, UnsupportedError
from jsshybrid.instances.practice import practice_shops
from jsshybrid.notices import keeping
from jsshybrid.result import Result

_WARM_UP_SECONDS = 0.2
_WARM_UP_ROUNDS = 10
_STRAGGLER_SECONDS = 10.0

_warmed_up: set[str] = set()
_warm_up_lock = threading.Lock()


def attempt(trial: Trial, *, stop: threading.Event | None = None, alone: bool = True) -> Outcome:
    """Make a run; `alone` says that this process makes no other meanwhile.

    A run that Ctrl-C or `stop` cut short is no run, and raises KeyboardInterrupt.
    """
    try:
        warm_up(trial, alone=alone)
        return _measure(trial, stop, alone and _await_quiet())
    except (Exception, SystemExit) as error:
        theirs = own_traceback(error)
        if theirs is None and isinstance(error, InputError | NoScheduleError):
            return Fault(str(error))
        return Fault(f"{type(error).__name__}: {error}", theirs or traceback.format_exc())


def _solve(trial: Trial, stop: threading.Event | None) -> Result:
    from jsshybrid.search.cpsat_first import without_cpsat_first

    # The campaign's notes say which schedules a method did not make.
    with keeping(is_quiet=True), without_cpsat_first():
        result = solve(
            trial.instance,
            trial.contender.method,
            time_limit=trial.budget.seconds,
            iterations=trial.budget.iterations,
            workers=trial.budget.workers,
            seed=trial.budget.seed,
            parameters=trial.contender.parameters,
            stop=stop,
        )
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def _measure(trial: Trial, stop: threading.Event | None, alone: bool) -> Document:
    with _noting("numba:compile") as compilations:
        began = _cpu_seconds()
        result = _solve(trial, stop)
        cpu_seconds = round(_cpu_seconds() - began, 4)
    budget = trial.budget
    additions = {
        "key": trial.slot.key,
        "time_limit": None if math.isinf(budget.seconds) else budget.seconds,
        "iteration_limit": budget.iterations,
        "seconds_to_best": result.seconds_to_best,
        "cpu_seconds": cpu_seconds if alone and not compilations else None,
        "best_known": trial.slot.best_known,
        "cp_confirmed": _confirm_record(result, trial.slot.best_known),
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": provenance.versions(),
        "hardware": provenance.hardware(),
    }
    return result.to_dict() | {"bench": additions}


def _confirm_record(result: Result, best_known: float | None) -> bool | None:
    if best_known is None or result.value >= best_known:
        return None
    from jsshybrid.api.verify import verify

    try:
        report = verify(result.instance, result.schedule, cp=True, workers=result.workers)
    except UnsupportedError:
        return False  # Too large for CP-SAT, which is no reason to lose a record.
    if report.interrupted:
        raise KeyboardInterrupt
    return bool(report.cp_confirmed)


def _cpu_seconds() -> float:
    """Of all threads, and of solvers that ran as programs of their own."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def warm_up(trial: Trial, *, alone: bool = True) -> None:
    """Solve small shops of the same kind until a round imports no module and loads no kernel."""
    features = trial.instance.features
    recipe = repr((trial.recipe, trial.budget.workers, sorted(features)))
    with _warm_up_lock:
        if recipe in _warmed_up:
            return
        # A method that fails here may still manage the real shop; if not, that run tells why.
        with (
            _limiting_notices("jsshybrid.kernels.runtime.first_run", 1),
            suppress(Exception, SystemExit),
        ):
            for shop in practice_shops(features):
                for _ in range(_WARM_UP_ROUNDS):
                    if not _practice_loads_code(replace(trial, instance=shop), alone):
                        break
        _warmed_up.add(recipe)


def _practice_loads_code(trial: Trial, alone: bool) -> bool:
    modules = len(sys.modules)
    budget = Budget(seconds=_WARM_UP_SECONDS, workers=trial.budget.workers)
    with _noting("numba:compiler_lock") as loads:
        _solve(replace(trial, budget=budget), None)
        if alone:
            _await_quiet()
    return bool(loads) or len(sys.modules) > modules


def _await_quiet() -> bool:
    """Let a solver that overran its limit end, so that it does not slow the next run."""
    give_up = time.monotonic() + _STRAGGLER_SECONDS
    while has_stragglers():
        if time.monotonic() > give_up:
            return False
        time.sleep(0.005)
    return True


@contextmanager
def _limiting_notices(module: str, most: int) -> Iterator[None]:
    logger, notices = logging.getLogger(module), itertools.count()

    def is_wanted(record: logging.LogRecord) -> bool:
        return next(notices) < most

    logger.addFilter(is_wanted)
    try:
        yield
    finally:
        logger.removeFilter(is_wanted)


@contextmanager
def _noting(kind: str) -> Iterator[list[object]]:
    """The events of one kind that numba raises meanwhile, in any thread."""
    from numba.core import event

    with event.install_recorder(kind) as recorder:
        yield recorder.buffer
