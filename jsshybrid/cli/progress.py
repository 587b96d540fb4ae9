"""Time, best, bound and gap on stderr: live on a terminal, sparse lines elsewhere."""

import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from jsshybrid.cli import terminal
from jsshybrid.engine.supervision import Progress
from jsshybrid.reports.text import WIDEST_GAP, percent, time_text
from jsshybrid.result import gap_percent
from jsshybrid.timescale import TimeScale

Watcher = Callable[[Progress], None]

_HEARTBEAT_SECONDS = 60


def _status(progress: Progress, scale: TimeScale) -> str:
    best, bound = progress.value, progress.value_bound
    gap = gap_percent(best, bound)
    judgement = f"gap {percent(gap)}" if gap <= WIDEST_GAP else "(too weak for a gap)"
    return (
        f"{progress.seconds:6.1f} s  best {time_text(best, scale)}  "
        f"bound {time_text(bound, scale)}  {judgement}"
    )


class SparseLines:
    """A line for an improvement, ever more rarely, and a sign of life once a minute."""

    def __init__(self, scale: TimeScale) -> None:
        self._scale = scale
        self._shown: tuple[float, float] | None = None
        self._shown_at = -math.inf

    def __call__(self, progress: Progress) -> None:
        state = (progress.value, progress.value_bound)
        pause = math.inf if state == self._shown else max(1, progress.seconds / 4)
        if progress.seconds - self._shown_at >= min(pause, _HEARTBEAT_SECONDS):
            self._shown, self._shown_at = state, progress.seconds
            terminal.tell(_status(progress, self._scale))


@contextmanager
def progress_display(scale: TimeScale, seconds: float, iterations: int | None) -> Iterator[Watcher]:
    """The display that suits stderr, for a search with these limits and values on `scale`."""
    if sys.stderr is None or not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield SparseLines(scale)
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

    def update(progress: Progress) -> None:
        by_count = progress.iterations / iterations if iterations else 0
        spent = max(progress.seconds / seconds if seconds else 1, by_count)
        display.update(task, completed=spent, description=_status(progress, scale), refresh=True)

    with display:
        yield update
