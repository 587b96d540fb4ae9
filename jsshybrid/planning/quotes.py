"""`quote`: when a further order could be complete."""

import itertools
import math
import threading
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

from jsshybrid.engine.budget import Budget
from jsshybrid.errors import InputError
from jsshybrid.io.planner.names import Names
from jsshybrid.io.schedules.moments import Moment, Span, ticks_of_now
from jsshybrid.io.schedules.sources import Rows, ScheduleSource
from jsshybrid.io.tables.labels import LabelIndex
from jsshybrid.planning.course import Course
from jsshybrid.planning.edits import edited
from jsshybrid.planning.enquiries import Enquiry, with_order
from jsshybrid.planning.offers import Quote
from jsshybrid.planning.quoting import Quoting, with_release
from jsshybrid.problem.instance import Instance, require_instance
from jsshybrid.problem.labels import Label
from jsshybrid.problem.timescale import Time, exact

DEFAULT_SECONDS = 10.0


def quote(
    instance: Instance,
    plan: "ScheduleSource | None" = None,
    now: Moment | None = None,
    *,
    product: Label | None = None,
    quantity: Time | None = None,
    order: Label | None = None,
    release: Moment | None = None,
    after: Sequence[Label] = (),
    family: Label | None = None,
    moves: bool = True,
    freeze: Span | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    workers: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
    objective: str | None = None,
    day_first: bool | None = None,
) -> Quote:
    """The earliest date for a further order: with nothing moved, and with no promise broken.

    The order is `quantity` of a `product` in the plant's tables, and `order` is its name. It starts
    from `release` on, once the orders `after` are complete. Without a product, `order` names one
    that the plant has and the plan has not. Without a `plan`, one is made first.

    `moves=False` asks for the first date alone, which needs no search. The time limit is 10 s by
    default. The other arguments are those of `replan`, but `now` may be left out: it is then
    the clock's time if the plan is under way, else that of the last replanning, or time 0.
    """
    require_instance(instance, "quote", may_be_begun=True)
    limit = DEFAULT_SECONDS if time_limit is None and iterations is None else time_limit
    budget, notes = Budget.of(limit, iterations, workers, seed), list[str]()
    course = Course.of(instance, plan, now, freeze, day_first, objective, budget, stop)
    name = _free_name(instance, course.rows) if order is None else str(order).strip()
    if product is not None:
        enquiry = Enquiry(
            order=name,
            product=str(product),
            quantity=_pieces(quantity),
            family=None if family is None else str(family),
            after=[str(after)] if isinstance(after, str | int) else list(map(str, after)),
            has_release=release is not None,
        )
        instance, name, notes = with_order(instance, enquiry)
    elif order is None or quantity is not None or after or family is not None:
        raise InputError("name a --product, or with --order alone an order that the plant has")
    if (job := LabelIndex(instance.job_labels).find(name)) is None or not instance.job_lengths[job]:
        raise InputError(Names("order", map(str, instance.job_labels)).unknown(name))
    if release is not None:
        ticks = math.ceil(ticks_of_now(release, instance, day_first, "--release"))
        time = Fraction(ticks, instance.time_scale.ticks_per_unit)
        instance = edited(
            instance, partial(with_release, order=str(instance.job_labels[job]), time=time)
        )
    return Quoting(instance, job, course, notes).quote(moves=moves)


def _pieces(quantity: Time | None) -> Fraction | None:
    if quantity is not None and exact(quantity) <= 0:
        raise InputError(f"the quantity must be above 0, not {quantity}")
    return None if quantity is None else exact(quantity)


def _free_name(instance: Instance, plan: Rows | None) -> str:
    book = instance.originals and instance.originals.reading.book
    known = [*book.meant, *book.rows.jobs] if book else []
    known += plan.table.labels("job", required=False) if plan else ()
    taken = Names("order", (own.partition("/")[0] for own in known))  # A line follows the slash.
    return next(name for n in itertools.count(1) if (name := f"Quote {n}") not in taken)
