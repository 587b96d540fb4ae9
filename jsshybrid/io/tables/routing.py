"""A planner's routing table, one row an operation, as an instance."""

import itertools
import logging
import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from jsshybrid.errors import InputError, OperationError
from jsshybrid.instance import Instance, Label
from jsshybrid.io.formats import PLANT_ROLES
from jsshybrid.io.tables.alternatives import one_row_a_machine
from jsshybrid.io.tables.durations import read_ticks
from jsshybrid.io.tables.labels import LabelIndex, fold, typed
from jsshybrid.io.tables.steps import predecessors, step_order, whole_steps
from jsshybrid.io.tables.table import Table

logger = logging.getLogger(__name__)

#: For the first row of an operation that has several machines, its further rows.
Alternatives = dict[int, list[int]]
#: What belongs to a step, and not to one of its machines.
_OF_THE_STEP = {"after", "release", "other job", "product", *PLANT_ROLES}


class Rows(NamedTuple):
    """A table with a row for each machine of each step. The lists have one entry a row."""

    table: Table
    job_of_row: list[str]
    steps: list[str] | None
    #: Indices into `machine_labels`.
    machines: list[int]
    machine_labels: list[Label]
    #: For each job, the first row of each step.
    jobs: dict[str, list[int]]
    alternatives: Alternatives


def gather_rows(table: Table, is_machine: Callable[[str], bool] | None = None) -> Rows:
    """`is_machine` tells a list of machines from one name, if they are all known."""
    if not len(table):
        raise InputError("the table has a header but no operations")
    table.job_labels()  # An empty job is named before an empty machine.
    table, origins = one_row_a_machine(table, is_machine)
    job_of_row = one_spelling(table, "job", table.job_labels())
    machines, machine_labels = _number_machines(table)
    steps = whole_steps(table.labels("operation")) if table.has("operation") else None
    jobs, alternatives = _gather(table, job_of_row, steps or origins, machines)
    _check_alternatives_agree(table, alternatives)
    return Rows(table, job_of_row, steps, machines, machine_labels, jobs, alternatives)


def build_instance(table: Table, name: str) -> Instance:
    table, job_of_row, steps, machines, machine_labels, jobs, alternatives = gather_rows(table)
    ticks = read_ticks(table, job_of_row)
    if steps is not None and "after" not in table.columns:
        jobs = {job: in_step_order(table, job, rows, steps) for job, rows in jobs.items()}
    order = options = list(itertools.chain.from_iterable(jobs.values()))
    counts = None
    if alternatives:
        options = [row for first in order for row in (first, *alternatives.get(first, ()))]
        counts = [1 + len(alternatives.get(first, ())) for first in order]
        table.inferences.append(f"{len(alternatives)} of the steps can run on several machines")
    try:
        instance = Instance(
            job_lengths=[len(rows) for rows in jobs.values()],
            option_counts=counts,
            machines=np.take(machines, options),
            durations=np.take(ticks.durations, options),
            releases=np.take(ticks.releases, order),
            precedences=_read_arcs(table, jobs, steps) if "after" in table.columns else None,
            job_labels=typed(list(jobs)),
            machine_labels=machine_labels,
            operation_labels=None if steps is None else operation_labels(jobs.values(), steps),
            time_scale=ticks.scale,
            name=name,
        )
    except OperationError as error:
        raise table.fault(order[error.operation], error.cause) from None
    show_reading(table, instance)
    return instance


def show_reading(table: Table, instance: Instance) -> None:
    if table.inferences or table.layout:
        used = {role: header for role, header in table.headers.items() if role != "other job"}
        roles = ", ".join(f"{role} = {header!r}" for role, header in used.items())
        size = (
            f"{instance.job_count} jobs, {instance.operation_count} operations and "
            f"{instance.machine_count} machines"
        )
        parts = filter(None, (table.layout or roles, *table.inferences))
        logger.warning("%s: read as %s: %s", table.source, size, "; ".join(parts))
    for notice in table.unused:
        logger.warning("%s: %s", table.source, notice)


