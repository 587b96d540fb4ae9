"""The parts of our own JSON that stand beside the jobs: links, changeovers and calendars."""

import itertools
from typing import Any

from jsshybrid.errors import InputError, within
from jsshybrid.io.json.documents import checked, field, list_of
from jsshybrid.problem.calendars import Calendar
from jsshybrid.problem.changeovers import SetupTable, check_entry_count, check_family_count
from jsshybrid.problem.features import MAKESPAN

FIELDS = {"objective", "origin", "family_labels", "links", "setups", "calendars"}
PART_FIELDS = {
    "setups": {"machines", "times", "initial", "unbroken"},
    "calendars": {"machines", "period", "shifts", "downtime", "overtime"},
}


def plant_arguments(document: dict[str, Any], lengths: list[int]) -> dict[str, Any]:
    """For `Instance`, whose jobs have these lengths."""
    tables, calendars = (
        list_of(field(document, k, list, default=[]), dict, k) for k in PART_FIELDS
    )
    _check_table_sizes(tables)
    return {
        "objective": field(document, "objective", str, default=MAKESPAN),
        "origin": _optional(document, "origin", str),
        "family_labels": _optional(document, "family_labels", list),
        "links": _links(field(document, "links", list, default=[]), lengths),
        "setups": [_table(table, f"setups[{n}]") for n, table in enumerate(tables)],
        "calendars": [_calendar(part, f"calendars[{n}]") for n, part in enumerate(calendars)],
    }


def _optional(document: dict[str, Any], key: str, kind: type, where: str = "") -> Any:
    return None if document.get(key) is None else field(document, key, kind, where)


def _links(given: list[Any], lengths: list[int]) -> list[list[int]]:
    firsts = list(itertools.accumulate(lengths, initial=0))

    def operation(job: int, position: int, where: str) -> int:
        if not 0 <= job < len(lengths):
            raise InputError(f"{where}: there is no job {job}; they are 0 to {len(lengths) - 1}")
        if not 0 <= position < lengths[job]:
            cause = f"job {job} has no operation {position}; its {lengths[job]} count from 0"
            raise InputError(f"{where}: {cause}")
        return firsts[job] + position

    return [
        [operation(link[0], link[1], f"links[{n}]"), operation(link[2], link[3], f"links[{n}]")]
        for n, link in enumerate(_rows(given, 4, "links"))
    ]


def _rows(given: list[Any], width: int, where: str) -> list[list[int]]:
    return [list_of(row, int, f"{where}[{n}]", width) for n, row in enumerate(given)]


def _check_table_sizes(tables: list[dict[str, Any]]) -> None:
    sizes = [len(field(table, "times", list, f"setups[{n}]")) for n, table in enumerate(tables)]
    for index, size in enumerate(sizes):
        with within(f"setups[{index}].times"):
            check_family_count(size)
    with within("setups"):
        check_entry_count(sum(size**2 for size in sizes))


def _machines(part: dict[str, Any], where: str) -> list[int]:
    return list_of(field(part, "machines", list, where), int, f"{where}.machines")


def _table(table: dict[str, Any], where: str) -> SetupTable:
    machines, size = _machines(table, where), len(table["times"])
    times = _rows(table["times"], size, f"{where}.times")
    initial = field(table, "initial", list, where, [0] * size)
    initial = list_of(initial, int, f"{where}.initial", size)
    unbroken = field(table, "unbroken", bool, where, default=False)
    with within(where):
        return SetupTable(machines, times, initial=initial, unbroken=unbroken)


def _calendar(calendar: dict[str, Any], where: str) -> Calendar:
    machines, period = _machines(calendar, where), _optional(calendar, "period", int, where)
    intervals = {
        key: _rows(checked(calendar[key], list, f"{where}.{key}"), 2, f"{where}.{key}")
        for key in ("shifts", "downtime", "overtime")
        if calendar.get(key) is not None
    }
    with within(where):
        return Calendar(machines, period=period, **intervals)
