"""An operation's people and tools in one cell, such as `Welder 1 > Welder 2; Jig`."""

import ast
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from jsshybrid.errors import InputError
from jsshybrid.io.tables.grid import NOTHING
from jsshybrid.io.tables.labels import LabelIndex, trim
from jsshybrid.problem.resources import NEXT_NEED, RELIEVED_BY, Need

#: One for each need, with the resources that fill it.
Crews = tuple[tuple[int, ...], ...]

#: Beyond so many ways to give the names to the needs, they must stand in order.
_MAX_READINGS = 5_000
_MAX_LIST_TEXT = 10_000


def crew_text(entries: Sequence[object]) -> str:
    """An entry is a name, the names of a relay, or `None`."""
    return f"{NEXT_NEED} ".join(f" {RELIEVED_BY} ".join(map(_name, _listed(e))) for e in entries)


def text_of(cell: object, names: LabelIndex) -> str:
    """Of a cell that has text, a number, a list, or a list as pandas prints it."""
    is_printed = isinstance(cell, str) and cell[:1] == "[" and len(cell) < _MAX_LIST_TEXT
    if is_printed and names.find(str(cell).split(NEXT_NEED)[0]) is None:
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            cell = ast.literal_eval(str(cell))
    return crew_text(_listed(cell))


def _listed(entry: object) -> list[object]:
    return list(entry) if isinstance(entry, list | tuple | np.ndarray) else [entry]


def _name(entry: object) -> str:
    if isinstance(entry, float):
        return "" if math.isnan(entry) else str(entry).removesuffix(".0")
    return "" if entry is None else str(entry)


@dataclass(frozen=True)
class CrewReader:
    """For the operations that have these needs, of which those at the places `applying` apply."""

    names: LabelIndex
    needs: Sequence[Need]
    applying: Sequence[int]

    def read(self, text: str) -> Crews:
        """Names in order count as they stand. Others must have just one reading."""
        found, faults = [], []
        for marks in (NEXT_NEED, f"{NEXT_NEED},"):
            try:
                found.append(self._placed([self._crew(p) for p in re.split(f"[{marks}]", text)]))
            except InputError as error:
                faults.append(error)
        if not found:
            raise faults[-1]
        return min(found, key=lambda crews: (not self.suit(crews), self.lacking(crews)))

    def suit(self, crews: Crews) -> bool:
        return all(map(_can_fill, crews, self.needs))

    def lacking(self, crews: Crews) -> int:
        """How many choices are left open. A changeover, which there may not be, is not counted."""
        needs = (self.needs[place] for place in self.applying if not crews[place])
        return sum(len(need.any) > 1 and not need.changeover for need in needs)

    def _crew(self, part: str) -> tuple[int, ...]:
        crew = []
        for name in filter(None, map(trim, part.split(RELIEVED_BY))):
            if (found := self.names.find(name)) is not None:
                crew.append(found)
            elif name not in NOTHING:
                raise InputError(f"names {name[:40]!r}, which is no person or tool of the plant")
        return tuple(crew)

    def _placed(self, given: list[tuple[int, ...]]) -> Crews:
        named = [crew for crew in given if crew]
        in_order = [
            self._at(places, given)
            for places in (self.applying, range(len(self.needs)))
            if not any(given[len(places) :])
        ]
        suited = [crews for crews in in_order if self.suit(crews)]
        for crews in suited:
            if not self.lacking(crews):
                return crews
        if len(best := self._best_readings(named)) == 1:
            return min([*suited, *best], key=self.lacking)
        if suited:
            return suited[0]
        # The checker says who cannot do what.
        for crews in () if best else in_order:
            if all(need.relay or not own[1:] for own, need in zip(crews, self.needs, strict=True)):
                return crews
        raise InputError(
            f"has resources that suit its needs in {'several ways' if best else 'no way'}"
        )

    def _at(self, places: Sequence[int], given: Sequence[tuple[int, ...]]) -> Crews:
        crews: list[tuple[int, ...]] = [()] * len(self.needs)
        for place, crew in zip(places, given, strict=False):
            crews[place] += crew
        return tuple(crews)

    def _best_readings(self, named: list[tuple[int, ...]]) -> list[Crews]:
        def flaws(crews: Crews) -> tuple[int, int]:
            return self.lacking(crews), -sum(bool(crews[place]) for place in self.applying)

        readings = {crews: flaws(crews) for crews in self._readings(named)}
        least = min(readings.values(), default=None)
        return [crews for crews, own in readings.items() if own == least]

    def _readings(self, named: list[tuple[int, ...]]) -> Iterator[Crews]:
        options = [[n for n, need in enumerate(self.needs) if _can_fill(c, need)] for c in named]
        if math.prod(map(len, options)) > _MAX_READINGS:
            return
        for places in itertools.product(*options):
            # A relay's names may stand apart, but not if some of them are joined.
            is_split = any(
                c[1:] and places.count(n) > 1 for c, n in zip(named, places, strict=True)
            )
            if not is_split and self.suit(crews := self._at(places, named)):
                yield crews


def _can_fill(crew: Sequence[int], need: Need) -> bool:
    return (need.relay or not crew[1:]) and all(one in need.any for one in crew)