def one_spelling(table: Table, role: str, texts: list[str]) -> list[str]:
    """Take `saw` for the `Saw` above it: as two machines they would be booked twice."""
    usual: dict[str, str] = {}
    plural = re.sub("y$", "ie", role) + "s"
    spelling = {
        text: usual.setdefault(fold(text), text) for text, _ in Counter(texts).most_common()
    }
    for text, kept in spelling.items():
        if text != kept:
            logger.warning("%s: took the %s %r for %r", table.source, role, text, kept)
        elif (twin := usual.get(fold(text.rstrip(".,;:")), text)) != text:
            logger.warning("%s: took %r and %r for two %s", table.source, text, twin, plural)
    return texts if len(usual) == len(spelling) else [spelling[text] for text in texts]


def _number_machines(table: Table) -> tuple[list[int], list[Label]]:
    """Numbered machines are put in order; named ones stay in order of appearance."""
    texts = one_spelling(table, "machine", table.labels("machine"))
    labels = typed(list(dict.fromkeys(texts)))
    if isinstance(labels[0], int):
        labels.sort()
    numbering = {str(label): number for number, label in enumerate(labels)}
    return [numbering[text] for text in texts], labels


def _gather(
    table: Table, job_of_row: list[str], steps: Sequence[object], machines: list[int]
) -> tuple[dict[str, list[int]], Alternatives]:
    """For each job the first row of each step. The step's other rows are its alternatives."""
    rows_of: dict[str, list[int]] = {}
    for row, job in enumerate(job_of_row):
        rows_of.setdefault(job, []).append(row)
    jobs, alternatives = {}, Alternatives()
    for job, rows in rows_of.items():
        firsts: dict[object, int] = {}
        for above, row in zip([rows[0], *rows], rows, strict=False):
            if (first := firsts.setdefault(steps[row], row)) != row:
                alternatives.setdefault(first, []).append(row)
                # A name such as "Inspect" may well come again later in the route.
                if steps[above] != steps[row] and not any(map(str.isdigit, str(steps[row]))):
                    cause = f"job {job} has operation {steps[row]} twice"
                    advice = "number the steps, or put a step's alternatives in adjacent rows"
                    raise table.fault(row, f"{cause} (also on {table.where(first)}); {advice}")
        jobs[job] = list(firsts.values())
    for first, others in alternatives.items():
        row_on = {machines[first]: first}
        for row in others:
            if (earlier := row_on.setdefault(machines[row], row)) != row:
                raise _repetition(table, row, earlier)
    return jobs, alternatives


def _repetition(table: Table, row: int, earlier: int) -> InputError:
    machine = table.labels("machine")[row]
    if table.numbers[row] == table.numbers[earlier]:
        return table.fault(row, f"the machine {machine} is listed twice")
    step = f"job {table.job_labels()[row]}, step {table.labels('operation')[row]}"
    cause = f"the row repeats {table.where(earlier)}: {step} and machine {machine} stand twice"
    return table.fault(row, f"{cause}; delete the repeated row, or give it a step of its own")


def _check_alternatives_agree(table: Table, alternatives: Alternatives) -> None:
    """What belongs to the step, and not to its machine, is read from its first row."""
    for role in table.columns.keys() & _OF_THE_STEP:
        cells = table.columns[role]
        for first, others in alternatives.items():
            for row in (row for row in others if cells[row] not in ("", cells[first])):
                cause = f"the step is on {table.where(first)} too, but with another"
                advice = "rows of one step are its alternative machines, and must agree in that"
                raise table.fault(row, f"{cause} {table.headers[role]!r}; {advice}")


def in_step_order(table: Table, job: str, rows: list[int], steps: list[str]) -> list[int]:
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


def operation_labels(jobs: Collection[list[int]], steps: list[str]) -> list[Label] | None:
    """None where the labels are the positions from 0, which saves a million of them."""
    labels = typed([steps[row] for rows in jobs for row in rows])
    positions = [position for rows in jobs for position in range(len(rows))]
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
