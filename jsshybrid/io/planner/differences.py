"""What a new export adds to a plant's tables, changes in them and removes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from jsshybrid.io.planner.kinds import KINDS, OPERATIONS, Tables
from jsshybrid.io.planner.sheets import rows_of
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.table import Table, filled_down

#: The roles that name a row. In the other tables, all of them do.
_KEYS = {
    OPERATIONS: ("job", "line", "operation"),
    "progress": ("job", "line", "operation"),
    "orders": ("order", "line"),
    "machines": ("machine",),
    "people": ("person",),
    "tools": ("tool",),
    "materials": ("material", "date"),
}

_Rows = dict[tuple[object, ...], tuple[str, dict[str, str]]]


@dataclass(frozen=True)
class Difference:
    table: str
    kind: Literal["added", "changed", "removed"]
    #: The cells that name it.
    row: str
    #: Its other cells, or those that have changed.
    detail: str


def differences(old: Tables, new: Tables) -> Iterator[Difference]:
    for kind in KINDS:
        if old.get(kind) is new.get(kind):
            continue
        before, after = _keyed(old.get(kind), kind), _keyed(new.get(kind), kind)
        headers = {r: h for own in (old, new) if kind in own for r, h in own[kind].headers.items()}
        for key, (name, cells) in after.items():
            if key not in before:
                yield Difference(kind, "added", name, _listed(cells, headers))
            elif changes := _changes(before[key][1], cells):
                yield Difference(kind, "changed", name, _listed(changes, headers))
        for name, cells in (own for key, own in before.items() if key not in after):
            yield Difference(kind, "removed", name, _listed(cells, headers))


def rows_missing(table: Table, rows: list[int], other: Table, kind: str) -> list[int]:
    """Those of a table's rows that another does not have."""
    keys, known = list(_keyed(table, kind)), {key[:-1] for key in _keyed(other, kind)}
    return [row for row in rows if keys[row][:-1] not in known]


def _keyed(table: Table | None, kind: str) -> _Rows:
    """Rows of one name are told apart by their turn."""
    if table is None:
        return {}
    if kind == OPERATIONS:
        table = table.with_columns({"job": filled_down(table.cells("job"))})
    roles = list(table.columns)
    naming = [role for role in _KEYS.get(kind, roles) if role in roles] or roles
    found, seen = _Rows(), Counter[tuple[str, ...]]()
    for row in rows_of(table, roles):
        cells = dict(zip(roles, row, strict=True))
        names = {role: text for role in naming if (text := cells.pop(role))}
        key = tuple(fold(names[role]) for role in sorted(names))
        seen[key] += 1
        found[*key, seen[key]] = " · ".join(names.values()), cells
    return found


def _changes(before: dict[str, str], after: dict[str, str]) -> dict[str, str]:
    pairs = {role: (before.get(role, ""), after.get(role, "")) for role in before | after}
    return {
        r: f"{old or 'blank'} → {new or 'blank'}" for r, (old, new) in pairs.items() if old != new
    }


def _listed(cells: dict[str, str], headers: dict[str, str]) -> str:
    return ", ".join(f"{headers[role]} {text}" for role, text in cells.items() if text)
