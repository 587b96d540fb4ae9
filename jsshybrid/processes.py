"""A process of ours, for work that may print, crash, or have to be ended at once."""

import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from multiprocessing import Pipe
from typing import Any

# loky would take a large shop's memory for a leak, and restart the process with a warning.
_ENV = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e18"}


@contextmanager
def own_process() -> Iterator[Executor]:
    """It does not run the user's script. With all that it has started, it ends with its parent."""
    from loky import ProcessPoolExecutor

    lifeline, held = Pipe(duplex=False)
    with held, lifeline, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        pool = ProcessPoolExecutor(1, initializer=_serve, initargs=(lifeline, folder), env=_ENV)
        try:
            yield pool
        finally:
            pool.shutdown(kill_workers=True)


def _serve(lifeline: Any, folder: str) -> None:
    # Ctrl-C reaches the whole process group, and is the parent's to answer.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tempfile.tempdir = os.environ["TMPDIR"] = folder
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    threading.Thread(target=_end_with_parent, args=(lifeline, folder), daemon=True).start()


def _end_with_parent(lifeline: Any, folder: str) -> None:
    import psutil

    with suppress(EOFError, OSError):
        lifeline.recv()
    shutil.rmtree(folder, ignore_errors=True)
    for process in (*psutil.Process().children(recursive=True), psutil.Process()):
        with suppress(psutil.Error):
            process.kill()
