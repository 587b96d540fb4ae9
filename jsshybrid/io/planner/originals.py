"""The tables that a plant was read from. A quote reads them again, and an export repeats them."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace

from jsshybrid.errors import InputError
from jsshybrid.io.planner.assembly import Reading
from jsshybrid.io.planner.kinds import Tables
from jsshybrid.io.schedules.refinement import refined
from jsshybrid.problem.fingerprints import fingerprint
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

    def describe(self, instance: Instance) -> bool:
        """Whether it is that plant, but for its objective and the length of a tick."""
        plant = self.plant
        if instance.modes is plant.modes:
            return True
        factor = max(instance.time_scale.ticks_per_unit // plant.time_scale.ticks_per_unit, 1)
        try:
            plant = refined(plant, factor).with_objective(instance.objective)
        except InputError:
            return False
        return fingerprint(plant) == fingerprint(instance)


def edited(instance: Instance, edit: Edit) -> Instance:
    """The plant after an edit, which it remembers for when its tables are read again."""
    new, old = copy.copy(edit(instance)), instance.originals
    if old is not None and old.describe(instance):
        new.originals = replace(old, plant=new, edits=(*old.edits, edit))
    return new
