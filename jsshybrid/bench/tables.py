"""Statistics over runs, as rows, CSV and Markdown."""

import csv
import dataclasses
import io
import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean, quantiles
from typing import TypeVar

from jsshybrid.bench.records import Run
from jsshybrid.io.tables.labels import escape
from jsshybrid.problem.features import MAKESPAN
from jsshybrid.reports.text import WIDEST_GAP
from jsshybrid.result import gap_percent

BOUND_NOTE = "* No best known value: the gap is to the highest lower bound that a run proved."

_Item = TypeVar("_Item")
_Key = TypeVar("_Key", bound=Hashable)


@dataclass(frozen=True, kw_only=True)
class Row:
    """One method on one instance, over the seeds. Gaps are in percent of `reference`.

    In a method's row of means, `instance` and the values are None.
    """

    instance: str | None
    label: str
    runs: int
    reference: int | float | None = None
    #: Whether a lower bound stands in for a best known value.
    gap_to_bound: bool
    best: int | float | None = None
    mean: float | None = None
    q1: float | None = None
    median: float | None = None
    q3: float | None = None
    worst: int | float | None = None
    best_gap: float
    mean_gap: float
    #: How many runs proved their value optimal.
    optimal: int
    beats_best_known: bool
    seconds_to_best: float
    seconds: float
    cpu_seconds: float | None
    iterations_per_second: float
    #: What the values measure. None in a row of means over several objectives.
    objective: str | None = MAKESPAN


ROW_FIELDS = tuple(column.name for column in dataclasses.fields(Row))
RUN_FIELDS = (
    *("instance", "label", "method", "seed", "makespan", "lower_bound", "best_known", "optimal"),
    *("beats_best_known", "cp_confirmed", "seconds_to_best", "seconds", "cpu_seconds"),
    *("iterations", "key", "objective", "value", "value_bound"),
)


def grouped(items: Iterable[_Item], key: Callable[[_Item], _Key]) -> dict[_Key, list[_Item]]:
    """The items of each key, in order of first appearance."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups


def references(runs: Iterable[Run]) -> dict[str, int | float]:
    """What each instance's gaps are measured from. All methods share it, or none could compare."""
    return {
        instance: max(run.value_bound if run.best_known is None else run.best_known for run in same)
        for instance, same in grouped(runs, lambda run: run.instance).items()
    }


def summarise(runs: Sequence[Run]) -> list[Row]:
    reference = references(runs)
    cells = grouped(runs, lambda run: (run.instance, run.label))
    rows = [_instance_row(seeds, reference[instance]) for (instance, _), seeds in cells.items()]
    return rows + [_mean_row(own) for own in grouped(rows, lambda row: row.label).values()]


def _instance_row(runs: Sequence[Run], reference: int | float) -> Row:
    values = [run.value for run in runs]
    q1, median, q3 = quantiles(values, method="inclusive") if runs[1:] else values * 3
    seconds = sum(run.seconds for run in runs)
    return Row(
        instance=runs[0].instance,
        label=runs[0].label,
        runs=len(runs),
        reference=reference,
        gap_to_bound=runs[0].best_known is None,
        best=min(values),
        mean=fmean(values),
        q1=q1,
        median=median,
        q3=q3,
        worst=max(values),
        best_gap=gap_percent(min(values), reference),
        mean_gap=fmean(gap_percent(value, reference) for value in values),
        optimal=sum(run.optimal for run in runs),
        beats_best_known=any(run.beats_best_known for run in runs),
        seconds_to_best=fmean(run.seconds_to_best for run in runs),
        seconds=seconds / len(runs),
        cpu_seconds=_mean_if_all([run.cpu_seconds for run in runs]),
        iterations_per_second=sum(run.iterations for run in runs) / seconds if seconds else 0.0,
        objective=runs[0].objective,
    )


def _mean_row(rows: Sequence[Row]) -> Row:
    """Every instance counts alike, however many of its runs have ended."""
    return Row(
        instance=None,
        label=rows[0].label,
        runs=sum(row.runs for row in rows),
        gap_to_bound=any(row.gap_to_bound for row in rows),
        best_gap=fmean(row.best_gap for row in rows),
        mean_gap=fmean(row.mean_gap for row in rows),
        optimal=sum(row.optimal for row in rows),
        beats_best_known=any(row.beats_best_known for row in rows),
        seconds_to_best=fmean(row.seconds_to_best for row in rows),
        seconds=fmean(row.seconds for row in rows),
        cpu_seconds=_mean_if_all([row.cpu_seconds for row in rows]),
        iterations_per_second=fmean(row.iterations_per_second for row in rows),
        objective=rows[0].objective if len({row.objective for row in rows}) == 1 else None,
    )


