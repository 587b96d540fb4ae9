"""The HTML report in a real browser."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import unquote

import pytest

import jsshybrid as jss
from tests.small_plants import paint_plan

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    *("--window-size=1300,1000", "--virtual-time-budget=20000", "--dump-dom"),
]

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium on PATH")


def visit(subject, folder, steps):
    """Run JavaScript on the report, with the help of visitor.js. Returns its `seen` object."""
    page = folder / "report.html"
    jss.save(subject, page)
    visitor = Path(__file__).with_name("visitor.js").read_text()
    with page.open("a") as file:
        file.write(f"<script>{visitor}\nvisit(async (seen) => {{{steps}}});</script>")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [CHROMIUM, *FLAGS, *as_root, f"--user-data-dir={folder / 'profile'}", page.as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=300).stdout.decode()
    seen = json.loads(unquote(re.search("<title>(.*?)</title>", dom)[1]))
    assert seen.pop("errors") == []
    return seen


def test_the_report_answers_to_the_mouse_and_keeps_labels_as_text(odd, tmp_path):
    steps = """
        seen.injected = all("img, b").length + all("script").length - 4;
        seen.machines = texts("#gantt .ytick");
        seen.utilisation = element("utilisation").data[0].y;
        seen.curves = texts("#history .legendtext");
        seen.critical = bars().filter((bar) => bar.style.stroke === "rgb(179, 18, 43)").length;
        await hover(0.5, 0);
        seen.tooltip = element("tooltip").hidden || element("tooltip").textContent;
        await click(0.5, 0);
        seen.highlighted = bars().filter((bar) => bar.style.opacity === "1").length;
        await zoom(1.9, 2.4);
        seen.zoomed = bars().length;
        await click(2, 0, 2);
        seen.restored = bars().length;
        await choose("by", "job");
        seen.jobs = texts("#gantt .ytick");
    """
    assert visit(odd, tmp_path, steps) == {
        "title": "</title><img src=x> · jsshybrid",
        "injected": 0,
        "machines": ["<b>Saw</b>", "_$\\frac$ &amp;"],
        "utilisation": [0.7, 0.5],
        "curves": ["Makespan", "Lower bound"],
        "critical": 3,
        "tooltip": "Job </script><script>boom(), operation 0\nMachine <b>Saw</b>\n"
        "0:00 to 1:00, takes 1:00\nOn the critical path",
        "highlighted": 2,
        "zoomed": 1,
        "restored": 5,
        "jobs": ["</script><script>boom()", "$x^$ ${data}\\x07"],
    }


def test_a_huge_shop_shows_its_load_until_one_zooms_in(huge, tmp_path):
    steps = """
        seen.before = bars().length;
        seen.load = gantt.data[0].z.map((row) => [row[10], row[300]].map(Math.round));
        await zoom(15000, 15800);
        seen.after = bars().length;
        seen.charts = texts("h2");
    """
    seen = visit(huge, tmp_path, steps)
    assert (seen["before"], seen["load"]) == (0, [[1, 1], [1, 0]])
    assert seen["after"] == pytest.approx(800, abs=50)
    assert seen["charts"] == ["Schedule", "Machine utilisation"]


def test_a_plant_shows_its_objective_changeovers_and_pauses(tmp_path):
    run = {"method": "m", "seconds": 1, "iterations": 1, "seed": 0}
    result = jss.Result(schedule=paint_plan(), lower_bound=8, objective_bound=4, **run)
    steps = """
        seen.keys = texts("#gantt .legendtext");
        seen.curves = element("history").data.map((curve) => [curve.name, ...curve.y]);
        seen.rows = gantt.data[0].y;
        await hover(9, 0);
        seen.tooltip = element("tooltip").textContent;
    """
    seen = visit(result, tmp_path, steps)
    assert sorted(seen["keys"]) == ["Changeover", "Not working"]
    assert seen["curves"] == [["Weighted tardiness", 5], ["Lower bound", 4]]
    assert sorted(seen["rows"]) == [0, 0, 1]
    assert "6 to 12, takes 4" in seen["tooltip"]
