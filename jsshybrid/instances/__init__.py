"""Shops and schedules in and out: readers, writers, generators and the benchmark catalogue."""

import importlib
from typing import TYPE_CHECKING, Any

from jsshybrid.instances.formats import FORMATS as FORMATS

if TYPE_CHECKING:
    from jsshybrid.instances.generators import generate as generate
    from jsshybrid.instances.generators import loosen as loosen
    from jsshybrid.instances.reading import read as read

# Imported on first use, so that the command line can list the formats without numpy.
_HOMES = {
    "generate": "generators",
    "loosen": "generators",
    "read": "reading",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
