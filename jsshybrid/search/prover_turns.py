"""When the prover gets the workers' time: a little for the bound, and much if a proof is in sight.

Tabu moves earn it work at a rate of exchange. Both are counted, not timed, so a run repeats.
"""

import threading

from jsshybrid.models.prover.prover import WORK_PER_SECOND
from jsshybrid.models.prover.team import Team
from jsshybrid.search.engine import Engine

# A move takes this share of what the engine's pace says, and as long again as so many operations.
_MOVE_SHARE, _OVERHEAD = 0.69, 130
_LONGEST_SECONDS = 3600.0
# The share of the whole budget that goes to the bound in any case.
_BOUND_SHARE = 0.03
# The prover's work for each unit of tabu work: as a rule, and once the value has long stood.
_RATE, _STALLED_RATE = 1.0, 20.0
# It has long stood after this many times the moves that found it.
_STALL = 3
# It then goes all in on a proof whose work it guesses at up to this many times the whole budget.
_STALLED_HOPE = 3.0
# The share by which the value may still fall over a whole run.
_EXPECTED_GAIN = 0.01
_DESCENT = 0.05


class ProverTurns:
    """Shared by all workers, which call it between their tabu searches."""

    def __init__(self, engine: Engine) -> None:
        self._search, budget = (search := engine.search), engine.search.budget
        share = _MOVE_SHARE * (1 + _OVERHEAD / engine.instance.operation_count)
        self._move_seconds = share / engine.pace
        #: The whole budget, as the time of one worker.
        self._seconds = min(budget.seconds, _LONGEST_SECONDS) * budget.workers
        if budget.iterations is not None:
            self._seconds = budget.iterations * self._move_seconds
        self._team = Team(search, engine.left_shift, descent=_DESCENT)
        self._lock = threading.Lock()
        self._earned = 0.0
        self._moves = self._moves_to_best = 0
        self._value = search.value

    @property
    def is_exhausted(self) -> bool:
        return self._team.is_exhausted

    def take_turns(self, worker: int) -> None:
        search, team = self._search, self._team
        while not (search.stopped or search.is_settled or team.is_exhausted):
            whole, left = self._work_of_budget()
            is_stalled = self._moves > _STALL * self._moves_to_best
            is_all_in = (
                is_stalled
                and not team.ladder.is_stuck(search.value_bound)
                and team.ladder.work_to_refute(search.value - 1) <= _STALLED_HOPE * whole
            )
            if is_all_in or self._work_to_prove(is_stalled) <= left:
                rate = _STALLED_RATE if is_all_in else _RATE
                allowed, may_descend = left * rate / (1 + rate), True
            else:
                allowed, may_descend = _BOUND_SHARE * whole - team.work, False
                rate = _RATE if allowed > 0 else 0
            if not self._has_credit(rate):
                return
            team.take_turn(worker, allowed, may_descend=may_descend)

    def _work_of_budget(self) -> tuple[float, float]:
        """What the prover could do with all of the budget, and with the rest of it."""
        search, seconds = self._search, self._seconds
        is_timed = search.budget.iterations is None
        whole = self._team.work_in(seconds) if is_timed else seconds * WORK_PER_SECOND
        return whole, whole * (1 - search.spent)

    def _work_to_prove(self, is_stalled: bool) -> float:
        search = self._search
        gain = 0 if is_stalled else _EXPECTED_GAIN * (1 - search.spent)
        limit = max(int(search.value * (1 - gain)) - 1, search.value_bound)
        return self._team.ladder.work_to_refute(limit)

    def _has_credit(self, rate: float) -> bool:
        search = self._search
        with self._lock:
            new_moves, self._moves = search.iterations - self._moves, search.iterations
            if search.value < self._value:
                self._value, self._moves_to_best = search.value, self._moves
            self._earned += rate * new_moves * self._move_seconds * WORK_PER_SECOND
            return rate > 0 and self._earned > self._team.work
