"""The software and hardware that a run was made with."""

import contextlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from jsshybrid import __version__
from jsshybrid.engine.budget import usable_cores

_PACKAGES = ("numpy", "numba", "ortools", "pyomo", "highspy")


@cache
def versions() -> dict[str, str]:
    found = {"jsshybrid": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found


@cache
def hardware() -> dict[str, Any]:
    return {"processor": _processor(), "cores": usable_cores(), "system": platform.platform()}


def _processor() -> str:
    # On Linux, `platform` knows only the architecture.
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text(errors="replace").splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
