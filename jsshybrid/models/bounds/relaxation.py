"""What holds of each operation in every schedule: its head, its tail and its changeover."""

import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, groups_of
from jsshybrid.kernels.general.sequence import earliest_times
from jsshybrid.kernels.runtime.types import NEVER
from jsshybrid.models.bounds.pools import Pool, busiest_pools, shared_pools
from jsshybrid.problem.changeovers import NO_FAMILY
from jsshybrid.problem.instance import Instance


class Changeovers(NamedTuple):
    """The least changeover before each mode, unless it is the first on its machine."""

    after_any: IntArray
    after_other_family: IntArray


class Relaxation:
    """A plant as the bounds see it."""

    def __init__(self, instance: Instance, whole: Instance | None = None) -> None:
        """The instance is regular. If it is a relaxation of a `whole`, that has the resources."""
        self.instance, self._whole = instance, whole or instance
        #: No operation starts or ends earlier.
        self.heads, self.ends = earliest_times(instance)
        self.may_fit = bool(self.ends.max() < NEVER)

    @cached_property
    def pools(self) -> list[Pool]:
        return busiest_pools(self.instance, self.heads)

    @cached_property
    def crews(self) -> list[Pool]:
        """Pools of people, of tools, and of the room in ovens."""
        return shared_pools(self._whole, self.heads)

    def under(self, instance: Instance) -> "Relaxation":
        """The same, for a twin with another objective."""
        twin = copy.copy(self)
        twin.instance = instance
        return twin

    @cached_property
    def tails(self) -> IntArray:
        """The least time from each operation's end to the plan's."""
        return self.tails_along(self.instance.arcs, np.zeros_like(self.heads))

    @cached_property
    def job_tails(self) -> IntArray:
        """The same to its job's end."""
        return self.tails_along(self.instance.precedences, np.zeros_like(self.heads))

    def tails_along(self, arcs: IntArray, own_tails: IntArray) -> IntArray:
        """The longest paths from each operation's end, where a path ends with an own tail."""
        instance = self.instance
        place = np.empty_like(own_tails)
        place[instance.linked_order] = np.arange(len(place))
        before, after = arcs[np.argsort(-place[arcs[:, 0]], kind="stable")].T
        # From end to end. A successor may overlap its predecessor, but never ends first.
        gaps = (instance.lags[before] - self._overlaps[before] + instance.durations[after]).clip(0)
        tails = own_tails.tolist()
        for first, second, gap in zip(before.tolist(), after.tolist(), gaps.tolist(), strict=True):
            tails[first] = max(tails[first], gap + tails[second])
        return np.array(tails, np.int64)

    @cached_property
    def _overlaps(self) -> IntArray:
        """The longest that each operation may run on after its send-ahead."""
        instance = self.instance
        rest = instance.modes.durations - instance.sent_work
        may_pause = (instance.calendar_of[instance.modes.machines] >= 0) & (rest > 0)
        return -instance.modes.least(-np.where(may_pause, NEVER, rest))

    @cached_property
    def changeovers(self) -> Changeovers:
        instance = self.instance
        least = Changeovers(*np.zeros((2, len(instance.modes.machines)), np.int64))
        busy = np.flatnonzero(instance.modes.durations if instance.changeovers else ())
        for table, places in groups_of(
            instance.changeovers.table_of[instance.modes.machines[busy]]
        ):
            modes = busy[places]
            present, own, counts = np.unique(
                instance.changeovers.families[instance.modes.operations[modes]],
                return_inverse=True,
                return_counts=True,
            )
            # After an operation without a family, nothing needs a changeover.
            if table >= 0 and present[0] != NO_FAMILY:
                times = instance.changeovers.tables[table].times[np.ix_(present, present)]
                same = times.diagonal().copy()
                np.fill_diagonal(times, times.max())
                other = times.min(axis=0)
                least.after_any[modes] = np.where(counts > 1, np.minimum(same, other), other)[own]
                least.after_other_family[modes] = other[own]
        return least
