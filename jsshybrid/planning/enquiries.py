"""A plant with one more order. Its tables are read again, so that every rule holds for it too."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from jsshybrid.errors import InputError, ManyInputErrors
from jsshybrid.io.formats import PROGRESS_ROLES
from jsshybrid.io.options import Options
from jsshybrid.io.planner import routings
from jsshybrid.io.planner.assembly import Reading
from jsshybrid.io.planner.kinds import OPERATIONS
from jsshybrid.io.planner.names import Names
from jsshybrid.io.planner.orders import Book
from jsshybrid.io.planner.originals import Originals
from jsshybrid.io.planner.reading import read_plant
from jsshybrid.io.tables.alternatives import known_parts
from jsshybrid.io.tables.durations import read_quantities
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.table import NOTE, Table, filled_down
from jsshybrid.io.tables.times import Rational
from jsshybrid.notices import keeping
from jsshybrid.planning.edits import edited
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import counted
from jsshybrid.problem.progress import plain_number

#: What a copy of an order's steps leaves behind.
_OF_THAT_ORDER = (
    *("line", "status", "release", "material date", "due", "hard deadline", "fixed start"),
    *("weight", "priority", "earliness", "after orders", "parent", *PROGRESS_ROLES),
)
#: These are for an order as a whole, so they say nothing about another quantity.
_OF_ALL_PIECES = ("duration", "material needed", "load size")


class Enquiry(NamedTuple):
    order: str
    #: Or the name of an order that the new one is like.
    product: str
    quantity: Rational | None = None
    family: str | None = None
    #: The orders that must be complete first.
    after: Sequence[str] = ()
    #: Whether the user has said when its parts are there.
    has_release: bool = False


def with_order(instance: Instance, enquiry: Enquiry) -> tuple[Instance, str, list[str]]:
    """The plant, the order's name in it, and what was assumed about the order."""
    originals = instance.originals
    if originals is None or not originals.describe(instance):
        cause = "is not as jsshybrid.read returned it" if originals else "has no tables"
        advice = "add the order to it, and name that with --order alone"
        raise InputError(f"this plant {cause}, so no routing is known for a product; {advice}")
    writer = _Writer(originals, enquiry)
    tables = writer.tables()
    options = Options(settings=originals.settings, begin=originals.reading.timeline.origin)
    source, is_alone = tables[OPERATIONS].source, originals.is_alone
    try:
        with keeping(is_quiet=True):
            plant = options.read(
                source, lambda: read_plant(tables, instance.name, is_alone=is_alone)
            )
    except InputError as error:
        faults = error.errors if isinstance(error, ManyInputErrors) else [error]
        causes = "; ".join(fault.cause for fault in faults)
        raise InputError(f"with the order {enquiry.order!r} in the tables: {causes}") from None
    name = writer.name_in(plant)
    plant.notices = instance.notices
    for edit in originals.edits:
        plant = edited(plant, *edit)
    return plant.with_objective(instance.objective), name, writer.notes


