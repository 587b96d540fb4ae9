"""Made-up factories with people, fixtures, ovens, outside work and scarce material."""

import math
from typing import Any

import numpy as np

from jsshybrid.arrays import IntArray, Mask, ranges_of
from jsshybrid.instances.plants import DAY, PREPARATION, TWO_SHIFTS, assemblies
from jsshybrid.instances.streams import Stream
from jsshybrid.problem.columns import NO_LIMIT
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.resources import Need, Resource
from jsshybrid.problem.stocks import Stock

#: An order may gain a step in an oven, and one outside.
ADDED_STEPS = 2

_CREWS = 3
_SETTERS = _CREWS
# For each hundred machines.
_CREW, _SETTER_CREW, _FIXTURES, _OVENS = 25, 6, 30, 5
_PERCENT_IN_EVENING = 70
_LIGHTS_OUT_EVERY = 6
_PERCENT_WITH_FIXTURE = 15
# Of the orders.
_PERCENT_BAKED, _PERCENT_SENT_OUT, _PERCENT_WITH_MATERIAL = 23, 8, 31
_OVENS_IN_ROW, _LOAD_CAPACITY, _LOAD_SIZES = 6, 10, (1, 5)
_BAKES = (240, 360)
_WAITS_FOR_OVEN = (120, NO_LIMIT)
_LEAD_TIME = 2 * DAY
_AMOUNTS, _DELIVERIES = (1, 5), 3


def crewed(factory: Instance, seed: int) -> Instance:
    """The same orders under further rules.

    Making one order after the other is a schedule, since the only longest waits lead into ovens,
    which never pause and need nobody.
    """
    stream, machines = Stream.seeded(seed, "crewed"), factory.machine_count
    is_baked, is_sent_out = (
        _one_step_of_some_orders(stream, factory, percent)
        for percent in (_PERCENT_BAKED, _PERCENT_SENT_OUT)
    )
    # For each step, the factory's step that it is or follows.
    origins = np.repeat(np.arange(factory.operation_count), 1 + is_baked + is_sent_out)
    own = np.flatnonzero(np.diff(origins, prepend=-1))
    bakes, count = own[is_baked] + 1, len(origins)
    lengths = np.bincount(factory.jobs[origins])

    def spread(values: IntArray, steps: IntArray, default: int) -> IntArray:
        column = np.full(count, default)
        column[steps] = values
        return column

    ovens, fixtures = _share(machines, _OVENS), _share(machines, _FIXTURES)
    waits = stream.choices(_WAITS_FOR_OVEN, len(bakes))
    max_waits = spread(waits, bakes - 1, NO_LIMIT)
    needs = dict(zip(own.tolist(), _needs(stream, factory, fixtures), strict=True))
    return factory.replace(
        job_lengths=lengths,
        precedences=None,
        links=assemblies(lengths),
        releases=factory.releases[origins],
        families=factory.families[origins],
        lags=spread(factory.lags, own, 0) * (max_waits == NO_LIMIT),
        max_waits=max_waits,
        **_modes(stream, factory, count, own, bakes, ovens),
        load_capacities=[None] * machines + [_LOAD_CAPACITY] * ovens,
        sizes=spread(stream.between(*_LOAD_SIZES, len(bakes)), bakes, 1),
        resources=[
            *(_crew(f"Crew {number + 1}", _share(machines, _CREW)) for number in range(_CREWS)),
            _crew("Setters", _share(machines, _SETTER_CREW)),
            *(Resource(f"Fixture {number + 1}", kept=True) for number in range(fixtures)),
        ],
        needs=[needs.get(step, ()) for step in range(count)],
        **_material(stream, factory, own[factory.job_offsets[:-1]]),
    )


