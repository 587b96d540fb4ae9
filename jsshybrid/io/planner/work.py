"""How long a step lasts: its setup, its run by order, piece or batch, and its cleanup."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.planner.routings import is_by_product
from jsshybrid.io.tables import headers
from jsshybrid.io.tables.durations import Figures, read_quantities
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import CLOCK, MIXED, Rational, looks_like_time
from jsshybrid.io.tables.vocabulary import HOURS, WORDS, WORKING_DAYS

#: The times that depend on the quantity.
BY_QUANTITY = ("piece", "rate", "batch")
_TIMES = ["duration", *BY_QUANTITY, "setup", "cleanup", "lead time"]
#: Each says how long the run is.
RUNS = ("duration", *BY_QUANTITY, "lead time")
_COUNTS = ("quantity", "base", "batch size")


class Pace(NamedTuple):
    """What a machine makes of a time. `day` is its hours on a working day, if they are needed."""

    efficiency: Rational = 1
    day: Rational | None = None


class Parts(NamedTuple):
    """The `total` has the cleanup too."""

    setup: Rational
    run: Rational
    total: Rational


@dataclass(frozen=True)
class Work:
    """The times and counts of a routing table, in one `unit` of the vocabulary, or in none."""

    table: Table
    figures: Figures
    unit: str | None
    #: By role, the number on each row.
    counts: dict[str, list[Rational | None]]
    #: The kinds of day that last as long as a machine works.
    working: tuple[str, ...] = (WORKING_DAYS,)
    _values: dict[Rational | None, dict[str, dict[str, Rational]]] = field(default_factory=dict)

    @classmethod
    def read(cls, table: Table, *, in_setup_unit: bool) -> "Work":
        """With `in_setup_unit`, the unit of a setup wins over that of a shorter time per piece."""
        figures = Figures.read(table, _TIMES)
        if figures.texts.keys().isdisjoint(RUNS):
            raise table.fault(0, "the duration is empty")
        if "lead time" in figures.texts:
            _check_units_are_named(figures)
        unit = figures.unit()
        of_setup = figures.header_unit("setup") if "setup" in figures.texts else None
        if (
            in_setup_unit
            and unit
            and of_setup not in (None, WORKING_DAYS)
            and "duration" not in figures.texts
        ):
            unit = max(unit, str(of_setup), key=HOURS.__getitem__)
        stated = set(map(figures.header_unit, figures.texts))
        if stated - {unit, None} or set(figures.times.units.values()) - {CLOCK}:
            table.inferences.append(f"all times are in {unit}")
        if stated == {unit, None} and unit and not figures.times.units:
            bare = [table.headers[role] for role in figures.texts if not figures.header_unit(role)]
            table.notice(None, f"{bare[0]!r} names no unit, and was read as {unit}")
        counts = {role: read_quantities(table, role) for role in _COUNTS if table.has(role)}
        return cls(table, figures, unit, counts)

    @property
    def is_clock(self) -> bool:
        return self.unit == "hours" and bool(
            {CLOCK, MIXED} & set(self.figures.times.units.values())
        )

    def with_days_settled(self, rows_on_shifts: set[int]) -> "Work":
        """On a machine with shifts, two days of work are hardly 48 hours of it."""
        for row in (row for row in self.figures.rows_in("days") if row in rows_on_shifts):
            doubt = "a time is in days, which on a machine with shifts may be its working days"
            if self.table.choose(row, "day", doubt) == "working day":
                return replace(self, working=(WORKING_DAYS, "days"), _values={})
            break
        return self

    def rows_in_working_days(self) -> set[int]:
        return {row for kind in self.working for row in self.figures.rows_in(kind)}

    def keys(self) -> list[object]:
        """For each row, what its time depends on."""
        columns = [*self.figures.texts.values(), *self.counts.values()]
        return columns[0] if len(columns) == 1 else list(zip(*columns, strict=True))  # type: ignore[return-value]

    def quantity(self, row: int, of_order: Rational | None) -> Rational | None:
        own = self.counts["quantity"][row] if "quantity" in self.counts else None
        return of_order if own is None else own

    def parts(self, row: int, quantity: Rational | None, pace: Pace) -> Parts:
        given = self.given(row, pace)
        run = self._run(given, quantity)
        setup = given.get("setup", 0)
        around = setup + given["cleanup"] if "cleanup" in given else setup
        if "duration" in given and around:
            run -= around if self._includes_setup(row, given, quantity, run - around) else 0
        if pace.efficiency != 1:
            run = Fraction(run) / pace.efficiency
        # Sums of fractions are most of the time that a large table takes.
        total = run + around if around and run.numerator >= 0 else run
        return Parts(setup, run, total.numerator if total.denominator == 1 else total)

    def _includes_setup(
        self, row: int, given: dict[str, Rational], quantity: Rational | None, rest: Rational
    ) -> bool:
        """It may, if it is called a total, or is just the sum of the row's other times."""
        header = self.table.headers["duration"]
        is_sum = "piece" in given and rest == (quantity or 0) * given["piece"] != 0
        is_total = not WORDS["totals"].isdisjoint(headers.parse(header).words)
        if rest < 0 or not (is_sum or is_total or inquiry.setting("setups")):
            return False
        doubt = f"{header!r} may have the setup and the cleanup in it already"
        return self.table.choose(row, "setups", doubt) == "included"

    def follows_quantity(self, row: int) -> bool:
        return "duration" not in self.given(row, Pace())

    def given(self, row: int, pace: Pace) -> dict[str, Rational]:
        """The filled cells of a row. A 0 beside another way to say the time is a blank."""
        if pace.day not in self._values:
            days = {} if pace.day is None else dict.fromkeys(self.working, pace.day)
            self._values[pace.day] = {
                role: self.figures.values(role, self.unit, days) for role in self.figures.texts
            }
        values = self._values[pace.day]
        given = {
            role: values[role][own[row]] for role, own in self.figures.texts.items() if own[row]
        }
        given |= {
            role: count for role, own in self.counts.items() if (count := own[row]) is not None
        }
        if "lead time" in given and (given["lead time"] or given.keys().isdisjoint(RUNS[:-1])):
            given["duration"] = given["lead time"]
        if any(given.get(role) for role in RUNS):
            return {role: value for role, value in given.items() if value or role not in RUNS}
        return given

    def _run(self, given: dict[str, Rational], quantity: Rational | None) -> Rational:
        if "duration" in given:
            return given["duration"]
        if given.keys().isdisjoint(BY_QUANTITY):
            raise InputError(
                f"the {'duration' if self.table.has('duration') else 'time per piece'} is empty"
            )
        if quantity is None:
            raise InputError("the quantity is empty")
        if given.keys() >= {"piece", "rate"}:
            raise InputError("the row has both a time per piece and a rate; keep one")
        for role in ("rate", "base", "batch size"):
            if given.get(role) == 0 and (role != "batch size" or "batch" in given):
                raise InputError(f"the {role.replace('base', 'base quantity')} is zero")
        if "batch" in given and "batch size" not in given:
            raise InputError("the batch size is empty")
        if "rate" in given:
            run: Rational = Fraction(quantity, given["rate"])
        else:
            run = given.get("piece", 0) * quantity
            run = Fraction(run, given["base"]) if "base" in given else run
        if "batch" in given:
            run += math.ceil(Fraction(quantity, given["batch size"])) * given["batch"]
        return run

    def explain(self) -> None:
        roles = [*self.figures.texts, *self.counts]
        ways = {"duration": "duration", "rate": "quantity / rate", "batch": "batches x batch"}
        ways["piece"] = "quantity x piece" + " / base" * ("base" in roles)
        before, after = "setup + " * ("setup" in roles), " + cleanup" * ("cleanup" in roles)
        if self.figures.texts.keys() - {"duration", "lead time"}:
            sums = (f"{before}{way}{after}" for role, way in ways.items() if role in roles)
            self.table.inferences.append(f"a step lasts {', or else '.join(sums)}")


