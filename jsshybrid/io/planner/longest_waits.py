"""Longest waits, and those that no plan can keep or that stand on the wrong step."""

from collections.abc import Sequence

from jsshybrid.io.planner.steps import Steps
from jsshybrid.io.planner.timeline import Timeline
from jsshybrid.io.planner.waits import Wait
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.io.tables.vocabulary import is_word


def read_longest_waits(table: Table, timeline: Timeline) -> list[Rational | None]:
    """One for each row, or none at all."""
    if not table.has("max wait"):
        return []
    cells = table.columns["max wait"]
    texts = {cell for cell in cells if isinstance(cell, str)}
    free = {text for text in texts if is_word(text, "nothing") or is_word(text, "unlimited")}
    limited = ["" if isinstance(cell, str) and cell in free else cell for cell in cells]
    return timeline.spans(table.with_columns({"max wait": limited}), "max wait")


def check_longest_waits(
    table: Table,
    steps: Steps,
    arcs: list[list[int]],
    limits: list[Rational | None],
    waits: tuple[Sequence[Wait], Sequence[Wait]],
) -> None:
    """`limits` and the `waits` before and after have an entry for each row, or none."""
    before, after = (own or [Wait()] * len(table) for own in waits)
    rows, header = steps.rows.tolist(), table.headers["max wait"]
    pairs = dict.fromkeys((rows[earlier], rows[later]) for earlier, later in arcs)
    for row, following in pairs:
        limit, least = limits[row], sum((*after[row], *before[following]))
        if limit is not None and limit < least and table.cells("send ahead")[row] == "":
            other = f", with that before {table.where(following)}" * any(before[following])
            cause = f"{table.columns['max wait'][row]} under {header!r} is shorter"
            table.ask(row, f"{cause} than the wait that this step must have{other}")
    followed = {row for row, _ in pairs}
    limited = [
        (j, r) for j, r in zip(steps.jobs.tolist(), rows, strict=True) if limits[r] is not None
    ]
    bound = {job for job, row in limited if row in followed}
    for row in [row for job, row in limited if job not in bound][:1]:
        cause = f"{header!r} limits the wait after its step, and no step follows this one"
        table.ask(row, f"{cause}; put it on the step before, or leave it blank")
