"""When each order may begin, when it is due, and how much that counts."""

import datetime as dt
from itertools import compress

from jsshybrid.io import inquiry
from jsshybrid.io.options import stated_objective
from jsshybrid.io.planner.orders import Book
from jsshybrid.io.planner.statuses import weights_of_priorities
from jsshybrid.io.planner.timeline import Timeline
from jsshybrid.io.tables.durations import read_column
from jsshybrid.io.tables.table import Table, is_yes
from jsshybrid.io.tables.times import Rational
from jsshybrid.io.tables.vocabulary import is_word
from jsshybrid.notices import notify
from jsshybrid.problem.features import EARLINESS_TARDINESS, MAKESPAN, MAX_TARDINESS, TARDINESS
from jsshybrid.problem.timescale import without_float_noise

_AS_DUE = "due"


def first_release(book: Book, timeline: Timeline) -> dt.datetime | None:
    """The earliest release date, if every order has one."""
    if not book.has("release"):
        return None
    dates = book.stated("release", timeline.dates)
    return min(map(min, dates)) if all(dates) else None


def order_releases(book: Book, timeline: Timeline) -> list[Rational]:
    """No order begins before its release, or before its material is there."""
    releases: list[Rational] = [0] * len(book.orders)
    if book.table is not None and book.table.has("release"):
        stated = timeline.moments(book.table, "release")
        releases = [0 if o.row is None else max(stated[o.row] or 0, 0) for o in book.orders]
    if book.table is not None and book.table.has("material date"):
        stated = timeline.moments(book.table, "material date")
        releases = [
            max(time, 0 if o.row is None else stated[o.row] or 0)
            for o, time in zip(book.orders, releases, strict=True)
        ]
    return releases


def step_releases(book: Book, timeline: Timeline) -> list[Rational]:
    """Each row's, or none at all. One on a routing's first row alone is the order's."""
    table, found = book.rows.table, list[list[Rational]]()
    for role in filter(table.has, ("release", "material date")):
        given = timeline.moments(table, role)
        # Without dates there is no past, so a negative time is left to be refused.
        releases = [max(time or 0, 0) if timeline.origin else time or 0 for time in given]
        spread = list(releases)
        for route in book.routes.values():
            rows = route.all_rows or route.rows
            stated = [row for row in rows if given[row] is not None]
            if len(stated) == 1 and stated[0] in (rows[0], min(rows)):
                for row in rows:
                    spread[row] = releases[stated[0]]
            elif len({given[row] for row in rows}) > 1:
                spread = releases
                break
        for route in book.routes.values():
            if route.all_rows and route.rows:
                spread[route.rows[0]] = max(spread[route.rows[0]], releases[route.all_rows[0]])
        found.append(spread)
    return found[0] if len(found) == 1 else list(map(max, zip(*found, strict=True)))


def due_dates(book: Book, timeline: Timeline) -> list[Rational | None]:
    if not book.has("due"):
        return [None] * len(book.orders)
    dues: list[Rational | None] = []
    for order, stated in zip(book.orders, book.stated("due", timeline.moments), strict=True):
        pick = max
        if len(stated) > 1:
            table, row = book.place(order)
            choice = table.choose(
                row, "due dates", f"the order {order.name!r} has {len(stated)} due dates"
            )
            pick = max if choice == "latest" else min
        dues.append(pick(stated, default=None))
    return dues


def deadlines(
    book: Book, timeline: Timeline, releases: list[Rational], dues: list[Rational | None]
) -> list[Rational | None]:
    """One for each order, or none at all. A `yes` makes the due date hard."""
    if not book.has("hard deadline"):
        return []

    def read(table: Table, role: str) -> list[Rational | str | None]:
        texts = [str(cell) for cell in table.columns[role]]
        are_marks = {text.removesuffix(".0") for text in texts} <= {"", "0", "1"}
        flags = {
            text: _AS_DUE if is_yes(text.removesuffix(".0")) else None
            for text in set(texts)
            if (are_marks and book.has("due"))
            or (not text.isdecimal() and (is_yes(text) or is_word(text, "no")))
        }
        cells = ["" if t in flags else c for t, c in zip(texts, table.columns[role], strict=True)]
        moments = timeline.moments(table.with_columns({role: cells}), role)
        return [flags.get(text, moment) for text, moment in zip(texts, moments, strict=True)]

    found = []
    stated = zip(book.orders, book.stated("hard deadline", read), releases, dues, strict=True)
    for order, own, release, due in stated:
        times = [due if isinstance(time, str) else time for time in own]
        found.append(deadline := min((time for time in times if time is not None), default=None))
        if None in times:
            table, row = book.place(order)
            table.ask(row, f"{order.name!r} has a hard deadline, but no date for it")
        if deadline is not None and deadline < release:
            table, row = book.place(order)
            start = "its release" if release else "time 0"
            cause = f"the hard deadline of {order.name!r} lies before {start}"
            table.ask(row, f"{cause}; move it, or make it a due date, which may be missed")
    return found


def earliness(book: Book, dues: list[Rational | None]) -> list[Rational] | None:
    """What it costs to be early, if any order with a due date has such a cost."""
    if not book.has("earliness"):
        return None
    costs = [without_float_noise(cost or 0) for cost in book.firsts("earliness", read_column)]
    if any(costs) and all(due is None for due in dues):
        table, row = book.place(next(compress(book.orders, costs)))
        table.ask(row, "earliness counts from a due date, and no order has one")
    return costs if any(costs) else None


def objective(dues: list[Rational | None], earliness: list[Rational] | None) -> str:
    if (stated := stated_objective()) is None:
        has_dues = any(due is not None for due in dues)
        return EARLINESS_TARDINESS if earliness else TARDINESS if has_dues else MAKESPAN
    if earliness and EARLINESS_TARDINESS not in stated:
        notify(inquiry.current().source, f"the objective {stated} does not count earliness")
    return stated


def weights(book: Book, objective: str) -> list[Rational] | None:
    """A weight, or else what the priority stands for."""
    tables = [
        table
        for table in (book.table, book.rows.table)
        if table is not None and table.has("priority")
    ]
    if tables and objective in (MAKESPAN, MAX_TARDINESS):
        tables[0].notice(
            None,
            f"{tables[0].headers['priority']!r} was not used, "
            f"as the objective {objective} weighs no order",
        )
        tables = []
    if not tables and not book.has("weight"):
        return None
    stated = book.stated("weight", read_column)
    if tables and not all(stated):
        ranked = book.stated("priority", lambda table, _: weights_of_priorities(table))
        stated = [own or other for own, other in zip(stated, ranked, strict=True)]
    elif tables:
        tables[0].notice(
            None, f"{tables[0].headers['priority']!r} was not used, as every order has a weight"
        )
    for order, own in zip(book.orders, stated, strict=True):
        if len(own) > 1:
            table, row = book.place(order)
            header = book.rows.table.headers[
                "weight" if book.rows.table.has("weight") else "priority"
            ]
            cause = f"the rows of {order.name!r} have different weights or priorities"
            table.ask(row, f"{cause}; make them agree, or: {inquiry.answer('ignore', header)}")
    return [without_float_noise(own[0]) if own else 1 for own in stated]
