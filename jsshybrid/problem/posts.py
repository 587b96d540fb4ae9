"""Needs in the form that solvers, checker and reports read: posts, each filled by one resource.

A plain need is one post. A relay has a post for each unit of its amount and each *line-up*, which
is a set of its resources that are there at the same time. Such a post counts only in those hours.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jsshybrid.arrays import IntArray, Mask, offsets_of, ranges_of
from jsshybrid.errors import InputError, OperationError
from jsshybrid.problem.calendars import ALWAYS, FOREVER, WorkingTime
from jsshybrid.problem.labels import Label, checked_labels, named
from jsshybrid.problem.operations import Modes, Operations
from jsshybrid.problem.overlays import Overlay
from jsshybrid.problem.resources import Need, Resource

MAX_POSTS = 5_000_000
_MAX_NAMED = 4


class Post(NamedTuple):
    need: Need
    #: The resources that can fill it.
    options: tuple[int, ...]
    #: For each of those, the working time outside which the operation then pauses.
    gates: tuple[WorkingTime, ...]
    amount: int
    #: When it counts.
    hours: WorkingTime = ALWAYS

    @property
    def reach(self) -> int:
        """For how many ticks of work it lasts."""
        return 0 if self.need.changeover else self.need.first or FOREVER

    def applies_on(self, machine: int) -> bool:
        return self.need.on is None or machine in self.need.on


class Posts:
    """They are numbered operation by operation, and need by need."""

    def __init__(
        self, shop: Operations, resources: Sequence[Resource], needs: Sequence[Sequence[Need]]
    ) -> None:
        self.resources, self._shop, self._machine_count = resources, shop, shop.machine_count
        labels = [n if own.label is None else own.label for n, own in enumerate(resources)]
        self.labels: Sequence[Label] = checked_labels(labels, len(labels), "resource")
        #: The distinct ones. `kind_of` has each post's index here.
        self.kinds: list[Post] = []
        self._relays: dict[tuple[Sequence[int], int], list[Post]] = {}
        known: dict[Need, tuple[int, int]] = {}
        rows = []
        for operation, own in enumerate(needs):
            for position, need in enumerate(own):
                if (span := known.get(need)) is None:
                    try:
                        span = known[need] = self._add(need)
                    except InputError as error:
                        raise shop.fault(operation, error.cause) from None
                rows.append((operation, position, *span))
        owners, positions, firsts, counts = np.array(rows, np.int64).reshape(-1, 4).T
        if counts.sum() > MAX_POSTS:
            raise OperationError(f"the needs exceed the limit of {MAX_POSTS:,} posts", owners[-1])
        self.kind_of, self.operations = ranges_of(firsts, counts), np.repeat(owners, counts)
        #: Which of its operation's needs each post is of.
        self.positions = np.repeat(positions, counts)

    def __len__(self) -> int:
        return len(self.kind_of)

    def __getitem__(self, post: int) -> Post:
        return self.kinds[self.kind_of.item(post)]

    @cached_property
    def offsets(self) -> IntArray:
        return offsets_of(np.bincount(self.operations, minlength=self._shop.operation_count))

    def of(self, operation: int) -> range:
        return range(*self.offsets[operation : operation + 2]) if len(self) else range(0)

    def each(self, values: Sequence[int]) -> IntArray:
        """Values by kind, as values by post."""
        return np.array(values, np.int64)[self.kind_of]

    @cached_property
    def amounts(self) -> IntArray:
        return self.each([kind.amount for kind in self.kinds])

    @cached_property
    def reaches(self) -> IntArray:
        return self.each([kind.reach for kind in self.kinds])

    @cached_property
    def option_counts(self) -> IntArray:
        return self.each([len(kind.options) for kind in self.kinds])

    @cached_property
    def first_options(self) -> IntArray:
        return self.each([kind.options[0] for kind in self.kinds])

    @cached_property
    def is_kept(self) -> Mask:
        """By resource."""
        return np.array([resource.kept for resource in self.resources], np.bool_)

    @cached_property
    def hours(self) -> tuple[list[WorkingTime], IntArray]:
        """The distinct ones, and each post's index among them."""
        numbers = {ALWAYS: 0}
        indices = self.each([numbers.setdefault(kind.hours, len(numbers)) for kind in self.kinds])
        return list(numbers), indices

    @cached_property
    def are_shared(self) -> Mask:
        return self.each([self.is_shared(kind.need) for kind in self.kinds]) > 0

    def is_shared(self, need: Need) -> bool:
        """Whether a load has it once for all its operations. Each keeps its own fixture."""
        return not all(self.resources[own].kept for own in need.any)

    def shared_on(self, operation: int, machine: int) -> list[int]:
        """Those of the operations in one load correspond, one by one."""
        return [p for p in self.of(operation) if self.are_shared[p] and self[p].applies_on(machine)]

    def apply_on(self, posts: IntArray, machines: IntArray) -> Mask:
        is_general, codes = self._machine_codes
        kinds = self.kind_of[posts]
        return is_general[kinds] | np.isin(kinds * self._machine_count + machines, codes)

    def options_of(self, picks: IntArray) -> IntArray:
        """Where each post's resource stands among all kinds' options, end to end; else -1."""
        if not len(self):
            return self.kind_of
        codes, order = self._option_codes
        wanted = self.kind_of * len(self.resources) + picks
        places = np.searchsorted(codes, wanted).clip(max=len(codes) - 1)
        return np.where(codes[places] == wanted, order[places], -1)

    @cached_property
    def durations(self) -> IntArray:
        """By option, as are the `gates`; 0 where the need has none, and at -1."""
        given = (kind.need.durations or (0,) * len(kind.options) for kind in self.kinds)
        return np.array([*(duration for own in given for duration in own), 0], np.int64)

    @cached_property
    def gates(self) -> tuple[list[WorkingTime], IntArray]:
        """The distinct working times, and each option's index among them."""
        numbers = {ALWAYS: 0}
        gates = (gate for kind in self.kinds for gate in kind.gates)
        indices = [numbers.setdefault(gate, len(numbers)) for gate in gates]
        return list(numbers), np.array(indices, np.int64)

    def gates_of(self, picks: IntArray) -> IntArray:
        """Each post's index among the `gates`. Whoever is no option counts as the first."""
        options = self.options_of(picks)
        return self.gates[1][np.where(options < 0, self.options_of(self.first_options), options)]

    def least_durations(self, modes: Modes) -> IntArray:
        """Each mode's, which a need with durations overrules."""
        durations, setting = modes.durations.copy(), np.zeros(len(modes), np.int64)
        least = self.each([min(kind.need.durations or [0]) for kind in self.kinds])
        timed, owners = np.flatnonzero(least), self.operations[least > 0]
        own = ranges_of(modes.offsets[owners], modes.counts[owners])
        timed = np.repeat(timed, modes.counts[owners])
        applies = self.apply_on(timed, modes.machines[own])
        durations[own[applies]] = least[timed[applies]]
        np.add.at(setting, own[applies], 1)
        for operation in modes.operations[setting > 1][:1].tolist():
            raise self._shop.fault(operation, "has two needs with durations on one machine")
        return durations

    def resource_name(self, resource: int) -> str:
        return named("resource", self.labels[resource])

    def name_of(self, need: Need) -> str:
        """Its label, or else its first few resources."""
        names = [self.resource_name(own) for own in need.any[:_MAX_NAMED]]
        listed = " or ".join(names + ["another"] * (len(need.any) > _MAX_NAMED))
        return listed if need.label is None else str(need.label)

    @cached_property
    def _machine_codes(self) -> tuple[Mask, IntArray]:
        lists = [kind.need.on for kind in self.kinds]
        codes = [n * self._machine_count + m for n, own in enumerate(lists) for m in own or ()]
        return np.array([own is None for own in lists], np.bool_), np.array(codes, np.int64)

    @cached_property
    def _option_codes(self) -> tuple[IntArray, IntArray]:
        width = len(self.resources)
        codes = [n * width + own for n, kind in enumerate(self.kinds) for own in kind.options]
        order = np.argsort(np.array(codes, np.int64))
        return np.array(codes, np.int64)[order], order

    def _add(self, need: Need) -> tuple[int, int]:
        """Where its kinds begin, and how many they are."""
        for what, indices, count in (
            ("resource", need.any, len(self.resources)),
            ("machine", need.on or (), self._machine_count),
        ):
            if max(indices, default=-1) >= count:
                raise InputError(f"has a need with {what} {max(indices)}, but there are {count}")
        if any(self.resources[own].kept for own in need.any) and (need.relay or need.changeover):
            raise InputError("needs a resource that is kept in a relay or for a changeover")
        if need.relay:
            if (key := (need.any, need.amount)) not in self._relays:
                self._relays[key] = self._relay(need)
            posts = [post._replace(need=need) for post in self._relays[key]]
        else:
            posts = self._plain(need)
        if not posts:
            most = max(self.resources[own].most for own in need.any)
            supply = "so many are never there at once" if need.relay else f"the capacity is {most}"
            raise InputError(f"needs {need.amount} of {self.name_of(need)}, but {supply}")
        self.kinds += posts
        return len(self.kinds) - len(posts), len(posts)

    def _plain(self, need: Need) -> list[Post]:
        if all(self.resources[own].most < need.amount for own in need.any):
            return []
        gates = tuple(self.resources[own].presence for own in need.any)
        return [Post(need, tuple(need.any), gates, need.amount)]

    def _relay(self, need: Need) -> list[Post]:
        levels = [(own, *level) for own in need.any for level in self.resources[own].levels]
        if not levels:
            return []
        owners, times, steps = zip(*levels, strict=True)
        overlay = Overlay(times)
        is_enough = overlay.is_on @ steps >= need.amount
        gate = overlay.where(is_enough)
        is_there = overlay.is_on @ np.equal.outer(owners, need.any)
        line_ups, posts = np.unique(is_there[is_enough], axis=0)[::-1], list[Post]()
        for line_up in line_ups:
            options = tuple(np.compress(line_up, need.any).tolist())
            hours = (
                overlay.where((is_there == line_up).all(axis=1)) if len(line_ups) > 1 else ALWAYS
            )
            count = need.amount if len(options) > 1 else 1
            if len(posts) + count > MAX_POSTS:
                raise InputError(f"has needs beyond the limit of {MAX_POSTS:,} posts")
            posts += [
                Post(need, options, (gate,) * len(options), need.amount // count, hours)
            ] * count
        return posts
