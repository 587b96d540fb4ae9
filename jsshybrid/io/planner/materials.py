"""What is in stock or arrives, and what each step takes of it."""

import itertools
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from jsshybrid.io import inquiry
from jsshybrid.io.planner.amounts import Amounts, Measured, ask_about_units
from jsshybrid.io.planner.continuations import AMOUNTS, parted
from jsshybrid.io.planner.names import Names
from jsshybrid.io.planner.staff import ask_about_unused, ask_for_table
from jsshybrid.io.planner.steps import Steps
from jsshybrid.io.planner.timeline import Timeline
from jsshybrid.io.planner.work import Work
from jsshybrid.io.tables.alternatives import EITHER, known_parts, split
from jsshybrid.io.tables.grid import NOTHING
from jsshybrid.io.tables.labels import typed
from jsshybrid.io.tables.spellings import ask_about_slip, twins
from jsshybrid.io.tables.table import Table, filled_down
from jsshybrid.io.tables.times import Rational
from jsshybrid.io.tables.vocabulary import is_word
from jsshybrid.problem.stocks import Stock
from jsshybrid.problem.timescale import TimeScale

#: A bare comma comes last, as it may be a decimal one.
_LIST_MARKS = (r"[;\n]", r",\s|\+", ",")


class Materials(NamedTuple):
    """By material: the times and amounts that arrive, and the operations and amounts that take."""

    arrivals: dict[str, list[tuple[Rational, Rational]]]
    takes: dict[str, list[tuple[int, Rational]]]
    #: By operation, those that it takes by the piece.
    by_piece: dict[int, frozenset[str]]

    def whole(self, ticks: Callable[[Rational], int]) -> dict[str, Any]:
        """As an instance takes them."""
        stocks, takes = [], list[tuple[int, int, int]]()
        labels = typed(list(self.arrivals))
        for number, (name, arrivals) in enumerate(self.arrivals.items()):
            taken = self.takes.get(name, [])
            scale = TimeScale.fitting({Fraction(n) for _, n in (*arrivals, *taken)}).ticks_per_unit
            rows = [(ticks(time), int(amount * scale)) for time, amount in arrivals]
            stocks.append(Stock(rows, label=labels[number], scale=scale))
            takes += [(operation, number, int(amount * scale)) for operation, amount in taken]
        return {"stocks": stocks, "takes": takes}


def read_materials(
    stock: Table | None,
    work: Work,
    steps: Steps,
    quantities: Sequence[Rational | None],
    timeline: Timeline,
) -> Materials:
    table, found = work.table, Materials({}, {}, {})
    if stock is None:
        for role in list(filter(table.has, (*AMOUNTS, "material")))[:1]:
            ask_for_table(table, role, "materials")
        return found
    ask_about_unused(stock, [table], (*AMOUNTS, "material"))
    if not any(map(table.has, ("material", *AMOUNTS))):
        return found
    if "material" not in table.columns:
        answer = inquiry.answer("column material", "HEADER")
        raise table.fault(None, f"no column says which material a step takes; name it: {answer}")
    texts = filled_down(stock.labels("material", required=False))
    names = Names("material", texts)
    listed = [names.find(text) or text for text in texts]
    supplies = Measured.read(stock, "quantity")
    found.arrivals.update(_arrivals(stock, listed, supplies.values, timeline))
    amounts, wanted = _wanted(table, names)
    units: dict[str, list[tuple[Table, int, str]]] = {}
    for row, name in enumerate(listed):
        units.setdefault(name, []).append((stock, row, supplies.units[row]))
    for line, name in itertools.chain.from_iterable(wanted.values()):
        units[name].append((amounts.table, line, amounts.units[line]))
    for name, stated in units.items():
        ask_about_units(repr(name), stated)
    for operation, row in enumerate(steps.rows.tolist()):
        quantity = work.quantity(row, quantities[steps.jobs[operation]])
        for line, name in wanted.get(row, ()):
            found.takes.setdefault(name, []).append((operation, amounts.of(line, quantity) or 0))
            if not amounts.whole[line]:
                found.by_piece[operation] = found.by_piece.get(operation, frozenset()) | {name}
    for name, twin in twins(names.all):
        if (name in found.takes) != (twin in found.takes):
            ask_about_slip(stock, listed.index(name), f"the material {name!r}", twin)
    return found


def _arrivals(
    table: Table, names: list[str], amounts: list[Rational | None], timeline: Timeline
) -> dict[str, list[tuple[Rational, Rational]]]:
    arrivals: dict[str, list[tuple[Rational, Rational]]] = {}
    times = timeline.moments(table, "date")
    for row, (name, time, amount) in enumerate(zip(names, times, amounts, strict=True)):
        own = arrivals.setdefault(name, [])
        if not name or amount is None:
            table.ask(row, f"the {'quantity' if name else 'material'} is empty")
        elif time is not None or table.cells("date")[row] == "":  # The year 9999 is never.
            own.append((max(time or 0, 0), amount))
    return arrivals


def _wanted(table: Table, names: Names) -> tuple[Amounts, dict[int, list[tuple[int, str]]]]:
    """For each row of operations its materials, each with its place among the amounts."""
    lines, origins = parted(table, ("material", *AMOUNTS))
    texts = lines.labels("material", required=False)
    lists = {text: known_parts(text, names.__contains__) for text in set(texts)}
    sources, cells = list[int](), {role: list[object]() for role in ("material", *AMOUNTS)}
    for line, text in enumerate(texts):
        if text not in names and is_word(text, "nothing"):
            continue
        if text not in names and len(split(text, EITHER)) > 1:
            lines.ask(line, f"{text!r} leaves a choice of materials; name the one to plan with")
        sources += [line] * len(lists[text])
        cells["material"] += lists[text]
        for role in AMOUNTS:
            cells[role] += _one_for_each(lines, role, line, len(lists[text]))
    single = lines.take(sources).with_columns(cells)
    amounts, wanted = Amounts.read(single, *AMOUNTS), dict[int, list[tuple[int, str]]]()
    texts = single.labels("material", required=False)
    for place, found in enumerate(names.resolve(single, texts, are_lists=False)):
        stated = amounts.whole[place], amounts.each[place]
        if not texts[place] and any(stated):
            single.ask(place, "the row has an amount, but no material")
        elif texts[place] and stated == (None, None):
            advice = "give it under 'Material needed' or 'Material per piece'"
            single.ask(place, f"the amount of {texts[place]!r} is empty; {advice}")
        wanted.setdefault(origins[sources[place]], []).extend((place, name) for name in found)
    return amounts, wanted


def _one_for_each(table: Table, role: str, row: int, count: int) -> list[object]:
    cell = table.columns[role][row] if role in table.columns else ""
    if count == 1 or cell == "":
        return [cell] * count
    for marks in _LIST_MARKS:
        if len(parts := [part.strip() for part in re.split(marks, str(cell))]) == count:
            return ["" if part in NOTHING else part for part in parts]
    raise table.fault(row, f"the row lists {count} materials; give an amount for each, apart by ;")
