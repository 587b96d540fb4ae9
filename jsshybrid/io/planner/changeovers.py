"""The time between two families on a machine, from rows that may each cover many pairs."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.io.planner.machines import Park
from jsshybrid.io.planner.names import Faults, Names
from jsshybrid.io.planner.timeline import Timeline
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.io.tables.vocabulary import is_word

#: From and to. An empty name is any other family.
Pair = tuple[str, str]
Rules = dict[Pair, Rational]


class Changeovers(NamedTuple):
    machines: list[str]
    rules: Rules

    def matrix(self, families: Sequence[str], ticks: Callable[[Rational], int]) -> IntArray:
        """A row that names more families wins. Of `white to any` and `any to black`, the longer."""
        index = {family: number for number, family in enumerate(families)}
        leaving, entering = np.full((2, len(families)), -1)
        named = {}
        for (before, after), time in self.rules.items():
            if before in index and after in index:
                named[index[before], index[after]] = ticks(time)
            elif before in index and not after:
                leaving[index[before]] = ticks(time)
            elif after in index and not before:
                entering[index[after]] = ticks(time)
        times: IntArray = np.maximum.outer(leaving, entering)
        times[times < 0] = ticks(self.rules.get(("", ""), 0))
        np.fill_diagonal(times, 0)
        for cell, tick in named.items():
            times[cell] = tick
        return times


def read_changeovers(
    table: Table, park: Park, families: Names, timeline: Timeline, faults: Faults
) -> list[Changeovers]:
    """One entry for the machines that have the same rules."""
    scopes, times = park.scopes(table, faults), timeline.spans(table, "time")
    named = [bool(cell) for cell in table.labels("machine", required=False)]
    if named[0] and not all(named) and not table.has("group"):
        table.notice(named.index(False), "a row without a machine holds for all machines")
    befores, afters = (_families(table, role, families, faults) for role in ("from", "to"))
    # For each machine and pair, how broad the best row's machine is, and that row.
    best: dict[str, dict[Pair, tuple[float, int]]] = {name: {} for name in park.machines.all}
    clashes: dict[tuple[str, Pair, float], tuple[int, int]] = {}
    for row, scope in enumerate(scopes):
        if times[row] is None:
            faults.add(table, row, "the time is empty")
        for pair in ((before, after) for before in befores[row] for after in afters[row]):
            for machine, breadth in scope.items():
                other_breadth, other = best[machine].setdefault(pair, (breadth, row))
                if breadth < other_breadth:
                    best[machine][pair] = breadth, row
                elif breadth == other_breadth and times[other] != times[row]:
                    clashes[machine, pair, breadth] = row, other
    standing = {
        rows: (m, p) for (m, p, breadth), rows in clashes.items() if best[m][p][0] == breadth
    }
    for (row, other), (machine, pair) in standing.items():
        change = " to ".join(repr(family) if family else "any other" for family in pair)
        faults.add(table, row, f"{table.where(other)} has another time for {change} on {machine!r}")
    shared: dict[frozenset[tuple[Pair, Rational]], list[str]] = {}
    for machine, rows in best.items():
        rules = frozenset((pair, times[row] or 0) for pair, (_, row) in rows.items())
        shared.setdefault(rules, []).append(machine)
    return [Changeovers(machines, dict(rules)) for rules, machines in shared.items() if rules]


def _families(table: Table, role: str, families: Names, faults: Faults) -> list[list[str]]:
    """The families that each cell lists, or the empty name for any other."""
    return [
        [""]
        if not text or (text not in families and (text == "*" or is_word(text, "all")))
        else faults.resolve_list(table, row, text, families)
        for row, text in enumerate(table.labels(role, required=False))
    ]
