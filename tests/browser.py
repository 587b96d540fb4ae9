"""A real browser, with mouse, keyboard, fingers and printer."""

import json
import os
import shutil
import subprocess

import pytest

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "google-chrome", "chromium-browser"))), None
)
PATIENCE_MS = int(os.environ.get("JSSHYBRID_TEST_PATIENCE", 120)) * 1000
DESKTOP, PHONE = {"width": 1400, "height": 900}, {"width": 390, "height": 800}

# Each canvas keeps the texts of its last picture, which begins with white over all of it.
_TEXTS_KEPT = """
const { fillText, fillRect } = CanvasRenderingContext2D.prototype;
CanvasRenderingContext2D.prototype.fillRect = function (x, y, ...size) {
  if (x === 0 && y === 0 && this.fillStyle === "#ffffff") this.canvas.texts = [];
  fillRect.call(this, x, y, ...size);
};
CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
  this.canvas.texts?.push([text, x, y]);
  fillText.call(this, text, x, y);
};
"""


@pytest.fixture(scope="module")
def chromium():
    if CHROMIUM is None:
        pytest.skip("needs Chromium on the path")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"])


@pytest.fixture
def new_page(chromium):
    """An error in a page, or anything that its policy blocks, fails the test."""
    contexts, errors = [], []

    def new_page(is_phone=False, **options):
        size = PHONE if is_phone else DESKTOP
        contexts.append(
            chromium.new_context(viewport=size, has_touch=is_phone, is_mobile=is_phone, **options)
        )
        contexts[-1].set_default_timeout(PATIENCE_MS)
        contexts[-1].add_init_script(_TEXTS_KEPT)
        page = contexts[-1].new_page()
        page.on("pageerror", errors.append)
        page.on("console", lambda own: "Content Security" in own.text and errors.append(own.text))
        return page

    yield new_page
    for context in contexts:
        context.close()
    assert errors == []


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def rows_of(page, selector):
    cells = "rows => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
    return page.locator(f"{selector} tr").evaluate_all(cells)


def printed(page):
    """The text of each page of paper."""
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext on the path")
    pdf = page.pdf(prefer_css_page_size=True)
    done = subprocess.run(
        ["pdftotext", "-layout", "-", "-"], input=pdf, capture_output=True, check=True
    )
    return [" ".join(own.split()) for own in done.stdout.decode().split("\f")[:-1]]


def touch(page, *fingers):
    """Each finger goes from its first point to its second."""
    session = page.context.new_cdp_session(page)
    for step in range(9):
        points = [
            {"id": number, "x": x + (to_x - x) * step / 8, "y": y + (to_y - y) * step / 8}
            for number, ((x, y), (to_x, to_y)) in enumerate(fingers)
        ]
        kind = "touchMove" if step else "touchStart"
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    page.evaluate("new Promise(requestAnimationFrame)")


class Gantt:
    """A page's first chart. Its times are ticks, and no time off may be shrunk."""

    def __init__(self, page):
        self.page, self.canvas = page, page.locator(".gantt canvas").first

    @property
    def view(self):
        return json.loads(self.canvas.get_attribute("data-view"))

    @property
    def span(self):
        return self.view["span"]

    @property
    def texts(self):
        return [text for text, *_ in self.canvas.evaluate("canvas => canvas.texts")]

    def place_of(self, text):
        """Where it is written, on the page."""
        box, written = self.canvas.bounding_box(), self.canvas.evaluate("canvas => canvas.texts")
        return next((box["x"] + x, box["y"] + y) for own, x, y in written if own == text)

    def point(self, time, row):
        self.canvas.scroll_into_view_if_needed()
        box, view = self.canvas.bounding_box(), self.view
        (first, last), left = view["span"], view["left"]
        x = left + (box["width"] - left) * (time - first) / (last - first)
        return box["x"] + x, box["y"] + view["top"] + (row + 0.5) * view["rowHeight"] - view[
            "scroll"
        ]

    def colour(self, time, row):
        (x, y), box = self.point(time, row), self.canvas.bounding_box()
        pixel = "(canvas, [x, y]) => [...canvas.getContext('2d').getImageData(x, y, 1, 1).data]"
        return "#" + bytes(self.canvas.evaluate(pixel, [x - box["x"], y - box["y"]])[:3]).hex()

    def tooltip(self, time, row):
        self.page.mouse.move(*self.point(time, row))
        return texts(self.page, ".tooltip div")

    def drag(self, begin, end, *, drops=True):
        self.page.mouse.move(*begin)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=3)
        if drops:
            self.page.mouse.up()
