"""Which column of a table means what."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from jsshybrid.errors import InputError
from jsshybrid.io.tables.labels import fold

# The usual headers of each role. One from an earlier group wins over one from a later group.
_HEADERS = {
    "job": (
        "job",
        "order, work order, production order, shop order, manufacturing order, wo, auftrag",
        "lot, batch, part, product, item, artikel",
    ),
    "machine": (
        "machine, maschine",
        "work center, work centre, workstation, station, arbeitsplatz",
        "resource, equipment, ressource",
    ),
    "duration": (
        "duration, dauer",
        "processing time, process time, proc time, run time, operation time, bearbeitungszeit",
        "time, hours, minutes, zeit",
    ),
    "operation": (
        "step, sequence, seq, op seq, operation sequence, position, pos, schritt",
        "operation, op, arbeitsgang, vorgang",
        "task, activity",
    ),
    "after": ("after, predecessor, predecessors, depends on, preceded by, vorgänger",),
    "release": ("release, release time, release date, earliest start, ready time, freigabe",),
    "start": ("start, start time, starts, begin, beginn",),
    "end": ("end, end time, ends, finish, finish time, ende",),
    "starts_at": ("starts at",),
}
_UNITS = {
    "hours": ("h", "hr", "hrs", "hour", "hours", "std", "hmm", "hhmm"),
    "minutes": ("min", "mins", "minute", "minutes", "mmss"),
    "seconds": ("s", "sec", "secs", "seconds"),
    "days": ("d", "day", "days"),
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words}
_NUMBERING = ("no", "nr", "num", "number", "nummer", "id", "code", "index")
_GROUP_RANKS = 3
_RANKS = {
    header.replace(" ", "") + suffix: (role, _GROUP_RANKS * group + rank)
    for role, groups in _HEADERS.items()
    for group, headers in enumerate(groups)
    for header in headers.split(", ")
    # Beside "Op No", a column "Operation" is a description.
    for rank, suffixes in enumerate(
        (_NUMBERING, ("",), ("name",)) if role == "operation" else (("",), _NUMBERING, ("name",))
    )
    for suffix in suffixes
}
_BRACKETS = re.compile(r"[(\[][^(\[]*[)\]]")
_WORD = re.compile(r"[^\W_]+")


@dataclass(frozen=True)
class Layout:
    """The roles that a kind of table needs and may have, and the user's own headers for them."""

    required: tuple[str, ...]
    optional: tuple[str, ...]
    columns: Mapping[str, str]

    def __post_init__(self) -> None:
        roles = (*self.required, *self.optional)
        for role in self.columns.keys() - set(roles):
            raise InputError(f"no column has the role {role!r}; choose from {', '.join(roles)}")

    def candidates(self, headers: Sequence[str]) -> dict[str, list[int]]:
        """For each role that these headers offer, the columns with the best claim to it."""
        chosen = {fold(str(header)): role for role, header in self.columns.items()}
        claims: dict[str, dict[int, list[int]]] = {}
        for column, header in enumerate(headers):
            role, rank = _RANKS.get(_key(header), ("", 0))
            if fold(header) in chosen:
                role, rank = chosen[fold(header)], 0
            elif role in self.columns or role not in (*self.required, *self.optional):
                continue
            claims.setdefault(role, {}).setdefault(rank, []).append(column)
        # Step numbers give the order; but where predecessors do, they name the operations.
        names = {r: c for r, c in claims.get("operation", {}).items() if r >= _GROUP_RANKS}
        if "after" in claims and names:
            claims["operation"] = names
        return {role: by_rank[min(by_rank)] for role, by_rank in claims.items()}

    def score(self, headers: Sequence[str]) -> int:
        """How many of the required roles these headers offer."""
        return len(self.candidates(headers).keys() & set(self.required))

    def assign(self, headers: Sequence[str]) -> dict[str, int]:
        """The column of each role."""
        found = self.candidates(headers)
        for role in (*self.columns, *self.required):
            if role in found:
                continue
            listing = ", ".join(repr(header[:40]) for header in headers[:20] if header)
            if role in self.columns:
                raise InputError(f"no column is called {self.columns[role]!r}, only {listing}")
            raise InputError(f"no {role} column among {listing}; {self._advice(role)}")
        for role, columns in found.items():
            if len(columns) > 1:
                rivals = " and ".join(repr(headers[column]) for column in columns[:2])
                raise InputError(f"both {rivals} could be the {role}; {self._advice(role)}")
        return {role: column for role, (column,) in found.items()}

    def _advice(self, role: str) -> str:
        advice = f"call just one column {role!r}"
        is_routing = "duration" in self.required
        return f"{advice}, or give --column {role}=HEADER" if is_routing else advice


def unit_of(header: str) -> str | None:
    """The unit of time that a header names, as in `Duration (min)`."""
    words = _WORD.findall(fold(header).replace(":", ""))
    return _UNIT_OF.get(words[-1]) if words else None


def _key(header: str) -> str:
    """A header without its case, punctuation and unit."""
    words = _WORD.findall(_BRACKETS.sub(" ", fold(header[:100])))
    if len(words) > 1 and words[-1] in _UNIT_OF:
        del words[-2 if words[-2] == "in" else -1 :]
    return "".join(words)
