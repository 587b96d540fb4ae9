"""Public names that are imported on first use, so that the command line starts at once."""

import importlib
import pkgutil
from collections.abc import Callable, Collection, Mapping
from typing import Any


def lazy_names(
    package: str, homes: Mapping[str, str], modules: Collection[str] = ()
) -> Callable[[str], Any]:
    """A `__getattr__` for a package. Hide it from type checkers, or they accept any name.

    `homes` gives the module of ours that defines each name. `modules` are public submodules.
    """

    def look_up(name: str) -> Any:
        if name in modules:
            return importlib.import_module(f"{package}.{name}")
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return pkgutil.resolve_name(f"jsshybrid.{homes[name]}:{name}")

    return look_up
