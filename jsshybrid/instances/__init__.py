"""Shops and schedules in and out: readers, writers, generators and the benchmark catalogue."""

from typing import TYPE_CHECKING

from jsshybrid.instances.formats import FORMATS as FORMATS
from jsshybrid.lazy import lazy_names

if TYPE_CHECKING:
    from jsshybrid.instances.generators import generate as generate
    from jsshybrid.instances.generators import loosen as loosen
    from jsshybrid.instances.matching import ScheduleMatch as ScheduleMatch
    from jsshybrid.instances.reading import read as read
    from jsshybrid.instances.routing import read_dataframe as read_dataframe
    from jsshybrid.instances.schedules import match_schedule as match_schedule
    from jsshybrid.instances.schedules import read_result as read_result
    from jsshybrid.instances.schedules import read_schedule as read_schedule
    from jsshybrid.instances.writing import dumps as dumps
    from jsshybrid.instances.writing import write as write
    from jsshybrid.instances.writing import write_schedule_table as write_schedule_table

_HOMES = {
    "ScheduleMatch": "matching",
    "dumps": "writing",
    "generate": "generators",
    "loosen": "generators",
    "match_schedule": "schedules",
    "read": "reading",
    "read_dataframe": "routing",
    "read_result": "schedules",
    "read_schedule": "schedules",
    "write": "writing",
    "write_schedule_table": "writing",
}

__getattr__ = lazy_names(__name__, _HOMES)
