"""What is to be made: the table of orders, and what stands on an order's rows of operations."""

import graphlib
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from jsshybrid.io.planner.names import Faults, Names
from jsshybrid.io.planner.routings import Route
from jsshybrid.io.planner.timeline import Timeline
from jsshybrid.io.tables.durations import read_column
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.routing import Rows
from jsshybrid.io.tables.steps import NO_PREDECESSOR
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.io.tables.vocabulary import planner_claim

logger = logging.getLogger(__name__)

_Value = TypeVar("_Value")
_MAX_NAMED = 10


@dataclass(kw_only=True)
class Order:
    name: str
    #: The order or product in the table of operations.
    routing: str
    #: Where it is stated.
    table: Table
    row: int
    product: str | None = None
    quantity: Rational | None = None
    release: Rational | None = None
    due: Rational | None = None
    weight: Rational | None = None
    after: list[str] = field(default_factory=list)


def order_role(orders: Table) -> str:
    """Without a column of orders, each product is one."""
    return "order" if "order" in orders.columns else "product"


def by_routing(operations: Table, orders: Table | None) -> tuple[Table, Names]:
    """The table with each row's routing as its job, and which of those are products.

    With a column for each, some rows may be an order's own, and the others a product's.
    """
    jobs = operations.labels("job", required=False)
    if orders is None:
        return operations, Names("product", ())
    if not operations.has("product"):
        is_product = planner_claim(operations.headers["job"], ("product",))
        return operations, Names("product", jobs if is_product else ())
    own, products = Names("order", jobs), operations.labels("product", required=False)
    if all(name in own for name in orders.labels(order_role(orders))):
        return operations, Names("product", ())
    pairs = list(zip(jobs, products, strict=True))
    routings: list[object] = [job or product for job, product in pairs]
    columns = {**operations.columns, "job": routings}
    return replace(operations, columns=columns), Names("product", (p for j, p in pairs if not j))


def listed_orders(
    table: Table, rows: Rows, products: Names, names: Names, timeline: Timeline, faults: Faults
) -> list[Order]:
    """An order has its own routing if there is one, and otherwise its product's."""
    own = Names("order", (job for job in rows.jobs if job not in products))
    any_routing = Names("product" if products.all or table.has("product") else "order", rows.jobs)
    values = _values(table, timeline) | {"release": timeline.moments(table, "release")}
    afters, made = (table.labels(role, required=False) for role in ("after", "product"))
    orders: dict[str, Order] = {}
    for row, name in enumerate(table.labels(order_role(table))):
        is_by_order = not products.all and made[row] not in any_routing
        wanted = name if name in own or is_by_order or not made[row] else made[row]
        known = own if is_by_order and own.all else any_routing
        if known is own and wanted not in own:
            faults.add(table, row, _without_operations(name, made[row], own))
            continue
        routing = faults.resolve(table, row, wanted, known)
        if (twin := orders.get(fold(name))) is not None:
            faults.add(table, row, f"the order {name!r} is on {table.where(twin.row)} too")
        elif routing is not None:
            after = _awaited(table, row, afters[row], names, faults)
            order = Order(name=name, routing=routing, table=table, row=row, after=after)
            given: dict[str, Any] = {role: column[row] for role, column in values.items()}
            orders[fold(name)] = replace(order, product=made[row] or None, **given)
    return list(orders.values())


def _without_operations(name: str, product: str, routings: Names) -> str:
    nor = f", nor has its product {product!r}" if product else ""
    nearest = routings.nearest(product if product and name[:2] != routings.all[0][:2] else name)
    return f"the order {name!r} has no operations{nor}; the nearest there is {nearest!r}"


