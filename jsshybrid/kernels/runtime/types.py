"""The array types of the kernels."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

#: Indices are unsigned, so that numba leaves out its fix-up for negative ones.
Indices = NDArray[np.uint32]
Times = NDArray[np.int64]
Counts = NDArray[np.int64]
Flags = NDArray[np.uint8]
RandomState = NDArray[np.uint64]
#: An array whose items have named fields, and one such item.
Records = NDArray[Any]
Record = Any

NEVER = 2**62

#: Casts for use in kernels. To the type checker, they give plain integers.
signed = cast(Callable[[int], int], np.int64)
unsigned = cast(Callable[[int], int], np.uint64)
narrow = cast(Callable[[int], int], np.uint32)
short = cast(Callable[[int], int], np.int32)
#: Likewise, to a float of single precision.
single = cast(Callable[[float], float], np.float32)


def new_records(count: int, /, **fields: DTypeLike) -> Records:
    return np.zeros(count, np.dtype(list(fields.items()), align=True))


def new_record(**fields: DTypeLike) -> Record:
    """Named numbers that a kernel can change, and Python can read."""
    return new_records(1, **fields).view(np.recarray)[0]


def records_of(**columns: ArrayLike) -> Records:
    """Columns of one length, laid out so that a row's fields share a cache line."""
    arrays = {name: np.asarray(column) for name, column in columns.items()}
    count = len(next(iter(arrays.values())))
    records = new_records(count, **{name: array.dtype for name, array in arrays.items()})
    for name, array in arrays.items():
        records[name] = array
    return records
