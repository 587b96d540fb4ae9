"""A pair of columns that give an amount for the whole order, or for each piece."""

from fractions import Fraction
from typing import NamedTuple

from jsshybrid.io.tables.durations import read_quantities
from jsshybrid.io.tables.headers import pieces_per_time
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.problem.timescale import without_float_noise


class Amounts(NamedTuple):
    table: Table
    whole: list[Rational | None]
    each: list[Rational | None]

    @classmethod
    def read(cls, table: Table, whole: str, each: str) -> "Amounts":
        pieces = pieces_per_time(table.headers.get(each, ""))
        totals, shares = (
            [own and without_float_noise(own) for own in read_quantities(table, role)]
            for role in (whole, each)
        )
        for row in (row for row, pair in enumerate(zip(totals, shares, strict=True)) if all(pair)):
            both = f"{table.headers[whole]!r} and {table.headers[each]!r}"
            table.ask(row, f"the row has both {both}; keep one")
        return cls(table, totals, [own and Fraction(own, pieces) for own in shares])

    def of(self, row: int, quantity: Rational | None) -> Rational | None:
        whole, each = self.whole[row], self.each[row]
        if whole or not each:
            return each if whole is None else whole
        if quantity is None:
            raise self.table.fault(row, "an amount is per piece, but the order has no quantity")
        return each * without_float_noise(quantity)
