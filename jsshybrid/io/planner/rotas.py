"""Which machine works which shifts."""

import datetime as dt
import itertools
import re
from typing import Any

from jsshybrid.io import inquiry
from jsshybrid.io.planner import intervals
from jsshybrid.io.planner.machines import Park
from jsshybrid.io.planner.names import Names
from jsshybrid.io.planner.shifts import Rota, read_hours
from jsshybrid.io.planner.timeline import Timeline
from jsshybrid.io.tables.dates import DAY
from jsshybrid.io.tables.spellings import ask_about_twins, one_spelling
from jsshybrid.io.tables.table import Table, filled_down
from jsshybrid.io.tables.vocabulary import DAY_NAMES, WEEKDAYS, terms_of, words_of

_LONGEST_BREAK = dt.timedelta(hours=2)
_ROUND_THE_CLOCK = re.compile(r"24(?:[/x ]7| ?h)?|round the clock|always", re.I)


def read_rotas(
    machines: Table | None, shifts: Table | None, park: Park, timeline: Timeline
) -> dict[str, Rota]:
    """For the machines that do not work round the clock."""
    worked: dict[str, list[Rota]] = {}
    named: dict[str, Rota] = {}
    if shifts is not None and len(shifts):
        named = _rotas_of_shifts(shifts, park, timeline, worked)
    breaks = [rota for rota in named.values() if rota.is_break]
    unclaimed = [name for name, rota in named.items() if not rota.is_break]
    if machines is not None and len(machines):
        owners = [
            park.members[park.names.find(text) or text] for text in machines.labels("machine")
        ]
        if any(map(machines.has, ("days", "from", "to", *DAY_NAMES))):
            own = read_hours(machines, machines.labels("machine"), timeline)
            for text, members in dict(zip(machines.labels("machine"), owners, strict=True)).items():
                for machine in members if text in own else ():
                    worked.setdefault(machine, []).append(own[text])
        names = Names("shift", named)
        cells = [
            "" if c not in names and _ROUND_THE_CLOCK.fullmatch(c) else c
            for c in machines.labels("shift", required=False)
        ]
        cells = _with_counts_spelt_out(machines, cells, named)
        for members, listed in zip(owners, names.resolve(machines, cells), strict=True):
            unclaimed = [name for name in unclaimed if name not in listed]
            for machine in members if listed else ():
                worked.setdefault(machine, []).extend(named[name] for name in listed)
    if shifts is not None and unclaimed:
        _settle_unclaimed(shifts, machines, {name: named[name] for name in unclaimed}, park, worked)
    return {machine: _combined([*rotas, *breaks]) for machine, rotas in worked.items()}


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
    table: Table, park: Park, timeline: Timeline, worked: dict[str, list[Rota]]
) -> dict[str, Rota]:
    """Each shift by name. If the rows name their machines, those get them at once."""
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
        return by_key
    for key, scope in dict(zip(keys, scopes, strict=True)).items():
        for machine in scope if key in by_key else ():
            worked.setdefault(machine, []).append(by_key[key])
    for rotas in {tuple(map(id, own)): own for own in worked.values()}.values():
        _ask_about_swallowed(table, rotas)
    return {}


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
    worked: dict[str, list[Rota]],
) -> None:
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
        for machine in park.machines:
            worked.setdefault(machine, list(idle.values()))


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
