"""What lies around the bars: time off, due dates, the present moment, and strips along them."""

import bisect
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from jsshybrid.arrays import IntArray, groups_of
from jsshybrid.problem.objectives import completions_of
from jsshybrid.reports import style
from jsshybrid.reports.drawing.names import shortened
from jsshybrid.reports.picture.canvas import Canvas, text_points

_DUE_LABEL_SIZE = 7


def draw_time_off(canvas: Canvas) -> None:
    for shade in canvas.places.shades() if canvas.places else canvas.scene.shades_of_jobs():
        firsts, lasts, begins, ends = shade.boxes.T
        look: dict[str, Any] = {"facecolor": shade.colour, "label": shade.name}
        if shade.hatch:
            look |= {"hatch": "/////", "edgecolor": shade.hatch}
        canvas.add_boxes(begins, ends, firsts - 0.5, lasts + 0.5, zorder=0.3, **look)
        canvas.keys[shade.name] = Patch(linewidth=0, **look)


def draw_strips(canvas: Canvas) -> None:
    for mark in canvas.scene.marks:
        pieces = canvas.scene.work.of(mark.operations)
        canvas.add_pieces(pieces, mark.reach, facecolors=mark.colour, zorder=3.5, label=mark.name)
        canvas.keys[mark.name] = Line2D([], [], color=mark.colour, linewidth=2.5)


def draw_now(canvas: Canvas) -> None:
    if (now := canvas.scene.now) is not None:
        look: dict[str, Any] = {"color": style.NOW, "linewidth": 1.4, "linestyle": (0, (4, 2))}
        canvas.axes.axvline(canvas.units(now), zorder=5, label="Now", **look)
        canvas.keys["Now"] = Line2D([], [], **look)


def draw_due_dates(canvas: Canvas) -> None:
    """A date that passed before the chart begins stands at its edge."""
    scene = canvas.scene
    if not len(scene.promised):
        return
    jobs = scene.promised[scene.instance.dues[scene.promised] <= scene.end]
    dues, is_late = scene.instance.dues[jobs].clip(scene.begin), scene.schedule.tardiness[jobs] > 0
    if canvas.by == "job":
        rows = np.searchsorted(canvas.rows.shown, jobs) - 0.25
        ends = completions_of(scene.instance, scene.schedule.ends)[jobs]
        overdue = canvas.units(dues[is_late]), canvas.units(ends[is_late])
        canvas.axes.hlines(rows[is_late] - 0.17, *overdue, style.LATE, linewidth=0.8, zorder=4)
    else:
        rows = np.full(len(jobs), -0.72)
        _name_due_dates(canvas, jobs, dues)
    size = float(np.clip(canvas.row_points / 3, 2, 6))
    for name, colour, own in (
        ("Due, met", "white", ~is_late),
        ("Due, missed", style.LATE, is_late),
    ):
        if own.any():
            look: dict[str, Any] = {"marker": "v", "linestyle": "", "markeredgewidth": 0.7}
            look |= {"mfc": colour, "mec": style.INK if colour == "white" else colour}
            places = canvas.units(dues[own]), rows[own]
            canvas.axes.plot(*places, markersize=size, clip_on=False, zorder=5, label=name, **look)
            canvas.keys[name] = Line2D([], [], **look)


def _name_due_dates(canvas: Canvas, jobs: IntArray, dues: IntArray) -> None:
    """As many as have room, the latest orders first. Of a shared date, a count."""
    scene, tardiness = canvas.scene, canvas.scene.schedule.tardiness[jobs]
    groups = sorted((own for _, own in groups_of(dues)), key=lambda own: -tardiness[own].max())
    edges: list[float] = []
    for own in groups:
        late = own[tardiness[own] > 0]
        place, *others = (late if len(late) else own).tolist()
        name = shortened(scene.instance.job_labels[jobs[place]])
        if others:
            name = f"{len(others) + 1} {'late' if len(late) else 'orders'}"
        half = text_points(name, _DUE_LABEL_SIZE) / 2 + 3
        point = float(canvas.points(dues[place] - scene.begin))
        middle = min(max(point, half - 3), canvas.axes_points - half)
        at = bisect.bisect(edges, middle - half)
        if at % 2 == 0 and at == bisect.bisect(edges, middle + half):
            edges[at:at] = middle - half, middle + half
            canvas.axes.annotate(
                name,
                (canvas.units(dues[place]), -0.72),
                (middle - point, 5),
                textcoords="offset points",
                ha="center",
                fontsize=_DUE_LABEL_SIZE,
                in_layout=False,
                **canvas.text_in(style.LATE if tardiness[place] else style.MUTED),
            )
