"""From pandas DataFrames to an instance."""

from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING

from jsshybrid.errors import blaming
from jsshybrid.instance import Instance
from jsshybrid.io.layouts.reading import table_of_grid
from jsshybrid.io.options import Options
from jsshybrid.io.planner.columns import single_layout
from jsshybrid.io.planner.reading import read_plant, read_single_table
from jsshybrid.io.planner.sources import tables_of_frames
from jsshybrid.io.tables.grid import Grid

if TYPE_CHECKING:
    import pandas as pd


def read_dataframe(
    frame: "pd.DataFrame | Mapping[str, pd.DataFrame]",
    *,
    columns: Mapping[str, str] | None = None,
    name: str = "",
    plant: bool = False,
    begin: date | str | None = None,
    day_first: bool | None = None,
    objective: str | None = None,
) -> Instance:
    """A shop from a table, or a plant from its tables by name, read as a file's would be."""
    options = Options(None, None, columns or {}, plant, begin, day_first, objective)
    with blaming("DataFrame"):
        if isinstance(frame, Mapping):
            return read_plant(tables_of_frames(frame, options), name, "DataFrame", options)
        table = table_of_grid(Grid.from_dataframe(frame), single_layout(options))
        return read_single_table(table, name, options)
