"""`replan`: from an old plan and today's instance to a new plan that keeps close to it."""

import threading
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from jsshybrid.api.solve import solve
from jsshybrid.engine.budget import Budget
from jsshybrid.engine.methods import DEFAULT_METHOD
from jsshybrid.engine.own_methods import MethodLike
from jsshybrid.engine.supervision import Progress
from jsshybrid.problem.instance import Instance, require_instance
from jsshybrid.problem.progress import Feedback, Lock
from jsshybrid.problem.timescale import Time
from jsshybrid.replanning.driver import DEFAULT_CALM, Replanning
from jsshybrid.replanning.reading import read_old_plan
from jsshybrid.result import Result

if TYPE_CHECKING:
    from jsshybrid.io.schedules.moments import Moment, Span
    from jsshybrid.io.schedules.sources import ScheduleSource


def replan(
    instance: Instance,
    plan: "ScheduleSource | None",
    now: "Moment",
    *,
    progress: Iterable[Feedback] | None = None,
    locks: Iterable[Lock] = (),
    freeze: "Span | None" = None,
    calm: float = DEFAULT_CALM,
    method: MethodLike = DEFAULT_METHOD,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: Time | None = None,
    workers: int | None = None,
    seed: int = 0,
    parameters: Mapping[str, Any] | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
    objective: str | None = None,
    day_first: bool | None = None,
) -> Result:
    """Mend a plan, which may have been made for an earlier state of the instance.

    The rows of `plan` that began before `now` are facts, and stay as they are shown, except that
    new downtime pauses them. Those that begin within `freeze` after it keep their machine and
    start. All else starts from `now` on, and leaves its old place only where that is needed or
    pays. `calm` is the most, in percent of the value, that is given up for fewer moves.
    `Result.changes` says what moved. The objective is the plan's, unless one is given.

    Where progress is reported, by `progress`, the plant's tables or the plan, only that says what
    has begun, and `plan` may be `None`. `locks` add to the plan's. The new plan remembers both.

    `now` is a date and time, or a time in the instance's unit. `freeze` is a `timedelta`, text
    such as "2h", or a number. `day_first` settles dates such as 04/01/2027. The other arguments
    are those of `solve`, and any value down to `target` counts as equally good. A frozen or locked
    row that cannot stay raises `NoScheduleError`.
    """
    require_instance(instance, "replan", may_be_begun=True)
    budget = Budget.of(time_limit, iterations, workers, seed)
    old = read_old_plan(plan, instance, now, freeze, day_first, objective, progress, locks)
    solver = partial(
        solve,
        method=method,
        iterations=iterations,
        workers=workers,
        seed=seed,
        parameters=parameters,
        stop=stop,
    )
    return Replanning(old, method, budget, on_progress, stop).run(solver, target, calm)
