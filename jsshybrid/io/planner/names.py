"""The names by which one table refers to another, and the list of those that are unknown."""

import difflib
from collections.abc import Iterable
from types import TracebackType

from jsshybrid.errors import InputError, ManyInputErrors
from jsshybrid.io.tables.alternatives import known_parts
from jsshybrid.io.tables.labels import LabelIndex, fold
from jsshybrid.io.tables.table import Table

#: Finding the nearest name takes a pass over all, so only the first faults get one.
_MAX_SUGGESTIONS = 200
_MAX_ROWS_SHOWN = 10


class Names:
    """All names of one kind, each in its first spelling. `lack` is said before any other."""

    def __init__(self, what: str, texts: Iterable[str], *, lack: str = "unknown") -> None:
        self.what, self.lack = what, lack
        self._folded: dict[str, str] = {}
        for text in filter(None, dict.fromkeys(texts)):
            self._folded.setdefault(fold(text), text)
        self.all = list(self._folded.values())
        self._index = LabelIndex(self.all)

    def __contains__(self, text: str) -> bool:
        return self.find(text) is not None

    def find(self, text: str) -> str | None:
        index = self._index.find(text)
        return self._folded.get(fold(text)) if index is None else self.all[index]

    def nearest(self, text: str) -> str | None:
        close = difflib.get_close_matches(fold(text), self._folded, n=1, cutoff=0)
        return self._folded[close[0]] if close else None


class Faults:
    """Collects faults while the tables are read, and raises them together at the end."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._errors: list[InputError] = []
        self._unknown: dict[tuple[str, Names, str], tuple[Table, list[int]]] = {}

    def __enter__(self) -> "Faults":
        return self

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if error is not None and not isinstance(error, InputError):
            return
        errors = [
            self._describe(count, names, text, table, rows)
            for count, ((_, names, text), (table, rows)) in enumerate(self._unknown.items())
        ]
        errors += [*self._errors, *([error] if error else [])]
        if len(errors) > 1:
            raise ManyInputErrors(errors, self._source) from None
        if errors:
            raise errors[0] from None

    def add(self, table: Table, row: int, cause: str) -> None:
        self._errors.append(table.fault(row, cause))

    def resolve(self, table: Table, row: int, text: str, names: Names) -> str | None:
        """The name as its own table spells it. An unknown one is noted, and gives `None`."""
        if (name := names.find(text)) is None:
            self._unknown.setdefault((table.source, names, text), (table, []))[1].append(row)
        return name

    def resolve_list(self, table: Table, row: int, text: str, names: Names) -> list[str]:
        parts = known_parts(text, names.__contains__) if text else []
        return [name for part in parts if (name := self.resolve(table, row, part, names))]

    @staticmethod
    def _describe(count: int, names: Names, text: str, table: Table, rows: list[int]) -> InputError:
        cause = f"{names.lack} {names.what} {text!r}"
        if others := sorted({table.numbers[row] for row in rows} - {table.numbers[min(rows)]}):
            shown = ", ".join(map(str, others[:_MAX_ROWS_SHOWN]))
            more = f" and {len(others) - _MAX_ROWS_SHOWN} more" * (len(others) > _MAX_ROWS_SHOWN)
            cause += f" (also on {table.place}{'s' * (len(others) > 1)} {shown}{more})"
        if not names.all:
            cause += f"; no table has any {names.what}"
        elif count < _MAX_SUGGESTIONS:
            cause += f"; the nearest is {names.nearest(text)!r}"
        return table.fault(min(rows), cause)
