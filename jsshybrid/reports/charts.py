"""Gantt charts as pictures, drawn with matplotlib."""

import io
import logging
import warnings

import matplotlib as mpl
from matplotlib.figure import Figure

from jsshybrid.problem.schedule import Schedule
from jsshybrid.reports import style
from jsshybrid.reports.drawing.headline import headline
from jsshybrid.reports.drawing.names import shortened
from jsshybrid.reports.drawing.scene import Scene
from jsshybrid.reports.picture import bars, frame, labels, marks
from jsshybrid.reports.picture.canvas import Canvas
from jsshybrid.reports.summary import describe_shop, verdict
from jsshybrid.reports.text import total_text, with_objective
from jsshybrid.result import Result

_MAX_TITLE_LENGTH = 50
_DOTS_PER_INCH = 150

_logger = logging.getLogger(__name__)


def gantt(result: Result | Schedule, *, by: style.Rows = "machine") -> Figure:
    """A Gantt chart with one row a machine, or a job. Its x is the time in the input's unit.

    Beyond 20,000 operations it shades how busy each row is, in place of single bars.
    """
    canvas = Canvas(Scene(result), style.check_rows(by))
    if canvas.is_detailed:
        bars.draw_bars(canvas)
        labels.label_bars(canvas)
        marks.draw_time_off(canvas)
        marks.draw_strips(canvas)
    else:
        bars.draw_load(canvas)
    marks.draw_due_dates(canvas)
    marks.draw_now(canvas)
    frame.draw_axes(canvas)
    frame.draw_titles(canvas, *_titles(result, canvas.scene))
    frame.draw_legends(canvas)
    return canvas.figure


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


def _titles(result: Result | Schedule, scene: Scene) -> tuple[str, list[str]]:
    """What a planner asks leads, where there is any of it."""
    instance = result.instance
    value = with_objective(total_text(result.value, instance), instance)
    name, shop = shortened(instance.name, _MAX_TITLE_LENGTH), describe_shop(instance)
    if answer := headline(scene):
        brief_verdict = verdict(result).partition(";")[0]
        return name or "Plan", [answer, f"{value}, {brief_verdict}  ·  {shop}"]
    return f"{name}: {value}" if name else value, [f"{verdict(result)}  ·  {shop}"]