class _Writer:
    """Writes the rows that a planner would."""

    def __init__(self, originals: Originals, enquiry: Enquiry) -> None:
        self._given, self._enquiry = originals.tables, enquiry
        self._reading = reading = originals.reading
        self._book, self._quantities = reading.book, reading.quantities
        book, self._made = self._book, self._book.products_made()
        self.notes: list[str] = []
        if enquiry.order in Names("order", [*book.meant, *book.rows.jobs]):
            raise InputError(f"the tables have {enquiry.order!r} already; choose another --order")
        catalogue = sorted(book.products) if book.table is not None else []
        products = Names("product", [*catalogue, *filter(None, self._made)])
        orders = Names("order", [order.name for order in book.orders])
        if (found := products.find(enquiry.product) or orders.find(enquiry.product)) is None:
            raise InputError((products if products.all else orders).unknown(enquiry.product))
        #: The orders that show how it is made.
        self._alike = [
            index
            for index, (order, made) in enumerate(zip(book.orders, self._made, strict=True))
            if fold(found) == fold((made or "") if found in products else order.name)
        ]
        self._product = found if found in products else self._made[self._alike[0]] or ""
        #: Whether the product has a routing, as opposed to each of its orders.
        self._is_listed = self._product in catalogue
        if self._is_listed and found not in products:
            self.notes.append(f"It has the steps of the product {self._product}.")

    def tables(self) -> dict[str, Table]:
        book, enquiry, tables = self._book, self._enquiry, dict(self._given)
        self._check_parts()
        quantity = enquiry.quantity
        if not book.has("quantity"):
            if quantity not in (None, 1):
                self.notes.append("The tables have no quantities, so any takes the same time.")
            quantity = None
        if not self._is_listed:
            model = max(self._alike, key=self._fitness)
            quantity = self._quantities[model] if quantity is None else quantity
            tables[OPERATIONS] = self._with_steps_of(model, quantity)
        elif quantity is None and book.has("quantity"):
            raise InputError(f"how many of {self._product!r}? Give --quantity")
        if (listed := tables.get("orders")) is not None:
            if "order" not in listed.columns:  # So far, each product was one order.
                listed = listed.with_columns({"order": listed.columns["product"]})
            cells: dict[str, object] = {"order": enquiry.order, "after": "; ".join(enquiry.after)}
            cells["product"] = self._product * (self._is_listed or listed.has("product"))
            cells["quantity"] = _cell(quantity) if listed.has("quantity") else ""
            cells["family"] = self._family(book)
            tables["orders"] = listed.with_rows({role: [cell] for role, cell in cells.items()})
        return tables

    def name_in(self, plant: Instance) -> str:
        """The reader goes by all the rows, so a further one might make it take them otherwise."""
        assert plant.originals is not None
        old, new = _lots(self._reading), _lots(plant.originals.reading)
        # Where an order's products are its lines, its name has the product in it.
        name = next((own for own in new if own not in old), self._enquiry.order)
        quantity, _ = new.pop(name, (None, 0))
        wanted = self._enquiry.quantity if self._book.has("quantity") else None
        if new != old or wanted not in (None, quantity):
            raise InputError(
                f"these tables cannot take a further order of {self._enquiry.product!r} as they "
                "are; add it yourself, and name it with --order alone"
            )
        return name

    def _check_parts(self) -> None:
        """A date for the last assembly alone would be too early."""
        book, enquiry = self._book, self._enquiry
        parts = {
            later: earlier
            for earlier, later, _ in book.links()
            if self._made[earlier] is None or self._made[earlier] != self._made[later]
        }
        is_assembled = self._alike and all(own in parts for own in self._alike)
        if is_assembled and not (enquiry.after or enquiry.has_release):
            order, part = (book.orders[own].name for own in (self._alike[0], parts[self._alike[0]]))
            raise InputError(
                f"orders like this wait for their parts, as {order!r} does for "
                f"{part!r}; name the orders that make them with --after, or say with --release "
                "when they are there"
            )

    def _family(self, book: Book) -> str:
        """Changeovers depend on it, so it is not guessed."""
        if self._enquiry.family is not None or book.table is None:
            return self._enquiry.family or ""
        cells = book.table.labels("family", required=False)
        rows = (book.orders[own].row for own in self._alike)
        stated = Names("family", (cells[row] for row in rows if row is not None)).all
        has_own = not book.table.has("family") or self._has_families()
        if len(stated) == 1 or has_own:
            return "".join(stated[:1])
        raise InputError("the orders state their families; give this one's with --family")

    def _has_families(self) -> bool:
        """Whether all the product's steps have their own."""
        rows = self._book.rows
        routing = self._product if self._is_listed else self._book.orders[self._alike[0]].routing
        return all(rows.table.cells("family")[row] != "" for row in rows.jobs[routing])

    def _fitness(self, order: int) -> tuple[int, bool, int]:
        """Exports leave out finished steps, so the longest routing is the likeliest to be whole."""
        steps = self._book.rows.jobs[self._book.orders[order].routing]
        return len(steps), self._quantities[order] == self._enquiry.quantity, order

    def _with_steps_of(self, model: int, quantity: Rational | None) -> Table:
        table, enquiry, order = self._given[OPERATIONS], self._enquiry, self._book.orders[model]
        own, theirs = table.take(self._rows_of(order.routing)), self._quantities[model]
        if quantity != theirs and theirs is not None:
            self._check_follows_quantity(own, order.name, theirs)
        cells = {
            role: column
            for role, column in own.columns.items()
            if role.removesuffix(" clock") not in _OF_THAT_ORDER
            and not (role.startswith(NOTE) and len({*map(str, column)} - {""}) < 2 <= len(own))
        }
        cells["job"] = [enquiry.order if cell != "" else "" for cell in cells["job"]]
        cells["job"][0] = enquiry.order
        if awaited := self._book.routes[order.routing].awaited:
            cells["after"] = _without_orders(own, Names("order", awaited))
        if quantity is not None and own.has("quantity"):
            share = Fraction(quantity) / (theirs or 1)
            cells["quantity"] = [_cell(n and n * share) for n in read_quantities(own, "quantity")]
        if enquiry.family is not None and "orders" not in self._given:
            stated = own.cells("family") if own.has("family") else ["any"] * len(own)
            cells["family"] = [enquiry.family if cell != "" else "" for cell in stated]
        if "orders" not in self._given:
            cells["after orders"] = ["; ".join(enquiry.after)] * len(own)
        steps = counted(len(self._book.rows.jobs[order.routing]), "step")
        self.notes.append(f"It is made as order {order.name} is, in {steps}.")
        return table.with_rows(cells)

    def _rows_of(self, routing: str) -> list[int]:
        table = self._given[OPERATIONS]
        jobs = filled_down(table.labels("job", required=False))
        role = "line" if table.has("line") or not self._book.rows.table.has("line") else "product"
        lines = table.labels(role, required=False)
        lines = lines if role == "line" else filled_down(lines)
        names = map(routings.with_line, jobs, lines)
        return [row for row, name in enumerate(names) if fold(name) == fold(routing)]

    def _check_follows_quantity(self, steps: Table, order: str, quantity: Rational) -> None:
        for role in _OF_ALL_PIECES:
            if any(str(cell).strip("0.,:") for cell in steps.cells(role)):
                raise InputError(
                    f"{steps.headers[role]!r} of order {order!r} is for its {_cell(quantity)} "
                    "pieces as a whole, and says nothing about another quantity; state it per "
                    "piece, or add the order to the tables and name it with --order alone"
                )


def _lots(reading: Reading) -> dict[str, tuple[Rational | None, float]]:
    """Each order's quantity, and the sum of its times."""
    steps, durations = reading.steps, reading.durations
    times = np.array([float(parts.total) for parts in durations.parts])[durations.of_options]
    sums = np.bincount(steps.of_options(steps.jobs), times).tolist()
    names = (order.name for order in reading.book.orders)
    return dict(zip(names, zip(reading.quantities, sums, strict=True), strict=True))


def _without_orders(steps: Table, orders: Names) -> list[object]:
    """The column `after` with its steps alone, as a copy does not wait for its model's parts."""
    known = Names("step", [*orders.all, *steps.labels("operation", required=False)])
    lists = (
        known_parts(text, known.__contains__) for text in steps.labels("after", required=False)
    )
    return ["; ".join(name for name in names if name not in orders) for names in lists]


def _cell(number: Rational | None) -> object:
    return "" if number is None else plain_number(Fraction(number))
