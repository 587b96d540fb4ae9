"""Whose steps the rows of operations are: a product's, an order's own, or both joined."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import zip_longest
from statistics import median

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.planner.names import Names
from jsshybrid.io.tables import spellings
from jsshybrid.io.tables.headers import match
from jsshybrid.io.tables.labels import LabelIndex, fold
from jsshybrid.io.tables.roles import DEFINITIONS
from jsshybrid.io.tables.routing import Rows
from jsshybrid.io.tables.steps import step_order, whole_steps
from jsshybrid.io.tables.table import Table, filled_down
from jsshybrid.io.tables.vocabulary import WORDS, words_of

_WORK = ("duration", "piece", "rate", "batch", "lead time")
#: What a step that goes to a supplier does not have.
_IN_HOUSE = ("setup", "cleanup", "skill", "setup skill", "people", "person", "tool", "blocking")
_AMOUNTS = ("material needed", "material per piece")
#: What a step that is skipped does not have.
OF_THE_WORK = (
    *(*_WORK, *_IN_HOUSE, "wait", "wait before", "max wait", "send ahead", "fixed start"),
    *("material", *_AMOUNTS),
)
#: Two ways to say one thing, so that an order's own cell replaces either.
_TWO_WAYS = (_AMOUNTS, ("load size", "load per piece"))
#: Each comparison takes a pass over all routings.
_MAX_COMPARED = 1000


def is_by_product(operations: Table) -> bool:
    found = match(operations.headers["job"], DEFINITIONS["product"])
    return found is not None and not found.is_partial


def with_line(name: str, line: str) -> str:
    return f"{name}/{line}" if name and line else name


def by_routing(
    operations: Table, orders: Sequence[str] | None, products: Sequence[str]
) -> tuple[Table, set[str]]:
    """The table with each row's routing as its job, and which of those are products.

    With a column for each, some rows may be an order's own, and the others a product's.
    """
    jobs, made = (operations.labels(role, required=False) for role in ("job", "product"))
    has_products = (
        any(product and not job for job, product in zip(jobs, made, strict=True))
        if operations.has("product")
        else False
    )
    if orders is None or not has_products or _are_named_once(jobs, made, orders):
        jobs = operations.job_labels() if len(operations) else []
        own, listed = (
            Names("order", jobs if orders is not None else ()),
            Names("order", orders or ()),
        )
        is_catalogue = any(product in own for product in products) and not all(
            map(own.__contains__, orders or ())
        )
        kept = {
            job
            for job in own.all
            if is_by_product(operations)
            or ((is_catalogue or job in products) and job not in listed)
        }
    else:
        kept, jobs = (
            {product for job, product in zip(jobs, made, strict=True) if not job} - {""},
            [*jobs],
        )
        for row in (row for row, job in enumerate(jobs) if job in kept):
            raise operations.fault(
                row, f"{jobs[row]!r} is the name of an order and of a product; rename one"
            )
        for row, job in enumerate(jobs):
            jobs[row] = job or made[row] or (jobs[row - 1] if row else "")
    if operations.has("line"):
        lines = operations.labels("line", required=False)
        jobs = [
            job if job in kept else with_line(job, line)
            for job, line in zip(jobs, lines, strict=True)
        ]
    return operations.with_columns({"job": jobs}), kept  # type: ignore[dict-item]


def with_products_settled(table: Table) -> Table:
    """The rows of one order under several products may be its lines, or one chain of steps."""
    if not table.has("product") or table.has("line") or "" in table.columns["job"]:
        return table
    products, first = table.labels("product", required=False), dict[str, str]()
    choice = inquiry.setting("products")  # It holds for all orders, so that they keep their names.
    for row, (job, product) in enumerate(zip(table.labels("job"), products, strict=True)):
        if not choice and product and fold(first.setdefault(job, product)) != fold(product):
            doubt = f"{job!r} has several products, which may each have their own routing"
            choice = table.choose(row, "products", doubt)
    return table.with_columns({"line": [*filled_down(products)]}) if choice == "lines" else table


def ask_about_versions(rows: Rows) -> None:
    """Two revisions of a routing are neither more steps nor alternative machines."""
    table = rows.table
    for role in table.notes:
        header, first = table.headers[role], dict[str, str]()
        if WORDS["versions"].isdisjoint(words_of(header)) or inquiry.is_ignored(header):
            continue
        for row, (job, cell) in enumerate(zip(rows.job_of_row, table.columns[role], strict=True)):
            if cell != "" and first.setdefault(job, str(cell)) != str(cell):
                ignore = inquiry.answer("ignore", header)
                cause = f"{job!r} has rows with another {header!r}; keep only those of one"
                table.ask(row, f"{cause}, or if all count: {ignore}")
                break


def _are_named_once(jobs: list[str], made: list[str], orders: Sequence[str]) -> bool:
    """Whether each order stands on its first row only, and its product on every row."""
    named, above = Names("order", jobs), ""
    for job, product in zip(jobs, made, strict=True):
        if not job and product not in ("", above):
            return False
        above = product if job else above
    return len(named.all) == sum(map(bool, jobs)) and all(map(named.__contains__, orders))


def joined(table: Table, products: dict[str, str]) -> Table:
    """With each of these orders' own rows worked into a copy of its product's routing."""
    if not products:
        return table
    if "operation" not in table.columns:
        order, product = next(iter(products.items()))
        cause = f"{order!r} has rows of its own beside those of {product!r}"
        raise table.fault(
            None, f"{cause}; number the steps in a column 'Step', to say where they belong"
        )
    jobs, steps = table.labels("job"), whole_steps(table.labels("operation"))
    rows_of: dict[str, list[int]] = {}
    for row, job in enumerate(jobs):
        rows_of.setdefault(fold(job), []).append(row)
    own = {fold(order) for order in products}
    # Each new row has the cells of its first source, where those of the second are blank.
    sources = [(row, row, jobs[row]) for row in range(len(table)) if fold(jobs[row]) not in own]
    for order, product in products.items():
        pairs = _merged(table, steps, rows_of[fold(order)], rows_of[fold(product)])
        sources += [(top, below, order) for top, below in pairs]
    columns: dict[str, list[object]] = {}
    states_work = [
        any(table.cells(role)[row] != "" for role in _WORK if role in table.columns)
        for row in range(len(table))
    ]
    is_skipped = [
        own
        and not any(
            str(table.cells(role)[row]).strip("0.,:") for role in _WORK if role in table.columns
        )
        for row, own in enumerate(states_work)
    ]
    for role, cells in table.columns.items():
        stays_blank = states_work if role in _WORK else is_skipped if role in OF_THE_WORK else []
        others = [own for pair in _TWO_WAYS if role in pair for own in pair if own != role]
        for other in filter(table.has, ["supplier"] if role in _IN_HOUSE else others):
            pairs_of_row = zip_longest(table.columns[other], stays_blank)
            stays_blank = [cell != "" or bool(is_blank) for cell, is_blank in pairs_of_row]
        columns[role] = [
            cells[top] if cells[top] != "" or (stays_blank and stays_blank[top]) else cells[below]
            for top, below, _ in sources
        ]
    if table.has("status"):  # One on an own row is that of its step alone.
        columns["status"] = [cell or "open" for cell in columns["status"]]
    columns["job"] = [job for _, _, job in sources]
    return replace(table, columns=columns, numbers=[table.numbers[top] for top, _, _ in sources])


def _merged(
    table: Table, steps: list[str], own: list[int], common: list[int]
) -> list[tuple[int, int]]:
    """An own row for one of the product's steps changes that step. Any other is one more."""
    labels = list(dict.fromkeys(steps[row] for row in common))
    index, machines, pairs = LabelIndex(labels), table.cells("machine"), []
    for place, label in enumerate(labels):
        options = [row for row in common if steps[row] == label]
        changes = [row for row in own if index.find(steps[row]) == place]
        for row in changes:
            same = [
                other for other in options if fold(str(machines[other])) == fold(str(machines[row]))
            ]
            pairs += [
                (row, other)
                for other in (options if machines[row] == "" else (same or options)[:1])
            ]
        pairs += [(row, row) for row in options if not changes]
    added = [row for row in own if index.find(steps[row]) is None]
    for row in added:
        is_placed = table.cells("after")[row] != "" or not _are_names([*labels, steps[row]])
        if not is_placed:
            table.ask(
                row,
                f"the step {steps[row]!r} has no place among those of its product; "
                "number the steps",
            )
    return [*pairs, *((row, row) for row in added)]


