"""No output destroys what a person typed, and our own untouched output is simply replaced."""

import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import jsshybrid as jss
from jsshybrid.cli import solve as solve_command
from jsshybrid.io.outputs import ledger

PLANS = ("json", "csv", "xlsx", "png", "svg", "pdf", "html")
RELEASE_1 = min((Path(__file__).parents[1] / "compatibility").glob("release_*"))
SOLVE = "solve shop.csv --method dispatch --workers 1 --quiet -o {}"
GENERATE = "generate factory --jobs 3 --begin 2027-01-04 -o {}"


@pytest.fixture(autouse=True)
def forget(monkeypatch, tmp_path_factory):
    """Gives a new ledger, as on another computer."""
    from jsshybrid.kernels.runtime.cache import cache_folder

    cache_folder()  # The kernels stay where they are.

    def forget():
        monkeypatch.setenv("JSSHYBRID_CACHE", str(tmp_path_factory.mktemp("cache")))
        ledger._own_entries.clear()

    forget()
    return forget


@pytest.fixture
def plan():
    return jss.Schedule(jss.read("shop.csv"), [0, 4, 4, 14])


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def edit(name, how="cell"):
    if not name.endswith(".xlsx"):
        Path(name).write_bytes(Path(name).read_bytes().replace(b"Saw", b"Saws", 1))
        return
    book = openpyxl.load_workbook(name)
    sheet = book.create_sheet("Mine") if how == "sheet" else book.active
    sheet["K1" if how == "column" else "D2"] = 1
    book.save(name)


@pytest.mark.parametrize("kind", PLANS)
def test_an_untouched_plan_is_replaced_even_if_it_was_moved(cli, plan, kind):
    jss.save(plan, f"first.{kind}")
    old = Path(f"first.{kind}").rename(f"plan.{kind}").read_bytes()
    for _ in range(2):
        ledger._own_entries.clear()
        assert cli(SOLVE.format(f"plan.{kind}"))[::2] == (0, "")
    assert contents().keys() == {"shop.csv", f"plan.{kind}"}
    assert contents()[f"plan.{kind}"] != old


@pytest.mark.parametrize(
    ("line", "name"),
    [
        *(("convert {}.csv a.{}", kind) for kind in ("json", "csv", "tsv", "xlsx", "txt", "fjs")),
        *(("export {}.csv a.{}", kind) for kind in ("lp", "mps")),
    ],
)
def test_an_untouched_shop_or_model_is_replaced(cli, line, name):
    for machine, hours in (("one", 1), ("two", 2)):
        Path(f"{machine}.csv").write_text(f"job,machine,duration\nA,0,{hours}\nB,0,3\n")
        assert cli(line.format(machine, name)).code == 0
    assert len(contents()) == 4


@pytest.mark.parametrize(
    ("name", "how"),
    [*((f"plan.{kind}", "cell") for kind in ("json", "csv", "svg", "html", "xlsx"))]
    + [("plan.xlsx", how) for how in ("column", "sheet")],
)
def test_an_edited_plan_stays(cli, plan, name, how):
    jss.save(plan, name)
    jss.save(plan, "start.json")
    edit(name, how)
    before = contents()
    for line in (SOLVE, SOLVE + " --start {0}", "plot shop.csv start.json -o {}"):
        assert cli(line.replace("{}", "{0}").format(name)).refuses(name, "has been changed")
    assert cli(f"verify shop.csv start.json --prove -o {name}").refuses("has been changed")
    with pytest.raises(jss.InputError, match="has been changed"):
        jss.save(plan, name)
    assert contents() == before


@pytest.mark.parametrize("kind", ["csv", "json", "xlsx"])
@pytest.mark.parametrize("is_known", [True, False])
def test_a_shop_that_was_typed_or_edited_stays(cli, plan, forget, kind, is_known):
    jss.write(plan.instance, name := f"other.{kind}")
    edit(name)
    if not is_known:
        forget()
    before = contents()
    for line in (SOLVE, "convert shop.csv {}", "generate --jobs 2 --machines 2 -o {}"):
        assert cli(line.format(name)).refuses(name, "overwritten")
    with pytest.raises(jss.InputError, match="overwritten"):
        jss.write(plan.instance, name)
    assert contents() == before


@pytest.mark.parametrize("name", ["notes.lp", "notes.html", "notes.pdf", "notes.png", "notes.svg"])
def test_any_other_file_stays(cli, name):
    Path(name).write_text("Call Anna about the saw")
    line = "export shop.csv {}" if name.endswith(".lp") else SOLVE
    assert cli(line.format(name)).refuses(name, "a person typed")
    assert Path(name).read_text() == "Call Anna about the saw"


