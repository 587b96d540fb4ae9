"""Makes one run in this process, and measures it fairly."""

import math
import os
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

import numpy as np

from jsshybrid.bench import provenance
from jsshybrid.bench.contenders import Contender
from jsshybrid.bench.plan import Trial
from jsshybrid.bench.runs import Document, Fault, Outcome
from jsshybrid.errors import InputError
from jsshybrid.instance import Instance
from jsshybrid.result import Result
from jsshybrid.solving import solve
from jsshybrid.supervisor import has_stragglers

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
        _warm_up(trial.contender, trial.budget.workers, alone)
        return _measure(trial, stop, alone and _await_quiet())
    except InputError as error:
        return Fault(str(error))
    except Exception as error:
        return Fault(f"{type(error).__name__}: {error}", traceback.format_exc())


def _measure(trial: Trial, stop: threading.Event | None, alone: bool) -> Document:
    budget = trial.budget
    with _noting("numba:compile") as compilations:
        began = _cpu_seconds()
        result = solve(
            trial.instance,
            trial.contender.method,
            time_limit=budget.seconds,
            iterations=budget.iterations,
            workers=budget.workers,
            seed=budget.seed,
            parameters=trial.contender.parameters,
            stop=stop,
        )
        cpu_seconds = round(_cpu_seconds() - began, 4)
    if result.interrupted:
        raise KeyboardInterrupt
    additions = {
        "key": trial.slot.key,
        "time_limit": None if math.isinf(budget.seconds) else budget.seconds,
        "iteration_limit": budget.iterations,
        "cpu_seconds": cpu_seconds if alone and not compilations else None,
        "best_known": trial.slot.best_known,
        "cp_confirmed": _confirm_record(result, trial.slot.best_known),
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": provenance.versions(),
        "hardware": provenance.hardware(),
    }
    return result.to_dict() | {"bench": additions}


def _confirm_record(result: Result, best_known: float | None) -> bool | None:
    if best_known is None or result.makespan >= best_known:
        return None
    from jsshybrid.verification import verify

    return bool(verify(result.instance, result.schedule, cp=True).cp_confirmed)


def _cpu_seconds() -> float:
    """Of all threads, and of solvers that ran as programs of their own."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _warm_up(contender: Contender, workers: int, alone: bool) -> None:
    """Solve a small shop until a whole round imports no module and loads no kernel."""
    recipe = repr((contender.method, contender.parameters, workers))
    with _warm_up_lock:
        for _ in range(0 if recipe in _warmed_up else _WARM_UP_ROUNDS):
            modules = len(sys.modules)
            with _noting("numba:compiler_lock") as loads:
                result = solve(
                    _practice_shop(),
                    contender.method,
                    time_limit=_WARM_UP_SECONDS,
                    workers=workers,
                    parameters=contender.parameters,
                )
                if result.interrupted:
                    raise KeyboardInterrupt
                if alone:
                    _await_quiet()
            if not loads and len(sys.modules) == modules:
                break
        _warmed_up.add(recipe)


def _practice_shop() -> Instance:
    """Square, so that the first bound is weak and every method has to search."""
    size, rng = 6, np.random.default_rng(0)
    return Instance(
        job_lengths=[size] * size,
        machines=np.concatenate([rng.permutation(size) for _ in range(size)]),
        durations=rng.integers(1, 100, size * size),
    )


def _await_quiet() -> bool:
    """Let a solver that overran its limit end, so that it does not slow the next run."""
    give_up = time.monotonic() + _STRAGGLER_SECONDS
    while has_stragglers():
        if time.monotonic() > give_up:
            return False
        time.sleep(0.005)
    return True


@contextmanager
def _noting(kind: str) -> Iterator[list[object]]:
    """The events of one kind that numba raises meanwhile, in any thread."""
    from numba.core import event

    with event.install_recorder(kind) as recorder:
        yield recorder.buffer
