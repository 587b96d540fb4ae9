"""The connection to a Dask scheduler. No other module speaks to Dask."""

import asyncio
import logging
import pkgutil
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from jsshybrid import __version__
from jsshybrid.errors import InputError

_CONNECT_SECONDS = 3.0
_FIRST_WORKER_SECONDS = 2.0
_FETCH_SECONDS = 30.0
_POLL_SECONDS = 0.1


class ClusterError(InputError):
    """The cluster, or one of its workers, cannot be used."""


@contextmanager
def connect(address: str) -> Iterator["Connection"]:
    """Connect to a scheduler that has workers, all with this version of jsshybrid.

    Tasks that are still running when the connection closes are told to stop.
    """
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"a cluster's address looks like tcp://host:8786, not {address!r}")
    try:
        import dask
        import distributed
    except ImportError:
        raise ClusterError("a cluster needs Dask: pip install 'dask[distributed]'") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, ImportError) as error:
        reason = str(error.__cause__ or error).rpartition(": ")[2] or "no answer"
        raise ClusterError(f"cannot reach a Dask scheduler ({reason})", address) from None
    logging.getLogger("distributed.client").addFilter(_is_no_cancellation)
    try:
        # A large shop is a large message, whichever way it is sent.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
            connection = Connection(client, address)
            connection.require_fit()
            yield connection
    finally:
        client.close()


def _is_no_cancellation(record: logging.LogRecord) -> bool:
    """Closing a client that is trying to reconnect would print a long traceback."""
    return not (record.exc_info and record.exc_info[0] is asyncio.CancelledError)


class Connection:
    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self.address = address

    def workers(self) -> dict[str, int]:
        """The number of threads of each worker, by its address."""
        self.require_scheduler()
        try:
            return dict(self._client.nthreads())
        except OSError:
            raise self._lost() from None

    def submit(self, task: Callable[..., object], *arguments: object, on: str | None = None) -> Any:
        """A Dask future of `task(*arguments, stop=event)`. The event says that nobody waits."""
        self.require_scheduler()
        return self._client.submit(
            _stoppable, __version__, task, _Sealed(arguments), workers=on, pure=False
        )

    def call(self, function: Callable[..., object], *arguments: object, on: str) -> Any:
        """Call a quick function on a worker, even a busy one. ClusterError if it is gone."""
        try:
            return self._client.run(function, *arguments, workers=[on])[on]
        except Exception as error:
            raise ClusterError(f"does not answer ({type(error).__name__})", on) from error

    def result(self, future: Any, *, on: str) -> Any:
        """What an ended task returned or raised. ClusterError if its worker has gone with it."""
        from distributed import CancelledError, KilledWorker

        try:
            return future.result(timeout=_FETCH_SECONDS)
        except (CancelledError, KilledWorker, OSError) as error:
            raise ClusterError(f"does not answer ({type(error).__name__})", on) from error

    def require_scheduler(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def require_fit(self) -> None:
        give_up = time.monotonic() + _FIRST_WORKER_SECONDS
        while not self.workers():
            if time.monotonic() > give_up:
                cause = f"the cluster has no workers; start one with: dask worker {self.address}"
                raise ClusterError(cause, self.address)
            time.sleep(_POLL_SECONDS)
        # Asked through the standard library, which answers even where jsshybrid is missing.
        question = (pkgutil.resolve_name, "jsshybrid:__version__")
        try:
            answer = self._client.run_on_scheduler(*question)
        except (ImportError, AttributeError) as error:
            answer = error
        _require_version("the scheduler", answer, __version__)
        for worker, answer in self._client.run(*question, on_error="return").items():
            if not isinstance(answer, OSError):  # One that has just died does no harm.
                _require_version(f"the worker at {worker}", answer, __version__)

    def _lost(self) -> ClusterError:
        return ClusterError("lost the connection to the scheduler", self.address)


def _require_version(who: str, found: object, wanted: str) -> None:
    if found != wanted:
        has = f"jsshybrid {found}" if isinstance(found, str) else "no jsshybrid"
        raise ClusterError(f"{who} has {has}; install version {wanted}, as on the client")


class _Sealed:
    """Keeps Dask from looking for tasks and keys of its own inside the arguments."""

    def __init__(self, arguments: tuple[object, ...]) -> None:
        self.arguments = arguments


def _stoppable(clients_version: str, task: Callable[..., object], sealed: _Sealed) -> object:
    """Runs on a worker. Dask cannot interrupt a task: it only marks it as cancelled."""
    from distributed import get_worker

    worker = get_worker()
    # Again, for a worker that joined later.
    _require_version(f"the worker at {worker.address}", __version__, clients_version)
    state, stop = worker.state.tasks[worker.get_current_task()], threading.Event()

    def watch() -> None:
        while not stop.wait(_POLL_SECONDS):
            if state.state == "cancelled":
                stop.set()

    threading.Thread(target=watch, daemon=True).start()
    try:
        return task(*sealed.arguments, stop=stop)
    except KeyboardInterrupt:
        return None  # Nobody waits for it, and Dask would end the worker.
    finally:
        stop.set()


def is_alone() -> bool:
    """On a worker: whether it runs one task at a time."""
    from distributed import get_worker

    return get_worker().state.nthreads == 1
