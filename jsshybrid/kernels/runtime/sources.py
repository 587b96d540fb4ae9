"""All that is compiled into a kernel, found by following the names that its code uses."""

import hashlib
import inspect
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

# Their versions are in the cache's key.
_LIBRARIES = ("numba", "numpy")


def ingredients(thing: Any, seen: set[int] | None = None) -> Iterator[object]:
    """Values whose text changes whenever the machine code of a function would."""
    seen = set() if seen is None else seen
    thing = inspect.unwrap(thing) if callable(thing) else thing
    if isinstance(thing, FunctionType):
        if id(thing) not in seen and thing.__module__.partition(".")[0] not in _LIBRARIES:
            seen.add(id(thing))
            yield thing.__qualname__, _file_digest(thing.__code__.co_filename)
            for used in _used_by(thing):
                yield from ingredients(used, seen)
    elif isinstance(thing, np.ndarray):
        yield thing.dtype.str, thing.shape, thing.tobytes()
    elif isinstance(thing, int | float | str | bytes | tuple | np.generic):
        yield thing
    elif isinstance(thing, type):
        yield thing.__name__, getattr(thing, "_fields", ())


def layout(kind: Any) -> object:
    """An argument's type. Its name alone does not tell the order of a named tuple's fields."""
    if not hasattr(kind, "instance_class"):
        return str(kind)
    return kind.instance_class.__name__, kind.fields, [layout(member) for member in kind.types]


def _used_by(function: FunctionType) -> Iterator[object]:
    codes = list(_codes(function.__code__))
    names = list(dict.fromkeys(name for code in codes for name in code.co_names))
    yield from (code.co_code for code in codes)
    yield from (value for code in codes for value in code.co_consts)
    yield from function.__defaults__ or ()
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    spaces, modules = [function.__globals__], set()
    for space in spaces:
        for value in (space[name] for name in names if name in space):
            if not isinstance(value, ModuleType):
                yield value
            elif value not in modules and value.__name__ not in _LIBRARIES:
                modules.add(value)
                spaces.append(vars(value))


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


@cache
def _file_digest(path: str) -> str:
    try:
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    except OSError:
        return ""  # Typed into an interpreter: its bytecode stands for it.
