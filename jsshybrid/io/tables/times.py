"""Times as people write them: 1.5, 1,5, 1 250,5 or 1:30. Read exactly, or not at all."""

import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from jsshybrid.errors import InputError
from jsshybrid.timescale import TimeScale, exact

logger = logging.getLogger(__name__)

#: Whole numbers stay `int`: a million of them as fractions take seconds.
Rational = int | Fraction

_MAX_LENGTH = 60
_MAX_TIME = TimeScale().max_ticks
_CLOCK = re.compile(r"([+-]?)(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d{1,3})?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_DECIMAL_OR_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_LOOKALIKES = str.maketrans("\u2212\u00a0\u202f\u2009\u2019\uff0e\uff0c\uff1a", "-   '.,:")


@dataclass(frozen=True)
class Times:
    """The value of each distinct text. With `clock`, some were h:mm, and all are hours."""

    values: dict[str, Rational]
    clock: bool = False

    def to_ticks(self, source: str) -> tuple[TimeScale, dict[str, int]]:
        """The coarsest scale that fits all values, and each text's ticks on it."""
        meant = {text: without_float_noise(Fraction(value)) for text, value in self.values.items()}
        if changed := [text for text, value in self.values.items() if meant[text] != value]:
            more = f", and {len(changed) - 1} more times likewise" if changed[1:] else ""
            logger.warning("%s: took %s for %s%s", source, changed[0], meant[changed[0]], more)
        scale = TimeScale.fitting(meant.values(), clock=self.clock)
        try:
            scale.check_range(scale.ticks_per_unit)
            return scale, dict(zip(meant, scale.to_tick_list(meant.values()), strict=True))
        except InputError as error:
            finest = max(meant, key=lambda text: meant[text].denominator)
            raise InputError(f"{error.cause} (the finest is {finest})") from None


def is_float_noise(value: Fraction, meant: Fraction) -> bool:
    """Whether the two differ only beyond the 15 digits that spreadsheets keep."""
    return abs(value - meant) * 10**15 <= abs(meant) * 6


def without_float_noise(value: Fraction) -> Fraction:
    """The simple fraction that a computed 0.30000000000000004 or 0.333333333333333 stands for."""
    if value.denominator < 10**8:
        return value
    simple = value.limit_denominator(10_000)
    # Among large numbers, some fraction is always that near.
    return simple if is_float_noise(value, simple) and abs(value - simple) < 1e-11 else value


def parse_times(
    texts: Sequence[str], fault: Callable[[int, str], InputError], *, point_is_decimal: bool = True
) -> Times:
    """Read the times of one file together, since one of them may settle how another is meant.

    `fault` makes the error for an index and a cause. `point_is_decimal` is false for a file that
    comes from where 1.234 may be a thousand and more.
    """
    values: dict[str, Rational] = {}
    spelling = {}
    for text in dict.fromkeys(texts):
        if text.isdecimal() and len(text) <= 18:
            values[text] = int(text)
        else:
            spelling[text] = text.translate(_LOOKALIKES)
    marks = _mark_meanings(list(spelling.values()), point_is_decimal)
    for text, plain in spelling.items():
        try:
            values[text] = _parse(plain, marks)
            if abs(values[text].numerator) > _MAX_TIME * values[text].denominator:
                raise InputError(f"{text} is beyond the limit of 2^60; use a larger unit")
        except InputError as error:
            raise fault(texts.index(text), error.cause) from None
    return Times(values, any(":" in text for text in spelling.values()))


def _mark_meanings(texts: list[str], point_is_decimal: bool) -> dict[str, str]:
    """What to put for the mark in 1,234 or 1.234, as far as the other numbers show it."""
    decimal, grouping = set[str](), set[str]()
    for text in texts:
        if _DECIMAL_OR_THOUSANDS.fullmatch(text):
            continue
        if grouped := _GROUPED.fullmatch(text):
            grouping.add(grouped[1])
            text = text.replace(grouped[1], "")
        decimal.update(mark for mark in ".," if mark in text)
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
    if unclear := _DECIMAL_OR_THOUSANDS.fullmatch(text):
        mark = unclear[1]
        if mark not in marks:
            raise InputError(
                f"{text!r} is ambiguous: write {text.replace(mark, '')} if it has a thousands "
                f"separator, or {text}0 if it has decimals"
            )
        text = text.replace(mark, marks[mark])
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    if not _PLAIN.fullmatch(text):
        raise InputError(f"{text!r} is not a number or an h:mm time" if text else "is empty")
    return exact(Decimal(text.replace(",", ".")))
