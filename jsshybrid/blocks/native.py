"""What your own numba function can do with a graph. Each takes `Graph.arrays` first.

They are compiled into your function, and check no index but those of a move.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.core.errors import NumbaError

from jsshybrid.blocks.graph import Graph
from jsshybrid.errors import InputError
from jsshybrid.kernels.blocks.graph import (
    IMPOSSIBLE,
    GraphArrays,
    apply,
    can_apply,
    duration,
    estimate,
    head,
    job_predecessor,
    job_successor,
    list_moves,
    listed_move,
    machine_predecessor,
    machine_successor,
    makespan,
    on_path,
    operation_count,
    random_below,
    random_fraction,
    stopped,
    tail,
    trace_path,
    undo,
)
from jsshybrid.kernels.graph.neighbourhoods import N1, N5, N6, N7
from jsshybrid.kernels.runtime.jit import Kernel, require_compiler

__all__ = [
    "IMPOSSIBLE",
    "N1",
    "N5",
    "N6",
    "N7",
    "GraphArrays",
    "apply",
    "can_apply",
    "duration",
    "estimate",
    "head",
    "jit",
    "job_predecessor",
    "job_successor",
    "list_moves",
    "listed_move",
    "machine_predecessor",
    "machine_successor",
    "makespan",
    "on_path",
    "operation_count",
    "random_below",
    "random_fraction",
    "stopped",
    "tail",
    "trace_path",
    "undo",
]

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _OwnKernel(Kernel):
    def typeof_pyval(self, value: object) -> Any:
        if isinstance(value, Graph):
            raise InputError("a compiled function takes graph.arrays, and not the graph itself")
        return super().typeof_pyval(value)

    def compile(self, sig: Any) -> Any:
        try:
            return super().compile(sig)
        except NumbaError as error:
            if "returning of array" in str(error) or "NRT required" in str(error):
                error.add_note(
                    "Under native.jit no array can be made; pass it in, or use numba.njit."
                )
            raise

    def __reduce__(self) -> tuple[Any, ...]:
        """A script's functions reach other processes as pickles."""
        return jit, (self.py_func,)


def jit(function: _Function) -> _Function:
    """Compile a function as our own kernels are: kept on disk, and without the interpreter's lock.

    It can neither make nor return an array, so hand it its work space. `numba.njit` works too.
    """
    require_compiler()
    return cast(_Function, _OwnKernel(function))
