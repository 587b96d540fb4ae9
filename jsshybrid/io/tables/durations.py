"""The durations and release times of a routing table, from columns in any units, as ticks."""

from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from jsshybrid.errors import InputError
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import CLOCK, MIXED, Rational, Times
from jsshybrid.io.tables.vocabulary import HOURS, SYMBOLS, is_per_piece, unit_of
from jsshybrid.timescale import TimeScale, fit_times

_ROLES = ("duration", "piece", "rate", "setup", "release", "quantity", "base")
_COUNTS = ("quantity", "base", "weight", "send ahead")
#: A negative one is an error of the shop's, or a moment before time 0.
_SIGNED = ("duration", "release", "due", "fixed start", "from", "to")


class Ticks(NamedTuple):
    """One entry a row."""

    scale: TimeScale
    durations: list[int]
    releases: list[int]


@dataclass(frozen=True)
class Work:
    """The times and counts of a routing table, in one `unit` of the vocabulary, or in none."""

    table: Table
    unit: str | None
    is_clock: bool
    #: By role, the text of each row, and the value of each text.
    texts: dict[str, list[str]]
    values: dict[str, dict[str, Rational]]

    @classmethod
    def read(cls, table: Table, jobs: list[str], *, in_setup_unit: bool = False) -> "Work":
        """With `in_setup_unit`, the unit of a setup wins over that of a shorter time per piece."""
        texts = _texts(table, jobs)
        times = _parsed(table, texts)
        unit = _common_unit(table, texts, times)
        of_setup = unit_of(table.headers["setup"]) if "setup" in texts else None
        if in_setup_unit and unit and of_setup and "duration" not in texts:
            unit = max(unit, of_setup, key=HOURS.__getitem__)
        stated = {unit_of(table.headers[role]) for role in texts.keys() - _COUNTS}
        if stated - {unit, None} or set(times.units.values()) - {CLOCK}:
            table.inferences.append(f"all times are in {unit}")
        values = {role: _in_unit(table, role, cells, times, unit) for role, cells in texts.items()}
        is_clock = unit == "hours" and bool({CLOCK, MIXED} & set(times.units.values()))
        return cls(table, unit, is_clock, texts, values)

    def needs_quantity(self, row: int) -> bool:
        given = {role for role, cells in self.texts.items() if cells[row]}
        return bool(given & {"piece", "rate"}) and not given & {"duration", "quantity"}

    def duration(self, row: int, quantity: Rational | None = None) -> Rational:
        """`quantity` stands in for a blank."""
        given = {r: self.values[r][cells[row]] for r, cells in self.texts.items() if cells[row]}
        if quantity is not None:
            given.setdefault("quantity", quantity)
        try:
            return _duration(given, self.table)
        except InputError as error:
            raise self.table.fault(row, error.cause) from None


def read_ticks(table: Table, jobs: list[str]) -> Ticks:
    work = Work.read(table, jobs)
    texts = dict(work.texts)
    release_texts = texts.pop("release", [""] * len(table))
    starts = work.values.get("release", {"": 0})
    rows = list(zip(*texts.values(), strict=True))
    counts, first_row = Counter(rows), dict(zip(rows[::-1], range(len(rows))[::-1], strict=True))
    scale, ticks = fit_times(
        [*(work.duration(first_row[row]) for row in counts), *starts.values()],
        [*counts.values(), *[0] * len(starts)],
        table.source,
        clock=work.is_clock,
    )
    of_row = dict(zip(counts, ticks, strict=False))
    of_release = dict(zip(starts, ticks[len(counts) :], strict=True))
    explain_work(table, list(texts))
    scale = replace(scale, unit=SYMBOLS.get(work.unit or ""))
    return Ticks(scale, [of_row[row] for row in rows], [of_release[t] for t in release_texts])


def read_column(table: Table, role: str, unit: str | None = None) -> list[Rational | None]:
    """A column of counts, or of times in this unit. A blank, or no such column, gives `None`."""
    if not table.has(role):
        return [None] * len(table)
    texts = _with_units(table, role)
    values = _in_unit(table, role, texts, _parsed(table, {role: texts}), unit)
    return [values[text] if text else None for text in texts]


def stated_unit(table: Table, role: str) -> str | None:
    """The unit that a column of times has by its header, or by its cells."""
    texts = _with_units(table, role)
    return _common_unit(table, {role: texts}, _parsed(table, {role: texts}))


