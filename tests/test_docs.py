"""The manual's examples run, and print what it shows. `scripts/site` checks its links."""

import re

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


def test_the_guide_to_a_new_rule_names_the_code_that_rules_touch():
    guide, package = (ROOT / "docs" / "adding-a-rule.md").read_text("utf-8"), ROOT / "jsshybrid"
    first_cells = " ".join(re.findall(r"^\| (.*?) \|", guide, re.MULTILINE))
    places = [
        ROOT / path if path.startswith("tests/") else package / path
        for path in re.findall("`(.*?)`", first_cells)
    ]
    assert [place for place in places if not place.exists()] == []

    rule = re.compile(r"\.(lags?|send_ahead)\b")
    readers = [path for path in package.rglob("*.py") if rule.search(path.read_text("utf-8"))]
    assert readers
    assert [path for path in readers if not any(map(path.is_relative_to, places))] == []
