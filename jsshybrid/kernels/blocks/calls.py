"""Calls from Python that are too frequent for numba's usual way."""

from collections.abc import Callable
from functools import partial
from typing import Any


def bound_to(kernel: Any, first: object, integers: int) -> Callable[..., int]:
    """A kernel with its first argument given, which then takes so many whole numbers.

    numba works out the arguments' types at every call, which takes five times as long as the rest
    of a short one. Here it does so once.
    """
    return partial(kernel._compile_for_args(first, *[0] * integers), first)
