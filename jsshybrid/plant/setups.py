"""Changeovers between families of operations."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.arrays import IntArray, frozen_integers
from jsshybrid.errors import InputError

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


def check_family_count(count: int, tables: int = 1) -> None:
    """For readers too, which should ask before they fill any table."""
    if count > MAX_FAMILIES:
        raise InputError(f"{count:,} families exceed the limit of {MAX_FAMILIES:,}")
    check_entry_count(tables * count**2)


def check_entry_count(count: int) -> None:
    if count > MAX_ENTRIES:
        raise InputError(f"{count:,} changeover times exceed the limit of {MAX_ENTRIES:,}")
