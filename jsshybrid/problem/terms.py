"""An objective as text: the name of one, or a sum such as "tardiness + 0.5*changeover-time"."""

import re
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from jsshybrid.errors import InputError
from jsshybrid.problem.features import OBJECTIVES

_TERM = re.compile(r"\s*(?:([0-9]{1,9}(?:\.[0-9]{1,6})?)\s*\*?\s*)?([a-z-]+)\s*")


def terms_of(objective: object) -> dict[str, Fraction]:
    """Each name with its factor, which is above 0."""
    if not isinstance(objective, str) or not (terms := _parsed(objective)):
        raise InputError(
            f"unknown objective {objective!r:.60}; choose from {', '.join(OBJECTIVES)}, "
            "or add some up, as in 'tardiness + 0.5*changeover-time'"
        )
    return dict(terms)


def normal_form(objective: object) -> str:
    """The one spelling of a sum."""
    return " + ".join(
        name if factor == 1 else f"{Decimal(factor.numerator) / factor.denominator:f}*{name}"
        for name, factor in terms_of(objective).items()
    )


@lru_cache
def _parsed(text: str) -> tuple[tuple[str, Fraction], ...]:
    terms = dict.fromkeys(OBJECTIVES, Fraction())
    for part in text.split("+"):
        if not (found := _TERM.fullmatch(part)) or found[2] not in terms:
            return ()
        terms[found[2]] += Fraction(found[1] or 1)
    # The makespan is mostly a tie-break, and so is named after what counts.
    names = sorted(terms, key=lambda name: name in (OBJECTIVES[0], OBJECTIVES[-1]))
    return tuple((name, terms[name]) for name in names if terms[name])
