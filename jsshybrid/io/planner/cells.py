"""A plant's times, numbers and names as the cells of a planner's tables."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from jsshybrid.io.tables.dates import DAY, since_midnight
from jsshybrid.io.tables.routing import NO_MACHINE
from jsshybrid.io.workbooks.sheet import Sheet, data_sheet
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import NOWHERE
from jsshybrid.problem.timescale import exact
from jsshybrid.problem.zones import unmistakable

_SIMPLE = re.compile(r"[\w-]+(?: \w)?(?: \d+)?")


@dataclass(frozen=True)
class Cells:
    """An instance's times as cells."""

    instance: Instance

    @property
    def unit(self) -> str | None:
        return self.instance.time_scale.unit or ("h" if self.instance.origin else None)

    def header(self, name: str) -> str:
        return f"{name} ({self.unit})" if self.unit else name

    def span(self, ticks: int) -> object:
        scale = self.instance.time_scale
        if scale.clock and ":" in (text := scale.format(ticks)):
            return text
        time, seconds = Fraction(int(ticks), scale.ticks_per_unit), ticks * scale.seconds_per_tick
        if isinstance(number := number_cell(time), str) and self.unit and seconds % 1 == 0:
            return f"{seconds} s" if seconds % 60 else f"{seconds // 60} min"
        return number

    def moment(self, ticks: int, *, is_end: bool = False) -> object:
        if self.instance.origin is None:
            return self.span(ticks)
        moment = self.instance.moment_at(ticks)
        if moment.fold or since_midnight(moment.time()):
            return unmistakable(moment, self.instance.time_zone)
        return moment.date() - DAY * is_end

    def machines(self, numbers: Sequence[int]) -> list[object]:
        """One cell that lists them, or else a cell for each."""
        labels = (self.instance.machine_labels[number] for number in numbers)
        names = [NO_MACHINE if label == NOWHERE else label for label in labels]
        is_list = len(names) > 1 and all(_SIMPLE.fullmatch(str(name)) for name in names)
        return [" | ".join(map(str, names))] if is_list else [*names]


def number_cell(value: Fraction) -> int | float | str:
    if value.denominator == 1:
        return value.numerator
    return float(value) if exact(float(value)) == value else str(value)


def filled_columns(
    name: str, headers: Sequence[str], rows: Sequence[Sequence[object]], needed: int = 1
) -> Sheet:
    """Without the columns that are blank, but for the first few, which the table needs."""
    kept = [
        place < needed or any(row[place] != "" for row in rows) for place in range(len(headers))
    ]
    narrowed = (list(itertools.compress(row, kept)) for row in rows)
    return data_sheet(name, itertools.compress(headers, kept), narrowed)


def family_name(instance: Instance, family: int) -> object:
    return family if instance.family_labels is None else instance.family_labels[family]
