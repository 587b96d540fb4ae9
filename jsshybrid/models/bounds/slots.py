"""A plant laid out in slots, so that each of its schedules is a plan there at no higher cost.

Time counts only where some lane works, and a slot has a fixed number of those ticks. Moving each
start back to the beginning of its slot keeps all arcs, and makes nothing end later.
"""

from functools import cache, cached_property

import numpy as np

from jsshybrid.arrays import IntArray, Mask, groups_of, offsets_of, ranges_of
from jsshybrid.kernels.prices.arrays import BARRED, SPARE, Grid, Singles, Slots, Windows
from jsshybrid.kernels.prices.spans import lay_out_spans
from jsshybrid.kernels.runtime.lanes import WIDTH
from jsshybrid.kernels.runtime.types import records_of
from jsshybrid.models.bounds.claims import Claims
from jsshybrid.models.bounds.forest import forest_of
from jsshybrid.models.bounds.longest import job_ends
from jsshybrid.models.bounds.regular import regular_relaxation
from jsshybrid.models.bounds.relaxation import Relaxation
from jsshybrid.problem import features as has
from jsshybrid.problem.calendars import FOREVER, WorkingTime, merged
from jsshybrid.problem.columns import NOT_FIXED
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.objectives import earliness_costs, job_costs

SUMS = (has.TARDINESS, has.FLOW_TIME, has.LATE_JOBS, has.EARLINESS_TARDINESS)

# Work and waits are rounded down to this part of a slot, so that many spans are alike.
_PARTS = 16


