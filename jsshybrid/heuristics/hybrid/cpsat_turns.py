"""When CP-SAT gets a worker's time, on a shop that the prover cannot take."""

import math

import numpy as np

from jsshybrid.engine.search import NO_MAKESPAN, Search
from jsshybrid.heuristics import lns
from jsshybrid.heuristics.hybrid.lns_turns import LnsTurns
from jsshybrid.heuristics.hybrid.parameters import Parameters

# Shares of one worker's time.
_BOUND_SHARE = 0.04
_MEETING_SHARE = 0.4
_PROOF_SHARE = 0.9
_CLOSING_SHARE = 0.05
# With less time than this, loading CP-SAT would take too much of it.
_LEAST_SECONDS = 5.0
_LONGEST_SECONDS = 3600.0
_GLANCE_SECONDS = 0.5
_MAX_BOUND_OPERATIONS = 2500
# Where few operations share a machine, CP-SAT often closes a narrow gap at once, at any size.
_NARROW_GAP, _MAX_PAIRS_PER_OPERATION, _MAX_CLOSING_PAIRS = 0.015, 10, 100_000
# The pause after an attempt to close the gap, in attempts of that length.
_CLOSING_PAUSE = 4


def has_few_pairs(search: Search) -> bool:
    """Whether a proof is likely in time: each 250 more pairs about double CP-SAT's time."""
    if search.budget.iterations is not None:
        return False
    seconds = min(max(search.budget.seconds, 0.25), _LONGEST_SECONDS)
    return search.instance.disjunction_count <= 1000 + 250 * math.log2(seconds)


class CpSatTurns:
    """Called between one worker's tabu searches.

    CP-SAT's turns go by the clock, so it gets none under an iteration budget: that must repeat.
    """

    def __init__(self, search: Search, parameters: Parameters, rng: np.random.Generator) -> None:
        self._search, self._parameters = search, parameters
        self._seconds = min(search.budget.seconds, _LONGEST_SECONDS)
        self._next_proof_at = 0.0
        self._unclosed = NO_MAKESPAN
        self._bound_is_due = (
            parameters.proof and search.instance.operation_count <= _MAX_BOUND_OPERATIONS
        )
        self._meeting_is_due = self._bound_is_due and search.instance.kind != "job"
        self._lns = LnsTurns(search, rng, lns.Parameters(), self._seconds * parameters.lns)

    def take_turn(self) -> None:
        search = self._search
        if search.stopped or search.budget.iterations is not None:
            return
        if self._meeting_is_due:
            self._meet_the_bound()
        elif self._parameters.proof and has_few_pairs(search):
            self._try_proof()
        elif self._seconds < _LEAST_SECONDS:
            return
        elif self._bound_is_due:
            self._raise_bound(_BOUND_SHARE * self._seconds)
        elif self._parameters.proof and self._closing_is_due():
            self._close_the_gap()
        elif self._lns.is_due:
            self._try_lns()

    def _meet_the_bound(self) -> None:
        from jsshybrid.models.cpsat.questions import improve_or_prove, meet_the_bound

        search, self._meeting_is_due = self._search, False
        if has_few_pairs(search):
            # A tiny shop's optimum may lie far above the bound, and its proof takes a moment.
            improve_or_prove(search, seconds=min(_CLOSING_SHARE * self._seconds, _GLANCE_SECONDS))
        meet_the_bound(search, seconds=_MEETING_SHARE * self._seconds)

    def _try_proof(self) -> None:
        from jsshybrid.models.cpsat.questions import improve_or_prove

        search = self._search
        if search.elapsed < self._next_proof_at:
            return
        to_the_end = _PROOF_SHARE * search.remaining
        # A lone worker takes turns with CP-SAT, each longer than all before it.
        seconds = to_the_end if search.budget.workers > 1 else min(4 * search.elapsed, to_the_end)
        improve_or_prove(search, seconds=seconds)
        self._next_proof_at = 1.5 * search.elapsed
        if self._next_proof_at > search.budget.seconds:
            self._raise_bound(search.remaining / 2)

    def _closing_is_due(self) -> bool:
        search, instance = self._search, self._search.instance
        most_pairs = min(_MAX_PAIRS_PER_OPERATION * instance.operation_count, _MAX_CLOSING_PAIRS)
        return (
            instance.disjunction_count <= most_pairs
            and search.makespan < min(self._unclosed, (1 + _NARROW_GAP) * search.lower_bound)
            and search.elapsed >= self._next_proof_at
        )

    def _close_the_gap(self) -> None:
        from jsshybrid.models.cpsat.questions import improve_or_prove

        search, seconds = self._search, _CLOSING_SHARE * self._seconds
        self._unclosed = search.makespan
        improve_or_prove(search, seconds=seconds)
        self._next_proof_at = search.elapsed + _CLOSING_PAUSE * seconds

    def _raise_bound(self, seconds: float) -> None:
        from jsshybrid.models.cpsat.questions import refute_from_below

        self._bound_is_due = False
        refute_from_below(self._search, seconds=seconds)

    def _try_lns(self) -> None:
        from jsshybrid.models.cpsat import solver as cpsat

        if cpsat.fits(self._search.instance.operation_count, self._search.makespan):
            self._lns.take_turn()
