"""What is to be made: the table of orders, and what stands on an order's rows of operations."""

import graphlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.formats import PROGRESS_ROLES
from jsshybrid.io.planner import routings
from jsshybrid.io.planner.entries import Entries, Order
from jsshybrid.io.planner.names import Names
from jsshybrid.io.planner.routes import Route, read_routes
from jsshybrid.io.planner.statuses import closed_rows
from jsshybrid.io.planner.waits import READY
from jsshybrid.io.tables.durations import read_quantities
from jsshybrid.io.tables.headers import terms_in
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.routing import Rows, gather_rows
from jsshybrid.io.tables.spellings import ask_about_slip, skeleton
from jsshybrid.io.tables.steps import NO_PREDECESSOR
from jsshybrid.io.tables.table import Table

_Value = TypeVar("_Value")
_MAX_NAMED = 10


@dataclass(frozen=True)
class Book:
    """The orders that need a plan. `table` lists them, if there is such a table."""

    orders: list[Order]
    table: Table | None
    rows: Rows
    routes: dict[str, Route]
    products: set[str]
    #: The orders that each name stands for: itself, its lines, or none if it is closed.
    meant: dict[str, list[str]]

    @classmethod
    def read(
        cls,
        operations: Table,
        listed: Table | None,
        is_machine: Callable[[str], bool] | None,
        *,
        has_progress: bool = False,
    ) -> "Book":
        """With progress, the steps that are done stay, since their pieces and times still count."""
        entries = Entries.read(listed) if listed is not None else None
        if entries is None:
            operations = routings.with_products_settled(operations)
        operations, products = routings.by_routing(
            operations, entries.wholes if entries else None, entries.products if entries else []
        )
        orders, joins, closed = (
            entries.find_routings(operations, products) if entries else ([], {}, set[str]())
        )
        if closed:
            operations = operations.take(
                [r for r, job in enumerate(operations.labels("job")) if fold(job) not in closed]
            )
        if entries and entries.table.has("quantity"):
            operations = _without_lots_of_products(operations, products)
            operations = _with_quantities_settled(operations, entries.table, orders)
        if (
            entries
            and len(entries.table)
            and all(entries.is_closed)
            and (products or not len(operations))
        ):
            raise InputError("every order is finished or cancelled", entries.table.source)
        rows = gather_rows(routings.joined(operations, joins), is_machine)
        routings.ask_about_versions(rows)
        spelt = Names("routing", rows.jobs if entries else ())
        for order in orders:
            order.routing = spelt.find(order.routing) or order.routing
        products = {spelt.find(product) or product for product in products}
        orders += _unlisted(
            rows, orders, products, {spelt.find(p) for p in joins.values()}, entries
        )
        meant = entries.meanings() if entries else {}
        meant |= {order.name: [order.name] for order in orders if order.row is None}
        for order in orders if rows.table.has("line") else ():
            if order.row is None and "/" in order.name:
                meant.setdefault(order.name.rpartition("/")[0], []).append(order.name)
        routes = _open_routes(rows, meant, has_progress=has_progress)
        if rows.steps is None and any(route.all_rows for route in routes.values()):
            rows = rows._replace(steps=_positions(rows))  # Saved plans know the steps by these.
        whole = cls(orders, entries.table if entries else None, rows, routes, products, meant)
        if not any(routes[order.routing].rows for order in orders):
            inquiry.current().settle()
            cause = (
                "the table has a header but no orders"
                if listed is not None and not len(listed)
                else "every step is finished or cancelled"
            )
            raise InputError(cause, (rows.table if listed is None else listed).source)
        return whole._without_finished()

    def _without_finished(self) -> "Book":
        """But one that another waits for keeps its step `ready`, as its last wait may still run."""
        finished = {i for i, own in enumerate(self.orders) if not self.routes[own.routing].rows}
        if not finished:
            return self
        table, routes = self.rows.table, dict(self.routes)
        columns = {role: list(cells) for role, cells in table.columns.items()}
        steps = list(self.rows.steps or ())
        awaited = {earlier for earlier, later, _ in self._links() if later not in finished}
        for routing in {self.orders[index].routing for index in finished & awaited}:
            last = (routes[routing].all_rows or [])[-1]
            if str(table.cells("wait")[last]).strip("0."):
                routes[routing], steps[last] = Route([last]), READY
                for row in (last, *self.rows.alternatives.get(last, ())):
                    for role in routings.OF_THE_WORK:
                        columns.setdefault(role, [""] * len(table))[row] = ""
                    columns["duration"][row] = "0"
        kept = {
            role: cells for role, cells in columns.items() if role in table.columns or any(cells)
        }
        return replace(
            self,
            orders=[order for order in self.orders if routes[order.routing].rows],
            rows=self.rows._replace(table=table.with_columns(kept), steps=steps),
            routes=routes,
        )

    def has(self, role: str) -> bool:
        return self.rows.table.has(role) or (self.table is not None and self.table.has(role))

    def stated(
        self, role: str, read: Callable[[Table, str], Sequence[_Value | None]]
    ) -> list[list[_Value]]:
        """Each order's different values: first that in the table of orders, then its routing's.

        A product's value only fills a blank.
        """
        on_rows: dict[str, dict[_Value, None]] = {}
        if self.rows.table.has(role):
            for job, value in zip(self.rows.job_of_row, read(self.rows.table, role), strict=True):
                if value is not None and value != "":
                    on_rows.setdefault(job, {})[value] = None
        own = read(self.table, role) if self.table is not None and self.table.has(role) else None
        found = []
        for order in self.orders:
            value = None if own is None or order.row is None else own[order.row]
            values = [] if value is None or value == "" else [value]
            if not (values and order.routing in self.products):
                values += [other for other in on_rows.get(order.routing, ()) if other != value]
            found.append(values)
        return found

    def firsts(
        self, role: str, read: Callable[[Table, str], Sequence[_Value | None]]
    ) -> list[_Value | None]:
        if not self.has(role):
            return [None] * len(self.orders)
        return [values[0] if values else None for values in self.stated(role, read)]

    def products_made(self) -> list[str | None]:
        stated = self.firsts("product", lambda table, role: table.labels(role, required=False))
        is_catalogue = self.table is None and routings.is_by_product(self.rows.table)
        return [
            product or (order.routing if is_catalogue or order.routing in self.products else None)
            for order, product in zip(self.orders, stated, strict=True)
        ]

    def place(self, order: Order) -> tuple[Table, int]:
        """Where the order is stated."""
        if self.table is None or order.row is None:
            return self.rows.table, self.rows.jobs[order.routing][0]
        return self.table, order.row

    def links(self) -> list[tuple[int, int, list[int]]]:
        """Each order that is waited for, the one that waits, and the positions that wait in it."""
        has_links = any(map(self.has, ("after", "after orders", "parent")))
        links = list(self._links()) if has_links else []
        graph = graphlib.TopologicalSorter[int]()
        for earlier, later, _ in links:
            graph.add(later, earlier)
        try:
            graph.prepare()
        except graphlib.CycleError as error:
            circle = [self.orders[index] for index in error.args[1]]
            table, row = self.place(circle[0])
            table.ask(
                row, f"orders wait in a circle: {' -> '.join(order.name for order in circle)}"
            )
        return links

    def _links(self) -> Iterator[tuple[int, int, list[int]]]:
        names = Names("order", self.meant)
        number = {order.name: index for index, order in enumerate(self.orders)}

        def numbers(named: Sequence[str]) -> list[int]:
            return [number[own] for name in named for own in self.meant[name] if own in number]

        def lists(table: Table, role: str) -> list[tuple[str, ...]]:
            if role == "after" and table is self.rows.table:
                return [()] * len(table)  # The routes have those.
            cells = table.labels(role, required=False)
            cells = ["" if fold(c) == NO_PREDECESSOR and c not in names else c for c in cells]
            return [tuple(own) for own in names.resolve(table, cells)]

        def named_under(role: str) -> list[list[int]]:
            found = self.stated(
                role, lambda table, role: [own or None for own in lists(table, role)]
            )
            return [numbers([name for own in values for name in own]) for values in found]

        firsts = [self.routes[order.routing].firsts for order in self.orders]
        for role in ("after", "after orders"):
            for later, earlier in enumerate(named_under(role)):
                yield from ((own, later, firsts[later]) for own in earlier)
        for part, parents in enumerate(named_under("parent")):
            yield from ((part, later, firsts[later]) for later in parents if later != part)
        for later, order in enumerate(self.orders):
            route = self.routes[order.routing]
            for name in route.awaited:
                yield from ((own, later, route.waiting_for(name)) for own in numbers([name]))


