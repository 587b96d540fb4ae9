"""Changes to a plant that it remembers, for when its tables are read again."""

import copy
from dataclasses import replace

from jsshybrid.errors import InputError
from jsshybrid.io.planner.originals import Edit, Originals
from jsshybrid.io.schedules.refinement import refined
from jsshybrid.problem.fingerprints import fingerprint
from jsshybrid.problem.instance import Instance


def edited(instance: Instance, edit: Edit) -> Instance:
    new, old = copy.copy(edit(instance)), instance.originals
    if old is not None and describe(old, instance):
        new.originals = replace(old, plant=new, edits=(*old.edits, edit))
    return new


def describe(originals: Originals, instance: Instance) -> bool:
    """Whether they give this plant, but for its objective and the length of a tick."""
    plant = originals.plant
    if instance.modes is plant.modes:
        return True
    factor = max(instance.time_scale.ticks_per_unit // plant.time_scale.ticks_per_unit, 1)
    try:
        plant = refined(plant, factor).with_objective(instance.objective)
    except InputError:
        return False
    return fingerprint(plant) == fingerprint(instance)
