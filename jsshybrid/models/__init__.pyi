from .cpsat.custom import CpSatModel as CpSatModel
from .mip.custom import MipModel as MipModel
from .one_machine import OneMachineResult as OneMachineResult
from .one_machine import solve_one_machine as solve_one_machine
