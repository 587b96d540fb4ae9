"""The machines, and the groups that stand for several."""

from dataclasses import dataclass

from jsshybrid.io.planner.names import Faults, Names
from jsshybrid.io.tables.alternatives import split
from jsshybrid.io.tables.routing import one_spelling
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.vocabulary import is_word

#: The machines that a row is about, each with how many its name stood for. Fewer is more specific.
Scope = dict[str, float]


@dataclass(frozen=True)
class Park:
    """All of a plant's machines. `members` has a machine's own name too."""

    machines: Names
    names: Names
    members: dict[str, list[str]]

    @classmethod
    def of(cls, machines: list[str], groups: dict[str, list[str]] | None = None) -> "Park":
        own = Names("machine", machines)
        names = Names("machine or group" if groups else "machine", [*own.all, *(groups or ())])
        return cls(own, names, (groups or {}) | {machine: [machine] for machine in own.all})

    @classmethod
    def read(cls, table: Table, faults: Faults) -> "Park":
        """A machine may stand on several rows, or list several groups."""
        machines = Names("machine", texts := table.labels("machine"))
        cells = table.labels("group", required=False)
        listed = [split(cell, [r"[,;|\n]"]) for cell in cells]
        names = Names("group", one_spelling(table, "group", [g for own in listed for g in own]))
        members: dict[str, dict[str, None]] = {group: {} for group in names.all}
        for row, (text, groups) in enumerate(zip(texts, listed, strict=True)):
            machine = machines.find(text) or text
            for group in groups:
                members[names.find(group) or group][machine] = None
                if machines.find(group) not in (None, machine):
                    faults.add(table, row, f"the group {group!r} has a machine's name; rename it")
        return cls.of(machines.all, {group: list(own) for group, own in members.items()})

    def breadth(self, name: str) -> float:
        """A group of one is still less specific than its machine."""
        return 0 if self.members[name] == [name] else len(self.members[name])

    def scopes(self, table: Table, faults: Faults) -> list[Scope]:
        """What each row is about: a machine, a group, a list of them, or with a blank all."""
        machines, groups = (table.labels(role, required=False) for role in ("machine", "group"))
        scopes = []
        for row, text in enumerate(m or g for m, g in zip(machines, groups, strict=True)):
            if text not in self.names and (text in ("", "*") or is_word(text, "all")):
                scopes.append(dict.fromkeys(self.machines.all, float("inf")))
                continue
            names = faults.resolve_list(table, row, text, self.names)
            names.sort(key=self.breadth, reverse=True)
            scopes.append({m: self.breadth(name) for name in names for m in self.members[name]})
        return scopes
