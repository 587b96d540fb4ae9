"""Independent tasks on a cluster. Dask moves those of a worker that dies to another."""

import logging
import queue
from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeVar

from jsshybrid.cluster.connection import Connection

_POLL_SECONDS = 1.0
# Enough that no thread idles; few enough that the scheduler does not hold every instance.
_TASKS_PER_THREAD = 2

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")
_logger = logging.getLogger(__name__)


def run_tasks(
    connection: Connection, task: Callable[..., _Answer], items: Sequence[_Item]
) -> Generator[tuple[_Item, _Answer | Exception], None, None]:
    """Each item with `task(item, stop=event)`, or with what went wrong, as it ends."""
    waiting = list(reversed(items))
    running: dict[Any, _Item] = {}
    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threads = None
    while waiting or running:
        before, threads = threads, sum(connection.workers().values())
        if threads == 0 and before != 0:
            _logger.warning("The cluster has no workers left; waiting for one to join.")
        while waiting and len(running) < _TASKS_PER_THREAD * threads:
            future = connection.submit(task, waiting[-1])
            running[future] = waiting.pop()
            future.add_done_callback(ended.put)
        try:
            future = ended.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            continue
        try:
            answer = future.result()
        except Exception as error:
            connection.require_scheduler()
            answer = error
        yield running.pop(future), answer
