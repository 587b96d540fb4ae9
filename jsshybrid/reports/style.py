"""What the chart and the HTML report have in common."""

from typing import Literal, cast, get_args

from jsshybrid.errors import InputError

Rows = Literal["machine", "job"]

#: Beyond this many operations in view, bars are too thin to see, and the load is shaded instead.
MAX_BARS = 20_000

INK, MUTED, GRID, ACCENT, CRITICAL = "#1f2933", "#66717e", "#e4e7eb", "#3f7fbf", "#b3122b"
CHANGEOVER, TIME_OFF = "#4a5563", "#d2d7de"
#: Time off lies over the bars, so that an operation pales where it pauses.
TIME_OFF_OPACITY = 0.55
# Light enough for dark text, and without a red that could pass for the critical path's.
PALETTE = (
    *("#7fb3e0", "#f7b56e", "#8fce9a", "#c3a6e0", "#f2d96b", "#79d0cc", "#f2a7c3", "#c9ab8c"),
    *("#b5c0cc", "#c2d877", "#9fa6ee", "#ffd3b0", "#5fb894", "#e3c4ee", "#d9b84a", "#b4e4f5"),
    *("#d98fc4", "#e6dcc0", "#86a3b0", "#cdeec4"),
)


def check_rows(by: str) -> Rows:
    if by not in get_args(Rows):
        raise InputError(f"a chart is by machine or by job, not by {by!r}")
    return cast(Rows, by)
