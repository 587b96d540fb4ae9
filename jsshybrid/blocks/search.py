"""What a method sees of the solve that runs it."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property, wraps
from typing import Any, Self, TypeVar

import numpy as np

from jsshybrid.blocks.core import Core
from jsshybrid.engine import search as engine
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.reduction import Reduction, Unreduced, anonymous, reduced
from jsshybrid.engine.solution import Solution, measure
from jsshybrid.errors import InputError
from jsshybrid.kernels.runtime.first_run import AbandonedError
from jsshybrid.kernels.shop import new_shop
from jsshybrid.models.bounds.job_shop import one_machine_bound
from jsshybrid.problem.features import PLAIN, PLANT, require_taken
from jsshybrid.problem.instance import Instance, require_instance
from jsshybrid.problem.schedule import Schedule
from jsshybrid.result import Result

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")


class Search:
    """A method's one argument: the shop, the budget, random numbers and the best schedule so far.

    `solve` makes it. Make one yourself to call a method directly, as in a debugger.
    """

    #: The shop, with its operations numbered as you know them, but without any name or label.
    instance: Instance
    #: It depends on the seed alone.
    rng: np.random.Generator
    _best: tuple[Solution | None, Schedule | None] = None, None

    def __init__(
        self,
        instance: Instance,
        *,
        time_limit: float = math.inf,
        iterations: int | None = None,
        seed: int = 0,
    ) -> None:
        require_instance(instance, "a search")
        require_taken(instance.features, PLANT, "a search")
        core = Core(reduced(instance))
        shared = engine.Search(core.instance, Budget.of(time_limit, iterations, 1, seed))
        self._join(shared, core, shared.rng(), is_trusted=False)

    def running(self) -> bool:
        """Whether to go on. Each call that says so counts as one of the `iterations`.

        It ends with the time limit, Ctrl-C, the target, or a schedule that is proved optimal.
        """
        goes_on = not self.shared.is_settled and self.remaining > 0 and self.claim(1) > 0
        self.count(goes_on)
        return goes_on

    def offer(self, schedule: Schedule | None) -> bool:
        """Keep a schedule if it is the best yet, and say whether it is. `None` is passed over.

        One that would be the best is checked, and raises `InputError` if it breaks a rule.
        """
        if (shared := self.shared).is_abandoned:
            raise AbandonedError  # The only way to end a method that never asks.
        if schedule is None or (schedule := self.core.own(schedule)).cost > self.cost:
            return False
        if not self._is_trusted and measure(schedule).beats(shared.best):
            self.core.feasible(schedule)
        return shared.offer(*self.core.restrict(schedule))

    @property
    def best(self) -> Schedule | None:
        """The best schedule so far. At first it is the `start`, or one that dispatch has made."""
        if (best := self.shared.best) is not self._best[0]:
            self._best = best, best and self.core.expand(*best.decisions)
        return self._best[1]

    @property
    def has_start(self) -> bool:
        """Whether the user gave a schedule to start from."""
        return self.shared.has_start

    @property
    def cost(self) -> int:
        """That of the best schedule, which for the makespan is ticks; 2^62 while there is none."""
        return self.shared.value

    @property
    def goal(self) -> int:
        """The cost at which the search ends: the lower bound, or the user's target."""
        return self.shared.goal

    @property
    def time_limit(self) -> float:
        """In seconds; infinite without one."""
        return self.shared.budget.seconds

    @property
    def iteration_limit(self) -> int | None:
        return self.shared.budget.iterations

    @property
    def stopped(self) -> bool:
        """Whether the search has been ended. Unlike `running`, this uses up no iteration."""
        return self.shared.stopped

    @property
    def spent(self) -> float:
        """The share of the budget that is used, from 0 to 1."""
        return self.shared.spent

    @property
    def elapsed(self) -> float:
        """Seconds since the solve began, without compilation."""
        return self.shared.elapsed

    @property
    def remaining(self) -> float:
        """Seconds to the time limit; infinite without one."""
        return self.shared.remaining

    @property
    def statistics(self) -> dict[str, Any]:
        """What you put here becomes the result's `statistics`."""
        return self.shared.statistics

    def claim(self, wanted: int) -> int:
        """For a loop of many iterations at a time: reserve up to so many. 0 means stop."""
        return self.shared.claim(wanted)

    def count(self, done: int, claimed: int | None = None) -> None:
        """Report iterations as done, and give back the rest of those `claimed`."""
        self.shared.count(done, claimed)

    def stream(self, *numbers: int) -> np.random.Generator:
        """Random numbers that depend on the seed and these numbers, but not on the worker."""
        return self.shared.rng(*numbers)

    def raise_one_machine_bound(self) -> None:
        """Prove that bound of a plain shop, so that the search ends if a schedule meets it."""
        require_taken(self.instance.features, PLAIN, "the one-machine bound")
        shop = new_shop(self.core.instance)
        self.shared.raise_bound(one_machine_bound(shop, self.shared.stop_flag))

    @cached_property
    def workers(self) -> list["Search"]:
        """One view of this search for each thread that it may use, with an `rng` of its own."""
        return [self._view(self.stream(own)) for own in range(self.shared.budget.workers)]

    def map(self, work: Callable[[_Item], _Answer], items: Iterable[_Item]) -> list[_Answer]:
        """`work(item)` for each item, in as many threads as there are workers."""
        listed, answers = list(items), dict[int, _Answer]()
        threads = max(min(len(listed), self.shared.budget.workers), 1)
        self.shared.workers_used = max(self.shared.workers_used, threads)

        def share(thread: int) -> None:
            for index in range(thread, len(listed), threads):
                answers[index] = work(listed[index])

        self.shared.run_workers(share, threads)
        return [answers[index] for index in range(len(listed))]

    def _join(
        self, shared: engine.Search, core: Core, rng: np.random.Generator, is_trusted: bool
    ) -> Self:
        """`shared` and `core` serve the blocks, and are internal."""
        self.shared, self.core, self.instance, self.rng = shared, core, core.whole, rng
        self._is_trusted = is_trusted
        return self

    def _view(self, rng: np.random.Generator) -> "Search":
        return Search.__new__(Search)._join(self.shared, self.core, rng, self._is_trusted)


def search_of(source: Search | Instance) -> Search:
    if not isinstance(source, Search | Instance):
        raise InputError(f"a block is made for a search or an Instance, not {source!r:.60}")
    return source if isinstance(source, Search) else Search(source)


def _within(shared: engine.Search, *, is_trusted: bool) -> Search:
    """A method of ours is trusted, and gets the core itself."""
    reduction: Reduction | Unreduced = Unreduced(shared.instance, anonymous=False)
    if shared.reduction is not None and not is_trusted:
        reduction = anonymous(shared.reduction)
    return Search.__new__(Search)._join(shared, Core(reduction), shared.rng(), is_trusted)


def run_own_method(function: Callable[[Search], object], shared: engine.Search) -> None:
    shared.workers_used = 1
    answer = function(search := _within(shared, is_trusted=False))
    if isinstance(answer, Schedule | Result):
        search.offer(search.core.own(answer))


def made_of_blocks(run: Callable[[Search, _Item], None]) -> Callable[[engine.Search, _Item], None]:
    """For the `run` of a method of ours that is written as a user's would be."""

    @wraps(run)
    def wrapped(shared: engine.Search, parameters: _Item) -> None:
        run(_within(shared, is_trusted=True), parameters)

    return wrapped
