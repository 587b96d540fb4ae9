"""The ways in which a mode's choice of resources bears on its timing."""

import itertools
import math
from collections import defaultdict
from functools import reduce
from typing import NamedTuple

from jsshybrid.models.exact_solver import TooLargeError
from jsshybrid.models.subproblem import SubProblem
from jsshybrid.problem.calendars import FOREVER, WorkingTime
from jsshybrid.problem.overlays import both

MAX_VARIANTS = 500

#: Up to how many ticks of work, and in which working time.
Phases = tuple[tuple[int, WorkingTime], ...]


class Variant(NamedTuple):
    duration: int
    #: For a changeover, just one.
    phases: Phases
    #: For each post that applies, the resources that give this timing.
    options: dict[int, tuple[int, ...]]


def variants_of(
    problem: SubProblem, operation: int, mode: int, *, of_changeover: bool = False
) -> list[Variant]:
    instance = problem.instance
    machine, duration = instance.modes.machines.item(mode), instance.modes.durations.item(mode)
    posts, time = instance.posts, problem.working_times[machine]
    classes = {
        post: _classes(problem, post)
        for post in (posts.of(operation) if duration else ())
        if posts[post].applies_on(machine) and posts[post].need.changeover == of_changeover
    }
    if not classes:
        return [Variant(duration, ((duration, time),), {})]
    if math.prod(map(len, classes.values())) > MAX_VARIANTS:
        raise TooLargeError(f"an operation's resources give it over {MAX_VARIANTS} timings")
    variants, reaches = [], [posts[post].reach or FOREVER for post in classes]
    for chosen in itertools.product(*(own.items() for own in classes.values())):
        (gates, durations), options = (
            zip(*(key for key, _ in chosen), strict=True),
            dict(zip(classes, (tuple(own) for _, own in chosen), strict=True)),
        )
        work = max(durations) or duration
        phases = tuple(
            (until, reduce(both, itertools.compress(gates, (r >= until for r in reaches)), time))
            for until in sorted({work, *(reach for reach in reaches if reach < work)})
        )
        variants.append(Variant(work, phases, options))
    return variants


def _classes(problem: SubProblem, post: int) -> dict[tuple[WorkingTime, int], list[int]]:
    """The resources that may fill a post, by their gate and their duration or 0."""
    own, classes = problem.instance.posts[post], defaultdict(list)
    durations = own.need.durations or (0,) * len(own.options)
    keys = dict(zip(own.options, zip(own.gates, durations, strict=True), strict=True))
    for resource in problem.options_of(post):
        classes[keys.get(resource, (own.gates[0], 0))].append(resource)
    return classes
