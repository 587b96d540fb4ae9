"""Small plants as a planner's tables, from Monday 4 January 2027."""

import datetime as dt
import io

import pandas as pd

import jsshybrid as jss

QUICK = {"iterations": 2, "workers": 1}
SHIFTS = "Shift,Days,From,To\nDay,Mon-Fri,08:00,16:00"
#: The saw has a day of work for each order. A is due on Monday, and B on Friday.
JOINERY = {
    "operations": "Product,Step,Machine,Setup (h),Time per piece (h)\n"
    "Gate,10,Saw,1,1\nGate,20,Booth,0,0.5\nBoard,10,Saw,0,1\nSign,10,Booth,0,1",
    "orders": "Order,Product,Quantity,Due\nA,Board,8,2027-01-04\nB,Board,8,2027-01-08",
    "shifts": SHIFTS,
}


def at(day, hour, minute=0):
    return dt.datetime(2027, 1, day, hour, minute)


def plant_of(tables, begin="2027-01-04", **changed):
    frames = {
        name: pd.read_csv(io.StringIO(text), dtype=str) for name, text in (tables | changed).items()
    }
    return jss.Instance.from_dataframe(frames, begin=begin)


def folder_of(path, tables):
    path.mkdir()
    for name, text in (tables | {"settings": "Setting,Value\nbegin,2027-01-04"}).items():
        (path / f"{name}.csv").write_text(text + "\n", encoding="utf-8")
    return path


def planned(plant):
    return jss.solve(plant, "dispatch", iterations=1, workers=1)
