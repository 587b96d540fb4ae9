"""What the pictures and the HTML report have in common."""

from typing import Literal, cast, get_args

from jsshybrid.errors import InputError

Rows = Literal["machine", "job"]

#: Beyond this many operations in view, bars are too thin to see, and the load is shaded instead.
MAX_BARS = 20_000
#: Beyond this many shifts, neither time off nor pauses are drawn.
MAX_SHADES = 20_000

# From where to where each thing reaches, in rows below the middle of its own.
BAR, CHANGEOVER_BAR, PAUSE_BAR = (-0.36, 0.36), (-0.2, 0.2), (-0.07, 0.07)
#: That of a whole crew.
PROFILE = (-0.42, 0.46)
UPPER_EDGE, LOWER_EDGE = (-0.42, -0.31), (0.31, 0.42)

INK, MUTED, GRID, ACCENT, CRITICAL = "#1f2933", "#5f6b78", "#dde1e6", "#3f7fbf", "#b3122b"
CHANGEOVER, OFF_SHIFT, DOWNTIME, DOWNTIME_HATCH = "#4a5563", "#7d8ba326", "#fbeedd", "#c98a3d"
CREW, BLOCKED, BLOCKED_HATCH = "#7c8fb0", "#efe6f7", "#6b3fa0"
FINISHED = "#9aa5b1"
LATE, NOW, BEGUN, PINNED, MOVED, ADDED = (
    *("#d11a2a", "#1559b7", "#1f2933", "#1559b7", "#e07b00", "#14804a"),
)
# Light enough for dark text, and without a red that could pass for a mark.
PALETTE = (
    *("#7fb3e0", "#f7b56e", "#8fce9a", "#c3a6e0", "#f2d96b", "#79d0cc", "#f2a7c3", "#c9ab8c"),
    *("#b5c0cc", "#c2d877", "#9fa6ee", "#ffd3b0", "#5fb894", "#e3c4ee", "#d9b84a", "#b4e4f5"),
    *("#d98fc4", "#e6dcc0", "#86a3b0", "#cdeec4"),
)
#: Each time that the colours begin again, they get the next of these, as both libraries spell them.
PATTERNS = ("", "/", ".", "\\", "x")
#: Among more than this many, patterns would repeat as well, and only be noise.
MAX_DISTINCT = len(PALETTE) * len(PATTERNS)


def check_rows(by: str) -> Rows:
    if by not in get_args(Rows):
        raise InputError(f"a chart is by machine or by job, not by {by!r}")
    return cast(Rows, by)
