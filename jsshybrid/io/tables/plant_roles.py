"""The columns of a routing table that only a plant uses."""

import re
from collections.abc import Mapping
from dataclasses import replace

from jsshybrid.io.formats import PLANT_ROLES
from jsshybrid.io.tables import vocabulary
from jsshybrid.io.tables.alternatives import known_parts
from jsshybrid.io.tables.dates import is_date
from jsshybrid.io.tables.grid import NOTHING, Grid
from jsshybrid.io.tables.headers import Layout
from jsshybrid.io.tables.labels import LabelIndex, fold
from jsshybrid.io.tables.vocabulary import Claim

_ROLES = (*PLANT_ROLES, "release")
_FIGURES = ("release", "due", "fixed start", "wait", "weight", "send ahead")
_DIGIT = re.compile(r"\d")
_MASSES = {"kg", "g", "t", "lb", "lbs"}


def plant_claim(header: str, roles: tuple[str, ...]) -> Claim | None:
    """As `planner_claim`. A priority stands in for a weight, and a mass is none."""
    claim = vocabulary.planner_claim(header, (*roles, "priority") if "weight" in roles else roles)
    if claim and claim.role == "priority":
        return Claim("weight", vocabulary.WIDER)
    is_mass = claim and claim.role == "weight" and _MASSES.intersection(vocabulary.words_of(header))
    return None if is_mass else claim


def plant_columns(grid: Grid) -> dict[str, int]:
    """The best column for each of the plant's roles that the headers offer."""
    claims = [(plant_claim(header, _ROLES), i) for i, header in enumerate(grid.headers)]
    ranked = sorted((claim.rank, column, claim.role) for claim, column in claims if claim)
    return {
        role: column
        for rank, column, role in reversed(ranked)
        # Among operations, `Start` is that of some earlier plan.
        if suits(grid, role, column) and not (role == "release" and rank)
    }


def suits(grid: Grid, role: str, column: int) -> bool:
    """A `Priority` or a `Delivery` that has only words in it is no weight and no due date."""
    cells = [cell for cell in grid.sample(column) if cell not in NOTHING]
    has_figures = any(not isinstance(cell, str) or _DIGIT.search(cell) for cell in cells)
    return role not in _FIGURES or has_figures or not cells or fold(grid.headers[column]) == role


def with_plant_columns(grid: Grid, layout: Layout) -> Layout:
    """As if the user had named them, so that `Wait (h)` is no rival to the duration."""
    taken = {fold(str(header)) for header in layout.columns.values()}
    found = {role: grid.headers[column] for role, column in plant_columns(grid).items()}
    free = {role: header for role, header in found.items() if fold(header) not in taken}
    return replace(layout, columns=free | dict(layout.columns))


def descriptions(grid: Grid, roles: Mapping[str, int]) -> dict[str, int]:
    """The columns of each order's product and quantity, which work lists show."""
    found: dict[str, int] = {}
    for column, header in enumerate(grid.headers):
        claim = vocabulary.planner_claim(header, ("product",)) or vocabulary.claim(header)
        is_wanted = claim and claim.role in {"product", "quantity"} - roles.keys()
        if claim and is_wanted and vocabulary.is_known(header) and column not in roles.values():
            found.setdefault(claim.role, column)
    return found


def is_dated(grid: Grid, column: int) -> bool:
    return any(map(is_date, grid.sample(column)))


def needs_plant(grid: Grid, roles: Mapping[str, int]) -> bool:
    """Whether the releases are dates, or a predecessor is an order and no step."""
    if "release" in roles and is_dated(grid, roles["release"]):
        return True
    if "after" not in roles:
        return False
    steps, jobs = (
        LabelIndex(set(map(str, grid.columns[roles[role]])) if role in roles else ())
        for role in ("operation", "job")
    )

    def is_known(text: str) -> bool:
        return steps.find(text) is not None or jobs.find(text) is not None

    cells = set(map(str, grid.columns[roles["after"]])) - {""}
    names = {name for cell in cells for name in known_parts(cell, is_known)}
    return any(steps.find(name) is None and is_known(name) for name in names)
