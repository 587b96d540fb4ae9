"""What the sheets hold: times that a spreadsheet can add up, and no column that is blank."""

import datetime as dt
import functools
from collections.abc import Iterable, Sequence

from jsshybrid.io.workbooks.sheet import Column, Row, Value
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.zones import unmistakable
from jsshybrid.reports.text import moment_of, moment_text

SHORT_DATE = "ddd d mmm hh:mm"

#: Spreadsheets disagree about the days before.
_FIRST_DATE = dt.datetime(1901, 1, 1)
_MAX_CELL_HOURS = 10**6


def without_blank_columns(
    columns: Sequence[Column], rows: Iterable[Row], optional: Iterable[Column]
) -> tuple[list[Column], list[Row]]:
    """Leave out those of the optional columns that have nothing to say about this shop."""
    rows, optional = list(rows), list(optional)
    kept = [
        index
        for index, column in enumerate(columns)
        if column not in optional or any(row.values[index] not in (None, "") for row in rows)
    ]
    if len(kept) < len(columns):
        rows = [row._replace(values=[row.values[index] for index in kept]) for row in rows]
    return [columns[index] for index in kept], rows


class Times:
    """Ticks as cells: dates and h:mm if the shop has them, else numbers in the input's unit."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._scale = instance, instance.time_scale
        self._is_clock = self._scale.clock or instance.origin is not None
        # One operation's end is the next one's start, and exact fractions are slow.
        self.span, self.moment = functools.cache(self._span), functools.cache(self._moment)

    def span_column(self, header: str) -> Column:
        unit = "h:mm" if self._is_clock else self._scale.unit
        return Column(f"{header} ({unit})" if unit else header)

    def moment_column(self, header: str, date_format: str | None = None) -> Column:
        is_dated = self._instance.origin is not None
        return Column(header, date_format) if is_dated else self.span_column(header)

    def _span(self, ticks: int) -> Value:
        if not self._is_clock:
            return self._scale.to_units(ticks)
        seconds = self._scale.to_seconds(ticks)
        if 0 <= seconds < _MAX_CELL_HOURS * 3600:
            return dt.timedelta(seconds=seconds)
        return self._scale.format(ticks)

    def span_if_any(self, ticks: int) -> Value:
        return self.span(ticks) if ticks > 0 else None

    def _moment(self, ticks: int | None) -> Value:
        if ticks is None:
            return None
        if self._instance.origin is None:
            return self.span(ticks)
        moment = moment_of(ticks, self._instance)
        if moment is None or moment < _FIRST_DATE:
            return moment_text(ticks, self._instance)
        return unmistakable(moment, self._instance.time_zone)

    def deadline(self, ticks: int | None) -> Value:
        """Midnight would show the day after the one that was promised."""
        moment = self.moment(ticks)
        if isinstance(moment, dt.datetime) and moment.time() == dt.time():
            return moment - dt.timedelta(seconds=1)
        return moment

    def day(self, ticks: int) -> dt.date | None:
        moment = moment_of(ticks, self._instance)
        return moment.date() if moment and moment >= _FIRST_DATE else None
