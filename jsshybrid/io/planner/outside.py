"""Work at suppliers, who take any number of orders at once and each for its lead time."""

from collections.abc import Iterable

import numpy as np

from jsshybrid.io import inquiry
from jsshybrid.io.planner import calendars
from jsshybrid.io.planner.downtime import Stop
from jsshybrid.io.planner.machines import Park
from jsshybrid.io.planner.shifts import Rota
from jsshybrid.io.planner.steps import Steps
from jsshybrid.io.planner.timeline import Timeline
from jsshybrid.io.planner.work import RUNS, Work
from jsshybrid.io.tables.labels import fold
from jsshybrid.io.tables.routing import Rows
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.vocabulary import is_word


def with_suppliers_placed(table: Table) -> Table:
    """With each supplier as its row's machine. Many systems have a stand-in there."""
    if not table.has("supplier"):
        return table
    texts = table.labels("supplier", required=False)
    nobody = {text for text in set(texts) if is_word(text, "in_house") or is_word(text, "no")}
    suppliers = ["" if text in nobody else text for text in texts]
    machines, leads = list(table.labels("machine", required=False)), list(table.cells("lead time"))
    runs = [table.columns[role] for role in RUNS if role != "lead time" and table.has(role)]
    for row in (row for row, supplier in enumerate(suppliers) if supplier):
        is_sent = _is_time(leads[row]) and not any(_is_time(cells[row]) for cells in runs)
        if not is_sent and fold(machines[row]) not in ("", fold(suppliers[row])):
            doubt = (
                f"the step has the machine {machines[row]!r} and the supplier {suppliers[row]!r}; "
                "give each a row if either can do it, or say which does:"
            )
            if table.choose(row, "machine and supplier", doubt) == "machine":
                suppliers[row] = leads[row] = ""
        machines[row] = suppliers[row] or machines[row]
    outside = set(map(fold, set(suppliers))) - {""}
    for machine in {m for m, supplier in zip(machines, suppliers, strict=True) if not supplier}:
        if fold(machine) in outside:
            row = next(r for r, own in enumerate(machines) if own == machine and not suppliers[r])
            table.ask(row, f"{machine!r} is a machine here, and a supplier on another row")
    columns: dict[str, list[object]] = {
        "machine": [*machines],
        "supplier": [*suppliers],
        "lead time": leads,
    }
    return table.with_columns({r: cells for r, cells in columns.items() if r in table.columns})


def check_lead_times(rows: Rows) -> None:
    """On a machine, a lead time may be anything from a queue to a subcontractor's promise."""
    table, first_outside = rows.table, len(rows.machine_labels) - len(rows.outside)
    for row, cell in enumerate(table.columns.get("lead time", ())):
        if _is_time(cell) and rows.machines[row] < first_outside:
            header, machine = table.headers["lead time"], rows.machine_labels[rows.machines[row]]
            cause = f"{header!r} is for work outside, but {machine!r} is a machine"
            ignore = inquiry.answer("ignore", header)
            table.ask(
                row,
                f"{cause}; if it is a supplier, name it in a column 'Supplier'; "
                f"if the column does not bear on the plan: {ignore}",
            )
            return


def working_weeks(
    work: Work,
    steps: Steps,
    park: Park,
    rotas: dict[str, Rota],
    usual: Iterable[Rota],
    stops: list[Stop],
    timeline: Timeline,
) -> tuple[dict[str, Rota], list[Stop]]:
    """The days and the holidays of the suppliers that count in working days and have no shifts."""
    rows = work.rows_in_working_days() if park.outside else set()
    is_in_days, names = np.isin(steps.option_rows, list(rows)) if rows else None, []
    for index, name in enumerate(park.machines):
        if is_in_days is None or name not in park.outside or name in rotas:
            continue
        is_own = steps.option_machines == index
        if (is_own & is_in_days).any():
            names.append(name)
            for row in steps.option_rows[is_own & ~is_in_days][:1].tolist():
                cause = f"this time at {name!r} passes by the clock, and others in working days"
                work.table.ask(row, f"{cause}; give all of them in one way")
    if not names:
        return {}, []
    scope = dict.fromkeys(names, 0.0)
    holidays = [own._replace(machines=scope) for own in calendars.holidays_among(stops, timeline)]
    return dict.fromkeys(names, calendars.working_week(usual, "lead times")), holidays


def _is_time(cell: object) -> bool:
    return bool(str(cell).strip("0.,:"))
