"""What was last written to each path, as checksums in the user's cache.

A CSV file has no room for a mark of its own, and an edit may leave no other trace.
"""

import hashlib
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from jsshybrid.caches import cache_root

_MAX_ENTRIES = 100_000
_SCHEMA = """
PRAGMA synchronous = OFF;
CREATE TABLE IF NOT EXISTS outputs (place TEXT PRIMARY KEY, digest TEXT, is_shop INTEGER);
CREATE INDEX IF NOT EXISTS by_digest ON outputs (digest);
"""


class Entry(NamedTuple):
    place: str
    digest: str
    is_shop: bool


#: By place. They serve this process even if the cache cannot be written.
_own_entries: dict[str, Entry] = {}


def record(target: Path, data: bytes, *, is_shop: bool) -> None:
    entry = Entry(_place(target), digest_of(data), is_shop)
    _own_entries[entry.place] = entry
    with suppress(OSError, sqlite3.Error), _opened() as ledger:
        row = ledger.execute("INSERT OR REPLACE INTO outputs VALUES (?, ?, ?)", entry).lastrowid
        ledger.execute("DELETE FROM outputs WHERE rowid <= ? - ?", (row, _MAX_ENTRIES))


def entries_for(target: Path, digest: str) -> list[Entry]:
    """Those of this path, and those of this content, which may have been moved or copied."""
    place = _place(target)
    found = [_own_entries[place]] if place in _own_entries else []
    with suppress(OSError, sqlite3.Error), _opened() as ledger:
        query = "SELECT * FROM outputs WHERE place = ? OR digest = ?"
        found += map(Entry._make, ledger.execute(query, (place, digest)))
    return found


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _place(target: Path) -> str:
    return digest_of(os.fsencode(os.path.normcase(target)))


@contextmanager
def _opened() -> Iterator[sqlite3.Connection]:
    cache_root().mkdir(parents=True, exist_ok=True)
    with closing(sqlite3.connect(cache_root() / "outputs.sqlite")) as ledger, ledger:
        ledger.executescript(_SCHEMA)
        yield ledger
