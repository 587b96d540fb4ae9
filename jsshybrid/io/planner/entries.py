"""The rows of the table of orders: their names and lines, and the routing of each."""

from dataclasses import dataclass

from jsshybrid.io.planner import routings
from jsshybrid.io.planner.names import Names
from jsshybrid.io.planner.statuses import closed_rows
from jsshybrid.io.tables.durations import read_quantities
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.table import Table, filled_down

#: What a line that leaves it blank takes from the other lines of its order.
_OF_THE_WHOLE_ORDER = ("release", "due", "hard deadline", "weight", "priority", "earliness")


@dataclass(slots=True)
class Order:
    name: str
    #: The order or product in the table of operations.
    routing: str
    #: In the table of orders, if it stands there.
    row: int | None = None


@dataclass(frozen=True)
class Entries:
    """The rows of the table of orders. `wholes` has their names without a line."""

    table: Table
    names: list[str]
    wholes: list[str]
    products: list[str]
    is_closed: list[bool]

    @classmethod
    def read(cls, table: Table) -> "Entries":
        role = "order" if "order" in table.columns else "product"  # Then each product is one order.
        if table.has("line"):
            table = table.with_columns({role: filled_down(table.columns[role])})
        names = wholes = table.labels(role)
        if table.has("line"):
            names = list(map(routings.with_line, wholes, table.labels("line", required=False)))
            table = _with_values_shared(table, wholes)
        first_row: dict[str, int] = {}
        is_closed = closed_rows(table)
        for row, quantity in enumerate(read_quantities(table, "quantity")):
            if quantity == 0 and not is_closed[row]:
                doubt = f"the quantity of {names[row]!r} is 0, so there may be nothing to make"
                is_closed[row] = table.choose(row, "quantity 0", doubt) == "skip"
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
