"""Follows a page of the manual as a reader would. docs/contributing.md lists its marks."""

import csv
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import NamedTuple

from jsshybrid.cli.app import run

ROOT = Path(__file__).parents[1]

_STEP = re.compile(
    r"(?:^<!-- file (?P<file>\S+) -->\n\n)?"
    r"^(?P<indent> *)```(?P<language>[\w ]*)\n(?P<code>(?s:.*?))^(?P=indent)```"
    r"|^<!-- rows for (?P<path>\S+) -->\n\n(?P<table>(?:\|.*\n)+)",
    re.MULTILINE,
)
# A command that needs no shell, and so no process of its own.
_PLAIN_COMMAND = re.compile(r"jsshybrid [^|&;<>$`*?(){}~]*")
_EXIT_CODE = re.compile(r"# exits with (\d+)")


class Step(NamedTuple):
    kind: str
    line: int
    text: str
    path: str | None = None


def steps_of(text):
    steps = []
    for found in _STEP.finditer(text):
        line = text.count("\n", 0, found.start()) + 2
        if found["table"]:
            steps.append(Step("rows", line, found["table"], found["path"]))
        elif found["file"]:
            steps.append(Step("file", line, found["code"], found["file"]))
        elif found["language"] in ("python", "sh", "text output"):
            steps.append(Step(found["language"], line, textwrap.dedent(found["code"])))
    return steps


def enter_clone(folder, monkeypatch):
    """An offline working directory with the examples, and this checkout's commands on PATH."""
    work, commands = folder / "work", folder / "bin"
    commands.mkdir()
    for name in ("instances", "heuristics", "models"):
        shutil.copytree(ROOT / name, work / name)
    for name, arguments in (("jsshybrid", "-m jsshybrid"), ("python", ""), ("python3", "")):
        script = f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {arguments} "$@"\n'
        (commands / name).write_text(script)
        (commands / name).chmod(0o755)
    monkeypatch.chdir(work)
    monkeypatch.setenv("PATH", str(commands), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.delenv("JSSHYBRID_DATA", raising=False)


def follow(page, text, capfd):
    """Returns all that was printed."""
    names, printed = {"__name__": "__main__"}, []
    for step in steps_of(text):
        place = f"{page}, line {step.line}"
        if step.kind == "text output":
            _expect(step.text, printed[-1], place)
            continue
        if step.kind == "rows":
            _add_rows(step.text, Path(step.path), place)
        elif step.kind == "file":
            Path(step.path).write_text(step.text, "utf-8")
        elif step.kind == "sh":
            _run_shell(step.text, place)
        else:
            # Padded, so that a traceback points into the page.
            exec(compile("\n" * (step.line - 1) + step.text, page, "exec"), names)
        out, err = capfd.readouterr()
        printed.append(err + out)
    return "".join(printed)


def _run_shell(code, place):
    lines = code.replace("\\\n", "").splitlines()
    commands = [re.sub(r"(^|\s)#.*", "", line) for line in lines]
    if not all(_PLAIN_COMMAND.fullmatch(command) for command in commands if command.strip()):
        code = _EXIT_CODE.sub(r"&& exit 1 || test $? = \1", code)
        shell = ["bash", "-e", "-o", "pipefail", "-c", code]
        assert subprocess.run(shell, stdin=subprocess.DEVNULL).returncode == 0, place
        return
    for line, command in zip(lines, commands, strict=True):
        if command.strip():
            (exit_code,) = _EXIT_CODE.findall(line) or [0]
            assert run(shlex.split(command)[1:]) == int(exit_code), f"{place}: {command}"


def _add_rows(table, path, place):
    header, _, *rows = (
        [cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()
    )
    with path.open("r+", encoding="utf-8", newline="") as file:
        own_header, *_ = csv.reader(file)
        assert own_header == header, place
        csv.writer(file, lineterminator="\n").writerows(rows)


def _expect(shown, printed, place):
    """Each line that is shown was printed, in this order. Spacing aside, and `...` for any text."""
    lines = (" ".join(line.split()) for line in printed.splitlines())
    for wanted in filter(str.strip, shown.splitlines()):
        pattern = ".*".join(map(re.escape, " ".join(wanted.split()).split("...")))
        is_printed = any(re.fullmatch(pattern, line) for line in lines)
        assert is_printed, f"{place}: {wanted!r} is not in its place in\n{printed}"
