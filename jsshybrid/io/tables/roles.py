"""What the columns of a table can mean, and the roles that each kind of table has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.formats import ROLES
from jsshybrid.io.tables.headers import COUNT, MOMENT, NAME, PLAIN, SPAN, Match, Role, match
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.vocabulary import DAY_NAMES, WORDS

_ORDER = ("job", "product")
_STEP = (*_ORDER, "operation", "step")
_WORK = (*_STEP, "machine", "centre", "time", "duration")
_MACHINE = ("machine", "centre")
_SHIFT = ("shift", "time", *_MACHINE)
_NEEDING = ("operation", "step", *_MACHINE)
_NEEDED = frozenset({"needed", "used"})
_FLAG = WORDS["yes"] | WORDS["no"]


def _span(*terms: str, extras: frozenset[str] = frozenset()) -> Role:
    return Role(terms, SPAN, _WORK, extras | {"work", "working"}, takes_working_days=True)


def _moment(*terms: str, owners: tuple[str, ...] = _STEP) -> Role:
    return Role(terms, MOMENT, owners, frozenset({"work", "working", "downtime"}))


def _per(what: str) -> tuple[str, ...]:
    return tuple(f"{term}/{what}" for term in ("piece", "run", "duration", "time", "cycle"))


#: By name. One such as `orders.release` holds in that table, in place of the general one.
DEFINITIONS = {
    "job": Role(("job", "product", "project"), NAME),
    "order": Role(("job", "name"), NAME),
    "product": Role(("product",), NAME, ("job",)),
    "line": Role(("line",), NAME, ("job",)),
    "operation": Role(("step", "operation"), NAME, _ORDER),
    "machine": Role(_MACHINE, NAME, ("operation", "step"), frozenset({"single"})),
    "operations.machine": Role(
        (*_MACHINE, "group"), NAME, ("operation", "step", "job"), frozenset({"single"})
    ),
    "machines.machine": Role((*_MACHINE, "name"), NAME),
    "group": Role(("group",), NAME, _MACHINE),
    "machines.group": Role(("group", "centre"), NAME, _MACHINE),
    "duration": _span("duration", "run", "time", extras=WORDS["totals"]),
    "piece": _span("piece", *_per("piece"), "cycle"),
    "batch": _span("batch time", *_per("batch")),
    "rate": _span(
        "rate", "rate/time", "quantity/time", "output/time", extras=WORDS["pieces"] | {"rate"}
    ),
    "setup": _span("setup"),
    "cleanup": _span("cleanup"),
    "wait": _span("wait", "lag"),
    "wait before": _span("wait before"),
    "quantity": Role(("quantity",), COUNT, _STEP),
    "base": Role(("base",), COUNT),
    "batch size": Role(("batch size",), COUNT),
    "send ahead": Role(
        ("send ahead", "transfer batch"), COUNT, ("quantity",), frozenset({"percent", "size"})
    ),
    "after": Role(("after",), NAME, _STEP),
    "orders.after": Role(("after orders", "after"), NAME, _ORDER),
    "after orders": Role(("after orders",), NAME),
    "parent": Role(("parent",), NAME, ("job",)),
    "family": Role(("family",), NAME, _STEP),
    "status": Role(("status",), NAME, _STEP),
    "done": Role(("done",), PLAIN, _STEP, _FLAG),
    "good": Role(("good",), COUNT, ("quantity",)),
    "scrap": Role(("scrap",), COUNT, ("quantity",)),
    "remaining": Role(("remaining",), SPAN, ("time", "duration", "run")),
    "actual start": _moment("actual start"),
    "actual end": _moment("actual end"),
    "locked": Role(("locked",), PLAIN, _STEP, _FLAG | {"to"}),
    "unbroken": Role(("unbroken",), PLAIN, _STEP, _FLAG),
    "max wait": Role(("max wait",), SPAN, (*_WORK, "after"), takes_working_days=True),
    "blocking": Role(("blocking",), PLAIN, _NEEDING, _FLAG),
    "skill": Role(("skill",), NAME, (*_NEEDING, "person"), _NEEDED),
    "people.skill": Role(("skill", "trade"), NAME, ("person",)),
    "setup skill": Role(("setup skill",), NAME, _NEEDING, _NEEDED),
    "people": Role(("people",), COUNT, (*_NEEDING, "count"), _NEEDED),
    "person": Role(("person",), NAME, _NEEDING),
    "people.person": Role(("person", "name"), NAME),
    "absences.person": Role(("person", "name"), NAME),
    "people.count": Role(("count", "quantity", "people"), COUNT, ("person",)),
    "tool": Role(("tool",), NAME, _NEEDING, _NEEDED),
    "tools.tool": Role(("tool", "name"), NAME),
    "tools.count": Role(("count", "quantity", "stock"), COUNT, ("tool",), frozenset({"available"})),
    "resource type": Role(("resource type",), NAME),
    "supplier": Role(("supplier",), NAME, _STEP, frozenset({"outside", "external"})),
    "lead time": Role(("lead time",), SPAN, ("supplier", "time"), takes_working_days=True),
    "load size": Role(("load size",), COUNT, _STEP),
    "load per piece": Role(("load size/piece",), COUNT, extras=frozenset({"size"})),
    "load capacity": Role(("load capacity",), COUNT, _MACHINE),
    "material": Role(("material",), NAME, ("operation", "step")),
    "material needed": Role(("material needed",), COUNT, ("quantity",)),
    "material per piece": Role(("material needed/piece", "material/piece"), COUNT, ("quantity",)),
    "materials.material": Role(("material", "product", "name"), NAME),
    "materials.quantity": Role(
        ("quantity", "stock"), COUNT, ("material",), frozenset({"available"})
    ),
    "materials.date": _moment("date", "material date", "release", "due"),
    "unit": Role(("unit",), NAME),
    "hard deadline": _moment("hard deadline"),
    "earliness": Role(("earliness",), PLAIN, ("job",)),
    "weight": Role(("weight",), PLAIN, ("job",)),
    "priority": Role(("priority",), NAME, _ORDER, frozenset({"level", "class"}), takes_legend=True),
    "release": _moment("release"),
    "orders.release": _moment("release", "start"),
    "material date": _moment("material date"),
    "due": _moment("due"),
    "fixed start": _moment("fixed start"),
    "start": _moment("start"),
    "end": _moment("end"),
    "starts_at": _moment("starts at"),
    "ends_at": _moment("ends at"),
    "count": Role(("count", "quantity"), COUNT, _MACHINE),
    "efficiency": Role(("efficiency",), PLAIN, _MACHINE, frozenset({"percent", "factor"})),
    "shift": Role(("shift",), NAME, _MACHINE),
    "shifts.shift": Role(("shift", "name"), NAME),
    "days": Role(("days",), PLAIN, ("shift",), takes_legend=True),
    "date": _moment("date", owners=("shift",)),
    "absences.from": _moment("from", "start", owners=("absence",)),
    "absences.to": _moment("to", "end", owners=("absence",)),
    "from": _moment("from", "start", owners=_SHIFT),
    "to": _moment("to", "end", owners=_SHIFT),
    "time": Role(("duration", "time", "setup"), SPAN, _SHIFT, frozenset({"working", "downtime"})),
    "break": Role(("break",), SPAN, ("time", "duration")),
    "break from": Role(("break",), MOMENT, needs=("from", "start")),
    "break to": Role(("break",), MOMENT, needs=("to", "end")),
    "repeat": Role(("repeat",), PLAIN),
    "repeat until": Role(("repeat",), MOMENT, needs=("to", "end")),
    "changeovers.from": Role(("from", "previous", "start"), NAME, is_open=True),
    "changeovers.to": Role(("to", "next", "end"), NAME, is_open=True),
    "setting": Role(("setting", "name"), NAME),
    "value": Role(("value",), NAME),
    **{day: Role((day,), PLAIN) for day in DAY_NAMES},
}
_NAMED_ONLY = Role((), NAME)
#: A column that serves where a required one is missing.
_STAND_INS = {
    **dict.fromkeys(("piece", "rate", "batch"), ("duration",)),
    "product": ("order",),
    "date": ("from",),
}


@dataclass(frozen=True)
class Layout:
    """The roles that a kind of table needs and may have, and the user's own headers for them."""

    required: tuple[str, ...]
    optional: tuple[str, ...]
    columns: Mapping[str, str] = field(default_factory=dict)
    kind: str = ""

    def __post_init__(self) -> None:
        for role in self.columns.keys() - set(self.roles):
            raise InputError(
                f"no column has the role {role!r}; choose from {', '.join(self.roles)}"
            )

    @property
    def roles(self) -> tuple[str, ...]:
        return (*self.required, *self.optional)

    def definition(self, role: str) -> Role:
        return DEFINITIONS.get(f"{self.kind}.{role}") or DEFINITIONS.get(role, _NAMED_ONLY)

    def matches(self, header: str) -> dict[str, Match]:
        """The roles that the header names best, whether wholly or in part."""
        for role, chosen in self.columns.items():
            if fold(str(chosen)) == fold(header):
                return {role: Match(False, 0, (-1, 0, 0), "")}
        if not any(map(str.isalpha, header)) or inquiry.is_ignored(header, self.kind):
            return {}
        found = {role: own for role in self.roles if (own := match(header, self.definition(role)))}
        found = {r: own for r, own in found.items() if r not in self.columns or not own.is_partial}
        best = min((own[:2] for own in found.values()), default=None)
        return {role: own for role, own in found.items() if own[:2] == best}

    def candidates(self, headers: Sequence[str], *, is_whole: bool = True) -> dict[str, int]:
        """The best column for each role that these headers offer, by the headers alone."""
        found = [self.matches(header) for header in headers]
        roles: dict[str, int] = {}
        for role in self.roles:
            offers = [
                (own[role].is_partial, own[role].rank, column)
                for column, own in enumerate(found)
                if role in own
                and not (is_whole and own[role].is_partial)
                and column not in roles.values()
            ]
            if offers:
                roles[role] = min(offers)[2]
        return roles

    def missing(self, found: Mapping[str, object]) -> list[str]:
        offered = {*found, *(other for role in found for other in _STAND_INS.get(role, ()))}
        # Shifts may have both ends of their hours in one cell.
        has_ranges = len(offered.intersection(DAY_NAMES)) > 3 or {"time", "days"} <= offered
        if self.kind == "shifts" and has_ranges:
            return []
        return [role for role in self.required if role not in offered]

    def score(self, headers: Sequence[str]) -> int:
        """How many of the required roles these headers name, and one more if all are understood."""
        if not self.missing(self.candidates(headers)):
            return len(self.required) + 1
        return len(self.required) - len(self.missing(self.candidates(headers, is_whole=False)))

    def assign(self, headers: Sequence[str]) -> dict[str, int]:
        """The column of each role, for a table whose other columns are of no concern."""
        roles = self.candidates(headers)
        if missing := self.missing(roles):
            advice = f"the headers must include {' and '.join(map(repr, missing))}"
            raise InputError(f"{lacking(missing, headers)}; {advice}")
        for column, header in enumerate(headers):
            for role, own in self.matches(header).items() if column not in roles.values() else ():
                if role in roles and own == self.matches(headers[roles[role]])[role]:
                    cause = rivalry(role, headers[roles[role]], header)
                    raise InputError(f"{cause}; call just one {role!r}")
        return roles


def routing_layout(columns: Mapping[str, str] | None = None) -> Layout:
    return Layout(ROLES[:3], ROLES[3:], columns or {}, "operations")


def role_of(header: str) -> str | None:
    """The role that a header has in a routing table, if it is understood."""
    return next(iter(routing_layout().candidates([header])), None)


def listing(headers: Sequence[str]) -> str:
    shown = ", ".join(repr(header[:40]) for header in headers[:40] if header)
    return f"{shown}, ..." if headers[40:] else shown


def lacking(roles: Sequence[str], headers: Sequence[str]) -> str:
    return f"{' and '.join(f'no {role} column' for role in roles)} among {listing(headers)}"


def rivalry(role: str, header: str, other: str) -> str:
    return f"both {header!r} and {other!r} could be the {role}"
