"""States of the plant with their plans: read from the file when first needed, and then at hand."""

import datetime as dt
import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, TypeVar

from jsshybrid.api.schedules import load_result
from jsshybrid.board.errors import MissingError
from jsshybrid.board.store import Key, Store, digest_of
from jsshybrid.notices import keeping
from jsshybrid.planning.binder import Binder
from jsshybrid.planning.moves import Mover
from jsshybrid.planning.steps import changes_since
from jsshybrid.problem.facts import BegunSchedule
from jsshybrid.reports import planner
from jsshybrid.reports.analysis import changeover_times
from jsshybrid.reports.document import json_chunks
from jsshybrid.reports.drawing.scene import Scene
from jsshybrid.reports.outline import length_of
from jsshybrid.reports.page_data import page_json
from jsshybrid.result import Result

_AT_HAND = 8
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Figures:
    """Lengths are in hours."""

    orders: int
    late_orders: int
    lateness: float
    changeovers: float
    all_done: dt.datetime

    @classmethod
    def of(cls, plan: Result) -> "Figures":
        schedule, instance = plan.schedule, plan.instance
        return cls(
            orders=len(planner.orders(schedule)),
            late_orders=int((schedule.tardiness > 0).sum()),
            lateness=length_of(int(schedule.tardiness.sum()), instance),
            changeovers=length_of(int(changeover_times(schedule).sum()), instance),
            all_done=instance.moment_at(int(schedule.ends.max())),
        )


@dataclass(frozen=True, eq=False)
class Version:
    """One that is only shown, such as a proposal, has the key of the draft that it came from."""

    key: Key
    binder: Binder
    result: Result | None

    @property
    def plan(self) -> Result:
        if self.result is None:
            raise MissingError("there is no plan yet; press Plan")
        return self.result

    @property
    def schedule(self) -> BegunSchedule:
        assert isinstance(self.plan.schedule, BegunSchedule), "every plan is a replanning's"
        return self.plan.schedule

    @cached_property
    def mover(self) -> Mover:
        return Mover(self.schedule)

    @cached_property
    def figures(self) -> Figures:
        return Figures.of(self.plan)


def encoded(plan: Result) -> bytes:
    return "".join(json_chunks(plan)).encode()


def decoded(document: bytes, binder: Binder) -> Result:
    with keeping(is_quiet=True):
        return load_result(document, binder.plant, "the board's plan")


@lru_cache(maxsize=4)
def against(version: Version, earlier: Version | None) -> Result:
    """The plan with its changes since an earlier one, if there is one."""
    plan = version.plan
    if earlier is None:
        return plan
    notes = plan.changes.notes if plan.changes else ()
    return replace(plan, changes=changes_since(earlier.schedule, version.schedule, notes))


@lru_cache(maxsize=4)
def chart_of(version: Version, earlier: Version | None) -> bytes:
    plan = against(version, earlier)
    modes = plan.instance.modes
    eligible = {"offsets": modes.offsets, "machines": modes.machines}
    return page_json(plan, Scene(plan), eligible=eligible).encode()


class Shelf:
    def __init__(self, store: Store) -> None:
        self._store, self._lock = store, threading.RLock()
        self._items = OrderedDict[object, Any]()

    def __getitem__(self, key: Key) -> Version:
        def load() -> Version:
            binder = self.binder(key)
            plan = decoded(self._store.document(key.plan), binder) if key.plan else None
            return Version(key, binder, plan)

        return self._kept(key, load)

    def binder(self, key: Key) -> Binder:
        return self._kept(key.tables, lambda: Binder.load(self._store.document(key.tables)))

    def add_draft(self, action: str, new: Version, old: Version | None, **also: str | None) -> None:
        """Of its key, only the plant and the last report count."""
        is_same = old is not None and new.binder is old.binder
        tables = None if is_same else new.binder.dump()
        plan = encoded(new.result) if new.result else None
        key = new.key._replace(
            tables=old.key.tables if old and tables is None else digest_of(tables or b""),
            plan=digest_of(plan) if plan else None,
        )
        self._kept(key.tables, lambda: new.binder)
        self._kept(key, lambda: replace(new, key=key))
        self._store.add_draft(action, key, filter(None, (tables, plan)), **also)

    def _kept(self, key: object, make: Callable[[], _Item]) -> _Item:
        with self._lock:
            item: _Item = self._items.pop(key) if key in self._items else make()
            self._items[key] = item
            while len(self._items) > _AT_HAND:
                self._items.popitem(last=False)
            return item
