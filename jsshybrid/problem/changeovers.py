"""What a machine must do between two operations."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.arrays import IntArray, Mask, frozen_integers
from jsshybrid.errors import InputError, OperationError
from jsshybrid.problem.operations import Operations

MAX_FAMILIES = 5_000
#: The entries of all tables together.
MAX_ENTRIES = 25_000_000
NO_FAMILY = -1
#: Stands for the family before a machine's first operation.
AT_START = -2


class SetupTable:
    """`times[a][b]` working ticks pass when family b directly follows a on one of the machines.

    `initial[b]` pass before a machine's first operation. An `unbroken` changeover ends as the
    operation starts, and does not pause.
    """

    def __init__(
        self,
        machines: Iterable[int],
        times: ArrayLike,
        *,
        initial: ArrayLike | None = None,
        unbroken: bool = False,
    ) -> None:
        self.machines = frozen_integers(list(machines), "machines")
        self.times = frozen_integers(times, "times")
        size = len(self.times) if self.times.ndim else 0
        if size == 0 or self.times.shape != (size, size):
            shape = " by ".join(map(str, self.times.shape))
            raise InputError(f"times must be a square with a row for each family, not {shape}")
        check_family_count(size)
        self.initial = frozen_integers([0] * size if initial is None else initial, "initial")
        self.unbroken = bool(unbroken)
        if self.initial.shape != (size,):
            raise InputError(f"initial has {self.initial.size} entries for {size} families")
        if min(self.times.min(), self.initial.min()) < 0:
            raise InputError("a changeover takes a negative time")

    @property
    def longest(self) -> int:
        return int(max(self.times.max(), self.initial.max()))

    def between(self, before: ArrayLike, after: ArrayLike) -> IntArray:
        """The changeovers between families, which may be `NO_FAMILY`, or `AT_START` before."""
        before, after = np.asarray(before), np.asarray(after)
        times = self.times[before.clip(0), after.clip(0)]
        times = np.where(before == AT_START, self.initial[after.clip(0)], times)
        return np.where((before == NO_FAMILY) | (after == NO_FAMILY), 0, times)

    def scaled(self, factor: int) -> "SetupTable":
        times, initial = self.times * factor, self.initial * factor
        return SetupTable(self.machines, times, initial=initial, unbroken=self.unbroken)


class Changeovers(NamedTuple):
    """All that lies between operations on the machines, as solvers, checker and reports read it."""

    tables: Sequence[SetupTable]
    #: Each machine's index in `tables`, or -1.
    table_of: IntArray
    #: Each operation's row and column in them.
    families: IntArray

    @classmethod
    def of(cls, shop: Operations, tables: Sequence[SetupTable], families: IntArray) -> Self:
        table_of = shop.owners_of_machines([table.machines for table in tables], "setups")
        for machine in np.flatnonzero(shop.is_outside & (table_of >= 0))[:1].tolist():
            raise InputError(f"{shop.machine_name(machine)} can have no changeovers")
        changeovers = cls(tables, table_of, families)
        if tables:
            changeovers._check_sizes(shop)
        return changeovers

    def __bool__(self) -> bool:
        return bool(self.tables)

    def on(self, machine: int) -> SetupTable | None:
        return self.tables[index] if (index := self.table_of[machine]) >= 0 else None

    @property
    def longest(self) -> IntArray:
        """By machine, as are the next two."""
        return np.array([*(table.longest for table in self.tables), 0])[self.table_of]

    @property
    def is_unbroken(self) -> Mask:
        return np.array([*(table.unbroken for table in self.tables), False])[self.table_of]

    @property
    def sizes(self) -> IntArray:
        return np.array([*(len(table.times) for table in self.tables), 0])[self.table_of]

    def _check_sizes(self, shop: Operations) -> None:
        check_entry_count(sum(table.times.size for table in self.tables))
        modes = shop.modes
        sizes, families = self.sizes[modes.machines], self.families[modes.operations]
        for mode in np.flatnonzero((families >= sizes) & (sizes > 0) & (modes.durations > 0))[:1]:
            operation, machine, size = (
                int(modes.operations[mode]),
                modes.machines[mode],
                sizes[mode],
            )
            raise OperationError(
                f"setups[{self.table_of[machine]}] is too small: it has {size} by {size} times, "
                f"but {shop.describe(operation)} has family {families[mode]} on its machine "
                f"{shop.machine_labels[machine]}",
                operation,
            )


def check_family_count(count: int, tables: int = 1) -> None:
    """For readers too, which should ask before they fill any table."""
    if count > MAX_FAMILIES:
        raise InputError(f"{count:,} families exceed the limit of {MAX_FAMILIES:,}")
    check_entry_count(tables * count**2)


def check_entry_count(count: int) -> None:
    if count > MAX_ENTRIES:
        raise InputError(f"{count:,} changeover times exceed the limit of {MAX_ENTRIES:,}")
