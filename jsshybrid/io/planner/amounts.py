"""Amounts of material and of an oven's load, for a whole order or for each piece."""

import re
from fractions import Fraction
from typing import NamedTuple

from jsshybrid.io.tables.durations import read_quantities
from jsshybrid.io.tables.grid import Percentage
from jsshybrid.io.tables.headers import parse, pieces_per_time
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.io.tables.vocabulary import WORDS, phrase_of
from jsshybrid.problem.timescale import without_float_noise

PERCENT = "percent"

_MEASURES = WORDS["masses"] | WORDS["measures"]
_MEASURED = re.compile(r"(.*\d) ?([^\W\d]+[23]?)\.?")
_SPELLINGS = {"lbs": "lb", "tons": "t", "tonnes": "t", "litres": "l", "liters": "l"}


class Measured(NamedTuple):
    """For each row a number, and the unit that its cell, its row or its header names, if any."""

    values: list[Rational | None]
    units: list[str]

    @classmethod
    def read(cls, table: Table, role: str) -> "Measured":
        words = [word for word in parse(table.headers.get(role, "")).words if word in _MEASURES]
        beside = table.labels("unit", required=False)
        cells, units = list(table.cells(role)), []
        for row, cell in enumerate(cells):
            found = _MEASURED.fullmatch(cell) if isinstance(cell, str) else None
            unit = beside[row] or "".join(words[:1])
            if found and phrase_of(found[2]) in _MEASURES | WORDS["pieces"]:
                cells[row], unit = found[1], found[2]
            elif isinstance(cell, Percentage):
                cells[row], unit = cell * 100, PERCENT
            elif isinstance(cell, str) and cell.endswith("%"):
                cells[row], unit = cell.rstrip("% "), PERCENT
            unit = phrase_of(unit) if unit else ""
            units.append("pieces" if unit in WORDS["pieces"] else _SPELLINGS.get(unit, unit))
        values = read_quantities(table.with_columns({role: cells}), role)
        return cls([own and without_float_noise(own) for own in values], units)


def ask_about_units(what: str, stated: list[tuple[Table, int, str]]) -> None:
    """Only times are converted, so kilograms must not meet tonnes."""
    usual = None
    if any(unit == PERCENT for _, _, unit in stated):  # It is never left unsaid.
        stated = [(table, row, unit or "plain numbers") for table, row, unit in stated]
    for table, row, unit in (own for own in stated if own[2]):
        if unit != (usual := usual or unit):
            table.ask(row, f"{what} is in {unit} here, and elsewhere in {usual}; give all in one")
            return


class Amounts(NamedTuple):
    table: Table
    whole: list[Rational | None]
    each: list[Rational | None]
    units: list[str]

    @classmethod
    def read(cls, table: Table, whole: str, each: str) -> "Amounts":
        pieces = pieces_per_time(table.headers.get(each, ""))
        (totals, units), (shares, others) = (Measured.read(table, role) for role in (whole, each))
        for row in (row for row, pair in enumerate(zip(totals, shares, strict=True)) if all(pair)):
            both = f"{table.headers[whole]!r} and {table.headers[each]!r}"
            table.ask(row, f"the row has both {both}; keep one")
        rows = zip(totals, units, shares, others, strict=True)
        units = [unit if total else other * bool(share) for total, unit, share, other in rows]
        return cls(table, totals, [own and Fraction(own, pieces) for own in shares], units)

    def of(self, row: int, quantity: Rational | None) -> Rational | None:
        whole, each = self.whole[row], self.each[row]
        if whole or not each:
            return each if whole is None else whole
        if quantity is None:
            raise self.table.fault(row, "an amount is per piece, but the order has no quantity")
        return each * without_float_noise(quantity)
