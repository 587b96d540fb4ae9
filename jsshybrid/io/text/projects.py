"""Projects: PSPLIB's `.sm` and ProGen/max's `.sch`. Each activity is a job without a machine."""

import re
from typing import Any

import numpy as np

from jsshybrid.arrays import IntArray, ranges_of
from jsshybrid.errors import InputError
from jsshybrid.io.text.rows import Rows
from jsshybrid.io.text.sections import Section
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.relations import Relation
from jsshybrid.problem.resources import MAX_CAPACITY, Need, Resource
from jsshybrid.problem.timescale import MAX_WHOLE_TICKS

_PROJECT = "PROJECT INFORMATION"
_TABLES = ("PRECEDENCE RELATIONS", "REQUESTS/DURATIONS", "RESOURCEAVAILABILITIES")
_FIELD = re.compile(r"[-\s]*(projects|jobs|renewable|nonrenewable|doubly)\b[^:]*:\s*(\d{1,9})\b")
_ONLY_RENEWABLE = "only renewable resources can be read, and this project has others"


def read_psplib(text: str, name: str, source: str) -> Instance:
    lines = re.split(r"\r\n?|\n", re.sub('[,;"]', " ", text))
    fields = _psplib_fields(lines)
    count, width = fields["jobs"], fields["renewable"]
    tables = _psplib_tables(lines)
    for heading, expected in zip(_TABLES, (count, count, 1), strict=True):
        if not (numbers := tables.get(heading)):
            last = max(number for number, line in enumerate(lines, 1) if line.strip())
            raise InputError(f"the file ends without the rows of {heading}", line=last)
        if heading == _TABLES[0]:  # Further modes add rows to the next table.
            _check_single_modes(_rows_at(lines, numbers, source), len(numbers))
        if len(numbers) != expected:
            cause = f"expected {expected} rows of {heading}, but found {len(numbers)}"
            raise InputError(cause, line=numbers[: expected + 1][-1])
    if tables[_TABLES[-1]] == [len(lines)]:
        cause = "the file seems cut off; if it is whole, end the line with a line break"
        raise InputError(cause, line=len(lines))

    numbers = [number for heading in _TABLES for number in tables[heading]]
    rows = _rows_at(lines, numbers + tables.get(_PROJECT, [])[:1], source)
    arcs, _ = _arcs(rows, count, first=1, has_lags=False)
    project = rows.ticks[rows.offsets[len(numbers)] :]
    releases = np.full(count, project[2] if len(project) > 2 else 0)
    shop = _activities(rows, count, width, first=1, name=name, releases=releases)
    with rows.placing(rows.offsets):
        return shop.replace(links=arcs)


def read_progen_max(section: Section, source: str) -> Instance:
    """The section is that of the text without its square brackets."""
    rows, count = section.rows, section.jobs + 2
    if any(extra.strip("0") for extra in section.extras):
        raise InputError(_ONLY_RENEWABLE, line=section.line)
    _check_single_modes(rows, min(count, len(rows)))
    section.expect_rows(2 * count + 1, promise=f"{section.jobs} activities")
    arcs, lags_at = _arcs(rows, count, first=0, has_lags=True)
    lags = rows.ticks[lags_at]
    for position in lags_at[abs(lags) > MAX_WHOLE_TICKS][:1]:
        raise rows.fault(position, f"the lag {rows.shown(position)} is too long")
    shop = _activities(
        rows,
        count,
        section.machines,
        first=0,
        name=section.name,
        fixed=[0, *[None] * (count - 1)],
        relations=[
            Relation((before, "start"), (after, "start"), lag)
            for before, after, lag in np.column_stack((arcs, lags)).tolist()
        ],
    )
    if shop.durations[-1]:  # Its start would then not be the makespan.
        cause = "the last activity marks the end of the project, so its duration must be 0"
        raise InputError(cause, line=int(rows.lines[-2]))
    return shop


