"""Conversion between the input's unit of time and the integer ticks that solvers use."""

import math
import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

from jsshybrid.errors import InputError
from jsshybrid.notices import notify

Time = int | float | Decimal | Fraction

SECONDS_IN = {"s": 1, "min": 60, "h": 3600, "d": 86_400}

# Kernels add up to four path lengths in 64 bits.
MAX_WHOLE_TICKS = 2**60
# Fractional times are reported as floats, which tell 15 digits apart.
_MAX_FRACTIONAL_TICKS = 10**15
_MAX_DECIMAL_EXPONENT = 400
_ROUNDED_DECIMALS = 6


def exact(value: Time) -> Fraction:
    """The number as it was typed: the float 0.1 is one tenth."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"{value!r} is not a number")
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    typed = Decimal(str(value))
    if not typed.is_finite():
        raise InputError(f"{value} is not a finite number")
    if abs(typed.adjusted()) > _MAX_DECIMAL_EXPONENT:
        raise InputError(f"{value} is out of range for a time")
    return Fraction(typed)


def seconds_in(span: timedelta) -> int | Fraction:
    seconds = span.days * SECONDS_IN["d"] + span.seconds
    return seconds + Fraction(span.microseconds, 10**6) if span.microseconds else seconds


@dataclass(frozen=True)
class TimeScale:
    """How many ticks make one unit. With `clock`, the unit is the hour, shown as h:mm.

    `unit` is one of `SECONDS_IN` if the input named it. It only labels the numbers, and relates
    them to dates, so two scales are equal without it.
    """

    ticks_per_unit: int = 1
    clock: bool = False
    unit: str | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.ticks_per_unit, int) or self.ticks_per_unit < 1:
            raise InputError(f"ticks_per_unit must be 1 or more, not {self.ticks_per_unit!r}")
        if self.unit not in (None, *SECONDS_IN):
            raise InputError(f"the unit must be one of {', '.join(SECONDS_IN)}, not {self.unit!r}")
        if self.clock and self.unit not in (None, "h"):
            raise InputError(f"times that are shown as h:mm are in hours, not in {self.unit}")

    @property
    def seconds_per_tick(self) -> Fraction:
        """For dates. A unit that has no name counts as the hour."""
        return Fraction(SECONDS_IN[self.unit or "h"], self.ticks_per_unit)

    @classmethod
    def fitting(cls, times: Iterable[Fraction], *, clock: bool = False) -> "TimeScale":
        """The coarsest scale on which all these times are whole."""
        return cls(math.lcm(*{time.denominator for time in times}), clock)

    @property
    def max_ticks(self) -> int:
        """The longest horizon that is computed and reported without loss."""
        return MAX_WHOLE_TICKS if self.ticks_per_unit == 1 else _MAX_FRACTIONAL_TICKS

    def check_range(self, ticks: int) -> None:
        if abs(ticks) <= self.max_ticks:
            return
        if self.ticks_per_unit == 1:
            raise InputError("the times add up to more than the limit of 2^60; use a larger unit")
        raise InputError(
            "the times need more than 15 digits to be added exactly; round them to fewer decimals"
        )

    def to_tick_list(self, times: Iterable[int | Fraction]) -> list[int]:
        """The ticks of times that this scale was fitted to."""
        ticks = [time.numerator * self.ticks_per_unit // time.denominator for time in times]
        self.check_range(max(map(abs, ticks), default=0))
        return ticks

    def to_units(self, ticks: int) -> int | float:
        whole, rest = divmod(int(ticks), self.ticks_per_unit)
        return int(ticks) / self.ticks_per_unit if rest else whole

    def to_seconds(self, ticks: int) -> int:
        """To the nearest second. A fraction is slow, so it is made only where one is left."""
        whole, rest = divmod(int(ticks) * SECONDS_IN[self.unit or "h"], self.ticks_per_unit)
        return round(int(ticks) * self.seconds_per_tick) if rest else whole

    def to_ticks(self, value: Time) -> Fraction:
        """The inverse of `to_units`; a time between two ticks stays a fraction."""
        ticks = exact(value) * self.ticks_per_unit
        # A third of an hour has no finite decimal: its float stands for the tick it came from.
        if ticks.denominator > 1 and abs(ticks) <= self.max_ticks:
            nearest = round(ticks)
            if math.isclose(nearest / self.ticks_per_unit, value, rel_tol=5e-16):
                return Fraction(nearest)
        return ticks

    def format(self, ticks: int) -> str:
        """The time as a person would write it: 6.25, or 6:15 on a clock scale."""
        seconds, rest = divmod(abs(int(ticks)) * 3600, self.ticks_per_unit)
        if not self.clock or rest:
            return str(self.to_units(ticks))
        text = f"{'-' if ticks < 0 else ''}{seconds // 3600}:{seconds // 60 % 60:02}"
        return f"{text}:{seconds % 60:02}" if seconds % 60 else text


def fit_times(
    times: Sequence[int | Fraction], uses: Sequence[int], source: str, *, clock: bool = False
) -> tuple[TimeScale, list[int]]:
    """A scale for a shop's times, and their ticks. Whatever is not kept exactly gets a notice.

    `uses` tells how many operations last each time. It is 0 for a moment, such as a release.
    """
    meant = [without_float_noise(time) for time in times]
    if scale := exact_scale(meant, uses, clock=clock):
        if changed := [(a, b) for a, b in zip(times, meant, strict=True) if a is not b and a != b]:
            more = f", and {len(changed) - 1} more times likewise" if changed[1:] else ""
            notify(source, f"took {float(changed[0][0])} for {changed[0][1]}{more}")
        return scale, scale.to_tick_list(meant)
    scale = _rounding_scale(meant, uses, clock)
    unit = scale.ticks_per_unit
    ticks = [round(time * unit) for time in times]
    errors = [
        abs(float(time * unit - tick)) / unit for time, tick in zip(times, ticks, strict=True)
    ]
    precision = "seconds" if scale.clock else f"{len(str(unit)) - 1} decimals"
    error = 1.05 * _span(errors, uses)  # The margin covers the rounding of this figure itself.
    notify(
        source,
        f"the times have too many digits to be added exactly, so they were rounded to {precision}; "
        f"that moves no operation's end by more than {error:.2g}",
    )
    return scale, ticks


def exact_scale(
    times: Sequence[int | Fraction], uses: Sequence[int], *, clock: bool = False
) -> TimeScale | None:
    """The coarsest scale on which the times are whole, unless their sum has too many digits."""
    unit = 1
    for denominator in {time.denominator for time in times}:
        if (unit := math.lcm(unit, denominator)) > _MAX_FRACTIONAL_TICKS:
            return None
    ticks = [abs(time.numerator) * (unit // time.denominator) for time in times]
    fits = unit == 1 or _span(ticks, uses) <= _MAX_FRACTIONAL_TICKS
    return TimeScale(unit, clock) if fits else None


def _span(times: Sequence[float], uses: Sequence[int]) -> float:
    """The latest moment and all the work after it."""
    pairs = list(zip(times, uses, strict=True))
    return sum(t * count for t, count in pairs) + max((t for t, n in pairs if not n), default=0)


def _rounding_scale(times: Sequence[int | Fraction], uses: Sequence[int], clock: bool) -> TimeScale:
    """Six decimals; more if all times are small, and fewer if their sum needs the digits."""
    largest = max(max(times), -min(times))
    TimeScale().check_range(math.ceil(largest))
    sizes = [abs(float(time)) for time in times]
    room = _MAX_FRACTIONAL_TICKS / max(2 * _span(sizes, uses), 1)
    if clock and room >= 3600:
        return TimeScale(3600, clock)
    wanted = _ROUNDED_DECIMALS - min(math.floor(math.log10(max(*sizes, 1e-300))), 0)
    unit = 10 ** max(min(wanted, math.floor(math.log10(room))), 0)
    if largest * unit < 1000:
        raise InputError(f"no time is above {float(largest):g}; use a smaller unit")
    if any(time < 0 for time in times if not round(time * unit) and time < -1e-9):
        raise InputError("a time is negative")
    return TimeScale(unit)


def is_float_noise(value: Fraction, meant: Fraction) -> bool:
    """Whether the two differ only beyond the 15 digits that spreadsheets keep."""
    return abs(value - meant) * 10**15 <= abs(meant) * 6


def without_float_noise(value: int | Fraction) -> int | Fraction:
    """The simple fraction that a computed 0.30000000000000004 or 0.333333333333333 stands for."""
    if isinstance(value, int) or value.denominator < 10**8:
        return value
    simple = value.limit_denominator(10_000)
    # Among large numbers, some fraction is always that near.
    return simple if is_float_noise(value, simple) and abs(value - simple) < 1e-11 else value
