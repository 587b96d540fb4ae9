"""The plan as an Excel workbook.

Its first sheet is the bare table of operations, which programs read and planners edit. The others
are for people.
"""

import logging
from collections.abc import Iterator

from jsshybrid.io.outputs.traces import Origin
from jsshybrid.io.schedules.digests import as_properties
from jsshybrid.io.table_writing import dump_schedule, schedule_sheet
from jsshybrid.io.workbooks.sheet import Column, Look, Row, Sheet
from jsshybrid.io.workbooks.writing import collection_paused, dump_workbook
from jsshybrid.problem.features import PLAIN
from jsshybrid.problem.labels import counted
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports import planner, summary
from jsshybrid.reports.analysis import changes_of, now_of, schedule_of
from jsshybrid.reports.days import Period
from jsshybrid.reports.notes import NOTICE_HEADING, notices
from jsshybrid.reports.outline import when_of
from jsshybrid.reports.workbook import tables
from jsshybrid.reports.workbook.cells import Times
from jsshybrid.reports.workbook.listings import hand_out_sheets, material_sheet
from jsshybrid.reports.workbook.work_lists import work_list_sheets
from jsshybrid.result import Result

logger = logging.getLogger(__name__)

#: Beyond so many operations there are no sheets for people. Nobody prints a plain shop of that
#: size, and a program that saves one should not wait for them.
MAX_PLAIN_OPERATIONS = 10_000
MAX_PLANT_OPERATIONS = 250_000
#: When the plan was mended.
NOW_PROPERTY = "jsshybrid now"


@collection_paused()
def workbook_bytes(subject: Result | Schedule, period: Period | None = None) -> bytes:
    instance, schedule = subject.instance, schedule_of(subject)
    is_plain = instance.features <= PLAIN and instance.origin is None
    if instance.operation_count > (MAX_PLAIN_OPERATIONS if is_plain else MAX_PLANT_OPERATIONS):
        if not is_plain:
            limit = counted(MAX_PLANT_OPERATIONS, "operation")
            logger.warning("Beyond %s, a workbook has only the table of operations.", limit)
        return dump_schedule(schedule, "xlsx")

    # The summary names the objective.
    table = schedule_sheet(schedule, "xlsx", with_objective=False, with_entries=not is_plain)
    sheets = [
        own for own in (_summary_sheet(subject, table.name), *_sheets(subject, period)) if own.rows
    ]
    properties = as_properties([table, *sheets])
    if (now := now_of(subject)) is not None:
        properties[NOW_PROPERTY] = str(when_of(now, instance))
    return dump_workbook([table, *sheets], Origin.OUTPUT, properties)


def _sheets(subject: Result | Schedule, period: Period | None) -> Iterator[Sheet]:
    schedule, changes = schedule_of(subject), changes_of(subject)
    yield tables.order_sheet(subject)
    yield tables.lateness_sheet(subject)
    if changes is not None:
        yield tables.date_sheet(schedule, changes)
        yield tables.change_sheet(schedule, changes)
    yield tables.load_sheet(schedule)
    yield material_sheet(schedule)
    yield from work_list_sheets(schedule, changes, period)
    yield from hand_out_sheets(schedule, changes, period)


def _summary_sheet(subject: Result | Schedule, table_name: str) -> Sheet:
    schedule, changes = schedule_of(subject), changes_of(subject)
    shop, *facts = summary.facts(subject)
    end = Times(schedule.instance).moment(int(schedule.ends.max()))
    rows = [
        Row([heading, end if heading == summary.ALL_DONE else value, detail])
        for heading, value, detail in facts
    ]
    if planner.late_orders(schedule):
        rows[0] = rows[0]._replace(look=Look.LATE)
    rows += [Row([NOTICE_HEADING, None, notice]) for notice in notices(schedule.instance)]
    notes = [
        *(changes.notes if changes else ()),
        f"The sheet {table_name!r} has all operations. A replanning reads it, and what is typed "
        "into the machines' work lists.",
    ]
    rows += [Row(["Note", None, note]) for note in notes]
    heading = [Row([f"Plan: {shop.value}"], Look.TITLE), Row([shop.detail], Look.NOTE)]
    return Sheet("Summary", [Column(""), Column(""), Column("", width=80)], rows, heading)
