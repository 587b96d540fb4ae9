"""Exact conversion between the input's unit of time and the integer ticks that solvers use."""

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from jsshybrid.errors import InputError

Time = int | float | Decimal | Fraction

# Kernels add up to four path lengths in 64 bits.
MAX_WHOLE_TICKS = 2**60
# Fractional times are reported as floats, which tell 15 digits apart.
_MAX_FRACTIONAL_TICKS = 10**15
_MAX_DECIMAL_EXPONENT = 400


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


@dataclass(frozen=True)
class TimeScale:
    """How many ticks make one unit. With `clock`, the unit is the hour, shown as h:mm."""

    ticks_per_unit: int = 1
    clock: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.ticks_per_unit, int) or self.ticks_per_unit < 1:
            raise InputError(f"ticks_per_unit must be 1 or more, not {self.ticks_per_unit!r}")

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

    def to_tick_list(self, times: Iterable[Fraction]) -> list[int]:
        """The ticks of times that this scale was fitted to."""
        ticks = [time.numerator * self.ticks_per_unit // time.denominator for time in times]
        self.check_range(max(map(abs, ticks), default=0))
        return ticks

    def to_units(self, ticks: int) -> int | float:
        whole, rest = divmod(int(ticks), self.ticks_per_unit)
        return int(ticks) / self.ticks_per_unit if rest else whole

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
