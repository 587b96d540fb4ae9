"""The client's side of a solve: an island on every worker, and a courier to each island.

The best schedule and bound are kept here, so a worker that dies takes at most the last moments
of its own search with it.
"""

import logging
import math
import threading
import time
import uuid
from dataclasses import replace

from jsshybrid.cluster.connection import ClusterError, Connection
from jsshybrid.cluster.island import Assignment, Report, inhabit, visit
from jsshybrid.search import Budget, Search

_VISIT_SECONDS = 0.1
_CENSUS_SECONDS = 1.0
_POLL_SECONDS = 0.02
# Islands that hear of every improvement at once would all search the same valley.
_MIGRATIONS = 20
_LONGEST_SECONDS_WITHOUT_MIGRATION = 10.0

_logger = logging.getLogger(__name__)


class Archipelago:
    """`model` is the assignment that every island gets, with a token and budget of its own."""

    def __init__(
        self, connection: Connection, search: Search, model: Assignment, threads: int | None
    ) -> None:
        self._connection = connection
        self._search = search
        self._model = model
        self._threads = threads
        self._couriers: dict[str, _Courier] = {}
        self._announced = threading.Event()

    @property
    def threads(self) -> int:
        return sum(courier.assignment.budget.workers for courier in list(self._couriers.values()))

    def statistics(self) -> dict[str, int]:
        couriers = list(self._couriers.values())
        return {
            "islands": len(couriers),
            "islands_lost": sum(courier.lost for courier in couriers),
            "migrations": sum(courier.migrations for courier in couriers),
        }

    def run(self) -> None:
        """Until all islands have ended. Under a time limit alone, workers may join late."""
        search, next_census = self._search, 0.0
        while not self._couriers or any(c.is_alive() for c in self._couriers.values()):
            open_to_newcomers = search.budget.iterations is None and not search.stopped
            if not self._couriers or (open_to_newcomers and time.monotonic() >= next_census):
                if not self._settle_newcomers() and not self._couriers:
                    raise ClusterError("the cluster has lost its workers", self._connection.address)
                next_census = time.monotonic() + _CENSUS_SECONDS
            time.sleep(_POLL_SECONDS)
        for courier in self._couriers.values():
            if courier.failure is not None:
                raise courier.failure

    def _settle_newcomers(self) -> bool:
        try:
            workers = self._connection.workers()
        except ClusterError:
            return False  # The couriers report the loss.
        newcomers = [worker for worker in workers if worker not in self._couriers]
        for share, worker in enumerate(newcomers):
            budget = self._budget(self._threads or workers[worker], share, len(newcomers))
            assignment = replace(
                self._model, token=uuid.uuid4().hex, budget=budget, starts=self._search.starts
            )
            courier = _Courier(self._connection, self._search, worker, assignment, self._announced)
            self._couriers[worker] = courier
            courier.start()
        return bool(newcomers)

    def _budget(self, threads: int, share: int, shares: int) -> Budget:
        total = self._search.budget.iterations
        return Budget(
            seconds=self._search.remaining,
            iterations=None if total is None else (total + share) // shares,
            workers=threads,
            seed=int(self._search.rng(len(self._couriers)).integers(2**63 - 1)),
        )


class _Courier(threading.Thread):
    """A thread for each island, so that one that hangs holds up no other."""

    def __init__(
        self,
        connection: Connection,
        search: Search,
        worker: str,
        assignment: Assignment,
        announced: threading.Event,
    ) -> None:
        super().__init__(daemon=True)
        self.assignment = assignment
        self.lost = False
        self.migrations = 0
        self.failure: Exception | None = None
        self._connection = connection
        self._search = search
        self._worker = worker
        self._announced = announced
        self._iterations = 0
        self._compiling = False
        #: The best makespan that the island is known to have.
        self._makespan = search.makespan

    def run(self) -> None:
        try:
            self._shuttle()
        except ClusterError as error:
            if not self._search.stopped:
                self.lost = True
                _logger.warning("An island is lost, and its best schedule kept: %s.", error)
        except Exception as failure:
            self.failure = failure
            self._search.stop()
        finally:
            self._follow_compilation(False)

    def _shuttle(self) -> None:
        search, token = self._search, self.assignment.token
        future = self._connection.submit(inhabit, self.assignment, on=self._worker)
        interval = min(search.budget.seconds / _MIGRATIONS, _LONGEST_SECONDS_WITHOUT_MIGRATION)
        next_migration = 0.0
        while not future.done():
            due = search.elapsed >= next_migration and search.makespan < self._makespan
            makespan, migrant = search.makespan, search.starts if due else None
            report = self._connection.call(visit, token, migrant, search.stopped, on=self._worker)
            if report is not None:
                if due:
                    self.migrations += 1
                    self._makespan, next_migration = makespan, search.elapsed + interval
                self._absorb(report)
            time.sleep(_POLL_SECONDS if search.stopped else _VISIT_SECONDS)
        self._absorb(self._connection.result(future, on=self._worker))

    def _absorb(self, report: Report) -> None:
        search, instance = self._search, self._search.instance
        if report.starts is not None:
            search.offer(report.starts)
            self._makespan = min(self._makespan, int((report.starts + instance.durations).max()))
        search.raise_bound(math.floor(instance.time_scale.to_ticks(report.lower_bound)))
        search.count(report.iterations - self._iterations)
        self._iterations = report.iterations
        self._follow_compilation(report.compiling)

    def _follow_compilation(self, compiling: bool) -> None:
        """The island leaves compilation out of its time limit, and so must the client."""
        if compiling and not self._compiling:
            self._search.pause_clock()
            if not self._announced.is_set():
                self._announced.set()
                _logger.warning("Workers are compiling kernels; the time limit leaves this out.")
        elif self._compiling and not compiling:
            self._search.resume_clock()
        self._compiling = compiling
