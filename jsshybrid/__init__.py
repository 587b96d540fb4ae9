"""Job-shop, open-shop and partial-shop scheduling: fast heuristics with exact components."""

import logging
from typing import TYPE_CHECKING

from jsshybrid.lazy import lazy_names

if TYPE_CHECKING:
    from jsshybrid.bounding import Bounds as Bounds
    from jsshybrid.bounding import bound as bound
    from jsshybrid.checker import Violation as Violation
    from jsshybrid.errors import InputError as InputError
    from jsshybrid.errors import NoScheduleError as NoScheduleError
    from jsshybrid.errors import UnsupportedError as UnsupportedError
    from jsshybrid.instance import Instance as Instance
    from jsshybrid.instances import generate as generate
    from jsshybrid.instances import read as read
    from jsshybrid.instances import read_result as read_result
    from jsshybrid.instances import read_schedule as read_schedule
    from jsshybrid.instances import write as write
    from jsshybrid.reports.charts import gantt as gantt
    from jsshybrid.reports.saving import save as save
    from jsshybrid.result import Result as Result
    from jsshybrid.schedule import Schedule as Schedule
    from jsshybrid.solving import solve as solve
    from jsshybrid.supervisor import Progress as Progress
    from jsshybrid.timescale import TimeScale as TimeScale
    from jsshybrid.verification import Proof as Proof
    from jsshybrid.verification import Verification as Verification
    from jsshybrid.verification import verify as verify

__version__ = "1.0.0"

_HOMES = {
    "Bounds": "bounding",
    "InputError": "errors",
    "Instance": "instance",
    "NoScheduleError": "errors",
    "Progress": "supervisor",
    "Proof": "verification",
    "Result": "result",
    "Schedule": "schedule",
    "TimeScale": "timescale",
    "UnsupportedError": "errors",
    "Verification": "verification",
    "Violation": "checker",
    "bound": "bounding",
    "gantt": "reports.charts",
    "generate": "instances",
    "read": "instances",
    "save": "reports.saving",
    "read_result": "instances",
    "read_schedule": "instances",
    "solve": "solving",
    "verify": "verification",
    "write": "instances",
}
__all__ = list(_HOMES)

logging.getLogger(__name__).addHandler(logging.NullHandler())

__getattr__ = lazy_names(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
