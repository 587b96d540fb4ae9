"""What is to be made: the table of orders, and what stands on an order's rows of operations."""

import graphlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.planner import routings
from jsshybrid.io.planner.names import Names
from jsshybrid.io.planner.routes import Route, read_routes
from jsshybrid.io.planner.statuses import closed_rows
from jsshybrid.io.tables.headers import terms_in
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.routing import Rows, gather_rows
from jsshybrid.io.tables.steps import NO_PREDECESSOR
from jsshybrid.io.tables.table import Table, filled_down

_Value = TypeVar("_Value")
_MAX_NAMED = 10
#: What a line that leaves it blank takes from the other lines of its order.
_OF_THE_WHOLE_ORDER = ("release", "due", "weight", "priority")


@dataclass(slots=True)
class Order:
    name: str
    #: The order or product in the table of operations.
    routing: str
    #: In the table of orders, if it stands there.
    row: int | None = None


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
        cls, operations: Table, listed: Table | None, is_machine: Callable[[str], bool] | None
    ) -> "Book":
        entries = _Entries.read(listed) if listed is not None else None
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
        if (
            entries
            and len(entries.table)
            and all(entries.is_closed)
            and (products or not len(operations))
        ):
            raise InputError("every order is finished or cancelled", entries.table.source)
        rows = gather_rows(routings.joined(operations, joins), is_machine)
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
        routes = _open_routes(rows, meant)
        if not (orders := [order for order in orders if routes[order.routing].rows]):
            inquiry.current().settle()
            cause = (
                "the table has a header but no orders"
                if listed is not None and not len(listed)
                else "every step is finished or cancelled"
            )
            raise InputError(cause, (rows.table if listed is None else listed).source)
        return cls(orders, entries.table if entries else None, rows, routes, products, meant)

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


@dataclass(frozen=True)
class _Entries:
    """The rows of the table of orders. `wholes` has their names without a line."""

    table: Table
    names: list[str]
    wholes: list[str]
    products: list[str]
    is_closed: list[bool]

    @classmethod
    def read(cls, table: Table) -> "_Entries":
        role = "order" if "order" in table.columns else "product"  # Then each product is one order.
        if table.has("line"):
            table = table.with_columns({role: filled_down(table.columns[role])})
        names = wholes = table.labels(role)
        if table.has("line"):
            names = list(map(routings.with_line, wholes, table.labels("line", required=False)))
            table = _with_values_shared(table, wholes)
        first_row: dict[str, int] = {}
        is_closed = closed_rows(table)
        for row, name in enumerate(names):
            if not is_closed[row] and (twin := first_row.setdefault(fold(name), row)) != row:
                advice = "; if these are its lines, number them in a column 'Line'" * (
                    not table.has("line")
                )
                table.ask(row, f"the order {name!r} is on {table.where(twin)} too{advice}")
        return cls(table, names, wholes, table.labels("product", required=False), is_closed)

    def meanings(self) -> dict[str, list[str]]:
        meant: dict[str, list[str]] = {}
        for name, whole in zip(self.names, self.wholes, strict=True):
            meant[name] = [name]
            if whole != name:
                meant.setdefault(whole, []).append(name)
        return meant

    def find_routings(
        self, operations: Table, products: set[str]
    ) -> tuple[list[Order], dict[str, str], set[str]]:
        """The open orders, the product of each that has own rows too, and the closed routings."""
        jobs = dict.fromkeys(operations.labels("job"))
        own = Names(
            "order", (job for job in jobs if job not in products), lack="no operations for the"
        )
        made = Names("product", (job for job in jobs if job in products))
        orders, joins, closed, unknown = (
            [],
            dict[str, str](),
            set(),
            dict[tuple[Names, str], list[int]](),
        )
        for row, (name, whole, product) in enumerate(
            zip(self.names, self.wholes, self.products, strict=True)
        ):
            routing, common = own.find(name) or own.find(whole), made.find(product or whole)
            if self.is_closed[row]:
                closed |= {fold(routing)} if routing else set()
            elif found := routing or common:
                orders.append(Order(name, found, row))
                if routing and common and joins.setdefault(routing, common) != common:
                    self.table.ask(
                        row,
                        f"the order {whole!r} has rows of operations that name none of its lines",
                    )
            else:
                unknown.setdefault(
                    (made, product or whole) if made.all else (own, name), []
                ).append(row)
        for (names, text), rows in unknown.items():
            names.ask_about(self.table, rows, text)
        return orders, joins, closed - {fold(order.routing) for order in orders}


def _with_values_shared(table: Table, wholes: list[str]) -> Table:
    columns = {}
    for role in filter(table.has, _OF_THE_WHOLE_ORDER):
        stated: dict[str, set[object]] = {}
        for whole, cell in zip(wholes, table.columns[role], strict=True):
            stated.setdefault(whole, set()).update([cell] * (cell != ""))
        columns[role] = [
            next(iter(stated[whole])) if len(stated[whole]) == 1 else cell
            for whole, cell in zip(wholes, table.columns[role], strict=True)
        ]
    return table.with_columns(columns)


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


def _unlisted(
    rows: Rows,
    listed: list[Order],
    products: set[str],
    joined: set[str | None],
    entries: _Entries | None,
) -> list[Order]:
    """The routings that are orders, though no table of orders has them."""
    if entries is None:
        routings.ask_about_twin_jobs(rows)
        return [Order(job, job) for job in rows.jobs]
    used = {order.routing for order in listed} | {name for name in joined if name}
    idle = [job for job in rows.jobs if job not in used]
    routings.ask_about_slips(idle, used, rows)
    names = [job for job in idle if job not in products and not inquiry.is_ignored(job)]
    # Products that nobody has ordered are usual, where the orders name their products.
    if (named := names if any(entries.products) else idle) and listed:
        shown = ", ".join(map(repr, named[:_MAX_NAMED])) + ", ..." * (len(named) > _MAX_NAMED)
        fate = "planned all the same" if names else "left out"
        rows.table.notice(None, f"the table of orders lacks {shown}: {fate}")
    return [Order(name, name) for name in names]


def _open_routes(rows: Rows, meant: dict[str, list[str]]) -> dict[str, Route]:
    """Without the steps that are done. A status on a first row alone is that of all its steps."""
    routes = read_routes(rows, Names("order", meant if rows.table.has("after") else ()))
    if not rows.table.has("status"):
        return routes
    is_closed, cells = closed_rows(rows.table), rows.table.columns["status"]
    has_later = any(cells[row] != "" for own in rows.jobs.values() for row in own[1:])
    is_of_order = not has_later and "job" in terms_in(rows.table.headers["status"])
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
