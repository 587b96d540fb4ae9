"""A small shop whose kernels are not compiled goes to CP-SAT first, which often settles it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from jsshybrid.engine.budget import Budget
from jsshybrid.engine.search import Search
from jsshybrid.errors import UnsupportedError
from jsshybrid.models.closing import Closing
from jsshybrid.models.subproblem import SubProblem

_MAX_OPERATIONS = 200
_SHIFTING_SECONDS = 0.2
# For the whole process: a program that solves many small shops is better off with kernels.
_seconds_left = [10.0]


@contextmanager
def without_cpsat_first() -> Iterator[None]:
    """Have every solve in this process run as with a full cache, as a measurement must."""
    _seconds_left.append(0.0)
    try:
        yield
    finally:
        _seconds_left.pop()


def try_cpsat_first(search: Search) -> None:
    """Never under an iteration budget, whose result must not depend on the cache."""
    seconds = min(search.budget.seconds, _seconds_left[-1])
    is_small = search.instance.operation_count <= _MAX_OPERATIONS
    if not (is_small and seconds > 0 and search.budget.iterations is None):
        return
    from jsshybrid.models.cpsat.solver import CpSat

    aside = Search(search.instance, replace(search.budget, seconds=seconds), search.target)
    aside.learn_from(search)
    solver = CpSat(aside, workers=search.budget.workers, until=lambda: search.stopped)
    with suppress(UnsupportedError):
        Closing(solver, lambda *_: None).to_the_end()
    _seconds_left[-1] -= aside.elapsed
    if (found := aside.schedule) is not None:
        # The left shift is a kernel too.
        shifter = CpSat(Search(search.instance, Budget(seconds=_SHIFTING_SECONDS)))
        shifted = shifter.solve(SubProblem.sequenced_as(found, aim="starts")).schedule or found
        search.offer(*shifted.decisions)
    search.learn_from(aside)
    if search.is_settled or search.conflict is not None:
        search.stop()
