"""A draft as the kernels' flat arrays."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from jsshybrid.arrays import IntArray, offsets_of, ranges_of
from jsshybrid.kernels.prover.network import (
    BACKWARD,
    CAPACITY,
    FORWARD,
    SPARE,
    SUM,
    Network,
    Values,
)
from jsshybrid.kernels.runtime.types import Indices, Records, new_records, records_of
from jsshybrid.models.prover.draft import LITERAL, ORIGIN, TRUE, Draft, Turns
from jsshybrid.problem.schedule import Schedule

# Up to this, the sum of a few times fits in 32 bits.
_SHORT_TIMES = 2**28


class Layout:
    """Tasks are numbered resource by resource, as far as they can be: then lanes load at once."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        lengths, least, most, owners = np.array(
            [(*own[:3], own.owner) for own in draft.variables], np.int64
        ).T
        direct = self._put_direct_first()
        rest = np.setdiff1d(np.flatnonzero(lengths != LITERAL), direct)
        self._order = order = np.concatenate((direct, rest, np.flatnonzero(lengths == LITERAL)))
        #: The network's variable for each of the draft's.
        self.numbers = numbers = (2 * order.argsort()[:, None] + (0, 1)).ravel()
        self._resources = [own.seats for own in self._turns] + [s for s, _ in draft.capacities]
        self._seats = list(itertools.chain(*self._resources))
        opens, closes, durations, presences, amounts = _table((s[:5] for s in self._seats), 5)
        self._presences, self._starts = numbers[presences], numbers[np.array([opens, closes ^ 1])]
        records, literals, leaders = self._seat_records(first_pair := len(numbers))
        gaps = self._gaps(records, durations)

        pairs = np.zeros(len(leaders) // 2, np.int64)
        self._lengths = lengths = np.append(lengths[order], pairs + LITERAL).repeat(2)
        given = np.column_stack(
            (np.append(least[order], pairs), np.append(-most[order], pairs - 1))
        )
        given = (given - lengths.reshape(-1, 2) * (0, 1)).ravel()
        for turns, first in zip(self._turns, np.unique(records["first"]), strict=False):
            before, after = _table(turns.orders, 2)
            given[literals[records["literals"][first + before] + after]] = 1
        reach = int(np.abs(given).max()) + sum(durations.tolist()) + int(gaps.max())
        time: type[np.signedinteger[Any]] = np.int32 if reach < _SHORT_TIMES else np.int64
        self._time = time
        #: What holds of each variable from the start.
        self.given: Values = given.astype(time)

        checks, terms = self._checks()
        lists, arcs, seated, noted = self._lists(records, checks, terms)
        splits = np.zeros(len(order) + SPARE, time)
        splits[numbers[list(draft.splits)] >> 1] = 1
        self.network = Network(
            true=int(numbers[TRUE]),
            first_pair=first_pair,
            first_indirect=len(direct),
            first_shared=sum(len(own.seats) for own in self._turns),
            lengths=np.pad(lengths, (0, SPARE)).astype(time)[:-SPARE],
            lists=lists,
            arcs=arcs,
            seated=seated,
            noted=noted,
            checks=checks,
            terms=terms,
            seats=records,
            starts=_indices(self._starts).ravel(),
            leads=_padded(lengths[self._starts]).astype(time).ravel(),
            durations=_padded(durations).astype(time),
            presences=_indices(self._presences),
            amounts=amounts.copy(),
            literals=literals.astype(np.uint32),
            gaps=_padded(gaps).astype(time),
            leaders=np.pad(leaders, (first_pair, 0)).astype(np.uint32),
            owners=_indices(numbers[owners[order]] >> 1),
            splits=splits,
            # Long times are too rare to be worth a version of the kernels for plain shops.
            extras=() if time is np.int32 and self._is_plain() else (True,),
        )

    def values_in(self, schedule: Schedule) -> Values:
        """Every variable's. The order of a pair that is not present may be either."""
        network, variables = self.network, self._draft.variables
        own = np.array([variables[index].meaning(schedule) for index in self._order.tolist()])
        values = np.column_stack((own, -own - self._lengths[: network.first_pair : 2])).ravel()
        starts = values[self._starts[0, network.leaders[network.first_pair :]]].reshape(-1, 2)
        given = self.given[network.first_pair :].reshape(-1, 2)
        is_first = np.where(given.any(axis=1), given[:, 0], starts[:, 0] <= starts[:, 1])
        return np.append(values, np.column_stack((is_first, 1 - is_first))).astype(self._time)

    def _is_plain(self) -> bool:
        draft = self._draft
        return (
            not (draft.sums or draft.capacities or draft.splits)
            and sum(own.length == LITERAL for own in draft.variables) == 1
            and all(own.changeovers is None for own in draft.turns)
            and all(seat.opens == seat.closes and seat.presence == TRUE for seat in self._seats)
            and all(target == ORIGIN or length >= 0 for _, target, length, _ in draft.arcs)
        )

    def _put_direct_first(self) -> IntArray:
        """Returns the tasks of the resources on which each seat has one to itself."""
        direct, indirect, tasks = list[Turns](), list[Turns](), dict[int, None]()
        for turns in self._draft.turns:
            own = dict.fromkeys(seat.opens for seat in turns.seats if seat.opens == seat.closes)
            is_direct = len(own) == len(turns.seats) and tasks.keys().isdisjoint(own)
            (direct if is_direct else indirect).append(turns)
            tasks |= own if is_direct else {}
        self._turns = direct + indirect
        return np.array(list(tasks), np.int64) >> 1

    def _seat_records(self, first_pair: int) -> tuple[Records, IntArray, IntArray]:
        """With the literals of their lanes, and the leader of each literal."""
        count = len(self._turns)
        sizes = np.array([*map(len, self._resources)], np.int64)
        resources = np.repeat(np.arange(len(sizes)), sizes)
        fields = dict.fromkeys(("first", "count", "check", "literals", "gaps"), np.uint32)
        seats = new_records(len(resources), **fields, has_options=np.uint8, has_detours=np.uint8)
        firsts, lanes = offsets_of(sizes)[resources], sizes[resources] * (resources < count)
        rows = offsets_of(lanes)
        seats["first"], seats["count"], seats["literals"] = firsts, sizes[resources], rows[:-1]
        seats["check"] = resources + np.minimum(resources, count)
        seats["has_options"] = np.isin(resources, resources[self._presences != self.numbers[TRUE]])

        own, other = np.repeat(np.arange(len(lanes)), lanes), ranges_of(firsts, lanes)
        low, high = own[own < other], other[own < other]
        literals, numbers = np.zeros(rows[-1], np.int64), first_pair + 2 * np.arange(len(low))
        literals[rows[low] + high - firsts[low]] = numbers
        literals[rows[high] + low - firsts[low]] = numbers + 1
        return seats, literals, np.column_stack((low, high)).ravel()

    def _gaps(self, seats: Records, durations: IntArray) -> IntArray:
        """Resources without changeovers share rows of zeros."""
        sizes = [len(own.seats) for own in self._turns]
        tables = [np.zeros(2 * max(sizes, default=1), np.int64)]
        for turns, first, size in zip(self._turns, offsets_of(sizes), sizes, strict=False):
            if (direct := turns.changeovers) is not None:
                least, own = direct * (1 - np.eye(size, dtype=np.int64)), slice(first, first + size)
                for via, duration in enumerate(durations[own].tolist()):
                    least = np.minimum(least, least[:, via, None] + duration + least[via])
                seats["gaps"][own] = sum(map(len, tables)) + 3 * size * np.arange(size)
                seats["has_detours"][own] = (least < direct)[~np.eye(size, dtype=np.bool_)].any()
                tables.append(np.hstack((least, least.T, direct)).ravel())
        return np.concatenate(tables)

    def _checks(self) -> tuple[Records, Records]:
        draft = self._draft
        resources = [([FORWARD, BACKWARD], len(own.seats), 1) for own in self._turns]
        resources += [([CAPACITY], len(seats), limit) for seats, limit in draft.capacities]
        sums = [([SUM], len(terms), limit) for terms, limit in draft.sums]
        rows = [
            (kind, first, count, limit)
            for group in (resources, sums)
            for (kinds, count, limit), first in zip(
                group, itertools.accumulate((own[1] for own in group), initial=0), strict=False
            )
            for kind in kinds
        ]
        kinds, firsts, counts, limits = _table(rows, 4)
        kinds, firsts, counts = (own.astype(np.uint32) for own in (kinds, firsts, counts))
        weights, variables = _table((term for terms, _ in draft.sums for term in terms), 2)
        return (
            records_of(limit=limits, kind=kinds, first=firsts, count=counts),
            records_of(weight=weights, variable=self.numbers[variables].astype(np.uint32)),
        )

    def _lists(
        self, seats: Records, checks: Records, terms: Records
    ) -> tuple[Records, Records, Indices, Indices]:
        """What each variable's rise sets off."""
        numbers, lengths, true = self.numbers, self._lengths, self.numbers[TRUE]
        sources, targets, gaps, literals = _table(self._draft.arcs, 4)
        sources, targets, literals = numbers[sources], numbers[targets], numbers[literals]
        mirrored = targets ^ 1, sources ^ 1, gaps + lengths[targets] - lengths[sources], literals
        arcs = np.hstack(((sources, targets, gaps, literals), mirrored))
        conditional = arcs[:, arcs[3] != true]
        arc_offsets, arcs = self._grouped(
            np.append(arcs[0], conditional[3]), np.hstack((arcs, conditional)).T
        )

        # A seat's presence counts as a rise of both its ends.
        every = np.arange(len(seats))
        places, sides = np.tile(every, 4), np.repeat([0, 1, 0, 1], len(seats))
        causes = np.concatenate((*(self._starts[::-1] ^ 1), self._presences, self._presences))
        keys, is_cause = seats["check"][places].astype(np.int64), causes != true
        takes_turns = is_cause & (checks["kind"][keys] == FORWARD)
        seat_offsets, seated = self._grouped(causes[takes_turns], (2 * places + sides)[takes_turns])

        detours, sums = seats["has_detours"] > 0, np.flatnonzero(checks["kind"] == SUM)
        notes = np.hstack(
            (
                (causes[is_cause & ~takes_turns], keys[is_cause & ~takes_turns]),
                (self._presences[detours] ^ 1, seats["check"][detours]),
                (terms["variable"], np.repeat(sums, checks["count"][sums])),
            )
        )
        note_offsets, noted = self._grouped(*np.unique(notes, axis=1))
        source, target, literal = arcs.T[[0, 1, 3]].astype(np.uint32)
        length = arcs[:, 2].astype(self._time)
        return (
            records_of(arcs=arc_offsets, seated=seat_offsets, noted=note_offsets),
            records_of(length=length, source=source, target=target, literal=literal),
            seated.astype(np.uint32),
            noted.astype(np.uint32),
        )

    def _grouped(self, variables: IntArray, items: IntArray) -> tuple[Indices, IntArray]:
        offsets = offsets_of(np.bincount(variables, minlength=len(self.numbers)))
        return offsets.astype(np.uint32), items[np.argsort(variables, kind="stable")]


def _table(rows: Iterable[Sequence[int]], width: int) -> IntArray:
    """By column."""
    return np.array(list(rows), np.int64).reshape(-1, width).T


def _padded(array: IntArray) -> IntArray:
    return np.pad(array, [(0, 0)] * (array.ndim - 1) + [(0, SPARE)])


def _indices(array: IntArray) -> Indices:
    return _padded(array).astype(np.uint32)
