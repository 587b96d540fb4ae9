"""A planner's routing table, one row an operation, as an instance."""

import itertools
import logging
from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from jsshybrid.errors import InputError, OperationError, blaming
from jsshybrid.instance import Instance, Label
from jsshybrid.io.formats import ROLES
from jsshybrid.io.tables.headers import Layout, unit_of
from jsshybrid.io.tables.labels import LabelIndex, fold, typed
from jsshybrid.io.tables.steps import predecessors, step_order
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Times
from jsshybrid.timescale import TimeScale

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger(__name__)


def routing_layout(columns: Mapping[str, str] | None = None) -> Layout:
    return Layout(ROLES[:3], ROLES[3:], columns or {})


def read_dataframe(
    frame: "pd.DataFrame", *, columns: Mapping[str, str] | None = None, name: str = ""
) -> Instance:
    """A shop from a table with one row an operation. `columns` maps roles to headers."""
    with blaming("DataFrame"):
        return build_instance(Table.from_dataframe(frame, routing_layout(columns)), name)


def build_instance(table: Table, name: str) -> Instance:
    if not len(table):
        raise InputError("the table has a header but no operations")
    jobs: dict[str, list[int]] = {}
    for row, job in enumerate(_one_spelling(table, "job", table.job_labels())):
        jobs.setdefault(job, []).append(row)
    machines, machine_labels = _number_machines(table)
    scale, ticks = _read_times(table)
    steps = table.labels("operation") if table.has("operation") else None
    if steps is not None:
        _check_steps_differ(table, jobs, steps)
        if "after" not in table.columns:
            jobs = {job: _in_step_order(table, job, rows, steps) for job, rows in jobs.items()}
    order = list(itertools.chain.from_iterable(jobs.values()))
    try:
        instance = Instance(
            job_lengths=[len(rows) for rows in jobs.values()],
            machines=np.take(machines, order),
            durations=np.take(ticks["duration"], order),
            releases=np.take(ticks["release"], order) if "release" in ticks else None,
            precedences=_read_arcs(table, jobs, steps) if "after" in table.columns else None,
            job_labels=typed(list(jobs)),
            machine_labels=machine_labels,
            operation_labels=None if steps is None else _operation_labels(jobs, steps),
            time_scale=scale,
            name=name,
        )
    except OperationError as error:
        raise table.fault(order[error.operation], error.cause) from None
    for column in table.unused:
        logger.warning("%s: column %s was not used", table.source, column)
    return instance


def _one_spelling(table: Table, role: str, texts: list[str]) -> list[str]:
    """Take `saw` for the `Saw` above it: as two machines they would be booked twice."""
    usual: dict[str, str] = {}
    spelling = {
        text: usual.setdefault(fold(text), text) for text, _ in Counter(texts).most_common()
    }
    for text, kept in spelling.items():
        if text != kept:
            logger.warning("%s: took the %s %r for %r", table.source, role, text, kept)
        elif (twin := usual.get(fold(text.rstrip(".,;:")), text)) != text:
            logger.warning("%s: took %r and %r for two %ss", table.source, text, twin, role)
    return texts if len(usual) == len(spelling) else [spelling[text] for text in texts]


def _number_machines(table: Table) -> tuple[list[int], list[Label]]:
    """Numbered machines are put in order; named ones stay in order of appearance."""
    texts = _one_spelling(table, "machine", table.labels("machine"))
    labels = typed(list(dict.fromkeys(texts)))
    if isinstance(labels[0], int):
        labels.sort()
    numbering = {str(label): number for number, label in enumerate(labels)}
    return [numbering[text] for text in texts], labels


def _read_times(table: Table) -> tuple[TimeScale, dict[str, list[int]]]:
    texts = {"duration": table.time_texts("duration")}
    if table.has("release"):
        texts["release"] = [text or "0" for text in table.time_texts("release")]
    times = table.times(texts)
    _check_units(table, texts, times)
    scale, ticks_of = times.to_ticks(table.source)
    return scale, {role: [ticks_of[text] for text in column] for role, column in texts.items()}


def _check_units(table: Table, texts: dict[str, list[str]], times: Times) -> None:
    units = {role: unit_of(table.headers[role]) for role in texts}
    if len(set(units.values()) - {None}) > 1:
        cause = f"durations are in {units['duration']} and releases in {units['release']}"
        raise InputError(f"{cause}; give both in one unit")
    for role, column in texts.items() if times.clock else ():
        for row, text in enumerate(column):
            if ":" in text and units[role] not in (None, "hours"):
                cause = f"the {role} {text} reads as h:mm, but its header says {units[role]}"
                raise table.fault(row, f"{cause}; write it as a number")
            if ":" not in text and times.values[text] and units[role] != "hours":
                cause = f"the {role} {text} has no unit, while other times are h:mm"
                raise table.fault(row, f"{cause}; write it as h:mm too")


def _check_steps_differ(table: Table, jobs: dict[str, list[int]], steps: list[str]) -> None:
    for job, rows in jobs.items():
        seen: dict[str, int] = {}
        for row in rows:
            if (earlier := seen.setdefault(steps[row], row)) != row:
                raise table.fault(
                    row,
                    f"job {job} has operation {steps[row]} twice (also on {table.where(earlier)}); "
                    "a routing table cannot state alternative machines yet, but instance JSON, "
                    "flexible job shop text and jsshybrid.Plant can",
                )


def _in_step_order(table: Table, job: str, rows: list[int], steps: list[str]) -> list[int]:
    labels = [steps[row] for row in rows]
    try:
        order = step_order(labels)
    except InputError as error:
        raise table.fault(rows[0], f"job {job}: {error.cause}") from None
    if order is None:
        if rows[-1] - rows[0] >= len(rows) or any(label[0].isdecimal() for label in labels):
            table.notice(rows[0], f"job {job} has steps without numbers: they run in row order")
        return rows
    if order != sorted(order) and not labels[0].lstrip("-")[0].isdecimal():
        table.notice(rows[0], f"the steps of job {job} run in the order of their numbers")
    return [rows[position] for position in order]


def _operation_labels(jobs: dict[str, list[int]], steps: list[str]) -> list[Label] | None:
    """None where the labels are the positions from 0, which saves a million of them."""
    labels = typed([steps[row] for rows in jobs.values() for row in rows])
    positions = [position for rows in jobs.values() for position in range(len(rows))]
    return None if labels == positions else labels


def _read_arcs(
    table: Table, jobs: dict[str, list[int]], steps: list[str] | None
) -> list[tuple[int, int]]:
    if not table.has("after"):
        table.notice(0, f"column {table.headers['after']!r} is empty: steps may run in any order")
        return []
    if steps is None:
        raise table.fault(0, "predecessors need an operation column that names the operations")
    cells = table.labels("after", required=False)
    arcs, first = [], 0
    for job, rows in jobs.items():
        operations = LabelIndex(steps[row] for row in rows)
        for position, row in enumerate(rows):
            try:
                earlier = predecessors(cells[row], operations)
            except InputError as error:
                raise table.fault(row, f"{error.cause} of job {job}") from None
            arcs += [(first + before, first + position) for before in earlier]
        first += len(rows)
    return arcs
