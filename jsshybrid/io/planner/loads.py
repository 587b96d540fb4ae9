"""How much of an oven's load each step takes."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from jsshybrid.io import inquiry
from jsshybrid.io.planner.amounts import Amounts, Measured, ask_about_units
from jsshybrid.io.planner.machines import Park
from jsshybrid.io.planner.steps import Steps
from jsshybrid.io.planner.work import Work
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.times import Rational
from jsshybrid.problem.timescale import TimeScale, without_float_noise

_ROLES = ("load size", "load per piece")


def read_sizes(
    work: Work,
    steps: Steps,
    quantities: Sequence[Rational | None],
    park: Park,
    machines: Table | None,
) -> list[Rational]:
    """One for each operation, or none at all."""
    table = work.table
    if machines is None or not park.load_capacities:
        for header in (table.headers[role] for role in _ROLES if table.has(role)):
            cause = f"{header!r} is a share of a load, but no machine has a 'Load capacity'"
            ignore = inquiry.answer("ignore", header)
            table.ask(None, f"{cause}; add that to the table of machines, or if none has: {ignore}")
        return []
    ovens = [park.machines.index(machine) for machine in park.load_capacities]
    operations = steps.of_options(np.arange(len(steps.rows)))
    amounts, sizes = Amounts.read(table, *_ROLES), list[Rational]([1] * len(steps.rows))
    _check_units(amounts, steps, park, machines)
    for operation in np.unique(operations[np.isin(steps.option_machines, ovens)]).tolist():
        row = int(steps.rows[operation])
        quantity = work.quantity(row, quantities[steps.jobs[operation]])
        if (size := amounts.of(row, quantity)) is None and quantity not in (None, 1):
            doubt = "the load size is blank, and a load's capacity may be in pieces or in orders"
            size = quantity if table.choose(row, "loads", doubt) == "count pieces" else 1
        sizes[operation] = 1 if size is None else size
    return sizes


def follow_pieces(
    work: Work, steps: Steps, sizes: list[Rational], quantities: Sequence[Rational | None]
) -> list[bool]:
    """For each operation, whether fewer pieces take less of a load."""
    if not sizes:
        return [False] * len(steps.rows)
    amounts = Amounts.read(work.table, *_ROLES)
    return [
        not amounts.whole[row] and bool(amounts.each[row] or size == quantity)
        for row, size, quantity in zip(steps.rows.tolist(), sizes, quantities, strict=True)
    ]


def _check_units(amounts: Amounts, steps: Steps, park: Park, machines: Table) -> None:
    """One oven may take kilograms, and another litres."""
    capacities = Measured.read(machines, "load capacity")
    for row, text in enumerate(machines.labels("machine")):
        if capacities.values[row]:
            oven = park.members[park.names.find(text) or text][0]
            rows = steps.option_rows[steps.option_machines == park.machines.index(oven)]
            sizes = [(amounts.table, own, amounts.units[own]) for own in np.unique(rows).tolist()]
            ask_about_units(
                f"the load of {text!r}", [(machines, row, capacities.units[row]), *sizes]
            )


def whole(sizes: list[Rational], park: Park) -> dict[str, Any]:
    """As an instance takes them."""
    if not sizes:
        return {}
    capacities = [park.load_capacities.get(machine, 0) for machine in park.machines]
    meant = {size: Fraction(without_float_noise(size)) for size in {*sizes, *capacities}}
    scale = TimeScale.fitting(meant.values()).ticks_per_unit
    return {
        "sizes": [int(meant[size] * scale) for size in sizes],
        "load_capacities": [int(meant[size] * scale) for size in capacities],
        "size_scale": scale,
    }
