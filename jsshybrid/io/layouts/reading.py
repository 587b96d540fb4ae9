"""From a grid, a workbook, a text or a document to the table of whichever layout fits it."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from jsshybrid.errors import InputError
from jsshybrid.io.layouts import blocks, documents
from jsshybrid.io.layouts.matrices import find_pair, matrix_table
from jsshybrid.io.layouts.wide import two_lists, wide_table
from jsshybrid.io.tables.grid import Grid, Row
from jsshybrid.io.tables.operations import NotUnderstoodError, routing_table
from jsshybrid.io.tables.roles import Layout, routing_layout
from jsshybrid.io.tables.table import Table


def table_of_grid(grid: Grid, layout: Layout, *, has_lines: bool = False) -> Table:
    """One row an operation, or else a wide layout, whose machines and times have no one column."""
    may_be_wide = layout.columns.keys().isdisjoint(
        ("machine", "duration", "piece", "rate", "batch")
    )
    try:
        return (may_be_wide and two_lists(grid, layout)) or routing_table(
            grid, layout, has_lines=has_lines
        )
    except NotUnderstoodError as error:
        if not may_be_wide or (table := wide_table(grid, layout, error)) is None:
            raise
        return table


def table_of_blocks(
    sheets: Mapping[str, Callable[[], list[Row]]], source: str
) -> tuple[Table, set[str]] | None:
    """Two matrices among these sheets or files, and the titles of those that have them."""
    found = {title: blocks.blocks_of(rows(), title) for title, rows in sheets.items()}
    matrices = blocks.joined([block for own in found.values() for block in own])
    if (pair := find_pair(matrices)) is None:
        return None
    firsts = {id(matrix.rows) for matrix in pair}
    used = {title for title, own in found.items() if any(id(block.rows) in firsts for block in own)}
    beside = {id(block.rows) for title in used for block in found[title]}
    table = matrix_table([matrix for matrix in matrices if id(matrix.rows) in beside], source)
    return None if table is None else (table, used)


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
        table = (routing_table if "step" in found.headers else table_of_grid)(found, layout)
        table.inferences.append("")
    return table
