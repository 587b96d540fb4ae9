"""The client's side of a solve: an island on every worker, and a link to each island.

The best schedule and bound are kept here, so a worker that dies takes at most the last moments
of its own search with it.
"""

import logging
import time
import uuid
from collections.abc import Mapping
from dataclasses import replace

from jsshybrid.cluster.connection import ClusterError, Connection
from jsshybrid.cluster.island import Assignment
from jsshybrid.cluster.island_link import IslandLink
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search

_CENSUS_SECONDS = 0.5
_POLL_SECONDS = 0.02
_LAST_REPORT_SECONDS = 0.2

_logger = logging.getLogger(__name__)


class Coordinator:
    """Every island gets `model`, with a token and a budget of its own."""

    def __init__(
        self, connection: Connection, search: Search, model: Assignment, threads: int | None
    ) -> None:
        self._connection = connection
        self._search = search
        self._model = model
        self._threads = threads
        self._links: list[IslandLink] = []
        self._lost: set[IslandLink] = set()
        self._compiling = False
        self._compilation_announced = False
        self._keep_count()

    def run(self) -> None:
        """Until the search stops, or no island is left."""
        self._settle(self._connection.workers())
        next_census = time.monotonic() + _CENSUS_SECONDS
        while self._active() and not self._search.stopped:
            self._keep_count()
            time.sleep(_POLL_SECONDS)
            self._follow_compilation(any(link.compiling for link in self._active()))
            # An island that settles the value shortens the plan and ends. The rest cannot know.
            if self._search.is_settled and len(self._active()) < len(self._links):
                self._search.stop()
            if time.monotonic() >= next_census:
                self._take_census()
                next_census = time.monotonic() + _CENSUS_SECONDS
        give_up = time.monotonic() + _LAST_REPORT_SECONDS
        for link in self._active():
            link.join(max(give_up - time.monotonic(), 0))
        self._follow_compilation(False)
        self._hear_failures()
        self._keep_count()

    def _keep_count(self) -> None:
        self._search.workers_used = sum(link.assignment.budget.workers for link in self._links)
        self._search.statistics |= {
            "islands": len(self._links),
            "islands_lost": len(self._lost),
            "migrations": sum(link.migrations for link in self._links),
        }

    def _active(self) -> list[IslandLink]:
        return [c for c in self._links if c.is_alive() and c not in self._lost]

    def _take_census(self) -> None:
        try:
            workers = self._connection.workers()
        except ClusterError:
            workers = {}
        # The scheduler misses a dead worker at once; a link waits half a minute for it.
        for link in self._active():
            if link.worker not in workers:
                self._lose(link, f"{link.worker} has left the cluster")
        self._hear_failures()
        # Iterations were shared out at the start, whereas time is there for all.
        if self._search.budget.iterations is None:
            self._settle(workers)

    def _hear_failures(self) -> None:
        for link in self._links:
            if isinstance(link.failure, ClusterError):
                self._lose(link, str(link.failure))
            elif link.failure is not None:
                raise link.failure

    def _lose(self, link: IslandLink, reason: str) -> None:
        if link not in self._lost:
            self._lost.add(link)
            _logger.warning("An island is lost (%s); what it had reported is kept.", reason)

    def _settle(self, workers: Mapping[str, int]) -> None:
        settled = {link.worker for link in self._links}
        newcomers = [worker for worker in workers if worker not in settled]
        for share, worker in enumerate(newcomers):
            budget = self._budget(self._threads or workers[worker], share, len(newcomers))
            assignment = replace(
                self._model, token=uuid.uuid4().hex, budget=budget, start=self._search.best
            )
            link = IslandLink(self._connection, self._search, worker, assignment)
            self._links.append(link)
            link.start()

    def _budget(self, threads: int, share: int, shares: int) -> Budget:
        total = self._search.budget.iterations
        return Budget(
            seconds=self._search.remaining,
            iterations=None if total is None else (total + share) // shares,
            workers=threads,
            seed=int(self._search.rng(len(self._links)).integers(2**63 - 1)),
        )

    def _follow_compilation(self, compiling: bool) -> None:
        """Islands leave compilation out of their time limit, and so must the client."""
        if compiling and not self._compilation_announced:
            self._compilation_announced = True
            _logger.warning("Workers are compiling kernels; the time limit leaves this out.")
        if compiling != self._compiling:
            self._compiling = compiling
            (self._search.pause_clock if compiling else self._search.resume_clock)()
