"""How kernels are compiled."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn, TypeVar, cast

import numba
from numba.core import event

from jsshybrid.engine.search import Search
from jsshybrid.errors import InputError
from jsshybrid.kernels.runtime.cache import KernelCache, cache_folder
from jsshybrid.kernels.runtime.linking import ProgramCompiler, register_part

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Without numba's runtime there is no reference counting of arrays, which can cost threefold.
# The price: a kernel can neither allocate nor return an array. Its caller hands it the work space.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_logger = logging.getLogger(__name__)


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return cast(_Function, _refuse_to_interpret)
    dispatcher: Any = numba.njit(nogil=True, pipeline_class=ProgramCompiler, **_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return cast(_Function, dispatcher)


def _refuse_to_interpret(*_: object) -> NoReturn:
    # In plain Python their unsigned indices would wrap round, and could give wrong answers.
    raise InputError("jsshybrid's kernels only run compiled; unset NUMBA_DISABLE_JIT")


def inline(function: _Function) -> _Function:
    """Compile a function into the kernels that call it. From Python it runs as plain Python."""
    register_part(function, forceinline=True, **_OPTIONS)
    return function


def subroutine(function: _Function) -> _Function:
    """Like `inline`, but compiled once and called: for long functions off the hot path."""
    register_part(function, **_OPTIONS)
    return function


class _ClockPauser(event.Listener):
    def __init__(self, search: Search, announce: bool) -> None:
        self._search = search
        self._announced = not announce

    def on_start(self, compilation: event.Event) -> None:
        self._search.pause_clock()
        if not self._announced:
            self._announced = True
            kept = "once" if cache_folder() else "on every run, as no cache folder is writable"
            _logger.warning("Compiling kernels (%s); the time limit leaves this out.", kept)

    def on_end(self, compilation: event.Event) -> None:
        self._search.resume_clock()


@contextmanager
def compilation_off_the_clock(search: Search, *, announce: bool = True) -> Iterator[None]:
    """Announce any compilation, and stop the search's clock while it lasts."""
    with event.install_listener("numba:compile", _ClockPauser(search, announce)):
        yield
