"""A small plant to start from, which explains its columns."""

import datetime as dt
import os
from collections.abc import Sequence
from pathlib import Path

from jsshybrid.errors import InputError
from jsshybrid.io import files
from jsshybrid.io.outputs.traces import Origin
from jsshybrid.io.planner.folders import is_folder, write_folder
from jsshybrid.io.planner.sources import NOTES
from jsshybrid.io.workbooks.sheet import Sheet, data_sheet
from jsshybrid.io.workbooks.writing import dump_workbook

_ABOUT = [
    "Put your own rows in place of the examples, save, and run: jsshybrid solve FILE -o plan.xlsx",
    "Only Operations is needed. Delete any other table, or any column, that you have no use for.",
    "A header names its unit: change (min) to (s), (h) or (d) as you like.",
    "The plan begins at the begin in Settings. Keep that up to date, or delete it to begin now.",
    "If a column or a cell can be read in two ways, you are asked. Keep the answers in Settings.",
]
_COLUMNS = {
    "Orders": {
        "Order": "Its name or number.",
        "Product": "What is made. Operations has the steps of each product.",
        "Quantity": "How many pieces.",
        "Release": "No step starts before this. A date without a time is the start of that day.",
        "Due": "When it is promised. A date without a time is the end of that day.",
        "Weight": "How much its lateness counts: 3 is three times as bad as 1. Blank is 1.",
        "After": "The orders that must be complete first, apart by commas.",
        "Status": "An order that is done or cancelled is left out.",
        "Line": "Where an order has a row for each of its lines, the line's number.",
        "Family": "That of its steps that name none, such as its colour.",
        "Material date": "No step starts before the order's material is there.",
        "Parent order": "The order that this one goes into, and which waits for it.",
        "Hard deadline": "Unlike Due, no plan may miss this. Write yes to make Due so.",
        "Earliness": "How much it counts to be done before Due, beside the Weight of being late.",
    },
    "Operations": {
        "Product": "Whose step this is. Call the column Order if each order has steps of its own.",
        "Step": "Steps run in the order of their numbers.",
        "Machine": "A machine, a group, or a list such as Saw | Laser. The plan picks one. "
        "If their times differ, repeat the step's row for each.",
        "Setup (min)": "Is added once for each order.",
        "Time per piece (min)": "Is multiplied by the order's quantity.",
        "Duration (min)": "In place of a time per piece: the time of the whole order.",
        "Family": "Such as a colour or a tool. Changeovers has the times between families.",
        "Wait (min)": "The next step waits this long, as for drying. It runs through nights too.",
        "Send ahead (%)": "The next step may start once this share of the work is done.",
        "After": "The steps that must end first, if the order is not that of the numbers. "
        "Then fill it in for all steps of the product, with none where a step waits for nothing.",
        "Unbroken": "yes if the step may not pause for a break or a night.",
        "Fixed start": "The step starts at exactly this date and time.",
        "Cleanup (min)": "Is added once for each order, after the run.",
        "Time per batch (min)": "In place of a time per piece: the time of each batch begun.",
        "Batch size": "The pieces in such a batch.",
        "Skill": "Someone in People who has this skill is needed for the whole step.",
        "Setup skill": "Someone with this skill is needed only for the setup and the changeover.",
        "People": "How many people the step needs. Blank is one for each skill.",
        "Tool": "One of Tools, or several apart by commas. The step keeps it until it ends.",
        "Material": "One of Materials. The step takes it when it starts.",
        "Material needed": "How much of it the whole order takes.",
        "Material per piece": "In place of that: how much each piece takes.",
        "Max wait (min)": "The next step starts at most this long after this one ends.",
        "Blocking": "yes if the order stays on the machine until its next step starts.",
        "Load size": "How much of an oven's Load capacity the whole order takes.",
        "Supplier": "Who does this step outside. Leave its machine and its times blank.",
        "Lead time (working days)": "How long the order is away at the supplier.",
    },
    "Machines": {
        "Machine": "Its name. Every machine must stand here.",
        "Group": "A name for machines that can stand in for each other.",
        "Shifts": "The shifts that it works, apart by commas. Blank is round the clock.",
        "Count": "So many alike machines. Blank is 1.",
        "Efficiency": "At 80%, a run takes a quarter longer. Blank is 100%.",
        "Load capacity": "For an oven or a bath: steps of one family share a load up to this size.",
        "Skill": "Someone with this skill is needed for all its steps.",
    },
    "Shifts": {
        "Shift": "Its name. Two rows with one name make a break.",
        "Days": "The days on which this row begins, as in Mon-Fri, or a date for overtime.",
        "From": "The time of day when work begins.",
        "To": "When it ends. Write 16:30, not 4:30. An earlier time than From is on the next day.",
    },
    "Downtime": {
        "Machine": "A machine or a group. Blank is all of them, as on a holiday.",
        "From": "When it stops. A date without a time is the start of that day.",
        "To": "When it works again. A date without a time is the end of that day.",
        "Repeat": "daily, weekly, monthly, yearly, or days such as Mon-Fri. Blank is once.",
    },
    "Changeovers": {
        "Machine": "A machine or a group.",
        "From": "The family that the machine has just worked on. Blank is any other.",
        "To": "The family that comes next. Blank is any other.",
        "Time (min)": "The working time that passes between the two.",
    },
    "People": {
        "Person": "The name of a person, or of a crew.",
        "Skills": "All that they can do, apart by commas.",
        "Shifts": "The shifts that they work, apart by commas, or 24/7.",
        "Count": "For a crew: so many alike people. Blank is 1.",
    },
    "Absences": {
        "Person": "Who is away.",
        "From": "The first day away, or a date and time.",
        "To": "The last day away, or the date and time of the return.",
    },
    "Tools": {
        "Tool": "The name of a tool, a fixture or a mould.",
        "Count": "How many there are. Blank is 1.",
    },
    "Materials": {
        "Material": "Its name. It has a row for its stock, and one for each delivery.",
        "Quantity": "How much, in the unit in which the steps take it.",
        "Date": "When it arrives. Blank is in stock.",
    },
    "Settings": {
        "Setting": "begin, objective, time zone, or what a question asks for.",
        "Value": "The begin is the date and time at which the plan starts.",
    },
}


