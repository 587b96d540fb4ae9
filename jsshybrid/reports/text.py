"""Users' labels and numbers as text that is safe to show."""

import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from jsshybrid.features import MAKESPAN, MAX_TARDINESS, WEIGHTS

if TYPE_CHECKING:
    from jsshybrid.instance import Instance
    from jsshybrid.timescale import TimeScale

#: A wider gap, in percent, says more about the bound than about the schedule.
WIDEST_GAP = 100

# Control characters, line breaks, changes of writing direction, and what XML or UTF-8 cannot hold.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(label: object) -> str:
    """The text, with characters that would act rather than show spelled as escapes."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(label))


def time_text(time: float, scale: "TimeScale") -> str:
    """A time in the input's unit, as the input would write it."""
    ticks = scale.to_ticks(time)
    return scale.format(int(ticks)) if ticks.denominator == 1 else str(time)


def objective_name(instance: "Instance") -> str:
    is_weighted = WEIGHTS in instance.features and instance.objective not in (
        MAKESPAN,
        MAX_TARDINESS,
    )
    return "weighted " * is_weighted + instance.objective.replace("-", " ")


def value_text(value: float, instance: "Instance") -> str:
    """A value with its objective's name: makespan 930, or weighted tardiness 6:15."""
    return f"{objective_name(instance)} {time_text(value, instance.value_scale)}"


def percent(gap: float) -> str:
    """A gap in percent, rounded up so that "at most" stays true."""
    return f"{math.ceil(round(gap * 100, 9)) / 100:.2f}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def table_lines(rows: Sequence[Sequence[object]], alignment: str) -> list[str]:
    """Rows in columns. `alignment` has a `<` or a `>` for each."""
    from rich.cells import cell_len

    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(text: str, side: str, width: int) -> str:
        return f"{text:{side}{width + len(text) - cell_len(text)}}"

    return ["  ".join(map(padded, row, alignment, widths)).rstrip() for row in cells]
