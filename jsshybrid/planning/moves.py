"""A step that is moved by hand. Its successors follow, and other work gives way or stays."""

import threading
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import Mask
from jsshybrid.errors import NoScheduleError
from jsshybrid.kernels.serial.timetable import NONE
from jsshybrid.planning.insertion import still_to_do
from jsshybrid.planning.steps import as_old_plan
from jsshybrid.problem.changes import MoveKind
from jsshybrid.problem.checker import find_violations
from jsshybrid.problem.columns import NOT_FIXED
from jsshybrid.problem.facts import BegunSchedule
from jsshybrid.problem.labels import enumerated
from jsshybrid.problem.schedule import Schedule
from jsshybrid.replanning.comparison import changes_between
from jsshybrid.replanning.obstacles import in_words
from jsshybrid.replanning.remainder import Remainder
from jsshybrid.reports.analysis import work_before
from jsshybrid.result import Result
from jsshybrid.search.serial.generator import Generator, SerialPlant


class Placed(NamedTuple):
    """It has passed the checker."""

    schedule: BegunSchedule
    #: The rule by which the step starts later than was asked.
    obstacle: str | None


def with_locks(plan: BegunSchedule, kinds: dict[int, MoveKind | None]) -> BegunSchedule:
    """`None` sets an operation free."""
    locks = {own: kind for own, kind in {**plan.record.locks, **kinds}.items() if kind}
    return plan.replace(record=replace(plan.record, locks=locks))


def by_hand(old: Result, new: BegunSchedule) -> Result:
    """The search's bounds held under other locks, so they are gone."""
    assert isinstance(old.schedule, BegunSchedule)
    changes = changes_between(as_old_plan(old.schedule), new, ())
    return Result(
        schedule=new,
        lower_bound=0,
        changes=changes,
        method="by hand",
        seconds=0,
        iterations=0,
        seed=0,
    )


class Mover:
    """Tries any number of moves in one plan. Threads may share it."""

    def __init__(self, plan: BegunSchedule) -> None:
        self._plan, self._lock = plan, threading.Lock()
        #: By the step whose lock is lifted, if any.
        self._shops: dict[int | None, _Shop] = {}

    def prepare(self) -> None:
        """So that the first move is as quick as the others."""
        with self._lock:
            if None not in self._shops and not self._plan.is_fact.all():
                shop = self._shop(None)
                shop.generator.in_order_of(shop.old.starts, shop.generator.wishes_as(shop.old))

    def moved(self, operation: int, machine: int, start: int, now: int = 0) -> Placed:
        """From `start` on, as soon as it can. `NoScheduleError` names the rule that forbids it.

        Dropped on another step, it goes ahead of that from its first half, and otherwise behind.
        `now` may be later than the plan's own.
        """
        plan, now = self._plan, max(now, self._plan.now)
        self._refuse_evident(operation, machine)
        waits = plan.handovers[plan.instance.arcs[plan.instance.arcs[:, 1] == operation, 0]]
        ready = max(now, plan.instance.releases.item(operation), int(waits.max(initial=0)))
        wish = start if start < ready else max(self._turn(operation, machine, start), ready)
        with self._lock:
            shop = self._shop(operation if operation in plan.record.locks else None)
            found = shop.with_move(operation, machine, max(wish, ready)).replace(record=plan.record)
        for violation in find_violations(found):
            raise NoScheduleError(violation.message, operations=violation.operations)
        is_held = found.starts[operation] > max(wish, start)
        return Placed(found, _obstacle(found, operation, wish, now) if is_held else None)

    def _refuse_evident(self, operation: int, machine: int) -> None:
        instance = self._plan.instance
        able = instance.modes.machines[instance.modes.of(operation)].tolist()
        if self._plan.is_fact[operation]:
            cause = "has begun, and cannot be moved"
        elif instance.fixed[operation] != NOT_FIXED:
            cause = (
                f"has a fixed start in the tables, at {instance.when(instance.fixed[operation])}"
            )
        elif machine not in able:
            names = enumerated([instance.machine_name(own) for own in able], most=6)
            cause = f"cannot run on {instance.machine_name(machine)}, only on {names}"
        else:
            return
        raise NoScheduleError(f"{instance.describe(operation)} {cause}", operations=(operation,))

    def _turn(self, operation: int, machine: int, start: int) -> int:
        plan = self._plan
        is_there = (plan.machines == machine) & plan.takes_machine & ~plan.is_fact
        is_there[
            [operation, *(own for own, kind in plan.record.locks.items() if kind == "time")]
        ] = False
        for other in np.flatnonzero(
            is_there & (plan.starts <= start) & (start < plan.ends)
        ).tolist():
            times = np.array([plan.starts[other], start, plan.ends[other]])
            first, done, last = work_before(plan, np.full(3, other), times)
            is_ahead = 2 * done < first + last or plan.is_in_load[other]
            return int(plan.starts[other] if is_ahead else plan.ends[other])
        return start

    def _shop(self, freed: int | None) -> "_Shop":
        if freed not in self._shops:
            plan = self._plan if freed is None else with_locks(self._plan, {freed: None})
            self._shops = {own: shop for own, shop in self._shops.items() if own is None}
            self._shops[freed] = _Shop(plan)
        return self._shops[freed]


