"""What a shop can have beyond the textbook job shop.

Whatever works on a shop declares the features that it takes, and refuses all others by name. So a
new feature is refused everywhere until it is dealt with, and never dropped.
"""

from collections.abc import Set

from jsshybrid.errors import UnsupportedError

Features = frozenset[str]

RELEASES = "releases"
FREE_ORDER = "free-order"

#: The features of job, open and partial shops.
PLAIN: Features = frozenset({RELEASES, FREE_ORDER})

_IN_WORDS = {
    RELEASES: "release times",
    FREE_ORDER: "jobs that are not chains of operations",
}


def beyond(present: Set[str], taken: Set[str]) -> str:
    """The features that are present and not taken, in words; empty if there are none."""
    return " and ".join(_IN_WORDS.get(feature, feature) for feature in sorted(present - taken))


def require_taken(present: Set[str], taken: Set[str], taker: str) -> None:
    if excess := beyond(present, taken):
        raise UnsupportedError(f"{taker} cannot take {excess}")