def _psplib_fields(lines: list[str]) -> dict[str, int]:
    fields = {}
    for number, line in enumerate(lines, 1):
        if field := _FIELD.match(line):
            key, value = field[1], int(field[2])
            if key in ("nonrenewable", "doubly") and value:
                raise InputError(_ONLY_RENEWABLE, line=number)
            if key == "projects" and value != 1:
                raise InputError(f"only one project can be read, not {value}", line=number)
            fields[key] = value
    for key, what in (("jobs", "jobs"), ("renewable", "renewable resources")):
        if not fields.get(key):
            raise InputError(f"the head of the file gives no number of {what}", line=1)
    return fields


def _psplib_tables(lines: list[str]) -> dict[str, list[int]]:
    """Under each heading, the numbers of the lines that begin with a digit."""
    tables: dict[str, list[int]] = {}
    current: list[int] = []
    for number, line in enumerate(lines, 1):
        words = " ".join(line.replace(":", " ").upper().split())
        if words in (_PROJECT, *_TABLES):
            current = tables.setdefault(words, [])
        elif re.match(r"-?\d", words):
            current.append(number)
        elif words.startswith("*"):
            current = []
    return tables


def _rows_at(lines: list[str], numbers: list[int], source: str) -> Rows:
    return Rows.parse([lines[number - 1].strip() for number in numbers], numbers, source)


def _check_single_modes(rows: Rows, count: int) -> None:
    modes_at = rows.offsets[:count][rows.lengths[:count] > 2] + 1
    for position in modes_at[rows.whole[modes_at] != 1][:1]:
        cause = f"activity {rows.shown(position - 1)} has {rows.shown(position)} modes"
        raise rows.fault(position, f"{cause}, and only projects with one mode can be read")


def _check_numbering(rows: Rows, positions: IntArray, first: int) -> None:
    for row in np.flatnonzero(rows.whole[positions] != first + np.arange(len(positions)))[:1]:
        cause = f"expected activity {first + row}, but found {rows.shown(positions[row])}"
        raise rows.fault(positions[row], cause)


def _arcs(rows: Rows, count: int, *, first: int, has_lags: bool) -> tuple[IntArray, IntArray]:
    """From the first rows, each activity with each successor, and where their lags stand."""
    firsts, lengths = rows.offsets[:count], rows.lengths[:count]
    counts = rows.whole[firsts + 2]
    for position in firsts[(counts < 0) | (lengths != 3 + counts * (1 + has_lags))][:1]:
        listed = "successors, and their lags" if has_lags else "successors"
        raise rows.fault(position, f"expected an activity, its modes, a count, so many {listed}")
    _check_numbering(rows, firsts, first)
    positions = ranges_of(firsts + 3, counts)
    afters = rows.indices(positions, count, "activity", first)
    arcs = np.column_stack((np.repeat(np.arange(count), counts), afters))
    return arcs, positions + np.repeat(counts, counts)


def _activities(rows: Rows, count: int, width: int, *, first: int, **fields: Any) -> Instance:
    """After the rows of successors come those of durations and demands, and the capacities."""
    rows.expect_width(count, count, 3 + width, f"activity, mode, duration and {width} demands")
    rows.expect_width(2 * count, 1, width, "one capacity a resource")
    firsts = rows.offsets[count : 2 * count]
    _check_numbering(rows, firsts, first)
    positions = np.append(firsts + 3, rows.offsets[2 * count])[:, None] + np.arange(width)
    amounts = rows.whole[positions]
    for position in positions[(amounts < 0) | (amounts > MAX_CAPACITY)][:1]:
        cause = f"demands and capacities are whole numbers from 0 to {MAX_CAPACITY:,}"
        raise rows.fault(position, f"{cause}, not {rows.shown(position)}")
    *demands, capacities = amounts.tolist()
    nowhere: list[Any] = [None] * count
    with rows.placing(firsts):
        return Instance(
            job_lengths=[1] * count,
            job_labels=range(first, first + count),
            machines=nowhere,
            durations=rows.ticks[firsts + 2],
            resources=[Resource(f"R{n}", capacity=own) for n, own in enumerate(capacities, 1)],
            needs=[
                [Need([n], amount) for n, amount in enumerate(own) if amount] for own in demands
            ],
            time_scale=rows.scale,
            **fields,
        )
