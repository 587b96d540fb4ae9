"""When each person is there: in their shifts, less their absences and the stops of the plant."""

import datetime as dt

from jsshybrid.io.planner.calendars import Hours, hours_of
from jsshybrid.io.planner.downtime import Stop, read_stops
from jsshybrid.io.planner.machines import EVERY_MACHINE, Scope
from jsshybrid.io.planner.shifts import Rota
from jsshybrid.io.planner.staff import Staff, ask_for_table
from jsshybrid.io.planner.timeline import Timeline
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.io.tables.vocabulary import is_word


def read_presences(
    staff: Staff,
    absences: Table | None,
    rotas: dict[str, Rota],
    stops: list[Stop],
    timeline: Timeline,
) -> list[Hours]:
    away = {person: [stop for stop in stops if stop.is_of_all] for person in staff.people.all}
    if absences is not None and absences.has("person") and not away:
        ask_for_table(absences, "person", "people")
    elif absences is not None and len(absences):
        for stop in read_stops(absences, _scopes(absences, staff), timeline):
            for person in stop.machines:
                away[person].append(_by_whole_shifts(stop, rotas.get(person), timeline))
    return [hours_of(rotas.get(person), own, timeline) for person, own in away.items()]


def _scopes(table: Table, staff: Staff) -> list[Scope]:
    people, scopes = staff.people, []
    texts = ["" if t not in people and is_word(t, "all") else t for t in table.labels("person")]
    crews = {name: n for name, n in zip(people.all, staff.counts, strict=False) if n > 1}
    for row, (text, names) in enumerate(zip(texts, people.resolve(table, texts), strict=True)):
        for crew in filter(crews.__contains__, names):
            doubt = (
                f"{crew!r} are {crews[crew]} people; give one who is away a row of their own "
                "among the people, or if all are away:"
            )
            table.choose(row, "crew absence", doubt)
        scopes.append(dict.fromkeys(names if text else people.all, 0 if text else EVERY_MACHINE))
    return scopes


def _by_whole_shifts(stop: Stop, rota: Rota | None, timeline: Timeline) -> Stop:
    """A day off is the shift that begins on that day, so a night is not cut at midnight."""
    if rota is None or not stop.is_whole_days:
        return stop
    line = timeline.wall if stop.is_weekly else timeline

    def moved(time: Rational) -> Rational:
        moment = line.moment_at(time)
        later = line.at(rota.end_of_night(moment)) if moment.time() == dt.time() else None
        return time if later is None else later

    return stop._replace(interval=(moved(stop.interval[0]), moved(stop.interval[1])))
