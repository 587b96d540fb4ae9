"""Reading by whole columns must give what reading row by row gives."""

import csv
import io
import random

import pytest

from jsshybrid.io.tables import delimited
from jsshybrid.io.tables.grid import Grid
from jsshybrid.io.tables.roles import routing_layout

CELLS = [
    "A",
    "7",
    "",
    " a ",
    "Säge",
    "'=1",
    "# note",
    "a b",
    "\u200bx",
    "x;y",
    'a"b',
    "a,b",
    "a\nb",
]


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_a_table_splits_alike(quoting):
    numbers = random.Random(1)
    for _ in range(300):
        rows = [numbers.choices(CELLS, [9, 9, 9, *[1] * 10], k=3) for _ in range(4)]
        buffer = io.StringIO()
        csv.writer(buffer, quoting=quoting).writerows([["job", "machine", "time"], *rows])
        header, *body = delimited.read_rows(buffer.getvalue(), ",")
        grid = delimited.read_grid(buffer.getvalue(), routing_layout(), "")
        expected = Grid.from_rows(header, body, "")
        assert (grid.columns, list(grid.numbers)) == (expected.columns, expected.numbers)
