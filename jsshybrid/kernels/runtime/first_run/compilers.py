"""Processes that compile kernels into the cache. In one process, numba compiles one at a time.

They are fresh interpreters, so they neither run the user's script nor inherit its threads. Each
ends as soon as its input closes, and so never outlives its parent, however that ends.
"""

import logging
import os
import pickle
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from jsshybrid.kernels.runtime.cache import cache_folder, is_writable, sweep_up_after
from jsshybrid.kernels.runtime.first_run.repertoire import Variant

POLL_SECONDS = 0.02

_REPORT_SECONDS = 0.5

# It listens before it imports numba, which takes a while.
_PROGRAM = """
import gc, os, pickle, pkgutil, queue, sys, threading
gc.set_threshold(100_000)
sys.path[:], orders = sys.argv[1:], queue.Queue()
from jsshybrid.lifeline import take_lifeline
def listen(lifeline):
    try:
        while True:
            orders.put(pickle.load(lifeline))
    finally:
        os._exit(0)
threading.Thread(target=listen, args=(take_lifeline(),), daemon=True).start()
try:
    while True:
        name, signature = orders.get()
        pkgutil.resolve_name(name).compile(pickle.loads(signature))
        os.write(1, b"compiled\\n")
finally:
    os._exit(1)
"""

_logger = logging.getLogger(__name__)


def can_start_compilers() -> bool:
    """Not in a frozen or embedding program, whose executable would take no Python."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return is_python and not getattr(sys, "frozen", False) and is_writable()


class Compilers:
    """They work while the `with` lasts. Whatever they fail at is simply not in the cache."""

    def __init__(self, variants: Iterable[Variant], most_processes: int) -> None:
        self._waiting = deque(sorted(variants, key=lambda variant: -variant.bulk))
        self._total = len(self._waiting)
        self._count = min(most_processes, len(self._waiting))
        self._processes: list[subprocess.Popen[bytes]] = []
        self._feeders: list[threading.Thread] = []
        self._compiled: list[Variant] = []

    def watch(self, check: Callable[[], object] = lambda: None) -> None:
        """Log their progress until they are done, or until `check` raises."""
        next_report = 0.0
        for feeder in self._feeders:
            while feeder.is_alive():
                check()
                if time.perf_counter() >= next_report:
                    next_report = time.perf_counter() + _REPORT_SECONDS
                    _logger.info("Compiled %d of %d kernels.", len(self._compiled), self._total)
                feeder.join(POLL_SECONDS)

    def __enter__(self) -> "Compilers":
        with suppress(OSError):
            for _ in range(self._count):
                self._processes.append(process := _start())
                feeder = threading.Thread(target=self._feed, args=(process,), daemon=True)
                feeder.start()
                self._feeders.append(feeder)
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            process.kill()
        for feeder in self._feeders:
            feeder.join()
        for process in self._processes:
            sweep_up_after(process.pid)
        _logger.info("The compilers have ended.")

    def _feed(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdin is not None
        assert process.stdout is not None
        with suppress(OSError, IndexError), process:
            while True:
                variant = self._waiting.popleft()
                pickle.dump((variant.name, pickle.dumps(variant.signature)), process.stdin)
                process.stdin.flush()
                if b"compiled\n" not in process.stdout:
                    return
                self._compiled.append(variant)


def _start() -> "subprocess.Popen[bytes]":
    root = cache_folder().parents[1]
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"JSSHYBRID_CACHE": str(root), "OPENBLAS_NUM_THREADS": "1"},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        # Ctrl-C is for the parent to act on.
        start_new_session=True,
    )
