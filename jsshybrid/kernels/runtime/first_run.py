"""What a solve does when it calls a kernel that is not compiled yet: its clock stops."""
# mypy: allow-untyped-calls

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from numba.core import event

from jsshybrid.engine.search import Search
from jsshybrid.kernels.runtime.cache import is_writable

_logger = logging.getLogger(__name__)
_current: ContextVar["_Wait | None"] = ContextVar("wait", default=None)


class AbandonedError(Exception):
    """The search has stopped, so the kernel that it would wait for is not compiled."""


@contextmanager
def compilation_off_the_clock(
    search: Search, *, announce: bool = True, instead: Callable[[], object] | None = None
) -> Iterator[None]:
    """Announce any compilation, and stop the search's clock while it lasts.

    `instead` is tried before the first. If it is given, kernels may raise `AbandonedError`.
    """
    token = _current.set(wait := _Wait(search, announce, instead))
    try:
        with event.install_listener("numba:compile", wait):
            yield
    finally:
        _current.reset(token)


def before_compiling() -> None:
    if (wait := _current.get()) is not None:
        wait.try_instead()


class _Wait(event.Listener):
    """One solve's. It also hears of compilation in this process, whoever has caused it."""

    def __init__(self, search: Search, announce: bool, instead: Callable[[], object] | None):
        self._search, self._announced, self._instead = search, not announce, instead
        self._lock, self._has_tried = threading.Lock(), False

    def try_instead(self) -> None:
        if self._instead is None:
            return
        with self._lock:
            if not self._has_tried:
                self._has_tried = True
                self._search.pause_clock()
                self._instead()
                self._search.resume_clock()
        if self._search.stopped:
            raise AbandonedError

    def on_start(self, compilation: event.Event) -> None:
        self._search.pause_clock()
        if not self._announced:
            self._announced = True
            kept = "once" if is_writable() else "on every run, as no cache folder is writable"
            _logger.warning("Compiling kernels (%s); the time limit leaves this out.", kept)

    def on_end(self, compilation: event.Event) -> None:
        self._search.resume_clock()
