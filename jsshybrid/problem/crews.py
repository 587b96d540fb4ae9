"""A schedule's resources as users see them: for each need a name, or the names of a relay."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from jsshybrid.arrays import IntArray
from jsshybrid.problem.posts import Posts

if TYPE_CHECKING:
    from jsshybrid.problem.schedule import Schedule

#: The resources that fill a need, in their order. Empty where it does not apply.
Crew = Sequence[int]


def crews_of(schedule: "Schedule") -> list[list[Crew]]:
    """For each operation and each of its needs."""
    instance, picks = schedule.instance, schedule.picks.tolist()
    crews: list[list[Crew]] = [[()] * len(own) for own in instance.needs]
    for (operation, position), own in _posts_at_work(schedule).items():
        every = [picks[post] for post in own]
        brief = list(dict.fromkeys(every))
        crews[operation][position] = (
            brief if _seated(instance.posts, own, brief) == every else every
        )
    return crews


def picks_of(schedule: "Schedule", crews: Sequence[Sequence[Crew]]) -> IntArray:
    """The inverse. A need for which nobody is given keeps the schedule's own."""
    posts, picks = schedule.instance.posts, schedule.picks.copy()
    columns = posts.operations.tolist(), posts.positions.tolist()
    for post, (operation, position) in enumerate(zip(*columns, strict=True)):
        if crew := crews[operation][position]:
            picks[post] = _seated(posts, [post], crew)[0]
    # Those settle when the operation works, and so which posts of a relay count.
    for (operation, position), own in _posts_at_work(schedule.with_picks(picks)).items():
        if crew := crews[operation][position]:
            # No stint is known before time 0, so the first names may be of those.
            crew = crew[-len(own) :] if schedule.starts[operation] < 0 else crew
            picks[own] = _seated(posts, own, crew)
    return picks


def _posts_at_work(schedule: "Schedule") -> dict[tuple[int, int], list[int]]:
    """By operation and position of the need, in order of time."""
    posts, usage, applying = schedule.instance.posts, schedule.usage, schedule.staffing.posts
    since = np.full(len(posts), never := np.iinfo(np.int64).max)
    np.minimum.at(since, usage.posts, usage.begins)
    for own, leading in schedule.shared_posts():
        since[own] = since[leading]
    is_relay = posts.each([kind.need.relay for kind in posts.kinds]) > 0
    counted = applying[(since[applying] < never) | ~is_relay[applying]]
    found = defaultdict(list)
    for post in counted[np.argsort(since[counted], kind="stable")].tolist():
        found[posts.operations.item(post), posts.positions.item(post)].append(post)
    return found


def _seated(posts: Posts, own: list[int], crew: Crew) -> list[int]:
    """A resource for each post: one to one, or else each line-up's first among those named."""
    if len(crew) == len(own) and all(r in posts[p].options for p, r in zip(own, crew, strict=True)):
        return list(crew)
    seated: list[int] = []
    for options, alike in groupby(own, lambda post: posts[post].options):
        able, count = [one for one in crew if one in options] or [crew[-1]], len(list(alike))
        seated += [*able, *able[-1:] * count][:count]
    return seated
