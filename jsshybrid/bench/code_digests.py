"""What a method of one's own computes, so that runs from before an edit are not taken for its.

It follows the names that the code uses, through the user's own modules. Comments, the layout and
the rest of a script do not count, nor do installed libraries, or files that the code opens.
"""

import hashlib
import inspect
import pickle
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

_INSTALLED = (
    *(Path(sysconfig.get_path(kind)) for kind in ("stdlib", "purelib", "platlib")),
    Path(__file__).parents[1],
)


def code_digest(function: Any, parameters: Mapping[str, Any]) -> str:
    home = str(getattr(getattr(function, "func", function), "__module__", "")).partition(".")[0]
    parts = _Walk(home).parts_of((function, sorted(parameters.items())))
    return hashlib.sha256(repr(list(parts)).encode()).hexdigest()


class _Walk:
    def __init__(self, home: str) -> None:
        #: The method's package is the user's own, even if it is installed.
        self._home = home
        self._seen: dict[int, object] = {}

    def parts_of(self, thing: Any) -> Iterator[object]:
        if isinstance(thing, int | float | str | bytes | None):
            yield thing
        elif isinstance(thing, set | frozenset):
            yield sorted(map(repr, thing))
        elif isinstance(thing, tuple) or id(thing) not in self._seen:
            self._seen[id(thing)] = thing
            yield "("
            for member in self._members(thing):
                yield from self.parts_of(member)
            yield ")"

    def _members(self, thing: Any) -> Iterator[object]:
        if isinstance(thing, tuple | list):
            yield from thing
        elif isinstance(thing, Mapping):
            yield from thing.items()
        elif isinstance(thing, CodeType):
            yield from (thing.co_code, thing.co_consts, thing.co_names)
        elif isinstance(thing, partial):
            yield from (thing.func, thing.args, thing.keywords)
        elif isinstance(thing, MethodType):
            yield from (thing.__func__, thing.__self__)
        elif isinstance(thing, property):
            yield thing.fget
        elif isinstance(thing, FunctionType) and self._is_own(thing.__globals__):
            yield from self._used_by(thing)
        elif callable(thing) and inspect.unwrap(thing) is not thing:
            yield inspect.unwrap(thing)
        elif isinstance(thing, type) and self._is_own_class(thing):
            yield thing.__bases__
            own = vars(thing).items()
            yield from (pair for pair in own if callable(pair[1]) or not pair[0].startswith("__"))
        elif isinstance(thing, type | FunctionType | ModuleType):
            yield thing.__name__
        elif self._is_own_class(type(thing)):
            yield from (type(thing), thing.__getstate__())
        else:
            yield type(thing).__name__
            with suppress(Exception):  # Such as a lock or an open file.
                yield hashlib.sha256(pickle.dumps(thing, protocol=5)).digest()

    def _used_by(self, function: FunctionType) -> Iterator[object]:
        yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # It is still empty.
                yield cell.cell_contents
        names, spaces = list(_names_in(function.__code__)), [function.__globals__]
        for space in spaces:
            for value in (space[name] for name in names if name in space and name[:2] != "__"):
                yield value
                is_own = isinstance(value, ModuleType) and self._is_own(vars(value))
                if is_own and not any(vars(value) is other for other in spaces):
                    spaces.append(vars(value))

    def _is_own_class(self, kind: type) -> bool:
        module = sys.modules.get(kind.__module__)
        return module is not None and self._is_own(vars(module))

    def _is_own(self, space: Mapping[str, Any]) -> bool:
        package, file = str(space.get("__name__")).partition(".")[0], space.get("__file__")
        if package in (self._home, "__main__"):
            return True
        return file is not None and not any(map(Path(file).is_relative_to, _INSTALLED))


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
