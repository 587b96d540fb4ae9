"""The plant with the pieces that are really there, and with only the rest of interrupted work."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from jsshybrid.io.schedules.refinement import refined
from jsshybrid.problem.columns import NO_LIMIT, NOT_FIXED
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.lots import Lot, Timing
from jsshybrid.problem.progress import Stage
from jsshybrid.problem.stocks import without_taken
from jsshybrid.problem.timescale import exact, without_float_noise


class Pieces(NamedTuple):
    """Those that the tables give a step, those that reach it, and those that it has made."""

    quantity: Fraction
    reaching: Fraction
    made: Fraction


def quantity_of(instance: Instance, operation: int) -> Fraction | None:
    notes = (instance.job_notes or {}).get("quantity")
    lot, noted = _lot_of(instance, operation), notes and notes[instance.jobs[operation]]
    quantity = lot.quantity if lot else noted if isinstance(noted, int | float) else None
    return Fraction(without_float_noise(exact(quantity))) if quantity else None


def _lot_of(instance: Instance, operation: int) -> Lot | None:
    job = instance.job_labels[instance.jobs[operation]]
    return instance.lots.get((str(job), str(instance.operation_label(operation))))


class Workload:
    """What each step takes, in ticks of the plant as its tables have it."""

    def __init__(
        self, plant: Instance, stages: Mapping[int, Stage], pieces: Mapping[int, Pieces]
    ) -> None:
        self._plant, self._stages, self._pieces = plant, stages, pieces
        self._interrupted = [own for own in stages if stages[own].status == "interrupted"]
        self._fewer = [
            operation for operation, own in pieces.items() if own.reaching != own.quantity
        ]
        #: The operations whose time is not that of the tables.
        self.changed = [*self._fewer, *self._interrupted]

    def rest(self, operation: int, machine: int) -> Fraction | None:
        """What is left of a step that is set up, if its remaining time or its pieces tell."""
        plant, modes = self._plant, self._plant.modes.of(operation)
        if (remaining := self._stages[operation].remaining) is not None:
            return self._to_the_second(remaining * plant.time_scale.ticks_per_unit)
        if (pieces := self._pieces.get(operation)) is None or not pieces.made:
            return None
        mode = min(
            modes,
            key=lambda own: (plant.modes.machines[own] != machine, plant.modes.durations[own]),
        )
        timing, left = self._timing(mode), pieces.reaching - pieces.made
        if not timing.run or plant.load_capacities[plant.modes.machines[mode]]:
            return None  # All its pieces take their time together.
        run = timing.run_for(left, pieces.quantity if timing.follows_pieces else pieces.reaching)
        return self._in_ticks(run + timing.total - timing.run - timing.setup, mode)

    def instance(self) -> Instance:
        """On finer ticks, if those times need them."""
        plant = self._plant.replace(progress=()) if self._plant.progress else self._plant
        if not self.changed:
            return plant
        times = {mode: self._time(mode) for own in self.changed for mode in plant.modes.of(own)}
        factor = math.lcm(*(time.denominator for time in times.values()))
        finer = refined(plant, factor)
        durations, needs = finer.modes.durations.copy(), list(finer.needs)
        durations[list(times)] = [int(time * factor) for time in times.values()]
        for operation in set(self.changed) if needs else ():
            first = plant.modes.offsets[operation]
            share = Fraction(durations.item(first), max(finer.modes.durations.item(first), 1))
            needs[operation] = tuple(
                replace(
                    need,
                    durations=need.durations
                    and [max(math.ceil(d * share), 1) for d in need.durations],
                )
                for need in needs[operation] * bool(share)
            )
        return finer.replace(
            durations=durations, needs=needs, **self._amounts(finer), **self._limits(finer)
        )

    def _time(self, mode: int) -> Fraction:
        """The rest of interrupted work is set up anew, even on the machine that it was on."""
        modes, timing = self._plant.modes, self._timing(mode)
        operation = modes.operations.item(mode)
        is_begun = operation in self._interrupted
        if is_begun and (rest := self.rest(operation, modes.machines.item(mode))) is not None:
            return rest + self._in_ticks(timing.setup, mode)
        if (pieces := self._pieces.get(operation)) is None:
            return Fraction(modes.durations.item(mode))
        quantity, count, _ = pieces
        run = timing.run_for(count, quantity) if timing.follows_pieces else timing.run
        return self._in_ticks(timing.total - timing.run + run if count else 0, mode)

    def _timing(self, mode: int) -> Timing:
        plant = self._plant
        if (lot := _lot_of(plant, plant.modes.operations.item(mode))) is None:
            return Timing(0, 1, 1)
        machine = str(plant.machine_labels[plant.modes.machines[mode]])
        return lot.timings.get(machine) or next(iter(lot.timings.values()))

    def _in_ticks(self, time: Fraction | int, mode: int) -> Fraction:
        """By its share of the whole, so that it also fits a duration that was changed since."""
        share = Fraction(time) / (self._timing(mode).total or 1)
        return self._to_the_second(share * self._plant.modes.durations.item(mode))

    def _to_the_second(self, ticks: Fraction) -> Fraction:
        tick = self._plant.time_scale.seconds_per_tick
        return ticks if ticks.denominator == 1 else math.ceil(ticks * tick) / tick

    def _amounts(self, plant: Instance) -> dict[str, object]:
        """An interrupted step has had its material. A stock is as of time 0, though."""
        sizes, takes = plant.sizes.copy(), plant.takes.copy()
        for operation in self._fewer:
            quantity, count, _ = self._pieces[operation]
            lot = _lot_of(plant, operation) or Lot(None, {})
            if lot.is_sized_by_piece:
                sizes[operation] = math.ceil(sizes.item(operation) * count / quantity)
            for place in np.flatnonzero(takes[:, 0] == operation).tolist():
                if str(plant.stock_labels[takes[place, 1]]) in lot.takes_by_piece or not count:
                    takes[place, 2] = math.ceil(takes.item(place, 2) * count / quantity)
        recent = [own for own in self._interrupted if (self._stages[own].start or 0) >= 0]
        stocks = without_taken(plant.stocks, takes[np.isin(takes[:, 0], recent)])
        takes = takes[~np.isin(takes[:, 0], self._interrupted)]
        return {"sizes": sizes, "takes": takes, "stocks": stocks}

    def _limits(self, plant: Instance) -> dict[str, object]:
        """Those on the start of an interrupted step were about its first."""
        before, after = plant.arcs.T
        is_met = np.isin(
            np.arange(plant.operation_count), before[np.isin(after, self._interrupted)]
        )
        is_met[before[~np.isin(after, list(self._stages))]] = False
        fixed = plant.fixed.copy()
        fixed[self._interrupted] = NOT_FIXED
        return {
            "fixed": fixed,
            "max_waits": np.where(is_met, NO_LIMIT, plant.max_waits),
            "blocking": plant.blocking & ~is_met,
        }
