"""The people with their skills, and the tools."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from jsshybrid.io import inquiry
from jsshybrid.io.planner.kinds import Tables
from jsshybrid.io.planner.names import Names
from jsshybrid.io.tables.alternatives import EITHER, known_parts, split
from jsshybrid.io.tables.durations import read_whole_numbers
from jsshybrid.io.tables.spellings import ask_about_twins
from jsshybrid.io.tables.table import Table, filled_down
from jsshybrid.problem.resources import NEXT_NEED, RELIEVED_BY

#: In one cell, this parts what stood on the rows of one step.
NEXT_ROW = "\x1e"
#: The columns that call for people.
OF_PEOPLE = ("skill", "setup skill", "people", "person")

_BOTH = (r"[;,\uff1b\uff0c\u3001\n]",)
_ALL_NEEDED = (*_BOTH, r"\s[+&]\s")
_SO_MANY = re.compile(
    r"(?P<a>\d{1,9}) ?[x\u00d7*]? (?P<b>.+)|(?P<c>.+?)(?: [x\u00d7*] ?| ?\()(?P<d>\d{1,9})\)?", re.I
)


class Choice(NamedTuple):
    """So many of any of these names."""

    names: tuple[str, ...]
    amount: int = 1


@dataclass(frozen=True)
class Staff:
    """As resources, the people come first and then the tools. `counts` has an entry for each."""

    people: Names
    tools: Names
    counts: list[int]
    skills: Names
    #: Who has each skill.
    holders: dict[str, list[int]]

    @classmethod
    def read(cls, tables: Tables, operations: Table) -> "Staff":
        users = [own for own in (operations, tables.get("machines")) if own is not None]
        people, counts = _members(tables, "people", "person", users, OF_PEOPLE)
        tools, copies = _members(tables, "tools", "tool", users, ("tool",))
        for name in filter(people.__contains__, tools.all):
            table = tables.get("tools", operations)
            table.ask(None, f"{name!r} is the name of a person and of a tool; rename one")
        listed = list(_skills(tables["people"], people)) if "people" in tables else []
        skills = Names("skill", (skill for skill, _ in listed), lack="nobody has the")
        holders: dict[str, list[int]] = {skill: [] for skill in skills.all}
        for skill, person in listed:
            holders[skills.find(skill) or skill].append(people.all.index(person))
        return cls(people, tools, counts + copies, skills, holders)

    def least_skilled_first(self, people: set[int]) -> tuple[int, ...]:
        """The first who is free gets the work, so those who can do more are kept for that."""

        def skill_count(person: int) -> int:
            return sum(person in own for own in self.holders.values())

        return tuple(sorted(sorted(people), key=skill_count))


def choices_in(text: str, *kinds: Names) -> list[Choice]:
    """All that a cell such as `2 x Welder, Crane | Hoist` calls for. Names may be unknown."""

    def is_name(part: str) -> bool:
        return any(part in names for names in kinds)

    def choice(part: str) -> Choice:
        if not is_name(part) and (found := _SO_MANY.fullmatch(part)):
            counted = Choice(alternatives(found["b"] or found["c"]), int(found["a"] or found["d"]))
            if all(map(is_name, counted.names)) or re.match(r"\d+ ?[x\u00d7] ", part):
                return counted
        return Choice(alternatives(part))

    def alternatives(part: str) -> tuple[str, ...]:
        # Between known names, a slash means either, as it does between machines.
        readings = ([part], split(part, EITHER), split(part, (*EITHER, "/")))
        known = (names for names in readings if names and all(map(is_name, names)))
        return tuple(next(known, readings[1] or [part]))

    if not text:
        return []
    for parts in ([text], split(text, [r"[;\n]"]), split(text, _ALL_NEEDED)):
        choices = list(map(choice, parts))
        if all(is_name(name) for own in choices for name in own.names):
            return choices
    parts = known_parts(text, is_name)
    is_plain_list = all(map(is_name, parts)) and len(split(text, (*EITHER, "/"))) == 1
    return [Choice((part,)) for part in parts] if is_plain_list else choices


def ask_about_unused(table: Table, users: list[Table], roles: tuple[str, ...]) -> None:
    """The plan would quietly ask for more than the table has."""
    if len(table) and not any(role in own.columns for own in users for role in roles):
        cause = f"this table could change the plan, but no step has a column {roles[0].title()!r}"
        ignore = inquiry.answer("ignore", table.name)
        table.ask(None, f"{cause}; add one, or if the table does not bear on the plan: {ignore}")


def ask_for_table(table: Table, role: str, kind: str, more: str = "") -> None:
    header = table.headers[role]
    row = next(row for row, cell in enumerate(table.columns[role]) if cell != "")
    cause = f"{header!r} needs a table {kind!r}, and there is none; add it{more}"
    table.ask(row, f"{cause}; if it does not bear on the plan: {inquiry.answer('ignore', header)}")


def _members(
    tables: Tables, kind: str, role: str, users: list[Table], roles: tuple[str, ...]
) -> tuple[Names, list[int]]:
    """The people or the tools, and how many there are of each."""
    if (table := tables.get(kind)) is None:
        names = Names(role, _unlisted(kind, role, users, roles))
        return names, [1] * len(names.all)
    ask_about_unused(table, users, roles)
    texts = table.labels(role) if len(table) else []
    names, counts = Names(role, texts), dict[str, int]()
    for row, (text, count) in enumerate(
        zip(texts, read_whole_numbers(table, "count"), strict=True)
    ):
        name = names.find(text) or text
        if {NEXT_NEED, RELIEVED_BY} & set(name):
            table.ask(row, f"the name {name!r} may have no {NEXT_NEED} or {RELIEVED_BY}")
        if count is not None and (counts.setdefault(name, count) != count):
            table.ask(row, f"{name!r} has another count on a row above; give each its own name")
    return names, [counts.get(name, 1) for name in names.all]


def _unlisted(kind: str, role: str, users: list[Table], roles: tuple[str, ...]) -> Iterator[str]:
    """Without their table, those that the steps name, if the user has said so."""
    for table in users:
        for own in filter(table.has, roles):
            if own != role:
                ask_for_table(table, own, kind)
            elif inquiry.setting("unlisted") is None:
                answer = inquiry.answer("unlisted", "one of each")
                ask_for_table(
                    table, own, kind, f"; if there is one of each, at all hours: {answer}"
                )
            else:
                for text in dict.fromkeys(table.labels(role, required=False)):
                    yield from split(text, (*_ALL_NEEDED, *EITHER, NEXT_ROW))


def with_people_named(table: Table) -> Table:
    """One with a row for each skill may be named only on the first."""
    if not table.has("person"):
        return table
    others = [table.columns[role] for role in ("count", "shift", "from") if role in table.columns]
    cells = table.columns["person"]
    if any(cell == "" and any(own[row] != "" for own in others) for row, cell in enumerate(cells)):
        return table
    return table.with_columns({"person": filled_down(cells)})


def _skills(table: Table, people: Names) -> Iterator[tuple[str, str]]:
    """Each skill with someone who has it."""
    cells = table.labels("skill", required=False)
    lists = [split(cell, (*_BOTH, r"\|", r"\s\+\s")) for cell in cells]
    alone = Names("skill", (skill for own in lists for skill in own))
    rows, skills = list[int](), list[str]()
    for row, own in enumerate(lists):
        for text in own:
            # `Welding/Painting` is two skills if others have one of them, and `MIG/MAG` is one.
            parts = split(text, (r"[/&+]", r"\sand\s"))
            for skill in parts if len(parts) > 1 and any(p in alone for p in parts) else [text]:
                rows.append(row)
                skills.append(alone.find(skill) or skill)
    ask_about_twins(table.take(rows), "skill", skills)
    names = table.labels("person") if rows else []
    return iter(
        dict.fromkeys(zip(skills, (people.find(names[r]) or "" for r in rows), strict=True))
    )
