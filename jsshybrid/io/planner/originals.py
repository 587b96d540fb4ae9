"""The tables that a plant was read from. A quote reads them again, and an export repeats them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from jsshybrid.errors import InputError
from jsshybrid.io.planner.assembly import Reading
from jsshybrid.io.planner.kinds import Tables
from jsshybrid.io.schedules.refinement import refined
from jsshybrid.problem.fingerprints import fingerprint
from jsshybrid.problem.instance import Instance


class Edit(NamedTuple):
    #: It goes by names and by the input's unit, so that it fits tables with a further order too.
    apply: Callable[[Instance], Instance]
    #: The machine or person after which it adds another.
    model: str | None = None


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
        """Whether they give this plant, but for its objective and the length of a tick."""
        plant = self.plant
        if instance.modes is plant.modes:
            return True
        factor = max(instance.time_scale.ticks_per_unit // plant.time_scale.ticks_per_unit, 1)
        try:
            plant = refined(plant, factor).with_objective(instance.objective)
        except InputError:
            return False
        return fingerprint(plant) == fingerprint(instance)
