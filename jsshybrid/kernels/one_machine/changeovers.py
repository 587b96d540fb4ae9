"""Whether one machine with changeovers can meet all deadlines, by a search over its sequences."""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.runtime.jit import inline, kernel
from jsshybrid.kernels.runtime.types import Flags, Records, Times, new_records, unsigned

#: Sets of operations, and of their families, are the bits of one number.
MAX_OPERATIONS = 62

_MAX_MEMORY_BITS = 18
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Sequencing(NamedTuple):
    #: In order of deadline: head, duration, deadline and family; least, the shortest changeover
    #: to it, and entry, by how much that from another family is longer.
    operations: Records
    #: [family before, family]. The last row is for the first operation.
    changeovers: Times
    #: For each depth: done, a set; family and time, of the last of them; next, the one to try.
    path: Records
    #: done, family and time of some sequences that have led nowhere, hashed.
    failures: Records


def new_sequencing(operations: Records, changeovers: Times) -> Sequencing:
    state = dict.fromkeys(("done", "family", "time"), np.int64)
    path = new_records(len(operations) + 1, **state, next=np.int64)
    failures = new_records(1 << min(len(operations) + 2, _MAX_MEMORY_BITS), **state)
    return Sequencing(operations, changeovers, path, failures)


@kernel
def refute(problem: Sequencing, nodes: int, stop_flag: Flags) -> tuple[bool, int]:
    """Whether it is proved within so many nodes that no sequence does, and the nodes used."""
    operations, path, depth, used = problem.operations, problem.path, 0, 0
    for failure in problem.failures:
        failure.done = 0
    path[0].family, path[0].next = len(problem.changeovers) - 1, 0
    while 0 <= depth < len(operations) and used < nodes and not stop_flag[0]:
        node, index = path[depth], path[depth].next
        node.next += 1
        if index == len(operations):
            depth -= 1
        elif not node.done >> index & 1:
            own, done, used = operations[index], node.done | 1 << index, used + 1
            time = max(node.time + problem.changeovers[node.family, own.family], own.head)
            time += own.duration
            if time > own.deadline or _has_failed(problem.failures, done, own.family, time):
                continue
            if _may_fit(operations, done, own.family, time):
                depth += 1
                child = path[depth]
                child.done, child.family, child.time, child.next = done, own.family, time, 0
    return depth < 0, used


@inline
def _has_failed(failures: Records, done: int, family: int, time: int) -> bool:
    """If not, it is noted now: the search comes here again only once it has."""
    mixed = (unsigned(done) * _MIXER + unsigned(family)) * _MIXER >> unsigned(32)
    known = failures[mixed & unsigned(len(failures) - 1)]
    if known.done == done and known.family == family and known.time <= time:
        return True
    known.done, known.family, known.time = done, family, time
    return False


@inline
def _may_fit(operations: Records, done: int, family: int, time: int) -> bool:
    """By each deadline, the work that is due must be done, and each of its families entered."""
    entered = 1 << family
    for index, own in enumerate(operations):
        if not done >> index & 1:
            time += own.least + own.duration + (0 if entered >> own.family & 1 else own.entry)
            entered |= 1 << own.family
            if time > own.deadline:
                return False
    return True
