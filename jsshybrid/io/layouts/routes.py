"""One route a job. Every layout is reduced to these, and they to a routing table."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from jsshybrid.io.tables.grid import check_size
from jsshybrid.io.tables.headers import terms_in
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import looks_like_time
from jsshybrid.io.tables.vocabulary import WORDS, words_of

#: A step's machines, each with its duration, as cells.
Step = list[tuple[object, object]]

_NAME = r"""["']?(\w[\w .#/-]{0,60}?)["']?"""
_AT_END = r"(?=\s*(?:[,;|>\u2192]|[-=]+>|$))"
_TIME = (
    rf"(\d+(?:[.:]\d+){{0,2}}(?:,\d+{_AT_END})?(?: ?[^\W\d]{{1,8}}(?: ?\d+ ?[^\W\d]*)?{_AT_END})?)"
)
_INNER_TIME = r"(\d[\w .,:]{0,30}?)"
#: (Saw, 7), Saw(7), Saw: 7 and Saw 7.
_SPELLINGS = [
    re.compile(pattern)
    for pattern in (
        rf"[(\[]\s*{_NAME}(?:\s*[,;:]\s*|\s+){_INNER_TIME}\s*[)\]]",
        rf"{_NAME}\s*[(\[]\s*{_INNER_TIME}\s*[)\]]",
        rf"{_NAME}\s*[:=@]\s*{_TIME}",
        rf"(?=[^\W\d]){_NAME}(?:\s+|\s*[,/]\s*){_TIME}{_AT_END}",
    )
]
_GAP = re.compile(r"(?:[-\s,;|/>=\u2192\u2013\[\]{}]|or)*")
_OTHER_TERMS = (
    *(
        "setup",
        "cleanup",
        "release",
        "start",
        "end",
        "due",
        "date",
        "wait",
        "lag",
        "weight",
        "priority",
    ),
    *("family", "group", "status", "count", "efficiency", "remark", "binds"),
)
_COUNT = re.compile(r"[:=]\s*\d+\s*$")
_CHOICE = re.compile(r"[|/]|or")


class Route(NamedTuple):
    job: object
    number: int
    steps: list[Step]


def table_of_routes(
    routes: Iterable[Route], source: str, layout: str, *, time_header: str = "", place: str = "line"
) -> Table:
    """`layout` is shown to the user. `time_header` may name the unit."""
    rows = [
        (route.number, route.job, position, machine, duration)
        for route in routes
        for position, step in enumerate(route.steps)
        for machine, duration in step
    ]
    check_size(len(rows), 1)
    roles = ("job", "operation", "machine", "duration")
    return Table(
        source=source,
        headers={role: role for role in roles} | {"duration": time_header},
        columns={role: [row[i] for row in rows] for i, role in enumerate(roles, 1)},
        numbers=[row[0] for row in rows],
        layout=layout,
        place=place,
    )


def parse_steps(cell: object, *, bars_part_steps: bool = False) -> list[Step] | None:
    """The steps of `Saw[7] -> Drill[10] | Mill[8]` and the like, or None for any other cell."""
    for spelling in _SPELLINGS if isinstance(cell, str) else ():
        gaps_and_pairs = spelling.split(str(cell))
        gaps = gaps_and_pairs[::3]
        if len(gaps) < 2 or not all(map(_GAP.fullmatch, gaps)):
            continue
        pairs = zip(gaps_and_pairs[1::3], gaps_and_pairs[2::3], strict=True)
        has_choices = not (bars_part_steps and all(map(_CHOICE.search, gaps[1:-1])))
        steps: list[Step] = []
        for gap, (machine, duration) in zip(gaps, pairs, strict=False):
            if not (steps and has_choices and _CHOICE.search(gap)):
                steps.append([])
            steps[-1].append((machine.removeprefix("or "), duration))
        if all(looks_like_time(duration) for step in steps for _, duration in step):
            return steps
    return None


def role_of_title(title: str) -> str | None:
    """Whether a heading, or the name of a sheet or a field, speaks of machines or of durations."""
    if _COUNT.search(title):
        return None
    terms = terms_in(title)
    if not terms.isdisjoint(_OTHER_TERMS):
        return None
    if not terms.isdisjoint(("duration", "run", "time", "cycle")):
        return "duration"
    return (
        "machine" if terms & {"machine", "centre"} or WORDS["route"] & {*words_of(title)} else None
    )


def are_machines(rows: Sequence[Sequence[object]]) -> bool:
    """Whether the cells are names, or else small numbers that no row has twice."""
    cells = [cell for row in rows for cell in row if cell != ""]
    if not any(map(looks_like_time, set(map(str, cells)))):
        return bool(cells)
    texts = {str(cell).removesuffix(".0") for cell in cells}
    if not all(text.isdecimal() and len(text) < 8 for text in texts):
        return False
    is_dense = min(map(int, texts)) <= 1 and max(map(int, texts)) <= len(texts)
    filled = ([str(cell) for cell in row if cell != ""] for row in rows)
    return is_dense and all(len(set(row)) == len(row) for row in filled)
