"""The exact components: one-machine solvers, CP-SAT, the disjunctive MIP and lower bounds."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jsshybrid.models.cpsat_model import CpSatModel as CpSatModel
    from jsshybrid.models.mip_model import MipModel as MipModel
    from jsshybrid.models.one_machine import OneMachineResult as OneMachineResult
    from jsshybrid.models.one_machine import solve_one_machine as solve_one_machine

# Each public name is imported on first use, since every solver is slow to load.
_HOMES = {
    "CpSatModel": "cpsat_model",
    "MipModel": "mip_model",
    "OneMachineResult": "one_machine",
    "solve_one_machine": "one_machine",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
