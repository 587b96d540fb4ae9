"""Limits on the time between a moment of one operation and a moment of another."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from jsshybrid.errors import InputError, within
from jsshybrid.problem.operations import Operations
from jsshybrid.problem.resources import check_whole
from jsshybrid.problem.timescale import MAX_WHOLE_TICKS

Point = Literal["start", "end"]


class Relation(NamedTuple):
    """The `second` moment less the `first` is from `min` to `max`. Either limit may be missing.

    A moment is an operation's index, with "start" or "end".
    """

    first: tuple[int, Point]
    second: tuple[int, Point]
    min: int | None = None
    max: int | None = None

    def scaled(self, factor: int) -> "Relation":
        return self._replace(min=self.min and self.min * factor, max=self.max and self.max * factor)


def checked_relations(shop: Operations, given: Iterable[Relation]) -> tuple[Relation, ...]:
    relations = tuple(given)
    for number, (*moments, least, most) in enumerate(relations):
        with within(f"relations[{number}]"):
            for operation, point in moments:
                check_whole(operation, "an operation", 0, shop.operation_count - 1)
                if point not in ("start", "end"):
                    raise InputError(f"a moment is a start or an end, not {point!r:.40}")
            for limit in {least, most} - {None}:
                check_whole(limit, "a limit", -MAX_WHOLE_TICKS, MAX_WHOLE_TICKS)
            if least is not None and most is not None and least > most:
                raise InputError(f"min {least} is above max {most}")
    return relations
