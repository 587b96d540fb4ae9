"""People, tools and suppliers that stand among the machines, as other planning systems have them.

A step with a row for its machine and one for its operator needs both, and has no alternatives.
"""

from dataclasses import replace

from jsshybrid.io import inquiry
from jsshybrid.io.planner.kinds import OPERATIONS, Tables
from jsshybrid.io.planner.names import Names
from jsshybrid.io.planner.staff import Staff, skills_in, with_ids_for_names, with_people_named
from jsshybrid.io.planner.work import RUNS
from jsshybrid.io.tables.alternatives import ALL_NEEDED, split
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.routing import Rows
from jsshybrid.io.tables.table import Table, filled_down
from jsshybrid.io.tables.vocabulary import WORDS, resource_type, words_of

_TYPE = "resource type"
_MACHINE = "machine"
_TABLES = {"person": "people", "tool": "tools"}


def with_resources_sorted(tables: Tables) -> Tables:
    """With each of them in its own table, and in its own column of the operations."""
    tables, suppliers = dict(tables), list[str]()
    if "people" in tables:
        tables["people"] = with_people_named(tables["people"])
        tables = with_ids_for_names(tables)
    if "machines" in tables and (types := _types(tables["machines"])):
        suppliers = _sort_machines(tables, types)
    table = tables[OPERATIONS]
    types = _types(table)
    if not (types or suppliers or tables.keys() & {"people", "tools"}):
        return tables
    known = _known_names(tables, suppliers)
    table = _with_cells_parted(table, known)
    texts = table.labels("machine", required=False)
    listed = {text: _listed_type(known, text) for text in set(texts)}
    own = [table.cells(role) for role in ("skill", "person")]
    # A skill may well be called as the machine is, so it is one only beside another resource.
    steps = zip(*(filled_down(table.cells(role)) for role in ("job", "operation")), strict=True)
    keys = [tuple(map(str, step)) for step in steps] if "skill" in listed.values() else []
    placed = {key for key, text in zip(keys, texts, strict=False) if not listed[text]}
    is_alone = {text for key, text in zip(keys, texts, strict=False) if key not in placed}
    listed |= {text: "" for text in is_alone if listed[text] == "skill"}
    types = [
        stated or (listed[text] if all(cells[row] == "" for cells in own) else "")
        for row, (text, stated) in enumerate(zip(texts, types or [""] * len(texts), strict=True))
    ]
    columns = {role: list(table.cells(role)) for role in {*types, _MACHINE} - {""}}
    for row, role in enumerate(types):
        if role not in ("", _MACHINE) and texts[row]:
            columns[role][row], columns[_MACHINE][row] = texts[row], ""
    for role in columns.keys() & _TABLES.keys():
        names: list[object] = [text for text, own in zip(texts, types, strict=True) if own == role]
        rows = [row for row, own in enumerate(types) if own == role]
        _ask_about_unnumbered(table, rows)
        bare = table.without(*table.columns).take(rows).with_columns({role: names})
        tables.setdefault(_TABLES[role], replace(bare, name=""))
    tables[OPERATIONS] = table.without(_TYPE).with_columns(columns)
    return tables


def ask_about_alternatives(rows: Rows, staff: Staff) -> None:
    """Wherever one of a step's machines may be a person or a tool."""
    if not rows.alternatives or inquiry.setting("two rows"):
        return
    names = list(map(str, rows.machine_labels))
    is_odd = [
        name not in rows.outside
        and not name.isdecimal()
        and (name in staff.people or name in staff.tools or sounds_like_staff(name))
        for name in names
    ]
    if not any(is_odd) and _are_paired(rows):
        seconds = {rows.machines[row] for own in rows.alternatives.values() for row in own}
        is_odd = [machine in seconds for machine in range(len(names))]
    for first, others in rows.alternatives.items() if any(is_odd) else ():
        row_of = {is_odd[rows.machines[row]]: row for row in (first, *others)}
        if len(row_of) > 1:
            odd, machine = (names[rows.machines[row_of[own]]] for own in (True, False))
            doubt = (
                f"the step has {machine!r} and {odd!r}, which may be a person or a tool; "
                "if it needs both, give each a row, and a column 'Resource type' that says "
                "machine, person or tool; if either will do:"
            )
            rows.table.choose(row_of[True], "two rows", doubt)
            return


def sounds_like_staff(name: str) -> bool:
    """As `Operator 2` and `Fixture A` do. A `Jig borer` is a machine."""
    words = [word.rstrip("0123456789") for word in words_of(name)]
    types = [resource_type(word) for word in words if len(word) > 1]
    return "person" in types or types[-1:] == ["tool"] or not WORDS["trades"].isdisjoint(words)


