"""Lists of [from, to) intervals, of times or of dates."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

_End = TypeVar("_End", bound=Any)


def merged(intervals: Iterable[tuple[_End, _End]]) -> list[tuple[_End, _End]]:
    """In order, and with those that touch made one, so that their joint need not be a tick."""
    found: list[tuple[_End, _End]] = []
    for begin, end in sorted(intervals):
        if found and begin <= found[-1][1]:
            found[-1] = (found[-1][0], max(end, found[-1][1]))
        elif begin < end:
            found.append((begin, end))
    return found


def without(
    intervals: Iterable[tuple[_End, _End]], gaps: Iterable[tuple[_End, _End]]
) -> list[tuple[_End, _End]]:
    found, holes, first = [], merged(gaps), 0
    for begin, end in merged(intervals):
        while first < len(holes) and holes[first][1] <= begin:
            first += 1
        for index in range(first, len(holes)):
            if holes[index][0] >= end:
                break
            found.append((begin, holes[index][0]))
            begin = holes[index][1]
        found.append((begin, end))
    return [(begin, end) for begin, end in found if begin < end]


def common(
    intervals: Sequence[tuple[_End, _End]], others: Iterable[tuple[_End, _End]]
) -> list[tuple[_End, _End]]:
    return without(intervals, without(intervals, others))
