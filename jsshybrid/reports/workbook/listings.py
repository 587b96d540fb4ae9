"""The sheets for people and tools, ovens, suppliers and material."""

from collections.abc import Iterator, Sequence

from jsshybrid.io.workbooks.sheet import Column, Look, Row, Sheet, Value
from jsshybrid.problem.changes import Changes
from jsshybrid.problem.labels import counted
from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports.days import Period, is_within
from jsshybrid.reports.listings import Field, Kind, Line, Listing, hand_outs, material_list
from jsshybrid.reports.text import moment_text
from jsshybrid.reports.workbook import work_lists
from jsshybrid.reports.workbook.cells import SHORT_DATE, Times, without_blank_columns
from jsshybrid.reports.workbook.work_lists import DONE, heading_rows, with_days


def material_sheet(schedule: Schedule) -> Sheet:
    times, (name, _, fields, lines) = Times(schedule.instance), material_list(schedule)
    columns = [_column(times, field) for field in fields]
    rows = (Row(_cells(times, fields, line)) for line in lines)
    return Sheet(name, *without_blank_columns(columns, rows, columns), has_filter=True)


def hand_out_sheets(
    schedule: Schedule, changes: Changes | None, period: Period | None
) -> Iterator[Sheet]:
    instance, times = schedule.instance, Times(schedule.instance)
    now = None if changes is None else changes.now

    def row(listing: Listing, line: Line) -> tuple[int, Row]:
        look = Look.CHANGEOVER if line.is_changeover else Look.PLAIN
        is_over = now is not None and max(line.end, line.begin + 1) <= now
        values = [*_cells(times, listing.fields, line), None]
        return line.begin, Row(values, Look.PAST if is_over else look)

    def sheet(name: str, about: str, columns: list[Column], rows: list[Row]) -> Sheet:
        table = without_blank_columns([*columns, DONE], rows, columns)
        heading = heading_rows(instance, now, f"Work list: {name}", about)
        return Sheet(name, *table, heading, is_landscape=True)

    for group in hand_outs(schedule):
        shared: list[Row] = []
        for own in group.listings:
            columns = [_column(times, field, SHORT_DATE) for field in own.fields]
            if not (lines := [one for one in own.lines if is_within(period, one.begin, one.end)]):
                continue
            rows = list(with_days(times, (row(own, line) for line in lines)))
            if len(group.listings) <= work_lists.MAX_SHEETS:
                span = lines[0].begin, max(line.end for line in lines)
                dates = period or " to ".join(moment_text(time, instance) for time in span)
                yield sheet(own.name, f"{counted(len(lines), own.about)}, {dates}", columns, rows)
            else:
                shared += work_lists.under_name(own.name, rows)
        if shared:
            about = counted(len(group.listings), "list")
            yield sheet(group.name, about, [Column("For"), *columns], shared)


def _column(times: Times, field: Field, date_format: str | None = None) -> Column:
    if field.kind == Kind.MOMENT:
        return times.moment_column(field.heading, date_format)
    if field.kind == Kind.SPAN:
        return times.span_column(field.heading)
    return Column(field.heading, "0%" if field.kind == Kind.SHARE else None)


def _cells(times: Times, fields: Sequence[Field], line: Line) -> list[Value]:
    cells: list[Value] = list(line.values)
    for place, (field, value) in enumerate(zip(fields, line.values, strict=True)):
        if field.kind in (Kind.MOMENT, Kind.SPAN) and isinstance(value, int):
            cells[place] = times.span(value) if field.kind == Kind.SPAN else times.moment(value)
    return cells
