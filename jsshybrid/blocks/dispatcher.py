"""Dispatch, one choice at a time."""

import operator
from collections.abc import Callable
from typing import Any, ClassVar, Literal, get_args

import numba
import numpy as np
from numba.extending import is_jitted, register_jitable
from numpy.typing import ArrayLike

from jsshybrid.arrays import IntArray
from jsshybrid.blocks.search import Search
from jsshybrid.engine.parameters import one_of
from jsshybrid.errors import InputError
from jsshybrid.kernels.blocks.calls import bound_to
from jsshybrid.kernels.blocks.dispatch import CHOICE, FEATURES, Floor, advance, restart
from jsshybrid.kernels.general.arrays import new_plant_arrays
from jsshybrid.kernels.general.sequence import new_plan
from jsshybrid.kernels.runtime.types import Records, new_record, records_of
from jsshybrid.problem.columns import NO_DUE_DATE
from jsshybrid.problem.features import PINS, SEQUENCED, require_taken
from jsshybrid.problem.instance import Instance, require_instance
from jsshybrid.problem.schedule import Schedule

Kind = Literal["non-delay", "active", "semi-active"]


class Dispatcher:
    """Builds a schedule step by step. Each step puts a ready operation last on its machine.

    `kind` says which are ready, of those whose predecessors are placed: for `non-delay` those that
    can start first, for `active` those that can start before any could end, and else all.
    """

    #: The columns of `features`, which are also fields of `ready`.
    FEATURES: ClassVar[tuple[str, ...]] = FEATURES

    def __init__(self, search: Search | Instance, kind: Kind = "non-delay") -> None:
        self.instance = instance = search.instance if isinstance(search, Search) else search
        require_instance(instance, "a Dispatcher")
        require_taken(instance.features, SEQUENCED - {PINS}, "a Dispatcher")
        self._floor = _new_floor(instance, get_args(Kind).index(one_of("kind", kind, Kind)))
        self._ready = self._floor.ready.view()
        self._ready.flags.writeable = False
        self._features = self._ready.view(np.int64).reshape(len(self._ready), -1)[
            :, -len(FEATURES) :
        ]
        self.reset()
        self._advance = bound_to(advance, self._floor, 1)

    @property
    def ready(self) -> Records:
        """A row for each ready operation, and for each of its machines. A step overwrites it.

        Its fields are `operation`, `job`, `machine` and the `FEATURES`: `ready["duration"]`.
        """
        return self._ready[: self._count]

    @property
    def features(self) -> IntArray:
        """The same rows as a matrix, with a column for each of the `FEATURES`."""
        return self._features[: self._count]

    @property
    def max_ready(self) -> int:
        """There are never more rows."""
        return len(self._ready)

    @property
    def done(self) -> bool:
        """Whether nothing is left to choose."""
        return not self._count

    @property
    def ends(self) -> IntArray:
        """When each operation ends; 0 until it is placed."""
        return self._floor.plan.ends.copy()

    def reset(self) -> None:
        """Begin again with empty machines."""
        self._count = restart(self._floor)

    def step(self, row: int) -> None:
        """Place the operation in this row of `ready`."""
        if not 0 <= row < self._count:
            raise InputError(f"there are {self._count} ready rows, and no row {row}")
        self._count = self._advance(operator.index(row))

    def run(self, rule: Callable[..., ArrayLike], *arguments: object) -> Schedule | None:
        """A whole schedule. `rule(ready, *arguments)` scores the rows, and the lowest is placed.

        With a rule that numba has compiled, no step passes through Python.
        """
        if is_jitted(rule):
            self._count = 0
            _follow(self._floor, self._ready, rule, *arguments)
            return self.schedule()
        self.reset()
        while self._count:
            self.step(_lowest(rule(self.ready, *arguments), self._count))
        return self.schedule()

    def schedule(self) -> Schedule | None:
        """Once it is `done`. `None` if some work has found no room in its machine's calendar."""
        instance, plan = self.instance, self._floor.plan
        if not self.done:
            raise InputError("there is no schedule until the dispatcher is done")
        if not plan.is_placed.all():
            return None
        machines = instance.modes.machines[plan.modes] if instance.has_alternatives else None
        return Schedule(instance, plan.starts, machines)


@register_jitable
def _lowest(given: ArrayLike, count: int) -> int:
    scores = np.asarray(given)
    if scores.size != count:
        raise InputError("a rule must give one score for each ready row")
    return int(scores.argmin())


@numba.njit(nogil=True)  # Not a kernel, as a rule makes arrays.
def _follow(floor: Floor, ready: Records, rule: Callable[..., Any], *arguments: object) -> None:
    count = restart(floor)
    while count:
        count = advance(floor, _lowest(rule(ready[:count], *arguments), count))


def _new_floor(instance: Instance, kind: int) -> Floor:
    plant, modes, jobs = new_plant_arrays(instance), instance.modes, instance.jobs
    widest, none = np.zeros((2, instance.job_count), np.int64)
    np.maximum.at(widest, jobs, modes.counts)
    rows = widest[instance.is_chain].sum() + modes.counts[~instance.is_chain[jobs]].sum()
    dues = np.where(instance.dues == NO_DUE_DATE, instance.horizon, instance.dues)
    state = new_record(kind=np.int64, free=np.int64)
    state.kind = kind
    return Floor(
        plant,
        new_plan(plant),
        np.zeros(rows, CHOICE),
        records_of(machine=modes.machines, scratch=modes.machines),
        records_of(work=instance.durations, awaited=instance.durations),
        records_of(work=none, operations=none, due=dues, weight=instance.weights),
        np.zeros(instance.machine_count, np.int64),
        np.zeros(instance.operation_count, np.int64),
        state,
    )
