"""A table with named columns, whatever it came from: CSV, a workbook, a DataFrame or JSON."""

import datetime as dt
import itertools
import logging
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import TypeVar, cast

from jsshybrid.errors import InputError
from jsshybrid.io.tables.grid import Grid, Unreadable
from jsshybrid.io.tables.headers import Layout
from jsshybrid.io.tables.times import Times, parse_times
from jsshybrid.io.tables.vocabulary import is_word

logger = logging.getLogger(__name__)

_Cell = TypeVar("_Cell")


@dataclass(frozen=True, kw_only=True)
class Table:
    """The used columns by role. `place` is what `numbers` counts: a line, a row or an entry."""

    source: str
    headers: dict[str, str]
    columns: dict[str, list[object]]
    numbers: Sequence[int]
    #: A notice for each part of the file that is not in the table.
    unused: list[str] = field(default_factory=list)
    #: What was inferred, in words. With any entry, even an empty one, the user is shown the roles.
    inferences: list[str] = field(default_factory=list)
    #: The file's layout in words, unless it has one row an operation.
    layout: str = ""
    place: str = "line"
    point_is_decimal: bool = True
    #: Whether it is read as one of a planner's tables.
    is_plant: bool = False
    #: The cells of the unused columns, whose dates may show whether the day comes first.
    spare: Sequence[Sequence[object]] = ()

    @classmethod
    def from_grid(cls, grid: Grid, roles: Mapping[str, int]) -> "Table":
        if "machine" in roles:
            grid = without_totals(grid, grid.rows_with(roles["machine"], ""))
        columns = grid.unmerge(set(roles.values())) if grid.unmerge else list(grid.columns)
        if grid.unmerge and "job" in roles and "" in columns[roles["job"]]:
            columns[roles["job"]] = grid.columns[roles["job"]]  # Each is named once, merged or not.
        return cls(
            source=grid.source,
            headers={role: grid.headers[column] for role, column in roles.items()},
            columns={role: columns[column] for role, column in roles.items()},
            numbers=grid.numbers,
            unused=[f"column {name} was not used" for name in grid.unused(roles.values())],
            place=grid.place,
            point_is_decimal=grid.point_is_decimal,
            spare=[cells for i, cells in enumerate(columns) if i not in roles.values()],
        )

    @classmethod
    def by_headers(cls, grid: Grid, layout: Layout) -> "Table":
        try:
            roles = layout.assign(grid.headers)
        except InputError as error:
            raise InputError(error.cause, line=grid.header_line) from None
        return cls.from_grid(grid.without_repeated_header(), roles)

    def __len__(self) -> int:
        return len(self.numbers)

    def has(self, role: str) -> bool:
        """Whether the column is there with something in it."""
        return any(cell != "" for cell in self.columns.get(role, ()))

    def without(self, *roles: str) -> "Table":
        return replace(self, columns={r: c for r, c in self.columns.items() if r not in roles})

    def where(self, row: int) -> str:
        return f"{self.place} {self.numbers[row]}"

    def fault(self, row: int, cause: str) -> InputError:
        if self.place == "line":
            return InputError(cause, self._own_source, self.numbers[row])
        return InputError(f"{self.where(row)}: {cause}", self._own_source)

    @property
    def _own_source(self) -> str | None:
        """A plant's tables are read together, so each must name itself in its errors."""
        return self.source if self.is_plant else None

    def notice(self, row: int, message: str) -> None:
        logger.warning("%s, %s: %s", self.source, self.where(row), message)

    def labels(self, role: str, *, required: bool = True) -> list[str]:
        if role not in self.columns and not required:
            return [""] * len(self)
        texts = self._texts(role, _label_text)
        if required and not all(texts):
            raise self.fault(texts.index(""), f"the {role} is empty")
        return texts

    def job_labels(self) -> list[str]:
        """The job column, filled downward if each job is named only on its first row."""
        texts = self.labels("job", required=False)
        if all(texts):
            return texts
        named = [text for text in texts if text]
        if not texts[0] or len(set(named)) < len(named):
            advice = "name the job on every row, or each job only on its first row"
            raise self.fault(texts.index(""), f"the job is empty; {advice}")
        return filled_down(texts)

    def time_texts(self, role: str) -> list[str]:
        return self._texts(role, _time_text)

    def times(self, texts: dict[str, list[str]], *, with_units: bool = False) -> Times:
        """The values of the `time_texts` of some roles."""

        def fault(index: int, cause: str) -> InputError:
            column, row = divmod(index, len(self))
            return self.fault(row, f"the {list(texts)[column]} {cause}")

        joined = list(itertools.chain.from_iterable(texts.values()))
        return parse_times(
            joined, fault, point_is_decimal=self.point_is_decimal, with_units=with_units
        )

    def _texts(self, role: str, convert: Callable[[object], str]) -> list[str]:
        kinds = set(map(type, self.columns[role]))
        if kinds <= {str}:
            return cast("list[str]", self.columns[role])
        if kinds == {int}:
            spelling = {number: str(number) for number in set(self.columns[role])}
            return list(map(spelling.__getitem__, self.columns[role]))
        texts: list[str] = []
        try:
            for cell in self.columns[role]:
                texts.append(cell if type(cell) is str else convert(cell))
        except InputError as error:
            raise self.fault(len(texts), f"the {role} {error.cause}") from None
        return texts


def filled_down(cells: list[_Cell]) -> list[_Cell]:
    if "" not in cells:
        return cells
    filled = cells[:1]
    for cell in cells[1:]:
        filled.append(filled[-1] if cell == "" else cell)
    return filled


def without_totals(grid: Grid, suspects: Sequence[int]) -> Grid:
    totals = [row for row in suspects if any(map(is_total, grid.row(row)))]
    for row in totals:
        place = f"{grid.place} {grid.numbers[row]}"
        logger.warning("%s, %s: skipped the row of totals", grid.source, place)
    return grid.without(totals)


def is_total(cell: object) -> bool:
    return isinstance(cell, str) and is_word(cell, "totals")


def _label_text(cell: object) -> str:
    if type(cell) is int or isinstance(cell, str):
        return str(cell)
    if isinstance(cell, numbers.Real | Decimal) and str(cell) not in ("nan", "inf", "-inf"):
        return str(cell).removesuffix(".0")
    if isinstance(cell, list | tuple):  # predecessors or machines, in a DataFrame or JSON
        return "; ".join(map(_label_text, cell))
    raise _unusable(cell, "a name or a number")


def _time_text(cell: object) -> str:
    if type(cell) is int or isinstance(cell, str):
        return str(cell)
    if isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool):
        text = str(cell)
        # The exponent tells `parse_times` that the point in 1.234 is a decimal one.
        return f"{text}e0" if text[-4:-3] == "." and text[-3:].isdecimal() else text
    if isinstance(cell, dt.time):
        return f"{cell:%H:%M:%S.%f}"
    if isinstance(cell, dt.timedelta):
        minutes, rest = divmod(abs(cell), dt.timedelta(minutes=1))
        sign = "-" if cell.days < 0 else ""
        return f"{sign}{minutes // 60}:{minutes % 60:02}:{rest.seconds:02}.{rest.microseconds:06}"
    raise _unusable(cell, "a number or an h:mm time")


def _unusable(cell: object, wanted: str) -> InputError:
    if isinstance(cell, Unreadable):
        return InputError(cell.reason)
    if isinstance(cell, dt.date):
        return InputError(f"is the date {cell:%Y-%m-%d}, not {wanted}; check the cell's format")
    return InputError(f"{cell!s:.40} is not {wanted}")
