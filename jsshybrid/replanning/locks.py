"""A place in a machine's order: what the old plan had before it stays so, and all else follows."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.errors import NoScheduleError
from jsshybrid.problem.columns import NO_LIMIT
from jsshybrid.problem.distances import longest_paths, start_to_start
from jsshybrid.problem.relations import Relation
from jsshybrid.replanning.old_plan import OldPlan


class Turns:
    """No rule says "only if on this machine". So a step with a choice is held a little more.

    It keeps to the order wherever it runs. If that would hold it up, it loses this machine instead.
    """

    def __init__(self, old: OldPlan, is_kept: Mask, releases: IntArray) -> None:
        self._old, self._instance, self._releases = old, old.instance, releases
        #: By mode, without those that are lost.
        self.is_kept = is_kept.copy()
        #: Whether no plan that keeps the locks is ruled out.
        self.is_exact = True
        self._pairs: list[tuple[int, int]] = []
        past = old.schedule
        locked = np.flatnonzero(
            old.is_locked("sequence") & ~self._instance.is_outside[past.machines]
        )
        previous: dict[int, int] = {}
        queue = locked[np.argsort(past.starts[locked], kind="stable")].tolist()
        for own in queue:
            machine = past.machines.item(own)
            self._keep_place(own, previous.get(machine))
            previous[machine] = own
        for own in previous.values():
            self._close_before(own)

    def _keep_place(self, own: int, previous: int | None) -> None:
        past, is_here = self._old.schedule, self._on_machine_of(own)
        since = past.starts.min() - 1 if previous is None else past.starts[previous]
        is_ahead = is_here & (past.starts < past.starts[own])
        if previous is not None:  # They may have one time.
            is_ahead[previous] = True
        followers = self._reached(own, self._later)
        for other in np.flatnonzero(is_ahead & (past.starts >= since)).tolist():
            if other not in followers:
                self._add(other, own)
            elif self._old.is_locked("sequence")[other]:
                raise self._conflict(other, own)
        if previous is not None:
            leaders = self._reached(previous, self._earlier)
            for other in np.flatnonzero(is_ahead & (past.starts >= since)).tolist():
                if other not in leaders:
                    self._add(previous, other)

    def _close_before(self, own: int) -> None:
        """`own` is the last that is locked on its machine."""
        modes, past = self._instance.modes, self._old.schedule
        is_here, leaders = self._on_machine_of(own), self._reached(own, self._earlier)
        is_settled = is_here & (past.starts < past.starts[own])
        counts = np.bincount(modes.operations[self.is_kept], minlength=len(is_here))
        rivals = self.is_kept & (modes.machines == past.machines[own]) & (modes.durations > 0)
        for mode in np.flatnonzero(rivals).tolist():
            if (other := modes.operations.item(mode)) == own or is_settled[other]:
                continue
            start = past.starts[other] if self._old.has_place[other] else self._heads[other]
            if (
                counts[other] > 1
                and not is_here[other]
                and (start < past.ends[own] or other in leaders)
            ):
                self.is_kept[mode] = self.is_exact = False
            elif other not in leaders:
                self._add(own, other)

    def _on_machine_of(self, own: int) -> Mask:
        past = self._old.schedule
        is_here: Mask = (
            self._old.has_place & (past.machines == past.machines[own]) & (past.durations > 0)
        )
        return is_here

    def _add(self, before: int, after: int) -> None:
        self._pairs.append((before, after))
        self._later[before].append(after)
        self._earlier[after].append(before)
        modes = self._instance.modes
        self.is_exact &= all(self.is_kept[modes.of(own)].sum() == 1 for own in (before, after))

    def _conflict(self, first: int, second: int) -> NoScheduleError:
        one, other = map(self._instance.describe, (first, second))
        return NoScheduleError(
            f"{one} is locked to a place before {other}, but must wait for that, by the routings "
            "or by other locks; move one of them, or clear its cell under 'locked'",
            proved=True,
            operations=(first, second),
        )

    @staticmethod
    def _reached(own: int, neighbours: dict[int, list[int]]) -> set[int]:
        found, front = {own}, [own]
        while front:
            new = set(neighbours[front.pop()]) - found
            found |= new
            front += new
        return found

    @cached_property
    def _later(self) -> dict[int, list[int]]:
        return _neighbours(self._instance.arcs)

    @cached_property
    def _earlier(self) -> dict[int, list[int]]:
        return _neighbours(self._instance.arcs[:, ::-1])

    @cached_property
    def _heads(self) -> IntArray:
        """No open step starts earlier."""
        is_fact, (tails, heads, lengths) = (
            self._old.schedule.is_fact,
            start_to_start(self._instance),
        )
        is_open = ~(is_fact[tails] | is_fact[heads])
        return longest_paths(tails[is_open], heads[is_open], lengths[is_open], self._releases)

    def rules(self) -> tuple[IntArray, list[Relation]]:
        """Links suit the quicker engines, but bring along whatever else holds after their step."""
        instance, links, relations = self._instance, [], []
        is_plain = (instance.lags == 0) & (instance.max_waits == NO_LIMIT) & ~instance.blocking
        is_plain &= ~self._old.schedule.is_in_load
        known = set(map(tuple, instance.links.tolist()))
        for before, after in self._new_pairs(known):
            if is_plain[before] and instance.jobs[before] != instance.jobs[after]:
                links.append((before, after))
            else:
                relations.append(Relation((before, "start"), (after, "start"), 0))
        return np.array(links, np.int64).reshape(-1, 2), relations

    def _new_pairs(self, known: set[tuple[int, ...]]) -> Iterator[tuple[int, int]]:
        instance = self._instance
        for before, after in dict.fromkeys(self._pairs):
            job = instance.jobs[before]
            if (before, after) not in known and not (
                job == instance.jobs[after] and instance.is_chain[job]
            ):
                yield before, after


def _neighbours(arcs: IntArray) -> dict[int, list[int]]:
    found = defaultdict(list)
    for one, other in arcs.tolist():
        found[one].append(other)
    return found
