"""The published plan beside what has been reported: for the morning's check and the tablets."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

from jsshybrid.board.board import Board
from jsshybrid.board.versions import Version
from jsshybrid.planning.floor import Report, standing, work_in_turn
from jsshybrid.planning.steps import Step, operation_of, steps_of
from jsshybrid.problem.labels import Note, printable
from jsshybrid.problem.progress import plain_number
from jsshybrid.replanning.pieces import quantity_of
from jsshybrid.reports.analysis import real_machines
from jsshybrid.reports.duties import duties
from jsshybrid.reports.notes import NoteColumn, job_notes, operation_notes, people_and_tools
from jsshybrid.reports.occupancy import loads

#: So many steps beyond today are listed, for whoever is ahead.
_AHEAD = 3


@dataclass(frozen=True)
class Line:
    """A step as it is planned, and what is known of it."""

    order: str
    step: str
    machine: str
    start: dt.datetime
    end: dt.datetime
    quantity: float | None
    #: What the tables say about the order and the step, by heading.
    notes: dict[str, str]
    people: str | None
    report: Report | None
    #: Whether the last report is as recent as the plan asks for.
    is_checked: bool


class Sight:
    """Of the plan that the floor works to, at one moment and after one report."""

    def __init__(self, board: Board, plan: Version, draft: Version, now: dt.datetime) -> None:
        self.version, self._plan, self.now = plan, plan.schedule, now
        self._steps, self._known = list(steps_of(self._plan)), steps_of(draft.schedule)
        self._reports = standing(draft.schedule, (own.report for own in board.pending(draft)))
        self._heard = {own.report.key: own for own in board.pending(plan)}

    @cached_property
    def morning(self) -> list[int]:
        """What was to begin by now or has begun, unless the plan knows that it is done."""
        now = self._plan.instance.ticks_at(self.now)
        return [own for own in self._begun_by(now, self._work) if not self._was_done(own)]

    @cached_property
    def unchecked(self) -> int:
        return sum(not self._is_checked(own) for own in self.morning)

    @cached_property
    def lists(self) -> dict[str, dict[str, list[int]]]:
        """The open work of each machine, and of each person or tool."""
        plan, instance, work = self._plan, self._plan.instance, set(self._work)
        machines: dict[str, list[int]] = {
            printable(label): []
            for label, is_real in zip(instance.machine_labels, real_machines(instance), strict=True)
            if is_real
        }
        for own in self._work:
            name = printable(instance.machine_labels[plan.machines[own]])
            machines.setdefault(name, []).append(own)
        people = defaultdict[int, dict[int, None]](dict)
        for duty in duties(plan) if instance.needs else ():
            members = loads(plan).get(duty.operation, [duty.operation])
            people[duty.resource] |= dict.fromkeys(own for own in members if own in work)
        names = enumerate(map(printable, instance.posts.labels))
        return {"machines": machines, "people": {name: list(people[own]) for own, name in names}}

    def today(self, operations: list[int]) -> list[int]:
        """With what is overdue, what was done today, and the next few."""
        midnight = dt.datetime.combine(self.now, dt.time())
        end = self._plan.instance.ticks_at(midnight + dt.timedelta(days=1))

        def is_over(own: int) -> bool:
            report, heard = self._reports.get(self._steps[own]), self._heard.get(self._steps[own])
            if report is None or report.status != "done":
                return False
            return (report.actual_end or (heard.at if heard else dt.datetime.min)) < midnight

        left = [own for own in operations if not is_over(own)]
        due = dict.fromkeys(self._begun_by(end, left))
        return [*due, *[own for own in left if own not in due][:_AHEAD]]

    def line_of(self, step: Step) -> Line:
        return self.line(operation_of(self._plan, step))

    def line(self, operation: int) -> Line:
        plan, instance, key = self._plan, self._plan.instance, self._steps[operation]
        notes = {own.heading: own.values[instance.jobs[operation]] for own in self._job_notes}
        notes |= {own.heading: own.values[operation] for own in self._step_notes}
        report, heard = self._reports.get(key), self._heard.get(key)
        if report is None and heard and heard.report.status == "not started":
            report = heard.report
        people = self._people[operation] if instance.needs else None
        return Line(
            *key,
            machine=printable(instance.machine_labels[plan.machines[operation]]),
            start=instance.moment_at(plan.starts[operation]),
            end=instance.moment_at(plan.ends[operation]),
            quantity=plain_number(quantity_of(instance, operation)),
            notes={
                printable(name): printable(own)
                for name, own in notes.items()
                if own is not None and name.lower() != "quantity"
            },
            people=None if people is None else printable(people),
            report=report,
            is_checked=self._is_checked(operation),
        )

    @cached_property
    def _work(self) -> list[int]:
        """In turn. What has left the tables since can no longer be reported on."""
        return [own for own in work_in_turn(self._plan) if self._steps[own] in self._known]

    @cached_property
    def _job_notes(self) -> list[NoteColumn]:
        return job_notes(self._plan.instance)

    @cached_property
    def _step_notes(self) -> list[NoteColumn]:
        return operation_notes(self._plan.instance)

    @cached_property
    def _people(self) -> Sequence[Note]:
        return people_and_tools(self._plan).values

    def _begun_by(self, ticks: Fraction, operations: list[int]) -> list[int]:
        """As the plan has it, or by a report."""
        starts, end = self._plan.starts, math.ceil(ticks)
        return [own for own in operations if starts[own] < end or self._steps[own] in self._reports]

    def _was_done(self, operation: int) -> bool:
        stage = self._plan.record.stages.get(operation)
        report = self._reports.get(self._steps[operation])
        return (
            stage is not None
            and stage.status == "done"
            and report is not None
            and report.status == "done"
        )

    def _is_checked(self, operation: int) -> bool:
        """A step that should have begun, or ended, needs a report from after that."""
        key, moment_at = self._steps[operation], self._plan.instance.moment_at
        report, heard = self._reports.get(key), self._heard.get(key)
        if report is not None and report.status == "done":
            return True
        is_running = report is not None and report.status == "running"
        due = moment_at((self._plan.ends if is_running else self._plan.starts)[operation])
        return due >= self.now or (heard is not None and heard.at >= due)


def sight_of(board: Board) -> Sight:
    """Of the draft, as long as nothing is published."""
    draft = board.latest_plan
    return _sight(board, board.published or draft, draft, board.now, board.store.last_report)


@lru_cache(maxsize=1)
def _sight(
    board: Board, plan: Version, draft: Version, now: dt.datetime, last_report: int
) -> Sight:
    return Sight(board, plan, draft, now)
