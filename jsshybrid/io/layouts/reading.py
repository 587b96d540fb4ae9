"""From a grid, a workbook, a text or a document to the table of whichever layout fits it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from jsshybrid.errors import InputError
from jsshybrid.io.layouts import blocks, documents
from jsshybrid.io.layouts.matrices import matrix_table
from jsshybrid.io.layouts.wide import two_lists, wide_table
from jsshybrid.io.tables.grid import Grid
from jsshybrid.io.tables.headers import Layout
from jsshybrid.io.tables.roles import NotUnderstoodError, routing_layout, routing_table
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.workbook import Sheet


def table_of_grid(grid: Grid, layout: Layout) -> Table:
    """One row an operation, or else a wide layout, for which the user can name just the jobs."""
    if layout.columns.keys() - {"job"}:
        return routing_table(grid, layout)
    renamed = ["job" if header == layout.columns.get("job") else header for header in grid.headers]
    wide = replace(grid, headers=renamed)
    try:
        return two_lists(wide) or routing_table(grid, layout)
    except NotUnderstoodError:
        if (table := wide_table(wide)) is None:
            raise
        return table


def table_of_sheets(sheets: Sequence[Sheet], layout: Layout, source: str) -> Table:
    """`sheets` has the likeliest first."""
    grid = sheets[0].grid(layout, source)
    if layout.score(grid.headers) < len(layout.required):
        found = [block for sheet in sheets for block in blocks.blocks_of(sheet.rows, sheet.title)]
        if (table := matrix_table(blocks.joined(found), source)) is not None:
            return table
    table = table_of_grid(grid, layout)
    table.unused.extend(
        f"the sheet {sheet.title!r} was not used" for sheet in sheets[1:] if sheet.rows
    )
    return table


def matrices_of_text(text: str, source: str) -> Table | None:
    found, jobs = blocks.without_size(blocks.blocks_of(blocks.rows_of_text(text)), text)
    return _having(jobs, matrix_table(blocks.joined(found), source))


def printed_table(text: str, source: str) -> Table | None:
    """A table whose cells stand apart by spaces, or a list of routes."""
    found = blocks.blocks_of(blocks.rows_of_text(text))
    jobs = blocks.without_size(found, text)[1]
    if len(found) > 1 and len(found[0].rows) == 1:  # the size, or the top of a double header
        del found[0]
    if (grid := blocks.printed_grid(found, source)) is not None:
        with suppress(NotUnderstoodError):
            return _having(jobs, table_of_grid(grid, routing_layout()))
    return _having(jobs, blocks.listed_routes(text, source))


def _having(jobs: int | None, table: Table | None) -> Table | None:
    if table and jobs and jobs != (count := len(set(table.job_labels()))):
        raise InputError(f"announces {jobs} jobs, but has {count}")
    return table


def table_of_document(document: Any, layout: Layout, source: str) -> Table | None:
    try:
        table = documents.document_matrices(document, source)
        found = None if table is not None else documents.document_grid(document, source)
    except RecursionError:
        raise InputError("the document is nested too deeply") from None
    if found is not None:
        has_steps = "step" in found[0].headers
        table = (routing_table if has_steps else table_of_grid)(found[0], layout)
        table.inferences.append("")
        table.unused.extend(found[1])
    return table
