"""Ctrl-C and SIGTERM as a request to stop, which cannot cut short the saving of a result."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# A double tap, or `timeout` signalling both the process and its group, is one request.
_ECHO_SECONDS = 2.0


class Interruption:
    """The first signal sets `stop`. One that comes seconds later aborts whatever is going on."""

    def __init__(self) -> None:
        self.stop = threading.Event()
        #: Whether the first signal raises too, for code that does not watch `stop`.
        self.raising = False
        self._first: float | None = None

    def __call__(self, *_: object) -> None:
        if self._first is None:
            self._first = time.monotonic()
            self.stop.set()
            if self.raising:
                raise KeyboardInterrupt
        elif time.monotonic() - self._first > _ECHO_SECONDS:
            raise KeyboardInterrupt


@contextmanager
def catching_signals() -> Iterator[Interruption]:
    interruption = Interruption()
    before = {kind: signal.signal(kind, interruption) for kind in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield interruption
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)
