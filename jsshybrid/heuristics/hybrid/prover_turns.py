"""When the prover gets the workers' time: a little for the bound, and much if a proof is in sight.

Tabu moves earn it work at a rate of exchange. Both are counted, not timed, so a run repeats.
"""

import threading

from jsshybrid.engine.search import Search
from jsshybrid.models.prover.prover import WORK_PER_SECOND
from jsshybrid.models.prover.team import Team

# A tabu move takes about this long, and this much more for each operation that it passes over.
_MOVE_SECONDS, _MOVE_SECONDS_PER_OPERATION = 3e-7, 2.3e-9
_LONGEST_SECONDS = 3600.0
# The share of the whole budget that goes to the bound in any case.
_BOUND_SHARE = 0.03
# The prover's work for each unit of tabu work: as a rule, and once the makespan has long stood.
_RATE, _STALLED_RATE = 1.0, 10.0
# It has long stood after this many times the moves that found it.
_STALL = 3
# A proof is in sight if the guess at its work is at most this many times the work that is left.
_HOPE, _STALLED_HOPE = 1.0, 3.0
# The share by which the makespan may still fall over a whole run.
_EXPECTED_GAIN = 0.01
_DESCENT = 0.1


class ProverTurns:
    """Shared by all workers, which call it between their tabu searches."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._team = Team(search, descent=_DESCENT)
        self._lock = threading.Lock()
        self._earned = 0.0
        self._moves = self._moves_to_best = 0
        self._makespan = search.makespan

    @property
    def is_exhausted(self) -> bool:
        return self._team.is_exhausted

    def take_turns(self, worker: int) -> None:
        search, team = self._search, self._team
        while not search.stopped and not team.is_exhausted:
            whole = worker_seconds(search) * WORK_PER_SECOND
            left = whole * (1 - search.spent)
            in_sight = self._is_proof_in_sight(left)
            allowed = left if in_sight else _BOUND_SHARE * whole - team.work
            if not self._has_credit(allowed > 0, in_sight):
                return
            team.take_turn(worker, allowed, may_descend=in_sight)

    def _is_proof_in_sight(self, work_left: float) -> bool:
        search = self._search
        optimum = search.makespan * (
            1 - _EXPECTED_GAIN * (1 - search.spent) * (not self._is_stalled)
        )
        limit = max(int(optimum) - 1, search.lower_bound)
        hope = _STALLED_HOPE if self._is_stalled else _HOPE
        return self._team.ladder.work_to_refute(limit) <= hope * work_left

    @property
    def _is_stalled(self) -> bool:
        return self._moves > _STALL * self._moves_to_best

    def _has_credit(self, is_wanted: bool, in_sight: bool) -> bool:
        search = self._search
        with self._lock:
            new_moves, self._moves = search.iterations - self._moves, search.iterations
            if search.makespan < self._makespan:
                self._makespan, self._moves_to_best = search.makespan, self._moves
            rate = _STALLED_RATE if in_sight and self._is_stalled else _RATE * is_wanted
            self._earned += rate * new_moves * _move_seconds(search) * WORK_PER_SECOND
            return is_wanted and self._earned > self._team.work


def worker_seconds(search: Search) -> float:
    """The whole budget, as the time of one worker."""
    budget = search.budget
    if budget.iterations is None:
        return min(budget.seconds, _LONGEST_SECONDS) * budget.workers
    return budget.iterations * _move_seconds(search)


def _move_seconds(search: Search) -> float:
    return _MOVE_SECONDS + _MOVE_SECONDS_PER_OPERATION * search.instance.operation_count
