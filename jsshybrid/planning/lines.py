"""Quotes, comparisons and what-ifs in words, for a terminal."""

import datetime as dt
from collections.abc import Callable, Sequence
from typing import Any

from jsshybrid.planning.comparison import Comparison, LoadRow, OrderRow
from jsshybrid.planning.offers import Offer, Quote
from jsshybrid.planning.what_if import WhatIf
from jsshybrid.problem.labels import counted, printable
from jsshybrid.reports.outline import Load, OrderDates, Outline, When
from jsshybrid.reports.text import date_text, hours_text, objective_name, table_lines, total_text

_MAX_ROWS = 15
_UNKNOWN = "?"


def quote_lines(quote: Quote) -> list[str]:
    first, second, is_dated = quote.earliest, quote.with_moves, isinstance(quote.now, dt.datetime)
    rows = [("With nothing moved", f"{_when(first.at)}{_remarks(_limit(first))}")]
    blocks = [_limits("With nothing moved", first)]
    if second is not None:
        remarks = ["moving work gains nothing" if second.is_proved else "no move was found to help"]
        if second.at != first.at:
            proof = "no earlier date exists" if second.is_proved else "the earliest that was found"
            remarks = [_limit(second), f"{counted(second.moved, 'operation')} moved", proof]
            table = [
                (order, _when(was), _when(planned), _slack(slack, is_dated=is_dated))
                for order, was, planned, slack in second.delayed
            ]
            blocks.append(_limits("With no promise broken", second))
            blocks.append(_excerpt(("Done later", "Was", "Now", "To spare"), table))
        rows.append(("With no promise broken", f"{_when(second.at)}{_remarks(*remarks)}"))
    rows.append(("In an empty plant", _when(quote.in_empty_plant)))
    rows.append(("Order", f"{quote.order}, as of {_when(quote.now)}"))
    return _joined([table_lines(rows, "<<"), quote.notes, *blocks])


def _limit(offer: Offer) -> str:
    return f"limited by {offer.limited_by}" if offer.limited_by else ""


def _remarks(*remarks: str) -> str:
    return f" ({text})" if (text := "; ".join(filter(None, remarks))) else ""


def _limits(title: str, offer: Offer) -> list[str]:
    return [f"{title}:", *(f"  {sentence}" for sentence in offer.limits)]


def comparison_lines(comparison: Comparison, lead: Sequence[Sequence[str]] = ()) -> list[str]:
    """`lead` has rows for the top of the figures. Orders and loads are listed where they differ."""
    outlines, names = comparison.outlines, comparison.names
    is_dated = isinstance(outlines[0].all_done, dt.datetime)

    def length(time: float | None) -> str:
        return _UNKNOWN if time is None else _length(time, is_dated=is_dated)

    def row(
        heading: str, cell: Callable[[Outline], str], *, of_promises: bool = False
    ) -> list[str]:
        return [
            heading,
            *(_UNKNOWN if of_promises and not o.has_promises else cell(o) for o in outlines),
        ]

    def late(own: Outline) -> str:
        return f"{len(own.late):,} of {sum(order.promised is not None for order in own.orders):,}"

    figures = [["", *names], *lead]
    if any(order.promised is not None for own in outlines for order in own.orders):
        figures.append(row("Late orders", late, of_promises=True))
        figures.append(row("Lateness in all", lambda own: length(own.lateness), of_promises=True))
    figures.append(row("All done", lambda own: _when(own.all_done)))
    if any(own.changeovers for own in outlines):
        figures.append(row("Changeovers", lambda own: length(own.changeovers)))

    def order_cells(own: OrderRow) -> list[object]:
        promises = dict.fromkeys(d.promised for d in own.dates if d and d.promised is not None)
        promised = " / ".join(_when(when, closing=True) for when in promises)
        return [own.order, promised, *(_planned(dates, is_dated=is_dated) for dates in own.dates)]

    def load_cells(own: LoadRow) -> list[object]:
        cells = (
            _UNKNOWN if outline.loads is None else _load(load, is_dated=is_dated)
            for outline, load in zip(outlines, own.loads, strict=True)
        )
        return [own.name, *cells]

    orders = sorted(filter(_shift, comparison.orders), key=_shift, reverse=True)
    loads = sorted(comparison.loads, key=lambda own: -max(o.peak for o in own.loads if o))
    same = len(comparison.orders) - len(orders)
    blocks = [
        table_lines(figures, "<" * len(figures[0])),
        _excerpt(("Order", "Promised", *names), list(map(order_cells, orders))),
        [f"Planned alike: {counted(same, 'order')}"] * bool(same),
        _excerpt(("Busy (fullest week)", *names), list(map(load_cells, loads))),
    ]
    return _joined(blocks)


