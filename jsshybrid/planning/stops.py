"""A breakdown or an absence as an edit to a plant, for those whom its tables do not name."""

import datetime as dt
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import numpy as np

from jsshybrid.errors import InputError
from jsshybrid.io.schedules.refinement import refined
from jsshybrid.planning.capacity import Addition, capacities_named
from jsshybrid.problem.calendars import Calendar
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.labels import printable
from jsshybrid.reports.text import date_text


@dataclass(frozen=True)
class Stop(Addition):
    role: Literal["machine", "person"]
    name: str
    begin: dt.datetime
    end: dt.datetime

    @property
    def title(self) -> str:
        return f"{'breakdown' if self.role == 'machine' else 'absence'} of {printable(self.name)}"

    def __str__(self) -> str:
        return f"{self.title} from {date_text(self.begin)} to {date_text(self.end)}"

    def is_for(self, plant: Instance) -> bool:
        """Whether the plant has that machine or person."""
        try:
            return bool(capacities_named(plant, [self.name])[self.role == "person"])
        except InputError:
            return False

    def _edit(self, instance: Instance, since: Fraction) -> Instance:
        machines, people = capacities_named(instance, [self.name])
        ticks = [instance.ticks_at(own) for own in (self.begin, self.end)]
        factor = math.lcm(*(own.denominator for own in ticks))
        instance, stop = refined(instance, factor), [int(own * factor) for own in ticks]
        calendars, resources = list[Calendar](), list(instance.resources)
        for hours in instance.calendars:
            if others := [own for own in hours.machines.tolist() if own not in machines]:
                calendars.append(hours.with_downtime(hours.downtime, others))
        for machine in machines:
            own = (hours for hours in instance.calendars if machine in hours.machines)
            hours = next(own, Calendar([machine]))
            calendars.append(hours.with_downtime([*hours.downtime.tolist(), stop], [machine]))
        for person in people:
            away = [*np.reshape(resources[person].downtime, (-1, 2)).tolist(), stop]
            resources[person] = replace(resources[person], downtime=away)
        return instance.replace(calendars=calendars, resources=resources)
