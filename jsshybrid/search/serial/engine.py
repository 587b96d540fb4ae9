"""Every rule and every objective, by annealing the list of the serial generator."""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.kernels.population import ANY, Floats, Genetics
from jsshybrid.kernels.serial.timetable import new_wishes
from jsshybrid.problem.columns import NO_DUE_DATE, NOT_FIXED
from jsshybrid.problem.features import PLANT
from jsshybrid.problem.schedule import Schedule
from jsshybrid.search.engine import Assignment, Effort, Windows
from jsshybrid.search.general.cutter import PlanCutter
from jsshybrid.search.general.dispatcher import Dispatcher
from jsshybrid.search.general.engine import members_for
from jsshybrid.search.general.plant_engine import PlantEngine
from jsshybrid.search.general.rules import DueDateRules, Knobs, named_rule
from jsshybrid.search.general.tuning import tune_rule
from jsshybrid.search.general.windows import AnnealingWindows
from jsshybrid.search.parameters import Rule, rules_to_try
from jsshybrid.search.phase import Phase
from jsshybrid.search.serial.admission import Admission
from jsshybrid.search.serial.annealing import ListWalker
from jsshybrid.search.serial.generator import WORK_PRICE, Generator, SerialPlant
from jsshybrid.search.serial.guide import Guide
from jsshybrid.search.serial.special.blocking import BlockingWalker
from jsshybrid.search.serial.special.just_in_time import JustInTimeWalker
from jsshybrid.search.serial.special.no_wait import NoWaitWalker, TourWalker
from jsshybrid.search.serial.special.projects import OperatorWalker, ProjectWalker
from jsshybrid.search.serial.special.workers import WorkerWalker
from jsshybrid.search.serial.walker import Walker, Walks

#: The first that suits a plant searches it. The last suits all.
WALKERS = (
    TourWalker,
    NoWaitWalker,
    BlockingWalker,
    OperatorWalker,
    ProjectWalker,
    WorkerWalker,
    JustInTimeWalker,
    ListWalker,
)
# Shares of the budget: for the dispatch rules, and for tuning the admission of jobs. That gets more
# where an annealing would have fewer than so many moves for each operation.
_DISPATCH_SHARE, _TUNING_SHARE, _LONG_TUNING_SHARE, _ENOUGH_MOVES = 0.01, 0.04, 0.4, 2000
# From so many operations on, the guide takes the place of a population of lists.
_LEAST_GUIDED = 80
# A shorter local search would spend its time in Python.
_LEAST_SECONDS = 0.001


