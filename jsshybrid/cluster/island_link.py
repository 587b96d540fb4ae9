"""Starts one island, brings its news to the client's search, and takes better schedules to it."""

import math
import threading
import time

from jsshybrid.cluster.connection import Connection
from jsshybrid.cluster.island import Assignment, Report, inhabit, visit
from jsshybrid.engine.search import Search

_VISIT_SECONDS = 0.1
_LAST_VISIT_SECONDS = 0.02
# Islands that heard of every improvement at once would all search the same valley.
_MOST_MIGRATIONS = 20
_LONGEST_ISOLATION_SECONDS = 10.0


class IslandLink(threading.Thread):
    """A thread of its own, so that an island that hangs holds up no other."""

    def __init__(
        self, connection: Connection, search: Search, worker: str, assignment: Assignment
    ) -> None:
        super().__init__(daemon=True)
        self.worker = worker
        self.assignment = assignment
        self.compiling = False
        self.migrations = 0
        self.failure: Exception | None = None
        self._connection = connection
        self._search = search
        self._iterations = 0
        self._islands_best = assignment.start
        self._next_migration = 0.0

    def run(self) -> None:
        try:
            future = self._connection.submit(inhabit, self.assignment, on=self.worker)
            while not future.done():
                self._visit()
                time.sleep(_LAST_VISIT_SECONDS if self._search.stopped else _VISIT_SECONDS)
            self._absorb(self._connection.result(future, on=self.worker))
        except Exception as failure:
            self.failure = failure

    def _visit(self) -> None:
        search, token = self._search, self.assignment.token
        best = search.best
        is_ahead = best is not None and best.beats(self._islands_best)
        due = is_ahead and search.elapsed >= self._next_migration
        migrant = best if due else None
        report = self._connection.call(visit, token, migrant, search.stopped, on=self.worker)
        if report is None:
            return
        if due:
            isolation = min(search.budget.seconds / _MOST_MIGRATIONS, _LONGEST_ISOLATION_SECONDS)
            self._islands_best, self._next_migration = best, search.elapsed + isolation
            self.migrations += 1
        self._absorb(report)

    def _absorb(self, report: Report) -> None:
        search, instance = self._search, self._search.instance
        if report.conflict is not None:
            self._search.prove_infeasible(report.conflict)
            self._search.stop()
        if (best := report.best) is not None:
            if best.beats(self._islands_best):
                self._islands_best = best
            search.offer(*best.decisions)
        search.raise_bound(math.floor(instance.time_scale.to_ticks(report.lower_bound)))
        search.raise_value_bound(math.floor(instance.value_scale.to_ticks(report.value_bound)))
        search.count(report.iterations - self._iterations)
        self._iterations, self.compiling = report.iterations, report.compiling
