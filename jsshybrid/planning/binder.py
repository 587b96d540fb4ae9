"""A plant that is kept from day to day: its tables as read, and what was entered since."""

import base64
import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import msgspec

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.options import Options
from jsshybrid.io.outputs.traces import Origin
from jsshybrid.io.planner import sheets
from jsshybrid.io.planner.copying import sheets_as_given
from jsshybrid.io.planner.differences import rows_missing
from jsshybrid.io.planner.kinds import KINDS, OPERATIONS, Tables
from jsshybrid.io.planner.originals import Originals
from jsshybrid.io.planner.reading import read_plant
from jsshybrid.io.planner.settings import SETTINGS
from jsshybrid.io.planner.timeline import names_offset, plain_midnight, with_midnights_settled
from jsshybrid.io.planner.zones import OFFSET
from jsshybrid.io.tables.dates import on_clock, parse_date
from jsshybrid.io.tables.table import Table
from jsshybrid.io.uploads import Setting, Upload
from jsshybrid.io.workbooks.writing import dump_workbook
from jsshybrid.notices import keeping
from jsshybrid.planning.capacity import Addition, Another, Overtime, Shift
from jsshybrid.planning.edits import edited
from jsshybrid.planning.offers import Offer
from jsshybrid.planning.stops import Stop
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.zones import unmistakable

_ADDITIONS: dict[str, type[Overtime | Shift | Another | Stop]] = {
    own.__name__: own for own in (Overtime, Shift, Another, Stop)
}


class Adopted(NamedTuple):
    addition: Addition
    since: dt.datetime
    #: How many there were before, if it is one more in a crew or of a tool.
    count_before: int = 0

    def added_to(self, plant: Instance) -> Instance:
        """It is refused if the tables have it by now, as those that were downloaded do."""
        addition, new = self.addition, self.addition.added_to(plant, self.since)
        if isinstance(addition, Another) and 0 < self.count_before < addition.count_in(plant):
            raise InputError(f"{addition}: the plant has more of those by now")
        return new


