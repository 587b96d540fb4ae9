"""Chromium with a real mouse and keyboard, driven through its DevTools pipe."""

import itertools
import json
import os
import select
import shutil
import subprocess

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--remote-debugging-pipe"),
]
PATIENCE = 300
KEY_CODES = {"Tab": 9, "Enter": 13, "Escape": 27, "ArrowLeft": 37, "ArrowRight": 39}
SHIFT = 8

# Runs before the page's own scripts.
HELPERS = """
const errors = [];
addEventListener("error", (event) => errors.push(event.message));
addEventListener("unhandledrejection", (event) => errors.push(String(event.reason)));
addEventListener("securitypolicyviolation", (event) => errors.push(`blocked ${event.blockedURI}`));
const settled = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done, 20)));
const all = (selector) => [...document.querySelectorAll(selector)];
"""


class Browser:
    def __init__(self, profile):
        as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
        # Chromium reads commands from descriptor 3, and answers on 4.
        shell = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh"]
        self._process = subprocess.Popen(
            [*shell, CHROMIUM, *FLAGS, *as_root, f"--user-data-dir={profile}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        self._numbers, self._unread, self._session = itertools.count(1), b"", {}
        target = self.send("Target.createTarget", url="about:blank")
        self._session = self.send("Target.attachToTarget", **target, flatten=True)
        self.send("Page.enable")
        self.send("Page.addScriptToEvaluateOnNewDocument", source=HELPERS)

    def close(self):
        self._session = {}
        self._write("Browser.close", {})
        self._process.communicate(timeout=PATIENCE)

    def send(self, method, **parameters):
        number = self._write(method, parameters)
        answer = self._await(lambda message: message.get("id") == number)
        assert "error" not in answer, answer
        return answer["result"]

    def open(self, path, width=1300):
        self.resize(width)
        self._write("Page.navigate", {"url": path.as_uri()})
        self._await(lambda message: message.get("method") == "Page.loadEventFired")
        self.ask("ready.then(() => true)")

    def resize(self, width, height=1000):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.send("Emulation.setDeviceMetricsOverride", **size)

    def ask(self, expression):
        """The value of some JavaScript, once the page has come to rest without an error."""
        script = f"settled().then(async () => [await ({expression}), errors])"
        answer = self.send(
            "Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True
        )
        assert "exceptionDetails" not in answer, answer
        value, errors = answer["result"]["value"]
        assert errors == []
        return value

    def texts(self, selector):
        return self.ask(f"all({selector!r}).map((node) => node.textContent)")

    def rows(self, selector):
        cells = "[...row.cells].map((cell) => cell.textContent)"
        return self.ask(f"all('{selector} tr').map((row) => {cells})")

    def click(self, selector, text=""):
        """The first such element that holds this text."""
        node = f"all({selector!r}).find((node) => node.textContent.includes({text!r}))"
        self.ask(f"{node}.scrollIntoView({{block: 'center'}})")
        box = self.ask(f"{node}.getBoundingClientRect().toJSON()")
        self.click_at((box["x"] + box["width"] / 2, box["y"] + box["height"] / 2))

    def click_at(self, point, times=1):
        self.move_to(point)
        for count in range(1, times + 1):
            self._mouse("mousePressed", point, button="left", clickCount=count)
            self._mouse("mouseReleased", point, button="left", clickCount=count)

    def move_to(self, point):
        self._mouse("mouseMoved", point)

    def drag(self, begin, end, modifiers=0):
        held = {"button": "left", "buttons": 1, "modifiers": modifiers}
        self._mouse("mousePressed", begin, clickCount=1, **held)
        self._mouse("mouseMoved", end, **held)
        self._mouse("mouseReleased", end, button="left", modifiers=modifiers)

    def press(self, *keys):
        for key in keys:
            text = "\r" if key == "Enter" else key * (len(key) == 1)
            event = {"key": key, "text": text, "windowsVirtualKeyCode": KEY_CODES.get(key, 0)}
            self.send("Input.dispatchKeyEvent", type="keyDown", **event)
            self.send("Input.dispatchKeyEvent", type="keyUp", key=key)

    def choose(self, name, value):
        """An option of a list, whose pop-up is no part of the page."""
        self.ask(
            f"Object.assign(element({name!r}), {{value: {value!r}}})"
            ".dispatchEvent(new Event('change'))"
        )

    def await_download(self):
        self._await(lambda message: message.get("params", {}).get("state") == "completed")

    def _mouse(self, kind, point, **details):
        self.send("Input.dispatchMouseEvent", type=kind, x=point[0], y=point[1], **details)

    def _write(self, method, parameters):
        number = next(self._numbers)
        message = {"id": number, "method": method, "params": parameters, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        return number

    def _await(self, is_wanted):
        while True:
            while b"\0" not in self._unread:
                assert select.select([self._process.stdout], [], [], PATIENCE)[0], "no answer"
                chunk = self._process.stdout.read(1 << 20)
                assert chunk, "Chromium has ended"
                self._unread += chunk
            text, self._unread = self._unread.split(b"\0", 1)
            if is_wanted(message := json.loads(text)):
                return message
