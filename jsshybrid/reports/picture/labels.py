"""The words on the bars: as much of the job and the step as fits."""

from typing import Any, NamedTuple

import numpy as np

from jsshybrid.reports import style
from jsshybrid.reports.drawing.names import brief_names, shortened
from jsshybrid.reports.picture.canvas import MAX_LABELLED_BARS, Canvas, text_points
from jsshybrid.reports.text import named

# Font sizes. A whole name gives way to its number before it gets hard to read.
_LARGEST, _COMFORTABLE, _SMALLEST = 8.0, 7.0, 4.5
_CENTRED: dict[str, Any] = {
    "ha": "center",
    "va": "center_baseline",
    "rotation_mode": "anchor",
    "in_layout": False,
    "clip_on": True,
    "zorder": 4,
}


class _Line(NamedTuple):
    text: str
    size: float
    #: In points from the bar's middle.
    below: float = 0
    rotation: int = 0


def label_bars(canvas: Canvas) -> None:
    (operations, begins, ends), rows = canvas.bars
    loads, leaders = (
        canvas.places.load_names if canvas.places else {},
        canvas.scene.schedule.leaders,
    )
    widths = canvas.points(ends - begins) - 1.5
    height = canvas.row_points * (style.BAR[1] - style.BAR[0])
    briefs = brief_names(canvas.colours.labels) if canvas.by == "machine" else None
    look = canvas.text | _CENTRED
    for bar in np.argsort(-widths, kind="stable")[:MAX_LABELLED_BARS].tolist():
        operation, middle = operations[bar], canvas.units(begins[bar] / 2 + ends[bar] / 2)
        name = canvas.colours.name(index := canvas.colours.of_operation[operation])
        if briefs and text_points(name, _COMFORTABLE) > widths[bar]:
            name = shortened(briefs[index])
        step = shortened(canvas.scene.instance.operation_label(operation))
        lines = _lines(name or " ", step, widths[bar], height)
        if leaders[operation] in loads and bar < len(canvas.scene.work.ends):
            lines = _load_lines(loads.get(operation, []), widths[bar], height)
        for line in lines:
            row = rows[bar] + line.below / canvas.row_points
            canvas.axes.text(middle, row, line.text, size=line.size, rotation=line.rotation, **look)


def _load_lines(names: list[str], width: float, height: float) -> list[_Line]:
    """The fullest of its names that is easy to read, or else the shortest."""
    size = min(_COMFORTABLE, height * 0.7)
    if size >= _SMALLEST:
        for name in (name for name in names if text_points(name, size) <= width):
            return [_Line(name, size)]
    return _lines(names[-1], None, width, height) if names else []


def _lines(name: str, step: str | None, width: float, height: float) -> list[_Line]:
    letters = max(text_points(name, 1), 0.5)
    size = min(_LARGEST, height * 0.7, width / letters)
    if size < _SMALLEST:
        upright = min(_LARGEST, width, height / letters)
        return [_Line(name, upright, rotation=90)] if upright >= _SMALLEST else []
    if step is None:
        return [_Line(name, size)]
    upper = min(size, height * 0.47)
    lower = max(upper * 0.8, _SMALLEST)
    fitting = [text for text in (named("step", step), step) if text_points(text, lower) <= width]
    if fitting and height >= (upper + lower) * 1.15 and upper >= _SMALLEST:
        return [_Line(name, upper, -lower * 0.55), _Line(fitting[0], lower, upper * 0.6)]
    both = f"{name} · {named('step', step)}"
    return [_Line(both if text_points(both, size) <= width else name, size)]
