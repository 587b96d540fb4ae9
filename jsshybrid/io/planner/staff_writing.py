"""People and tools as tables, and what steps need of them as cells."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jsshybrid.errors import InputError
from jsshybrid.io.planner.cells import Cells, filled_columns
from jsshybrid.io.planner.shift_writing import Shifts
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.workbooks.sheet import Sheet
from jsshybrid.problem.calendars import merged
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.resources import Need

HEADERS = ("Skill", "Setup skill", "People", "Person", "Tool")

_PLAIN_SKILL = re.compile(r"[^\W\d][\w -]*")


class Manning(NamedTuple):
    """What a step needs on one machine: the ticks of its setup, and its cells under `HEADERS`."""

    setup: int = 0
    cells: tuple[object, ...] = ("",) * len(HEADERS)


def needs_by_mode(instance: Instance) -> list[tuple[Need, ...]]:
    """Those that can take effect there, each for no longer than the step."""
    modes = instance.modes
    if not instance.needs:
        return []
    used = np.unique(instance.families[instance.families >= 0])
    changing = {
        machine
        for table in instance.setups
        if table.times[np.ix_(*[used[used < len(table.times)]] * 2)].any()
        for machine in table.machines.tolist()
    }
    columns = (modes.operations, modes.machines, modes.durations)
    return [
        tuple(
            replace(need, first=duration) if (need.first or 0) > duration else need
            for need in instance.needs[operation]
            if duration and (need.on is None or machine in need.on)
            if machine in changing or not need.changeover
        )
        for operation, machine, duration in zip(*(own.tolist() for own in columns), strict=True)
    ]


class StaffWriter:
    """`of_modes` has an entry for each mode. Whoever no step needs is left out."""

    def __init__(self, cells: Cells) -> None:
        self._cells, self._instance = cells, cells.instance
        self._skills: dict[frozenset[int], str] = {}
        by_mode = needs_by_mode(cells.instance)
        known = {needs: self._manning(needs) for needs in dict.fromkeys(by_mode)}
        self.of_modes = [known[own] for own in by_mode] or [Manning()] * len(cells.instance.modes)
        self._needed = sorted({own for needs in known for need in needs for own in need.any})

    def sheets(self, shifts: Shifts) -> Iterator[Sheet]:
        people, absences, tools = [], list[Sequence[object]](), []
        for index in self._needed:
            resource, name = self._instance.resources[index], self._instance.posts.labels[index]
            if len(resource.calendars) > 1:
                raise InputError(f"it has a crew whose size changes with the shift ({name})")
            count, calendar = next(iter(resource.calendars.items()), (0, None))
            if resource.kept:
                tools.append((name, count))
                continue
            skills = ", ".join(skill for own, skill in self._skills.items() if index in own)
            people.append((name, skills, shifts.named(calendar) or "24/7", count))
            away = merged(calendar.downtime.clip(0)).tolist() if calendar else []
            absences += [(name, self._moment(begin), self._moment(end)) for begin, end in away]
        for title, headers, rows in (
            ("People", ("Person", "Skills", "Shifts", "Count"), people),
            ("Absences", ("Person", "From", "To"), absences),
            ("Tools", ("Tool", "Count"), tools),
        ):
            if rows:
                yield filled_columns(title, headers, rows)

    def _moment(self, ticks: int) -> object:
        """A date without a time would stand for that day's shift."""
        moment = self._cells.moment(ticks)
        return f"{moment} 00:00" if type(moment) is dt.date else moment

    def _manning(self, needs: Sequence[Need]) -> Manning:
        lists: dict[str, dict[str, None]] = {header: {} for header in HEADERS}
        heads = 0
        for need in needs:
            header = self._header(need)
            labels = (str(self._instance.posts.labels[own]) for own in need.any)
            name = " | ".join(labels) if header in ("Person", "Tool") else self._skill(need)
            lists[header][f"{need.amount} x {name}" if need.amount > 1 else name] = None
            heads += need.amount * (header in ("Person", "Skill"))
        cells: dict[str, object] = {header: "; ".join(own) for header, own in lists.items()}
        cells["People"] = heads if lists["Skill"] and heads > 1 else ""
        return Manning(max((need.first or 0 for need in needs), default=0), (*cells.values(),))

    def _header(self, need: Need) -> str:
        kept = {self._instance.resources[own].kept for own in need.any}
        is_brief = bool(need.first or need.changeover)
        for is_present, what in (
            (need.durations, "durations that depend on the person or the tool"),
            (len(kept) > 1, "a need for either a person or a tool"),
            (is_brief and True in kept, "a tool that is needed for only part of a step"),
        ):
            if is_present:
                raise InputError(f"it has {what}")
        if True in kept:
            return "Tool"
        return "Setup skill" if is_brief else "Skill" if need.relay else "Person"

    def _skill(self, need: Need) -> str:
        taken, name = set(map(fold, self._skills.values())), str(need.label or "")
        if not _PLAIN_SKILL.fullmatch(name) or fold(name) in taken:
            name = f"Skill {len(taken) + 1}"
        return self._skills.setdefault(frozenset(need.any), name)
