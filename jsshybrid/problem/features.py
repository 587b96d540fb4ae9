"""What a shop can have beyond the textbook job shop.

Whatever works on a shop declares the features that it takes, and refuses all others by name. So a
new feature is refused everywhere until it is dealt with, and never dropped.
"""

from collections.abc import Set

from jsshybrid.errors import UnsupportedError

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
OUTSIDE = "outside"
RESOURCES = "resources"
SHIFTS = "shifts"
SETTERS = "setters"
MAX_WAITS = "max-waits"
BLOCKING = "blocking"
RELATIONS = "relations"
BATCHES = "batches"
SIZES = "sizes"
STOCKS = "stocks"
DEADLINES = "deadlines"
EARLINESS = "earliness"
ORIGIN = "origin"
#: No solver takes it: a replanning first makes an ordinary instance of what is left to do.
PROGRESS = "progress"

#: Each objective but the makespan is a feature too.
MAKESPAN, TARDINESS, LATE_JOBS = "makespan", "tardiness", "late-jobs"
FLOW_TIME, MAX_TARDINESS = "flow-time", "max-tardiness"
EARLINESS_TARDINESS, CHANGEOVER_TIME = "earliness-tardiness", "changeover-time"
#: No job costs less for ending later.
REGULAR_OBJECTIVES = (MAKESPAN, TARDINESS, LATE_JOBS, FLOW_TIME, MAX_TARDINESS)
OBJECTIVES = (*REGULAR_OBJECTIVES, EARLINESS_TARDINESS, CHANGEOVER_TIME)
WEIGHTED_SUM = "weighted-sum"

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
    OUTSIDE: "operations without a machine",
    RESOURCES: "people and tools (resources)",
    SHIFTS: "shifts and absences of people and tools",
    SETTERS: "needs for changeovers (setters)",
    MAX_WAITS: "longest waits",
    BLOCKING: "blocking",
    RELATIONS: "relations",
    BATCHES: "loads (batch machines)",
    SIZES: "load sizes",
    STOCKS: "stocks",
    DEADLINES: "hard deadlines",
    EARLINESS: "costs of earliness",
    WEIGHTED_SUM: "a weighted sum of objectives",
    ORIGIN: "an origin",
    **{objective: f"the objective {objective}" for objective in OBJECTIVES[1:]},
}

#: What job, open and partial shops can have. Only the first two bear on the makespan.
PLAIN: Features = frozenset(
    {RELEASES, FREE_ORDER, FAMILIES, SIZES, DUE_DATES, WEIGHTS, EARLINESS, ORIGIN}
)
#: What plants can have.
PLANT: Features = frozenset(_IN_WORDS)
#: With these, the order on each machine settles the best schedule: all as early as it can be.
REGULAR: Features = PLANT - {
    *(RESOURCES, SHIFTS, SETTERS, MAX_WAITS, BLOCKING, RELATIONS, BATCHES, STOCKS, DEADLINES),
    *(EARLINESS_TARDINESS, CHANGEOVER_TIME, WEIGHTED_SUM),
}
#: With these, that order settles the earliest schedule, whether or not that is the best.
SEQUENCED: Features = REGULAR | {DEADLINES, EARLINESS_TARDINESS, CHANGEOVER_TIME, WEIGHTED_SUM}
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