def _mean_if_all(values: Sequence[float | None]) -> float | None:
    measured = [value for value in values if value is not None]
    return fmean(measured) if len(measured) == len(values) else None


def record_note(run: Run) -> str:
    verdict = "CP-SAT confirmed" if run.cp_confirmed else "CP-SAT has NOT confirmed"
    return f"! {run}: {run.value} is below the best known {run.best_known}; {verdict} the schedule."


def to_cells(rows: Sequence[Row]) -> tuple[list[str], list[list[str]]]:
    """Headings and text for people, without the columns that would say nothing."""
    left_out: list[str] = []
    if all(row.runs == 1 for row in rows if row.instance is not None):
        left_out += _SPREAD_COLUMNS
    if all(row.objective == MAKESPAN for row in rows):
        left_out.append("objective")
    columns = {name: text for name, text in _COLUMNS.items() if name not in left_out}
    return list(columns), [[text(row) for text in columns.values()] for row in rows]


def _time(value: float | None) -> str:
    if value is None:
        return ""
    if isinstance(value, int):
        return str(value)
    return f"{value:.5g}" if value < 1000 else f"{value:.2f}".rstrip("0").rstrip(".")


def _percent(value: float, row: Row) -> str:
    if not row.gap_to_bound:
        return f"{value:.2f}"
    return f"{value:.2f}*" if value <= WIDEST_GAP else f">{WIDEST_GAP}*"


_COLUMNS: dict[str, Callable[[Row], str]] = {
    "instance": lambda row: "mean" if row.instance is None else row.instance,
    "method": lambda row: row.label,
    "objective": lambda row: row.objective or "",
    "known": lambda row: _time(row.reference) + "*" * (row.gap_to_bound and bool(row.instance)),
    "best": lambda row: _time(row.best) + "!" * row.beats_best_known,
    "mean": lambda row: _time(row.mean),
    "q1": lambda row: _time(row.q1),
    "median": lambda row: _time(row.median),
    "q3": lambda row: _time(row.q3),
    "best gap %": lambda row: _percent(row.best_gap, row),
    "gap %": lambda row: _percent(row.mean_gap, row),
    "optimal": lambda row: f"{row.optimal}/{row.runs}",
    "s to best": lambda row: f"{row.seconds_to_best:.2f}",
    "s": lambda row: f"{row.seconds:.2f}",
    "CPU s": lambda row: "" if row.cpu_seconds is None else f"{row.cpu_seconds:.2f}",
    "iter/s": lambda row: f"{row.iterations_per_second:,.{int(row.iterations_per_second < 100)}f}",
}
_SPREAD_COLUMNS = ("mean", "q1", "median", "q3", "best gap %")


def to_markdown(rows: Sequence[Row], notes: Iterable[str]) -> str:
    headings, cells = to_cells(rows)
    rule = ["---", "---", *["---:"] * (len(headings) - 2)]
    body = ([_escaped(cell) for cell in line] for line in cells)
    table = "".join(f"| {' | '.join(line)} |\n" for line in (headings, rule, *body))
    return table + "".join(f"\n{_escaped(note)}\n" for note in notes)


def _escaped(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|$&~]", r"\\\g<0>", " ".join(text.split()))


def records(items: Iterable[Row | Run], fields: Sequence[str]) -> list[dict[str, object]]:
    """For programs. JSON has no infinity, so the gap to a bound of zero is left empty."""
    values = ({name: getattr(item, name) for name in fields} for item in items)
    return [{name: None if v == math.inf else v for name, v in row.items()} for row in values]


def to_csv(items: Iterable[Row | Run], fields: Sequence[str]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(fields)
    writer.writerows(map(_csv_value, record.values()) for record in records(items, fields))
    return text.getvalue()


def _csv_value(value: object) -> object:
    return escape(value) if isinstance(value, str) else value
