"""The draft and the published plan, and the one way in which they change."""

import datetime as dt
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec

from jsshybrid.board.errors import ConflictError, MissingError
from jsshybrid.board.store import Entry, Key, Publication, Store
from jsshybrid.board.tasks import Compilation, Kind, Task
from jsshybrid.board.versions import Shelf, Version
from jsshybrid.errors import InputError, NoScheduleError
from jsshybrid.io.schedules.moments import date_of_now
from jsshybrid.planning.binder import Binder
from jsshybrid.planning.floor import News, Report, caught_up, check_reports, missed_by
from jsshybrid.planning.steps import operation_of
from jsshybrid.problem.instance import Instance

if TYPE_CHECKING:
    from jsshybrid.board.uploads import Review

#: An edit moves only what it must: any value is good enough. If that finds no plan, a search
#: gets so many seconds.
_MENDING: dict[str, Any] = {"iterations": 0, "time_limit": 2, "workers": 1, "target": 10**9}
_RESCUE_SECONDS = 10
_CLOSING_SECONDS = 30


def clock(plant: Instance | None) -> dt.datetime:
    now = date_of_now("now", None, plant.time_zone if plant else None)
    assert now is not None
    return now


def time_of(key: Key) -> str:
    """The property that has a plant's set time."""
    return f"now of plant {key.plant}"


