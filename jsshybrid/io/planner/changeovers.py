"""The time between two families on a machine, from rows that may each cover many pairs."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.io.planner.machines import EVERY_MACHINE, Park
from jsshybrid.io.planner.names import Names
from jsshybrid.io.planner.orders import Book
from jsshybrid.io.planner.steps import Steps
from jsshybrid.io.planner.timeline import Timeline
from jsshybrid.io.tables.alternatives import known_parts
from jsshybrid.io.tables.headers import terms_in
from jsshybrid.io.tables.spellings import ask_about_slip, ask_about_twins, nearest, one_spelling
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.io.tables.vocabulary import is_word

#: From and to. An empty name is any other family.
Pair = tuple[str, str]
Rules = dict[Pair, Rational]

_BLANK = "(blank)"


class Changeovers(NamedTuple):
    machines: list[str]
    rules: Rules
    #: The machines that some row names, alone or in their group.
    named: set[str]
    #: Where setups count as changeovers: each family's, and the family by which the rules know it.
    setups: dict[str, Rational] | None = None
    stated: dict[str, str] | None = None

    @property
    def times(self) -> list[Rational]:
        return [*self.rules.values(), *(self.setups or {}).values()]

    def table(
        self, families: Sequence[str], ticks: Callable[[Rational], int]
    ) -> tuple[IntArray, IntArray]:
        """The times between these families, and those before a machine's first."""
        setups = np.array([ticks((self.setups or {}).get(own, 0)) for own in families], np.int64)
        if self.stated is None:
            return self._matrix(families, ticks), setups
        stated, places = np.unique([self.stated[own] for own in families], return_inverse=True)
        times = self._matrix(stated.tolist(), ticks) * np.outer(stated != "", stated != "")
        return times[np.ix_(places, places)] + setups * ~np.eye(len(setups), dtype=np.bool_), setups

    def _matrix(self, families: Sequence[str], ticks: Callable[[Rational], int]) -> IntArray:
        """A row that names more families wins. Of `white to any` and `any to black`, the longer."""
        index = {family: number for number, family in enumerate(families)}
        leaving, entering = np.full((2, len(families)), -1)
        named = {}
        index.pop("", None)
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


def read_families(book: Book, steps: Steps, changes: Table | None) -> tuple[list[str], Names]:
    """Each operation's family, or none at all; and the families that the tables have.

    A step's own comes before its order's. Changeovers may also name products or orders.
    """
    table, roles = book.rows.table, ["family"]
    if changes is not None and len(changes):
        says_product = any("product" in terms_in(changes.headers[role]) for role in ("from", "to"))
        roles = ["product", "family", "job"] if says_product else ["family", "product", "job"]
    named = (
        {cell for role in ("from", "to") for cell in changes.labels(role, required=False)}
        if changes
        else set()
    )
    for role in roles:
        of_orders, of_rows = _candidates(book, role)
        known = Names("family", [*of_rows, *of_orders])
        is_named = any(
            part in known for cell in named - {""} for part in known_parts(cell, known.__contains__)
        )
        if known.all and (role == "family" or is_named or (role == "product" and named == {""})):
            break
    else:
        return [], Names("family", ())
    if role == "family":
        ask_about_twins(table, "family", of_rows)
    elif changes is not None:
        changes.notice(
            None, f"there is a changeover between {'products' if role == 'product' else 'orders'}"
        )
    own = zip(steps.rows.tolist(), steps.jobs.tolist(), strict=True)
    families = [(of_rows and of_rows[row]) or of_orders[job] for row, job in own]
    spelt = {text: known.find(text) or "" for text in set(families)}
    return [spelt[text] for text in families], known


def _candidates(book: Book, role: str) -> tuple[list[str], list[str]]:
    """The names under this role: of each order, and of each row of operations if those have any."""
    if role == "job":
        return [order.name for order in book.orders], []
    if role == "product":
        return [product or "" for product in book.products_made()], []
    listed = book.table.labels(role, required=False) if book.table is not None else []
    of_orders = [listed[order.row] if order.row is not None else "" for order in book.orders]
    table = book.rows.table
    return of_orders, one_spelling(table, role, table.labels(role, required=False)) if table.has(
        role
    ) else []


