"""Changes to a plant that it remembers, for when its tables are read again or saved."""

import copy
from collections.abc import Callable
from dataclasses import replace

from jsshybrid.io.planner.originals import Edit
from jsshybrid.problem.instance import Instance


def edited(
    instance: Instance, apply: Callable[[Instance], Instance], model: str | None = None
) -> Instance:
    new, old = copy.copy(apply(instance)), instance.originals
    if old is not None and old.describe(instance):
        new.originals = replace(old, plant=new, edits=(*old.edits, Edit(apply, model)))
    return new
