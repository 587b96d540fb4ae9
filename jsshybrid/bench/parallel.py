"""Several runs side by side, each in a process of its own: no shared lock, clock or crash."""

import contextlib
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Generator, Sequence
from multiprocessing.connection import Connection, wait

from jsshybrid.bench.measurement import attempt, warm_up
from jsshybrid.bench.plan import Trial
from jsshybrid.bench.records import Fault, Outcome

# It waits on at most 63 handles at once, of which Python needs two.
_MAX_ON_WINDOWS = 61

_logger = logging.getLogger(__name__)


def in_processes(
    trials: Sequence[Trial], count: int
) -> Generator[tuple[Trial, Outcome], None, None]:
    """Each trial with its outcome, as it ends. Closing the generator ends the processes."""
    if sys.platform == "win32" and count > _MAX_ON_WINDOWS:
        _logger.warning("Windows allows only %d runs side by side.", _MAX_ON_WINDOWS)
        count = _MAX_ON_WINDOWS
    for trial in trials:
        warm_up(trial)  # So that kernels are compiled once, and where the notice is heard.
    waiting = list(reversed(trials))
    lanes = [_Lane() for _ in range(min(count, len(trials)))]
    try:
        while waiting or any(lane.trial for lane in lanes):
            for lane in lanes:
                if waiting and lane.trial is None:
                    lane.begin(waiting.pop())
            busy = {lane.pipe: lane for lane in lanes if lane.trial}
            ready = wait(list(busy))
            yield from (lane.finish() for pipe, lane in busy.items() if pipe in ready)
    finally:
        for lane in lanes:
            lane.close()


class _Lane:
    """A process that makes one run after another, and is replaced if it dies."""

    def __init__(self) -> None:
        self.trial: Trial | None = None
        self._spawn()

    def begin(self, trial: Trial) -> None:
        self.trial = trial
        with contextlib.suppress(OSError):  # A dead process shows in `finish`.
            self.pipe.send(trial)

    def finish(self) -> tuple[Trial, Outcome]:
        trial, self.trial = self.trial, None
        assert trial is not None
        try:
            return trial, self.pipe.recv()
        except (EOFError, OSError):
            self.close()
            cause = f"its process ended with exit code {self._process.exitcode}"
            self._spawn()
            return trial, Fault(cause)

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()

    def _spawn(self) -> None:
        # A fork would inherit the locks of the caller's threads.
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end,), daemon=True)
        self._process.start()
        far_end.close()


def _serve(pipe: Connection) -> None:
    # Ctrl-C reaches the whole process group, and is the parent's to answer.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with contextlib.suppress(EOFError, OSError):
        while True:
            pipe.send(attempt(pipe.recv()))


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
