"""From conditions that cannot all hold to a clause that is worth keeping.

The latest condition is replaced by its explanation, again and again, until only one is left from
the last level: the first unique implication point (Marques-Silva and Sakallah 1999). Back at the
level before, the clause rules that one out.
"""

from typing import NamedTuple

import numpy as np

from jsshybrid.kernels.prover.clauses import Store, add_clause, add_condition
from jsshybrid.kernels.prover.network import Network
from jsshybrid.kernels.prover.propagation import explain
from jsshybrid.kernels.prover.trail import CHOICE, CLAUSE, ROOT, Trail, cause_of
from jsshybrid.kernels.runtime.jit import inline, subroutine
from jsshybrid.kernels.runtime.types import (
    Indices,
    Record,
    Records,
    narrow,
    new_record,
    new_records,
    signed,
)

NO_CLAUSE = -1

_MAX_DEPTH = 30


class Analysis(NamedTuple):
    #: [entry]: whether it `is_open`, that is, in the clause so far, and the value `needed` of it.
    #: And for the conflict `judged`: values that the clause is known to imply, and not to imply.
    notes: Records
    #: The entries that took part, of which there are `counts.involved`.
    involved: Indices
    #: [level]: its open entries.
    open_at: Indices
    #: The entries of the clause, in the trail's order; and each variable's entry in it.
    members: Indices
    member_of: Indices
    frames: Records
    #: The entries that were explained: `counts.resolved` on the way back from the conflict, and
    #: then those that show members to be redundant.
    steps: Indices
    #: Also the `name` of the last clause, and the `stride` to the next.
    counts: Record


def new_analysis(trail: Trail) -> Analysis:
    time, index, capacity = trail.values.dtype, np.uint32, len(trail.entries)
    return Analysis(
        notes=new_records(
            capacity, judged=np.int64, needed=time, implied=time, doubted=time, is_open=np.uint8
        ),
        involved=np.zeros(capacity, index),
        open_at=np.zeros(len(trail.choices) + 1, index),
        members=np.zeros(len(trail.latest), index),
        member_of=np.zeros(len(trail.latest), index),
        frames=new_records(_MAX_DEPTH + 1, entry=index, bottom=index, needed=time),
        steps=np.zeros(2 * capacity, index),
        counts=new_record(
            conflicts=np.int64,
            name=np.int64,
            stride=np.int64,
            involved=index,
            resolved=index,
            steps=index,
        ),
    )


@subroutine
def learn(
    network: Network, trail: Trail, store: Store, analysis: Analysis, conflict: int
) -> tuple[int, int]:
    """Turn the conditions on the stack into a clause. Returns it, and the level where it applies.

    `NO_CLAUSE` means that they follow from no choice, so that there is no schedule. The entry
    `conflict` is always explained: a clause that only forbade twins to conflict would say nothing.
    """
    analysis.counts.conflicts += 1
    analysis.counts.involved = analysis.counts.resolved = analysis.counts.steps = 0
    index, still_open = signed(trail.now.size), _open_conditions(trail, analysis)
    while still_open:
        index -= 1
        entry, note = trail.entries[index], analysis.notes[index]
        if not note.is_open:
            continue
        if analysis.open_at[entry.level] == 1 and index != conflict:
            return _write_clause(network, trail, store, analysis)
        if entry.rule == CLAUSE:
            store.clauses[entry.first].used = analysis.counts.conflicts
        note.is_open = False
        analysis.open_at[entry.level] -= 1
        explain(network, trail, store, index, note.needed)
        _note_step(analysis, index)
        analysis.counts.resolved += 1
        still_open += _open_conditions(trail, analysis) - 1
    return NO_CLAUSE, 0


@inline
def _note_step(analysis: Analysis, index: int) -> None:
    analysis.steps[analysis.counts.steps] = index
    analysis.counts.steps += 1


@inline
def _open_conditions(trail: Trail, analysis: Analysis) -> int:
    """Move the conditions from the stack to their entries, and count the entries that are new."""
    before = analysis.counts.involved
    for condition in trail.conditions[: trail.now.conditions]:
        index = cause_of(trail, condition.variable, condition.value)
        if index == ROOT:
            continue
        note = analysis.notes[index]
        if not note.is_open:
            note.is_open, note.needed = True, condition.value
            analysis.involved[analysis.counts.involved] = index
            analysis.counts.involved += 1
            analysis.open_at[trail.entries[index].level] += 1
        note.needed = max(note.needed, condition.value)
    trail.now.conditions = 0
    return signed(analysis.counts.involved - before)


