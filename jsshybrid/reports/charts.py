"""Gantt charts, drawn with matplotlib."""

import io
import logging
import math
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.patches import Patch
from rich.cells import cell_len

from jsshybrid.arrays import IntArray
from jsshybrid.instance import Label
from jsshybrid.reports import style
from jsshybrid.reports.analysis import (
    FloatArray,
    Spans,
    changeover_spans,
    load_map,
    schedule_of,
    time_off,
)
from jsshybrid.reports.critical_path import critical_path
from jsshybrid.reports.summary import describe_shop, verdict
from jsshybrid.reports.text import printable, value_text
from jsshybrid.result import Result
from jsshybrid.schedule import Schedule
from jsshybrid.timescale import TimeScale

_BAR_HEIGHT = 0.72
_MAX_ROW_LABELS = 100
_MAX_LABELLED_BARS = 1000
_MAX_LINKS = 60
_MAX_LABEL_LENGTH, _MAX_TITLE_LENGTH = 28, 50
_LOAD_BANDS, _LOAD_PERIODS = 250, 600
_DOTS_PER_INCH = 150
_CLOCK = TimeScale(3600, clock=True)
# Fonts for the scripts that matplotlib's own lacks, used where they are installed.
_FALLBACK_FONTS = (
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic"),
    *("Hiragino Sans", "PingFang SC", "Arial Unicode MS", "WenQuanYi Zen Hei", "Noto Sans Thai"),
)

_logger = logging.getLogger(__name__)


class _Grouping(NamedTuple):
    """The machines or the jobs that have work: their labels, and each operation's among them."""

    noun: str
    labels: Sequence[Label]
    of_operation: IntArray
    #: Their indices in the instance, in order.
    used: IntArray

    @classmethod
    def of(cls, noun: str, labels: Sequence[Label], indices: IntArray) -> "_Grouping":
        used, of_operation = np.unique(indices, return_inverse=True)
        return cls(noun, [labels[index] for index in used.tolist()], of_operation, used)

    def name(self, index: int) -> str:
        return _shortened(self.labels[index], _MAX_LABEL_LENGTH)


def gantt(result: Result | Schedule, *, by: style.Rows = "machine") -> Figure:
    """A Gantt chart with one row a machine, or a job, and the critical path marked.

    Beyond 20,000 operations it shades how busy each row is, in place of single bars.
    """
    chart = _Chart(schedule_of(result), style.check_rows(by))
    chart.draw(verdict(result))
    return chart.figure


def image_bytes(figure: Figure, kind: str) -> bytes:
    """A figure as PNG, SVG or PDF. In the last two, text can be searched."""
    data = io.BytesIO()
    with (
        mpl.rc_context({"svg.fonttype": "none", "pdf.fonttype": 42}),
        warnings.catch_warnings(record=True, action="always") as caught,
    ):
        figure.savefig(data, format=kind, dpi=_DOTS_PER_INCH)
    if kind != "svg" and any("missing from" in str(warning.message) for warning in caught):
        _logger.warning("No installed font has all the labels' characters; SVG and HTML show them.")
    return data.getvalue()


