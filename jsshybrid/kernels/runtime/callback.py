"""Calling Python from inside a kernel, by the address of a C function."""

import ctypes
from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import int64
from numba.extending import intrinsic

#: Wraps a Python function of two integers that returns one. ctypes takes the GIL for it.
Callback = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)


def address_of(callback: Any) -> int:
    """Valid for as long as the `Callback` lives."""
    return ctypes.cast(callback, ctypes.c_void_p).value or 0


def _call(typing_context: Any, address: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        pointer = ir.FunctionType(word, [word, word]).as_pointer()
        return builder.call(builder.inttoptr(arguments[0], pointer), arguments[1:])

    return int64(int64, int64, int64), generate


#: `call_back(address, first, second)`. The address is a plain integer, so the kernel can be cached.
call_back = cast(Callable[[int, int, int], int], intrinsic(_call))