def what_if_lines(found: WhatIf) -> list[str]:
    instance = found.plan.instance
    values = [total_text(own.value, own.instance) for own in (found.baseline, found.plan)]
    lead = [[objective_name(instance).capitalize(), *values]]
    title = f"With {' and '.join(map(str, found.additions))}:"
    answer = [title, *(f"  {line}" for line in (f"{verdict(found)}.", *found.notes))]
    return _joined([answer, comparison_lines(found.comparison(), lead)])


def suggestion_lines(found: Sequence[WhatIf]) -> list[str]:
    if not found:
        return ["No addition was found that lowers the plan's value."]
    base = found[0].baseline
    value = f"{objective_name(base.instance)} {total_text(base.value, base.instance)}"
    lines = [f"Without an addition: {value}{_late(found[0], 0)}"]
    for number, own in enumerate(found, 1):
        text = " and ".join(map(str, own.additions))
        lines += [
            "",
            f"{number}. {text[0].upper()}{text[1:]}",
            f"   {verdict(own)}{_late(own, 1)}.",
        ]
    return lines


def _late(found: WhatIf, side: int) -> str:
    outline = found.comparison().outlines[side]
    has_dues = any(order.promised is not None for order in outline.orders)
    return f"; late orders: {len(outline.late):,}" * has_dues


def verdict(found: WhatIf) -> str:
    instance = found.plan.instance
    gain, noise = (total_text(own, instance) for own in (found.gain, found.noise))
    saving = f"It saves {gain} of {objective_name(instance)}"
    if found.is_proved:
        return f"{saving if found.gain > 0 else 'It saves nothing'}, as both plans are optimal"
    chance = f"alike runs differ by up to {noise}" if found.noise else "alike runs agree"
    if found.gain <= 0:
        return f"No saving was found ({chance})"
    return f"{saving} ({chance})" if found.is_clear else f"{saving}, which may be chance ({chance})"


def _shift(row: OrderRow) -> tuple[bool, float] | tuple[()]:
    """How much its dates differ, with one that is late or missing in only some plans first."""
    times: list[Any] = [own.planned for own in row.dates if own]
    span = max(times) - min(times)
    length = span / dt.timedelta(hours=1) if isinstance(span, dt.timedelta) else span
    states = {own and own.slack is not None and own.slack < 0 for own in row.dates}
    is_known = all(own is None or own.slack is not None for own in row.dates)
    is_grave = None in states or (is_known and len(states) > 1)
    return (is_grave, length) if is_grave or length > 1e-9 else ()


def _planned(dates: OrderDates | None, *, is_dated: bool) -> str:
    if dates is None:
        return "-"
    is_late = dates.slack is not None and dates.slack < 0
    return _when(dates.planned) + f", {_slack(dates.slack, is_dated=is_dated)}" * is_late


def _slack(slack: float | None, *, is_dated: bool) -> str:
    if slack is None:
        return "not promised"
    return _length(abs(slack), is_dated=is_dated) + " late" * (slack < 0)


def _load(load: Load | None, *, is_dated: bool) -> str:
    if load is None:
        return "-"
    busy = load.work + load.changeovers
    return f"{f'{busy:,.1f} h' if is_dated else f'{busy:.12g}'} ({load.peak:.0%})"


def _length(time: float, *, is_dated: bool) -> str:
    return hours_text(time) if is_dated else f"{time + 0:.12g}"


def _when(when: When, *, closing: bool = False) -> str:
    return date_text(when, closing=closing) if isinstance(when, dt.datetime) else f"{when:.12g}"


def _excerpt(header: Sequence[str], rows: Sequence[Sequence[object]]) -> list[str]:
    lines = table_lines([header, *rows[:_MAX_ROWS]], "<" * len(header)) if rows else []
    return lines + [f"and {len(rows) - _MAX_ROWS:,} more; --json has all"] * (len(rows) > _MAX_ROWS)


def _joined(blocks: Sequence[Sequence[str]]) -> list[str]:
    return [printable(line) for block in blocks if block for line in ("", *block)][1:]