def _share(whole: int, percent: int) -> int:
    return max((whole * percent + 50) // 100, 1)


def _some(stream: Stream, percent: int, count: int) -> Mask:
    return stream.between(1, 100, count) <= percent


def _one_step_of_some_orders(stream: Stream, factory: Instance, percent: int) -> Mask:
    """Never an order's last."""
    steps = factory.job_offsets[:-1] + stream.below(factory.job_lengths - 1)
    chosen = steps[_some(stream, percent, factory.job_count)]
    return np.isin(np.arange(factory.operation_count), chosen)


def _modes(
    stream: Stream, factory: Instance, count: int, own: IntArray, bakes: IntArray, ovens: int
) -> dict[str, Any]:
    """A step that is neither the factory's `own` nor a bake is done outside."""
    nowhere = factory.machine_count + ovens
    rows = stream.between(0, ovens - 1, len(bakes)) // _OVENS_IN_ROW * _OVENS_IN_ROW
    counts, firsts = np.ones(count, np.int64), np.full(count, nowhere)
    counts[own], firsts[own] = factory.modes.counts, _first_machines(factory)
    counts[bakes], firsts[bakes] = (
        (ovens - rows).clip(max=_OVENS_IN_ROW),
        factory.machine_count + rows,
    )
    times = np.full(count, _LEAD_TIME)
    times[bakes] = stream.choices(_BAKES, len(bakes))
    machines, durations = ranges_of(firsts, counts), np.repeat(times, counts)
    durations[machines < factory.machine_count] = factory.modes.durations
    return {
        "machine_labels": [*factory.machine_labels, *(f"Oven {n + 1}" for n in range(ovens))],
        "option_counts": counts,
        "machines": [None if machine == nowhere else machine for machine in machines.tolist()],
        "durations": durations,
    }


def _first_machines(factory: Instance) -> IntArray:
    """For each step, that of its work centre."""
    return factory.modes.least(factory.modes.machines)


def _crew(label: str, heads: int) -> Resource:
    shifts: list[tuple[int, ...]] = []
    for begin, end in TWO_SHIFTS:
        change = (begin + end) // 2
        shifts += [(begin, change), (change, end, _share(heads, _PERCENT_IN_EVENING))]
    return Resource(label, capacity=heads, period=7 * DAY, shifts=shifts)


def _needs(stream: Stream, factory: Instance, fixtures: int) -> list[list[Need]]:
    """The crews take the work centres in turn. Some centres run on alone once they are set up."""
    firsts, centres = np.unique(_first_machines(factory), return_inverse=True)
    by_centre = []
    for centre, machine in enumerate(firsts.tolist()):
        is_lights_out = (centre + 1) % _LIGHTS_OUT_EVERY == 0
        needs = [Need([centre % _CREWS], first=PREPARATION if is_lights_out else None)]
        if factory.changeovers.table_of[machine] >= 0:
            needs.append(Need([_SETTERS], changeover=True))
        by_centre.append(needs)
    tools = [Need([_SETTERS + 1 + fixture]) for fixture in range(fixtures)]
    drawn = stream.between(0, fixtures - 1, len(centres)).tolist()
    is_held = _some(stream, _PERCENT_WITH_FIXTURE, len(centres)).tolist()
    return [
        by_centre[centre] + [tools[fixture]] * held
        for centre, fixture, held in zip(centres.tolist(), drawn, is_held, strict=True)
    ]


def _material(stream: Stream, factory: Instance, first_steps: IntArray) -> dict[str, Any]:
    """Equal deliveries, which just suffice. The last comes with the last release of an order."""
    takers = first_steps[_some(stream, _PERCENT_WITH_MATERIAL, len(first_steps))]
    amounts = stream.between(*_AMOUNTS, len(takers))
    amount, last = math.ceil(amounts.sum() / _DELIVERIES), int(factory.releases.max())
    arrivals = [(last * number // (_DELIVERIES - 1), amount) for number in range(_DELIVERIES)]
    return {
        "stocks": [Stock(arrivals, label="Material")],
        "takes": np.column_stack((takers, np.zeros_like(takers), amounts)),
    }
