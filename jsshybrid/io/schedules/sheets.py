"""What a planner has typed into the other sheets of a plan's workbook."""

from collections.abc import Iterator, Set
from typing import NamedTuple

from jsshybrid.io.schedules.digests import LAST_HEADER, SheetColumn, columns_of, name_digest
from jsshybrid.io.schedules.extras import Extra, topic_of
from jsshybrid.io.schedules.work_lists import is_work_list, takes_entries
from jsshybrid.io.workbooks.book import Book

#: They only tell about the plan, so an edit there cannot be meant to change it.
_ACCOUNTS = ("Summary", "Why late", "New dates", "Changes", "Load")
_ORDERS = "Orders"


class Findings(NamedTuple):
    extras: list[Extra]
    #: The headers of the edited columns of times and machines, which both kinds of sheet have.
    edited: set[str]


def edits_in(book: Book, table: str, digests: Set[str]) -> Findings:
    """`table` is the sheet that is read. A workbook of release 1.1 has no `digests`."""
    found = Findings([], set())
    own_rows = [row.cells for row in book.sheet(table).rows] if digests else []
    found.edited.update(own.header for own in _edited(list(columns_of(own_rows)), digests))
    for title in (title for title, top in book.tops.items() if top and title != table):
        is_list = is_work_list(book, title)
        if not (is_list or title in (*_ACCOUNTS, _ORDERS) or name_digest(title) in digests):
            found.extras.append(_added_sheet(title))
            continue
        rows = [row.cells for row in book.sheet(title).rows] if digests or is_list else []
        edited = list(_edited(columns := list(columns_of(rows)), digests))
        if title in _ACCOUNTS:
            if edited:
                found.extras.append(Extra(f"an edit in the sheet {title!r}", "harmless", ""))
            continue
        fix = "undo that edit, or delete the sheet"
        # Every checksum depends on the labels, so then it is not known what else was edited.
        labels = [own for own in edited if own.header in ("Order", "Step", "Machine")]
        has_copies = is_list and {"Order", "Step", "From", "To"} <= {
            own.header.partition(" (")[0] for own in columns
        }
        if takes_entries(book, title):
            headers = [own.header for own in columns]
            edited = [
                own for own in edited if own.header not in headers[headers.index(LAST_HEADER) :]
            ]
        if labels and has_copies:  # Rows have been moved, added or deleted.
            found.edited.update(("Order", "From", "To"))
            continue
        for header, _, _ in labels[:1] or edited:
            name = f"an edit in the column {header[:40]!r} of the sheet {title!r}"
            if has_copies and (time := header.partition(" (")[0]) in ("From", "To"):
                found.edited.add(time)
            else:
                found.extras.append(Extra(name, topic_of(header), fix, header))
    return found


def _edited(columns: list[SheetColumn], digests: Set[str]) -> Iterator[SheetColumn]:
    is_past_own = False
    for column in columns:
        is_past_own |= column.header == LAST_HEADER
        if column.cells and (column.digest not in digests if digests else is_past_own):
            yield column


def _added_sheet(title: str) -> Extra:
    """A planner's own lists and sums are harmless, unless they are feedback from the floor."""
    topic = topic_of(title)
    return Extra(
        f"the sheet {title!r}",
        topic if topic in ("progress", "locks") else "harmless",
        f"delete the sheet, or call it {f'Note {title}'[:31]!r}",
    )
