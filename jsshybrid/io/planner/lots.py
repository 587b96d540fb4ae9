"""What the tables say about each step's pieces, kept for the day when some of them are made."""

from collections.abc import Sequence
from fractions import Fraction

from jsshybrid.arrays import offsets_of
from jsshybrid.io.planner.assembly import Reading
from jsshybrid.io.planner.loads import follow_pieces
from jsshybrid.io.planner.work import Pace, Parts, Work
from jsshybrid.io.tables.routing import operation_labels
from jsshybrid.io.tables.times import Rational
from jsshybrid.problem.lots import Lot, Lots, Timing


def read_lots(reading: Reading, work: Work) -> Lots:
    """Nothing for a shop that has neither quantities nor setups."""
    book, steps, durations = reading.book, reading.steps, reading.durations
    if not (book.has("quantity") or any(own.run != own.total for own in durations.parts)):
        return {}
    timings = [_timing(work, *own) for own in zip(durations.parts, durations.origins, strict=True)]
    routes = [book.routes[order.routing].rows for order in book.orders]
    labels: Sequence[object] = (book.rows.steps and operation_labels(routes, book.rows.steps)) or [
        position for route in routes for position in range(len(route))
    ]
    machines = [reading.park.machines[own] for own in steps.option_machines.tolist()]
    kinds, offsets = durations.of_options.tolist(), offsets_of(steps.option_counts).tolist()
    quantities = [durations.origins[kinds[first]][1] for first in offsets[:-1]]
    is_sized = follow_pieces(work, steps, reading.sizes, quantities)
    return {
        (book.orders[job].name, str(labels[operation])): Lot(
            quantities[operation],
            {machines[n]: timings[kinds[n]] for n in range(*offsets[operation : operation + 2])},
            is_sized[operation],
            reading.materials.by_piece.get(operation, frozenset()),
        )
        for operation, job in enumerate(steps.jobs.tolist())
    }


def _timing(work: Work, parts: Parts, origin: tuple[int, Rational | None, Pace]) -> Timing:
    row, _, pace = origin
    given = work.given(row, pace)
    if "duration" in given or "batch" not in given:
        return Timing(*parts, "duration" not in given)
    return Timing(*parts, True, Fraction(given["batch"]) / pace.efficiency, given["batch size"])
