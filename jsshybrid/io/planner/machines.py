"""The machines, and the groups that stand for several."""

from dataclasses import dataclass, field, replace
from fractions import Fraction

from jsshybrid.io import inquiry
from jsshybrid.io.planner.amounts import Measured
from jsshybrid.io.planner.names import Names
from jsshybrid.io.tables.alternatives import split
from jsshybrid.io.tables.durations import read_column, read_percentages
from jsshybrid.io.tables.spellings import ask_about_twins, one_spelling
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.io.tables.vocabulary import is_word

#: The machines that a row is about, each with how many its name stood for. Fewer is more specific.
Scope = dict[str, float]
EVERY_MACHINE = float("inf")

_MAX_ALIKE = 1000
#: An efficiency up to the first is a factor, and one from the second on a percentage.
_FACTORS, _PERCENTAGES = 2, 10


@dataclass(frozen=True)
class Park:
    """All of a plant's machines. `members` has a machine's own name too."""

    machines: list[str]
    names: Names
    members: dict[str, list[str]]
    #: Of the machines that work slower or faster than their times say.
    efficiencies: dict[str, Rational] = field(default_factory=dict)
    #: Of the machines that take loads.
    load_capacities: dict[str, Rational] = field(default_factory=dict)
    #: Those of the `machines` that are suppliers, or no machine at all.
    outside: frozenset[str] = frozenset()

    @classmethod
    def of(cls, machines: list[str], groups: dict[str, list[str]] | None = None) -> "Park":
        names = Names("machine or group" if groups else "machine", [*machines, *(groups or ())])
        return cls(machines, names, (groups or {}) | {machine: [machine] for machine in machines})

    @classmethod
    def read(cls, table: Table) -> "Park":
        """A machine may stand on several rows, or list several groups."""
        listed = Names("machine", texts := table.labels("machine"))
        rows = [listed.find(text) or text for text in texts]
        alike = _alike_machines(table, rows, listed)
        lists = [split(cell, [r"[,;|\n]"]) for cell in table.labels("group", required=False)]
        groups = Names("group", one_spelling(table, "group", [g for own in lists for g in own]))
        ask_about_twins(table, "group", [own[0] if own else "" for own in lists])
        members: dict[str, dict[str, None]] = {group: {} for group in groups.all}
        for row, (name, own) in enumerate(zip(rows, lists, strict=True)):
            for group in own:
                members[groups.find(group) or group] |= dict.fromkeys(alike[name])
                if listed.find(group) not in (None, name):
                    table.ask(row, f"the group {group!r} has a machine's name; rename it")
        counted = {name: own for name, own in alike.items() if len(own) > 1}
        machines = [machine for own in alike.values() for machine in own]
        park = cls.of(machines, counted | {group: list(own) for group, own in members.items()})
        for name, efficiency in _stated_once(
            table, "efficiency", rows, _efficiencies(table)
        ).items():
            park.efficiencies.update(dict.fromkeys(alike[name], efficiency))
        capacities = Measured.read(table, "load capacity").values
        for name, capacity in _stated_once(table, "load capacity", rows, capacities).items():
            park.load_capacities.update(dict.fromkeys(alike[name] if capacity else (), capacity))
        return park

    def with_outside(self, places: list[str]) -> "Park":
        """Suppliers need not stand in the table of machines, but may have their hours there."""
        if not places:
            return self
        names = [self.names.find(place) or place for place in places]
        members = {name: [name] for name in names} | self.members
        outside = dict.fromkeys(machine for name in names for machine in members[name])
        return replace(
            self,
            machines=[*(machine for machine in self.machines if machine not in outside), *outside],
            names=Names(self.names.what, [*self.names.all, *names]),
            members=members,
            outside=frozenset(outside),
        )

    @property
    def inside(self) -> list[str]:
        """The plant's own machines."""
        return [machine for machine in self.machines if machine not in self.outside]

    def breadth(self, name: str) -> float:
        """A group of one is still less specific than its machine."""
        return 0 if self.members[name] == [name] else len(self.members[name])

    def scopes(self, table: Table) -> list[Scope]:
        """What each row is about: a machine, a group, a list of them, or with a blank all."""
        if not (table.has("machine") or table.has("group")):
            self._ask_about_machines_in_notes(table)
        machines, groups = (table.labels(role, required=False) for role in ("machine", "group"))
        texts = [machine or group for machine, group in zip(machines, groups, strict=True)]
        texts = [
            "" if t not in self.names and (t == "*" or is_word(t, "all")) else t for t in texts
        ]
        return [
            {
                machine: self.breadth(name)
                for name in sorted(names, key=self.breadth, reverse=True)
                for machine in self.members[name]
            }
            if text
            else dict.fromkeys(self.inside, EVERY_MACHINE)
            for text, names in zip(texts, self.names.resolve(table, texts), strict=True)
        ]

    def _ask_about_machines_in_notes(self, table: Table) -> None:
        for role in table.notes:
            header = table.headers[role]
            if not inquiry.is_ignored(header) and any(
                str(c) in self.names for c in table.columns[role]
            ):
                cause = (
                    f"no column is the machine, so each row holds for all; but {header!r} names one"
                )
                answers = inquiry.answer("column machine", header), inquiry.answer("ignore", header)
                table.ask(None, f"{cause}; answer with {' or '.join(answers)}")


def _stated_once(
    table: Table, role: str, names: list[str], values: list[Rational | None]
) -> dict[str, Rational]:
    stated: dict[str, Rational] = {}
    for row, (name, value) in enumerate(zip(names, values, strict=True)):
        if value is not None and stated.setdefault(name, value) != value:
            table.ask(row, f"the machine {name!r} has another {role} on a row above")
    return stated


def _alike_machines(table: Table, rows: list[str], listed: Names) -> dict[str, list[str]]:
    """The machines that each name stands for: two `Lathes` are `Lathes 1` and `Lathes 2`."""
    alike = {name: [name] for name in listed.all}
    for name, count in _stated_once(table, "count", rows, read_column(table, "count")).items():
        if count.denominator > 1 or not 1 <= count <= _MAX_ALIKE:
            cause = f"the count of {name!r} is no whole number from 1 to {_MAX_ALIKE:,}"
            table.ask(
                rows.index(name), f"{cause}; a machine that cannot work belongs in the downtime"
            )
        elif count > 1:
            alike[name] = [f"{name} {number}" for number in range(1, int(count) + 1)]
            for taken in filter(listed.__contains__, alike[name]):
                table.ask(
                    rows.index(name),
                    f"one of the {name!r} would be called {taken!r}, like another machine",
                )
    return alike


def _efficiencies(table: Table) -> list[Rational | None]:
    """85, 85% and 0.85 are the same."""
    efficiencies: list[Rational | None] = []
    for row, (value, is_percent) in enumerate(read_percentages(table, "efficiency")):
        if value is not None and (is_percent or value >= _PERCENTAGES):
            value = Fraction(value, 100)
        elif value is not None and value > _FACTORS:
            table.ask(
                row,
                f"the efficiency {float(value):g} may be a factor or a percentage; add the % sign",
            )
        if value == 0:
            table.ask(row, "the efficiency is 0; leave it blank for 100%")
        efficiencies.append(value or None)
    return efficiencies