def _are_paired(rows: Rows) -> bool:
    """Whether `Resource` has two kinds of names, and a step one of each for the same time."""
    table = rows.table
    if WORDS["resources"].isdisjoint(words_of(table.headers["machine"])):
        return False
    pairs = [(first, row) for first, others in rows.alternatives.items() for row in others]
    times = [table.columns[role] for role in RUNS if table.has(role)]
    if any(
        table.numbers[first] == table.numbers[row] or cells[row] not in ("", cells[first])
        for first, row in pairs
        for cells in times
    ):
        return False
    firsts, seconds = (
        {
            tuple(words_of(str(rows.machine_labels[machine]).rstrip("0123456789"))[:1])
            for machine in own
        }
        for own in ({rows.machines[row] for row in side} for side in zip(*pairs, strict=True))
    )
    return firsts.isdisjoint(seconds)


def _types(table: Table) -> list[str]:
    """What each row's resource is, if a column says so."""
    cells = table.labels(_TYPE, required=False) if table.has(_TYPE) else []
    for text in [text for text in dict.fromkeys(cells) if text and not resource_type(text)][:1]:
        cause = f"the resource type {text[:40]!r} is none of machine, person, tool and supplier"
        ignore = inquiry.answer("ignore", table.headers[_TYPE])
        table.ask(cells.index(text), f"{cause}; if all are machines: {ignore}")
    return [resource_type(text) or "" for text in cells]


def _sort_machines(tables: Tables, types: list[str]) -> list[str]:
    """Move the people and the tools out of a table of all resources. Returns its suppliers."""
    table = tables["machines"]
    for role, kind in _TABLES.items():
        rows = [row for row, own in enumerate(types) if own == role]
        if rows and kind in tables:
            table.ask(rows[0], f"there is a table {kind!r} too; list all {kind} in one of the two")
        elif rows:
            moved = table.take(rows).renamed("machine", role)
            tables[kind] = moved if moved.has("skill") else moved.renamed("group", "skill")
    tables["machines"] = table.take([row for row, own in enumerate(types) if own not in _TABLES])
    return [n for n, own in zip(table.labels("machine"), types, strict=True) if own == "supplier"]


def _known_names(tables: Tables, suppliers: list[str]) -> dict[str, Names]:
    """By their role. That of machines is blank."""

    def names(kind: str, role: str) -> Names:
        return Names(role, tables[kind].labels(role, required=False) if kind in tables else ())

    skills = skills_in(tables["people"]) if "people" in tables else []
    return {
        "supplier": Names("supplier", suppliers),
        "": Names("", [*names("machines", "machine").all, *names("machines", "group").all]),
        **{role: names(kind, role) for role, kind in _TABLES.items()},
        "skill": Names("skill", (skill for own in skills for skill in own)),
    }


def _listed_type(known: dict[str, Names], text: str) -> str:
    """What the other tables make of a name. People may well be numbered as machines are."""
    if text.isdecimal() and text not in known["supplier"]:
        return ""
    return next((role for role, own in known.items() if text in own), "")


def _with_cells_parted(table: Table, known: dict[str, Names]) -> Table:
    """`Saw + Ann` is a machine and a person."""
    texts = table.labels("machine", required=False)
    found: dict[str, dict[str, list[str]]] = {}
    for text in set(texts):
        parts = [text] if any(text in own for own in known.values()) else split(text, ALL_NEEDED)
        roles = [role if (role := _listed_type(known, p)) in _TABLES else _MACHINE for p in parts]
        if len(parts) > 1 and set(roles) != {_MACHINE}:
            found[text] = {_MACHINE: []}
            for role, part in zip(roles, parts, strict=True):
                found[text].setdefault(role, []).append(part)
    columns = {role: list(table.cells(role)) for own in found.values() for role in own}
    for row, text in enumerate(texts if found else ()):
        for role, parts in found.get(text, {}).items():
            stated = [str(columns[role][row])] * (role != _MACHINE)
            mark = " + " if role == _MACHINE and "+" in text else "; "
            columns[role][row] = mark.join(filter(None, (*stated, *parts)))
    return table.with_columns(columns)


def _ask_about_unnumbered(table: Table, rows: list[int]) -> None:
    """Without steps, nothing says which machine's row a person's belongs to."""
    if table.has("operation"):
        return
    jobs = filled_down(table.labels("job", required=False))
    columns = [table.columns[role] for role in RUNS if table.has(role)]
    keys = [(fold(job), *map(str, times)) for job, *times in zip(jobs, *columns, strict=True)]
    for row in rows:
        if keys[row] in (*keys[max(row - 1, 0) : row], *keys[row + 1 : row + 2]):
            cause = f"{table.columns['machine'][row]!r} may be needed for the step beside this row"
            table.ask(row, f"{cause}, or have a step of its own; number them in a column 'Step'")
            return
