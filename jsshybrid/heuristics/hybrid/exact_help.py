"""What the exact components do between tabu searches: bounds, proofs and steps of `lns`."""

from jsshybrid.engine.methods import find_method
from jsshybrid.engine.search import Search
from jsshybrid.heuristics import lns
from jsshybrid.heuristics.hybrid.cpsat_turns import CpSatTurns
from jsshybrid.heuristics.hybrid.lns_turns import LnsTurns
from jsshybrid.heuristics.hybrid.parameters import Parameters
from jsshybrid.heuristics.hybrid.prover_turns import ProverTurns, worker_seconds
from jsshybrid.kernels.shop import Shop
from jsshybrid.models.quick_bounds import one_machine_bound

_MAX_CARLIER_OPERATIONS = 2500
_LNS_STEP_SECONDS = 0.05
# A shorter run would spend more on setting up a step than it has for all of them.
_LEAST_LNS_SECONDS = 1.0
# Keeps its random numbers apart from the workers'.
_STREAM = 1_000_033


class ExactHelp:
    """One for a whole run. Worker 0 sets it up, and does all that one worker can do alone."""

    def __init__(self, search: Search, shop: Shop, parameters: Parameters) -> None:
        self._search, self._shop, self._parameters = search, shop, parameters
        self._is_ready = False
        self._prover: ProverTurns | None = None
        self._is_native = parameters.prover == "exact" or (
            parameters.prover is None and not find_method("exact").objection(search.instance)
        )
        if self._is_native:
            find_method("exact").require_fit(search.instance)
        rng, seconds = search.rng(_STREAM), worker_seconds(search, shop) / search.budget.workers
        steps = lns.Parameters(subsolver="exact", step_seconds=_LNS_STEP_SECONDS)
        wants_lns = parameters.lns and seconds >= _LEAST_LNS_SECONDS
        self._lns = LnsTurns(search, rng, steps, seconds * wants_lns)
        self._cpsat = CpSatTurns(search, parameters, rng)

    def take_turn(self, worker: int) -> None:
        if worker == 0 and not self._is_ready and not self._search.stopped:
            self._get_ready()
        if self._prover is not None:
            self._prover.take_turns(worker)
            self._is_native = not self._prover.is_exhausted
        if worker != 0 or self._search.stopped:
            return
        if not self._is_native:
            self._cpsat.take_turn()
        elif self._lns.is_due:
            self._lns.take_turn()

    def _get_ready(self) -> None:
        search, self._is_ready = self._search, True
        if search.instance.operation_count <= _MAX_CARLIER_OPERATIONS:
            search.raise_bound(one_machine_bound(self._shop, search.stop_flag))
        if self._is_native and self._parameters.proof:
            self._prover = ProverTurns(search, self._shop)