def _are_names(labels: list[str]) -> bool:
    try:
        return step_order(labels) is None
    except InputError:  # That is reported with its row later.
        return False


def ask_about_slips(strays: Sequence[str], ordered: Collection[str], rows: Rows) -> None:
    """Steps under a name that nobody has ordered may be the misspelt part of another routing."""
    firsts = [rows.steps[min(own)] for own in rows.jobs.values()] if rows.steps else []
    share_first_step = len(set(firsts)) * 2 <= len(firsts)
    for stray in [name for name in strays if not inquiry.is_ignored(name)][:_MAX_COMPARED]:
        hosts = [name for name in ordered if _has_room(name, stray, rows)]
        if (twin := spellings.nearest(stray, hosts)) is None:
            continue
        # P-1001 and P-1002 are alike by design.
        letters = [
            [run for run in spellings.skeleton(name) if not run.isdecimal()]
            for name in (stray, twin)
        ]
        is_twin = spellings.skeleton(stray) == spellings.skeleton(twin)
        if is_twin or letters[0] != letters[1] or (share_first_step and rows.steps is not None):
            cause = f"nobody orders {stray!r}; is it meant to be {twin!r}? Then spell them alike"
            rows.table.ask(
                rows.jobs[stray][0], f"{cause}; if not: {inquiry.answer('ignore', stray)}"
            )


def ask_about_twin_jobs(rows: Rows) -> None:
    """The same without a table of orders, where every routing is planned."""
    for name, twin in spellings.twins(rows.jobs):
        if _has_room(twin, name, rows) or rows.steps is None:
            spellings.ask_about_slip(rows.table, rows.jobs[name][0], f"the job {name!r}", twin)


def _has_room(routing: str, stray: str, rows: Rows) -> bool:
    """Whether the stray rows could be more of its steps. A variant would repeat the steps."""
    own, other = rows.jobs[routing], rows.jobs[stray]
    if rows.steps is not None:
        return {rows.steps[row] for row in own}.isdisjoint(rows.steps[row] for row in other)
    if spellings.skeleton(routing) == spellings.skeleton(stray) or min(own) < min(other) < max(own):
        return True
    is_adjacent = min(own) - 1 <= other[0] <= max(own) + 1
    return is_adjacent and len(other) == 1 and median(map(len, rows.jobs.values())) > 1
