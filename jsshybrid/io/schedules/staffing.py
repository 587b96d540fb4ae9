"""The people and tools that a schedule's rows name, as its picks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from jsshybrid.arrays import IntArray, Mask
from jsshybrid.errors import InputError
from jsshybrid.io.schedules.crew_cells import CrewReader, Crews, crew_text, text_of
from jsshybrid.io.tables.labels import LabelIndex
from jsshybrid.problem.crews import picks_of
from jsshybrid.problem.instance import Instance
from jsshybrid.problem.resources import NEXT_NEED, Need
from jsshybrid.problem.schedule import Schedule

#: An operation, and the place of one of its needs.
_Seat = tuple[int, int]


def crew_texts(schedule: Schedule, entries: Sequence[Sequence[object]]) -> list[str]:
    """The column `resources` as text, without the needs that are for other machines."""
    applying = _applying(schedule.instance, schedule.machines, schedule.modes)
    texts = [
        crew_text([own[place] for place in places]).rstrip(f"{NEXT_NEED} ")
        for own, places in zip(entries, applying, strict=False)
    ]
    return texts + [""] * (len(entries) - len(texts))


def _applying(instance: Instance, machines: IntArray, modes: IntArray) -> list[tuple[int, ...]]:
    """For each operation, the places of those among its needs."""
    columns = instance.needs, machines.tolist(), instance.modes.durations[modes].tolist()
    return [
        tuple(n for n, need in enumerate(needs) if work and (need.on is None or machine in need.on))
        for needs, machine, work in zip(*columns, strict=False)
    ]


class NamedCrews:
    """`schedule` has the rows' starts and modes, and `machines` are those that the rows name."""

    def __init__(self, schedule: Schedule, machines: IntArray, cells: dict[int, object]) -> None:
        self._schedule, self._instance = schedule, schedule.instance
        self._applying = _applying(self._instance, machines, schedule.modes)
        self._crews = [[tuple[int, ...]()] * len(own) for own in self._instance.needs]
        #: By operation, in words.
        self.faults: dict[int, str] = {}
        #: Whether a row names someone who cannot do the work. That is for the checker to say.
        self.has_stray: Mask = np.zeros(len(machines), np.bool_)
        self._read(cells)
        self._share_in_loads()
        self.picks = picks_of(schedule, self._crews)
        #: Whether an operation has a choice that nothing settles.
        self.is_open: Mask = np.zeros(len(machines), np.bool_)
        for operation, need in self._open_needs():
            self.is_open[operation] = True
            if operation in cells:
                name = self._instance.posts.name_of(need)
                self.faults.setdefault(operation, f"needs its resource, {name}")

    def _read(self, cells: dict[int, object]) -> None:
        posts, names = self._instance.posts, LabelIndex(self._instance.posts.labels)

        @cache
        def reading(
            needs: Sequence[Need], applying: Sequence[int], text: str
        ) -> tuple[Crews, bool]:
            reader = CrewReader(names, needs, applying)
            return (crews := reader.read(text)), not reader.suit(crews)

        for operation, cell in cells.items():
            needs, applying = self._instance.needs[operation], self._applying[operation]
            try:
                crews, self.has_stray[operation] = reading(needs, applying, text_of(cell, names))
                self._crews[operation] = list(crews)
            except InputError as error:
                wanted = crew_text([posts.name_of(needs[place]) for place in applying])
                self.faults[operation] = f"{error.cause}; it needs {wanted or 'none'}"

    def _share_in_loads(self) -> None:
        """One row of a load may name its people for all. Two may not name different ones."""
        posts, sharers = self._instance.posts, defaultdict[_Seat, set[_Seat]](set)

        def seat_of(post: int) -> _Seat:
            return posts.operations.item(post), posts.positions.item(post)

        classes = self._instance.load_classes[self._schedule.modes]
        for own, leading in self._schedule.shared_posts():
            if classes[posts.operations[own]] == classes[posts.operations[leading]]:
                sharers[seat_of(leading)].add(seat_of(own))
        for first_seat, others in sharers.items():
            seats = [first_seat, *sorted(others)]
            named = [(one, crew) for one, place in seats if (crew := self._crews[one][place])]
            for first, crew in named[:1]:
                for one, place in seats:
                    if self._crews[one][place] not in ((), crew):
                        mate = self._instance.describe(first)
                        self.faults[one] = f"has other people than {mate}, which is in its load"
                    self._crews[one][place] = crew

    def _open_needs(self) -> Iterator[tuple[int, Need]]:
        schedule, posts = self._schedule.with_picks(self.picks), self._instance.posts
        is_used = np.isin(np.arange(len(posts)), schedule.usage.posts)
        for own, leading in schedule.shared_posts():
            is_used[own] = is_used[leading]
        for post in np.flatnonzero(is_used & (posts.option_counts > 1)).tolist():
            operation = posts.operations.item(post)
            if not self._crews[operation][posts.positions[post]]:
                yield operation, posts[post].need