@inline
def _write_clause(
    network: Network, trail: Trail, store: Store, analysis: Analysis
) -> tuple[int, int]:
    members = analysis.members[: _list_members(trail, analysis)]
    kept = glue = level = 0
    for index in members[:-1]:
        if not _is_redundant(network, trail, store, analysis, index):
            members[kept] = index
            kept += 1
            glue += trail.entries[index].level > level
            level = signed(trail.entries[index].level)
    members[kept] = members[-1]

    size = 0
    for index in members[kept::-1]:
        size = add_condition(
            store, size, trail.entries[index].variable, analysis.notes[index].needed
        )
    for index in analysis.involved[: analysis.counts.involved]:
        entry = trail.entries[index]
        analysis.notes[index].is_open = False
        analysis.open_at[entry.level] = analysis.member_of[entry.variable] = 0
    counts = analysis.counts
    counts.name += counts.stride
    return signed(add_clause(network, store, size, glue, counts.conflicts, counts.name)), level


@inline
def _list_members(trail: Trail, analysis: Analysis) -> int:
    """Of a variable's open entries, the latest implies the others."""
    involved, members = analysis.involved[: analysis.counts.involved], analysis.members
    for index in involved:
        if analysis.notes[index].is_open:
            variable = trail.entries[index].variable
            analysis.member_of[variable] = max(analysis.member_of[variable], index)
    count = 0
    for index in involved:
        if analysis.member_of[trail.entries[index].variable] == index:
            place = count
            while place > 0 and members[place - 1] > index:
                members[place] = members[place - 1]
                place -= 1
            members[place] = index
            count += 1
    return count


@inline
def _is_redundant(
    network: Network, trail: Trail, store: Store, analysis: Analysis, member: int
) -> bool:
    """Whether explanations lead from a member back to earlier members alone (Sörensson 2009).

    Only earlier ones count, so that no two members are dropped for each other's sake.
    """
    now, frames = trail.now, analysis.frames
    index, needed, depth = member, analysis.notes[member].needed, 0
    while _may_follow(trail, analysis, index, needed) and depth < _MAX_DEPTH:
        frame = frames[depth]
        frame.entry, frame.needed, frame.bottom = index, needed, now.conditions
        depth += 1
        explain(network, trail, store, index, needed)
        index = narrow(ROOT)
        while index == ROOT:
            if now.conditions == frames[depth - 1].bottom:
                depth -= 1
                _verdicts(trail, analysis, frames[depth].entry).implied = frames[depth].needed
                _note_step(analysis, frames[depth].entry)
                if depth == 0:
                    return True
                continue
            now.conditions -= 1
            variable, needed = (
                trail.conditions[now.conditions].variable,
                trail.conditions[now.conditions].value,
            )
            cover = analysis.member_of[variable]
            if not ROOT < cover < member or analysis.notes[cover].needed < needed:
                index = narrow(cause_of(trail, variable, needed))
                if _verdicts(trail, analysis, index).implied >= needed:
                    index = narrow(ROOT)
    for frame in frames[:depth]:
        _verdicts(trail, analysis, frame.entry).doubted = frame.needed
    now.conditions = 0
    return False


@inline
def _may_follow(trail: Trail, analysis: Analysis, index: int, needed: int) -> bool:
    """An entry rests on its level's choice, so it can follow only from a member of that level."""
    entry = trail.entries[index]
    return bool(
        entry.rule != CHOICE
        and analysis.open_at[entry.level]
        and needed < _verdicts(trail, analysis, index).doubted
        and trail.now.conditions < len(trail.latest)
        and analysis.counts.steps + _MAX_DEPTH < len(analysis.steps)
    )


@inline
def _verdicts(trail: Trail, analysis: Analysis, index: int) -> Record:
    note, entry = analysis.notes[index], trail.entries[index]
    if note.judged != analysis.counts.conflicts:
        note.judged, note.implied, note.doubted = (
            analysis.counts.conflicts,
            entry.old,
            entry.new + 1,
        )
    return note
