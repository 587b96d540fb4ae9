"""Pictures of a campaign: how the gaps spread, and how they fall over time."""

import io
import math
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, NullFormatter, StrMethodFormatter
from numpy.typing import NDArray

from jsshybrid.bench.records import Run
from jsshybrid.bench.tables import grouped, references
from jsshybrid.result import gap_percent

_MAX_BOXES = 120
_CURVE_POINTS = 400
_WIDE_RANGE = 5
_GAP_TICKS = (0, 0.25, 0.5, 0.75, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
_SHORTEST_SECONDS = 1e-3
# The user's names are text, never formulas.
_STYLE: Any = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}
_LINE_STYLES = ("-", "--", ":")


@mpl.rc_context(_STYLE)
def box_plots(runs: Sequence[Run]) -> bytes:
    """A PNG with a box for each method: over all runs, then on each instance if they are few."""
    reference, labels = references(runs), _labels(runs)
    groups = [("all instances", list(runs))]
    if len(reference) > 1 and len(reference) * len(labels) <= _MAX_BOXES:
        groups += grouped(runs, lambda run: run.instance).items()
    axes = _new_axes(height=1.6 + 0.17 * len(groups) * (len(labels) + 1))
    handles = {}
    for row, (_, group) in enumerate(groups):
        for label, own in grouped(group, lambda run: run.label).items():
            index = labels.index(label)
            handles[label] = _draw_box(
                axes,
                [gap_percent(run.value, reference[run.instance]) for run in own],
                position=row + (index + 1) / (len(labels) + 1) - 0.5,
                width=0.8 / (len(labels) + 1),
                colour=f"C{index}",
            )
        if row % 2 == 0:
            axes.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0)
    axes.set_yticks(range(len(groups)), [name for name, _ in groups])
    axes.set(ylim=(len(groups) - 0.5, -0.5), xlabel=_gap_caption(runs))
    axes.grid(axis="x", color="0.85")
    return _png(axes, handles)


def _draw_box(
    axes: Axes, gaps: Sequence[float], *, position: float, width: float, colour: str
) -> Artist:
    line = {"color": colour}
    parts = axes.boxplot(
        [value for value in gaps if math.isfinite(value)],
        positions=[position],
        widths=width,
        orientation="horizontal",
        patch_artist=True,
        manage_ticks=False,
        boxprops={"facecolor": (colour, 0.4), "edgecolor": colour},
        medianprops=line | {"linewidth": 2.5},
        whiskerprops=line,
        capprops=line,
        flierprops={"markeredgecolor": colour, "markersize": 4},
    )
    box: Artist = parts["boxes"][0]
    return box


@mpl.rc_context(_STYLE)
def gap_curves(runs: Sequence[Run]) -> bytes:
    """A PNG of each method's mean gap over time, from when all its runs have a schedule."""
    reference, axes, handles = references(runs), _new_axes(height=4.5), {}
    # There is no gap to zero, and one such instance would blank the mean of all.
    runs = [run for run in runs if reference[run.instance]]
    end = max([run.seconds for run in runs] + [2 * _SHORTEST_SECONDS])
    for index, (label, own) in enumerate(grouped(runs, lambda run: run.label).items()):
        begin = max([run.history[0].seconds for run in own if run.history] + [_SHORTEST_SECONDS])
        times = np.geomspace(begin, max(begin, end), _CURVE_POINTS)
        by_instance = [
            np.mean([_gaps_at(times, run, reference[instance]) for run in seeds], axis=0)
            for instance, seeds in grouped(own, lambda run: run.instance).items()
        ]
        (handles[label],) = axes.step(
            times,
            np.mean(by_instance, axis=0),
            where="post",
            color=f"C{index}",
            linestyle=_LINE_STYLES[index // 10 % len(_LINE_STYLES)],
            marker="o",
            markevery=[-1],
        )
    axes.set(xscale="log", xlabel="seconds", ylabel=f"mean {_gap_caption(runs)}")
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    _scale_gaps(axes)
    axes.grid(color="0.85")
    return _png(axes, handles)


def _scale_gaps(axes: Axes) -> None:
    """Logarithmic above 1% where the first schedules would otherwise flatten the last ones."""
    lowest, highest = axes.dataLim.intervaly
    if highest > _WIDE_RANGE * max(lowest, 1):
        axes.set_yscale("symlog", linthresh=1, linscale=0.6)
        axes.yaxis.set_major_locator(FixedLocator(_GAP_TICKS))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    if lowest >= 0:
        axes.set_ylim(bottom=0)


def _gaps_at(times: NDArray[np.float64], run: Run, reference: float) -> NDArray[np.float64]:
    steps = [(step.seconds, step.value) for step in run.value_history] or [(0.0, run.value)]
    gaps = np.array([gap_percent(value, reference) for _, value in steps])
    return gaps[np.searchsorted([seconds for seconds, _ in steps[1:]], times, side="right")]


def _labels(runs: Sequence[Run]) -> list[str]:
    return list(dict.fromkeys(run.label for run in runs))


def _gap_caption(runs: Sequence[Run]) -> str:
    kinds = {"lower bound" if run.best_known is None else "best known" for run in runs}
    return f"gap to the {' or '.join(sorted(kinds)) or 'best known'} (%)"


def _new_axes(height: float) -> Axes:
    return Figure(figsize=(8, height), layout="constrained").add_subplot()


def _png(axes: Axes, handles: Mapping[str, Artist]) -> bytes:
    figure, picture = axes.get_figure(root=True), io.BytesIO()
    assert figure is not None
    if handles:
        figure.legend(handles.values(), handles, loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(picture, format="png", dpi=130)
    return picture.getvalue()
