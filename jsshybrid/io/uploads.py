"""Files that are handed over as bytes, perhaps to renew only some of a plant's tables."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial

from jsshybrid.errors import InputError, blaming
from jsshybrid.io import archives, files
from jsshybrid.io.detection import parse
from jsshybrid.io.formats import TABLE_SUFFIXES
from jsshybrid.io.options import Options
from jsshybrid.io.planner.kinds import KINDS, OPERATIONS, Tables
from jsshybrid.io.planner.parts import Part, files_of, sheets_of
from jsshybrid.io.planner.reading import read_plant
from jsshybrid.io.planner.sources import read_tables
from jsshybrid.io.tables.grid import Grid
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.roles import Layout
from jsshybrid.io.tables.vocabulary import table_named
from jsshybrid.io.workbooks import book as workbook
from jsshybrid.notices import notify
from jsshybrid.problem.instance import Instance

Setting = tuple[str, str]


class Upload:
    def __init__(self, contents: Mapping[str, bytes], name: str = "") -> None:
        if not contents:
            raise InputError("there is no file to read")
        self.contents = dict(sorted(contents.items()))
        self._only = next(iter(contents)) if len(contents) == 1 else None
        #: For the plant.
        self.name = name or (files.stem_of(self._only) if self._only else "plant")

    @cached_property
    def parts(self) -> list[Part]:
        return [part for file in self.contents.items() for part in _parts_of(*file)]

    @property
    def may_be_whole(self) -> bool:
        """Whether it has anything but tables that are called orders, shifts and the like."""
        return not self.parts or any(
            _kind_named(own.title) in (None, OPERATIONS) for own in self.parts
        )

    def has_table(self, kind: str) -> bool:
        """Going by the titles alone."""
        return any(_kind_named(part.title) == kind for part in self.parts)

    def top_of(self, source: str) -> Grid | None:
        """The first rows of the file or sheet that a message names."""
        named = [part for part in self.parts if part.source == source]
        tops = [
            (layout.score(top.headers), top)
            for part in named or self.parts * (len(self.parts) == 1)
            for layout in (Layout(*roles, kind=kind) for kind, roles in KINDS.items())
            if (top := part.top(layout)) is not None
        ]
        return max(tops, key=lambda own: own[0])[1] if tops else None

    def read(self, options: Options, kept: Tables | None = None) -> Instance:
        """As the file or the folder would be read, with the `kept` tables for those it lacks."""
        source = self._only or "the files"
        if self._only and self._stands_alone(self._only, kept):
            data = self.contents[self._only]
            return options.read(source, lambda: parse(data, self.name, source, options))

        def reader() -> Instance:
            for name in self.contents:
                if not name.lower().endswith((*TABLE_SUFFIXES, ".zip")):
                    notify(name, "this is no table, and was not used")
            if (tables := read_tables(self.parts, kept=kept)) is None:
                raise InputError("none has the operations; call that file operations.csv")
            return read_plant(tables, self.name, options.latest_begin)

        given = options.settings
        pairs = given.items() if isinstance(given, Mapping) else given
        settings = [*self._known_by_headers(kept or {}), *filter(self._applies, pairs)]
        return replace(options, settings=settings).read(source, reader)

    def _stands_alone(self, name: str, kept: Tables | None) -> bool:
        if not kept or not self.parts:
            return True
        return len(kept) == 1 and _kind_named(files.stem_of(name)) in (None, OPERATIONS)

    def _applies(self, setting: tuple[str, object]) -> bool:
        """Yesterday's export may have had another name."""
        names = {fold(own) for part in self.parts for own in (part.name, part.title)}
        return not setting[0].startswith("table ") or fold(str(setting[1])) in names

    def _known_by_headers(self, kept: Tables) -> Iterator[Setting]:
        for part in (part for part in self.parts if not table_named(part.title)):
            for kind, table in kept.items():
                top = part.top(Layout(*KINDS[kind], kind=kind))
                if top is not None and {*top.headers} - {""} == {*table.headers.values()}:
                    yield f"table {kind}", part.name
                    break


def _kind_named(title: str) -> str | None:
    return named.role if (named := table_named(title)) else None


def _parts_of(name: str, data: bytes) -> list[Part]:
    if archives.is_zip(data):
        with blaming(name):
            if not workbook.is_workbook(archive := archives.open_zip(data)):
                unpacked = partial(partial, archives.unpack, archive)
                return files_of({f"{name}/{own}": unpacked(own) for own in archive.namelist()})
            book = workbook.Book(archive)
        kinds = set(map(_kind_named, book.tops)) - {None}
        if len(kinds) > 1 or not table_named(files.stem_of(name)):
            return sheets_of(book, name)
    return files_of({name: lambda: data})
