"""The people and tools that the cells of one row call for."""

from collections.abc import Sequence
from typing import NamedTuple

from jsshybrid.errors import InputError
from jsshybrid.io.planner.continuations import parted
from jsshybrid.io.planner.staff import OF_PEOPLE, Staff, choices_in
from jsshybrid.io.tables.durations import read_whole_numbers
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.vocabulary import is_word

_ROLES = ("person", "skill", "setup skill", "tool")


class Wish(NamedTuple):
    """So many of these resources. Those with a skill, which is the `label`, relieve each other."""

    any: tuple[int, ...]
    amount: int
    label: str = ""

    def serves(self, other: "Wish") -> bool:
        return set(self.any) <= set(other.any)


class Wishes(NamedTuple):
    """`heads` is a number of people that came without saying who."""

    people: tuple[Wish, ...] = ()
    setters: tuple[Wish, ...] = ()
    tools: tuple[Wish, ...] = ()
    heads: int | None = None

    def plus(self, other: "Wishes") -> "Wishes":
        return Wishes(
            self.people + other.people,
            self.setters + other.setters,
            self.tools + other.tools,
            other.heads if self.heads is None else self.heads,
        )


def read_wishes(table: Table, staff: Staff) -> list[Wishes]:
    """One for each row, or none at all."""
    roles = [*OF_PEOPLE] * bool(staff.people.all) + ["tool"] * bool(staff.tools.all)
    if not any(map(table.has, roles)):
        return []
    lines, origins = parted(table, roles)
    columns = [_column(lines, role, staff) for role in _ROLES]
    found, known = [Wishes()] * len(table), dict[tuple[object, ...], Wishes]()
    for line, key in enumerate(zip(*columns, read_whole_numbers(lines, "people"), strict=True)):
        if key not in known:
            named, skills, setters, tools, count = key
            try:
                people = _counted(named + skills, count, staff)
            except InputError as error:
                lines.ask(line, error.cause)
                people = ()
            if len(skills) > 1 and count is None:
                table.notice(None, "several skills in a cell were read as a person for each")
            known[key] = Wishes(people, setters, tools, None if people else count)
        found[origins[line]] = found[origins[line]].plus(known[key])
    return found


def beyond_the_named(people: Sequence[Wish]) -> list[Wish]:
    """Someone who is named counts towards a skill that they have."""
    named, skills = [own for own in people if not own.label], [own for own in people if own.label]
    for person in named:
        for place, skill in enumerate(skills):
            if skill.amount > 0 and person.serves(skill):
                skills[place] = skill._replace(amount=skill.amount - person.amount)
                break
    return named + [skill for skill in skills if skill.amount > 0]


def anybody(amount: int, staff: Staff) -> Wish:
    return Wish(staff.least_skilled_first(set(range(len(staff.people.all)))), amount, "people")


def _counted(people: tuple[Wish, ...], count: int | None, staff: Staff) -> tuple[Wish, ...]:
    """With the row's number of people shared out."""
    if not people or count == 0:
        return ()
    needed, skills = beyond_the_named(people), [own for own in people if own.label]
    total, named = sum(own.amount for own in needed), people[: len(people) - len(skills)]
    if named and len(skills) == 1 and needed == list(people) and (count or 0) < total:
        name = staff.people.all[named[0].any[0]]
        raise InputError(
            f"{name!r} lacks the skill {skills[0].label!r}; "
            f"if the step needs someone else for that, write {total} under 'People'"
        )
    if count is None or count == total:
        return people
    is_crew = len(people) == 1 and max(staff.counts[own] for own in people[0].any) > 1
    if count > total and (len(skills) == 1 or is_crew):
        return (*people[:-1], people[-1]._replace(amount=people[-1].amount + count - total))
    if count > total and not skills:
        return (*people, anybody(count - total, staff))
    if count == 1 and not named and len(skills) == total:
        label = " and ".join(own.label for own in skills)
        if not (both := set.intersection(*(set(own.any) for own in skills))):
            raise InputError(f"the step is for one person, but nobody has {label} together")
        return (Wish(staff.least_skilled_first(both), 1, label),)
    raise InputError(
        f"the step is for {count} people, but its names and skills call for {total}; "
        "give each its number, as in 2 x Welding, 1 x Crane"
    )


def _column(table: Table, role: str, staff: Staff) -> list[tuple[Wish, ...]]:
    """A person may stand under `skill`, as a crew that is called for its trade, and the reverse."""
    cells = table.labels(role, required=False)
    kinds = {"tool": [staff.tools], "person": [staff.people, staff.skills]}.get(
        role, [staff.skills, staff.people]
    )
    known, unknown = dict[str, tuple[Wish, ...]](), dict[str, set[str]]()
    for text in dict.fromkeys(cells):
        wishes = []
        for names, amount in choices_in(text, *kinds):
            members, labels, has_skill = list[int](), [], role.endswith("skill")
            for name in names:
                kind = next((own for own in kinds if name in own), None)
                if kind is None and role != "tool" and is_word(name, "all"):
                    everyone = anybody(amount, staff)
                    members, has_skill = [*everyone.any], True
                    labels.append(everyone.label)
                    continue
                if kind is None:
                    unknown.setdefault(name, set()).add(text)
                    continue
                labels.append(label := kind.find(name) or name)
                if kind is staff.skills:
                    members, has_skill = members + staff.holders[label], True
                else:
                    members.append(kind.all.index(label) + len(staff.people.all) * (role == "tool"))
            if members and amount and has_skill:
                ranked = staff.least_skilled_first(set(members))
                wishes.append(Wish(ranked, amount, " or ".join(labels)))
            elif members and amount:
                wishes.append(Wish(tuple(dict.fromkeys(members)), amount))
        known[text] = tuple(wishes)
    for name, texts in unknown.items():
        if not is_word(name, "nothing"):
            kinds[0].ask_about(table, [r for r, cell in enumerate(cells) if cell in texts], name)
    return [known[text] for text in cells]
