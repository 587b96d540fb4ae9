"""A search in the background that can be watched and stopped, and the compiling of kernels."""
# mypy: allow-untyped-calls

import itertools
import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from numba.core import event

from jsshybrid.board.errors import message_of
from jsshybrid.board.versions import Version
from jsshybrid.engine.supervision import Progress
from jsshybrid.errors import InputError, NoScheduleError
from jsshybrid.notices import keeping
from jsshybrid.planning.offers import Quote
from jsshybrid.planning.what_if import WhatIf

Kind = Literal["plan", "quote", "what-if"]

_logger = logging.getLogger(__name__)
_numbers = itertools.count(time.time_ns() // 10**6)  # An open page outlives its server.
#: Between two glimpses of the best plan: so many seconds, and so many times what one takes.
_PAUSE, _PAUSE_FACTOR = 0.5, 20


@dataclass(frozen=True)
class Proposal:
    """A plan that becomes the draft if it is accepted."""

    version: Version
    action: str
    #: What it is to be compared with.
    baseline: Version


class Task:
    def __init__(self, kind: Kind, seconds: float, revision: int, draft: Version) -> None:
        self.number, self.kind, self.time_limit = next(_numbers), kind, seconds
        #: Those of the board when it began.
        self.revision, self.draft = revision, draft
        self.stop, self._ended = threading.Event(), threading.Event()
        self._began, self._next_glimpse = time.monotonic(), 0.0
        #: Seconds and value, each time that it has improved.
        self.history: list[tuple[float, float]] = []
        #: The best plan so far, and how many there have been.
        self.glimpse: Version | None = None
        self.glimpses = 0
        self.answer: Quote | list[WhatIf] | None = None
        self.proposals: list[Proposal] = []
        self.error: str | None = None

    @property
    def is_running(self) -> bool:
        return not self._ended.is_set()

    @property
    def seconds(self) -> float:
        return round(time.monotonic() - self._began, 1)

    def start(self, work: Callable[["Task"], None]) -> None:
        def guarded() -> None:
            try:
                with keeping(is_quiet=True):
                    work(self)
            except (InputError, NoScheduleError) as error:
                self.error = message_of(error)
            except Exception as error:
                _logger.exception("The search has failed.")
                self.error = f"the search has failed: {type(error).__name__}: {error}"
            finally:
                self.glimpse = None
                self._ended.set()

        threading.Thread(target=guarded, name="jsshybrid-board", daemon=True).start()

    def finish(self, patience: float) -> None:
        self.stop.set()
        self._ended.wait(patience)

    def watch(self, progress: Progress) -> None:
        if not self.history or progress.value < self.history[-1][1]:
            self.history.append((self.seconds, progress.value))
        is_better = self.glimpse is None or progress.value < self.glimpse.plan.value
        if is_better and (began := time.monotonic()) >= self._next_glimpse:
            self.glimpse = replace(self.draft, result=progress.result())
            self.glimpses += 1
            self._next_glimpse = began + max(_PAUSE, _PAUSE_FACTOR * (time.monotonic() - began))


class Compilation(event.Listener):
    """Hears of every function that numba compiles in this process, while it is registered."""

    def __init__(self) -> None:
        self._open, self._done, self._last = 0, 0, 0.0

    @property
    def count(self) -> int | None:
        """How many are done, if it is going on. It does not flicker between two of them."""
        return self._done if self._open or time.monotonic() < self._last + 1 else None

    def on_start(self, compilation: event.Event) -> None:
        self._open += 1

    def on_end(self, compilation: event.Event) -> None:
        self._open, self._done, self._last = self._open - 1, self._done + 1, time.monotonic()
