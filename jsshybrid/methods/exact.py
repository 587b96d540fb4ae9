"""The method `exact`: the native prover on the whole shop, on all workers."""

import logging
from dataclasses import dataclass

from jsshybrid.engine import parameters as base
from jsshybrid.engine.parameters import option
from jsshybrid.engine.search import Search
from jsshybrid.models.prover.team import Team

# More than a turn meets, and few enough to leave some for the other workers.
_CONFLICTS_PER_TURN = 1000

_logger = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Parameters(base.Parameters):
    descent: float = option(
        0.4,
        "Work on shorter schedules that may be in vain, as a share of that on the bound.",
        low=0,
    )


def run(search: Search, parameters: Parameters) -> None:
    team = Team(search, descent=parameters.descent)

    def work(worker: int) -> None:
        while not team.is_exhausted and (claimed := search.claim(_CONFLICTS_PER_TURN)):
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
