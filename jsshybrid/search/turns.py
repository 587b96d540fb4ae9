"""What the exact components do between two local searches: bounds, proofs and steps of LNS."""

import itertools
from contextlib import suppress

from jsshybrid.engine.methods import find_method
from jsshybrid.errors import UnsupportedError
from jsshybrid.models.closing import Closing, suits_refutation
from jsshybrid.models.cpsat.limits import fits_whole
from jsshybrid.models.exact_solver import TooLargeError
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.search import lns
from jsshybrid.search.engine import Engine
from jsshybrid.search.prover_turns import ProverTurns

# CP-SAT closes a tiny shop as a rule, and a small one or one of few pairs now and then.
_TINY, _SMALL, _FEW_PAIRS = 30, 120, 2500
# Changeovers, calendars and sums over jobs each make a proof about this much harder.
_HARDER = 4
# Where few operations share a machine, it often closes a narrow gap at once, at any size.
_NARROW_GAP, _MAX_PAIRS_PER_OPERATION, _MAX_CLOSING_PAIRS = 0.015, 10, 100_000
# Shares of one worker's time.
_PROOF_SHARE, _REFUTING_SHARE, _MEETING_SHARE, _PIN_SHARE = 0.5, 0.04, 0.4, 0.4
_FIRST_TURN_SECONDS, _SECONDS_PER_OPERATION, _LONGEST_SECONDS = 1.0, 3e-4, 1500.0
_TURN_GROWTH = 1.7
# With less time than this, loading CP-SAT would take too much of it.
_LEAST_SECONDS, _MAX_REFUTED_OPERATIONS = 5.0, 2500
# The value has stalled once the search has run this many times as long as it took to find it.
_STALL = 3
# LNS gets so many steps on trust, and earns so many with each that shortens the schedule.
_TRIAL_STEPS, _REWARD = 30, 10
# The share of the budget after which it begins, and what a step may take.
_LNS_FROM, _STEP_SECONDS = 0.25, 0.05
# For this share of the budget, a small plant's proof need not wait for the dearer bounds.
_HEAD_START = 0.1
_STREAM = 1_000_039


