"""What a solve does when it calls a kernel that is not compiled yet.

Its clock stops, and all that it is going to need is compiled at once. Meanwhile the method's
stand-in, if it has one, searches without kernels, and may end the solve before they are ready.
"""
# mypy: allow-untyped-calls

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from numba.core import event

from jsshybrid.engine.budget import usable_cores
from jsshybrid.engine.search import Search
from jsshybrid.kernels.runtime.cache import cache_folder, is_writable
from jsshybrid.kernels.runtime.first_run.compilers import (
    POLL_SECONDS,
    Compilers,
    can_start_compilers,
)
from jsshybrid.kernels.runtime.first_run.repertoire import Variant, companions

_MAX_SMALL_OPERATIONS = 200
# The longest kernel of a solve takes about as long as a third of them all.
_MAX_PROCESSES = 4
# A stand-in has the machine to itself for this long.
_HEAD_START_SECONDS = 1.5
# The most that a solve which has ended waits for its stand-in to end too.
_PARTING_SECONDS = 0.3
# With a stand-in, a solve waits for this many times its time limit, beyond half a second.
_PATIENCE, _LEAST_PATIENCE_SECONDS = 2.0, 0.5
# A program that solves many small shops is better off with kernels.
_STAND_IN_SECONDS_IN_ALL = 10.0

_logger = logging.getLogger(__name__)
_current: ContextVar["_Wait | None"] = ContextVar("wait", default=None)
# A solver's callbacks come from threads of its own, which know no context.
_waits: list["_Wait"] = []
_purists: list[object] = []
_stand_in_seconds: list[float] = []
_compiling = threading.Lock()


class AbandonedError(Exception):
    """The search has stopped, so the kernel that it was waiting for is not called."""


@contextmanager
def compilation_off_the_clock(
    search: Search, *, announce: bool = True, method: str | None = None
) -> Iterator[None]:
    """Announce any compilation, and stop the search's clock while it lasts.

    Given the `method`, its kernels are compiled together, and may raise `AbandonedError`.
    """
    wait = _Wait(search, method, announce)
    token = _current.set(wait)
    _waits.append(wait)
    try:
        with event.install_listener("numba:compile", wait):
            yield
    finally:
        if wait.stand_in is not None and wait.stand_in.is_alive():
            wait.stand_in.join(_PARTING_SECONDS)
        _waits.remove(wait)
        _current.reset(token)


@contextmanager
def without_shortcuts() -> Iterator[None]:
    """Have every solve in this process run as with a full cache, as a measurement must."""
    _purists.append(None)
    try:
        yield
    finally:
        _purists.pop()


def allows_shortcuts() -> bool:
    """Whether the caller is solving a small shop, and may do without machine code."""
    waits = list(_waits) if (own := _current.get()) is None else [own]
    sizes = [wait.search.instance.operation_count for wait in waits]
    return bool(sizes) and max(sizes) <= _MAX_SMALL_OPERATIONS and not _purists


@contextmanager
def clock_stopped() -> Iterator[None]:
    """For what takes the current solve next to no time when the cache is full."""
    if (wait := _current.get()) is None:
        yield
        return
    wait.search.pause_clock()
    try:
        yield
    finally:
        wait.search.resume_clock()


def appoint_stand_in(stand_in: Callable[[], object]) -> None:
    """Have this run in its own thread, if the solve of a small shop has to wait for a kernel."""
    wait = _current.get()
    if wait and allows_shortcuts() and sum(_stand_in_seconds) < _STAND_IN_SECONDS_IN_ALL:
        wait.stand_in = _StandIn(stand_in)


def wait_for(variant: Variant) -> None:
    """If the variant is still missing afterwards, the caller compiles it."""
    if (wait := _current.get()) is not None and wait.method is not None:
        with clock_stopped():
            wait.wait_for(variant, wait.method)


class _StandIn(threading.Thread):
    def __init__(self, work: Callable[[], object]) -> None:
        super().__init__(daemon=True)
        self._work = work
        self.failure: Exception | None = None

    def run(self) -> None:
        began = time.perf_counter()
        try:
            self._work()
        except Exception as failure:
            self.failure = failure
        _stand_in_seconds.append(time.perf_counter() - began)


class _Wait(event.Listener):
    """One solve's. It also hears of compilation in this process, whoever has caused it."""

    def __init__(self, search: Search, method: str | None, announce: bool) -> None:
        self.method = method
        self.stand_in: _StandIn | None = None
        self.search, self._announced = search, not announce
        self._lock = threading.Lock()
        self._first_miss: float | None = None

    def on_start(self, compilation: event.Event) -> None:
        self.search.pause_clock()
        if not self._announced:
            self._announced = True
            kept = "once" if is_writable() else "on every run, as no cache folder is writable"
            _logger.warning("Compiling kernels (%s); the time limit leaves this out.", kept)

    def on_end(self, compilation: event.Event) -> None:
        self.search.resume_clock()

    def wait_for(self, variant: Variant, method: str) -> None:
        self._give_head_start()
        while not _compiling.acquire(timeout=POLL_SECONDS):
            self._check()
        try:
            self._check()
            if not variant.is_ready and can_start_compilers():
                expected = {variant, *companions(variant, method, self.search.instance)}
                self._compile(variant, [other for other in expected if not other.is_ready])
        finally:
            _compiling.release()

    def _give_head_start(self) -> None:
        with self._lock:
            if self.stand_in is not None and self._first_miss is None:
                self._first_miss = time.perf_counter()
                self.stand_in.start()
                self.stand_in.join(_HEAD_START_SECONDS)

    def _compile(self, wanted: Variant, missing: list[Variant]) -> None:
        about = {"dispatcher": wanted.kernel, "args": wanted.signature, "return_type": None}
        with (
            event.trigger_event("numba:compile", about),
            Compilers(missing, min(usable_cores(), _MAX_PROCESSES)) as compilers,
        ):
            compilers.watch(self._check)

    def _check(self) -> None:
        if self.stand_in is not None and self.stand_in.failure is not None:
            raise self.stand_in.failure
        if not self.search.stopped and self._is_out_of_patience():
            self.search.stop()
            _logger.warning(
                "The kernels were not ready in time, so this schedule is from a weaker search. "
                "The next run waits for them; `jsshybrid compile` prepares them all."
            )
        if self.search.stopped:
            raise AbandonedError

    def _is_out_of_patience(self) -> bool:
        """Only once for a cache, or whoever always sets short limits would never get kernels."""
        if self._first_miss is None or self.search.best is None:
            return False
        patience = _PATIENCE * self.search.budget.seconds + _LEAST_PATIENCE_SECONDS
        if time.perf_counter() - self._first_miss > patience:
            with suppress(OSError):
                (cache_folder() / "overdue").touch(exist_ok=False)
                return True
        return False
