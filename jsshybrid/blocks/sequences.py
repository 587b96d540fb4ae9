"""`Schedule.from_sequences`."""

from collections.abc import Mapping, Sequence
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from jsshybrid.arrays import IntArray, Mask, frozen_integers
from jsshybrid.errors import InputError, SequenceError
from jsshybrid.kernels.blocks.sequences import follow_sequences
from jsshybrid.kernels.general.arrays import PlantArrays, new_plant_arrays
from jsshybrid.kernels.general.sequence import new_plan
from jsshybrid.kernels.runtime.heap import new_heaps
from jsshybrid.kernels.shop import JOB, MACHINE
from jsshybrid.problem.columns import NOT_FIXED
from jsshybrid.problem.features import SEQUENCED, require_taken
from jsshybrid.problem.instance import Instance, require_instance
from jsshybrid.problem.schedule import Schedule

Sequences = Sequence[ArrayLike] | Mapping[int, ArrayLike]

_SHOWN_OF_A_CYCLE = 8

_plants = WeakKeyDictionary[Instance, PlantArrays]()


def from_sequences(
    instance: Instance, sequences: Sequences, job_sequences: Sequences | None
) -> Schedule:
    require_instance(instance, "from_sequences")
    require_taken(instance.features, SEQUENCED, "a schedule from sequences")
    if (plant := _plants.get(instance)) is None:
        plant = _plants[instance] = new_plant_arrays(instance)
    plan, following = new_plan(plant), np.full((2, instance.operation_count), -1)

    listed, machines = _flattened(instance, sequences, instance.machine_count, "machine")
    plan.modes[:] = modes = _modes_of(instance, listed, machines)
    _link(following[MACHINE], listed, machines, instance.takes_machine[modes[listed]])
    if job_sequences is not None:
        listed, jobs = _flattened(instance, job_sequences, instance.job_count, "job")
        _refuse(instance, listed[instance.jobs[listed] != jobs], "is in another job's sequence")
        takes_turns = instance.is_unary[jobs] & (instance.modes.durations[modes[listed]] > 0)
        _link(following[JOB], listed, jobs, takes_turns)
        plant = plant._replace(operations=plant.operations.copy())

    awaited = np.bincount(following.ravel() + 1, minlength=len(modes) + 1)[1:]
    awaited += np.diff(plant.predecessors.offsets)
    if (stuck := follow_sequences(plant, plan, following, awaited, new_heaps([len(modes)]))) >= 0:
        _refuse(instance, np.array([stuck]), "finds no working time after those before it")
    if not plan.is_placed.all():
        raise _cycle(instance, following, plan.is_placed == 0)
    if Instance.fixed.is_set(instance):
        is_missed = (instance.fixed != NOT_FIXED) & (plan.starts != instance.fixed)
        _refuse(instance, np.flatnonzero(is_missed), "misses its fixed start")
    chosen = instance.modes.machines[modes] if instance.has_alternatives else None
    return Schedule(instance, plan.starts, chosen)


def _flattened(
    instance: Instance, sequences: Sequences, count: int, owner: str
) -> tuple[IntArray, IntArray]:
    """The operations that are listed, and in whose sequence each stands."""
    try:
        rows = dict(sequences.items() if isinstance(sequences, Mapping) else enumerate(sequences))
        lengths = [len(row) for row in rows.values()]  # type: ignore[arg-type]
        filled = [row for row, length in zip(rows.values(), lengths, strict=True) if length]
        joined: ArrayLike = np.concatenate(filled) if filled else []
    except (TypeError, ValueError):
        raise InputError(f"the sequences must be a list of operations for each {owner}") from None
    if not rows.keys() <= set(range(count)):
        raise InputError(f"the sequences must be those of the {owner}s 0 to {count - 1}")
    listed, last = frozen_integers(joined, "operations"), instance.operation_count - 1
    if listed.ndim != 1 or (len(listed) and not 0 <= listed.min() <= listed.max() <= last):
        raise InputError(f"operations must be indices from 0 to {last}, job by job")
    _refuse(
        instance, np.flatnonzero(np.bincount(listed) > 1), f"is twice in the {owner}s' sequences"
    )
    return listed, np.repeat(np.array(list(rows), np.int64), lengths)


def _modes_of(instance: Instance, listed: IntArray, machines: IntArray) -> IntArray:
    """What has no choice and takes no machine need not be listed."""
    modes, chosen = instance.modes, np.full(instance.operation_count, -1)
    chosen[listed] = machines
    if len(listed) < len(chosen):
        is_idle = (modes.counts == 1) & ~instance.takes_machine[modes.offsets[:-1]]
        chosen = np.where(is_idle & (chosen < 0), instance.machines, chosen)
        _refuse(instance, np.flatnonzero(chosen < 0), "is in no machine's sequence")
    found = np.flatnonzero(modes.machines == chosen[modes.operations])
    if len(found) < len(chosen):
        strays = np.setdiff1d(listed, modes.operations[found])
        _refuse(instance, strays, f"cannot run on {instance.machine_name(chosen[strays[0]])}")
    return found


def _link(following: IntArray, listed: IntArray, owners: IntArray, counts: Mask) -> None:
    listed, owners = listed[counts], owners[counts]
    following[listed[:-1]] = np.where(owners[:-1] == owners[1:], listed[1:], -1)


def _refuse(instance: Instance, operations: IntArray, fault: str) -> None:
    for operation in operations[:1].tolist():
        raise SequenceError(f"{instance.describe(operation)} {fault}", operation)


def _cycle(instance: Instance, following: IntArray, is_stuck: Mask) -> SequenceError:
    """Whatever is stuck waits for something else that is."""
    sides, befores = np.nonzero(following >= 0)
    arcs = np.concatenate((np.column_stack((befores, following[sides, befores])), instance.arcs))
    causes = {after: before for before, after in arcs[is_stuck[arcs[:, 0]]].tolist()}
    operation, seen = int(is_stuck.argmax()), dict[int, int]()
    while operation not in seen:
        seen[operation], operation = len(seen), causes[operation]
    cycle = list(seen)[seen[operation] :]
    names = [instance.describe(own) for own in cycle[:_SHOWN_OF_A_CYCLE]]
    names += ["..."] * (len(cycle) > _SHOWN_OF_A_CYCLE) + names[:1]
    cause = f"the sequences form a cycle: {names[0]} waits for {', that for '.join(names[1:])}"
    return SequenceError(cause, operation)
