"""How kernels are compiled."""
# mypy: allow-untyped-calls

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.registry import CPUDispatcher

from jsshybrid.errors import InputError
from jsshybrid.kernels.runtime.cache import KernelCache
from jsshybrid.kernels.runtime.first_run import before_compiling
from jsshybrid.kernels.runtime.linking import ProgramCompiler, register_part

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Without numba's runtime there is no reference counting of arrays, which can cost threefold.
# The price: a kernel can neither allocate nor return an array. Its caller hands it the work space.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class Kernel(CPUDispatcher):
    """numba's dispatcher, with our cache, and a say in what happens before it compiles."""

    def __init__(self, function: Callable[..., Any]) -> None:
        options = {"nopython": True, "nogil": True, "boundscheck": None, **_OPTIONS}
        super().__init__(function, targetoptions=options, pipeline_class=ProgramCompiler)
        self.cache = self._cache = KernelCache(function)

    def _compile_for_args(self, *arguments: Any, **_: Any) -> Any:
        """numba asks this at a call with new types, and then calls what it gets."""
        signature = tuple(map(self.typeof_pyval, arguments))
        if signature not in self.overloads and not self.cache.holds(signature):
            before_compiling()
        return self.compile(signature)


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return cast(_Function, lambda *_: require_compiler())
    return cast(_Function, Kernel(function))


def require_compiler() -> None:
    # On numpy's own arrays their unsigned indices would wrap round, and could give wrong answers.
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        raise InputError("jsshybrid's kernels only run compiled; unset NUMBA_DISABLE_JIT")


def inline(function: _Function) -> _Function:
    """Compile a function into the kernels that call it. From Python it runs as plain Python."""
    register_part(function, forceinline=True, **_OPTIONS)
    return function


def subroutine(function: _Function) -> _Function:
    """Like `inline`, but compiled once and called: for long functions off the hot path."""
    register_part(function, forceinline=False, **_OPTIONS)  # It would inherit its caller's.
    return function
