"""What the user has said about an input."""

import datetime as dt
import logging
from collections.abc import Mapping
from dataclasses import dataclass, field

from jsshybrid.errors import InputError
from jsshybrid.features import check_objective
from jsshybrid.instance import Instance
from jsshybrid.io.formats import check_format
from jsshybrid.io.tables.dates import parse_date

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Options:
    """The arguments of `jsshybrid.read`."""

    format: str | None = None
    member: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    plant: bool = False
    begin: dt.date | str | None = None
    day_first: bool | None = None
    objective: str | None = None
    latest_begin: dt.datetime | None = None

    def __post_init__(self) -> None:
        if self.format is not None:
            check_format(self.format)
        if self.objective is not None:
            check_objective(self.objective)

    @property
    def asks_for_plant(self) -> bool:
        return self.plant or self.begin is not None or self.objective is not None

    def origin(self, day_first: bool | None = None) -> dt.datetime | None:
        """`begin` as a moment. `day_first` is what the file's own dates show."""
        if self.begin is None:
            return None
        try:
            order = day_first if self.day_first is None else self.day_first
            return parse_date(self.begin, day_first=order)
        except InputError as error:
            raise InputError(f"--begin {error.cause}") from None

    def applied_to(self, instance: Instance, source: str) -> Instance:
        """The instance with the objective and the begin, for any but a planner's tables."""
        if (origin := self.origin()) not in (None, instance.origin):
            if instance.origin is not None:
                message = "%s: time 0 moves from %s to %s, and all the file's times move with it"
                logger.warning(message, source, instance.origin, origin)
            instance = instance.replace(origin=origin)
        return instance.with_objective(self.objective)
