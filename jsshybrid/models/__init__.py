"""The exact components: one-machine solvers, CP-SAT, the disjunctive MIP and lower bounds."""

from typing import TYPE_CHECKING

from jsshybrid.lazy import lazy_names

if TYPE_CHECKING:
    from jsshybrid.models.cpsat.custom import CpSatModel as CpSatModel
    from jsshybrid.models.mip.custom import MipModel as MipModel
    from jsshybrid.models.one_machine import OneMachineResult as OneMachineResult
    from jsshybrid.models.one_machine import solve_one_machine as solve_one_machine

_HOMES = {
    "CpSatModel": "models.cpsat.custom",
    "MipModel": "models.mip.custom",
    "OneMachineResult": "models.one_machine",
    "solve_one_machine": "models.one_machine",
}
__all__ = list(_HOMES)

if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _HOMES)
