"""What a shop can have beyond the textbook job shop.

Whatever works on a shop declares the features that it takes, and refuses all others by name. So a
new feature is refused everywhere until it is dealt with, and never dropped.
"""

from collections.abc import Set

from jsshybrid.errors import InputError, UnsupportedError

Features = frozenset[str]

RELEASES = "releases"
FREE_ORDER = "free-order"
ALTERNATIVES = "alternatives"
FAMILIES = "families"
CHANGEOVERS = "changeovers"
CALENDARS = "calendars"
UNBROKEN = "unbroken"
WAITS = "waits"
SEND_AHEAD = "send-ahead"
PINS = "pins"
PARALLEL = "parallel"
LINKS = "links"
DUE_DATES = "due-dates"
WEIGHTS = "weights"
ORIGIN = "origin"

#: Each objective but the makespan is a feature too.
MAKESPAN, TARDINESS, LATE_JOBS = "makespan", "tardiness", "late-jobs"
FLOW_TIME, MAX_TARDINESS = "flow-time", "max-tardiness"
OBJECTIVES = (MAKESPAN, TARDINESS, LATE_JOBS, FLOW_TIME, MAX_TARDINESS)

_IN_WORDS = {
    RELEASES: "release times",
    FREE_ORDER: "jobs that are not chains of operations",
    ALTERNATIVES: "alternative machines",
    FAMILIES: "families",
    CHANGEOVERS: "changeovers (setups)",
    CALENDARS: "calendars",
    UNBROKEN: "unbroken operations",
    WAITS: "waits (lags)",
    SEND_AHEAD: "send-ahead",
    PINS: "fixed starts",
    PARALLEL: "parallel operations in a job",
    LINKS: "links between jobs",
    DUE_DATES: "due dates",
    WEIGHTS: "weights",
    ORIGIN: "an origin",
    **{objective: f"the objective {objective}" for objective in OBJECTIVES[1:]},
}

#: What job, open and partial shops can have. The last four do not bear on the makespan.
PLAIN: Features = frozenset({RELEASES, FREE_ORDER, FAMILIES, DUE_DATES, WEIGHTS, ORIGIN})
#: What plants can have.
PLANT: Features = frozenset(_IN_WORDS)
#: What format version 1, and a routing table, can hold.
BARE: Features = frozenset({RELEASES, FREE_ORDER})


def is_maximum(objective: str) -> bool:
    """Whether the worst job alone counts, whatever its weight. Otherwise the jobs add up."""
    return objective in (MAKESPAN, MAX_TARDINESS)


def beyond(present: Set[str], taken: Set[str]) -> str:
    """The features that are present and not taken, in words; empty if there are none."""
    *others, last = [_IN_WORDS.get(feature, feature) for feature in sorted(present - taken)] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def require_taken(present: Set[str], taken: Set[str], taker: str) -> None:
    if excess := beyond(present, taken):
        raise UnsupportedError(f"{taker} cannot take {excess}")


def check_objective(name: object) -> None:
    if name not in OBJECTIVES:
        raise InputError(f"unknown objective {name!r:.40}; choose from {', '.join(OBJECTIVES)}")
