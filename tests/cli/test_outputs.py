"""No output replaces a table of an input folder, or becomes one."""

import os
from pathlib import Path

import pytest

import jsshybrid as jss

TABLES = {
    "operations.csv": "order,machine,duration\nA,Saw,2\nB,Saw,1\n",
    "orders.csv": "order,due\nA,2\nB,1\n",
}
COMMANDS = (
    "solve plant --method dispatch --workers 1 --quiet --output {}",
    "plot ./plant/ plan.json --output {}",
    "convert plant {}",
)


@pytest.fixture(autouse=True)
def plant(folder):
    plant = folder / "plant"
    plant.mkdir()
    for name, text in TABLES.items():
        (plant / name).write_text(text)
    jss.save(jss.Schedule(jss.read(plant), [1, 0]), "plan.json")
    return plant


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ("plant/orders.csv", "overwritten"),
        ("plant/../plant/./operations.csv", "overwritten"),
        ("door/orders.csv", "overwritten"),
        ("soft.csv", "overwritten"),
        ("hard.csv", "overwritten"),
        ("plant/ORDERS.CSV", "choose another name"),
        ("plant/machines.csv", "one of the tables"),
        ("plant/Shifts.xlsx", "one of the tables"),
        ("dangling.csv", "one of the tables"),
    ],
)
def test_an_output_is_refused_by_any_spelling(cli, plant, command, target, cause):
    Path("door").symlink_to(plant)
    Path("soft.csv").symlink_to(plant / "orders.csv")
    Path("dangling.csv").symlink_to(plant / "downtime.csv")
    os.link(plant / "orders.csv", "hard.csv")
    assert cli(command.format(target)).refuses(cause)
    assert {file.name: file.read_text() for file in plant.iterdir()} == TABLES


def test_a_table_that_is_a_link_protects_its_file(solve, plant):
    (plant / "orders.csv").rename("export.csv")
    (plant / "orders.csv").symlink_to(Path("export.csv").resolve())
    assert solve("plant --output export.csv").refuses("overwritten")


def test_other_outputs_may_lie_among_the_tables(solve):
    names = ("plan.xlsx", "plan.csv", "schedule.csv", "result.csv", "orders.json")
    line = "plant --json " + " ".join(f"--output plant/{name}" for name in names)
    first, again = solve(line), solve(line)
    assert (first.code, again.code) == (0, 0)
    assert first.json["operations"] == again.json["operations"]