def _parsed(table: Table, texts: dict[str, list[str]]) -> Times:
    return table.times({role: [t or "0" for t in c] for role, c in texts.items()}, with_units=True)


def _with_units(table: Table, role: str) -> list[str]:
    texts = table.time_texts(role)
    if f"{role} unit" not in table.columns:
        return texts
    pairs = zip(texts, table.labels(f"{role} unit", required=False), strict=True)
    return [f"{text} {unit}".strip() if text else "" for text, unit in pairs]


def _texts(table: Table, jobs: list[str]) -> dict[str, list[str]]:
    texts = {role: _with_units(table, role) for role in _ROLES if table.has(role)}
    if not texts.keys() & {"duration", "piece", "rate"}:
        raise table.fault(0, "the duration is empty")
    if "" in texts.get("quantity", ()):  # It may stand on just one row of its job.
        known: dict[str, str] = {}
        pairs = zip(jobs, texts["quantity"], strict=True)
        texts["quantity"] = [
            known.setdefault(j, q) and q if q else known.get(j, "") for j, q in pairs
        ]
    return texts


def _common_unit(table: Table, texts: dict[str, list[str]], times: Times) -> str | None:
    """That of the first column which has one: by its header, by all its cells, or else hours."""
    named = {role: unit_of(table.headers[role]) for role in texts if role not in _COUNTS}
    unit = None
    for role, in_header in named.items():
        in_cells = {times.units[text] for text in set(texts[role]) & times.units.keys()}
        only = in_cells.pop() if len(in_cells) == 1 else MIXED if in_cells else None
        unit = unit or in_header or ("hours" if only in (CLOCK, MIXED) else only)
    stated = set(named.values()) - {None}
    if len(stated) > 1 and not times.units:
        for role in (role for role, in_header in named.items() if in_header is None):
            cause = f"the columns are in {' and '.join(sorted(map(str, stated)))}"
            raise InputError(f"{cause}, but {table.headers[role]!r} names no unit; add one")
    return unit


def _in_unit(
    table: Table, role: str, column: list[str], times: Times, unit: str | None
) -> dict[str, Rational]:
    in_header = unit_of(table.headers[role]) if role not in _COUNTS else None
    factor: Rational = 1
    if in_header and unit and in_header != unit:
        factor = (Fraction(HOURS[in_header]) / HOURS[unit]) ** (-1 if role == "rate" else 1)
    values = {}
    for text in dict.fromkeys(column):
        value, in_cell, fault = times.values[text or "0"], times.units.get(text), ""
        if in_cell and role in (*_COUNTS, "rate"):
            fault = "is a time, not a number"
        elif in_cell == CLOCK and in_header not in (None, "hours"):
            fault = f"reads as h:mm, but its header says {in_header}; write it as a number"
        elif times.units and value and not (in_cell or in_header or role in _COUNTS):
            fault = "has no unit, while other times have one or are h:mm; write it as they are"
        elif value < 0 and role not in _SIGNED:
            fault = "is negative"
        if fault:
            raise table.fault(column.index(text), f"the {role} {text} {fault}")
        values[text] = Fraction(value) / HOURS[unit] if in_cell and unit else value * factor
    return values


def _duration(given: dict[str, Rational], table: Table) -> Rational:
    """`given` has the filled cells of a row."""
    if "duration" in given:
        work = given["duration"]
    elif not given.keys() & {"piece", "rate"}:
        raise InputError(
            f"the {'duration' if table.has('duration') else 'time per piece'} is empty"
        )
    elif "quantity" not in given:
        raise InputError("the quantity is empty")
    elif divisor := given.get("rate", given.get("base", 1)):
        work = Fraction(given["quantity"] * given.get("piece", 1), divisor)
    else:
        raise InputError(f"the {'rate' if 'rate' in given else 'base quantity'} is zero")
    return work if work < 0 else work + given.get("setup", 0)


def explain_work(table: Table, roles: list[str]) -> None:
    if roles == ["duration"]:
        if is_per_piece(table.headers["duration"]):
            table.inferences.append("there is no quantity, so each job is one piece")
        return
    lot = (
        "quantity / rate" if "rate" in roles else "quantity x piece" + " / base" * ("base" in roles)
    )
    ways = ["duration"] * ("duration" in roles) + [lot] * ("quantity" in roles)
    setup = "setup + " * ("setup" in roles)
    table.inferences.append(f"a step lasts {', or else '.join(setup + way for way in ways)}")
