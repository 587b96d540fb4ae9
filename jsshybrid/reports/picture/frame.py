"""The axes, the titles and the legends of a picture."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.patches import Patch
from matplotlib.transforms import offset_copy

from jsshybrid.reports import style
from jsshybrid.reports.drawing.axis import TimeAxis
from jsshybrid.reports.picture.bars import pattern_look
from jsshybrid.reports.picture.canvas import Canvas, text_points
from jsshybrid.reports.text import named

_Key = tuple[str, Artist]

_LEGEND_SIZE = 8
_LEGEND_LINE_INCHES = 0.18


class _Ticks(ticker.Locator):
    """Placed anew for each view, since a program may change the figure's limits."""

    def __init__(self, time_axis: TimeAxis, axes_points: float) -> None:
        self.time_axis, self.axes_points = time_axis, axes_points

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        begin, end = sorted(self.axis.get_view_interval())
        room = 40 if self.time_axis.origin else 34 + text_points(f"{end:,.0f}", 9)
        ticks = self.time_axis.ticks(begin, end, self.axes_points / room)
        # A date stands to the right of its tick, and must end within the chart.
        last = end - (end - begin) * room / self.axes_points / 2 if self.time_axis.origin else end
        return [tick for tick in ticks if tick <= last]


class _TickLabels(ticker.Formatter):
    def __init__(self, time_axis: TimeAxis) -> None:
        self.time_axis = time_axis

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0].replace("\n", " ")

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        return self.time_axis.labels([float(value) for value in values])


def draw_axes(canvas: Canvas) -> None:
    axes, scene, rows = canvas.axes, canvas.scene, canvas.labelled_rows
    names = {row: canvas.rows.name(row) for row in rows} | ({-1: "Due"} if canvas.top_row else {})
    size = min(9.0, canvas.row_points * rows.step * 0.8)
    axes.set_yticks(list(names), list(names.values()), fontsize=size, **canvas.text)
    if canvas.top_row:
        axes.get_yticklabels()[-1].set(color=style.MUTED, fontstyle="italic")
    begin, end = canvas.units(scene.begin), canvas.units(scene.end)
    axes.set_xlim(begin, end + (end - begin) * 0.004)
    # Among thin rows, the due dates need the room of several for their names.
    top = canvas.top_row * max(1, 16 / canvas.row_points) - 0.6
    axes.set_ylim(len(canvas.rows.labels) - 0.4, top)
    axes.set_ylabel(canvas.rows.noun, color=style.MUTED, fontsize=9)
    axes.set_xlabel(scene.axis.title, color=style.MUTED, fontsize=9)
    axes.xaxis.set_major_locator(_Ticks(scene.axis, canvas.axes_points))
    axes.xaxis.set_major_formatter(_TickLabels(scene.axis))
    axes.tick_params(length=0)
    axes.tick_params("x", labelsize=9, labelcolor=style.MUTED)
    if scene.axis.origin:  # A day's name belongs to the right of its midnight.
        for label in axes.get_xticklabels():
            label.set_horizontalalignment("left")
    axes.grid(axis="x", color=style.GRID)
    axes.set_axisbelow(True)
    axes.spines[:].set_visible(False)


def draw_titles(canvas: Canvas, title: str, paragraphs: list[str]) -> None:
    """The last paragraph is the small print."""
    letters, height = int(canvas.axes_points / 4.9), 6.0
    for place, paragraph in enumerate(reversed(paragraphs)):
        lines = textwrap.wrap(paragraph, letters)
        canvas.axes.annotate(
            "\n".join(lines),
            (0, 1),
            (0, height),
            xycoords="axes fraction",
            textcoords="offset points",
            fontsize=9,
            **canvas.text_in(style.INK if place else style.MUTED),
        )
        height += 2 + 11 * len(lines)
    canvas.axes.set_title(title, loc="left", pad=height + 2, size=12, weight="bold", **canvas.text)
    canvas.figure.set_figheight(canvas.figure.get_figheight() + height / 72)


def draw_legends(canvas: Canvas) -> None:
    """The marks under the axis, and the colours below them. The figure grows to hold both."""
    below_axis = offset_copy(canvas.axes.transAxes, canvas.figure, y=-32, units="points")
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below_axis}
    marks, colours = list(canvas.keys.items()), _colour_keys(canvas)
    if _line_count(canvas, marks + colours) == 1:
        marks, colours = [], marks + colours
    _add_legend(canvas, canvas.axes, marks, **place)
    _add_legend(canvas, canvas.figure, colours, loc="outside lower center")
    lines = _line_count(canvas, marks) + _line_count(canvas, colours)
    canvas.figure.set_figheight(canvas.figure.get_figheight() + 1.15 + _LEGEND_LINE_INCHES * lines)


def _colour_keys(canvas: Canvas) -> list[_Key]:
    colours = canvas.colours
    if not canvas.is_detailed or len(colours.labels) > style.MAX_DISTINCT:
        return []
    keys: list[_Key] = []
    for index in range(len(colours.labels)):
        pattern, place = divmod(index, len(style.PALETTE))
        name = colours.name(index)
        patch = Patch(facecolor=style.PALETTE[place], linewidth=0, **pattern_look(pattern))
        if canvas.by == "machine":
            name = named(colours.noun, name)
        elif not canvas.scene.instance.is_outside[colours.shown[index]]:
            name = f"Machine {name}"
        keys.append((name, patch))
    return keys


def _line_count(canvas: Canvas, keys: list[_Key]) -> int:
    widths = [26 + 0.9 * text_points(name, _LEGEND_SIZE) for name, _ in keys]
    fitting = len(keys) if sum(widths) <= canvas.axes_points else canvas.axes_points // max(widths)
    return math.ceil(len(keys) / max(fitting, 1))


def _add_legend(canvas: Canvas, owner: Any, keys: list[_Key], **place: Any) -> None:
    if not keys:
        return
    columns = math.ceil(len(keys) / _line_count(canvas, keys))
    # A legend fills its columns first, and people read lines.
    keys = [key for first in range(columns) for key in keys[first::columns]]
    legend = owner.legend(
        [handle for _, handle in keys],
        [name for name, _ in keys],
        ncols=columns,
        frameon=False,
        fontsize=_LEGEND_SIZE,
        handlelength=1.6,
        handleheight=1,
        handletextpad=0.5,
        columnspacing=1.6,
        **place,
    )
    for text in legend.get_texts():
        text.set(**canvas.text)
