"""What is to be made: the table of orders, and what stands on an order's rows of operations."""

import graphlib
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from jsshybrid.io.planner.misspelt import notice_misspelt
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
    if planner_claim(operations.headers["job"], ("product",)):
        return operations, Names("product", jobs)
    own, names = Names("order", jobs), orders.labels(order_role(orders))
    if all(name in own for name in names):
        return operations, Names("product", ())
    if not operations.has("product"):
        has_products = any(product in own for product in orders.labels("product", required=False))
        listed = Names("order", names)
        return operations, Names(
            "product", (j for j in own.all if has_products and j not in listed)
        )
    routings: list[object] = []
    products, above = [], ""
    for job, product in zip(jobs, operations.labels("product", required=False), strict=True):
        goes_on = not job and routings and product in ("", above)
        routings.append(routings[-1] if goes_on else job or product)
        products += [product] * (not job and not goes_on)
        above = above if goes_on else product
    columns = {**operations.columns, "job": routings}
    return replace(operations, columns=columns), Names("product", products)


def listed_orders(
    table: Table, rows: Rows, products: Names, timeline: Timeline, faults: Faults
) -> list[Order]:
    """An order has its own routing if there is one, and otherwise its product's."""
    own = Names("order", (j for j in rows.jobs if j not in products), lack="no operations for the")
    made = Names("product", (job for job in rows.jobs if job in products))
    values = _values(table, timeline) | {"release": timeline.moments(table, "release")}
    orders: dict[str, Order] = {}
    cells = zip(
        table.labels(order_role(table)), table.labels("product", required=False), strict=True
    )
    for row, (name, product) in enumerate(cells):
        if (twin := orders.get(fold(name))) is not None:
            faults.add(table, row, f"the order {name!r} is on {table.where(twin.row)} too")
            continue
        wanted, known = (name, own) if name in own or not made.all else (product or name, made)
        if routing := faults.resolve(table, row, wanted, known):
            given: dict[str, Any] = {role: column[row] for role, column in values.items()}
            orders[fold(name)] = Order(
                name=name, routing=routing, table=table, row=row, product=product or None, **given
            )
    return list(orders.values())


def unlisted_orders(listed: Sequence[Order], rows: Rows, products: Names) -> list[Order]:
    """The routings that are orders, though no table of orders has them."""
    used = {order.routing for order in listed}
    idle = [job for job in rows.jobs if job not in used]
    names = [job for job in idle if job not in products]
    # Products that nobody has ordered are usual, where the orders name their products.
    has_catalogue = any(order.product for order in listed)
    named = names if has_catalogue else idle
    if named and listed:
        shown = ", ".join(map(repr, named[:_MAX_NAMED])) + ", ..." * (len(named) > _MAX_NAMED)
        fate = "planned all the same" if names else "left out"
        logger.warning("%s: the table of orders lacks %s: %s", rows.table.source, shown, fate)
    if has_catalogue:
        notice_misspelt([job for job in idle if job in products], used, rows)
    return [Order(name=n, routing=n, table=rows.table, row=rows.jobs[n][0]) for n in names]


def awaited_orders(table: Table, role: str, names: Names, faults: Faults) -> list[list[str]]:
    """The orders that each row lists."""
    return [
        []
        if not cell or (fold(cell) == NO_PREDECESSOR and cell not in names)
        else faults.resolve_list(table, row, cell, names)
        for row, cell in enumerate(table.labels(role, required=False))
    ]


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
    made = table.labels("product", required=False)
    afters = awaited_orders(table, "after orders", names, faults)
    common: dict[str, Order] = {}
    for routing, route in routes.items():
        own = sorted(route.rows)
        dues, weights, quantities = (_stated(values[r], own) for r in ("due", "weight", "quantity"))
        if len(dues) > 1:
            table.notice(own[0], f"{routing!r} has several due dates; the latest is the order's")
        if len(weights) > 1:
            faults.add(table, own[0], f"the rows of {routing!r} have different weights")
        common[routing] = Order(
            name=routing,
            routing=routing,
            table=table,
            row=own[0],
            product=next(filter(None, (made[row] for row in own)), None),
            quantity=next(iter(quantities), None),
            due=max(dues, default=None),
            weight=next(iter(weights), None),
            after=[name for row in own for name in afters[row]],
        )
    for order in orders:
        for role in ("product", "quantity", "due", "weight"):
            if getattr(order, role) is None:
                setattr(order, role, getattr(common[order.routing], role))
        order.after = list(dict.fromkeys([*order.after, *common[order.routing].after]))
    _check_no_circle(orders, routes, faults)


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


def _check_no_circle(orders: Sequence[Order], routes: Mapping[str, Route], faults: Faults) -> None:
    awaited = {order.name: [*order.after, *routes[order.routing].awaited] for order in orders}
    try:
        graphlib.TopologicalSorter(awaited).prepare()
    except graphlib.CycleError as error:
        circle = error.args[1]
        order = next(order for order in orders if order.name == circle[0])
        faults.add(order.table, order.row, f"orders wait in a circle: {' -> '.join(circle)}")