def _without_lots_of_products(operations: Table, products: set[str]) -> Table:
    """A quantity on a product's rows must not overrule the order's own."""
    if not operations.has("quantity"):
        return operations
    cells, jobs, header = (
        operations.columns["quantity"],
        operations.labels("job"),
        operations.headers["quantity"],
    )
    others = [
        row
        for row, job in enumerate(jobs)
        if job in products and str(cells[row]) not in ("", "1", "1.0")
    ]
    if others and any(map(operations.has, ("piece", "rate", "batch"))):
        base, ignore = inquiry.answer("column base", header), inquiry.answer("ignore", header)
        cause = f"a product has a {header!r} of its own beside those of its orders"
        operations.ask(
            others[0], f"{cause}; if its times are for that many pieces: {base}; if not: {ignore}"
        )
    return operations.with_columns(
        {
            "quantity": [
                "" if job in products else cell for job, cell in zip(jobs, cells, strict=True)
            ]
        }
    )


def _with_quantities_settled(operations: Table, listed: Table, orders: list[Order]) -> Table:
    """A step may make more or fewer pieces than its order, but one of the two may also be stale."""
    header = operations.headers.get("quantity", "")
    if not operations.has("quantity") or terms_in(header) & {"operation", "step", "own quantity"}:
        return operations
    stated, own = read_quantities(listed, "quantity"), read_quantities(operations, "quantity")
    of_orders = {fold(o.routing): stated[o.row] for o in orders if o.row is not None}
    wanted = [of_orders.get(fold(job)) for job in operations.labels("job")]
    rows = [
        row
        for row, pair in enumerate(zip(own, wanted, strict=True))
        if len({*pair}) == 2 and None not in pair
    ]
    doubt = f"the {header!r} is not the quantity in the table of orders"
    if not rows or operations.choose(rows[0], "quantities", doubt) == "of the step":
        return operations
    cells = zip(operations.columns["quantity"], wanted, strict=True)
    return operations.with_columns({"quantity": [c if n is None else "" for c, n in cells]})


