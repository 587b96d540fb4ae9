"""Scheduling of job shops, open shops and whole plants: fast heuristics with exact components."""

import logging
from typing import TYPE_CHECKING

from jsshybrid import hooks
from jsshybrid.lazy import lazy_names

if TYPE_CHECKING:
    from jsshybrid import bench as bench
    from jsshybrid import builder as builder
    from jsshybrid import cluster as cluster
    from jsshybrid import instances as instances
    from jsshybrid import models as models
    from jsshybrid.api.bound import Bounds as Bounds
    from jsshybrid.api.bound import bound as bound
    from jsshybrid.api.compilation import compile_kernels as compile_kernels
    from jsshybrid.api.replan import replan as replan
    from jsshybrid.api.schedules import read_result as read_result
    from jsshybrid.api.schedules import read_schedule as read_schedule
    from jsshybrid.api.solve import solve as solve
    from jsshybrid.api.verify import Proof as Proof
    from jsshybrid.api.verify import Verification as Verification
    from jsshybrid.api.verify import verify as verify
    from jsshybrid.builder import Plant as Plant
    from jsshybrid.engine.supervision import Progress as Progress
    from jsshybrid.errors import InputError as InputError
    from jsshybrid.errors import NoScheduleError as NoScheduleError
    from jsshybrid.errors import UnsupportedError as UnsupportedError
    from jsshybrid.instances.generators import generate as generate
    from jsshybrid.instances.lookup import read as read
    from jsshybrid.io.writing import write as write
    from jsshybrid.problem.calendars import Calendar as Calendar
    from jsshybrid.problem.changeovers import SetupTable as SetupTable
    from jsshybrid.problem.changes import Changes as Changes
    from jsshybrid.problem.checker import Violation as Violation
    from jsshybrid.problem.instance import Instance as Instance
    from jsshybrid.problem.schedule import Schedule as Schedule
    from jsshybrid.problem.timescale import TimeScale as TimeScale
    from jsshybrid.reports.charts import gantt as gantt
    from jsshybrid.reports.saving import save as save
    from jsshybrid.result import Result as Result

__version__ = "1.2.0.dev0"

_HOMES = {
    "Bounds": "api.bound",
    "Calendar": "problem.calendars",
    "Changes": "problem.changes",
    "InputError": "errors",
    "Instance": "problem.instance",
    "NoScheduleError": "errors",
    "Plant": "builder",
    "Progress": "engine.supervision",
    "Proof": "api.verify",
    "Result": "result",
    "Schedule": "problem.schedule",
    "SetupTable": "problem.changeovers",
    "TimeScale": "problem.timescale",
    "UnsupportedError": "errors",
    "Verification": "api.verify",
    "Violation": "problem.checker",
    "bound": "api.bound",
    "compile_kernels": "api.compilation",
    "gantt": "reports.charts",
    "generate": "instances.generators",
    "read": "instances.lookup",
    "read_result": "api.schedules",
    "read_schedule": "api.schedules",
    "replan": "api.replan",
    "save": "reports.saving",
    "solve": "api.solve",
    "verify": "api.verify",
    "write": "io.writing",
}
_MODULES = ("bench", "builder", "cluster", "instances", "models")
__all__ = list(_HOMES)

logging.getLogger(__name__).addHandler(logging.NullHandler())
hooks.provide("read_dataframe", "jsshybrid.io.frames:read_dataframe")
hooks.provide("notebook_html", "jsshybrid.reports.page:notebook_html")
hooks.provide("write_output", "jsshybrid.io.outputs.guard:write_output")

if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _HOMES, _MODULES)


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]
