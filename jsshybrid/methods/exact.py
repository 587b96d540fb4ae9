"""The method `exact`: the native prover on the whole shop, on all workers."""

import logging
from dataclasses import dataclass

from jsshybrid.engine import parameters as base
from jsshybrid.engine.parameters import option
from jsshybrid.engine.search import Search
from jsshybrid.models.closing import Closing
from jsshybrid.models.prover.solver import NativeProver
from jsshybrid.models.prover.team import Team
from jsshybrid.search.engines import engine_for

# More than a turn meets, and few enough to leave some for the other workers.
_CONFLICTS_PER_TURN = 1000

_logger = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Parameters(base.Parameters):
    descent: float = option(
        0.4,
        "Work on better schedules that may be in vain, as a share of that on the bound.",
        low=0,
    )


def run(search: Search, parameters: Parameters) -> None:
    left_shift = engine_for(search).left_shift
    alone = Closing(NativeProver(search, search.rng(), is_counted=True), left_shift)
    if search.best is None:
        alone.find_first()
    if search.best is not None:
        _settle_value(search, Team(search, left_shift, descent=parameters.descent), parameters)
    if search.is_settled:
        alone.shorten()


def _settle_value(search: Search, team: Team, parameters: Parameters) -> None:
    def work(worker: int) -> None:
        while not (team.is_exhausted or search.is_settled):
            if not (claimed := search.claim(_CONFLICTS_PER_TURN)):
                return
            left = _work_left(search, team) / (1 + parameters.descent)
            # A turn without a conflict still costs a step, so that a budget always runs out.
            search.count(max(team.take_turn(worker, left, conflicts=claimed), 1), claimed)

    search.run_workers(work)
    if team.is_exhausted:
        _logger.warning("The prover has stopped, as this shop needs more memory than it has.")


def _work_left(search: Search, team: Team) -> float:
    if search.budget.iterations is None:
        return team.work_in(search.remaining) * search.budget.workers
    return (search.budget.iterations - search.iterations) * team.work / (search.iterations + 1)