def unlisted_orders(listed: Sequence[Order], rows: Rows, products: Names) -> list[Order]:
    """The routings that are orders, though no table of orders has them."""
    used = {order.routing for order in listed}
    is_by_product = any(fold(order.routing) != fold(order.name) for order in listed)
    if is_by_product and not products.all:
        return []
    names = [job for job in rows.jobs if job not in used and job not in products]
    if names and listed:
        shown = ", ".join(map(repr, names[:_MAX_NAMED])) + ", ..." * (len(names) > _MAX_NAMED)
        message = "%s: the table of orders lacks %s, planned here with no dates of their own"
        logger.warning(message, rows.table.source, shown)
    return [Order(name=n, routing=n, table=rows.table, row=rows.jobs[n][0]) for n in names]


def complete(
    orders: Sequence[Order],
    rows: Rows,
    routes: Mapping[str, Route],
    names: Names,
    timeline: Timeline,
    faults: Faults,
) -> None:
    """Fill in what the table of orders leaves blank from the rows of each routing."""
    table = rows.table
    values = _values(table, timeline)
    made, afters = (table.labels(role, required=False) for role in ("product", "after orders"))
    common: dict[str, Order] = {}
    for routing, route in routes.items():
        own = sorted(route.rows)
        dues, weights, quantities = (_stated(values[r], own) for r in ("due", "weight", "quantity"))
        if len(dues) > 1:
            table.notice(own[0], f"{routing!r} has several due dates; the latest is the order's")
        if len(weights) > 1:
            faults.add(table, own[0], f"the rows of {routing!r} have different weights")
        after = [name for row in own for name in _awaited(table, row, afters[row], names, faults)]
        common[routing] = Order(
            name=routing,
            routing=routing,
            table=table,
            row=own[0],
            product=next(filter(None, (made[row] for row in own)), None),
            quantity=next(iter(quantities), None),
            due=max(dues, default=None),
            weight=next(iter(weights), None),
            after=[*after, *(name for _, name in route.awaited)],
        )
    for order in orders:
        for role in ("product", "quantity", "due", "weight"):
            if getattr(order, role) is None:
                setattr(order, role, getattr(common[order.routing], role))
        order.after = list(dict.fromkeys([*order.after, *common[order.routing].after]))
    _check_no_circle(orders, faults)


def step_releases(rows: Rows, routes: Mapping[str, Route], timeline: Timeline) -> list[Rational]:
    """Each row's release. If no routing has one but on its first row, it holds for all its rows."""
    given = timeline.moments(rows.table, "release")
    releases = [max(time or 0, 0) for time in given]
    spread = list(releases)
    for route in routes.values():
        stated = [row for row in route.rows if given[row] is not None]
        if len(stated) == 1 and stated[0] in (route.rows[0], min(route.rows)):
            for row in route.rows:
                spread[row] = releases[stated[0]]
        elif len({given[row] for row in route.rows}) > 1:
            return releases
    return spread


def _values(table: Table, timeline: Timeline) -> dict[str, list[Rational | None]]:
    if table.has("weight") and planner_claim(header := table.headers["weight"], ("priority",)):
        logger.warning("%s: %r is the weight, so a higher number counts more", table.source, header)
    counts = {role: read_column(table, role) for role in ("quantity", "weight")}
    return counts | {"due": timeline.moments(table, "due")}


def _stated(column: Sequence[_Value | None], rows: Sequence[int]) -> list[_Value]:
    return list(dict.fromkeys(value for row in rows if (value := column[row]) is not None))


def _awaited(table: Table, row: int, cell: str, names: Names, faults: Faults) -> list[str]:
    is_none = not cell or (fold(cell) == NO_PREDECESSOR and cell not in names)
    return [] if is_none else faults.resolve_list(table, row, cell, names)


def _check_no_circle(orders: Sequence[Order], faults: Faults) -> None:
    try:
        graphlib.TopologicalSorter({order.name: order.after for order in orders}).prepare()
    except graphlib.CycleError as error:
        circle = error.args[1]
        order = next(order for order in orders if order.name == circle[0])
        faults.add(order.table, order.row, f"orders wait in a circle: {' -> '.join(circle)}")
