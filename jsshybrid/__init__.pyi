# The public names. Each is imported on first use, so that the command line starts at once.
from . import bench as bench
from . import builder as builder
from . import cluster as cluster
from . import instances as instances
from . import models as models
from .api.bound import Bounds as Bounds
from .api.bound import bound as bound
from .api.compilation import compile_kernels as compile_kernels
from .api.replan import replan as replan
from .api.schedules import read_result as read_result
from .api.schedules import read_schedule as read_schedule
from .api.solve import solve as solve
from .api.verify import Proof as Proof
from .api.verify import Verification as Verification
from .api.verify import verify as verify
from .builder import Plant as Plant
from .engine.supervision import Progress as Progress
from .errors import InputError as InputError
from .errors import NoScheduleError as NoScheduleError
from .errors import UnsupportedError as UnsupportedError
from .instances.generators import generate as generate
from .instances.lookup import read as read
from .io.writing import write as write
from .problem.calendars import Calendar as Calendar
from .problem.changeovers import SetupTable as SetupTable
from .problem.changes import Changes as Changes
from .problem.checker import Violation as Violation
from .problem.instance import Instance as Instance
from .problem.schedule import Schedule as Schedule
from .problem.timescale import TimeScale as TimeScale
from .reports.charts import gantt as gantt
from .reports.saving import save as save
from .result import Result as Result

__version__: str
