"""Which machines and people work which shifts."""

import datetime as dt
import itertools
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from jsshybrid.io import inquiry
from jsshybrid.io.planner import intervals
from jsshybrid.io.planner.kinds import Tables
from jsshybrid.io.planner.machines import Park
from jsshybrid.io.planner.names import Names
from jsshybrid.io.planner.shifts import Rota, read_hours
from jsshybrid.io.planner.staff import Staff
from jsshybrid.io.planner.timeline import Timeline
from jsshybrid.io.tables.dates import DAY
from jsshybrid.io.tables.spellings import ask_about_twins, one_spelling
from jsshybrid.io.tables.table import Table, filled_down
from jsshybrid.io.tables.vocabulary import DAY_NAMES, WEEKDAYS, terms_of, words_of

_LONGEST_BREAK = dt.timedelta(hours=2)
_ROUND_THE_CLOCK = re.compile(r"24(?:[/x ]7| ?h)?|round the clock|always", re.I)


_Worked = dict[str, list[Rota]]


class Rotas(NamedTuple):
    """Of those that do not work round the clock."""

    machines: dict[str, Rota]
    people: dict[str, Rota]


def read_rotas(
    tables: Tables,
    park: Park,
    staff: Staff,
    timeline: Timeline,
    unattended: Callable[[], str | None],
) -> Rotas:
    """`unattended` names a machine that has a step for which nobody is needed."""
    machines, people, shifts = (tables.get(kind) for kind in ("machines", "people", "shifts"))
    worked, manned, named, placed = _Worked(), _Worked(), dict[str, Rota](), dict[str, Rota]()
    if shifts is not None and shifts.has("person"):
        shifts = _without_rows_of_people(shifts, staff, timeline, manned)
    if shifts is not None and len(shifts):
        named, placed = _rotas_of_shifts(shifts, park, timeline, worked)
    breaks = [rota for rota in named.values() if rota.is_break]
    idle = {name: rota for name, rota in named.items() if not rota.is_break}
    of_machines, of_people = set[str](), set[str]()
    if machines is not None and len(machines):
        owners = [park.members[park.names.find(t) or t] for t in machines.labels("machine")]
        of_machines = _take_hours(machines, "machine", owners, named, timeline, worked)
    if people is not None and len(people):
        owners = [[staff.people.find(text) or text] for text in people.labels("person")]
        of_people = _take_hours(people, "person", owners, named | placed, timeline, manned)
        _ask_about_blank_shifts(people, owners, manned)
    if shifts is not None and of_people and idle and not of_machines:
        _settle_hours_of_machines(shifts, machines, idle, park, worked, unattended)
    elif shifts is not None and idle.keys() - of_machines - of_people:
        unclaimed = {n: rota for n, rota in idle.items() if n not in of_machines | of_people}
        if _settle_unclaimed(shifts, machines, unclaimed, park, worked) and not manned:
            manned = {person: list(unclaimed.values()) for person in staff.people.all}
    if people is not None and worked and not manned and not people.has("shift"):
        people.notice(None, "nobody names a shift, so the people are there at all hours")
    return Rotas(
        *({name: _combined([*own[name], *breaks]) for name in own} for own in (worked, manned))
    )


def may_meet(one: Rota, other: Rota) -> bool:
    """Whether they share an hour of the week, or either has hours on dates."""
    mine, theirs = (
        intervals.merged(
            (begin + day * DAY, end + day * DAY)
            for day in range(-1, 7)
            for begin, end in rota.weekly[day]
        )
        for rota in (one, other)
    )
    return bool(one.added or other.added or intervals.common(mine, theirs))


def _take_hours(
    table: Table,
    role: str,
    owners: list[list[str]],
    named: dict[str, Rota],
    timeline: Timeline,
    worked: _Worked,
) -> set[str]:
    """Give each row's `owners` its own hours and its shifts. Returns the shifts that are named."""
    if any(map(table.has, ("days", "from", "to", *DAY_NAMES))):
        own = read_hours(table, table.labels(role), timeline)
        for text, members in dict(zip(table.labels(role), owners, strict=True)).items():
            for member in members if text in own else ():
                worked.setdefault(member, []).append(own[text])
    names = Names("shift", named)
    cells = [
        "" if c not in names and _ROUND_THE_CLOCK.fullmatch(c) else c
        for c in table.labels("shift", required=False)
    ]
    cells = _with_counts_spelt_out(table, cells, named) if role == "machine" else cells
    lists = names.resolve(table, cells)
    for members, listed in zip(owners, lists, strict=True):
        for member in members if listed else ():
            worked.setdefault(member, []).extend(named[name] for name in listed)
    return {name for listed in lists for name in listed}


