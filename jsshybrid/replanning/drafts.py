"""Plans made from a rank and a mode for each operation, and their distance from the old one."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.kernels.general.calming import longest_rise
from jsshybrid.kernels.general.sequence import Plan
from jsshybrid.kernels.runtime.types import Indices
from jsshybrid.problem.objectives import completions_of
from jsshybrid.problem.schedule import Schedule
from jsshybrid.replanning.remainder import Remainder

Modes = IntArray | Indices


class Draft(NamedTuple):
    """A feasible plan, and its order of placing."""

    plan: Plan | Schedule
    order: Indices
    value: int

    @property
    def ranks(self) -> IntArray:
        """Twice the starts, which leaves a rank just before and after each operation."""
        return 2 * self.plan.starts


class Distance(NamedTuple):
    """From the old plan, with the graver differences first."""

    #: In moves: each operation on another machine or out of turn, and more for orders that slip.
    trouble: float
    #: The operations on another machine.
    transfers: int
    #: The places by which the others have moved in their machines' orders.
    displacement: int
    #: Those that cannot start as early as they did.
    delays: int
    #: The posts that have another person or tool.
    reassignments: int = 0
    #: The operations that start earlier, where `held_back` would not see to that.
    advances: int = 0


class Drafter(ABC):
    """What mending, relief and undoing need of a plant's timing."""

    #: What a draft takes for each operation, in units of the cheapest.
    cost: ClassVar[int] = 1
    #: Whether a draft has its final times and people, so that undoing must restore those too.
    is_final: ClassVar[bool] = False

    def __init__(self, remainder: Remainder) -> None:
        self.remainder, self.instance = remainder, remainder.instance
        self.old_machines = self.instance.modes.machines[remainder.old_modes]
        work = self.instance.durations[(remainder.operations >= 0) & (self.instance.durations > 0)]
        #: The ticks that an operation typically takes.
        self.unit = float(work.mean()) if len(work) else 1.0

    @abstractmethod
    def draft(
        self, ranks: IntArray, modes: Modes, like: Draft | None = None, restored: Mask | None = None
    ) -> Draft | None:
        """`None` if a limit is missed. The people are those of `like`, or old where `restored`."""

    @abstractmethod
    def with_gaps_filled(self) -> Draft | None:
        """The old plan. New work takes the time that it leaves idle, and so disturbs nothing."""

    @abstractmethod
    def evasions(
        self, mended: Draft, wishes: IntArray, rerouted: IntArray
    ) -> Iterator[Draft | None]:
        """Held-up work steps aside. `wishes` are starts, and `rerouted` modes avoid downtime."""

    @abstractmethod
    def adopted(self, schedule: Schedule) -> Draft | None:
        """A draft that is no worse."""

    @abstractmethod
    def schedule(self, draft: Draft) -> Schedule: ...

    def held_back(self, draft: Draft) -> Schedule:
        """The draft with each operation at its old start, wherever that costs nothing."""
        return self.schedule(draft)

    def distance(self, draft: Draft) -> Distance:
        return self.with_details(draft, self.rough_distance(draft))

    def with_details(self, draft: Draft, distance: Distance) -> Distance:
        """The last two figures, which may take long."""
        return distance

    def rough_distance(self, draft: Draft) -> Distance:
        has_place, plan = self.remainder.has_place, draft.plan
        stays = has_place & (plan.modes == self.remainder.old_modes)
        queue = self.queue(draft)
        is_queued = np.zeros_like(stays)
        is_queued[queue] = True
        old_places = np.empty(len(stays), np.int64)
        old_places[self._old_queue[is_queued[self._old_queue]]] = places = np.arange(len(queue))
        transfers, turns = int(has_place.sum() - stays.sum()), old_places[queue]
        slips = completions_of(self.instance, plan.ends) - self.remainder.old_completions
        out_of_turn = len(turns) - longest_rise(turns, places.copy())
        return Distance(
            round(transfers + out_of_turn + float(np.log2(1 + slips.clip(0) / self.unit).sum()), 6),
            transfers,
            int(np.abs(turns - places).sum()),
            int((stays & (plan.starts > self.remainder.old_starts)).sum()),
        )

    def is_reassigned(self, draft: Draft) -> Mask:
        """Whether each operation has a person or tool that it did not have."""
        return np.zeros_like(self.remainder.has_place)

    def queue(self, draft: Draft) -> Indices:
        """The operations on their old machines, by machine and turn. Outside there are no turns."""
        stays = self.remainder.has_place & (draft.plan.modes == self.remainder.old_modes)
        stays &= self.instance.takes_machine[self.remainder.old_modes]
        queue = draft.order[stays[draft.order]]
        by_machine: Indices = queue[np.argsort(self.old_machines[queue], kind="stable")]
        return by_machine

    def best_of(self, drafts: Iterable[Draft | None]) -> Draft:
        """By value, then by distance, then the first."""
        return min(filter(None, drafts), key=lambda draft: (draft.value, self.distance(draft)))

    @cached_property
    def _old_queue(self) -> IntArray:
        return np.lexsort((self.remainder.old_starts, self.old_machines))
