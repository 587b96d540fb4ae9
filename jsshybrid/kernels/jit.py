"""How kernels are compiled and cached."""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event

from jsshybrid.kernels.linking import ProgramCompiler, register_part
from jsshybrid.search import Search

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Without numba's runtime there is no reference counting of arrays, which can cost threefold.
# The price: a kernel can neither allocate nor return an array. Its caller hands it the work space.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_logger = logging.getLogger(__name__)


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls."""
    folder = _cache_folder()
    users_folder = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    # numba reads this setting once, as it decorates; the user's own code must not inherit it.
    numba.config.CACHE_DIR = folder or users_folder  # type: ignore[attr-defined]
    try:
        jit = numba.njit(nogil=True, cache=bool(folder), pipeline_class=ProgramCompiler, **_OPTIONS)
        dispatcher: Any = jit(function)
    finally:
        numba.config.CACHE_DIR = users_folder  # type: ignore[attr-defined]
    if folder:
        # numba loads its whole compiler before it looks in the cache: 0.3 s that a hit never needs.
        dispatcher._cache.load_overload = dispatcher._cache._load_overload
    return cast(_Function, dispatcher)


def inline(function: _Function) -> _Function:
    """Compile a function into the kernels that call it. From Python it runs as plain Python."""
    register_part(function, forceinline=True, **_OPTIONS)
    return function


def subroutine(function: _Function) -> _Function:
    """Like `inline`, but compiled once and called: for long functions off the hot path."""
    register_part(function, **_OPTIONS)
    return function


@cache
def _cache_folder() -> str | None:
    """A writable folder named after all kernel sources: numba misses edits in other files."""
    switches = [os.environ.get(name) for name in ("NUMBA_BOUNDSCHECK", "NUMBA_OPT")]
    digest = hashlib.sha256(f"{numba.__version__} {switches}".encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    root = os.environ.get("JSSHYBRID_CACHE") or platformdirs.user_cache_dir("jsshybrid")
    folder = Path(root, "kernels", digest.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)


class _ClockPauser(event.Listener):
    def __init__(self, search: Search) -> None:
        self._search = search
        self._announced = False

    def on_start(self, compilation: event.Event) -> None:
        self._search.pause_clock()
        if not self._announced:
            self._announced = True
            kept = "once" if _cache_folder() else "on every run, as no cache folder is writable"
            _logger.warning("Compiling kernels (%s); the time limit leaves this out.", kept)

    def on_end(self, compilation: event.Event) -> None:
        self._search.resume_clock()


@contextmanager
def compilation_off_the_clock(search: Search) -> Iterator[None]:
    """Announce any compilation, and stop the search's clock while it lasts."""
    with event.install_listener("numba:compile", _ClockPauser(search)):
        yield
