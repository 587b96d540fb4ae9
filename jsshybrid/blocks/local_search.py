"""The default method's local searches, for so many moves at a time."""

from dataclasses import replace

from jsshybrid.blocks.search import Search, search_of
from jsshybrid.engine import search as engine
from jsshybrid.engine.budget import Budget, whole_number
from jsshybrid.engine.solution import measure
from jsshybrid.errors import InputError, UnsupportedError
from jsshybrid.kernels.graph.disjunctive import left_shifted, new_graph, order_of
from jsshybrid.kernels.local_search.tabu import Limits
from jsshybrid.kernels.population import new_batch
from jsshybrid.kernels.shop import new_shop
from jsshybrid.problem.features import PLAIN, beyond
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.search import engine as engines
from jsshybrid.search.engines import engine_for
from jsshybrid.search.job_shop.tabu import JobShopTabu, limits_of
from jsshybrid.search.parameters import Parameters

# The stamps of a tabu search have 32 bits.
_MAX_MOVES = 2**31
# As in the middle of a population's life.
_LIFE_LEFT = 0.5


class TabuSearch:
    """Tabu search on the critical blocks of a job, open or partial shop.

    A reversed arc stays so for `tenure` moves or up to twice that. With `loosening`, it also swaps
    operations off the critical path, every 30 moves, wherever that gains slack.
    """

    def __init__(self, search: Search | Instance, tenure: int = 7, loosening: bool = True) -> None:
        self._search = search = search_of(search)
        if excess := beyond(search.instance.features, PLAIN):
            raise UnsupportedError(f"a TabuSearch cannot take {excess}; use a LocalSearch")
        self.tenure, self._loosening, shop = tenure, loosening, new_shop(search.core.instance)
        self._tabu = JobShopTabu(search.shared, shop, Parameters(flow_order=False), search.rng)
        self._graph, self._arcs = new_graph(shop), search.core.instance.precedences.T.copy()
        #: The moves made since the last `improve` began.
        self.moves = 0
        self._best: Schedule | None = None

    def improve(self, schedule: Schedule, moves: int) -> Schedule:
        """The best schedule that so many moves find from this one, with an empty tabu list."""
        starts = self._search.core.starts_of(schedule)
        if (starts[self._arcs[0]] >= starts[self._arcs[1]]).any():
            self._search.core.feasible(schedule)
        self._makespan, self.moves = self._tabu.begin(order_of(starts), self._limits(moves))
        return self._keep_best()

    def resume(self, moves: int) -> Schedule:
        """Go on from where the last call stood. Returns the best schedule since `improve`."""
        if self._best is None:
            raise InputError("there is nothing to resume before a call of improve")
        if self.moves + moves > _MAX_MOVES:
            return self.improve(self._best, moves)
        before, (self._makespan, made) = self._makespan, self._tabu.resume(self._limits(moves))
        self.moves += made
        return self._keep_best() if self._makespan < before else self._best

    def _limits(self, moves: int) -> Limits:
        tenure = whole_number("tenure", self.tenure, 1, 10**6)
        moves = whole_number("moves", moves, 0, _MAX_MOVES)
        return limits_of(moves, self._search.goal, tenure, self._loosening)

    def _keep_best(self) -> Schedule:
        self._best = self._search.core.expand(left_shifted(self._graph, self._tabu.best_order()))
        return self._best


class LocalSearch:
    """The default method's own for the shop, whatever its rules and objective.

    That is tabu search where the value is a longest path or a sum of such, and annealing elsewhere.
    """

    def __init__(self, search: Search | Instance) -> None:
        self._search = search = search_of(search)
        # Engines spend their search's iterations, and offer it what they find.
        budget = Budget(seed=int(search.rng.integers(2**63 - 1)))
        self._aside = engine.Search(search.core.instance, budget)
        self._aside.stop_flag = search.shared.stop_flag
        self._worker: engines.LocalSearch | None = None

    def improve(self, schedule: Schedule, moves: int) -> Schedule:
        """The best schedule that up to so many moves find from this feasible one."""
        search, aside = self._search, self._aside
        schedule = search.core.feasible(schedule)
        most = aside.iterations + (moves := whole_number("moves", moves, 0, _MAX_MOVES))
        aside.budget = replace(aside.budget, iterations=most)
        aside.best = given = measure(search.core.schedule_of(schedule))
        if self._worker is None:  # Some size their tables by a first schedule.
            chosen = engine_for(aside)
            self._worker, scales = chosen.local_search(0), chosen.genetics().scales
            self._batch = new_batch(1, search.core.instance.operation_count, scales)
        engines.enter(self._batch, search.core.instance, given)
        self._worker.improve(self._batch, "incumbent", moves, _LIFE_LEFT)
        del aside.history[:], aside.value_history[:]
        return schedule if aside.best is given else search.core.expand(*aside.best.decisions)