def _check_units_are_named(figures: Figures) -> None:
    """Lead times are mostly in days and work is not, so neither can lend the other its unit."""
    own = replace(figures, texts={r: t for r, t in figures.texts.items() if r != "lead time"})
    lead = replace(figures, texts={"lead time": figures.texts["lead time"]})
    if own.texts and (own.unit() is None) != (lead.unit() is None):
        header = figures.table.headers["lead time" if own.unit() else next(iter(own.texts))]
        cause = f"{header!r} names no unit, and lead times need not be in that of the work"
        raise figures.table.fault(None, f"{cause}; add one, such as (h) or (days)")


def with_lots_settled(table: Table, orders: Table | None) -> Table:
    """With each time in its true role, where a header leaves open how it goes with the quantity."""
    holders = [own for own in (orders, table) if own is not None and own.has("quantity")]
    if table.has("batch size") and not table.has("batch"):
        table = _with_batch_size_settled(table, has_quantity=bool(holders))
        holders += [table] * table.has("quantity")
    by_quantity = [role for role in BY_QUANTITY if table.has(role)]
    if holders and not by_quantity and table.has("duration"):
        return _with_duration_settled(table, holders)
    if by_quantity and not holders:
        return _without_quantity(table, orders, by_quantity[0])
    if table.has("batch") and not table.has("batch size"):
        header = table.headers["batch"]
        answers = (
            f"{inquiry.answer('column batch size', 'HEADER')}; "
            f"if an order is one batch: {inquiry.answer('column duration', header)}"
        )
        raise table.fault(None, f"{header!r} needs a batch size; name its column, as in {answers}")
    return table


