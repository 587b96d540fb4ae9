"""Methods from outside: a function, FILE.py:FUNCTION, MODULE:FUNCTION, or a package's entry point.

Finding one runs its code. So `resolve_method` is for what the user names, and never for what a
stored file does.
"""

import hashlib
import importlib
import inspect
import io
import linecache
import pkgutil
import re
import sys
import threading
import tokenize
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeAlias

from jsshybrid import hooks
from jsshybrid.engine.methods import METHODS, Method
from jsshybrid.errors import InputError, UnsupportedError
from jsshybrid.problem.features import PLANT

if TYPE_CHECKING:
    from jsshybrid.engine.parameters import Parameters
    from jsshybrid.engine.search import Search

ENTRY_POINTS = "jsshybrid.methods"

MethodLike: TypeAlias = str | Callable[..., object] | Method
Function: TypeAlias = Callable[..., object]

# Its messages point to the user's line, after some fifty frames of its own.
_COMPILER = re.compile(r"[/\\](numba|kernels[/\\]runtime)[/\\]")
_loading = threading.RLock()
#: Those that we have added to the module path.
_folders: set[Path] = set()


@dataclass(frozen=True, kw_only=True)
class OwnMethod(Method):
    function: Function = field(repr=False)
    #: What the user has called it, if that was text.
    reference: str = ""
    #: Gives the function again in another process.
    loader: Callable[[], Function] = field(repr=False)

    def run(self, search: "Search", parameters: "Parameters") -> None:
        taken = inspect.signature(self.function).parameters
        values = {name: value for name, value in vars(parameters).items() if name in taken}
        hooks.call("run_own_method", partial(_call_theirs, self.function, **values), search)

    @cached_property
    def parameters(self) -> "type[Parameters]":
        from jsshybrid.engine.signatures import parameters_of

        return parameters_of(self.function, self.name)

    @property
    def statistics(self) -> dict[str, Any]:
        return {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _own_method, (self.loader, self.name, self.reference)


def resolve_method(given: MethodLike) -> Method:
    if isinstance(given, Method):
        return given
    if callable(given):
        return _own_method(partial(_itself, given))
    if not isinstance(given, str):
        raise InputError(f"a method is a name or a function, not {given!r}")
    if given in METHODS:
        return METHODS[given]
    if is_code(given):
        return _own_method(_loader(given), given.rpartition(":")[2], given)
    if given in (others := registered()):
        return _own_method(partial(_from_module, others[given]), given, given)
    raise InputError(
        f"unknown method {given!r}; choose from {', '.join([*METHODS, *others])}, "
        "or name one of your own as FILE.py:FUNCTION"
    )


def is_code(name: str) -> bool:
    """Whether it points to code, as opposed to a method that is installed."""
    return ":" in name or name.endswith(".py")


def registered() -> dict[str, str]:
    """MODULE:FUNCTION for each method that an installed package offers. None is imported."""
    from importlib import metadata

    points = sorted(metadata.entry_points(group=ENTRY_POINTS), key=lambda point: point.name)
    return {p.name: f"{p.module}:{p.attr}" for p in points if p.name not in METHODS}


def own_traceback(error: BaseException) -> str | None:
    """From the user's code on, if that has raised the error. A refusal of the shop is no error."""
    if isinstance(error, UnsupportedError):
        return None
    step = error.__traceback__
    while step is not None:
        name, step = step.tb_frame.f_code.co_name, step.tb_next
        if name == _call_theirs.__name__:
            told = traceback.TracebackException(type(error), error, step)
            told.stack[:] = [own for own in told.stack if not _COMPILER.search(own.filename)]
            return "".join(told.format())
    return None


def _call_theirs(function: Function, /, *arguments: object, **keywords: object) -> Any:
    return function(*arguments, **keywords)


def _itself(function: Function) -> Function:
    return function


def _own_method(loader: Callable[[], Function], name: str = "", reference: str = "") -> OwnMethod:
    inner = function = loader()
    while isinstance(inner, partial):
        inner = inner.func
    name = name or getattr(inner, "__name__", type(inner).__name__)
    if (
        inspect.isclass(inner)
        or inspect.isgeneratorfunction(inner)
        or inspect.iscoroutinefunction(inner)
    ):
        raise InputError(f"{name} must be a plain function, which calls search.offer(schedule)")
    return OwnMethod(
        name,
        (inspect.getdoc(inner) or "A method of your own.").partition("\n")[0],
        step="calls of search.running()",
        features=PLANT,
        function=function,
        reference=reference,
        loader=loader,
    )


def _loader(reference: str) -> Callable[[], Function]:
    place, _, name = reference.rpartition(":")
    if not place or not all(map(str.isidentifier, name.split("."))) or reference.endswith(".py"):
        raise InputError(f"name a method as FILE.py:FUNCTION or MODULE:FUNCTION, not {reference!r}")
    if not place.endswith(".py"):
        return partial(_from_module, reference)
    try:
        path = Path(place).expanduser().absolute()
        # Its text travels, so a cluster needs no copy, and an edit does not reach into a campaign.
        return partial(_from_file, str(path), path.read_bytes(), name)
    except OSError as error:
        raise InputError(error.strerror or "cannot be read", place) from None


def _from_module(reference: str) -> Function:
    place, _, name = reference.partition(":")
    top = place.partition(".")[0]
    if not all(map(str.isidentifier, place.split("."))):
        raise InputError(f"{place!r} is neither a module nor a file that ends with .py")
    if Path(f"{top}.py").is_file() or Path(top).is_dir():
        _search_too(Path.cwd())
    try:
        module = _call_theirs(importlib.import_module, place)
    except ModuleNotFoundError as error:
        if not f"{place}.".startswith(f"{error.name}."):
            raise
        raise InputError(f"there is no module {place}") from None
    return _function_in(module, name, place)


def _from_file(path: str, source: bytes, name: str) -> Function:
    """The file runs once for each content, as a module that can import its neighbours."""
    digest = hashlib.sha256(repr((path, source)).encode()).hexdigest()[:12]
    module = ModuleType(f"own_method_{digest}")
    with _loading:
        if sys.modules.setdefault(module.__name__, module) is module:
            module.__file__ = path
            _search_too(Path(path).parent)
            try:
                code = _call_theirs(compile, source, path, "exec")
                encoding, _ = tokenize.detect_encoding(io.BytesIO(source).readline)
                linecache.cache[path] = 0, None, source.decode(encoding).splitlines(True), path
                _call_theirs(exec, code, vars(module))
            except BaseException:
                del sys.modules[module.__name__]
                raise
        return _function_in(sys.modules[module.__name__], name, Path(path).name)


def _search_too(folder: Path) -> None:
    """After the libraries, so as to hide none. But before other methods' folders.

    Two versions of a method may each have their own helpers.py.
    """
    others = [other for other in _folders if other != folder and str(other) in sys.path]
    for name, module in list(sys.modules.items()) if others else ():
        file, top = getattr(module, "__file__", None) or "", name.partition(".")[0]
        for place in (top, f"{top}.py"):
            is_theirs = any(Path(file).is_relative_to(other / place) for other in others)
            if is_theirs and (folder / place).exists():
                del sys.modules[name]
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
        _folders.add(folder)
    for other in others:
        sys.path.append(sys.path.pop(sys.path.index(str(other))))


def _function_in(module: ModuleType, name: str, place: str) -> Function:
    try:
        function: Function = pkgutil.resolve_name(f"{module.__name__}:{name}")
    except (AttributeError, ValueError):
        own = [
            key
            for key, value in vars(module).items()
            if inspect.isfunction(value) and value.__module__ == module.__name__
        ]
        advice = f"; it has {', '.join(own)}" if own else ""
        raise InputError(f"there is no function {name}{advice}", place) from None
    if not callable(function):
        raise InputError(f"{name} is no function", place)
    return function
