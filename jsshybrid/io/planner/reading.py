"""A planner's tables as an instance."""

import logging
from dataclasses import replace

from jsshybrid.errors import InputError
from jsshybrid.features import MAKESPAN, TARDINESS
from jsshybrid.instance import Instance
from jsshybrid.io.options import Options
from jsshybrid.io.planner import orders as order_book
from jsshybrid.io.planner import routings
from jsshybrid.io.planner.assembly import Reading, assemble
from jsshybrid.io.planner.calendars import read_calendars
from jsshybrid.io.planner.changeovers import read_changeovers
from jsshybrid.io.planner.columns import OPERATIONS
from jsshybrid.io.planner.machines import Park
from jsshybrid.io.planner.names import Faults, Names
from jsshybrid.io.planner.sources import Tables
from jsshybrid.io.planner.timeline import Timeline, with_bare_dates
from jsshybrid.io.tables.durations import Work, explain_work
from jsshybrid.io.tables.grid import NOTHING
from jsshybrid.io.tables.routing import (
    Rows,
    build_instance,
    gather_rows,
    one_spelling,
    show_reading,
)
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.io.tables.vocabulary import claim, planner_claim

logger = logging.getLogger(__name__)

_NAMING = ("job", "order", "operation")


def read_single_table(table: Table, name: str, options: Options) -> Instance:
    if table.is_plant:
        return read_plant({OPERATIONS: table}, name, table.source, options, is_alone=True)
    return options.applied_to(build_instance(table, name), table.source)


def read_plant(
    tables: Tables, name: str, source: str, options: Options, *, is_alone: bool = False
) -> Instance:
    """`is_alone` is for a routing table that is no part of a workbook or folder of tables."""
    tables = {kind: with_bare_dates(kind, _blanked(table)) for kind, table in tables.items()}
    if not is_alone:
        for table in tables.values():
            for notice in table.unused:
                logger.warning("%s: %s", table.source, notice)
    with Faults(source) as faults:
        reading = _read(tables, source, options, faults, is_alone=is_alone)
    has_dues = any(order.due is not None for order in reading.orders)
    instance = assemble(reading, name, options.objective or (TARDINESS if has_dues else MAKESPAN))
    if is_alone:
        explain_work(reading.rows.table, list(reading.work.texts))
        show_reading(reading.rows.table, instance)
    return instance


def _blanked(table: Table) -> Table:
    """People put a dash where there is nothing."""
    columns = {
        role: cells if role in _NAMING else ["" if c in NOTHING else c for c in cells]
        for role, cells in table.columns.items()
    }
    return replace(table, columns=columns)


def _read(
    tables: Tables, source: str, options: Options, faults: Faults, *, is_alone: bool
) -> Reading:
    listed, machines = tables.get("orders"), tables.get("machines")
    park = Park.read(machines, faults) if machines is not None and len(machines) else None
    operations, products = order_book.by_routing(tables[OPERATIONS], listed)
    rows = gather_rows(operations, park.names.__contains__ if park else None)
    table = rows.table
    park = park or Park.of(list(map(str, rows.machine_labels)))
    choices = routings.read_choices(rows, park, faults)

    # A quantity on a product's rows must not overrule the order's own.
    left_out = ["release", *["quantity"] * bool(products.all)]
    work = Work.read(table.without(*left_out), rows.job_of_row, in_setup_unit=not is_alone)
    work = replace(work, table=table)
    timeline = Timeline.of(tables, work.unit, source, options)
    orders, routes = _orders(listed, rows, products, timeline, faults, is_alone=is_alone)
    if not is_alone:
        _tell_about_lots(work, listed, products)
    families = one_spelling(table, "family", table.labels("family", required=False))
    changeovers = []
    if changes := tables.get("changeovers"):
        changeovers = read_changeovers(changes, park, Names("family", families), timeline, faults)
    return Reading(
        timeline=timeline,
        rows=rows,
        work=work,
        routes=routes,
        choices=choices,
        releases=order_book.step_releases(rows, routes, timeline),
        waits=timeline.spans(table, "wait"),
        fixed=_fixed_starts(table, timeline, faults),
        families=families,
        shares=routings.read_send_ahead(table, faults),
        unbroken=routings.read_unbroken(table, faults),
        orders=orders,
        machines=park.machines.all,
        calendars=read_calendars(tables, park, timeline, faults),
        changeovers=changeovers,
    )


def _orders(
    listed: Table | None,
    rows: Rows,
    products: Names,
    timeline: Timeline,
    faults: Faults,
    *,
    is_alone: bool,
) -> tuple[list[order_book.Order], dict[str, routings.Route]]:
    orders = order_book.listed_orders(listed, rows, products, timeline, faults) if listed else []
    unlisted = order_book.unlisted_orders(orders, rows, products)
    if listed is not None and not len(listed) and not unlisted:
        raise InputError("the table has a header but no orders", listed.source)
    # An order whose own row is faulty can still be waited for.
    stated = listed.labels(order_book.order_role(listed)) if listed else []
    names = Names("order", [*stated, *(order.name for order in unlisted)])
    awaited = order_book.awaited_orders(listed, "after", names, faults) if listed else []
    for order in orders:
        order.after = awaited[order.row]
    orders += unlisted
    routes = routings.read_routes(rows, names, faults, is_alone=is_alone)
    order_book.complete(orders, rows, routes, names, timeline, faults)
    return orders, routes


def _tell_about_lots(work: Work, orders: Table | None, products: Names) -> None:
    """Where the tables look as if a time should be multiplied by a quantity, and it is not."""
    table, cause = work.table, ""
    if orders is None and planner_claim(table.headers["job"], ("product",)):
        logger.warning("%s: there is no table of orders, so each product is one", table.source)
    if work.texts.keys().isdisjoint(("piece", "rate")):
        header = table.headers["duration"]
        if (named := claim(header)) and named.role == "piece":
            cause = "there is no quantity, so each order is one piece"
        elif products.all and orders and orders.has("quantity"):
            cause = f"{header!r} is for a whole order; 'Time per piece' would be for one piece"
    if cause:
        logger.warning("%s: %s", table.source, cause)


def _fixed_starts(table: Table, timeline: Timeline, faults: Faults) -> list[Rational | None]:
    starts = timeline.moments(table, "fixed start")
    for row in (row for row, start in enumerate(starts) if start is not None and start < 0):
        faults.add(table, row, "the fixed start lies before time 0; give an earlier --begin")
    return starts
