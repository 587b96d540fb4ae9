"""The manual's ```python and ```sh blocks run, page by page, and its links lead somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from jsshybrid.cli.app import run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]

BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!\w+:)([^)#\s]+)")
# A command that needs no shell, and so no process of its own.
PLAIN_COMMAND = re.compile(r"jsshybrid [^|&;<>$`*?(){}~]*")


def examples(page):
    """The language, first line and code of each block to run."""
    text = page.read_text("utf-8")
    return [
        (block[2], text.count("\n", 0, block.start(3)) + 1, textwrap.dedent(block[3]))
        for block in BLOCK.finditer(text)
        if block[2] in ("python", "sh")
    ]


def page_name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.fixture
def _scratch(tmp_path, monkeypatch):
    """An offline working directory with the examples, and this checkout's commands on PATH."""
    work, commands = tmp_path / "work", tmp_path / "bin"
    work.mkdir()
    commands.mkdir()
    for name in ("instances", "heuristics", "models"):
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, work / name)
    for name, arguments in (("jsshybrid", "-m jsshybrid"), ("python", ""), ("python3", "")):
        script = f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {arguments} "$@"\n'
        (commands / name).write_text(script)
        (commands / name).chmod(0o755)
    monkeypatch.chdir(work)
    monkeypatch.setenv("PATH", str(commands), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("JSSHYBRID_MIRROR", "off")
    monkeypatch.delenv("JSSHYBRID_DATA", raising=False)


def run_shell(code, place):
    lines = [re.sub(r"(^|\s)#.*", "", line) for line in code.replace("\\\n", "").splitlines()]
    commands = [line for line in lines if line.strip()]
    if all(map(PLAIN_COMMAND.fullmatch, commands)):
        for command in commands:
            assert run(shlex.split(command)[1:]) == 0, f"{place}: {command}"
    else:
        shell = ["bash", "-e", "-o", "pipefail", "-c", code]
        assert subprocess.run(shell, stdin=subprocess.DEVNULL).returncode == 0, place


@pytest.mark.usefixtures("_scratch")
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=page_name)
def test_the_examples_run(page):
    names = {"__name__": "__main__"}
    for language, line, code in examples(page):
        if language == "sh":
            run_shell(code, f"{page_name(page)}, line {line}")
        else:
            # Padded, so that a traceback points into the page.
            exec(compile("\n" * (line - 1) + code, page, "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_the_links_lead_somewhere(page):
    prose = re.sub("`[^`]*`", "", BLOCK.sub("", page.read_text("utf-8")))
    assert [link for link in LINK.findall(prose) if not (page.parent / link).exists()] == []
