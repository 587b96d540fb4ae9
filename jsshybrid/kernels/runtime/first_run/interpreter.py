"""Runs a kernel's source as plain Python, where that is over before a compiler could begin.

numba widens whatever it reads from an array to 64 bits, whereas numpy would go on in the array's
own type, in which an unsigned index wraps round. So the source sees arrays of Python's numbers.
"""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jsshybrid.kernels.runtime.first_run.waiting import clock_stopped

# After this long in one kernel, compiling it would have been about as quick.
_ALLOWED_SECONDS = 1.0


class NotInterpretedError(Exception):
    """The call needs machine code. Its arguments are as they were."""


class Interpreter:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._seconds_left = _ALLOWED_SECONDS

    def __call__(self, *arguments: Any) -> Any:
        if self._seconds_left <= 0:
            raise NotInterpretedError
        arrays = list(_arrays_in(arguments))
        began, backups = time.thread_time(), [array.copy() for array in arrays]
        try:
            with clock_stopped(), np.errstate(all="raise"):
                return self._function(*map(_plain, arguments))
        except Exception as error:
            # An overflow, say, or an instruction that only the compiler knows.
            self._seconds_left = 0
            for array, backup in zip(arrays, backups, strict=True):
                if array.flags.writeable:
                    array[...] = backup
            raise NotInterpretedError from error
        finally:
            self._seconds_left -= time.thread_time() - began


def _arrays_in(value: object) -> Iterator[NDArray[Any]]:
    if isinstance(value, tuple):
        for member in value:
            yield from _arrays_in(member)
    elif isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, np.void):
        yield np.asarray(value)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return _Records(value) if value.dtype.names else _Numbers(value)
    if isinstance(value, np.void):
        return _Records(np.asarray(value).reshape(1))[0]
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_plain, value))
    return value


class _Numbers:
    def __init__(self, array: NDArray[Any]) -> None:
        self._array, self._is_flat = array, array.ndim == 1

    def __getitem__(self, index: Any) -> Any:
        if self._is_flat and type(index) is int:
            return self._array.item(index)
        return _plain(self._array[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        self._array[index] = value

    def __len__(self) -> int:
        return len(self._array)

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._array, name)


class _Records(_Numbers):
    def __init__(self, array: NDArray[Any]) -> None:
        super().__init__(array)
        fields = {name: _field(array[name]) for name in array.dtype.names or ()}
        self._record = type("Record", (_Place,), fields)

    def __getitem__(self, index: Any) -> Any:
        return _Records(self._array[index]) if type(index) is slice else self._record(index)


class _Place:
    def __init__(self, index: int) -> None:
        self._index = index


def _field(column: NDArray[Any]) -> property:
    return property(
        lambda record: column.item(record._index),
        lambda record, value: column.__setitem__(record._index, value),
    )
