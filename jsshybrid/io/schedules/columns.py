"""The columns of a schedule as arrays: whole columns at once, and row by row only where needed."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.errors import InputError
from jsshybrid.io.tables.labels import LabelIndex
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.schedule import SOLVER_NOISE
from jsshybrid.problem.timescale import TimeScale, is_float_noise

#: Whole numbers, or objects if some time lies between two ticks or is very large.
Ticks = NDArray[Any]

UNKNOWN = -1

_Cell = TypeVar("_Cell")
_DECIMALS = re.compile(r"(?:[0-9]{1,15}+(?:\.[0-9]{1,20}+)?+\n)*+")
_CLOCK_TIMES = re.compile(r"(?:[0-9]{1,9}+:[0-5][0-9]\n)*+")
#: Floats hold whole numbers up to here with digits to spare.
_MAX_FLOAT_TICKS = 10**13


class RowTimes(NamedTuple):
    """Each row's start and end, and whether it has an end."""

    starts: Ticks
    ends: Ticks
    has_end: Mask


class _Answers(dict[_Cell, int]):
    def __init__(self, find: Callable[[_Cell], int | None]) -> None:
        self._find = find

    def __missing__(self, cell: _Cell) -> int:
        found = self._find(cell)
        return self.setdefault(cell, UNKNOWN if found is None else found)


def looked_up(cells: Sequence[_Cell], find: Callable[[_Cell], int | None]) -> IntArray:
    """What `find` gives for each cell, asked once for each distinct one."""
    return np.fromiter(map(_Answers(find).__getitem__, cells), np.int64, len(cells))


def read_ticks(table: Table, scale: TimeScale) -> RowTimes:
    roles = ["start", *["end"] * table.has("end")]
    quick = [ticks for role in roles if (ticks := _plain_ticks(table, role, scale)) is not None]
    if len(quick) == len(roles):
        return RowTimes(quick[0], quick[-1], np.full(len(table), "end" in roles))
    starts = table.time_texts("start")
    ends = table.time_texts("end") if "end" in roles else [""] * len(table)
    texts = {"start": starts, "end": [end or "0" for end in ends]}
    ticks_of = {text: _to_ticks(time, scale) for text, time in table.times(texts).values.items()}
    first, last = (np.array([ticks_of[text] for text in own], object) for own in texts.values())
    return RowTimes(first, last, np.array([end != "" for end in ends], np.bool_))


def _plain_ticks(table: Table, role: str, scale: TimeScale) -> IntArray | None:
    """The ticks of a column that has only numbers such as 12.25, or only h:mm, each on a tick."""
    cells: list[Any] = table.columns[role]
    kinds = set(map(type, cells))
    if kinds == {str}:
        text = "\n".join(cells) + "\n"
        if text.count("\n") > len(cells):
            return None
        if _DECIMALS.fullmatch(text) and (table.point_is_decimal or "." not in text):
            times = np.fromstring(text, np.float64 if "." in text else np.int64, sep="\n")
        elif _CLOCK_TIMES.fullmatch(text):
            hours, minutes = (
                np.fromstring(text.replace(":", " "), np.int64, sep=" ").reshape(-1, 2).T
            )
            times = (60 * hours + minutes) / 60
        else:
            return None
    elif kinds and kinds <= {int, float}:
        times = np.array(cells)
        if times.dtype == object or not np.isfinite(times).all():
            return None
    else:
        return None
    exact = times * float(scale.ticks_per_unit)
    ticks = np.rint(exact)
    is_on_tick = (np.abs(exact - ticks) <= 4e-15 * np.abs(ticks)) & (
        np.abs(ticks) < _MAX_FLOAT_TICKS
    )
    return ticks.astype(np.int64) if is_on_tick.all() else None


