"""The operations: their bars, pauses and changeovers, and the critical path through them."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from jsshybrid.reports import style
from jsshybrid.reports.analysis import FloatArray, load_map
from jsshybrid.reports.picture.canvas import Canvas
from jsshybrid.reports.pieces import Pieces

_MAX_LINKS = 60
_LOAD_BANDS, _LOAD_PERIODS = 250, 600


def pattern_look(index: int) -> dict[str, Any]:
    """The hatching of the colours' first round, their second, and so on."""
    return {"hatch": style.PATTERNS[index] * 4 or None, "edgecolor": ("white", 0.8)}


def draw_bars(canvas: Canvas) -> None:
    scene, (work, rows), reach = canvas.scene, canvas.bars, _reaches(canvas)
    rounds, places = np.divmod(canvas.colours.of_operation, len(style.PALETTE))
    colours = to_rgba_array(style.PALETTE)[places]
    # Edges shrink with the bars, so that they never hide them.
    typical = np.median(canvas.points(work.ends - work.begins)) if len(work.ends) else 0
    edge = float(np.clip(min(typical, canvas.row_points) / 12, 0, 0.7))
    look: dict[str, Any] = {"edgecolors": "white", "linewidths": edge, "label": "Work"}
    # No edge parts the stripes of a load, and one outline holds them together.
    is_striped = reach[1] - reach[0] < 0.99 * np.ptp(style.BAR)
    look["linewidths"] = np.where(is_striped, 0, edge) if is_striped.any() else edge
    canvas.add_pieces(work, tuple(reach), rows, facecolors=colours[work.operations], **look)
    if canvas.places and (leaders := list(canvas.places.load_names)):
        look = {"facecolor": "none", "edgecolor": style.MUTED, "label": "Load"}
        canvas.add_pieces(
            scene.work.of(np.array(leaders)), style.BAR, linewidths=edge, zorder=2, **look
        )
    if len(canvas.colours.labels) <= style.MAX_DISTINCT:
        for index in range(1, int(rounds.max()) + 1):
            own = rounds[work.operations] == index
            patterned, look = Pieces(*np.array(work)[:, own]), pattern_look(index)
            canvas.add_pieces(patterned, tuple(reach[:, own]), rows[own], facecolors="none", **look)
    if scene.shows_critical_path:
        _outline_critical_path(canvas, edge)
    if len(paused := scene.paused):
        whole = Pieces(paused, scene.schedule.starts[paused], scene.schedule.ends[paused])
        look = {"facecolors": colours[paused], "zorder": 0.9, "label": "Paused"}
        canvas.add_pieces(whole, style.PAUSE_BAR, **look)
        canvas.keys["Paused"] = Line2D([], [], color=style.PALETTE[0], linewidth=2.5)
    if canvas.places and len(scene.changeovers.operations):
        look = {"facecolor": style.CHANGEOVER, "label": "Changeover"}
        canvas.add_pieces(scene.changeovers, style.CHANGEOVER_BAR, **look)
        setters, theirs = canvas.places.duties(changeovers=True)
        canvas.add_pieces(setters, style.CHANGEOVER_BAR, theirs, **look | {"label": "Setter"})
        canvas.keys["Changeover"] = Patch(**look)
    instant = np.flatnonzero(scene.schedule.durations == 0)
    times, rows = canvas.units(scene.schedule.starts[instant]), canvas.rows.of_operation[instant]
    canvas.axes.scatter(times, rows, 30 * edge, style.MUTED, marker="D", zorder=3)


def _reaches(canvas: Canvas) -> FloatArray:
    """The tops and the bottoms of the bars. The operations of a load share one."""
    shares = np.tile([[0.0], [1.0]], len(canvas.bars.rows))
    if canvas.places and (stripes := canvas.places.stripes):
        own = canvas.scene.work.operations.tolist()
        shares[:, : len(own)] = np.transpose([stripes.get(one, (0, 1)) for one in own])
    return np.interp(shares, (0, 1), style.BAR)


def _outline_critical_path(canvas: Canvas, edge: float) -> None:
    scene, path = canvas.scene, canvas.scene.critical_path
    look: dict[str, Any] = {"facecolor": "none", "edgecolor": scene.critical_colour}
    canvas.keys["Critical path"] = Patch(linewidth=1.4, **look)
    look |= {"linewidths": max(2 * edge, 0.6), "clip_on": False, "zorder": 3}
    canvas.add_pieces(scene.work.of(path), style.BAR, gid="critical-path", **look)

    # Dotted lines lead the eye from one row to the next.
    rows = canvas.rows.of_operation[path]
    jumps = np.flatnonzero(np.diff(rows))
    if len(jumps) <= _MAX_LINKS:
        here, there = rows[jumps], rows[jumps + 1]
        arrivals = canvas.units(scene.schedule.starts[path[jumps + 1]])
        departures = np.minimum(canvas.units(scene.schedule.ends[path[jumps]]), arrivals)
        inset = np.sign(there - here) * style.BAR[1]
        links = np.transpose([(departures, here + inset), (arrivals, there - inset)], (2, 0, 1))
        look = {"colors": scene.critical_colour, "linewidths": max(edge, 0.4), "linestyles": ":"}
        canvas.axes.add_collection(LineCollection(list(links), **look))


def draw_load(canvas: Canvas) -> None:
    """In place of bars that are too many to see."""
    scene, schedule = canvas.scene, canvas.scene.schedule
    rows = canvas.rows.of_operation
    image = canvas.axes.imshow(
        load_map(schedule, rows, _LOAD_BANDS, _LOAD_PERIODS, counts_members=canvas.by == "job"),
        cmap=LinearSegmentedColormap.from_list("load", ["white", style.ACCENT]),
        vmin=0,
        vmax=1,
        aspect="auto",
        interpolation="nearest",
        extent=(0, canvas.units(max(schedule.ends.max(), 1)), rows.max() + 0.5, -0.5),
    )
    canvas.figure.colorbar(
        image, label="Share of time busy", format=ticker.PercentFormatter(1), pad=0.015, aspect=40
    )
    if scene.shows_critical_path:
        path, colour = scene.critical_path, scene.critical_colour
        starts, ends = canvas.units(schedule.starts[path]), canvas.units(schedule.ends[path])
        # One picture, where a vector file would hold a shape for each critical operation.
        canvas.axes.hlines(rows[path], starts, ends, colour, capstyle="projecting", rasterized=True)
        canvas.keys["Critical path"] = Line2D([], [], color=colour)
