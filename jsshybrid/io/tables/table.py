"""A table with named columns, whatever it came from: CSV, a workbook, a DataFrame or JSON."""

import datetime as dt
import itertools
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import TypeVar, cast

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.tables.grid import NOTHING, Grid, Unreadable
from jsshybrid.io.tables.roles import Layout
from jsshybrid.io.tables.times import Times, parse_times
from jsshybrid.io.tables.vocabulary import WORDS, is_word, words_of
from jsshybrid.notices import notify

#: Before the header, this makes the role of a column that only passes through to work lists.
NOTE = "note "

_NAMES = (
    *("job", "order", "product", "machine", "group", "shift", "family"),
    *("skill", "setup skill", "person", "tool", "material", "supplier"),
)
#: A row with one of these needs no machine, and so is no row of totals for lacking one.
_WITHOUT_MACHINE = ("supplier", "skill", "person", "tool", "material")
_MAY_BE_DASHES = ("job", "order", "operation")
_TICKS = ("\u2713", "\u2714", "\u2611", "\u2705", "\u221a")
_DITTOS = ('"', "\u3003", "\u201d")

_Cell = TypeVar("_Cell")


@dataclass(frozen=True, kw_only=True)
class Table:
    """The used columns by role. `place` is what `numbers` counts: a line, a row or an entry."""

    source: str
    headers: dict[str, str]
    columns: dict[str, list[object]]
    numbers: Sequence[int]
    #: The term of the vocabulary by which each role was found. It is empty if the user named it.
    terms: dict[str, str] = field(default_factory=dict)
    header_line: int | None = None
    #: Where each role's column stood in the file.
    positions: Mapping[str, int] = field(default_factory=dict)
    #: What was inferred, in words. With any entry, even an empty one, the user is shown the roles.
    inferences: list[str] = field(default_factory=list)
    #: The file's layout in words, unless it has one row an operation.
    layout: str = ""
    place: str = "line"
    point_is_decimal: bool = True
    #: That of its sheet or file, by which the user can have it ignored.
    name: str = ""
    #: The decimal mark, if the settings or another table show it.
    decimal_mark: str | None = None

    @classmethod
    def from_grid(cls, grid: Grid, roles: Mapping[str, int]) -> "Table":
        if "machine" in roles:
            idle = grid.rows_with(roles["machine"], "")
            for names in (grid.columns[roles[r]] for r in _WITHOUT_MACHINE if r in roles):
                idle = [row for row in idle if names[row] == "" or is_total(names[row])]
            grid = without_totals(grid, idle)
        columns = grid.unmerge(set(roles.values())) if grid.unmerge else list(grid.columns)
        if grid.unmerge and "job" in roles and "" in columns[roles["job"]]:
            columns[roles["job"]] = grid.columns[roles["job"]]  # Each is named once, merged or not.
        for column in (roles[role] for role in _NAMES if role in roles):
            columns[column] = _without_dittos(columns[column])
        return cls(
            source=grid.source,
            headers={role: grid.headers[column] for role, column in roles.items()},
            columns={role: columns[column] for role, column in roles.items()},
            positions=dict(roles),
            numbers=grid.numbers,
            header_line=grid.header_line,
            place=grid.place,
            point_is_decimal=grid.point_is_decimal,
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
        cells = self.columns.get(role, [])
        return bool(cells) and (cells[0] != "" or cells.count("") < len(cells))

    def without(self, *roles: str) -> "Table":
        return replace(self, columns={r: c for r, c in self.columns.items() if r not in roles})

    def without_dashes(self) -> "Table":
        """People put one where there is nothing. Among names it may be one, though."""
        roles = [r for r in self.columns if r not in _MAY_BE_DASHES and not r.startswith(NOTE)]
        dashed = [role for role in roles if any(dash in self.columns[role] for dash in NOTHING)]
        return self.with_columns(
            {role: ["" if c in NOTHING else c for c in self.columns[role]] for role in dashed}
        )

    def renamed(self, old: str, new: str) -> "Table":
        """With a column in another role."""

        def moved(by_role: dict[str, _Cell]) -> dict[str, _Cell]:
            names = {old: new, f"{old} unit": f"{new} unit"}
            return {names.get(r, r): own for r, own in by_role.items() if r != new}

        return replace(
            self, headers=moved(self.headers), columns=moved(self.columns), terms=moved(self.terms)
        )

    def with_columns(self, columns: Mapping[str, list[object]]) -> "Table":
        headers = {role: role for role in columns} | self.headers
        return replace(self, headers=headers, columns={**self.columns, **columns})

    def with_rows(self, cells: Mapping[str, Sequence[object]]) -> "Table":
        """These follow, by role. Their other cells are blank."""
        count, last = len(next(iter(cells.values()))), max(self.numbers, default=1)
        roles = [*self.columns, *(r for r, own in cells.items() if any(c != "" for c in own))]
        columns = {role: [*self.cells(role), *cells.get(role, [""] * count)] for role in roles}
        numbers = [*self.numbers, *range(last + 1, last + 1 + count)]
        return replace(self.with_columns(columns), numbers=numbers)

    def take(self, rows: Sequence[int]) -> "Table":
        """These rows, in this order."""
        columns = {role: [cells[row] for row in rows] for role, cells in self.columns.items()}
        return replace(self, columns=columns, numbers=[self.numbers[row] for row in rows])

    def cells(self, role: str) -> list[object]:
        """Blanks, if there is no such column."""
        return self.columns[role] if role in self.columns else [""] * len(self)

    @property
    def notes(self) -> list[str]:
        """The roles of the columns that only pass through."""
        return [role for role in self.columns if role.startswith(NOTE)]

    def where(self, row: int) -> str:
        return f"{self.place} {self.numbers[row]}"

    def fault(self, row: int | None, cause: str) -> InputError:
        """One without a row is about a header."""
        if row is None:
            return InputError(
                cause, self.source, self.header_line if self.place == "line" else None
            )
        if self.place == "line":
            return InputError(cause, self.source, self.numbers[row])
        return InputError(f"{self.where(row)}: {cause}", self.source)

    def ask(self, row: int | None, cause: str) -> None:
        inquiry.ask(self.fault(row, cause))

    def choose(self, row: int | None, setting: str, doubt: str, *among: str) -> str:
        return inquiry.choose(setting, self.fault(row, doubt), among)

    def notice(self, row: int | None, message: str) -> None:
        notify(self.source if row is None else f"{self.source}, {self.where(row)}", message)

    def labels(self, role: str, *, required: bool = True) -> list[str]:
        if role not in self.columns and not required:
            return [""] * len(self)
        texts = self._texts(role, _label_text)
        if required and not all(texts):
            raise self.fault(texts.index(""), f"the {role} is empty")
        return texts

    def flags(self, role: str) -> list[bool]:
        """A column of yes and no, or nothing at all."""
        cells = [str(cell).removesuffix(".0") for cell in self.columns.get(role, ())]
        meaning = {text: is_yes(text) for text in dict.fromkeys(cells)}
        for text, is_set in meaning.items():
            if text and not is_set and not is_word(text, "no"):
                self.ask(cells.index(text), f"the {role} {text[:40]!r} is neither yes nor no")
        return [meaning[text] for text in cells]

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
            joined,
            fault,
            point_is_decimal=self.point_is_decimal,
            decimal_mark=self.decimal_mark,
            with_units=with_units,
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


def _without_dittos(cells: list[object]) -> list[object]:
    if any(mark in cells for mark in _DITTOS):
        cells = list(cells)
        for row in range(1, len(cells)):
            cells[row] = cells[row - (cells[row] in _DITTOS)]
    return cells


def filled_down(cells: list[_Cell]) -> list[_Cell]:
    if "" not in cells:
        return cells
    filled = cells[:1]
    for cell in cells[1:]:
        filled.append(filled[-1] if cell == "" else cell)
    return filled


def without_totals(grid: Grid, suspects: Sequence[int]) -> Grid:
    totals = [row for row in suspects if any(map(speaks_of_totals, grid.row(row)))]
    if totals:
        more = f", and {len(totals) - 1} more" * (len(totals) > 1)
        place = f"{grid.place} {grid.numbers[totals[0]]}"
        notify(f"{grid.source}, {place}", f"skipped the row of totals{more}")
    return grid.without(totals)


def speaks_of_totals(cell: object) -> bool:
    """As `Total`, `Gate Total` and `Summe Gate` do."""
    words = words_of(cell) if isinstance(cell, str) else []
    return not WORDS["totals"].isdisjoint((*words[:1], *words[-1:]))


def is_yes(text: str) -> bool:
    return is_word(text, "yes") or text in _TICKS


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
