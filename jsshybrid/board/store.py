"""The board's one SQLite file. What a method has returned from is on the disk."""

import datetime as dt
import hashlib
import os
import sqlite3
import threading
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from jsshybrid.errors import InputError, blaming
from jsshybrid.planning.floor import Report
from jsshybrid.versions import check_version

FORMAT_VERSION = 1
#: So many drafts can be undone.
MAX_DRAFTS = 100

_APPLICATION_ID = int.from_bytes(b"JSSB")
_VERSION = """plant INTEGER NOT NULL, tables TEXT NOT NULL REFERENCES documents,
    plan TEXT REFERENCES documents, last_report INTEGER NOT NULL"""
_SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE properties (name TEXT PRIMARY KEY, value);
CREATE TABLE documents (digest TEXT PRIMARY KEY, zlib_json BLOB NOT NULL);
CREATE TABLE drafts (number INTEGER PRIMARY KEY, action TEXT NOT NULL, {_VERSION});
CREATE TABLE publications (
    number INTEGER PRIMARY KEY, at TEXT NOT NULL, note TEXT NOT NULL, figures TEXT NOT NULL,
    {_VERSION}
);
CREATE TABLE reports (
    number INTEGER PRIMARY KEY, at TEXT NOT NULL, plant INTEGER NOT NULL, report TEXT NOT NULL
);
COMMIT;
"""


class Key(NamedTuple):
    """A state of the plant with its plan."""

    #: Each plant that the board has held has a number, and reports and publications of its own.
    plant: int
    tables: str
    plan: str | None
    #: The last that the plan has taken in.
    last_report: int


class Draft(NamedTuple):
    number: int
    #: What led to it, in a few words.
    action: str
    key: Key


class Publication(NamedTuple):
    number: int
    at: dt.datetime
    note: str
    figures: str
    key: Key


class Entry(NamedTuple):
    number: int
    at: dt.datetime
    report: Report


def digest_of(document: bytes) -> str:
    return hashlib.sha256(document).hexdigest()


def is_store(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(16) == b"SQLite format 3\0"


class Store:
    """It keeps the file to itself until it is closed. Threads may share it."""

    def __init__(self, path: Path) -> None:
        self.path, self._lock = path, threading.RLock()
        if not path.exists():  # It holds the secret.
            os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))
        try:
            self._db = sqlite3.connect(
                path, timeout=1, check_same_thread=False, isolation_level=None
            )
        except sqlite3.Error as error:
            raise InputError(f"cannot be opened: {error}", path) from None
        try:
            with blaming(path):
                self._open()
        except BaseException:
            self._db.close()
            raise

    def _open(self) -> None:
        try:
            self._db.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = FULL; BEGIN EXCLUSIVE; END"
            )
            if not self._one("SELECT count(*) FROM sqlite_master"):
                self._db.executescript(_SCHEMA)
        except sqlite3.Error as error:
            is_held = error.sqlite_errorcode == sqlite3.SQLITE_BUSY
            cause = "another board has it open" if is_held else f"it is no board's file ({error})"
            raise InputError(cause) from None
        if self._one("PRAGMA application_id") != _APPLICATION_ID:
            raise InputError("this database is no board's file")
        check_version(self._one("PRAGMA user_version"), FORMAT_VERSION)

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def get(self, name: str, default: Any = None) -> Any:
        found = self._one("SELECT value FROM properties WHERE name = ?", name)
        return default if found is None else found

    def set(self, name: str, value: str | int | None) -> None:
        self._all("INSERT OR REPLACE INTO properties VALUES (?, ?)", name, value)

    def document(self, digest: str) -> bytes:
        return zlib.decompress(
            self._one("SELECT zlib_json FROM documents WHERE digest = ?", digest)
        )

    @property
    def revision(self) -> int:
        """It rises whenever the draft becomes another."""
        return int(self.get("revision", 0))

    def draft(self, offset: int = 0) -> Draft | None:
        """The present one, or one so many steps from it."""
        with self._lock:
            rows = self._all("SELECT * FROM drafts WHERE number = ?", self.get("draft", 0) + offset)
        return Draft(rows[0][0], rows[0][1], Key(*rows[0][2:])) if rows else None

    def add_draft(
        self, action: str, key: Key, documents: Iterable[bytes], **also: str | None
    ) -> None:
        """It takes the place of those that were undone. `also` are properties to set with it."""
        packed = [(digest_of(own), zlib.compress(own, 1)) for own in documents]
        with self._transaction():
            number = self.get("draft", 0) + 1
            self._db.executemany("INSERT OR IGNORE INTO documents VALUES (?, ?)", packed)
            self._all(
                "DELETE FROM drafts WHERE number >= ? OR number < ?", number, number - MAX_DRAFTS
            )
            self._all("INSERT INTO drafts VALUES (?, ?, ?, ?, ?, ?)", number, action, *key)
            used = " UNION ".join(
                f"SELECT {column} FROM {table} WHERE {column} IS NOT NULL"
                for table in ("drafts", "publications")
                for column in ("tables", "plan")
            )
            self._all(f"DELETE FROM documents WHERE digest NOT IN ({used})")
            for name, value in {"draft": number, "revision": self.revision + 1, **also}.items():
                self.set(name, value)

    def go_to(self, draft: Draft) -> None:
        with self._transaction():
            self.set("draft", draft.number)
            self.set("revision", self.revision + 1)

    def publications(self, plant: int, most: int = -1) -> list[Publication]:
        """The latest first."""
        query = "SELECT * FROM publications WHERE plant = ? ORDER BY number DESC LIMIT ?"
        return [
            Publication(number, dt.datetime.fromisoformat(at), note, figures, Key(*key))
            for number, at, note, figures, *key in self._all(query, plant, most)
        ]

    def add_publication(self, at: dt.datetime, note: str, figures: str, key: Key) -> None:
        query = "INSERT INTO publications VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)"
        self._all(query, at.isoformat(), note, figures, *key)

    @property
    def last_report(self) -> int:
        return int(self._one("SELECT coalesce(max(number), 0) FROM reports"))

    def reports(self, plant: int, after: int) -> list[Entry]:
        query = (
            "SELECT number, at, report FROM reports WHERE plant = ? AND number > ? ORDER BY number"
        )
        return [
            Entry(number, dt.datetime.fromisoformat(at), msgspec.json.decode(report, type=Report))
            for number, at, report in self._all(query, plant, after)
        ]

    def add_reports(self, plant: int, at: dt.datetime, reports: Iterable[Report]) -> None:
        rows = [(at.isoformat(), plant, msgspec.json.encode(own).decode()) for own in reports]
        with self._transaction():
            self._db.executemany("INSERT INTO reports VALUES (NULL, ?, ?, ?)", rows)

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._lock, self._db:
            self._db.execute("BEGIN IMMEDIATE")
            yield

    def _all(self, query: str, *values: object) -> list[Any]:
        with self._lock:
            return self._db.execute(query, values).fetchall()

    def _one(self, query: str, *values: object) -> Any:
        return rows[0][0] if (rows := self._all(query, *values)) else None
