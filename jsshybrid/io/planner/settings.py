"""The table of settings, which holds what options would otherwise have to say on every run."""

import re
from dataclasses import replace

from jsshybrid.errors import InputError
from jsshybrid.io import inquiry
from jsshybrid.io.planner.kinds import is_role
from jsshybrid.io.tables.grid import Grid, Unreadable
from jsshybrid.io.tables.roles import Layout
from jsshybrid.io.tables.table import Table
from jsshybrid.io.tables.vocabulary import is_word, phrase_of, terms_of

SETTINGS = "settings"
LAYOUT = Layout(("setting", "value"), (), kind=SETTINGS)

#: As a question gives its answer.
_PASTED = re.compile(r"""(?:--(column|setting) +)?["']?([^=]+)=(.*?)["']?""")
_SYNONYMS = {"zeitzone": "time zone", "ziel": "objective", "time 0": "begin"}


def take_settings(grid: Grid) -> None:
    """The header row may be left out."""
    roles = LAYOUT.candidates(grid.headers)
    if LAYOUT.missing(roles):
        cells = [
            [header, *column] for header, column in zip(grid.headers, grid.columns, strict=True)
        ]
        cells.append([""] * (len(grid) + 1))
        grid = replace(
            grid,
            headers=["setting", "value"],
            columns=cells[:2],
            numbers=[grid.header_line or 0, *grid.numbers],
            unmerge=None,
        )
        roles = {"setting": 0, "value": 1}
    table = Table.from_grid(grid, roles)
    for row, name in enumerate(table.labels("setting", required=False)):
        try:
            if not name and (value := table.columns["value"][row]) != "":
                raise InputError(f"the value {str(value)[:40]!r} has no setting")
            for own in re.split(r"\s+(?=--(?:column|setting) )", name) if name else ():
                _take(own, table.columns["value"][row])
        except InputError as error:
            table.ask(row, error.cause)


def _take(name: str, value: object) -> None:
    if isinstance(value, Unreadable):
        raise InputError(f"the value {value.reason}")
    if value == "" and (pasted := _PASTED.fullmatch(name)):
        name, value = "column " * (pasted[1] == "column") + pasted[2], pasted[3]
    phrase = phrase_of(name)
    if phrase in inquiry.CHOICES["dates"]:
        if value == "" or is_word(str(value), "yes") or phrase == "year first":
            name, value = "dates", phrase * (not is_word(str(value), "no"))
        else:
            name, value = "dates", "month first" if phrase == "day first" else "day first"
    elif "start" in terms_of(phrase):
        name = "begin"
    elif phrase not in inquiry.CHOICES and is_role(name):
        name = f"column {name}"
    if value != "":
        inquiry.current().take(_SYNONYMS.get(phrase, name.removeprefix("--")), value)
