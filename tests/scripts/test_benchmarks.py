import pkgutil

import pytest

from jsshybrid.instances import catalogue
from scripts import benchmarks
from scripts.benchmarks import rules
from scripts.benchmarks.__main__ import COMMANDS, main


def test_every_module_is_a_command():
    modules = {module.name for module in pkgutil.iter_modules(benchmarks.__path__)}
    assert modules - {"__main__"} == {name.replace("-", "_") for name in COMMANDS}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_explains_itself(name, capsys):
    with pytest.raises(SystemExit) as ending:
        main([name, "--help"])
    assert ending.value.code == 0
    assert f"usage: scripts/benchmark {name}" in capsys.readouterr().out


def test_a_command_gets_its_arguments(capsys):
    assert main(["reading", "--rows", "40", "--only", "routing"]) == 0
    assert "| routing.csv | 40 |" in capsys.readouterr().out


@pytest.mark.parametrize("family", sorted(rules.SETS.keys() - {"crewed"}))
def test_a_panel_has_members_of_its_family(family):
    names = [name for given in rules.SETS[family].split() for name in catalogue.expand(given)]
    assert {catalogue.entries()[name].family for name in names} == {family}
    assert 6 <= len(names) <= 10
