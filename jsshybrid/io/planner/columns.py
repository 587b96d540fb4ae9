"""The columns of each of a planner's tables, and the user's own headers for them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from jsshybrid.errors import InputError
from jsshybrid.io.formats import PLANT_ROLES, ROLES
from jsshybrid.io.options import Options
from jsshybrid.io.tables import roles as routing_roles
from jsshybrid.io.tables import vocabulary
from jsshybrid.io.tables.grid import Grid
from jsshybrid.io.tables.headers import Layout
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.plant_roles import plant_claim
from jsshybrid.io.tables.vocabulary import LOOSE, Claim, words_of

OPERATIONS = "operations"

_DOWNTIME = ("from",), ("to", "machine", "group", "date", "time")
#: The required and the optional roles of the tables beside the operations.
SIDE_TABLES = {
    "orders": (("order",), ("product", "quantity", "release", "due", "weight", "after")),
    "machines": (("machine",), ("group", "shift")),
    "shifts": (("shift", "from", "to"), ("days",)),
    "downtime": _DOWNTIME,
    "holidays": _DOWNTIME,
    "changeovers": (("from", "to", "time"), ("machine", "group")),
}
_ROLES_OF = {
    OPERATIONS: (*ROLES, *PLANT_ROLES, "product"),
    **{kind: (*required, *optional) for kind, (required, optional) in SIDE_TABLES.items()},
}
#: The names that a role has too, in the tables that lack the first.
_ALIASES = {
    "order": "job",
    "job": "order",
    "step": "operation",
    "time per piece": "piece",
    "shifts": "shift",
    "duration": "time",
}
#: The roles of a routing table's vocabulary, as the other tables call them.
_BORROWED = {"job": "order", "duration": "time", "setup": "time", "after orders": "after"}
#: A column that serves where a required one is missing.
_STAND_INS = {"product": "order", "date": "from"}
#: A column `Name` has the first of these that a table requires.
_NAMED = ("order", "machine", "shift")
#: Whatever follows one of these, as in `From colour`.
_LEADS = {"from": "from", "von": "from", "to": "to", "nach": "to"}
_WITHOUT_OWN_WORDS = ("order", "machine", "quantity")


@dataclass(frozen=True)
class SideLayout(Layout):
    """Any table but the operations."""

    def missing(self, found: Mapping[str, object]) -> list[str]:
        offered = {*found, *(_STAND_INS.get(role) for role in found)}
        return [role for role in self.required if role not in offered]

    def score(self, headers: Sequence[str]) -> int:
        """All known headers count, since a title such as `Machines` has the one required."""
        found = self.candidates(headers, basic=False)
        missing = self.missing(found)
        return len(self.required) - len(missing) if missing else len(found)

    def _claim(self, header: str, basic: bool) -> Claim | None:
        roles = (*self.required, *self.optional, "after orders")
        claim = plant_claim(header, tuple(role for role in roles if role not in _WITHOUT_OWN_WORDS))
        if claim is None and vocabulary.is_known(header):
            claim = vocabulary.claim(header)
        if claim is None and (lead := _LEADS.get(next(iter(words_of(header)), ""))):
            claim = Claim(lead, LOOSE - 1)
        if claim is None and vocabulary.planner_claim(header, ("name",)):
            claim = Claim(self.required[0], LOOSE - 1) if self.required[0] in _NAMED else None
        if claim is None and (loose := vocabulary.claim(header)):
            claim = Claim(loose.role, 3 * LOOSE)  # It yields even to an empty column.
        return claim and claim._replace(role=_BORROWED.get(claim.role, claim.role))


def layout_of(kind: str, columns: Mapping[str, str]) -> Layout:
    """With those of the user's headers whose role this table has."""
    given = {role: header for key, header in columns.items() if (role := role_in(kind, key))}
    if kind != OPERATIONS:
        return SideLayout(*SIDE_TABLES[kind], given)
    return routing_roles.routing_layout(given, is_plant=True)


def single_layout(options: Options) -> Layout:
    """For a table that stands alone."""
    for key in options.columns:
        if role_in(OPERATIONS, key) is None:
            check_role(key)
            raise InputError(f"the role {key!r} belongs to a table that this input does not have")
    return replace(layout_of(OPERATIONS, options.columns), is_plant=options.asks_for_plant)


def role_in(kind: str, key: str) -> str | None:
    """The role that `due` or `orders.due` names in this table, if it has that."""
    table, _, role = key.rpartition(".")
    if table and (vocabulary.table_named(table) or ("",))[0] != kind:
        return None
    role = " ".join(words_of(role))
    return next((name for name in (role, _ALIASES.get(role)) if name in _ROLES_OF[kind]), None)


def check_role(key: str) -> None:
    if not any(role_in(kind, key) for kind in _ROLES_OF):
        named = vocabulary.table_named(key.rpartition(".")[0])
        choices = ", ".join(_ROLES_OF[named.role if named else OPERATIONS])
        raise InputError(f"no column has the role {key!r}; choose from {choices}")


def fitted(layout: Layout, grid: Grid) -> Layout:
    """Without the user's headers that are meant for another table."""
    present = set(map(fold, grid.headers))
    columns = {role: name for role, name in layout.columns.items() if fold(str(name)) in present}
    return replace(layout, columns=columns)