class _Shop:
    """What is left to do, with the generator that places it."""

    def __init__(self, plan: BegunSchedule) -> None:
        self._plan, self._remainder = plan, Remainder(as_old_plan(plan))
        self.old = still_to_do(self._remainder, -1)[0]

    @cached_property
    def generator(self) -> Generator:
        return Generator(SerialPlant(self.old.instance))

    def with_move(self, operation: int, machine: int, start: int) -> BegunSchedule:
        own = int(np.flatnonzero(self._remainder.operations == operation)[0])
        modes, whole = self.old.instance.modes, self._plan.instance
        if not (able := [mode for mode in modes.of(own) if modes.machines[mode] == machine]):
            cause = f"would pass work that is locked to its turn on {whole.machine_name(machine)}"
            raise NoScheduleError(f"{whole.describe(operation)} {cause}", operations=(operation,))
        if not (found := list(self._trials(own, able[0], start))):
            raise NoScheduleError(self._missed(operation), operations=(operation,))
        best = min(
            found,
            key=lambda one: (one.starts[own], (one.starts != self.old.starts).sum(), one.cost),
        )
        return self._remainder.whole(best)

    def _trials(self, own: int, mode: int, start: int) -> Iterator[Schedule]:
        """First its successors go ahead of all that starts after it. Then they wait their turn,
        and work that is held up may have other people.
        """
        old, instance, generator = self.old, self.old.instance, self.generator
        wishes, keys, follows = generator.wishes_as(old), 2 * old.starts, self._followers(own)
        wishes.floors[:] = old.starts
        if start < old.starts[own]:
            is_drawn = follows & (instance.jobs == instance.jobs[own]) & ~old.is_in_load
            wishes.floors[is_drawn] = np.minimum(generator.plant.targets, old.starts)[is_drawn]
        # It must come after a load to join it.
        keys[own] = 2 * start + (1 if instance.load_classes[mode] >= 0 else -1)
        wishes.floors[own], wishes.modes[own] = start, mode
        wishes.mates[own] = wishes.mates[wishes.mates == own] = NONE
        wishes.picks[instance.posts.operations == own] = NONE
        if (first := generator.in_order_of(keys, wishes)) is None:
            return
        yield first
        if (is_late := (first.starts > old.starts) & (np.arange(len(keys)) != own)).any():
            keys = np.where(follows & is_late, 2 * first.starts, keys)
            wishes.picks[is_late[instance.posts.operations]] = NONE
            wishes.mates[follows & is_late] = NONE
            yield from filter(None, [generator.in_order_of(keys, wishes)])

    def _followers(self, own: int) -> Mask:
        before, after = self.old.instance.arcs.T
        follows, front = np.zeros(len(self.old.starts), np.bool_), np.array([own])
        while len(front := np.unique(after[np.isin(before, front) & ~follows[after]])):
            follows[front] = True
        return follows

    def _missed(self, operation: int) -> str:
        plan, instance, operations = self._plan, self._plan.instance, self._remainder.operations
        nodes = self.generator.table.nodes[: len(operations)]
        for place in np.flatnonzero((nodes["missed"] > 0) & (operations >= 0)).tolist():
            # It may have missed only what a pinned successor asks of it.
            is_bound = self._followers(place) | (np.arange(len(nodes)) == place)
            pins = np.flatnonzero(is_bound & (self.old.instance.fixed != NOT_FIXED))
            own = operations.item(min(pins, key=self.old.starts.item, default=place))
            name, deadline = instance.describe(own), instance.deadlines.item(instance.jobs[own])
            if plan.record.locks.get(own) == "time" or instance.fixed[own] != NOT_FIXED:
                how = "fixed" if instance.fixed[own] != NOT_FIXED else "locked"
                start = instance.when(plan.starts[own])
                return f"{name} is {how} to {start}, and could not start then"
            if nodes["end"][place] > deadline:
                return f"{name} would miss its hard deadline of {instance.when(deadline)}"
            return f"{name} could not keep its longest wait, or its relation to another step"
        return f"{instance.describe(operation)} leaves no time in which all work fits"


def _obstacle(found: BegunSchedule, operation: int, wish: int, now: int) -> str:
    """What the checker has against the step, were it to start as was asked."""
    instance, name = found.instance, found.instance.describe(operation)
    if wish < now:
        return f"{name} cannot start before {instance.when(now)}, which is now"
    starts = found.starts.copy()
    starts[operation] = wish
    old = replace(as_old_plan(found.replace(starts=starts)), moved_by_hand=(operation,))
    # Work that has closed the gap is no cause, unless it could not give way.
    is_locked = old.is_locked("time", "sequence")
    present = (found.starts < found.starts[operation]) | is_locked
    present[operation] = True
    violations = [
        own
        for own in find_violations(old.schedule, present)
        if own.operations[-1] == operation
        or (operation in own.operations and "overlap" in own.kind)
    ]
    for violation in sorted(violations, key=lambda own: "overlap" in own.kind)[:1]:
        return f"{name} {in_words(old, violation)[1]}"
    return f"{name} must wait for work that is locked, or for its people or its material"
