"""Which column of a table means what, as far as its headers tell."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from jsshybrid.errors import InputError
from jsshybrid.io.tables import vocabulary
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.vocabulary import LINE_RANKS, LOOSE, WIDER, Claim

#: Whether the values of a column suit a role.
Vouch = Callable[[str, int], bool]

_STAND_INS = {"piece": "duration", "rate": "duration"}


@dataclass(frozen=True)
class Layout:
    """The roles that a kind of table needs and may have, and the user's own headers for them."""

    required: tuple[str, ...]
    optional: tuple[str, ...]
    columns: Mapping[str, str]
    #: Whether a routing table's due dates, waits and the like are asked for.
    is_plant: bool = False
    #: Whether another table has the quantities.
    has_quantity: bool = False

    def __post_init__(self) -> None:
        roles = (*self.required, *self.optional)
        for role in self.columns.keys() - set(roles):
            raise InputError(f"no column has the role {role!r}; choose from {', '.join(roles)}")

    def candidates(
        self, headers: Sequence[str], *, basic: bool, vouch: Vouch | None = None
    ) -> dict[str, list[int]]:
        """For each role that these headers offer, the columns with the best claim to it."""
        claims: dict[str, dict[int, list[int]]] = {}
        for column, claim in self._claims(headers, basic).items():
            is_doubted = vouch is not None and not vouch(claim.role, column)
            # A doubted column is the last resort, so that its faulty cell gets named.
            if not is_doubted or claim.rank < LOOSE:
                rank = claim.rank + 2 * LOOSE * is_doubted
                claims.setdefault(claim.role, {}).setdefault(rank, []).append(column)
        # Step numbers give the order; but where predecessors do, they name the operations.
        names = {r: c for r, c in claims.get("operation", {}).items() if r % WIDER >= LINE_RANKS}
        if "after" in claims and names:
            claims["operation"] = names
        return {role: by_rank[min(by_rank)] for role, by_rank in claims.items()}

    def missing(self, found: Mapping[str, object]) -> list[str]:
        offered = {_STAND_INS.get(role, role) for role in found}
        return [role for role in self.required if role not in offered]

    def basic_score(self, headers: Sequence[str]) -> int:
        """How many of the required roles these headers offer in the basic vocabulary."""
        return len(self.required) - len(self.missing(self.candidates(headers, basic=True)))

    def score(self, headers: Sequence[str]) -> int:
        """How many of the required roles these headers offer, and one more if all are basic."""
        if self.basic_score(headers) == len(self.required):
            return len(self.required) + 1
        return len(self.required) - len(self.missing(self.candidates(headers, basic=False)))

    def assign(self, headers: Sequence[str]) -> dict[str, int]:
        """The column of each role."""
        found = self.candidates(headers, basic=self.score(headers) > len(self.required))
        if missing := self.missing(found):
            advice = f"the headers must include {' and '.join(map(repr, missing))}"
            raise InputError(f"{lacking(missing, headers)}; {advice}")
        for role, columns in found.items():
            if len(columns) > 1:
                raise InputError(f"{rivalry(role, columns, headers)}; call just one {role!r}")
        return {role: column for role, (column,) in found.items()}

    def _claims(self, headers: Sequence[str], basic: bool) -> dict[int, Claim]:
        chosen = {fold(str(header)): role for role, header in self.columns.items()}
        open_roles = {*self.required, *self.optional} - self.columns.keys()
        claims = {}
        for column, header in enumerate(headers):
            if fold(header) in chosen:
                claims[column] = Claim(chosen[fold(header)], 0)
            elif (claim := self._claim(header, basic)) and claim.role in open_roles:
                claims[column] = claim
        return claims

    def _claim(self, header: str, basic: bool) -> Claim | None:
        return (vocabulary.basic_claim if basic else vocabulary.claim)(header)


def listing(headers: Sequence[str]) -> str:
    shown = ", ".join(repr(header[:40]) for header in headers[:40] if header)
    return f"{shown}, ..." if headers[40:] else shown


def lacking(roles: Sequence[str], headers: Sequence[str]) -> str:
    return f"{' and '.join(f'no {role} column' for role in roles)} among {listing(headers)}"


def rivalry(role: str, columns: Sequence[int], headers: Sequence[str]) -> str:
    return f"both {headers[columns[0]]!r} and {headers[columns[1]]!r} could be the {role}"
