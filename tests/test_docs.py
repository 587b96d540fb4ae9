"""The manual's examples run, and print what it shows. `scripts/site` checks its links."""

import re
import shutil
import subprocess
import sys

import pytest

from tests.manual import ROOT, enter_clone, follow, steps_of

# The tutorial has a test of its own.
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))
    if page.name != "tutorial.md" and steps_of(page.read_text("utf-8"))
]


@pytest.fixture(autouse=True)
def _clone(tmp_path, monkeypatch):
    enter_clone(tmp_path, monkeypatch)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_examples_run(page, capfd):
    follow(page, page.read_text("utf-8"), capfd)


@pytest.mark.parametrize(
    "text",
    [
        "```sh\njsshybrid --version\n```\n```text output\njsshybrid 0...\n```\n",
        "```python\nprint('a\\nb')\n```\n```text output\nb\na\n```\n",
        "```sh\njsshybrid --version  # exits with 1\n```\n",
        "```sh\ntrue  # exits with 1\n```\n",
        "<!-- rows for instances/workshop.csv -->\n\n| Job |\n| --- |\n| Axle |\n",
    ],
    ids=["output", "order", "exit code", "shell", "header"],
)
def test_a_false_claim_is_caught(text, capfd):
    with pytest.raises(AssertionError, match="page, line"):
        follow("page", text, capfd)


def test_the_guide_adds_a_working_rule_in_ten_files(tmp_path):
    page, package = ROOT / "docs" / "adding-a-rule.md", tmp_path / "patched" / "jsshybrid"
    shutil.copytree(ROOT / "jsshybrid", package, ignore=shutil.ignore_patterns("__pycache__"))
    diffs = re.findall(r"```diff\n--- (\S+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    assert len(diffs) <= 10
    for name, hunks in diffs:
        source = (package / name).read_text("utf-8")
        for lines in (hunk.splitlines(keepends=True) for hunk in hunks.split("@@\n")):
            old, new = ("\n" + "".join(n[1:] for n in lines if n[0] != other) for other in "+-")
            assert source.count(old) == 1, f"{name}: {old}"
            source = source.replace(old, new)
        (package / name).write_text(source, "utf-8")
    command = [sys.executable, "-m", "doctest", page]
    ended = subprocess.run(command, cwd=package.parent, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout


@pytest.mark.parametrize("page", ["adding-a-rule.md", "architecture.md"])
def test_a_contributors_page_names_only_files_that_are_there(page):
    paths = re.findall(r"`(\w+/[\w/]*(?:\.py)?)`", (ROOT / "docs" / page).read_text("utf-8"))
    known = [
        path.as_posix() + "/" * path.is_dir()
        for top in ("jsshybrid", "tests", "docs", "frontend")
        for path in (ROOT / top, *(ROOT / top).rglob("*"))
    ]
    assert paths
    assert [path for path in paths if not any(own.endswith(f"/{path}") for own in known)] == []
