"""The tables that a plant was read from. A quote reads them again, and an export repeats them."""

from collections.abc import Callable
from dataclasses import dataclass

from jsshybrid.io.planner.assembly import Reading
from jsshybrid.io.planner.kinds import Tables
from jsshybrid.problem.instance import Instance

#: It goes by names and by the input's unit, so that it fits the tables with a further order too.
Edit = Callable[[Instance], Instance]


@dataclass(frozen=True, repr=False)
class Originals:
    tables: Tables
    is_alone: bool
    #: With what the user had ignored.
    settings: tuple[tuple[str, object], ...]
    reading: Reading
    #: What the tables give, after the `edits`.
    plant: Instance
    edits: tuple[Edit, ...] = ()
