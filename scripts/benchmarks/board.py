"""How soon the planning board opens, pans and answers a drop, in headless Chromium.

The plant is a generated factory, read from a workbook. Its plan is published, and then changed, so
that each picture of the draft is compared with the published plan.
"""

import argparse
import json
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager

import httpx
from playwright.sync_api import Page, sync_playwright

_FRAMES = """async ([seconds, shift]) => {
  const canvas = document.querySelector("canvas");
  const began = performance.now();
  let frames = 0;
  for (; performance.now() - began < 1000 * seconds; frames++) {
    canvas.dispatchEvent(new WheelEvent("wheel", { deltaX: frames % 40 < 20 ? shift : -shift }));
    await new Promise(requestAnimationFrame);
  }
  return frames / ((performance.now() - began) / 1000);
}"""
_SHOWN = """async () => {
  while (!document.querySelector("canvas[data-view]")) await new Promise(requestAnimationFrame);
  await new Promise(requestAnimationFrame);
  return performance.now() / 1000;
}"""
# From letting go until the frame after the answer, by the page's own clock.
_ANSWERED = """() => {
  window.answered = new Promise((resolve) => addEventListener("pointerup", ({ timeStamp }) => {
    const look = () => document.querySelector(".move[aria-busy=false]:not(.held)")
      ? requestAnimationFrame(() => resolve((performance.now() - timeStamp) / 1000))
      : performance.now() - timeStamp > 20000 ? resolve(null) : requestAnimationFrame(look);
    look();
  }, { once: true }));
}"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--orders", type=int, default=2000)
    parser.add_argument("--drops", type=int, default=10)
    parser.add_argument("--time-limit", type=float, default=5, help="Of the first plan.")


def run(options: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        plant = ("factory", "--jobs", str(options.orders), "--begin", "2040-01-02")
        subprocess.run(
            [sys.executable, "-m", "jsshybrid", "generate", *plant, "-o", "f.xlsx"],
            cwd=folder,
            check=True,
        )
        with _served(folder) as api:
            _search(api, options.time_limit)
            while api.get("state").json()["task"]["is_running"]:
                time.sleep(0.2)
            _change(api, "publications")
            row = api.get("plans/draft/files/plan.json").json()["operations"][0]
            move = {"order": row["job"], "step": row["operation"], "machine": row["machine"]}
            print(
                f"Keeping a move: {_change(api, 'moves', start='2040-01-09T08:00', **move):.2f} s"
            )
            stop = {
                "machine": row["machine"],
                "begin": "2040-01-10T08:00",
                "end": "2040-01-11T08:00",
            }
            print(f"Mending after a breakdown: {_change(api, 'stops', **stop):.2f} s")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        began = time.perf_counter()
        with _served(folder) as api:
            link, page = (
                str(api.base_url).removesuffix("api/"),
                browser.new_page(viewport={"width": 1600, "height": 900}),
            )
            _open(page, link)
            print(f"From the command to the chart: {time.perf_counter() - began:.2f} s")
            _show("Opening it again, s", [_open(page, link) for _ in range(5)])
            _show("Answering a drop, s", list(_drops(page, options.drops)))
            print(f"Panning the first view: {page.evaluate(_FRAMES, [3, 15]):.0f} frames a second")
            page.get_by_role("button", name="Show all").click()
            print(f"Panning the whole plan: {page.evaluate(_FRAMES, [3, 5]):.0f} frames a second")
            _open(page, link)
            _search(api, 600)
            page.wait_for_selector(".searching")
            time.sleep(3)
            print(f"Panning during a search: {page.evaluate(_FRAMES, [5, 15]):.0f} frames a second")
            _show(
                "The state during a search, s",
                [api.get("state").elapsed.total_seconds() for _ in range(30)],
            )


@contextmanager
def _served(folder: str) -> Iterator[httpx.Client]:
    command = [sys.executable, "-m", "jsshybrid", "serve", "f.xlsx", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout is not None
            link = process.stdout.readline().split()[-1]
            with httpx.Client(base_url=f"{link}api/", timeout=600, trust_env=False) as client:
                yield client
        finally:
            process.kill()


def _change(api: httpx.Client, path: str, **body: object) -> float:
    """Returns the seconds that it took."""
    query = {"revision": api.get("state").json()["revision"]}
    return api.post(path, params=query, json=body).raise_for_status().elapsed.total_seconds()


def _search(api: httpx.Client, seconds: float) -> None:
    _change(api, "search", time_limit=seconds)


def _open(page: Page, link: str) -> float:
    page.goto("about:blank")
    page.goto(link)
    return float(page.evaluate(_SHOWN))


def _drops(page: Page, count: int) -> Iterator[float]:
    """Bars are taken at random, and dropped 150 pixels later without a pause."""
    canvas, rng = page.locator("canvas"), random.Random(0)
    box, view = canvas.bounding_box(), json.loads(canvas.get_attribute("data-view") or "")
    assert box is not None
    while count:
        x = box["x"] + rng.uniform(view["left"] + 50, box["width"] - 300)
        y = box["y"] + view["top"] + (rng.randrange(15) + 0.5) * view["rowHeight"]
        page.mouse.move(x, y)
        if canvas.evaluate("canvas => canvas.style.cursor") == "grab":
            page.evaluate(_ANSWERED)
            page.mouse.down()
            page.mouse.move(x + 150, y)
            page.mouse.up()
            yield page.evaluate("answered")
            canvas.press("Escape")
            canvas.press("Escape")
            count -= 1


def _show(name: str, seconds: list[float]) -> None:
    print(
        f"{name}: median {statistics.median(seconds):.2f}, longest {max(seconds):.2f}", flush=True
    )
