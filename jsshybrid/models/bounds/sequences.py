"""The bound `one-machine` of a plant: the best sequence of one machine, with its changeovers."""

import numpy as np

from jsshybrid.arrays import IntArray, groups_of
from jsshybrid.kernels.one_machine.changeovers import MAX_OPERATIONS, new_sequencing, refute
from jsshybrid.kernels.runtime.types import NEVER, Flags, records_of
from jsshybrid.models.bounds.longest import due_tails
from jsshybrid.models.bounds.regular import regular_relaxation
from jsshybrid.models.bounds.relaxation import Relaxation
from jsshybrid.problem.changeovers import AT_START
from jsshybrid.problem.features import MAKESPAN, MAX_TARDINESS
from jsshybrid.problem.instance import Instance

NODES_PER_SECOND = 2e7
# One question may take this share of the nodes that are left, and counts as at least so many.
_SHARE, _LEAST_NODES = 0.25, 2000


def has_sequences(instance: Instance) -> bool:
    return bool(instance.changeovers) and instance.objective in (MAKESPAN, MAX_TARDINESS)


def sequence_bound(instance: Instance, bound: int, nodes: int, stop_flag: Flags) -> int:
    """Raise a bound on the objective, by refuting values for one machine after the other."""
    plant = Relaxation(relaxed := regular_relaxation(instance))
    if not plant.may_fit:
        return bound
    tails, offset = plant.tails, 0
    if instance.objective == MAX_TARDINESS:
        tails, offset = due_tails(plant)
    modes = np.flatnonzero(relaxed.takes_machine)
    on_each = groups_of(relaxed.modes.machines[modes])
    for machine, places in sorted(on_each, key=lambda each: -relaxed.machine_loads[each[0]]):
        users = modes[places]
        is_bound = relaxed.modes.counts[relaxed.modes.operations[users]] == 1
        own = relaxed.modes.operations[users[is_bound]]
        if nodes <= 0 or not (1 < len(own) <= MAX_OPERATIONS and relaxed.changeovers.on(machine)):
            continue
        own = own[np.argsort(-tails[own], kind="stable")]
        families, times = _changeovers(relaxed, machine, own, users[~is_bound])
        # Everything is in the machine's working time.
        hours = relaxed.working_times[relaxed.calendar_of[machine]]
        others = np.where(np.eye(*times[:-1].shape, dtype=np.bool_), times.max(), times[:-1])
        least = times[:-1].min(axis=0)
        operations = records_of(
            head=hours.work_before(plant.heads[own]),
            duration=relaxed.durations[own],
            deadline=np.zeros_like(own),
            family=families,
            least=least[families],
            entry=(others.min(axis=0) - least)[families],
        )
        problem = new_sequencing(operations, times)
        # Steps double until a value is not refuted, and are then halved.
        step, growth = 1, 2
        while step and nodes > 0 and bound + step <= instance.horizon:
            operations["deadline"] = hours.work_before(bound + step - 1 + offset - tails[own])
            is_refuted, used = refute(problem, int(_SHARE * nodes), stop_flag)
            nodes -= max(used, _LEAST_NODES)
            bound, growth = (bound + step, growth) if is_refuted else (bound, 0)
            step = growth * step or step // 2
    return bound


def _changeovers(
    instance: Instance, machine: int, own: IntArray, guests: IntArray
) -> tuple[IntArray, IntArray]:
    """A number for each operation's family, and the least times from one to the next.

    Any of the modes in `guests` may run between two. Families with the same times are one.
    """
    table, families = instance.changeovers.on(machine), instance.changeovers.families
    assert table is not None
    before = np.append(families[own], AT_START)[:, None]
    visiting = families[instance.modes.operations[guests]]
    there = table.between(before, visiting) + instance.modes.durations[guests]
    back = table.between(visiting[:, None], families[own])
    detours = there.min(axis=1, initial=NEVER // 2)[:, None] + back.min(axis=0, initial=NEVER // 2)
    times = np.minimum(table.between(before, families[own]), detours)
    alike = np.hstack((times[:-1], times.T))
    _, examples, numbers = np.unique(alike, axis=0, return_index=True, return_inverse=True)
    return numbers.ravel(), np.ascontiguousarray(times[np.append(examples, -1)][:, examples])