class ExactTurns:
    """The native prover shares all workers' time where it can take the shop. CP-SAT has worker 0's.

    CP-SAT's turns go by the clock, so it gets none under an iteration budget: that must repeat.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine, self._search, parameters = engine, engine.search, engine.parameters
        instance, exact = engine.instance, find_method("exact")
        if parameters.prover == "exact":
            exact.require_fit(instance)
        self._is_native = parameters.prover != "cpsat" and not exact.objection(instance)
        self._prover: ProverTurns | None = None
        self._has_begun = self._has_refuted = False
        self._first_turn = _FIRST_TURN_SECONDS + _SECONDS_PER_OPERATION * instance.operation_count
        self._stepper: lns.Stepper | None = None
        # Tabu search stalls on tight open shops. On job shops LNS has nothing to add to it.
        is_open = instance.is_unary.any() and not instance.is_plant
        self._steps_left = _TRIAL_STEPS * (parameters.lns and is_open)
        self._seconds_used, self._value, self._found_at = 0.0, self._search.value, 0.0

    def find_first(self) -> None:
        """If dispatch has failed, have CP-SAT find a schedule, or why there is none."""
        search = self._search
        if self._engine.parameters.proof and search.best is None and search.conflict is None:
            from jsshybrid.search.pins import meet_pins

            seconds = _PIN_SHARE * min(search.remaining, _LONGEST_SECONDS)
            meet_pins(search, seconds=seconds)
            if search.best is None and search.conflict is None:
                self._prove(seconds, search.budget.workers)

    def take(self, worker: int) -> None:
        search, may_prove = self._search, self._engine.parameters.proof
        is_due = not (self._is_native and self._engine.tries_proof) or search.spent > _HEAD_START
        if worker == 0 and is_due and not self._has_begun and not search.stopped:
            self._has_begun = True
            self._engine.sharpen_bound()
        if worker == 0 and self._is_native and may_prove and search.best and not self._prover:
            try:
                self._prover = None if search.stopped else ProverTurns(self._engine)
            except TooLargeError:
                self._is_native = False
        if self._prover is not None:
            self._prover.take_turns(worker)
            self._is_native = not self._prover.is_exhausted
        if worker == 0 and self._is_native and self._steps_left and search.spent > _LNS_FROM:
            self._take_lns_step()
        is_timed = search.budget.iterations is None
        if worker == 0 and may_prove and is_timed and not (self._is_native or search.stopped):
            self._give_cpsat_a_turn()

    def _take_lns_step(self) -> None:
        search, settings = (
            self._search,
            lns.Parameters(subsolver="exact", step_seconds=_STEP_SECONDS),
        )
        self._stepper = self._stepper or lns.Stepper(self._engine, search.rng(_STREAM), settings)
        found = None if search.stopped else search.best and self._stepper.step(search.best)
        self._steps_left += _REWARD if found and search.offer(*found.decisions) else -1

    def _give_cpsat_a_turn(self) -> None:
        search, began = self._search, self._search.elapsed
        if search.value < self._value:
            self._value, self._found_at = search.value, began
        if seconds := self._seconds_due():
            self._prove(seconds)
            self._seconds_used += search.elapsed - began
        elif not self._has_refuted:
            self._has_refuted, instance = True, search.instance
            whole = min(search.budget.seconds, _LONGEST_SECONDS)
            if instance.operation_count <= _MAX_REFUTED_OPERATIONS and suits_refutation(instance):
                with suppress(UnsupportedError):
                    if instance.is_unary.any():
                        self._meet_the_bound(_MEETING_SHARE * whole)
                    elif whole >= _LEAST_SECONDS:
                        self._closing(_REFUTING_SHARE * whole).refute_from_below()

    def _meet_the_bound(self, seconds: float) -> None:
        """An open shop's optimum mostly is its bound, which CP-SAT meets if asked for just that.

        Each of two settings stalls on some shops that the other solves at once.
        """
        from jsshybrid.models.cpsat.solver import RESTART_SETTINGS

        solver, turn = self._closing(seconds).solver, self._first_turn
        settings = itertools.cycle((RESTART_SETTINGS, None))
        while not solver.is_over():
            bound = self._search.lower_bound
            Closing(solver.but(turn, settings=next(settings)), self._engine.left_shift).refute(
                bound
            )
            turn *= _TURN_GROWTH if self._search.lower_bound == bound else 1

    def _seconds_due(self) -> float:
        """Each turn begins anew, so each is longer than all before it."""
        search, instance, used = self._search, self._search.instance, self._seconds_used
        count, pairs = instance.operation_count, instance.disjunction_count
        seconds = max(3 * used, self._first_turn)
        if count <= _TINY:
            return seconds if search.elapsed >= 1.2 * used else 0
        hurdles = (instance.changeovers, instance.calendars, instance.objective != MAKESPAN)
        is_small = count <= _SMALL or pairs * _HARDER ** sum(map(bool, hurdles)) <= _FEW_PAIRS
        has_stalled = search.elapsed > _STALL * self._found_at + _FIRST_TURN_SECONDS / 2
        is_close = (
            suits_refutation(instance)
            and pairs <= min(_MAX_PAIRS_PER_OPERATION * count, _MAX_CLOSING_PAIRS)
            and search.value < (1 + _NARROW_GAP) * search.value_bound
            and search.budget.seconds >= _LEAST_SECONDS
        )
        seconds = min(seconds, _PROOF_SHARE * search.budget.seconds - used)
        has_share = seconds > used and search.elapsed >= used / _PROOF_SHARE
        return seconds if has_share and (is_close or (is_small and has_stalled)) else 0

    def _prove(self, seconds: float, workers: int = 1) -> None:
        if fits_whole(self._search.instance):
            with suppress(UnsupportedError):
                self._closing(seconds, workers).to_the_end()
        if self._search.conflict is not None:
            self._search.stop()

    def _closing(self, seconds: float, workers: int = 1) -> Closing:
        from jsshybrid.models.cpsat.solver import CpSat

        return Closing(
            CpSat(self._search, seconds=seconds, workers=workers), self._engine.left_shift
        )
