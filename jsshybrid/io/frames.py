"""From pandas DataFrames to an instance."""

from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING

from jsshybrid.errors import InputError
from jsshybrid.io.layouts.reading import table_of_grid
from jsshybrid.io.options import Options, Settings
from jsshybrid.io.planner.kinds import OPERATIONS, single_layout
from jsshybrid.io.planner.parts import frames_of
from jsshybrid.io.planner.reading import read_plant
from jsshybrid.io.planner.sources import read_tables
from jsshybrid.io.tables.grid import Grid
from jsshybrid.io.tables.roles import listing
from jsshybrid.problem.instance import Instance

if TYPE_CHECKING:
    import pandas as pd


def read_dataframe(
    frame: "pd.DataFrame | Mapping[str, pd.DataFrame]",
    *,
    columns: Mapping[str, str] | None = None,
    name: str = "",
    settings: Settings = (),
    begin: date | str | None = None,
    day_first: bool | None = None,
    objective: str | None = None,
) -> Instance:
    """A shop from a table, or a plant from its tables by name, read as a file's would be."""

    def read() -> Instance:
        if not isinstance(frame, Mapping):
            table = table_of_grid(Grid.from_dataframe(frame), single_layout())
            return read_plant({OPERATIONS: table}, name, is_alone=True)
        if (tables := read_tables(frames_of(frame))) is None:
            raise InputError(
                f"no table is called operations, only {listing(list(map(str, frame)))}"
            )
        return read_plant(tables, name)

    options = Options(None, None, columns or {}, settings, begin, day_first, objective)
    return options.read("DataFrame", read, is_python=True)
