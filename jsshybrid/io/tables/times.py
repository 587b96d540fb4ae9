"""Times as people write them: 1.5, 1,5, 1 250,5, 1:30 or 1h 30m. Read exactly, or not at all."""

import datetime as dt
import numbers
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.tables.vocabulary import HOURS, UNITS, phrase_of
from jsshybrid.problem.timescale import TimeScale, exact, fit_times

#: Whole numbers stay `int`: a million of them as fractions take seconds.
Rational = int | Fraction

#: In place of a unit: for a time written as h:mm, and for one written in several units.
CLOCK, MIXED = "h:mm", "mixed"

_MARKS = {"point": ".", "comma": ","}
_MAX_LENGTH = 60
_MAX_TIME = TimeScale().max_ticks
_CLOCK = re.compile(r"([+-]?)(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d{1,3})?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_DECIMAL_OR_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_FRACTION = re.compile(r"(?:(\d+) )?(\d+) ?/ ?(0*[1-9]\d*)")
_DAYS_AND_CLOCK = re.compile(r"(\d+)(?: ?([^\W\d]+),? | |\.(?=\d+:\d\d:))(\d+:[\d:.,]+)")
_TERM = re.compile(r"(\d[\d.,/]*+(?:e0)?|[.,]\d+) *([^\W\d_]*(?: [^\W\d_]+)?)\.?[ ,]*")
_ISO_DURATION = re.compile(r"P(\d+D)?(?:T([\d.,HMS]+))?")
_NUMBER_LIKE = re.compile(r"[-+\[(]?[.,]?\d[-+\d\s.,:;|/'\])eE]*")
_LOOKALIKES = str.maketrans("\u2212\u00a0\u202f\u2009\u2019\uff0e\uff0c\uff1a", "-   '.,:")


@dataclass(frozen=True)
class Times:
    """The value of each distinct text. Those that state their `units` are in hours."""

    values: dict[str, Rational]
    units: dict[str, str] = field(default_factory=dict)
    #: The days and the working days in each text, which count as 24 hours in its value.
    days: dict[str, dict[str, Rational]] = field(default_factory=dict)

    @property
    def clock(self) -> bool:
        return CLOCK in self.units.values()

    def to_ticks(self, source: str, uses: Mapping[str, int]) -> tuple[TimeScale, dict[str, int]]:
        """A scale, and each text's ticks on it. `uses` counts the texts that are durations."""
        counts = [uses.get(text, 0) for text in self.values]
        scale, ticks = fit_times(list(self.values.values()), counts, source, clock=self.clock)
        return scale, dict(zip(self.values, ticks, strict=True))


def looks_like_time(cell: object) -> bool:
    """Whether the cell is meant as a number, a time or a list of them, valid or not."""
    if not isinstance(cell, str):
        return isinstance(cell, numbers.Number | dt.time | dt.timedelta | list | tuple)
    text = cell[:_MAX_LENGTH].translate(_LOOKALIKES)
    return bool(_NUMBER_LIKE.fullmatch(text) or _terms(text))


def parse_times(
    texts: Sequence[str],
    fault: Callable[[int, str], InputError],
    *,
    point_is_decimal: bool = True,
    decimal_mark: str | None = None,
    with_units: bool = False,
) -> Times:
    """Read the times of one file together, since one of them may settle how another is meant.

    `fault` makes the error for an index and a cause. `point_is_decimal` is false for a file that
    comes from where 1.234 may be a thousand and more. `decimal_mark` is that of other files.
    """
    values: dict[str, Rational] = {}
    spelling = {}
    for text in dict.fromkeys(texts):
        if text.isdecimal() and len(text) <= 18:
            values[text] = int(text)
        else:
            spelling[text] = text.translate(_LOOKALIKES)
    terms = {text: (with_units and _terms(plain)) or [] for text, plain in spelling.items()}
    figures = [n for text, plain in spelling.items() for n, _ in terms[text] or [(plain, "")]]
    marks = _mark_meanings(figures, point_is_decimal, decimal_mark)
    days: dict[str, dict[str, Rational]] = {}
    units = {text: CLOCK for text, plain in spelling.items() if ":" in plain}
    for text, plain in spelling.items():
        try:
            if terms[text]:
                values[text] = sum(_parse(n, marks) * HOURS[unit] for n, unit in terms[text])
                if ":" not in plain:  # Beside a clock time, a day is the clock's.
                    days[text] = {u: _parse(n, marks) for n, u in terms[text] if HOURS[u] == 24}
                units[text] = MIXED if terms[text][1:] else terms[text][0][1]
            else:
                values[text] = _parse(plain, marks)
            if abs(values[text].numerator) > _MAX_TIME * values[text].denominator:
                raise InputError(f"{text} is beyond the limit of 2^60; use a larger unit")
        except InputError as error:
            raise fault(texts.index(text), error.cause) from None
    return Times(values, units, {text: own for text, own in days.items() if own})


def _terms(text: str) -> list[tuple[str, str]] | None:
    """The numbers and units of 1h 30m, 1h30, 90 min, PT1H30M or 1 02:00:00."""
    if len(text) > _MAX_LENGTH or _PLAIN.fullmatch(text):
        return None
    if long := _DAYS_AND_CLOCK.fullmatch(text):
        is_days = _unit(long[2] or "d") == "days"
        return [(long[1], "days"), (long[3], "hours")] if is_days else None
    if iso := _ISO_DURATION.fullmatch(text):
        text = "".join(iso.groups(""))
    if _TERM.sub("", text) or not (found := _TERM.findall(text)):
        return None
    terms = [(number, _unit(word)) for number, word in found]
    if len(found) == 2 and terms[0][1] == "hours" and re.fullmatch(r"[0-5]\d", "".join(found[1])):
        terms[1] = (found[1][0], "minutes")
    units = [unit for _, unit in terms]
    return terms if "" not in units and len(set(units)) == len(units) else None


def _unit(word: str) -> str:
    return UNITS.get(word) or UNITS.get(phrase_of(word), "")


def decimal_mark_of(cells: Iterable[object]) -> str | None:
    """The decimal mark of these cells, if they show just one."""
    texts = (cell.translate(_LOOKALIKES) for cell in cells if isinstance(cell, str))
    decimal, _ = _marks_in(n for text in texts for n, _ in _terms(text) or [(text, "")])
    return decimal.pop() if len(decimal) == 1 else None


def _marks_in(texts: Iterable[str]) -> tuple[set[str], set[str]]:
    """The marks that are surely decimal ones, and those that surely group thousands."""
    decimal, grouping = set[str](), set[str]()
    for text in texts:
        if _DECIMAL_OR_THOUSANDS.fullmatch(text):
            continue
        if grouped := _GROUPED.fullmatch(text):
            grouping.add(grouped[1])
            text = text.replace(grouped[1], "")
        if _PLAIN.fullmatch(text) and not text.endswith("e0"):
            decimal.update(mark for mark in ".," if mark in text)
    return decimal, grouping


def _mark_meanings(
    texts: list[str], point_is_decimal: bool, elsewhere: str | None
) -> dict[str, str]:
    """What to put for the mark in 1,234 or 1.234, as far as the other numbers show it."""
    if stated := inquiry.setting("decimal mark"):
        return {".": "", ",": ""} | {_MARKS[str(stated)]: "."}
    decimal, grouping = _marks_in(texts)
    if elsewhere and not decimal and elsewhere not in grouping:
        decimal.add(elsewhere)
    if point_is_decimal and "," not in decimal and "." not in grouping:
        decimal.add(".")
    return dict.fromkeys(decimal - grouping, ".") | dict.fromkeys(grouping - decimal, "")


def _parse(text: str, marks: dict[str, str]) -> Fraction:
    if len(text) > _MAX_LENGTH:
        raise InputError(f"{text[:20]!r}... is too long for a number")
    if clock := _CLOCK.fullmatch(text):
        sign, hours, minutes, seconds = clock.groups("0")
        total = 3600 * int(hours) + 60 * int(minutes) + Fraction(seconds.replace(",", "."))
        return total / (-3600 if sign == "-" else 3600)
    if fraction := _FRACTION.fullmatch(text):
        return int(fraction[1] or 0) + Fraction(int(fraction[2]), int(fraction[3]))
    if unclear := _DECIMAL_OR_THOUSANDS.fullmatch(text):
        mark = unclear[1]
        if mark not in marks:
            raise InputError(
                f"{text!r} is ambiguous: write {text.replace(mark, '')} if it has a thousands "
                f"separator, or {text}0 if it has decimals; or give "
                + " or ".join(inquiry.answer("decimal mark", name) for name in _MARKS)
            )
        text = text.replace(mark, marks[mark])
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    if not _PLAIN.fullmatch(text):
        raise InputError(f"{text!r} is not a number or a time" if text else "is empty")
    return exact(Decimal(text.replace(",", ".")))
