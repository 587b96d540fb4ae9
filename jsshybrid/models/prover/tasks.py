"""The variables of one operation: when it runs, where, and with whom."""

from collections.abc import Iterator
from typing import NamedTuple

from jsshybrid.models.prover.draft import TRUE, Draft, Meaning, Moment, Seat
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.schedule import Schedule


class Pick(NamedTuple):
    post: int
    resource: int
    literal: int
    #: The operation's least with it.
    duration: int


class Task:
    """If its duration is settled, one task is both `first` and `last`. Else each is a moment."""

    def __init__(self, draft: Draft, problem: SubProblem, operation: int) -> None:
        self._draft, self._problem, self.operation = draft, problem, operation
        instance, windows, posts = problem.instance, problem.windows, problem.instance.posts
        modes = problem.modes_of(operation)
        self._durations = {mode: instance.modes.durations.item(mode) for mode in modes}
        timed = [post for post in posts.of(operation) if posts[post].need.durations]
        untimed = set(modes).difference(*map(self._modes_with, timed))
        works = [self._durations[mode] for mode in untimed]
        works += [work for post in timed for work in self._options_of(post).values()]
        self.least, self.most = min(works), max(works)

        earliest, latest_end = windows.earliest[operation], windows.latest_ends[operation]
        latest = min(windows.latest[operation], latest_end - self.least)
        length = self.least * (self.least == self.most)
        self.first = self.last = draft.task(length, earliest, latest, lambda s: s.starts[operation])
        self.start, self.end = Moment(self.first), Moment(self.first, length)
        literals = draft.one_of([self._is_in(mode) for mode in modes], self.first)
        #: The literal of each mode.
        self.modes = dict(zip(modes, literals, strict=True))
        self.picks = [pick for post in posts.of(operation) for pick in self._picks(post)]
        #: Literals of which one holds, each with the duration that it gives.
        self.ways = [(self.modes[mode], self._durations[mode]) for mode in untimed]
        self.ways += [(pick.literal, pick.duration) for pick in self.picks if pick.post in timed]
        if self.least < self.most:
            self.last = self.moment(earliest + self.least, latest_end, lambda s: s.ends[operation])
            self.end = Moment(self.last)
            floors = [(self.modes[mode], self._durations[mode]) for mode in {*modes} - untimed]
            for literal, work in (*self.ways, *floors, (TRUE, self.least)):
                draft.require(self.end, self.start.later(work), literal)
            for literal, work in (*self.ways, (TRUE, self.most)):
                draft.require(self.start.later(work), self.end, literal)

    def moment(self, least: int, most: int, meaning: Meaning) -> int:
        return self._draft.task(0, least, most, meaning, self.first)

    def seat(self, duration: int, presence: int, last: int | None = None, amount: int = 1) -> Seat:
        return Seat(self.first, last or self.last, duration, presence, amount, self.operation)

    def busy_seats(self) -> list[Seat]:
        """For the time in which it holds its job, which it does not if it is an instant."""
        busy = [(literal, work) for literal, work in self.ways if work]
        if len(busy) == len(self.ways):
            return [self.seat(self.least, TRUE)]
        return [self.seat(work, literal) for literal, work in busy]

    def seat_for(self, pick: Pick) -> Seat:
        post, draft, operation = (
            self._problem.instance.posts[pick.post],
            self._draft,
            self.operation,
        )
        if post.reach >= self.most:
            return self.seat(pick.duration, pick.literal, amount=post.amount)
        (least, most), reach = draft.bounds(self.start), post.reach
        last = self.moment(
            least, most + reach, lambda s: min(s.starts[operation] + reach, s.ends[operation])
        )
        is_short = draft.literal(lambda s: s.durations[operation] < reach, self.first)
        draft.require(Moment(last), self.start.later(min(reach, self.least)))
        draft.require(Moment(last), self.start.later(reach), is_short ^ 1)
        draft.require(Moment(last), self.end, is_short)
        draft.require(self.start.later(reach), Moment(last))
        return self.seat(min(pick.duration, reach), pick.literal, last, post.amount)

    def _is_in(self, mode: int) -> Meaning:
        return lambda schedule: schedule.modes[self.operation] == mode

    def _modes_with(self, post: int) -> list[int]:
        instance = self._problem.instance
        return [
            mode
            for mode, duration in self._durations.items()
            if duration and instance.posts[post].applies_on(instance.modes.machines.item(mode))
        ]

    def _options_of(self, post: int) -> dict[int, int]:
        """The resources that may fill a post, each with the operation's least duration."""
        own, modes = self._problem.instance.posts[post], self._modes_with(post)
        least = min((self._durations[mode] for mode in modes), default=0)
        given = dict(zip(own.options, own.need.durations or (), strict=False))
        options = self._problem.options_of(post) if modes else ()
        return {resource: given.get(resource, least) for resource in options}

    def _picks(self, post: int) -> Iterator[Pick]:
        draft, modes, options = self._draft, self._modes_with(post), self._options_of(post)
        if not modes:
            return
        is_general = len(modes) == len(self.modes)
        applies = TRUE if is_general else draft.any_of([self.modes[m] for m in modes], self.first)

        def is_picked(resource: int) -> Meaning:
            def meaning(schedule: Schedule) -> int:
                return schedule.picks[post] == resource and schedule.modes[self.operation] in modes

            return meaning

        literals = draft.one_of([*map(is_picked, options)], self.first, applies)
        for (resource, duration), literal in zip(options.items(), literals, strict=True):
            yield Pick(post, resource, literal, duration)