def _without_rows_of_people(
    shifts: Table, staff: Staff, timeline: Timeline, manned: _Worked
) -> Table:
    """A row that names people has hours of theirs alone, as overtime or a roster has."""
    cells = shifts.labels("person", required=False)
    own = shifts.take([row for row, cell in enumerate(cells) if cell])
    texts = own.labels("person")
    for row in (row for row, cell in enumerate(own.cells("machine")) if cell != ""):
        own.ask(row, "the row names a machine and a person; give each a row of its own")
    rotas = read_hours(own, texts, timeline)
    for text, people in dict(zip(texts, staff.people.resolve(own, texts), strict=True)).items():
        for person in people if text in rotas else ():
            manned.setdefault(person, []).append(rotas[text])
    return shifts.take([row for row, cell in enumerate(cells) if not cell]).without("person")


def _ask_about_blank_shifts(people: Table, owners: list[list[str]], manned: _Worked) -> None:
    """Nobody works round the clock by an oversight, and would get all the work of the nights."""
    cells = people.labels("shift", required=False)
    settled = {*manned, *(person for (person,), cell in zip(owners, cells, strict=True) if cell)}
    for row, (person,) in enumerate(owners if manned else ()):
        if person not in settled:
            people.ask(row, f"{person!r} has no shifts, unlike others; name them, or write 24/7")
            settled.add(person)


def _settle_hours_of_machines(
    shifts: Table,
    machines: Table | None,
    named: dict[str, Rota],
    park: Park,
    worked: _Worked,
    unattended: Callable[[], str | None],
) -> None:
    """Where only people name shifts, a machine works whenever those it needs are there."""
    if machines is not None and len(machines) and "shift" in machines.columns:
        return
    choice = inquiry.setting("machine hours")
    if choice is None and (machine := unattended()) is not None and machine not in worked:
        doubt = (
            f"only people name their shifts, so steps that need nobody, as on {machine!r}, "
            "could run at any hour; name each machine's shifts, or for all:"
        )
        choice = shifts.choose(None, "machine hours", doubt)
    if choice == "all shifts":
        for machine in park.inside:
            worked.setdefault(machine, list(named.values()))
    else:
        shifts.notice(None, "only people name their shifts, so machines can run at any hour")


def _with_counts_spelt_out(machines: Table, cells: list[str], named: dict[str, Rota]) -> list[str]:
    """Where shifts are numbered, a 2 may be the second shift, or two shifts."""
    shifts = {name for name, rota in named.items() if not rota.is_break}
    numbers = [str(number) for number in range(1, len(shifts) + 1)]
    stated = set(cells) - {""}
    if shifts != set(numbers) or not stated <= set(numbers) or stated <= {"1"}:
        return cells
    doubt = f"{machines.headers['shift']!r} may name each machine's shift, or count its shifts"
    if machines.choose(None, "shift numbers", doubt) == "names":
        return cells
    return [", ".join(numbers[: int(cell or 0)]) for cell in cells]


