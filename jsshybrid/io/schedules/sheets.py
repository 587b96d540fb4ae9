"""What a planner has typed into the other sheets of a plan's workbook."""

from collections.abc import Iterator, Set
from typing import NamedTuple

from jsshybrid.io.schedules.digests import LAST_HEADER, SheetColumn, columns_of, name_digest
from jsshybrid.io.schedules.extras import Extra, topic_of
from jsshybrid.io.schedules.work_lists import OWN_SHEET, entries_of, is_work_list
from jsshybrid.io.workbooks.book import Book

#: They only tell about the plan, so an edit there cannot be meant to change it.
_ACCOUNTS = ("Summary", "Why late", "Changes", "Load")
_ORDERS = "Orders"


class Findings(NamedTuple):
    extras: list[Extra]
    #: Of these, the work lists' times. They do no harm if the table of operations says the same.
    times: list[Extra]


def edits_in(book: Book, table: str, digests: Set[str]) -> Findings:
    """`table` is the sheet that is read. A workbook of release 1.1 has no `digests`."""
    found = Findings([], [])
    for title in (title for title, top in book.tops.items() if top and title != table):
        is_list = is_work_list(book, title)
        if not (is_list or title in (*_ACCOUNTS, _ORDERS) or name_digest(title) in digests):
            found.extras.append(_added_sheet(title))
            continue
        rows = [row.cells for row in book.sheet(title).rows] if digests or is_list else []
        edited = list(_edited(list(columns_of(rows)), digests))
        if title in _ACCOUNTS:
            if edited:
                found.extras.append(Extra(f"an edit in the sheet {title!r}", "harmless", ""))
            continue
        fix = f"undo that edit, or delete the sheet: only the sheet {OWN_SHEET!r} is read"
        # Every checksum depends on the labels, so then it is not known what else was edited.
        labels = [own for own in edited if own.header in ("Order", "Step", "Machine")]
        has_copies = is_list and any(entries_of(book.sheet(title)))
        for header, _, _ in labels[:1] or edited:
            name = f"an edit in the column {header[:40]!r} of the sheet {title!r}"
            is_time = has_copies and header.partition(" (")[0] in ("From", "To")
            (found.times if is_time else found.extras).append(
                Extra(name, topic_of(header), fix, header)
            )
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