def test_a_template_stays(cli):
    assert cli("template plant.xlsx").code == 0
    assert cli(GENERATE.format("plant.xlsx")).refuses("overwritten")


@pytest.mark.parametrize("kind", ["csv", "json", "xlsx"])
def test_a_plan_does_not_replace_its_own_input(plan, kind):
    jss.write(plan.instance, name := f"a.{kind}")
    with pytest.raises(jss.InputError, match="holds a shop"):
        jss.save(jss.solve(jss.read(name), "dispatch"), name)
    assert jss.read(name).operation_count == 4


@pytest.mark.parametrize("kind", PLANS)
def test_a_plan_from_elsewhere_is_kept_only_if_an_edit_would_not_show(cli, plan, forget, kind):
    jss.save(plan, name := f"plan.{kind}")
    old = Path(name).read_bytes()
    forget()
    first, again = cli(SOLVE.format(name)), cli(SOLVE.format(name))
    assert (first.code, again.code, again.err) == (0, 0, "")
    backups = {own: data for own, data in contents().items() if own.endswith(".bak")}
    assert backups == ({} if kind in ("xlsx", "png", "pdf") else {f"{name}.bak": old})
    assert (f"kept as {name}.bak" in first.err) == bool(backups)


@pytest.mark.parametrize("name", ["schedule.xlsx", "schedule.csv", "result.json"])
def test_what_an_earlier_release_wrote_is_replaced(cli, name):
    shutil.copyfile(RELEASE_1 / name, name)
    assert cli(SOLVE.format(name)).code == 0


def test_a_workbook_from_elsewhere_shows_whether_it_was_edited(cli, plan, forget):
    jss.save(plan, "plan.xlsx")
    edit("plan.xlsx")
    jss.write(plan.instance, "shop.xlsx")
    assert cli(GENERATE.format("plant.xlsx")).code == 0
    forget()
    assert cli(SOLVE.format("plan.xlsx")).refuses("a person typed")
    for name in ("shop.xlsx", "plant.xlsx"):
        assert cli(SOLVE.format(name)).refuses("holds a shop")
        assert cli(f"{GENERATE.format(name)} --seed 1").code == 0


def test_an_empty_file_is_replaced_and_no_cache_is_needed(plan, monkeypatch):
    monkeypatch.setenv("JSSHYBRID_CACHE", "shop.csv")
    Path("plan.csv").touch()
    jss.save(plan, "plan.csv")
    jss.save(jss.Schedule(plan.instance, plan.starts + 2), "plan.csv")
    assert contents().keys() == {"shop.csv", "plan.csv"}


@pytest.mark.parametrize("kind", ["xlsx", "json"])
def test_an_edit_during_the_search_stays_and_so_does_the_result(cli, plan, monkeypatch, kind):
    jss.save(plan, name := f"plan.{kind}")
    search, edited = solve_command._search, []

    def slow_search(*given, **named):
        edit(name)
        edited.append(Path(name).read_bytes())
        return search(*given, **named)

    monkeypatch.setattr(solve_command, "_search", slow_search)
    outcome = cli(SOLVE.format(name))
    assert outcome.code == 2
    assert f"saved as plan-2.{kind} instead" in outcome.err
    assert [Path(name).read_bytes()] == edited
    assert jss.verify(plan.instance, f"plan-2.{kind}").makespan == 7


def test_a_file_that_excel_holds_gets_the_advice_to_close_it(cli, plan, monkeypatch):
    jss.save(plan, "plan.xlsx")
    replace, open_path = Path.replace, Path.open

    def refuse(path):
        if Path(path).name == "plan.xlsx":
            raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(Path, "replace", lambda own, to: refuse(to) or replace(own, to))
    outcome = cli(SOLVE.format("plan.xlsx"))
    assert (outcome.code, "close it" in outcome.err) == (2, True)
    assert jss.verify(plan.instance, "plan-2.xlsx")

    def opening(own, mode="r", *rest, **named):
        return ("+" in mode and refuse(own)) or open_path(own, mode, *rest, **named)

    monkeypatch.setattr(Path, "open", opening)
    assert cli(SOLVE.format("plan.xlsx")).refuses("plan.xlsx", "open in Excel")


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
@pytest.mark.parametrize("name", ["big.xlsx", "big.json"])
def test_a_file_that_is_too_large_is_named(name):
    program = (
        "import resource; from jsshybrid.cli import main; "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)); main()"
    )
    line = [sys.executable, "-B", "-c", program, "generate", "--jobs=30", "--machines=30"]
    outcome = subprocess.run([*line, "-o", name], capture_output=True, text=True, check=False)
    assert (outcome.returncode, outcome.stderr) == (
        2,
        f"Error: {name}: cannot be written: File too large\n",
    )