class Layout:
    """What holds for every length of slot, which is a multiple of the `grain`."""

    def __init__(self, instance: Instance, end: int) -> None:
        """The slots reach to about the tick `end`."""
        self.instance, self.claims = instance, Claims(instance)
        claims, modes = self.claims, instance.modes
        plant = Relaxation(regular_relaxation(instance))
        self._heads, self._completions = plant.heads, job_ends(plant, plant.job_tails)
        self.forest = forest_of(instance, plant.tails)

        hours = claims.hours_of[claims.lane_of]
        used = {claims.hours[index] for index in np.unique(hours[claims.amounts > 0])}
        times = used | {time for pool in claims.pools for time, _ in pool}
        edges = np.concatenate([[*time.opens, *time.closes, time.period] for time in times])
        grain = int(np.gcd.reduce(np.append(edges[edges < FOREVER], claims.work)))
        #: Slots of this length hold only whole claims and whole shifts. Earliness needs each tick.
        self.grain = 1 if has.EARLINESS_TARDINESS in instance.features else max(grain, 1)
        end = -(-end // self.grain) * self.grain
        stretches = [time.stretches_until(end) for time in used]
        self._axis = WorkingTime.of(merged(np.vstack((*stretches, [end, FOREVER]))))
        self._ticks = int(self._axis.work_before(end))

        # The spans of the claims, and then those to each mode's handover.
        spans = [
            np.append(hours, hours[claims.offsets[:-1]]),
            np.append(claims.work, instance.sent_work),
            np.append(np.zeros_like(hours), instance.lags[modes.operations]),
            np.arange(len(hours) + len(modes)) >= len(hours),
        ]
        self._spans, self._span_of = _distinct(np.array(spans))

    def count(self, length: int) -> int:
        """How many slots there are of this length."""
        return (self._ticks // length // WIDTH + 1) * WIDTH

    def rows(self, length: int) -> int:
        """About how many rows of slots the tables and a market have."""
        stages = self.forest.stages[self.forest.trees[1:] - 1]["end_mode"]
        tables = len(self.claims.lanes) + len(self.claims.pools) + self.instance.job_count
        return int(tables + self._spans_in(length)[0].shape[1] + np.diff(stages, prepend=0).max())

    def pairs(self) -> IntArray:
        """The stages that must take turns on the only machine that they have, in both orders."""
        instance, own = self.instance, self.forest.operations
        is_bound = (instance.modes.counts == 1) & (instance.durations > 0)
        stages = np.flatnonzero((is_bound & instance.is_exclusive[instance.machines])[own])
        machines = instance.machines[own[stages]]
        pairs = np.argwhere((machines[:, None] == machines) & (stages[:, None] != stages))
        return np.ascontiguousarray(stages[pairs])

    def windows(self, length: int) -> Windows:
        fixed, heads = (
            self.instance.fixed[self.forest.operations],
            self._heads[self.forest.operations],
        )
        ticks = np.maximum(heads, fixed), np.where(fixed == NOT_FIXED, FOREVER, fixed)
        slots = self._axis.work_before(ticks) // length
        return slots.clip(max=self.count(length) - 1).astype(np.int32)

    def edges(self, length: int) -> IntArray:
        """The first tick of each slot. Time in which nothing works belongs to the slot after."""
        return np.append(0, self._axis.end_of(0, np.arange(1, self.count(length)) * length))

    def grid(self, length: int, *, is_sketch: bool = False) -> Grid:
        """A sketch rounds to the nearest slot. It gives good prices, and proves nothing."""
        claims, modes, edges = self.claims, self.forest.modes, self.edges(length)
        half = length // 2 if is_sketch else 0
        spans, kinds = self._spans_in(length, half)
        (ends, rests, steady), span_of = self._reaches(spans, edges), kinds[self._span_of]
        firsts = offsets_of(np.diff(claims.offsets)[modes])
        own = ranges_of(claims.offsets[modes], np.diff(firsts))
        members = offsets_of([len(lane.pools) for lane in claims.lanes])

        @cache
        def work_in(time: WorkingTime) -> Singles:
            work = np.diff(time.work_before(edges)).clip(max=length)
            return np.pad(work.astype(np.float32), (0, SPARE + 1))

        supply = np.zeros((len(claims.pools), len(edges) + SPARE))
        for row, pool in zip(supply, claims.pools, strict=True):
            row += sum(work_in(time).astype(float) * size for time, size in pool)
        return Grid(
            trees=self.forest.trees,
            stages=self.forest.stages,
            modes=records_of(
                first_claim=firsts[:-1],
                end_claim=firsts[1:],
                end=span_of[claims.offsets[modes]],
                handover=span_of[len(claims.work) + modes],
            ),
            claims=records_of(
                lane=claims.lane_of[own],
                span=span_of[own],
                amount=claims.amounts[own].astype(np.float32),
            ),
            lanes=records_of(
                hours=claims.hours_of,
                first_pool=members[:-1],
                end_pool=members[1:],
                demand=np.bincount(claims.lane_of, claims.amounts.astype(float)),
            ),
            pools=np.concatenate([lane.pools for lane in claims.lanes]),
            ends=ends,
            rests=rests,
            steady=steady,
            work=np.array([work_in(time) for time in claims.hours]),
            supply=supply.astype(np.float32),
            sizes=supply.max(axis=1).clip(length).astype(np.float32),
            amounts=claims.usual_amounts,
            costs=self._costs(edges + half, length),
            drift=length - 1 if length > self.grain and not is_sketch else 0,
        )

    def _spans_in(self, length: int, half: int = 0) -> tuple[IntArray, IntArray]:
        """Distinct columns of hours, work and wait; and for each of `_spans`, which it becomes."""
        part = max(length // _PARTS, 1) if length > self.grain else 1
        hours, work, waits, is_handover = self._spans
        work = (work + (part // 2 if half else 0)) // part * part + half * is_handover
        return _distinct(np.array([hours, work, waits // part * part]))

    def _reaches(self, spans: IntArray, edges: IntArray) -> tuple[Slots, Singles, IntArray]:
        """The spans are in order of their hours."""
        shape = spans.shape[1], len(edges)
        ends, rests = np.empty(shape, np.uint16), np.empty(shape, np.float32)
        steady = np.empty_like(spans[0])
        for index, own in groups_of(spans[0]):
            time, rows = self.claims.hours[index], slice(own[0], own[-1] + 1)
            opens = np.append(time.stretches_until(int(edges[-1]))[:, 0], edges[-1])
            stretches = np.column_stack((opens, time.work_before(opens)))
            own, before = spans[1:, rows].T.copy(), time.work_before(edges)
            lay_out_spans(own, edges, before, stretches, ends[rows], rests[rows], steady[rows])
        return ends, rests, steady

    def _costs(self, edges: IntArray, length: int) -> Singles:
        instance = self.instance
        costs = np.zeros((instance.job_count, len(edges) + SPARE), np.float32)
        # A few slots at a time, which spares memory.
        for slots in np.array_split(np.arange(len(edges)), costs.size // 50_000 + 1):
            ticks = np.maximum(edges[slots, None], self._completions)
            own = np.where(ticks > instance.deadlines, float(BARRED), 0.0)
            for factor, part in instance.parts:
                if part.objective in SUMS:
                    own += float(factor) * job_costs(part, ticks.clip(max=instance.horizon))
                if part.objective == has.EARLINESS_TARDINESS and length == 1:
                    is_sure = self._end_on_time & (slots < len(edges) - 1)[:, None]
                    own += float(factor) * earliness_costs(part, ticks) * is_sure
            costs[:, slots] = own.T
        return costs

    @cached_property
    def _end_on_time(self) -> Mask:
        """The jobs that are complete just when their plan says, and no later."""
        instance, stages = self.instance, self.forest.stages
        is_timed = not instance.features & {has.RESOURCES, has.BATCHES, has.OUTSIDE}
        is_sure = (
            (stages["share"] == 1) & (instance.durations[self.forest.operations] > 0) & is_timed
        )
        return np.isin(np.arange(instance.job_count), stages["job"][is_sure])


def _distinct(table: IntArray) -> tuple[IntArray, IntArray]:
    """Its distinct columns in order, and which of them each is."""
    order = np.lexsort(table[::-1])
    is_new = np.append(True, np.diff(table[:, order]).any(axis=0))
    return table[:, order[is_new]], (is_new.cumsum() - 1)[np.argsort(order)]
