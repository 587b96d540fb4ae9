"""Time, best, bound and gap on stderr: live on a terminal, sparse lines elsewhere."""

import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from jsshybrid.cli import terminal
from jsshybrid.engine.supervision import Progress
from jsshybrid.problem.timescale import TimeScale
from jsshybrid.reports.text import WIDEST_GAP, percent, time_text
from jsshybrid.result import gap_percent

Watcher = Callable[[Progress], None]
#: Shows a text, and a bar that is filled to a share.
_Draw = Callable[[str, float], None]

_HEARTBEAT_SECONDS = 60


class _Status:
    def __init__(self, scale: TimeScale) -> None:
        self._scale = scale
        self._first_value: float | None = None

    def __call__(self, progress: Progress) -> str:
        best, bound = progress.value, progress.value_bound
        self._first_value = best if self._first_value is None else self._first_value
        if best > bound and best == self._first_value and not progress.iterations:
            judgement = "(the first schedule)"
        elif (gap := gap_percent(best, bound)) <= WIDEST_GAP:
            judgement = f"gap {percent(gap)}"
        else:
            judgement = "(too weak for a gap)"
        return (
            f"{progress.seconds:6.1f} s  best {time_text(best, self._scale)}  "
            f"bound {time_text(bound, self._scale)}  {judgement}"
        )


class SparseLines:
    """A line for an improvement, ever more rarely, and a sign of life once a minute."""

    def __init__(self, scale: TimeScale) -> None:
        self._status = _Status(scale)
        self._shown: tuple[float, float] | None = None
        self._shown_at = -math.inf

    def __call__(self, progress: Progress) -> None:
        state = (progress.value, progress.value_bound)
        pause = math.inf if state == self._shown else max(1, progress.seconds / 4)
        if progress.seconds - self._shown_at >= min(pause, _HEARTBEAT_SECONDS):
            self._shown, self._shown_at = state, progress.seconds
            terminal.tell(self._status(progress))


@contextmanager
def progress_display(scale: TimeScale, seconds: float, iterations: int | None) -> Iterator[Watcher]:
    """The display that suits stderr, for a search with these limits and values on `scale`."""
    status = _Status(scale)

    def update(progress: Progress) -> None:
        if draw is not None:
            by_count = progress.iterations / iterations if iterations else 0
            draw(status(progress), max(progress.seconds / seconds if seconds else 1, by_count))

    with _live_line() as draw:
        yield SparseLines(scale) if draw is None else update


@contextmanager
def _live_line() -> Iterator[_Draw | None]:
    """`None` unless stderr is a terminal that can redraw."""
    if sys.stderr is None or not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield None
        return

    from rich import progress as bars
    from rich.console import Console

    display = bars.Progress(
        bars.BarColumn(bar_width=24),
        bars.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
    )
    task = display.add_task("starting", total=1)
    with display:
        yield lambda text, share: display.update(
            task, completed=share, description=text, refresh=True
        )
