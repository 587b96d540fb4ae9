"""A planner's tables with one more machine or person, who is like one that they have."""

import re

from jsshybrid.io.planner.kinds import OPERATIONS, Tables
from jsshybrid.io.planner.machines import Park
from jsshybrid.io.tables.alternatives import known_parts
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.table import Table, filled_down


def with_machine(tables: Tables, park: Park, model: str, name: str) -> Tables:
    """It joins the model's groups, and every row that names the model, but for its downtime."""
    tables, groups = dict(tables), set[str]()
    if (machines := tables.get("machines")) is not None and len(machines):
        rows = [row for row, own in enumerate(park.scopes(machines)) if model in own]
        tables["machines"] = _with_copies(machines, rows, "machine", name)
        groups = {own for own, its in Park.read(tables["machines"]).members.items() if name in its}

    def names_in(cell: object) -> list[str]:
        parts = known_parts(str(cell), park.names.__contains__)
        return [park.names.find(part) or part for part in parts]

    def joined(cell: object, mark: str) -> object:
        names = names_in(cell)
        has_model = any(model in park.members.get(own, ()) for own in set(names) - groups)
        return mark.join([*names, name]) if has_model else cell

    def spared(cell: object, mark: str) -> object:
        names = names_in(cell)
        members = (machine for own in names for machine in park.members.get(own, [own]))
        return cell if groups.isdisjoint(names) else mark.join(members)

    changes = dict.fromkeys((OPERATIONS, "changeovers", "shifts"), joined)
    for kind, change in (changes | dict.fromkeys(("downtime", "holidays"), spared)).items():
        for role in filter(tables[kind].has, ("machine", "group")) if kind in tables else ():
            cells, mark = tables[kind].columns[role], " | " if kind == OPERATIONS else "; "
            new = {cell: change(cell, mark) for cell in set(cells)}
            tables[kind] = tables[kind].with_columns({role: [new[cell] for cell in cells]})
    return tables


def with_person(tables: Tables, model: str, name: str) -> Tables:
    """Either will do wherever the model is named."""
    tables, named = dict(tables), re.compile(rf"(?<!\w){re.escape(model)}(?!\w| \()", re.I)
    for kind in ("people", "shifts", "machines", OPERATIONS):
        if (table := tables.get(kind)) is None or not table.has("person"):
            continue
        cells = table.labels("person", required=False)
        if kind == "people":
            rows = [row for row, own in enumerate(filled_down(cells)) if fold(own) == fold(model)]
            tables[kind] = _with_copies(table, rows, "person", name)
        else:
            both = f"{model}; {name}" if kind == "shifts" else f"{model} | {name}"
            new: list[object] = [both.join(named.split(cell)) for cell in cells]
            tables[kind] = table.with_columns({"person": new})
    return tables


def _with_copies(table: Table, rows: list[int], role: str, name: str) -> Table:
    """What passes through, such as an inventory number, is the model's alone."""
    copies = table.take(rows).without("count", *table.notes).columns
    return table.with_rows(copies | {role: [name] * len(rows)})