class SerialEngine(PlantEngine):
    features = PLANT
    unused: ClassVar[tuple[str, ...]] = (*PlantEngine.unused, "tenure", "beams")
    restarts = False

    @cached_property
    def serial(self) -> SerialPlant:
        return SerialPlant(self.instance, self.plant)

    @cached_property
    def walker(self) -> type[Walker]:
        return next(kind for kind in WALKERS if kind.suits(self.instance))

    def dispatch(
        self, rule: Rule | None, rng: np.random.Generator, *, is_named: bool
    ) -> Iterator[Assignment | None]:
        """Once a limit is missed, what has a fixed start or a deadline ahead of it goes first."""
        instance, generator = self.instance, Generator(self.serial)
        keys, unit = self._keys(rule, rng), instance.durations.mean() + 1
        found = generator.by_keys(keys)
        if found is None and (limits := self._latest_starts_by_limits()).min() < NO_DUE_DATE // 2:
            is_limited = limits < NO_DUE_DATE // 2
            keys = np.where(is_limited, limits - limits[is_limited].max() + keys.min() - 1, keys)
            found = generator.by_keys(keys)
        while True:
            yield None if found is None else found.decisions
            noise = rng.normal(0, rng.exponential(unit), len(keys))
            found = generator.by_keys(keys + noise)

    def _keys(self, rule: Rule | None, rng: np.random.Generator) -> Floats:
        """An operation's priority under the rule. Without one, its latest start."""
        instance = self.instance
        if rule is None:
            return self.serial.latest_starts.astype(float)
        costs, urgent_from, *_ = named_rule(Dispatcher(instance, self.plant), rule, rng)
        return (instance.modes.least(costs) + urgent_from).astype(float)

    def _latest_starts_by_limits(self) -> IntArray:
        instance = self.instance
        by_deadline = instance.deadlines[instance.jobs] - instance.durations
        return self.serial.led_by(
            np.where(instance.fixed == NOT_FIXED, by_deadline, instance.fixed)
        )

    def left_shift(self, schedule: Schedule) -> Schedule | None:
        return Generator(self.serial).left_shift(schedule)

    def cutter(self, rng: np.random.Generator) -> PlanCutter:
        return PlanCutter(Generator(self.serial).left_shift, rng)

    def construct(self, phase: Phase) -> None:
        """Each rule once, as far as the time allows."""
        search, phase = self.search, Phase(self.search, _DISPATCH_SHARE)
        rules = rules_to_try(None, self.instance)

        def work(worker: int) -> None:
            for index in range(worker, len(rules), search.budget.workers):
                if phase.goes_on:
                    attempts = self.dispatch(rules[index], search.rng(index, 1), is_named=False)
                    if found := next(attempts):
                        search.offer(*found)

        search.run_workers(work)
        if self.walker is ListWalker and self.usual_patience(Phase(search, 1.0)):
            self._dispatch_by_events()
            moves = Phase(search, 1.0).moves(Guide.pace) / self.instance.operation_count
            share = _TUNING_SHARE if moves > _ENOUGH_MOVES else _LONG_TUNING_SHARE
            if self.parameters.tuning and (first := search.schedule):
                tune_rule(
                    search, Phase(search, share), partial(Admission, search, self.serial, first)
                )

    def _dispatch_by_events(self) -> None:
        """As if people and tools were ample, which is the best start where they nearly are."""
        dispatcher, search = Dispatcher(self.instance, self.plant), self.search
        rule = DueDateRules(dispatcher, self.instance.charged_from).apparent_cost(Knobs())
        if search.can_go_on and dispatcher.meet_pins() and (plan := dispatcher(rule)):
            wishes = new_wishes(self.serial.rules, WORK_PRICE)._replace(floors=self.serial.targets)
            wishes.modes[:] = plan.modes
            if found := Generator(self.serial, search.stop_flag).by_keys(plan.starts, wishes):
                search.offer(*found.decisions)

    @property
    def pace(self) -> float:
        return self.walker.pace(self.instance)

    def genetics(self) -> Genetics:
        reach = 5 * float(self.instance.durations.mean())
        return Genetics(self.parameters.crossover_or(ANY), mutation=0.3, reach=reach)

    def effort(self, moves: float) -> Effort:
        offspring, count = self.walker.offspring, self.instance.operation_count
        each = int(min(max(moves / offspring, _LEAST_SECONDS * self.pace, 1), 2 * count**2))
        return Effort(members_for(self.walker.members, moves / each / offspring), each)

    def local_search(self, worker: int) -> Walker:
        return self.walker(self.search, self.serial, worker)

    def usual_patience(self, phase: Phase) -> float:
        count = self.instance.operation_count
        is_ample = phase.moves(self.pace) >= self.walker.ample * count**2
        return 0 if is_ample and not (count >= _LEAST_GUIDED and self._is_guided) else math.inf

    @property
    def _is_guided(self) -> bool:
        first = self.search.schedule
        return self.walker is ListWalker and first is not None and Guide.sees(first)

    def windows(self) -> Windows:
        if self._is_guided:
            return AnnealingWindows(Guide(self.search, self.serial), self.parameters.window)
        return Walks(
            self.search, [self.local_search(own) for own in range(self.search.budget.workers)]
        )
