"""What a move must gain to be worth the trouble, and the search among plans that move little."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.general.calming import NOBODY, Prices, Walk, calm, new_walk
from jsshybrid.kernels.general.energy import COUNT, SUM, WORST, Objective
from jsshybrid.kernels.general.sequence import Plan
from jsshybrid.kernels.runtime.rng import new_random_state
from jsshybrid.problem.features import CHANGEOVER_TIME, LATE_JOBS, is_maximum
from jsshybrid.replanning.drafts import Distance, Draft, Drafter
from jsshybrid.replanning.regular_drafts import RegularDrafter

#: A move must gain a typical order this share of a typical step's time, or this share of an order
#: that is on time. But moving everything never has to gain more than the last share of the value.
_OF_A_STEP, _OF_AN_ORDER, _OF_THE_VALUE = 1 / 5, 1 / 20, 1 / 2
#: Trials for each operation, and the most for one call of the kernel.
_TRIALS, _AT_A_TIME = 450, 2000
#: Of so many beginnings the best quarter goes on, and then the best of those.
_BEGINNINGS = 16


class Calm(NamedTuple):
    """Costs are counted in moves."""

    drafter: Drafter
    #: What a unit of the value costs above the goal.
    of_value: float
    goal: int

    @classmethod
    def of(cls, drafter: Drafter, value: int, goal: int) -> "Calm":
        """For plans of about this value."""
        plant, price = drafter.remainder.old.instance, 0.0
        for factor, part in plant.parts:
            is_weighed = not (is_maximum(part.objective) or part.objective == CHANGEOVER_TIME)
            gain = _OF_AN_ORDER if part.objective == LATE_JOBS else _OF_A_STEP * drafter.unit
            price += factor * gain * (float(plant.weights.mean()) if is_weighed else 1)
        price = min(price, _OF_THE_VALUE * value / drafter.instance.operation_count)
        return cls(drafter, 1 / price if price else 0, goal)

    def cost(self, draft: Draft, most: float = math.inf) -> tuple[float, Distance]:
        """Above `most`, the details are left out."""
        distance = self.drafter.rough_distance(draft)
        total = round(distance.trouble + self.of_value * max(draft.value - self.goal, 0), 6)
        return total, distance if total > most else self.drafter.with_details(draft, distance)


class _Stage(NamedTuple):
    walks: int
    #: Of all trials. Heats are in moves, and `care` multiplies the price of a move.
    share: float
    first_heat: float
    last_heat: float
    aim: float
    care: float = 1


# Which orders give way is settled early, and no single move undoes it. Hence many beginnings.
_SEARCH = (
    _Stage(_BEGINNINGS, 0.13, 0, 0, aim=1, care=3),
    _Stage(_BEGINNINGS, 0.13, 0, 0, aim=0.3, care=1.5),
    _Stage(_BEGINNINGS // 4, 0.19, 0.6, 0.6, aim=0.1),
    _Stage(1, 0.55, 1.1, 0, aim=0.05),
)
_POLISH = (_Stage(1, 0.25, 0.3, 0, aim=0.2),)


class Annealer:
    """For regular plants. `progress` says which share of its time has passed."""

    def __init__(self, calm: Calm, seed: int) -> None:
        assert isinstance(calm.drafter, RegularDrafter)
        self._calm, self._drafter = calm, calm.drafter
        self._rng, self._trials = new_random_state(np.random.default_rng(seed)), 1

    def searched(self, starts: Sequence[Draft], progress: Callable[[], float]) -> Draft:
        return self._run(starts, _SEARCH, 2**61, progress)

    def polished(self, draft: Draft, limit: int, progress: Callable[[], float]) -> Draft:
        return self._run([draft], _POLISH, limit, progress)

    def _run(
        self,
        starts: Sequence[Draft],
        stages: Sequence[_Stage],
        limit: int,
        progress: Callable[[], float],
    ) -> Draft:
        walks = [self._walk(starts[n % len(starts)]) for n in range(stages[0].walks)]
        done, whole = 0.0, sum(stage.share for stage in stages)
        trials = _TRIALS * self._drafter.instance.operation_count
        for stage in stages:
            prices, energies = self._prices(stage, limit), []
            for walk in (walks := walks[: stage.walks]):
                share, made, energy = stage.share / stage.walks, 0, math.inf
                # Each walk cools with its trials or with its time, whichever runs out sooner.
                while (part := max(made / trials, whole * progress() - done) / share) < 1:
                    heat = stage.first_heat + part * (stage.last_heat - stage.first_heat)
                    count = min(math.ceil(share * trials / 10) + 1, _AT_A_TIME)
                    plant, first = self._drafter.plant, self._trials
                    energy = calm(plant, walk, prices, first, count, heat, self._rng)
                    made, self._trials = made + count, first + count
                done += share
                energies.append(energy)
            walks = [walks[place] for place in np.argsort(energies, kind="stable")]
        plan = walks[0].plan
        return self._drafter.draft(plan.starts, plan.modes) or starts[0]

    def _walk(self, draft: Draft) -> Walk:
        assert isinstance(draft.plan, Plan)
        drafter, remainder = self._drafter, self._drafter.remainder
        old_modes = np.where(remainder.has_place, remainder.old_modes, NOBODY)
        plan = Plan._make(own.copy() for own in draft.plan)
        return new_walk(
            drafter.plant, plan, old_modes, remainder.old_starts, drafter.instance.job_count
        )

    def _prices(self, stage: _Stage, limit: int) -> Prices:
        (drafter, of_value, goal), instance = self._calm, self._drafter.instance
        shape = COUNT if instance.objective == LATE_JOBS else SUM
        shape = WORST if is_maximum(instance.objective) else shape
        objective = Objective(shape, instance.charged_from.copy(), instance.weights.copy())
        completions = drafter.remainder.old_completions
        return Prices(
            objective,
            of_value / stage.care,
            goal,
            limit,
            drafter.unit,
            completions,
            float(stage.aim),
        )
