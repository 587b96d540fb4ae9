"""Modules that an earlier release had elsewhere, and that its manual or its pickles name."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "jsshybrid.bench.runs": "jsshybrid.bench.records",
    "jsshybrid.bounding": "jsshybrid.api.bound",
    "jsshybrid.instances.matching": "jsshybrid.io.schedules.matching",
    "jsshybrid.methods": "jsshybrid.engine.methods",
    "jsshybrid.models.mip_model": "jsshybrid.models.mip.custom",
    "jsshybrid.parameters": "jsshybrid.engine.parameters",
    "jsshybrid.search": "jsshybrid.engine.search",
    "jsshybrid.supervisor": "jsshybrid.engine.supervision",
    "jsshybrid.verification": "jsshybrid.api.verify",
}


class OldPaths:
    """An entry for `sys.meta_path`, by which an old path gives the very same module as the new."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """The usual empty module, which `exec_module` replaces."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])
