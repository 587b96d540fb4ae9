"""The array types of the kernels."""

from collections.abc import Callable
from typing import cast

import numpy as np
from numpy.typing import NDArray

#: Indices are unsigned, so that numba leaves out its fix-up for negative ones.
Indices = NDArray[np.uint32]
Times = NDArray[np.int64]
Counts = NDArray[np.int64]
Flags = NDArray[np.uint8]
RandomState = NDArray[np.uint64]

NEVER = 2**62

#: Casts for use in kernels. To the type checker, both give plain integers.
signed = cast(Callable[[int], int], np.int64)
unsigned = cast(Callable[[int], int], np.uint64)
