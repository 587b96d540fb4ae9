import json
from typing import NamedTuple

import pytest

from jsshybrid.cli.app import run

# The optimum is 7: the saw has 6 hours of work, and whatever it cuts last needs one more.
SHOP = """job,step,machine,duration
0070,10,Saw,2
0070,20,Mill,2.5
[red]B,10,Saw,4
[red]B,20,Mill,1
"""


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    def refuses(self, *words):
        """Whether this is exit 2 with nothing but one message, which has these words."""
        shape = (self.code, self.out, self.err.count("\n"))
        return shape == (2, "", 1) and all(word in self.err for word in words)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working directory, with shop.csv in it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JSSHYBRID_MIRROR", "off")
    (tmp_path / "shop.csv").write_text(SHOP)
    return tmp_path


@pytest.fixture
def cli(capsys):
    """Runs a command line in this process."""

    def invoke(line):
        capsys.readouterr()
        code = run(line.split())
        return Outcome(code, *capsys.readouterr())

    return invoke


@pytest.fixture
def solve(cli):
    """Runs a quick, quiet `solve`."""
    return lambda line: cli(f"solve --method dispatch --workers 1 --quiet {line}")