def _rotas_of_shifts(
    table: Table, park: Park, timeline: Timeline, worked: _Worked
) -> tuple[dict[str, Rota], dict[str, Rota]]:
    """Each shift by name: those that are free, and those that the rows give to their machines."""
    texts = (
        filled_down(table.labels("shift", required=False))
        if table.has("shift")
        else ["Shift"] * len(table)
    )
    if not texts[0]:
        raise table.fault(0, "the shift is empty")
    names = one_spelling(table, "shift", texts)
    ask_about_twins(table, "shift", names)
    has_machines = table.has("machine") or table.has("group")
    scopes = park.scopes(table) if has_machines else [{}] * len(table)
    keys = [name + f"\0{own}" * has_machines for name, own in zip(names, scopes, strict=True)]
    by_key = read_hours(table, keys, timeline)
    for key, name in zip(keys, names, strict=True):
        if key in by_key:
            words = [word for word in words_of(name) if word not in WEEKDAYS and word.isalpha()]
            is_short = max(by_key[key].day_lengths()) <= _LONGEST_BREAK
            by_key[key].is_break = is_short and "break" in terms_of("".join(words))
    if not has_machines:
        return by_key, {}
    for key, scope in dict(zip(keys, scopes, strict=True)).items():
        for machine in scope if key in by_key else ():
            worked.setdefault(machine, []).append(by_key[key])
    for rotas in {tuple(map(id, own)): own for own in worked.values()}.values():
        _ask_about_swallowed(table, rotas)
    by_name = _Worked()
    for key, name in dict(zip(keys, names, strict=True)).items():
        by_name.setdefault(name, []).extend([by_key[key]] if key in by_key else [])
    return {}, {name: _combined(rotas) for name, rotas in by_name.items()}


def _ask_about_swallowed(table: Table, rotas: list[Rota]) -> None:
    """Hours within a machine's other hours add nothing, so they were meant to replace those."""
    working = [rota for rota in rotas if not rota.is_break]
    for rota in working if len(working) > 1 else ():
        others = _combined([other for other in working if other is not rota])
        days = {begin.date() for begin, _ in rota.added}
        pairs: list[tuple[list[Any], list[Any]]] = [
            *zip(rota.weekly, others.weekly, strict=True),
            (rota.added, [own for day in days for own in others.on(day)]),
        ]
        stated = [(own, wider) for own, wider in pairs if own]
        if all(not intervals.without(*pair) for pair in stated) and any(
            intervals.without(wider, own) for own, wider in stated
        ):
            cause = (
                "these hours lie within other hours of the same machine, and would change nothing"
            )
            advice = (
                "give a short day the name of the shift that it shortens, "
                "and a machine with hours of its own no others"
            )
            inquiry.ask_once("swallowed", table.fault(rota.row, f"{cause}; {advice}"))


def _settle_unclaimed(
    shifts: Table,
    machines: Table | None,
    idle: dict[str, Rota],
    park: Park,
    worked: _Worked,
) -> bool:
    """Whether they are the hours of the whole plant."""
    listing = ", ".join(map(repr, idle))
    if machines is not None and machines.has("shift"):
        shifts.notice(None, f"no machine in the table of machines works {listing}")
    elif machines is not None and len(machines) and "shift" in machines.columns:
        advice = "name each machine's shifts, or write 24/7"
        machines.ask(
            None,
            f"{machines.headers['shift']!r} is blank for all machines, though there are shifts; "
            f"{advice}",
        )
    else:
        shifts.notice(None, f"no machine names its shifts, so all of them work {listing}")
        _ask_about_swallowed(shifts, list(idle.values()))
        for machine in park.inside:
            worked.setdefault(machine, list(idle.values()))
        return True
    return False


def _combined(given: list[Rota]) -> Rota:
    rotas, breaks = ([rota for rota in given if rota.is_break == own] for own in (False, True))
    weekly = [[own for rota in rotas for own in rota.weekly[day]] for day in range(7)]
    dropped = [own for rota in breaks for own in rota.added]
    for rota, day, later in itertools.product(breaks, range(7), (0, 1)):
        # A night shift's break may name the days on which the shift begins.
        has_same_days = list(map(bool, rota.weekly)) == list(map(bool, weekly))
        stated = rota.weekly[day if has_same_days else (day + later) % 7]
        pauses = [(begin + DAY * later, end + DAY * later) for begin, end in stated]
        weekly[day] = intervals.without(weekly[day], pauses)
    for rota in rotas:
        days = {begin.date() - DAY * back for begin, _ in rota.dropped for back in (0, 1)}
        others = [
            own
            for other in rotas
            if other is not rota
            for day in days
            for own in intervals.without(other.on(day), other.dropped)
        ]
        dropped += intervals.without(rota.dropped, others)
    added = intervals.merged(own for rota in rotas for own in rota.added)
    return Rota(weekly, added, intervals.without(dropped, added))