class Board:
    def __init__(self, path: Path) -> None:
        self.store = Store(path)
        self.shelf, self.compilation = Shelf(self.store), Compilation()
        self.task: Task | None = None
        #: Of the files that were dropped last, until they are accepted.
        self.review: Review | None = None
        self._changing, self._reporting = threading.RLock(), threading.RLock()

    def close(self) -> None:
        """A search keeps its best plan so far."""
        if self.task is not None:
            self.task.finish(_CLOSING_SECONDS)
        self.store.close()

    @property
    def draft_if_any(self) -> Version | None:
        return self.shelf[draft.key] if (draft := self.store.draft()) else None

    @property
    def draft(self) -> Version:
        if (draft := self.draft_if_any) is None:
            raise MissingError("the board has no plant yet")
        return draft

    @property
    def publication(self) -> Publication | None:
        """The present plant's latest."""
        draft = self.store.draft()
        return next(iter(self.store.publications(draft.key.plant, 1)), None) if draft else None

    @property
    def published(self) -> Version | None:
        return self.shelf[own.key] if (own := self.publication) else None

    @property
    def latest_plan(self) -> Version:
        """Reports are checked against it. The floor goes on even if every plan is undone."""
        return self.published or self.draft if self.draft.result is None else self.draft

    @property
    def set_time(self) -> dt.datetime | None:
        """While there is one, the board does not follow the clock."""
        draft = self.store.draft()
        text = draft and self.store.get(time_of(draft.key))
        return dt.datetime.fromisoformat(text) if text else None

    @property
    def now(self) -> dt.datetime:
        draft = self.draft_if_any
        now = self.set_time or clock(draft.binder.plant if draft else None)
        return now if draft is None else max(now, self.earliest_now(draft))

    def earliest_now(self, version: Version) -> dt.datetime:
        """Time does not run back behind the plan, or behind a report."""
        past = [entry.at for entry in self.pending(version)[-1:]]
        if version.result is not None:
            past.append(version.plan.instance.moment_at(version.schedule.now))
        return max([version.binder.begin, *past])

    def set_now(self, now: dt.datetime | None) -> None:
        if now is not None and now < (earliest := self.earliest_now(self.draft)):
            raise InputError(
                f"the plan and its reports have reached {earliest:%Y-%m-%d %H:%M} already"
            )
        self.store.set(time_of(self.draft.key), now.isoformat() if now else None)

    def pending(self, version: Version) -> list[Entry]:
        """The reports that its plan has not taken in."""
        return self.store.reports(version.key.plant, version.key.last_report)

    @contextmanager
    def changing(self, revision: int | None) -> Iterator[None]:
        """Around whatever changes the draft, for someone who has seen this revision, or any."""
        with self._changing:
            if self.task is not None and self.task.is_running:
                raise ConflictError("a search is running; stop it first, or wait for its end")
            if revision not in (None, self.store.revision):
                raise ConflictError(
                    "the plan has been changed in another window; look at it, and try again"
                )
            yield

    def keep(self, action: str, version: Version, **also: str | None) -> None:
        self.shelf.add_draft(action, version, self.draft_if_any, **also)

    def replanned(self, version: Version, later: Version | None = None, **search: Any) -> Version:
        """As of now, with every report so far, and with the progress of a `later` plan."""
        with self._reporting:
            entries, now = self.pending(version), max(self.now, self.earliest_now(version))
        news = self._news(version, [entry.report for entry in entries])
        if later is not None and later.result is not None:
            missed = missed_by(version.plan, later.plan, version.binder.plant)
            unseen = {own.report.key for own in entries if own.number > later.key.last_report}
            reports = [own for own in news.reports if own.key in unseen or own.key not in missed]
            # A report that the later plan has not seen overrules its status.
            missed |= {step: replace(missed[step], status=None) for step in unseen & missed.keys()}
            news = News(reports, (), missed)
        plan = caught_up(version.binder, version.result, news, now, **search)
        last = entries[-1].number if entries else version.key.last_report
        return Version(version.key._replace(last_report=last), version.binder, plan)

    def mended(self, version: Version, later: Version | None = None) -> Version:
        """With a plan that fits its tables, if it has a plan. Bad tables raise their faults."""
        version.binder.plant  # noqa: B018
        if version.result is None:
            return version
        try:
            return self.replanned(version, later, **_MENDING)
        except NoScheduleError as error:
            if error.proved:
                raise
        return self.replanned(version, later, time_limit=_RESCUE_SECONDS)

    def edit(self, revision: int | None, action: str, change: Callable[[Binder], Binder]) -> None:
        with self.changing(revision):
            self.keep(action, self.mended(replace(self.draft, binder=change(self.draft.binder))))

    def step(self, revision: int, offset: int) -> None:
        """Back to the draft before, or on to the one that was undone."""
        with self.changing(revision):
            if (draft := self.store.draft(offset)) is None:
                raise MissingError(f"there is nothing to {'undo' if offset < 0 else 'redo'}")
            self.shelf[draft.key]
            self.store.go_to(draft)

    def restore(self, revision: int, number: int, *, with_tables: bool) -> None:
        """A published plan becomes the draft: as it was, or mended for today's tables."""
        with self.changing(revision):
            draft, action = self.draft, f"Went back to plan {number}"
            keys = {own.number: own.key for own in self.store.publications(draft.key.plant)}
            if number not in keys:
                raise MissingError(f"there is no published plan {number}")
            old = self.shelf[keys[number]]
            missed = draft.result and missed_by(old.plan, draft.plan, draft.binder.plant)
            is_current = old.key.tables == draft.key.tables and not (missed or self.pending(old))
            if with_tables or is_current:
                self.store.add_draft(action, old.key, ())
            else:
                self.keep(action, self.mended(replace(old, binder=draft.binder), draft))

    def publish(self, revision: int, note: str) -> None:
        with self.changing(revision):
            figures = msgspec.json.encode(self.draft.figures).decode()
            self.store.add_publication(self.now, note, figures, self.draft.key)

    def start(
        self, revision: int, kind: Kind, seconds: float, work: Callable[[Task], None]
    ) -> None:
        with self.changing(revision):
            self.task = Task(kind, seconds, revision, self.draft)
            self.task.start(work)

    def report(self, make: Callable[[], Sequence[Report]], seen: int) -> None:
        """From someone who knows the reports up to that number. They pass a replanning's checks."""
        with self._reporting:
            draft, now, reports = self.latest_plan, self.now, make()
            for own in reports:
                operation_of(draft.schedule, own.key)
            unseen = {entry.report.key for entry in self.store.reports(draft.key.plant, seen)}
            for order, step in unseen.intersection(own.key for own in reports):
                cause = f"someone else has just reported on {order} step {step}"
                raise ConflictError(f"{cause}; look at it, and try again")
            earlier = [entry.report for entry in self.pending(draft)]
            fault = self._fault(draft, [*earlier, *reports], now)
            # One that was there before must not keep the floor from reporting.
            if fault and str(fault) != str(self._fault(draft, earlier, now)):
                raise fault
            self.store.add_reports(draft.key.plant, now, reports)

    def _fault(self, draft: Version, reports: list[Report], now: dt.datetime) -> InputError | None:
        try:
            check_reports(draft.binder, draft.plan, self._news(draft, reports), now)
        except InputError as error:
            return error
        return None

    def _news(self, version: Version, reports: list[Report]) -> News:
        """Its key names the tables that its plan was made for, even if it has others by now."""
        return News(reports, self.shelf.binder(version.key).as_read.progress)
