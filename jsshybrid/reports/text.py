"""Users' labels and numbers as text that is safe to show."""

import datetime as dt
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from jsshybrid.errors import InputError
from jsshybrid.problem import features as has
from jsshybrid.problem.labels import NOWHERE, WAITING_PLACE, Label, named, printable
from jsshybrid.problem.terms import terms_of
from jsshybrid.problem.timescale import SECONDS_IN, TimeScale

if TYPE_CHECKING:
    from jsshybrid.problem.instance import Instance

#: A wider gap, in percent, says more about the bound than about the schedule.
WIDEST_GAP = 100

MOVE_NAMES = {"machine": "other machine", "sequence": "other turn", "time": "other time"}


def time_text(time: float, scale: TimeScale) -> str:
    """A time in the input's unit, as the input would write it."""
    ticks = scale.to_ticks(time)
    return scale.format(int(ticks)) if ticks.denominator == 1 else str(time)


def with_unit(text: str, scale: TimeScale) -> str:
    return f"{text} {scale.unit}" if scale.unit else text


def span_text(ticks: int, instance: "Instance") -> str:
    """A length of time: 3 d 4 h 15 min in a shop with dates, else 9.25 h as the input has it.

    Nobody can picture 7152 min, so days of minutes or seconds are spelt out in any shop.
    """
    return _length_text(ticks, instance.time_scale, is_dated=instance.origin is not None)


def hours_text(hours: float) -> str:
    """As `span_text` in a shop with dates."""
    return _length_text(round(hours * 3600), TimeScale(3600, unit="h"), is_dated=True)


def total_text(value: float, instance: "Instance") -> str:
    """The objective's value, or a bound on it, as a length of time if it is one."""
    scale = instance.value_scale
    is_time = instance.objective in has.OBJECTIVES and instance.objective != has.LATE_JOBS
    if not is_time or (ticks := scale.to_ticks(value)).denominator > 1:
        return with_unit(time_text(value, scale), scale)
    return _length_text(int(ticks), scale, is_dated=instance.origin is not None)


def _length_text(ticks: int, scale: TimeScale, *, is_dated: bool) -> str:
    seconds = scale.to_seconds(ticks)
    is_long = scale.unit in ("s", "min") and seconds >= 2 * SECONDS_IN["d"]
    if not (is_dated or is_long) or seconds <= 0:
        return with_unit(scale.format(ticks), scale)
    parts = []
    for unit, size in reversed(SECONDS_IN.items()):
        # 30 h is easier to grasp than 1 d 6 h.
        if seconds >= size * (2 if unit == "d" else 1):
            count, seconds = divmod(seconds, size)
            parts.append(f"{count} {unit}")
    return " ".join(parts)


def moment_of(ticks: int, instance: "Instance") -> dt.datetime | None:
    """`None` in a shop without dates, and beyond the years that dates have."""
    try:
        return None if instance.origin is None else instance.moment_at(ticks)
    except (OverflowError, InputError):
        return None


def moment_text(ticks: int, instance: "Instance", *, closing: bool = False) -> str:
    """A point in time: Mon 4 Jan 2027 06:00, or 9.25 h in a shop without dates.

    With `closing`, midnight is 24:00 of the day that it ends, as befits a due date.
    """
    if (moment := moment_of(ticks, instance)) is None:
        return with_unit(instance.time_scale.format(ticks), instance.time_scale)
    return date_text(moment, closing=closing)


def date_text(moment: dt.datetime, *, closing: bool = False) -> str:
    clock = f"{moment:%H:%M:%S}".removesuffix(":00")
    if closing and clock == "00:00" and moment.date() > dt.date.min:
        moment, clock = moment - dt.timedelta(days=1), "24:00"
    return f"{day_text(moment)} {clock}"


def day_text(day: dt.date) -> str:
    return f"{day:%a} {day.day} {day:%b %Y}"


def machine_text(label: object) -> str:
    """By its label, as an old plan has it."""
    return "no machine" if label in (None, NOWHERE) else named("machine", label)


def place_name(instance: "Instance", machine: int, *, begins_line: bool = False) -> str:
    """A machine, a supplier, or "no machine"."""
    label, case = instance.machine_labels[machine], str.capitalize if begins_line else str
    if label == NOWHERE and instance.is_outside[machine]:
        return case("no machine")
    if label == WAITING_PLACE:
        return case("waiting")
    return named(case("supplier" if instance.is_outside[machine] else "machine"), label)


def resource_name(instance: "Instance", resource: int, *, begins_line: bool = False) -> str:
    return named("Resource" if begins_line else "resource", instance.posts.labels[resource])


def family_name(instance: "Instance", operation: int) -> Label | None:
    if (family := int(instance.families[operation])) < 0:
        return None
    return family if instance.family_labels is None else instance.family_labels[family]


def changeover_text(instance: "Instance", before: int, after: int) -> str:
    """From one operation's family to another's. `before` is negative for a machine's first."""
    first, second = instance.families.item(before), instance.families.item(after)
    labels = instance.family_labels or range(max(first, second) + 1)
    to = f"to {named('family', labels[second])}"
    return to if before < 0 else f"from {named('family', labels[first])} {to}"


def listed(names: Sequence[str], more: int = 0) -> str:
    """Some names in a sentence: A, B and 3 more."""
    *others, last = [*names, f"{more:,} more"] if more else names
    return f"{', '.join(others)} and {last}" if others else last


def objective_name(instance: "Instance") -> str:
    """Such as weighted tardiness + 0.5 * changeover time."""
    terms = []
    for name, factor in terms_of(instance.objective).items():
        is_by_job = not has.is_maximum(name) and name != has.CHANGEOVER_TIME
        words = "weighted " * (is_by_job and has.WEIGHTS in instance.features)
        words += name.replace("-", " and " if name == has.EARLINESS_TARDINESS else " ")
        terms.append(words if factor == 1 else f"{float(factor):.15g} * {words}")
    return " + ".join(terms)


def value_text(value: float, instance: "Instance") -> str:
    """A value with its objective's name: makespan 930, or weighted tardiness 6:15."""
    return with_objective(time_text(value, instance.value_scale), instance)


def with_objective(text: str, instance: "Instance") -> str:
    return f"{objective_name(instance)} {'= ' * (has.WEIGHTED_SUM in instance.features)}{text}"


def percent(gap: float) -> str:
    """A gap in percent, rounded up so that "at most" stays true."""
    return f"{math.ceil(round(gap * 100, 9)) / 100:.2f}%"


def table_lines(rows: Sequence[Sequence[object]], alignment: str) -> list[str]:
    """Rows in columns. `alignment` has a `<` or a `>` for each."""
    from rich.cells import cell_len

    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(text: str, side: str, width: int) -> str:
        return f"{text:{side}{width + len(text) - cell_len(text)}}"

    return ["  ".join(map(padded, row, alignment, widths)).rstrip() for row in cells]
