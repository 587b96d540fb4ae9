"""The names, arguments, flags and parameters that the manual of 1.1.0 shows are still there.

`--plant`, `plant=` and `reinsertion` are not in the list: the changelog says why they went.
"""

import dataclasses
import inspect
import json
import os
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

from jsshybrid.cli.app import app
from jsshybrid.engine.methods import METHODS

DOCUMENTED = json.loads((Path(__file__).parent / "documented_in_1_1.json").read_text())


def faults_of(name, arguments):
    path, _, last = name.rpartition(".")
    owner = pkgutil.resolve_name(path)
    if not hasattr(owner, last):
        is_field = any(last in inspect.get_annotations(b) for b in getattr(owner, "__mro__", ()))
        return [] if is_field else [name]
    taken = inspect.signature(getattr(owner, last)).parameters if arguments else ()
    return [f"{name}({argument})" for argument in arguments if argument not in taken]


def test_every_name_is_there_and_takes_its_arguments():
    assert [fault for pair in DOCUMENTED["names"].items() for fault in faults_of(*pair)] == []
    assert faults_of("jsshybrid.Result.gone", []) == ["jsshybrid.Result.gone"]
    assert faults_of("jsshybrid.solve", ["gone"]) == ["jsshybrid.solve(gone)"]


def test_every_flag_is_there():
    for name, flags in DOCUMENTED["flags"].items():
        assert set(flags) <= {flag for option in app.commands[name].params for flag in option.opts}


def test_every_parameter_is_there():
    for name, parameters in DOCUMENTED["parameters"].items():
        assert set(parameters) <= {f.name for f in dataclasses.fields(METHODS[name].parameters)}


@pytest.mark.parametrize(
    "name",
    [
        "models.CpSatModel",
        "bench.run_campaign",
        "cluster.solve_on_cluster",
        "instances.loosen",
        "instances.catalogue.entries",
        "builder.Job",
    ],
)
def test_importing_the_package_is_enough_to_reach(name):
    subprocess.run([sys.executable, "-c", f"import jsshybrid as jss; jss.{name}"], check=True)


def test_a_type_checker_knows_the_names_and_refuses_others():
    right = ["solve", "models.MipModel", "bench.Run", "instances.catalogue.Entry", "cluster"]
    wrong = ["slove", "models.MipModle", "instances.losen"]
    program = "\n".join(["import jsshybrid as jss", *(f"jss.{name}" for name in right + wrong)])
    options = ["--config-file=", "--follow-imports=silent", "--no-site-packages"]
    command = [sys.executable, "-m", "mypy", *options, f"--cache-dir={os.devnull}", "-c", program]
    root = Path(__file__).parents[2]
    out = subprocess.run(command, cwd=root, capture_output=True, text=True).stdout
    lines = [int(line.split(":")[1]) for line in out.splitlines() if ": error:" in line]
    assert [(right + wrong)[line - 2] for line in lines] == wrong
