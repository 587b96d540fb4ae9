"""The names by which one table refers to another."""

import difflib
from collections.abc import Iterable, Sequence

from jsshybrid.io.tables.alternatives import known_parts
from jsshybrid.io.tables.labels import LabelIndex, fold
from jsshybrid.io.tables.table import Table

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

    def resolve(
        self, table: Table, cells: Sequence[str], *, are_lists: bool = True
    ) -> list[list[str]]:
        """The names in each cell, as their own table spells them. Unknown ones are asked about."""
        parts = {
            text: known_parts(text, self.__contains__)
            if are_lists and text
            else [text] * bool(text)
            for text in set(cells)
        }
        unknown: dict[str, list[int]] = {}
        for row, text in enumerate(cells):
            for part in parts[text]:
                if part not in self:
                    unknown.setdefault(part, []).append(row)
        for part, rows in unknown.items():
            self.ask_about(table, rows, part)
        found = {
            text: [name for part in own if (name := self.find(part))] for text, own in parts.items()
        }
        return [found[text] for text in cells]

    def ask_about(self, table: Table, rows: Sequence[int], text: str) -> None:
        cause = f"{self.lack} {self.what} {text!r}"
        if others := sorted({table.numbers[row] for row in rows} - {table.numbers[min(rows)]}):
            shown = ", ".join(map(str, others[:_MAX_ROWS_SHOWN]))
            more = f" and {len(others) - _MAX_ROWS_SHOWN} more" * (len(others) > _MAX_ROWS_SHOWN)
            cause += f" (also on {table.place}{'s' * (len(others) > 1)} {shown}{more})"
        table.ask(min(rows), f"{cause}; {self._hint(text)}")

    def unknown(self, text: str) -> str:
        """The message for a name that stands in no table."""
        return f"{self.lack} {self.what} {text!r}; {self._hint(text)}"

    def _hint(self, text: str) -> str:
        close = difflib.get_close_matches(fold(text), self._folded, n=1, cutoff=0)
        if not close:
            return f"no table has any {self.what}"
        return f"the nearest is {self._folded[close[0]]!r}"
