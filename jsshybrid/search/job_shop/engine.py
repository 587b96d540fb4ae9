"""Job, open and partial shops, on the core that a `Reduction` leaves of them."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from jsshybrid.engine.solution import Source
from jsshybrid.kernels.graph.disjunctive import left_shifted, new_graph, order_of
from jsshybrid.kernels.population import BLEND, Genetics
from jsshybrid.kernels.shop import JOB, MACHINE, Shop, new_shop
from jsshybrid.models.bounds.job_shop import load_bound, one_machine_bound, preemptive_bound
from jsshybrid.problem.features import PLAIN
from jsshybrid.problem.schedule import Schedule
from jsshybrid.search.engine import (
    CONVERGED_FROM,
    IDLE_SWEEPS,
    PACE,
    POPULATION_UP_TO,
    Assignment,
    Effort,
    Engine,
    Windows,
    is_large,
)
from jsshybrid.search.job_shop.annealing import LEAST_JOB_LENGTH, Annealing, suits_annealing
from jsshybrid.search.job_shop.construction import construct_large_shop
from jsshybrid.search.job_shop.cutter import GraphCutter
from jsshybrid.search.job_shop.guides import Guides
from jsshybrid.search.job_shop.initial import is_staged
from jsshybrid.search.job_shop.tabu import JobShopTabu, speedup
from jsshybrid.search.parameters import Rule, rules_to_try
from jsshybrid.search.phase import Phase
from jsshybrid.search.priorities import (
    LOOKING_AHEAD,
    first_schedule,
    forward_backward,
    rule_priorities,
)

_MAX_CARLIER_OPERATIONS, _ANNEALING_FROM = 2500, 2000
# Where routes share a direction, the order of whole jobs matters most, which windows cannot change.
_STAGED_POPULATION_UP_TO, _STAGED_IDLE_SWEEPS = 100_000, 3
# For that reason too, a schedule that descents had polished early would win before its time.
_DESCENTS_FROM, _STAGED_DESCENTS_FROM = 0.3, CONVERGED_FROM


class JobShopEngine(Engine):
    features = PLAIN
    unused = ("beams", "tuning")
    subsolvers = ("cpsat", "mip", "exact")

    @cached_property
    def shop(self) -> Shop:
        return new_shop(self.instance)

    def open(self, source: Source | None, rule: Rule | None = None) -> None:
        if rule is not None:
            rules_to_try(rule, self.instance)
            self.search.offer(*next(self.dispatch(rule, self.search.rng(0), is_named=True)))
        elif source is not None:
            self.search.offer(first_schedule(self.instance, self.shop), source=source)
        self.raise_quick_bounds()

    def raise_quick_bounds(self) -> None:
        self.search.raise_bound(preemptive_bound(self.shop))

    def dispatch(
        self, rule: Rule, rng: np.random.Generator, *, is_named: bool
    ) -> Iterator[Assignment]:
        priorities = rule_priorities(self.instance, self.shop, rule, rng)
        looks_ahead = rule in LOOKING_AHEAD
        if is_named and not looks_ahead:
            priorities = np.argsort(np.argsort(priorities, kind="stable"))
        return ((own, None, None) for own in forward_backward(self.shop, priorities, looks_ahead))

    def left_shift(self, schedule: Schedule) -> Schedule:
        return Schedule(
            self.instance, left_shifted(new_graph(self.shop), order_of(schedule.starts))
        )

    def named_bounds(self) -> tuple[dict[str, int], dict[str, int]]:
        bounds = {"job": load_bound(self.shop, JOB), "machine": load_bound(self.shop, MACHINE)}
        bounds["preemptive"] = preemptive_bound(self.shop)
        bounds["one-machine"] = one_machine_bound(self.shop)
        return bounds, bounds

    @property
    def descents_from(self) -> float:
        if self._is_large:
            return math.inf
        return _STAGED_DESCENTS_FROM if self._is_staged else _DESCENTS_FROM

    def next_guide(self) -> Schedule | None:
        starts = self._guides.take()
        return None if starts is None else Schedule(self.instance, starts)

    def sharpen_bound(self) -> None:
        if self.instance.operation_count <= _MAX_CARLIER_OPERATIONS:
            self.search.raise_bound(one_machine_bound(self.shop, self.search.stop_flag))

    def construct(self, phase: Phase) -> None:
        strategy = self.parameters.strategy
        if self._is_large if strategy is None else strategy == "windows":
            construct_large_shop(self.search, self.shop, self.parameters)
            if self._anneals and phase.goes_on:
                staged, mean_field = self._is_staged, self.parameters.mean_field
                Annealing(self.search, self.shop, staged=staged, mean_field=mean_field).run()

    @property
    def pace(self) -> float:
        return PACE * speedup(self.shop) / self.instance.operation_count

    def genetics(self) -> Genetics:
        return Genetics(self.parameters.crossover_or(BLEND), scales=2)

    def effort(self, moves: float) -> Effort:
        """A short run gains more from generations than from variety."""
        count = self.instance.operation_count
        return Effort.by_cube_roots(moves, count, fewer_members=3, least_generations=70)

    def local_search(self, worker: int) -> JobShopTabu:
        rng = self.search.rng(worker)
        return JobShopTabu(self.search, self.shop, self.parameters, rng, self._guides)

    def usual_patience(self, phase: Phase) -> float:
        """Where jobs are short, the critical path is too, and its moves lie in few windows."""
        count, is_staged = self.instance.operation_count, self._is_staged
        has_short_jobs = count < LEAST_JOB_LENGTH * self.instance.job_count and not is_staged
        if has_short_jobs or not self._is_large:
            return 0
        if count > (_STAGED_POPULATION_UP_TO if is_staged else POPULATION_UP_TO):
            return math.inf
        return _STAGED_IDLE_SWEEPS if is_staged else IDLE_SWEEPS

    def windows(self) -> Windows | None:
        from jsshybrid.search.flexible.engine import FlexibleEngine

        is_supported = FlexibleEngine.supports(self.instance)
        return FlexibleEngine(self.search, self.parameters).windows() if is_supported else None

    def cutter(self, rng: np.random.Generator) -> GraphCutter:
        return GraphCutter(self.search, self.shop)

    @cached_property
    def _guides(self) -> Guides:
        return Guides()

    @cached_property
    def _is_staged(self) -> bool:
        return is_staged(self.instance, self.shop)

    @cached_property
    def _anneals(self) -> bool:
        return self.parameters.annealing and suits_annealing(self.instance, self.shop)

    @property
    def _is_large(self) -> bool:
        """Annealing beats a population sooner than windows do."""
        is_annealed = is_large(self.instance, _ANNEALING_FROM) and not self._is_staged
        return is_large(self.instance) or (is_annealed and self._anneals)
