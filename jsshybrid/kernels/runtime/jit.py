"""How kernels are compiled."""
# mypy: allow-untyped-calls

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.core.registry import CPUDispatcher

from jsshybrid.errors import InputError
from jsshybrid.kernels.runtime.cache import KernelCache
from jsshybrid.kernels.runtime.first_run import waiting
from jsshybrid.kernels.runtime.first_run.interpreter import Interpreter, NotInterpretedError
from jsshybrid.kernels.runtime.first_run.repertoire import Variant
from jsshybrid.kernels.runtime.linking import ProgramCompiler, register_part

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Without numba's runtime there is no reference counting of arrays, which can cost threefold.
# The price: a kernel can neither allocate nor return an array. Its caller hands it the work space.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class Kernel(CPUDispatcher):
    """numba's dispatcher, with a say in what happens while there is no machine code yet."""

    def __init__(self, function: Callable[..., Any], *, is_brief: bool) -> None:
        options = {"nopython": True, "nogil": True, "boundscheck": None, **_OPTIONS}
        super().__init__(function, targetoptions=options, pipeline_class=ProgramCompiler)
        self.cache = self._cache = KernelCache(function)
        self._interpreter = Interpreter(function) if is_brief else None

    def _compile_for_args(self, *arguments: Any, **_: Any) -> Any:
        """numba asks this at a call with new types, and then calls what it gets."""
        return partial(self._call_first, Variant(self, tuple(map(self.typeof_pyval, arguments))))

    def _call_first(self, variant: Variant, *arguments: Any) -> Any:
        if variant.is_ready:
            return self.compile(variant.signature)(*arguments)
        if self._interpreter is not None and waiting.allows_shortcuts():
            with suppress(NotInterpretedError):
                return self._interpreter(*arguments)
        waiting.wait_for(variant)
        return self.compile(variant.signature)(*arguments)


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls."""
    return _declare(function, is_brief=False)


def brief_kernel(function: _Function) -> _Function:
    """A kernel that makes about one pass over the shop, and that no overflow decides.

    Until it is compiled, a solve of a small shop runs its source instead.
    """
    return _declare(function, is_brief=True)


def _declare(function: _Function, *, is_brief: bool) -> _Function:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return cast(_Function, lambda *_: require_compiler())
    return cast(_Function, Kernel(function, is_brief=is_brief))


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
    register_part(function, **_OPTIONS)
    return function
