"""What a quote answers."""

import datetime as dt
from dataclasses import dataclass
from typing import Any, NamedTuple

import msgspec

from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import Label
from jsshybrid.reports.outline import When
from jsshybrid.result import Result


class Delay(NamedTuple):
    """Another order that is then complete later. Its `slack` is as in a comparison."""

    order: Label
    was: When
    planned: When
    slack: float | None


@dataclass(frozen=True, kw_only=True)
class Offer:
    """A date for the order. To accept it, go on with its `plant` and its `plan`."""

    at: When
    #: It has the order, which is due at that date unless it had one of its own.
    plant: Instance
    plan: Result
    #: The machine, person, tool, material or order for which it waits longest, if any.
    limited_by: str | None
    #: Sentences on where the order's time goes, the longest waits first.
    limits: tuple[str, ...]
    #: Those with the least slack first.
    delayed: tuple[Delay, ...]
    #: Whether it is proved that no earlier date keeps all promises.
    is_proved: bool

    @property
    def moved(self) -> int:
        """How many operations leave their place in the plan."""
        return len(self.plan.changes.moved) if self.plan.changes else 0


@dataclass(frozen=True, kw_only=True)
class Quote:
    order: Label
    now: When
    #: Nothing in the plan moves.
    earliest: Offer
    #: No order becomes late, or later if it is late. `None` if that was not asked for.
    with_moves: Offer | None
    #: Not even an empty plant could have it sooner.
    in_empty_plant: When
    #: What was assumed.
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """As JSON types. A key that ends in `_at` has ISO 8601, or `None` without dates."""
        document = {"order": self.order, **_timed("now", self.now)}
        for key, offer in (("earliest", self.earliest), ("earliest_with_moves", self.with_moves)):
            if offer is not None:
                document |= _timed(key, offer.at)
                document |= {f"{key}_limited_by": offer.limited_by, f"{key}_limits": offer.limits}
        if (offer := self.with_moves) is not None:
            document |= {"is_proved": offer.is_proved, "moved_operations": offer.moved}
            document["delayed_orders"] = [own._asdict() for own in offer.delayed]
        document |= {**_timed("in_empty_plant", self.in_empty_plant), "notes": self.notes}
        stored: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(document))
        return stored


def _timed(key: str, when: When) -> dict[str, Any]:
    return {f"{key}_at": when} if isinstance(when, dt.datetime) else {key: when, f"{key}_at": None}
