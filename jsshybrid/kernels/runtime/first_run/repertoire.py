"""Which kernels there are, for which types, and which of them a solve is going to need.

Types are otherwise known only at the call. `scripts/record_kernels.py` writes them to
`repertoire.json` from rehearsals of every method. Where that is out of date, only time is lost.
"""
# mypy: allow-untyped-calls

import json
import math
import pkgutil
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numba import from_dtype, types

from jsshybrid.instance import Instance
from jsshybrid.kernels.runtime.row_speed import rows_speedup
from jsshybrid.kernels.runtime.sources import ingredients

PATH = Path(__file__).with_suffix(".json")


class Variant(NamedTuple):
    """A kernel for one list of argument types."""

    kernel: Any
    signature: tuple[Any, ...]

    @property
    def name(self) -> str:
        return name_of(self.kernel.py_func)

    @property
    def is_cached(self) -> bool:
        return bool(self.kernel.cache.holds(self.signature))

    @property
    def is_ready(self) -> bool:
        return self.signature in self.kernel.overloads or self.is_cached

    @property
    def bulk(self) -> int:
        """Grows with the time that it takes to compile."""
        return sum(1 for _ in ingredients(self.kernel.py_func))

    def store(self) -> None:
        """Put it in the cache by this process's own means, unless it is there."""
        if not self.is_cached:
            self.kernel.compile(self.signature)
            self.kernel.cache.save_overload(self.signature, self.kernel.overloads[self.signature])


def name_of(thing: Any) -> str:
    return f"{thing.__module__}:{thing.__qualname__}"


def all_variants() -> list[Variant]:
    return _variants(_recorded()["variants"])


def companions(variant: Variant, method: str, instance: Instance) -> list[Variant]:
    """What the method used beside this variant, in the rehearsal that is most like this solve."""
    in_rows = rows_speedup(instance.machine_count) > 1

    def distance(rehearsal: dict[str, Any]) -> tuple[float, bool]:
        by_size = abs(math.log(rehearsal["operations"] / instance.operation_count))
        by_features = len(instance.features.symmetric_difference(rehearsal["features"]))
        return by_features + by_size, rehearsal.get("in_rows", False) != in_rows

    keys = {
        key
        for key, (name, *_) in _recorded()["variants"].items()
        if name == variant.name and _variants([key]) == [variant]
    }
    alike = [
        rehearsal
        for rehearsal in _recorded()["rehearsals"].values()
        if rehearsal["method"] == method and keys.intersection(rehearsal["variants"])
    ]
    return _variants(min(alike, key=distance)["variants"]) if alike else []


@cache
def _recorded() -> dict[str, dict[str, Any]]:
    with suppress(OSError):
        return dict(json.loads(PATH.read_bytes()))
    return {"types": {}, "variants": {}, "rehearsals": {}}


def _variants(keys: Iterable[str]) -> list[Variant]:
    found = []
    for name, *kinds in map(_recorded()["variants"].__getitem__, keys):
        with suppress(ImportError, AttributeError):  # renamed since it was recorded
            found.append(Variant(pkgutil.resolve_name(name), tuple(map(_type, kinds))))
    return found


@cache
def _type(key: str) -> Any:
    match _recorded()["types"].get(key):
        case ["array", item, dimensions, layout, is_mutable]:
            return types.Array(_type(item), dimensions, layout, readonly=not is_mutable)
        case ["record", fields, is_aligned]:
            formats = [(name, _type(kind).name) for name, kind in fields.items()]
            return from_dtype(np.dtype(formats, align=is_aligned))
        case ["tuple", name, *members]:
            named = None if name is None else pkgutil.resolve_name(name)
            return types.BaseTuple.from_types([_type(member) for member in members], named)
        case _:
            return from_dtype(np.dtype(key))