def with_blanks_settled(
    families: list[str],
    changeovers: list[Changeovers],
    table: Table,
    steps: Steps,
    is_work: Mask,
    machines: list[str],
) -> list[str]:
    """Between other families, a step without one would pass for work that needs no changeover."""
    is_blank = (
        steps.of_options(np.array([not family for family in families] or [True] * len(steps.rows)))
        & is_work
    )
    coloured = {machines[index] for index in np.unique(steps.option_machines[~is_blank & is_work])}
    changing = {
        machine
        for own in changeovers
        if any(own.rules.values())
        for machine in own.machines
        if machine in coloured or machine in own.named or not families
    }
    doubtful = (
        is_blank & np.array([machine in changing for machine in machines])[steps.option_machines]
    )
    if not doubtful.any():
        return families
    option = int(doubtful.argmax())
    doubt = f"the family is blank, but {machines[steps.option_machines[option]]!r} has changeovers"
    if table.choose(int(steps.option_rows[option]), "blank family", doubt) == "no changeover":
        return families
    return [family or _BLANK for family in families or [""] * len(steps.rows)]


def read_changeovers(
    table: Table, park: Park, families: Names, timeline: Timeline
) -> list[Changeovers]:
    """One entry for the machines that have the same rules."""
    scopes, times = park.scopes(table), timeline.spans(table, "time")
    named = [bool(cell) for cell in table.labels("machine", required=False)]
    if named[0] and not all(named) and not table.has("group"):
        table.notice(named.index(False), "a row without a machine holds for all machines")
    befores, afters = _families(table, families)
    # For each machine and pair, how broad the best row's machine is, and that row.
    best: dict[str, dict[Pair, tuple[float, int]]] = {name: {} for name in park.machines}
    clashes: dict[tuple[str, Pair, float], tuple[int, int]] = {}
    for row, scope in enumerate(scopes):
        if times[row] is None:
            table.ask(row, "the time is empty")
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
        table.ask(row, f"{table.where(other)} has another time for {change} on {machine!r}")
    shared: dict[frozenset[tuple[Pair, Rational]], list[str]] = {}
    for machine, rows in best.items():
        rules = frozenset((pair, times[row] or 0) for pair, (_, row) in rows.items())
        shared.setdefault(rules, []).append(machine)
    singled = {m for scope in scopes for m, breadth in scope.items() if breadth != EVERY_MACHINE}
    return [Changeovers(own, dict(rules), singled) for rules, own in shared.items() if rules]


def _families(table: Table, families: Names) -> tuple[list[list[str]], list[list[str]]]:
    """The families that each cell lists, or the empty name for any other.

    A table may name more families than have work today. A slip shows by one that it lacks.
    """
    cells = [
        "" if text not in families and (text == "*" or is_word(text, "all")) else text
        for role in ("from", "to")
        for text in table.labels(role, required=False)
    ]
    parts = {text: known_parts(text, families.__contains__) for text in set(cells) - {""}}
    listed = {families.find(part) for own in parts.values() for part in own}
    if families.all and listed >= set(families.all):
        for text, count in Counter(cells).items():
            is_odd = count == 1 and parts.get(text) == [text] and text not in families
            if is_odd and not any(map(str.isdigit, text)) and (twin := nearest(text, families.all)):
                ask_about_slip(table, cells.index(text) % len(table), f"the family {text!r}", twin)
        found = [
            [name for part in parts.get(text, ()) if (name := families.find(part))]
            for text in cells
        ]
    else:
        found = families.resolve(table.take([*range(len(table))] * 2), cells)
    found = [names if text else [""] for text, names in zip(cells, found, strict=True)]
    return found[: len(table)], found[len(table) :]
