"""Columns of times and counts in any units, as numbers in one unit."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.tables import headers
from jsshybrid.io.tables.grid import Percentage
from jsshybrid.io.tables.headers import unit_of
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import CLOCK, MIXED, Rational, Times
from jsshybrid.io.tables.vocabulary import HOURS, WORDS, WORKING_DAYS
from jsshybrid.problem.resources import MAX_CAPACITY
from jsshybrid.problem.timescale import without_float_noise

COUNTS = (
    "quantity",
    "base",
    "batch size",
    "weight",
    "priority",
    "send ahead",
    "count",
    "efficiency",
    *("people", "earliness", "load size", "load per piece", "load capacity"),
    *("material needed", "material per piece", "good", "scrap"),
)
#: A negative one is an error of the shop's, or a moment before time 0.
_SIGNED = (
    *("duration", "release", "material date", "due", "hard deadline", "fixed start"),
    *("from", "to", "priority", "actual start", "actual end"),
)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_DOTTED_CLOCK = re.compile(r"(\d+)(?:[.,](\d\d?)(?:0*(?:e0)?))?")
_MINUTES_AND_SECONDS = re.compile(r"(\d+)[:.]([0-5]\d(?:[.,]\d+)?)")


@dataclass(frozen=True)
class Figures:
    """Some columns of a table. They are read together, as one may settle how another is meant."""

    table: Table
    #: By role, the text of each row.
    texts: dict[str, list[str]]
    times: Times

    @classmethod
    def read(cls, table: Table, roles: list[str]) -> "Figures":
        texts = {role: _texts(table, role) for role in roles if table.has(role)}
        filled = {
            role: [t or "0" for t in own] if "" in own else own for role, own in texts.items()
        }
        return cls(table, texts, table.times(filled, with_units=True))

    def unit(self) -> str | None:
        """That of the first column which has one: by its header, by its cells, or else hours."""
        named = {role: self.header_unit(role) for role in self.texts if role not in COUNTS}
        unit = None
        for role, in_header in named.items():
            in_cells = self._cell_units(role)
            only = in_cells.pop() if len(in_cells) == 1 else MIXED if in_cells else None
            unit = unit or in_header or only
        stated = set(named.values()) - {None}
        if len(stated) > 1 and not self.times.units:
            for role in (role for role, in_header in named.items() if in_header is None):
                cause = f"the columns are in {' and '.join(sorted(map(str, stated)))}"
                raise self.table.fault(
                    None, f"{cause}, but {self.table.headers[role]!r} names no unit; add one"
                )
        return "hours" if unit in (CLOCK, MIXED, WORKING_DAYS) else unit

    def header_unit(self, role: str) -> str | None:
        return None if role in COUNTS else unit_of(self.table.headers[role])

    def rows_in(self, days: str) -> list[int]:
        """The rows with a time in days, or in working days."""
        rows = set[int]()
        for role, texts in self.texts.items():
            by_header = self.header_unit(role) == days
            if by_header or self.times.days:
                in_cells, units = self.times.days, self.times.units
                rows.update(
                    row
                    for row, text in enumerate(texts)
                    if days in in_cells.get(text, ()) or (by_header and text and text not in units)
                )
        return sorted(rows)

    def values(
        self, role: str, unit: str | None, days: Mapping[str, Rational] | None = None
    ) -> dict[str, Rational]:
        """The value of each text of a column. `days` has the hours of each kind that lacks 24."""
        hours, in_header = HOURS | dict(days or {}), self.header_unit(role)
        factor: Rational = 1
        if in_header and unit and hours[in_header] != HOURS[unit]:
            factor = (Fraction(hours[in_header]) / HOURS[unit]) ** (-1 if role == "rate" else 1)
        if role == "piece" and (pieces := headers.pieces_per_time(self.table.headers[role])) > 1:
            share: Rational = Fraction(1, pieces)
        else:
            share = 1
        values = {}
        for text in dict.fromkeys(self.texts[role]):
            value, in_cell = self.times.values[text or "0"], self.times.units.get(text)
            if fault := self._fault(role, value, in_cell):
                raise self.table.fault(self.texts[role].index(text), f"the {role} {text} {fault}")
            value += sum(
                count * (hours[kind] - 24) for kind, count in self.times.days.get(text, {}).items()
            )
            values[text] = (
                Fraction(value) / HOURS[unit] if in_cell and unit else value * factor
            ) * share
        return values

    def _cell_units(self, role: str) -> set[str]:
        units = self.times.units
        return {units[text] for text in set(self.texts[role]) & units.keys()} if units else set()

    def _fault(self, role: str, value: Rational, in_cell: str | None) -> str:
        in_header = self.header_unit(role)
        if in_cell and role in (*COUNTS, "rate"):
            return "is a time, not a number"
        if in_cell == CLOCK and in_header not in (None, "hours"):
            return f"reads as h:mm, but its header says {in_header}; write it as a number"
        if self.times.units and value and not (in_cell or in_header or role in COUNTS):
            return "has no unit, while other times have one or are h:mm; write it as they are"
        return "is negative" if value < 0 and role not in _SIGNED else ""


def read_column(table: Table, role: str, unit: str | None = None) -> list[Rational | None]:
    """A column of counts, or of times in this unit. A blank, or no such column, gives `None`."""
    if not table.has(role):
        return [None] * len(table)
    figures = Figures.read(table, [role])
    for row in figures.rows_in(WORKING_DAYS)[:1]:
        other = "days" if role == "max wait" else "as a date"
        raise table.fault(row, f"the {role} cannot be in working days; give it in hours or {other}")
    values = figures.values(role, unit)
    return [values[text] if text else None for text in figures.texts[role]]


def _texts(table: Table, role: str) -> list[str]:
    header = headers.parse(table.headers[role])
    if (
        role not in COUNTS
        and not unit_of(table.headers[role])
        and WORDS["periods"] & {*header.words[1:]}
    ):
        raise table.fault(None, f"{table.headers[role]!r} names no known unit; give hours or days")
    texts = table.time_texts(role)
    if header.clock in ("h.mm", "m:ss"):
        for row, cell in enumerate(table.columns[role]):
            try:
                texts = [*texts] if not row else texts
                texts[row] = _by_format(cell, texts[row], header.clock)
            except InputError as error:
                raise table.fault(row, f"the {role} {error.cause}") from None
    if f"{role} unit" not in table.columns:
        return texts
    pairs = zip(texts, table.labels(f"{role} unit", required=False), strict=True)
    return [f"{text} {unit}".strip() if text else "" for text, unit in pairs]


def _by_format(cell: object, text: str, clock: str) -> str:
    """1.30 under `hh.mm` and 1:30 under `mm:ss`, in a spelling that needs no header."""
    if clock == "h.mm":
        if (found := _DOTTED_CLOCK.fullmatch(text)) is None:
            return text
        is_compact = found[2] is None and len(found[1]) > 2
        hours, minutes = (
            (found[1][:-2], found[1][-2:]) if is_compact else (found[1], found[2] or "")
        )
        if int(minutes.ljust(2, "0")) >= 60:
            raise InputError(f"{text} is not hours and minutes, as its header says")
        return f"{hours}:{minutes.ljust(2, '0')}"
    if isinstance(cell, dt.time) and not cell.hour:
        return f"{cell.minute} min {cell.second} s"
    found = _MINUTES_AND_SECONDS.fullmatch(f"{cell:.2f}" if isinstance(cell, float) else text)
    return f"{found[1]} min {found[2]} s" if found else text


def read_whole_numbers(table: Table, role: str) -> list[int | None]:
    numbers = read_column(table, role)
    for row, number in enumerate(numbers):
        if number is not None and not (number.denominator == 1 and number <= MAX_CAPACITY):
            cause = f"{table.columns[role][row]} under {table.headers[role]!r} is no whole number"
            raise table.fault(row, f"{cause} from 0 to {MAX_CAPACITY:,}")
    return [None if number is None else int(number) for number in numbers]


def read_percentages(table: Table, role: str) -> list[tuple[Rational | None, bool]]:
    """Each number, and whether its cell says that it is a percentage."""
    cells = table.cells(role)
    bare = [cell.strip("%\uff05 \u00a0") if isinstance(cell, str) else cell for cell in cells]
    values = read_column(table.with_columns({role: bare}), role)
    return [
        (without_float_noise(value * 100), True)
        if value and isinstance(cell, Percentage)
        else (value, cell != own)
        for value, cell, own in zip(values, cells, bare, strict=True)
    ]


def read_quantities(table: Table, role: str) -> list[Rational | None]:
    """Unlike 3.000 hours, 3.000 pieces are often three thousand, so a point is no proof."""
    if not table.has(role):
        return [None] * len(table)
    cells = table.columns[role]
    if table.decimal_mark and not inquiry.setting("decimal mark"):
        other = "." if table.decimal_mark == "," else ","
        if grouped := {c for c in set(map(str, cells)) if _THOUSANDS.fullmatch(c)}:
            cells = [c.replace(other, "") if type(c) is str and c in grouped else c for c in cells]
    return read_column(replace(table.with_columns({role: cells}), point_is_decimal=False), role)
