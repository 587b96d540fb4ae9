"""The people with their skills, and the tools."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from jsshybrid.io import inquiry
from jsshybrid.io.planner.kinds import Tables, layout_of
from jsshybrid.io.planner.names import Names
from jsshybrid.io.tables.alternatives import ALL_NEEDED, EITHER, LISTED, known_parts, split
from jsshybrid.io.tables.durations import read_whole_numbers
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.spellings import ask_about_twins
from jsshybrid.io.tables.table import Table, filled_down
from jsshybrid.io.tables.vocabulary import is_word
from jsshybrid.problem.resources import NEXT_NEED, RELIEVED_BY

#: In one cell, this parts what stood on the rows of one step.
NEXT_ROW = "\x1e"
#: The columns that call for people.
OF_PEOPLE = ("skill", "setup skill", "people", "person")

_TIMES = re.compile(r"^\d+ ?[x\u00d7*] ", re.I)
_LEVEL = re.compile(r"\s*(?:\(.*\)|[: ]\s*(?:level |L)?\d)$", re.I)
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
            cause = f"{name!r} is the name of a person and of a tool; rename one"
            tables.get("tools", operations).ask(None, cause)
        table = tables.get("people")
        listed = [] if table is None else list(_skills(table, people, _wanted(users)))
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
    for parts in ([text], split(text, [r"[;\n]"]), split(text, ALL_NEEDED)):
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
    cause = f"{header!r} needs a table {kind!r}, which is missing or empty; add it{more}"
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
    _ask_about_namesakes(table, [names.find(text) or text for text in texts], role)
    return names, [counts.get(name, 1) for name in names.all]


def _ask_about_namesakes(table: Table, names: list[str], role: str) -> None:
    """A person may have a row for each skill or day. Other rows of one name may well be two."""
    if table.name and len(set(names)) < len(names):  # Then a slip would make one person two.
        ask_about_twins(table, role, names)
    firsts: dict[str, tuple[int, str]] = {}
    for row, (name, shift) in enumerate(
        zip(names, table.labels("shift", required=False), strict=True)
    ):
        if table.name and (shift or role == "tool"):
            first, usual = firsts.setdefault(name, (row, fold(shift)))
            if first != row and (role == "tool" or usual != fold(shift)):
                way = "with its 'Count'" if role == "tool" else "with all their shifts"
                cause = f"{name!r} stands on {table.where(first)} too"
                table.ask(row, f"{cause}; keep one row {way}, or give each a name of its own")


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
                    yield from split(text, (*ALL_NEEDED, *EITHER, NEXT_ROW))


def with_people_named(table: Table) -> Table:
    """One with a row for each skill may be named only on the first."""
    if not table.has("person"):
        return table
    others = [table.columns[role] for role in ("count", "shift", "from") if role in table.columns]
    cells = table.columns["person"]
    if any(cell == "" and any(own[row] != "" for own in others) for row, cell in enumerate(cells)):
        return table
    return table.with_columns({"person": filled_down(cells)})


def with_ids_for_names(tables: Tables) -> Tables:
    """Where people have a number and a name, the other tables may use either."""
    people = tables["people"]
    layout, ids = layout_of("people"), people.labels("person", required=False)
    columns = [role for role in people.notes if "person" in layout.matches(people.headers[role])]
    pairs = {
        (fold(str(c)), own) for r in columns for c, own in zip(people.columns[r], ids, strict=True)
    }
    uses, known = Counter(name for name, _ in pairs), Names("person", ids)
    aliases = {name: own for name, own in pairs if name and uses[name] == 1 and name not in known}
    return {
        kind: table.with_columns(
            {"person": [aliases.get(fold(str(c)), c) for c in table.columns["person"]]}
        )
        if aliases and table.has("person")
        else table
        for kind, table in tables.items()
    }


def skills_in(people: Table) -> list[list[str]]:
    """What each row lists, apart by the marks that no name has."""
    cells = people.labels("skill", required=False)
    return [split(cell, (*LISTED, r"\|", r"\s\+\s")) for cell in cells]


def _skills(table: Table, people: Names, wanted: Names) -> Iterator[tuple[str, str]]:
    """Each skill with someone who has it. `wanted` are those that steps and machines name."""
    lists = skills_in(table)
    alone = Names("skill", (*(skill for own in lists for skill in own), *wanted.all))
    rows, skills, all_rounders = list[int](), list[str](), list[int]()
    for row, text in ((row, text) for row, own in enumerate(lists) for text in own):
        if text not in wanted and is_word(text, "all"):
            all_rounders.append(row)
            continue
        if text not in wanted and _LEVEL.sub("", text) in wanted:
            stem = wanted.find(_LEVEL.sub("", text))
            doubt = f"steps need {stem!r}, and {text!r} would not count as that; if it is not to:"
            table.choose(row, "names", doubt)
        for skill in [text] if text in wanted else _parts_of_skill(text, alone):
            rows.append(row)
            skills.append(alone.find(skill) or skill)
    listed = Names("skill", skills)
    named = (
        n for text in wanted.all for own in choices_in(text, listed, people) for n in own.names
    )
    for row, skill in itertools.product(all_rounders, dict.fromkeys((*listed.all, *named))):
        if not (skill in people or is_word(skill, "nothing") or is_word(skill, "all")):
            rows.append(row)
            skills.append(alone.find(skill) or skill)
    ask_about_twins(table.take(rows), "skill", skills)
    names = table.labels("person") if rows else []
    return iter(
        dict.fromkeys(zip(skills, (people.find(names[r]) or "" for r in rows), strict=True))
    )


def _parts_of_skill(text: str, known: Names) -> list[str]:
    """`Welding/Painting` is two skills if one of them stands alone too, and `MIG/MAG` is one."""
    parts, words = split(text, (r"[/&+]", r"\sand\s")), text.split()
    if len(parts) > 1 and any(part in known for part in parts):
        return parts
    return words if all(word in known for word in words) else [text]


def _wanted(users: list[Table]) -> Names:
    cells = {c: None for own in users for r in OF_PEOPLE[:2] for c in own.labels(r, required=False)}
    parts = (part for cell in cells for part in split(cell, (*ALL_NEEDED, *EITHER, NEXT_ROW)))
    return Names("skill", (_TIMES.sub("", part) for part in parts))
