"""Reading by whole columns must give what reading row by row gives."""

import csv
import io
import json
import random

import pytest

from jsshybrid import InputError
from jsshybrid.io.json.documents import dump_json
from jsshybrid.io.json.records import load_with_columns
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


def test_edited_json_loads_alike():
    entries = [{"job": job, "start": start} for job, start in (("A", 0), ("B b", 1.5), (3, None))]
    text = dump_json({"name": "x"}, operations=entries).decode()
    assert load_with_columns(text, "operations")[1] == {
        "job": ["A", "B b", 3],
        "start": [0, 1.5, None],
    }
    for place in range(len(text)):
        for typed in ("", ",", '"', "}", "[", "1", "\\", " "):
            edited = text[:place] + typed + text[place + (not typed) :]
            try:
                expected = json.loads(edited)
            except ValueError:
                with pytest.raises(InputError):
                    load_with_columns(edited, "operations")
                continue
            document, columns = load_with_columns(edited, "operations")
            for cells in zip(*columns.values(), strict=True) if columns else ():
                document["operations"].append(dict(zip(columns, cells, strict=True)))
            assert document == expected