def _with_batch_size_settled(table: Table, *, has_quantity: bool) -> Table:
    if not has_quantity:
        return table.renamed("batch size", "quantity")
    header, time = (
        table.headers["batch size"],
        table.headers.get("piece") or table.headers.get("duration", "HEADER"),
    )
    answers = (
        f"if that is the time of a batch: {inquiry.answer('column batch', time)}; "
        f"if not: {inquiry.answer('ignore', header)}"
    )
    table.ask(None, f"{header!r} stands beside {time!r}; {answers}")
    return table.without("batch size")


def _with_duration_settled(table: Table, holders: list[Table]) -> Table:
    """`Duration` is that of the order. `Run time` beside a quantity is as often that of a piece."""
    header, term = table.headers["duration"], table.terms.get("duration", "time")
    words = set(headers.parse(header).words)
    is_whole = (
        term in ("", "duration")
        or words & WORDS["totals"]
        or (words & WORDS["per"] and "job" in headers.terms_in(header))
    )
    if inquiry.setting("times") == "per piece" and term:
        return table.renamed("duration", "piece")
    if any(
        str(cell) not in ("", "1", "1.0") for own in holders for cell in own.columns["quantity"]
    ):
        if not is_whole:
            name = repr(header) if header and not table.layout else "a time"
            table.choose(
                None,
                "times",
                f"beside a quantity, {name} may be that of one piece or of the whole order",
            )
        elif is_by_product(table) and holders[0] is not table:
            table.notice(
                None, f"{header!r} is for a whole order; 'Time per piece' would be for one piece"
            )
    return table


def _without_quantity(table: Table, orders: Table | None, role: str) -> Table:
    """A cycle time may well be the whole operation's. A time per piece needs its pieces."""
    header = table.headers[role]
    spare = [
        own.headers[note]
        for own in (orders, table)
        if own is not None
        for note in own.notes
        if not headers.is_remark(own.headers[note])
        and not inquiry.is_ignored(own.headers[note])
        and all(cell == "" or looks_like_time(cell) for cell in own.columns[note])
    ]
    is_cycle = (
        table.terms.get(role) == "cycle"
        and role == "piece"
        and not WORDS["per"] & {*headers.parse(header).words}
    )
    if table.has("duration") and all(
        cell != "" and str(cell).strip("0.") for cell in table.columns["duration"]
    ):
        table.notice(None, f"column {header!r} was not used, as there is no quantity")
        return table.without(*BY_QUANTITY)
    if spare or not is_cycle or table.has("duration"):
        quantity = inquiry.answer("column quantity", spare[0] if spare else "HEADER")
        whole = (
            f"; if it is the time of the whole order: {inquiry.answer('column duration', header)}"
            * (role != "rate")
        )
        raise table.fault(
            None,
            f"{header!r} needs a quantity, and no column is one; name it, as in {quantity}{whole}",
        )
    table.inferences.append("there is no quantity, so the cycle time is the duration")
    return table.renamed(role, "duration")
