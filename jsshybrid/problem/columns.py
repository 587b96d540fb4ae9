"""The optional fields that have a value for each operation, or for each job."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal, Self, overload

import numpy as np
from numpy.typing import NDArray

from jsshybrid.arrays import frozen_integers
from jsshybrid.errors import InputError
from jsshybrid.problem.operations import Operations

NOT_FIXED = NO_LIMIT = -1
NO_DUE_DATE = 2**61
# Model builders ask once an operation, and a new view takes microseconds.
_filled = lru_cache(typed=True)(np.broadcast_to)


@dataclass
class Column:
    """An attribute of `Instance`. While all its values are the default, it takes no room."""

    feature: str
    default: int
    low: int = 0
    high: int = 1
    per: Literal["operation", "job"] = "operation"
    #: Whether its values are ticks.
    is_time: bool = False
    name: str = field(init=False)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: Operations, owner: type) -> NDArray[Any]: ...
    def __get__(self, instance: Operations | None, owner: type) -> "Self | NDArray[Any]":
        return self if instance is None else _filled(self.default, self._count(instance))

    def is_set(self, instance: Operations) -> bool:
        return self.name in vars(instance)

    def store(self, instance: Operations, given: Iterable[Any] | None) -> None:
        """Check the values and give them to the instance. `None` stands for the default."""
        if given is None:
            return
        is_stated = None
        if not isinstance(given, np.ndarray) or given.dtype == object:
            given = list(given)
            is_stated = np.array([value is not None for value in given])
            given = [self.default if value is None else value for value in given]
        elif given.dtype == np.bool_:
            given = given.astype(np.int64)
        if isinstance(self.default, bool) and isinstance(given, list):
            given = [int(v) if isinstance(v, bool | np.bool_) else v for v in given]
        values, count = frozen_integers(given, self.name), self._count(instance)
        if values.shape != (count,):
            raise InputError(f"{self.name} has {values.size} entries for {count} {self.per}s")
        is_set = values != self.default
        # Only in an array may a number such as -1 stand for "none". In a list it is a mistake.
        is_stated = is_set if is_stated is None else is_stated
        for index in np.flatnonzero(is_stated & ((values < self.low) | (values > self.high)))[:1]:
            raise self._out_of_range(instance, int(index), values[index])
        if is_set.any():
            stored = is_set if isinstance(self.default, bool) else values
            stored.flags.writeable = False
            vars(instance)[self.name] = stored

    def _count(self, instance: Operations) -> int:
        return instance.job_count if self.per == "job" else instance.operation_count

    def _out_of_range(self, instance: Operations, index: int, value: int) -> InputError:
        cause = f"has {value} in {self.name}, outside {self.low:,} to {self.high:,}"
        if self.per == "job":
            return InputError(f"job {instance.job_labels[index]} {cause}")
        return instance.fault(index, cause)