def _positions(rows: Rows) -> list[str]:
    steps = [""] * len(rows.table)
    for own in rows.jobs.values():
        for position, row in enumerate(own):
            steps[row] = str(position)
    return steps


def _unlisted(
    rows: Rows,
    listed: list[Order],
    products: set[str],
    joined: set[str | None],
    entries: Entries | None,
) -> list[Order]:
    """The routings that are orders, though no table of orders has them."""
    if entries is None:
        routings.ask_about_twin_jobs(rows)
        return [Order(job, job) for job in rows.jobs]
    used = {order.routing for order in listed} | {name for name in joined if name}
    idle = [job for job in rows.jobs if job not in used]
    routings.ask_about_slips(idle, used, rows)
    names = [job for job in idle if job not in products and not inquiry.is_ignored(job)]
    spelt = {skeleton(name): name for name in entries.wholes} if names else {}
    for name in names:
        if twin := spelt.get(skeleton(name)):
            ask_about_slip(rows.table, rows.jobs[name][0], f"the order {name!r}", twin)
    # Products that nobody has ordered are usual, where the orders name their products.
    if (named := names if any(entries.products) else idle) and listed:
        shown = ", ".join(map(repr, named[:_MAX_NAMED])) + ", ..." * (len(named) > _MAX_NAMED)
        fate = "planned all the same" if names else "left out"
        rows.table.notice(None, f"the table of orders lacks {shown}: {fate}")
    return [Order(name, name) for name in names]


def _open_routes(
    rows: Rows, meant: dict[str, list[str]], *, has_progress: bool
) -> dict[str, Route]:
    """Without the steps that are done. A status on a first row alone is that of all its steps."""
    routes = read_routes(rows, Names("order", meant if rows.table.has("after") else ()))
    if not rows.table.has("status"):
        return routes
    cells = rows.table.columns["status"]
    has_later = any(cells[row] != "" for own in rows.jobs.values() for row in own[1:])
    is_of_order = not has_later and "job" in terms_in(rows.table.headers["status"])
    is_of_steps = has_later or any(map(rows.table.has, PROGRESS_ROLES))
    is_of_steps &= "job" not in terms_in(rows.table.headers["status"])
    is_closed = closed_rows(rows.table, is_progress=has_progress and is_of_steps)
    for job, own in rows.jobs.items():
        closed = {row for row in own if is_closed[row]}
        if closed and not has_later and len(own) > 1 and not is_of_order:
            doubt = (
                "only first rows have a status, "
                f"so {cells[own[0]]!r} may be that of the step or of the order"
            )
            is_of_order = rows.table.choose(own[0], "statuses", doubt) == "of the order"
        if closed:
            routes[job] = routes[job].without(own if is_of_order else closed)
    return routes
