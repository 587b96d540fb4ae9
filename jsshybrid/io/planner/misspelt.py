"""Products that nobody has ordered, but that look like slips of the pen for ones that are."""

import difflib
from collections.abc import Collection, Sequence
from statistics import median

from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.routing import Rows

#: Each comparison takes a pass over all ordered products.
_MAX_COMPARED = 200
_LEAST_LIKENESS = 0.75


def notice_misspelt(idle: Sequence[str], ordered: Collection[str], rows: Rows) -> None:
    by_letters = {_letters(routing): routing for routing in sorted(ordered)}
    lone = set(_with_a_lone_step(idle, rows)[:_MAX_COMPARED])
    for product in idle:
        row, letters = rows.jobs[product][0], _letters(product)
        twin = by_letters.get(letters)
        if twin is None and product in lone:
            hosts = [key for key, routing in by_letters.items() if _has_room(routing, row, rows)]
            if close := difflib.get_close_matches(letters, hosts, n=1, cutoff=_LEAST_LIKENESS):
                twin = by_letters[close[0]]
        if twin is not None:
            cause = f"nobody orders {product!r}, so its steps are left out"
            rows.table.notice(row, f"{cause}; is it meant to be {twin!r}?")


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, fold(name)))


def _with_a_lone_step(products: Sequence[str], rows: Rows) -> list[str]:
    """One step is suspect only where products usually have more."""
    if not products or median(map(len, rows.jobs.values())) == 1:
        return []
    return [product for product in products if len(rows.jobs[product]) == 1]


def _has_room(routing: str, row: int, rows: Rows) -> bool:
    """Whether the row could be one more step. A variant of a product would repeat its steps."""
    own = rows.jobs[routing]
    if rows.steps is None:
        return min(own) - 1 <= row <= max(own) + 1
    return all(rows.steps[other] != rows.steps[row] for other in own)
