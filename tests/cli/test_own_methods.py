"""A method of one's own on the command line."""

import json
import sys

import pytest

MINE = '''
from neighbour import MOVES
import jsshybrid as jss

print("loaded", file=open("loaded.txt", "a"))

def polish(search, moves: int = MOVES):
    """Tabu search from the first schedule."""
    search.offer(jss.blocks.TabuSearch(search).improve(search.best, moves))
    print("polished")

def broken(search):
    open("no such file")

def forgetful(search):
    jss.blocks.native.jit(lambda graph: 0)(jss.blocks.Graph(search))

def cyclic(search):
    jss.Schedule.from_sequences(search.instance, [own[::-1] for own in search.best.sequences()])
'''


@pytest.fixture(autouse=True)
def _mine(folder, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    (folder / "mine.py").write_text(MINE)
    (folder / "neighbour.py").write_text("MOVES = 500")
    yield
    for name in ("mine", "neighbour"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize("place", ["mine.py", "./mine.py", "mine"])
def test_it_is_found_by_file_or_module(cli, place):
    result = cli(f"solve ta01 --method {place}:polish --set moves=900 --json -q").json
    assert (result["method"], result["parameters"]) == ("polish", {"opening": True, "moves": 900})
    assert result["statistics"] == {}


def test_its_parameters_are_listed(cli):
    lines = cli("methods mine.py:polish").out.splitlines()
    assert lines[0].split(None, 1) == ["polish", "Tabu search from the first schedule."]
    assert lines[-1] == "  moves=500"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("ta01 -m yours.py:polish", "yours.py: No such file"),
        ("ta01 -m mine.py:posh", "no function posh; it has polish, broken, forgetful"),
        ("ta01 -m mine.py:MOVES", "MOVES is no function"),
        ("ta01 -m mine.py", "FILE.py:FUNCTION"),
        ("ta01 -m mine.py:", "FILE.py:FUNCTION"),
        ("ta01 -m yours:polish", "there is no module yours"),
        ("ta01 -m a/b:polish", "neither a module nor a file"),
        ("ta01 -m mine.py:polish --set moves=many", "moves must be a whole number"),
        ("ta01 -m mine.py:polish --objective flow-time", "cannot take the objective flow-time"),
    ],
)
def test_bad_usage_gets_one_message(cli, line, words):
    assert cli(f"solve -q {line}").refuses(words)


@pytest.mark.parametrize("command", ["solve", "bench --iterations 1 --seeds 2"])
@pytest.mark.parametrize(
    ("name", "words"),
    [("broken", "FileNotFound"), ("cyclic", "a cycle"), ("forgetful", "takes graph.arrays")],
)
def test_its_error_shows_its_own_traceback(cli, command, name, words):
    code, _, err = cli(f"{command} ta01 -m mine.py:{name} -q")
    first, place, *_, last = err[err.index("Traceback") :].splitlines()
    assert "numba" not in err
    assert (code, first, err.count("Traceback")) == (1, "Traceback (most recent call last):", 1)
    assert "mine.py" in place
    assert place.endswith(f"in {name}")
    assert words in last


@pytest.mark.parametrize(
    "text", ["def f(:", "import absent_library", "1 / 0", "raise SystemExit('no')"]
)
@pytest.mark.parametrize("place", ["bad.py", "bad"])
def test_so_does_an_error_in_its_file(cli, folder, text, place):
    (folder / "bad.py").write_text(text)
    code, _, err = cli(f"solve ta01 -m {place}:f")
    assert code == 1
    assert 'bad.py", line 1' in err
    assert "own_methods" not in err


def test_a_parameter_file_runs_no_code_that_the_user_has_not_named(cli, folder):
    for place in ("mine.py", "mine"):
        (folder / "own.toml").write_text(f'method = "{place}:polish"\n[parameters]\nmoves = 7')
        assert cli("solve ta01 --config own.toml").refuses("runs no code", "--method")
        assert cli("bench ta01 --config own.toml").refuses("runs no code", "--method")
        assert cli("solve ta01 --config own.toml -m tssa").refuses("this file is for")
    assert not (folder / "loaded.txt").exists()
    result = cli("solve ta01 --config own.toml -m mine:polish --json -q").json
    assert result["parameters"]["moves"] == 7
    rows = cli("bench ta01 --config own.toml -m mine:polish --json -q").json["runs"]
    assert [row["label"] for row in rows] == ["polish", "own"]


def test_a_stored_campaign_runs_no_code(cli, folder):
    assert cli("bench ta01 -m dispatch --iterations 1 -o results -q").code == 0
    (stored,) = (folder / "results" / "runs").iterdir()
    stored.write_text(json.dumps(json.loads(stored.read_text()) | {"method": "mine.py:polish"}))
    assert cli("bench --load results").code == 0
    assert cli(f"solve ta01 --start {stored} --iterations 0 -q").code == 0
    assert cli("bench ta01 -m dispatch --iterations 2 -o results -q").code == 0
    assert not (folder / "loaded.txt").exists()


def test_two_versions_each_import_their_own_neighbours(cli, folder):
    (other := folder / "other").mkdir()
    (other / "mine.py").write_text(MINE)
    (other / "neighbour.py").write_text("MOVES = 7")
    for place, moves in (("mine.py", 500), ("other/mine.py", 7), ("mine.py", 500)):
        assert f"moves={moves}\n" in cli(f"methods {place}:polish").out
