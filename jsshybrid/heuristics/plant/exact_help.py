"""What the exact components do between a plant's searches: the load bound, and CP-SAT's turns."""

from jsshybrid.engine.methods import find_method
from jsshybrid.engine.search import Search
from jsshybrid.features import MAKESPAN
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.models.plant import cpsat

# CP-SAT closes a tiny plant as a rule, and a small one or one of few pairs now and then.
_TINY, _SMALL, _FEW_PAIRS = 30, 120, 2500
# Changeovers, calendars and sums over jobs each make a proof about this much harder.
_HARDER = 4
# The share of one worker's time for a plant that is not tiny.
_PROOF_SHARE = 0.5
_FIRST_TURN_SECONDS = 1.0
# The value has stalled once the search has run this many times as long as it took to find it.
_STALL = 3
_PIN_SHARE, _LONGEST_PIN_SECONDS = 0.4, 600.0
_BOUND_SHARE, _LONGEST_BOUND_SECONDS = 0.03, 2.0


class PlantExactHelp:
    """Worker 0 does it all. Turns go by the clock, so an iteration budget has none: it repeats."""

    def __init__(self, search: Search, parameters: Parameters) -> None:
        instance = search.instance
        if parameters.prover == "exact":
            find_method("exact").require_fit(instance)
        self._search, self._is_allowed = search, parameters.proof
        is_wanted = parameters.proof and search.budget.iterations is None
        self._bound_is_due = is_wanted and instance.has_alternatives
        self._is_tiny = instance.operation_count <= _TINY
        hurdles = (instance.setups, instance.calendars, instance.objective != MAKESPAN)
        has_few_pairs = (
            instance.disjunction_count * _HARDER ** sum(map(bool, hurdles)) <= _FEW_PAIRS
        )
        self._may_prove = is_wanted and (instance.operation_count <= _SMALL or has_few_pairs)
        self._seconds_used = 0.0
        #: Whether CP-SAT has settled the value, and then shortened the plan.
        self.has_finished = False
        self._value, self._found_at = search.value, 0.0

    def begin(self) -> None:
        """Have CP-SAT try a tiny plant, and any for which dispatch found no schedule."""
        search = self._search
        if self._may_prove and self._is_tiny:
            self._prove(_FIRST_TURN_SECONDS)
        if self._is_allowed and search.best is None and search.clash is None:
            from jsshybrid.heuristics.plant.pins import meet_pins

            seconds = min(search.remaining, _LONGEST_PIN_SECONDS) * _PIN_SHARE
            meet_pins(search, seconds=seconds)
            if search.best is None and search.clash is None:
                cpsat.improve_or_prove(search, seconds=seconds, workers=search.budget.workers)

    def take_turn(self, worker: int) -> None:
        search = self._search
        if worker != 0 or search.stopped:
            return
        if search.value < self._value:
            self._value, self._found_at = search.value, search.elapsed
        if self._bound_is_due and not self._is_tiny:
            self._raise_bound()
        elif self._may_prove and (seconds := self._seconds_due()):
            self._prove(seconds)

    def _prove(self, seconds: float) -> None:
        search, began = self._search, self._search.elapsed
        self.has_finished = cpsat.improve_or_prove(search, seconds=seconds)
        self._seconds_used += search.elapsed - began
        if search.clash is not None:
            search.stop()

    def _seconds_due(self) -> float:
        """Each turn begins anew, so each is longer than all before it."""
        search, used = self._search, self._seconds_used
        seconds = max(3 * used, _FIRST_TURN_SECONDS)
        if self._is_tiny:
            return seconds if search.elapsed >= 1.2 * used else 0
        has_stalled = search.elapsed > _STALL * self._found_at + _FIRST_TURN_SECONDS / 2
        seconds = min(seconds, _PROOF_SHARE * search.budget.seconds - used)
        is_due = has_stalled and seconds > used and search.elapsed >= used / _PROOF_SHARE
        return seconds if is_due else 0

    def _raise_bound(self) -> None:
        from jsshybrid.models.plant.bounds import assignment_bound

        search, self._bound_is_due = self._search, False
        seconds = min(_BOUND_SHARE * search.budget.seconds, _LONGEST_BOUND_SECONDS)
        search.raise_bound(assignment_bound(search.instance, seconds, lambda: search.stopped))