class _Chart:
    def __init__(self, schedule: Schedule, by: style.Rows) -> None:
        instance = schedule.instance
        machines = _Grouping.of("Machine", instance.machine_labels, schedule.machines)
        jobs = _Grouping.of("Job", instance.job_labels, instance.jobs)
        self.schedule, self.by = schedule, by
        #: The legend's entries for what is not an operation.
        self.keys = {
            "Critical path": Patch(facecolor="none", edgecolor=style.CRITICAL, linewidth=1.4)
        }
        self.rows, self.colours = (machines, jobs) if by == "machine" else (jobs, machines)
        self.starts = schedule.starts / float(instance.time_scale.ticks_per_unit)
        self.ends = schedule.ends / float(instance.time_scale.ticks_per_unit)
        self.span = float(self.ends.max()) or 1.0

        row_count = len(self.rows.labels)
        longest_row = int(np.bincount(self.rows.of_operation).max())
        self.width = float(np.clip(7 + longest_row / 4, 9, 16))
        self.height = float(np.clip(0.36 * row_count, 0.8, 7 + min(row_count, 100) / 25))
        self.row_points = 72 * self.height / row_count
        self.figure = Figure(
            figsize=(self.width, self.height), layout=ConstrainedLayoutEngine(w_pad=0.14, h_pad=0.1)
        )
        self.axes: Axes = self.figure.add_subplot()
        installed = set(font_manager.get_font_names())
        #: For whatever shows a user's text, in which a dollar sign is no formula.
        self.text: dict[str, Any] = {
            "parse_math": False,
            "usetex": False,
            "color": style.INK,
            "fontfamily": [
                "DejaVu Sans",
                *filter(installed.__contains__, _FALLBACK_FONTS),
                "sans-serif",
            ],
        }

    def draw(self, quality: str) -> None:
        path = critical_path(self.schedule)
        if len(self.starts) <= style.MAX_BARS:
            self._draw_bars(path)
            self._label_bars()
            if self.by == "machine":
                self._draw_machine_states()
        else:
            self._draw_load(path)
        self._draw_frame()
        self._draw_titles(quality)
        self._draw_legend()

    def _outlines(self, operations: IntArray) -> FloatArray:
        rows = self.rows.of_operation[operations]
        return _boxes(self.starts[operations], self.ends[operations], rows, _BAR_HEIGHT)

    def _draw_machine_states(self) -> None:
        changeovers, off = changeover_spans(self.schedule), time_off(self.schedule, style.MAX_BARS)
        self._draw_spans("Changeover", changeovers, _BAR_HEIGHT / 2, facecolor=style.CHANGEOVER)
        self._draw_spans("Not working", off, 1, facecolor=(style.TIME_OFF, style.TIME_OFF_OPACITY))

    def _draw_spans(self, name: str, spans: Spans, height: float, facecolor: Any) -> None:
        if len(spans.machines):
            unit = float(self.schedule.instance.time_scale.ticks_per_unit)
            rows = np.searchsorted(self.rows.used, spans.machines)
            boxes = list(_boxes(spans.begins / unit, spans.ends / unit, rows, height))
            self.axes.add_collection(PolyCollection(boxes, facecolors=[facecolor], label=name))
            self.keys[name] = Patch(facecolor=facecolor)

    def _draw_bars(self, path: IntArray) -> None:
        busy = np.flatnonzero(self.schedule.durations)
        colours = to_rgba_array(style.PALETTE)[self.colours.of_operation % len(style.PALETTE)]
        # Edges shrink with the bars, so that they never hide them.
        typical = np.median(self._points(busy)) if len(busy) else 0
        edge = float(np.clip(min(typical, self.row_points) / 12, 0, 0.7))
        self.axes.add_collection(
            PolyCollection(
                list(self._outlines(busy)),
                facecolors=colours[busy],
                edgecolors="white",
                linewidths=edge,
            )
        )
        self.axes.add_collection(
            PolyCollection(
                list(self._outlines(path)),
                facecolors="none",
                edgecolors=style.CRITICAL,
                linewidths=max(2 * edge, 0.6),
                clip_on=False,
                zorder=3,
                gid="critical-path",
            )
        )
        self._link_rows(path, max(edge, 0.4))
        instant = np.flatnonzero(self.schedule.durations == 0)
        rows = self.rows.of_operation[instant]
        self.axes.scatter(self.starts[instant], rows, 30 * edge, style.MUTED, marker="D", zorder=3)

    def _link_rows(self, path: IntArray, width: float) -> None:
        """Lead the eye from one row of the critical path to the next."""
        rows = self.rows.of_operation[path]
        jumps = np.flatnonzero(np.diff(rows))
        if len(jumps) <= _MAX_LINKS:
            before, after = path[jumps], path[jumps + 1]
            here, there, arrivals = rows[jumps], rows[jumps + 1], self.starts[after]
            inset = np.sign(there - here) * _BAR_HEIGHT / 2
            departures = np.minimum(self.ends[before], arrivals)
            links = np.transpose([(departures, here + inset), (arrivals, there - inset)], (2, 0, 1))
            self.axes.add_collection(
                LineCollection(list(links), colors=style.CRITICAL, linewidths=width, linestyles=":")
            )

    def _points(self, operations: IntArray) -> FloatArray:
        """Roughly how wide these bars come out, before the layout is settled."""
        margin = 60 + 6 * max(cell_len(self.rows.name(row)) for row in self._labelled_rows())
        lengths = self.ends[operations] - self.starts[operations]
        return np.asarray(lengths / self.span * (72 * self.width - margin))

    def _label_bars(self) -> None:
        size = min(8.0, self.row_points * _BAR_HEIGHT * 0.7)
        widths = self._points(np.arange(len(self.starts)))
        names = [self.colours.name(index) for index in range(len(self.colours.labels))]
        needed = np.array([cell_len(name) for name in names]) * size * 0.66 + 2
        fitting = np.flatnonzero(widths >= needed[self.colours.of_operation])
        if size < 5 or len(fitting) > _MAX_LABELLED_BARS:
            return
        for operation in fitting.tolist():
            self.axes.text(
                (self.starts[operation] + self.ends[operation]) / 2,
                self.rows.of_operation[operation],
                names[self.colours.of_operation[operation]],
                ha="center",
                va="center_baseline",
                fontsize=size,
                in_layout=False,
                zorder=4,
                **self.text,
            )

    def _draw_load(self, path: IntArray) -> None:
        row_count = len(self.rows.labels)
        image = self.axes.imshow(
            load_map(self.schedule, self.rows.of_operation, _LOAD_BANDS, _LOAD_PERIODS),
            cmap=LinearSegmentedColormap.from_list("load", ["white", style.ACCENT]),
            vmin=0,
            vmax=1,
            aspect="auto",
            interpolation="nearest",
            extent=(0, self.span, row_count - 0.5, -0.5),
        )
        self.figure.colorbar(
            image,
            label="Share of time busy",
            format=ticker.PercentFormatter(1),
            pad=0.015,
            aspect=40,
        )
        # One picture, where a vector file would hold a shape for each critical operation.
        self.axes.hlines(
            self.rows.of_operation[path],
            self.starts[path],
            self.ends[path],
            style.CRITICAL,
            capstyle="projecting",
            rasterized=True,
        )

    def _labelled_rows(self) -> range:
        count = len(self.rows.labels)
        return range(0, count, 1 if count <= _MAX_ROW_LABELS else math.ceil(count / 50))

    def _draw_frame(self) -> None:
        axes, rows = self.axes, self._labelled_rows()
        size = min(9.0, self.row_points * rows.step * 0.8)
        axes.set_yticks(rows, [self.rows.name(row) for row in rows], fontsize=size, **self.text)
        axes.set(xlim=(0, self.span * 1.004), ylim=(len(self.rows.labels) - 0.4, -0.6))
        axes.set_ylabel(self.rows.noun, color=style.MUTED, fontsize=9)
        axes.set_xlabel("Time", color=style.MUTED, fontsize=9)
        axes.tick_params(length=0)
        axes.tick_params("x", labelsize=9, labelcolor=style.MUTED)
        axes.grid(axis="x", color=style.GRID)
        axes.set_axisbelow(True)
        axes.spines[:].set_visible(False)
        if self.schedule.instance.time_scale.clock:
            axes.xaxis.set_major_locator(ticker.MaxNLocator(steps=[1, 5, 10], nbins=14))
            axes.xaxis.set_major_formatter(lambda hours, _: _CLOCK.format(round(hours * 3600)))
        else:
            axes.xaxis.set_major_formatter("{x:,.12g}")

    def _draw_titles(self, quality: str) -> None:
        instance = self.schedule.instance
        title = value_text(self.schedule.value, instance)
        if instance.name:
            title = f"{_shortened(instance.name, _MAX_TITLE_LENGTH)}: {title}"
        self.axes.set_title(title, loc="left", pad=20, fontsize=12, fontweight="bold", **self.text)
        self.axes.annotate(
            f"{quality}  ·  {describe_shop(instance)}",
            (0, 1),
            (0, 6),
            xycoords="axes fraction",
            textcoords="offset points",
            color=style.MUTED,
            fontsize=9,
        )

    def _draw_legend(self) -> None:
        handles, names = list(self.keys.values()), list(self.keys)
        count = len(self.colours.labels)
        if count <= len(style.PALETTE) and len(self.starts) <= style.MAX_BARS:
            handles += [Patch(facecolor=colour) for colour in style.PALETTE[:count]]
            names += [f"{self.colours.noun} {self.colours.name(index)}" for index in range(count)]
        fitting = int(72 * (self.width - 1) / (26 + 5.2 * max(map(cell_len, names[1:] or names))))
        lines = math.ceil(len(names) / max(fitting, 1))
        legend = self.figure.legend(
            handles,
            names,
            loc="outside lower center",
            ncols=math.ceil(len(names) / lines),
            frameon=False,
            fontsize=8,
            handlelength=1.2,
            handletextpad=0.5,
            columnspacing=1.6,
        )
        for text in legend.get_texts():
            text.set(**self.text)
        self.figure.set_figheight(self.height + 1.45 + 0.18 * lines)


def _boxes(left: FloatArray, right: FloatArray, rows: IntArray, height: float) -> FloatArray:
    top, bottom = rows - height / 2, rows + height / 2
    return np.transpose([(left, top), (right, top), (right, bottom), (left, bottom)], (2, 0, 1))


def _shortened(label: object, length: int) -> str:
    text = printable(label)
    return text if len(text) <= length else f"{text[: length - 1]}…"