def write_template(path: files.StrPath) -> None:
    """A workbook, or a folder of CSV files if the path has no extension."""
    today = dt.date.today()
    sheets = _sheets(today + dt.timedelta(days=7 - today.weekday()))
    if is_folder(path):
        write_folder(path, sheets)
    elif Path(path).suffix.lower() != ".xlsx":
        raise InputError("name an .xlsx file, or a folder without an extension", path)
    elif os.path.lexists(path):
        raise InputError("this exists already; choose another name", path)
    else:
        files.replace_atomically(path, dump_workbook(sheets, Origin.OTHER))


def _sheets(monday: dt.date) -> list[Sheet]:
    notes = [("", "", line) for line in _ABOUT]
    notes += [(title, *entry) for title, columns in _COLUMNS.items() for entry in columns.items()]
    examples = _examples(monday)
    return [
        data_sheet(NOTES.title(), ("Table", "Column", "Meaning"), notes),
        *(
            data_sheet(title, own, [_cells(list(own), row) for row in examples[title]], own)
            for title, own in _COLUMNS.items()
        ),
    ]


def _cells(headers: list[str], row: Sequence[object]) -> list[object]:
    named, first = (row[-1], row[:-1]) if isinstance(row[-1], dict) else ({}, row)
    return [*first, *(named.get(header, "") for header in headers[len(first) :])]


def _examples(monday: dt.date) -> dict[str, Sequence[Sequence[object]]]:
    """A row may end early, or go on with cells by their headers."""
    tuesday, wednesday, thursday, friday = (monday + dt.timedelta(days=n) for n in range(1, 5))
    # No end has a time of day: a date that is typed over such a cell would show as its midnight.
    at, time = dt.datetime.combine, dt.time
    tube, setter = {"Material": "Tube", "Material per piece": 2.5}, {"Setup skill": "Setting"}
    black, white = ({"Family": colour, "Unbroken": "yes"} for colour in ("black", "white"))
    return {
        "Orders": [
            ("A-1", "Frame", 40, monday, tuesday, 1),
            ("A-2", "Seat", 40, monday, tuesday, 1),
            ("A-3", "Chair", 40, monday, thursday, 3, "A-1, A-2"),
            ("A-4", "Seat", 60, at(monday, time(10)), tuesday, 2),
            ("A-5", "Frame", 120, tuesday, friday, 1),
        ],
        "Operations": [
            ("Frame", 10, "Saw", 15, 3, {"Send ahead (%)": 50, **tube}),
            ("Frame", 20, "Mills", 30, 6, {"Tool": "Frame jig", **setter}),
            ("Frame", 30, "Paint booth", 10, 2, black),
            ("Frame", 40, "Oven", "", "", 120, {"Load size": 2}),
            ("Seat", 10, "Saw", 15, 2),
            ("Seat", 20, "Mill 1", 20, 4, setter),
            ("Seat", 20, "Mill 2", 20, 5, setter),
            ("Seat", 30, "Paint booth", 10, 1.5, {"Wait (min)": 120, **white}),
            ("Chair", 10, "Bench", "", 8, {"Skill": "Assembly"}),
            ("Chair", 20, "Bench", "", "", 45),
        ],
        "Machines": [
            ("Saw", "", "Day"),
            ("Mill 1", "Mills", "Day, Late"),
            ("Mill 2", "Mills", "Day"),
            ("Paint booth", "", "Day, Late"),
            ("Oven", {"Load capacity": 4}),
            ("Bench", "", "Day"),
        ],
        "Shifts": [
            ("Day", "Mon-Fri", time(7), time(12)),
            ("Day", "Mon-Fri", time(12, 30), time(16)),
            ("Late", "Mon-Thu", time(16), time(0, 30)),
        ],
        "Downtime": [("Mill 2", at(tuesday, time(7)), tuesday), ("", wednesday, wednesday)],
        "Changeovers": [("Paint booth", "black", "white", 45), ("Paint booth", "", "", 15)],
        "People": [
            ("Ann", "Setting, Assembly", "Day"),
            ("Ben", "Setting", "Late"),
            ("Fitters", "Assembly", "Day", 2),
        ],
        "Absences": [("Ann", friday, friday)],
        "Tools": [("Frame jig", 1)],
        "Materials": [("Tube", 150), ("Tube", 300, tuesday)],
        "Settings": [("begin", monday)],
    }