def _to_ticks(time: Rational, scale: TimeScale) -> Rational:
    whole, rest = divmod(time.numerator * scale.ticks_per_unit, time.denominator)
    if not rest:
        return whole
    ticks = Fraction(time) * scale.ticks_per_unit
    nearest = round(ticks)
    is_on_tick = is_float_noise(ticks, Fraction(nearest)) and abs(ticks - nearest) < 0.1
    if is_on_tick or abs(ticks - nearest) <= SOLVER_NOISE:
        return nearest
    # A plan on finer ticks than the shop's has 8:20 as 8.333333333333334.
    second = round(ticks * scale.seconds_per_tick) / scale.seconds_per_tick
    return second if is_float_noise(ticks, second) else ticks


def find_operations(table: Table, instance: Instance) -> tuple[IntArray, dict[int, str]]:
    """Each row's operation. For a row that has none: `UNKNOWN`, and the words for what it names."""
    if not len(table):
        return np.empty(0, np.int64), {}
    # A table without the operation column serves as long as no job revisits a machine.
    role = "operation" if "operation" in table.columns else "machine"
    if role not in table.columns:
        raise InputError("the schedule needs an operation column")
    job_texts, texts = table.job_labels(), table.labels(role)
    jobs = looked_up(job_texts, LabelIndex(instance.job_labels).find)
    operations = np.full(len(table), UNKNOWN)
    if role == "operation":
        operations = _spelt_exactly(instance, jobs, texts)
    find, unknown = _finder(instance, role), {}
    for row in np.flatnonzero(operations == UNKNOWN).tolist():
        if (job := int(jobs[row])) == UNKNOWN:
            unknown[row] = f"job {job_texts[row]}"
        elif (operation := find(job, texts[row])) is None:
            unknown[row] = f"{role} {texts[row]} in job {job_texts[row]}"
        else:
            operations[row] = operation
    return operations, unknown


def _spelt_exactly(instance: Instance, jobs: IntArray, texts: list[str]) -> IntArray:
    codes: dict[str, int] = {}
    if instance.operation_labels is None:
        own = np.arange(instance.operation_count) - instance.job_offsets[instance.jobs]
        codes = {str(position): position for position in range(instance.job_lengths.max())}
    else:
        own = looked_up(instance.operation_labels, lambda x: codes.setdefault(str(x), len(codes)))
    return find_pairs(instance.jobs, own, jobs, looked_up(texts, codes.get))


def find_pairs(firsts: IntArray, seconds: IntArray, first: IntArray, second: IntArray) -> IntArray:
    """Where each (first, second) stands among the pairs (firsts, seconds), or `UNKNOWN`."""
    width = int(max(seconds.max(), second.max(initial=0))) + 1
    keys, wanted = firsts * width + seconds, first * width + second
    order = np.argsort(keys, kind="stable")
    places = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
    return np.where((keys[places] == wanted) & (first >= 0) & (second >= 0), places, UNKNOWN)


def _finder(instance: Instance, role: str) -> Callable[[int, str], int | None]:
    """Finds a job's operation by its label, however respelt, or by its machine."""
    offsets, option_offsets = instance.job_offsets.tolist(), instance.modes.offsets
    numbered = cache(lambda length: LabelIndex(range(length)))

    @cache
    def index_of(job: int) -> LabelIndex:
        first, end = offsets[job : job + 2]
        if role == "machine":
            own = instance.modes.machines[option_offsets[first] : option_offsets[end]]
            route = [instance.machine_labels[machine] for machine in own]
            if len(set(route)) < len(route):
                verb = "may revisit" if instance.has_alternatives else "revisits"
                cause = f"job {instance.job_labels[job]} {verb} a machine"
                raise InputError(f"the schedule needs an operation column, since {cause}")
            return LabelIndex(route)
        if instance.operation_labels is None:
            return numbered(end - first)
        return LabelIndex(instance.operation_labels[first:end])

    def find(job: int, text: str) -> int | None:
        if (position := index_of(job).find(text)) is None:
            return None
        if role == "machine":
            return int(instance.modes.operations[option_offsets[offsets[job]] + position])
        return int(offsets[job] + position)

    return find
