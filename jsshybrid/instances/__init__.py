"""Where shops come from: the catalogue and the generators; and the public names of `io`."""

from typing import TYPE_CHECKING

from jsshybrid.io.formats import FORMATS as FORMATS
from jsshybrid.lazy import lazy_names

if TYPE_CHECKING:
    from jsshybrid.instances.generators import generate as generate
    from jsshybrid.instances.generators import loosen as loosen
    from jsshybrid.instances.lookup import read as read
    from jsshybrid.io.frames import read_dataframe as read_dataframe
    from jsshybrid.io.schedules.matching import ScheduleMatch as ScheduleMatch
    from jsshybrid.io.schedules.reading import match_schedule as match_schedule
    from jsshybrid.io.schedules.reading import read_result as read_result
    from jsshybrid.io.schedules.reading import read_schedule as read_schedule
    from jsshybrid.io.writing import dumps as dumps
    from jsshybrid.io.writing import write as write
    from jsshybrid.io.writing import write_schedule_table as write_schedule_table

_HOMES = {
    "ScheduleMatch": "io.schedules.matching",
    "dumps": "io.writing",
    "generate": "instances.generators",
    "loosen": "instances.generators",
    "match_schedule": "io.schedules.reading",
    "read": "instances.lookup",
    "read_dataframe": "io.frames",
    "read_result": "io.schedules.reading",
    "read_schedule": "io.schedules.reading",
    "write": "io.writing",
    "write_schedule_table": "io.writing",
}

__getattr__ = lazy_names(__name__, _HOMES)