@dataclass(frozen=True, kw_only=True, eq=False)
class Binder:
    name: str
    #: Time 0, which must be the same on each reading.
    begin: dt.datetime
    tables: Tables = field(default_factory=dict)
    #: Whether the operations came alone. That decides their unit, whatever tables join them.
    is_alone: bool = False
    #: The file of a plant that has no tables.
    document: bytes = b""
    document_name: str = ""
    #: Those that the tables were read with, and those of them that the planner gave.
    settings: tuple[Setting, ...] = ()
    answers: tuple[Setting, ...] = ()
    #: By table, the rows that came from no file. A new export does not remove them.
    entered: Mapping[str, Sequence[int]] = field(default_factory=dict)
    adopted: tuple[Adopted, ...] = ()
    #: On the files. Those on the tables are given anew by each reading, so that edits count.
    notices: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        upload: Upload,
        answers: Sequence[Setting],
        now: dt.datetime,
        old: "Binder | None",
        *,
        is_planned: bool = False,
    ) -> "Binder":
        """The plant in these files, or the `old` one with its tables renewed."""
        settings, kept = list(answers), dict(old.tables if old else {})
        if is_planned:  # The plan remembers it, and its orders may have left.
            kept.pop("progress", None)
        if old and not upload.has_table(SETTINGS):
            settings[:0] = (own for own in old.settings if own not in old.answers)
        with keeping(is_quiet=True):
            read = upload.read(
                Options(settings=settings, latest_begin=old.begin if old else None), kept
            )
        originals = read.originals
        if old and originals and _has_left_offset(originals):
            rest = tuple(own for own in old.settings if own[0] != OFFSET or own in old.answers)
            if rest != old.settings and not upload.has_table(SETTINGS):
                return cls.of(
                    upload, answers, now, replace(old, settings=rest), is_planned=is_planned
                )
        found = originals.settings if originals else settings
        begin, notices = read.origin or (old.begin if old else now), list(read.notices)
        if read.origin is None:
            has_unit = read.time_scale.unit or read.time_scale.clock
            hours = "" if has_unit else ", and its times count as hours"
            notices.append(
                f"The plant has no dates, so its time 0 is {begin:%Y-%m-%d %H:%M}{hours}"
            )
        has_same = originals and originals.tables[OPERATIONS] is kept.get(OPERATIONS)
        stays_alone = old and old.is_alone and (has_same or len(upload.parts) == 1)
        binder = cls(
            name=old.name if old else read.name or upload.name,
            begin=begin,
            tables=_settled(originals) if originals else {},
            is_alone=bool(originals and (originals.is_alone or stays_alone)),
            document=b"" if originals else next(iter(upload.contents.values())),
            settings=tuple(sorted((name, sheets.text_of(value)) for name, value in found)),
            answers=tuple(answers),
            document_name="" if originals else next(iter(upload.contents)),
            adopted=old.adopted if old else (),
        )
        again = set(map(_cause_of, binder.as_read.notices))
        return replace(binder, notices=tuple(own for own in notices if _cause_of(own) not in again))

    @cached_property
    def as_read(self) -> Instance:
        """With the progress that the tables report, and without what was adopted."""
        options = Options(settings=[*self.settings, ("other orders", "skip")], begin=self.begin)
        with keeping(is_quiet=True):
            if self.tables:
                reader = partial(read_plant, self.tables, self.name, is_alone=self.is_alone)
                plant = options.read(self.tables[OPERATIONS].source, reader)
            else:
                plant = Upload({self.document_name: self.document}, self.name).read(options)
        plant.notices += self.notices
        return plant

    @cached_property
    def plant(self) -> Instance:
        """It has no progress, since the tables' may be older than the shop floor's."""
        plant, notices = edited(self.as_read, _without_progress), list[str]()
        for own in self.adopted:
            try:
                plant = own.added_to(plant)
            except InputError as error:  # The tables have those hours by now, or not the machine.
                notices.append(f"Left out: {error}")
        plant.notices += tuple(notices)
        return plant

    @property
    def kinds(self) -> list[str]:
        """The tables that can be edited."""
        usual = {"shifts", "downtime", *["absences"] * ("people" in self.tables)}
        kinds = [own for own in KINDS if own in self.tables or own in usual]
        return [*kinds, SETTINGS] if self.tables else []

    def table(self, kind: str) -> Table:
        if kind not in self.kinds:
            has = f"only {', '.join(self.kinds)}" if self.tables else "as it came from no tables"
            raise InputError(f"this plant has no table {kind!r}, {has}")
        if kind != SETTINGS:
            return sheets.for_editing(self.tables.get(kind), kind)
        return Table(
            source=kind,
            headers={"setting": "Setting", "value": "Value"},
            columns={
                key: [own[at] for own in self.settings]
                for at, key in enumerate(("setting", "value"))
            },
            numbers=range(len(self.settings)),
        )

    def with_edits(self, kind: str, edits: Sequence[sheets.RowEdit]) -> "Binder":
        table, origins = sheets.edited(replace(self.table(kind), source=kind), edits)
        if kind == SETTINGS:
            rows = sheets.rows_of(table, list(table.columns))
            return self._with_settings(tuple((name, value) for name, value in rows))
        known = {None, *self.entered.get(kind, ())}
        own = [row for row, origin in enumerate(origins) if origin in known]
        had = self.tables[kind].columns if kind in self.tables else KINDS[kind][0]
        table = table.without(
            *(role for role in table.columns if not (role in had or table.has(role)))
        )
        tables = {**self.tables, kind: table}
        if not len(table) and kind in sheets.USUAL_HEADERS:
            del tables[kind]
        return replace(self, tables=tables, entered={**self.entered, kind: own})

    def with_rows(self, kind: str, cells: Mapping[str, Sequence[object]]) -> "Binder":
        """Further rows, which are given by role."""
        old = self.table(kind)
        plain = {role: list(map(plain_midnight, own)) for role, own in cells.items()}
        new = (self.tables.get(kind) or old).with_rows(plain)
        new = replace(new, headers=new.headers | old.headers)
        own = [*self.entered.get(kind, ()), *range(len(old), len(new))]
        return replace(self, tables={**self.tables, kind: new}, entered={**self.entered, kind: own})

    def with_stop(self, stop: Stop) -> "Binder":
        """A row, unless the tables lack the name. It then stays with what was adopted."""
        if stop.is_for(self.plant) and not stop.is_for(self.as_read):
            return self.with_adopted([stop], self.begin)
        cells: dict[str, list[object]] = {
            stop.role: [stop.name],
            "from": [stop.begin],
            "to": [stop.end],
        }
        return self.with_rows("downtime" if stop.role == "machine" else "absences", cells)

    def with_entries_of(self, old: "Binder") -> "Binder":
        """With the rows that were entered there, as far as its own tables do not have them."""
        binder = self
        for kind, rows in old.entered.items():
            table = old.tables.get(kind)
            if table is None or kind not in self.tables:
                continue
            if self.tables[kind] is table:
                binder = replace(binder, entered={**binder.entered, kind: rows})
            elif missing := rows_missing(table, list(rows), self.tables[kind], kind):
                binder = binder.with_rows(kind, table.take(missing).columns)
        return binder

    def with_order(self, offer: Offer, due: dt.datetime, release: dt.datetime | None) -> "Binder":
        """With the rows that the quote has written for its order, and with its dates."""
        assert offer.plant.originals is not None
        binder, tables = self, offer.plant.originals.tables
        dates = {"due": unmistakable(due, offer.plant.time_zone), "release": release or ""}
        for kind, table in tables.items():
            if rows := range(len(self.tables[kind]), len(table)):
                cells = dict(table.take(rows).columns)
                if kind == "orders" or "orders" not in tables:
                    cells |= {role: [own] * len(rows) for role, own in dates.items()}
                if kind == "orders" and "order" not in self.tables[kind].columns:
                    named = table.take(range(rows.start))  # So far, each product was one order.
                    binder = replace(binder, tables={**binder.tables, kind: named})
                binder = binder.with_rows(kind, cells)
        return binder

    def with_adopted(self, additions: Iterable[Addition], since: dt.datetime) -> "Binder":
        plant, adopted = self.plant, list(self.adopted)
        for own in additions:
            if isinstance(own, Another):
                adopted.append(Adopted(own.named_in(plant), since, own.count_in(plant)))
            else:
                adopted.append(Adopted(own, since))
            plant = own.added_to(plant, since)
        return replace(self, adopted=tuple(adopted))

    def workbook(self) -> bytes:
        """The tables, which any command reads as this plant, with what was adopted."""
        assert self.plant.originals is not None
        try:
            pages = sheets_as_given(self.plant.originals, self.plant.objective)
        except InputError as error:
            advice = ". Take back what was adopted, and try again" * bool(self.adopted)
            raise InputError(f"the tables cannot be saved: {error.cause}{advice}") from None
        return dump_workbook(pages, Origin.OTHER)

    def dump(self) -> bytes:
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        fields["tables"] = {kind: sheets.stored(table) for kind, table in self.tables.items()}
        fields["adopted"] = [(type(own.addition).__name__, *own) for own in self.adopted]
        return msgspec.json.encode(fields)

    @classmethod
    def load(cls, data: bytes) -> "Binder":
        fields: dict[str, Any] = msgspec.json.decode(data)
        adopted = tuple(
            Adopted(_addition(kind, own), dt.datetime.fromisoformat(since), *count)
            for kind, own, since, *count in fields["adopted"]
        )
        fields |= {
            "begin": dt.datetime.fromisoformat(fields["begin"]),
            "tables": {kind: sheets.loaded(own) for kind, own in fields["tables"].items()},
            "document": base64.b64decode(fields["document"]),
            "adopted": adopted,
            "notices": tuple(fields["notices"]),
            **{name: tuple(map(tuple, fields[name])) for name in ("settings", "answers")},
        }
        return cls(**fields)

    def _with_settings(self, settings: tuple[Setting, ...]) -> "Binder":
        answers = tuple(own for own in settings if own in self.answers or own not in self.settings)
        binder = replace(self, settings=settings, answers=answers)
        if (begin := dict(settings).get("begin")) not in (None, dict(self.settings).get("begin")):
            assert self.as_read.originals is not None
            zone = self.as_read.originals.reading.timeline.zone
            binder = replace(binder, begin=on_clock(parse_date(begin), begin, zone))
        return binder


def _settled(originals: Originals) -> Tables:
    """So that a row which is entered later cannot change how the others are read."""
    with keeping(is_quiet=True), inquiry.inquiring("", originals.settings):
        return {kind: with_midnights_settled(kind, own) for kind, own in originals.tables.items()}


def _has_left_offset(originals: Originals) -> bool:
    """As when summer time has begun, and the winter's orders are done."""
    zone = originals.reading.timeline.zone
    return isinstance(zone, dt.timezone) and not names_offset(
        originals.tables, zone.utcoffset(None)
    )


def _cause_of(notice: str) -> str:
    """The files have other names than their tables."""
    return notice.partition(": ")[2] or notice


def _addition(kind: str, fields: dict[str, Any]) -> Addition:
    """JSON has made text of its moments. What was typed, such as 14.30, stays text."""
    parse = dt.time.fromisoformat if kind == "Shift" else dt.datetime.fromisoformat
    for name in fields.keys() & {"begin", "end"}:
        with suppress(ValueError):
            if (moment := parse(fields[name])).isoformat() == fields[name]:
                fields[name] = moment
    return _ADDITIONS[kind](**fields)


def _without_progress(plant: Instance) -> Instance:
    return plant.replace(progress=()) if plant.progress else plant
