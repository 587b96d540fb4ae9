"""A figure of the right size for a plan, and the ways to put boxes and users' text on it."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from numpy.typing import ArrayLike
from rich.cells import cell_len

from jsshybrid.arrays import IntArray
from jsshybrid.problem.labels import Label
from jsshybrid.reports import style
from jsshybrid.reports.analysis import FloatArray
from jsshybrid.reports.drawing.names import shortened
from jsshybrid.reports.drawing.places import Bars
from jsshybrid.reports.drawing.scene import Scene
from jsshybrid.reports.pieces import Pieces
from jsshybrid.reports.text import place_name

_LEAST_LABELLED_ROW_POINTS = 6.5
#: Up to this many operations, the picture grows so that their bars can be labelled.
MAX_LABELLED_BARS = 2000
# Fonts for the scripts that matplotlib's own lacks, used where they are installed.
_FALLBACK_FONTS = (
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic"),
    *("Hiragino Sans", "PingFang SC", "Arial Unicode MS", "WenQuanYi Zen Hei", "Noto Sans Thai"),
)


class Grouping(NamedTuple):
    """The machines or the jobs that are shown: their labels, and each operation's among them."""

    noun: str
    labels: Sequence[Label]
    of_operation: IntArray
    #: Their indices in the instance, in order.
    shown: IntArray

    @classmethod
    def of(
        cls, noun: str, labels: Sequence[Label], indices: IntArray, possible: IntArray
    ) -> "Grouping":
        is_shown = np.bincount(possible) > 0
        shown, places = np.flatnonzero(is_shown), is_shown.cumsum() - 1
        return cls(noun, [labels[index] for index in shown.tolist()], places[indices], shown)

    def name(self, index: int) -> str:
        return shortened(self.labels[index])


class Canvas:
    """Its x is the time in the input's unit, and its y the row, from 0 at the top."""

    def __init__(self, scene: Scene, by: style.Rows) -> None:
        instance, chosen = scene.instance, scene.schedule.machines
        self.scene, self.by = scene, by
        self.is_detailed = instance.operation_count <= style.MAX_BARS
        labels = list(instance.machine_labels)
        for place in instance.outside.tolist():
            labels[place] = place_name(instance, place, begins_line=True)
        machines = Grouping.of(
            "Machine", labels, chosen, np.append(instance.modes.machines, chosen)
        )
        jobs = Grouping.of(scene.job_noun, instance.job_labels, instance.jobs, instance.jobs)
        #: The rows of a chart by machine.
        self.places, self.rows, self.colours = None, jobs, machines
        if by == "machine":
            self.places = places = scene.places(machines.shown, with_people=self.is_detailed)
            self.rows, self.colours = machines, jobs
            if instance.resources or len(instance.outside):
                self.rows = Grouping("", places.names, places.of_operation, places.machines)
        #: In rows of machines, the due dates get a row of their own, above the first.
        self.top_row = -1 if by == "machine" and len(scene.promised) else 0
        #: The legend's entries for what is not a colour of bars.
        self.keys: dict[str, Artist] = {}

        self.width, self.height = self._size()
        self.row_points = 72 * self.height / (len(self.rows.labels) - self.top_row)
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

    @property
    def labelled_rows(self) -> range:
        count, is_roomy = len(self.rows.labels), self.row_points >= _LEAST_LABELLED_ROW_POINTS
        return range(0, count, 1 if is_roomy else math.ceil(count / 50))

    @cached_property
    def axes_points(self) -> float:
        """Roughly how wide the bars' area comes out, before the layout is settled."""
        longest = max(cell_len(self.rows.name(row)) for row in self.labelled_rows)
        return 72 * self.width - 60 - 6 * longest

    @cached_property
    def bars(self) -> Bars:
        """The operations' work, and then that of single people and tools."""
        work = self.scene.work
        rows = self.rows.of_operation[work.operations]
        if self.places is None:
            return Bars(work, rows)
        duties, theirs = self.places.duties(changeovers=False)
        return Bars(Pieces(*np.hstack((work, duties))), np.append(rows, theirs))

    def text_in(self, colour: str) -> dict[str, Any]:
        return self.text | {"color": colour}

    def points(self, ticks: IntArray) -> FloatArray:
        return ticks / (self.scene.end - self.scene.begin) * self.axes_points

    def units(self, ticks: Any) -> Any:
        return ticks / float(self.scene.instance.time_scale.ticks_per_unit)

    def add_pieces(
        self, pieces: Pieces, reach: tuple[Any, Any], rows: IntArray | None = None, **look: Any
    ) -> None:
        """By default in their operations' rows. A reach may differ from piece to piece."""
        rows = self.rows.of_operation[pieces.operations] if rows is None else rows
        self.add_boxes(pieces.begins, pieces.ends, rows + reach[0], rows + reach[1], **look)

    def add_boxes(
        self, begins: IntArray, ends: IntArray, tops: ArrayLike, bottoms: ArrayLike, **look: Any
    ) -> None:
        left, right = self.units(begins), self.units(ends)
        corners: Any = [(left, tops), (right, tops), (right, bottoms), (left, bottoms)]
        boxes: Any = np.transpose(corners, (2, 0, 1))
        look.setdefault("linewidths", 0)
        self.axes.add_collection(PolyCollection(boxes, **look), autolim=False)

    def _size(self) -> tuple[float, float]:
        """In inches, without titles and legends."""
        scene, row_count = self.scene, len(self.rows.labels) - self.top_row
        width = np.clip(7 + int(np.bincount(self.rows.of_operation).max()) / 4, 9, 16)
        height = np.clip(0.42 * row_count, 0.8, 7 + min(row_count, 100) / 25)
        if scene.instance.operation_count <= MAX_LABELLED_BARS and len(scene.work.ends):
            typical = np.median(scene.work.ends - scene.work.begins) / (scene.end - scene.begin)
            letters = np.median([cell_len(shortened(label)) for label in self.colours.labels])
            width = np.clip((4.5 * letters + 5) / 72 / typical, width, 13 + min(row_count, 55) / 5)
            height = max(height, min(0.3 * row_count, 0.66 * width), min(0.11 * row_count, 36))
        return float(width), float(height)


def text_points(text: str, size: float) -> float:
    """Roughly how wide a text comes out."""
    return (0.62 * cell_len(text) + 0.15 * sum(map(str.isupper, text))) * size
