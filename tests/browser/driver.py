"""A dashboard server on loopback, and a Chromium tab that uses it as a person would."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest

from piu_core import Scenario

ROOT = Path(__file__).parents[2]
PROJECTOR = {"width": 1366, "height": 768}
PHONE = {"width": 390, "height": 844}
PATIENCE_MS = 120_000
SERVE = [sys.executable, "-m", "panel", "serve", "--address", "127.0.0.1", "--port", "{port}"]
HANDLES = Path(__file__).with_name("handles.js")
_PEEK = """async (group) => {
    group.open = true
    await new Promise((done) => group.addEventListener("toggle", done))
    group.open = false
}"""
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
_NO_GPU = ["--disable-gpu"]  # or it imitates one on the processor


def missing(notice):
    """A test that lacks a tool is skipped, except in CI."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(notice)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_running(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Server:
    """`panel serve app`, or another command in which "{port}" stands for the port."""

    def __init__(self, *options, command=None, port=None, path="/app", **popen):
        self.port = port or free_port()
        self.url = f"http://localhost:{self.port}{path}"
        command = command or [*SERVE, ROOT / "app"]
        self._command = [str(part).format(port=self.port) for part in (*command, *options)]
        self._popen = {"cwd": ROOT, **popen}

    def __enter__(self):
        self._log = tempfile.NamedTemporaryFile("w+")
        self.process = subprocess.Popen(
            self._command, stdout=self._log, stderr=subprocess.STDOUT, **self._popen
        )
        for _ in range(600):
            if self.process.poll() is not None:
                break
            with contextlib.suppress(OSError), urllib.request.urlopen(self.url, timeout=60):
                return self
            time.sleep(0.2)
        log = self.log
        self.__exit__()
        raise RuntimeError(f"The server did not start:\n{log}")

    def __exit__(self, *error):
        left = self.end()
        for process in left:
            process.kill()
        self.process.wait(30)
        self._log.close()
        assert not left, f"These outlived a SIGTERM to the server: {left}"

    def end(self, seconds=30, send=None):
        """Send SIGTERM to the first process alone. Returns those that still run after `seconds`."""
        if self.process.poll() is not None:
            return []
        first = psutil.Process(self.process.pid)
        family, deadline = [first, *first.children(recursive=True)], time.monotonic() + seconds
        (send or self.process.terminate)()
        while (family := list(filter(is_running, family))) and time.monotonic() < deadline:
            time.sleep(0.05)
        return family

    @property
    def log(self):
        return Path(self._log.name).read_text()


def launch(playwright):
    """The Chromium on PATH, or else Playwright's own, or None.

    The headless shell has no window of its own to draw, and opens a tab with a third less work.
    """
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), playwright.chromium.executable_path)
    if not Path(path).exists():
        return None
    return playwright.chromium.launch(executable_path=path, args=_QUIET + _NO_GPU)


class Tab:
    """`faults` collects console errors, and requests to any host but the server."""

    def __init__(
        self, browser, url, *, viewport=PROJECTOR, dark=False, first_visit=False, handles=True
    ):
        touch = viewport == PHONE
        self.url = url
        self.context = browser.new_context(
            viewport=viewport, color_scheme="dark" if dark else "light",
            has_touch=touch, is_mobile=touch, permissions=["clipboard-read", "clipboard-write"],
        )  # fmt: skip
        if handles:
            self.context.add_init_script(path=HANDLES)
        if not first_visit:
            self.context.add_init_script("try { localStorage['piu-visited'] = true } catch {}")
        self.page = page = self.context.new_page()
        self.faults = []
        page.on("console", lambda line: line.type == "error" and self.faults.append(line.text))
        page.on("pageerror", lambda error: self.faults.append(error.stack or str(error)))
        page.on("request", self._check_host)

    def _check_host(self, request):
        address = urlsplit(request.url)
        if address.scheme not in ("data", "blob") and address.hostname != "localhost":
            self.faults.append(f"Request to an outside host: {request.url}")

    def open(self, link="", timeout=PATIENCE_MS):
        self.page.goto("about:blank")
        self.page.goto(f"{self.url}#{link}" if link else self.url)
        return self.settle(timeout)

    def settle(self, timeout=PATIENCE_MS):
        """Wait until all that was asked for is on screen."""
        self.page.wait_for_function("() => piuLab.settled", timeout=timeout)
        self.page.evaluate("() => piuLab.roundTrip()")  # Panel's own widgets acknowledge nothing
        self.page.wait_for_function("() => piuLab.settled", timeout=timeout)
        self.page.evaluate("() => new Promise((done) => requestAnimationFrame(() => done()))")
        return self

    @property
    def shown(self):
        """The page on screen. Those visited before it are still there, hidden."""
        return self.page.locator(".piu-page:visible")

    def show(self, title):
        self.page.locator("nav").get_by_text(title).click()
        return self.settle()

    def control(self, key, part=""):
        control = self.shown.locator(f'.control[data-key="{key}"]')
        if not control.count():  # a folded group is empty until it has been opened
            for group in self.shown.locator("#controls details:not([open])").all()[::-1]:
                group.evaluate(_PEEK)
            self.settle()
        control.evaluate("(node) => node.closest('details')?.setAttribute('open', '')")
        return control.locator(part) if part else control

    def choose(self, key, value):
        select = self.control(key, "select")
        place = """(select, value) => piuLab.views.find((view) => view.input_el === select)
            .model.options.findIndex((option) => [option].flat()[0] === value)"""
        select.select_option(index=select.evaluate(place, value))
        return self.settle()

    def preset(self, name):
        return self.choose(":Preset", name)

    def type(self, key, text):
        box = self.control(key, "[type=text], textarea")
        box.fill(str(text))
        box.press("Enter")
        return self.settle()

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()
        return self.settle()

    def menu(self, menu, item):
        self.page.get_by_role("button", name=menu, exact=True).click()
        self.page.get_by_role("menuitem", name=item).click()

    def download(self, menu, item):
        with self.page.expect_download(timeout=120_000) as event:
            self.menu(menu, item)
        return Path(event.value.path()).read_bytes()

    def drag_between(self, start, end, steps=12, release=True):
        mouse = self.page.mouse
        mouse.move(*start)
        mouse.down()
        mouse.move(*end, steps=steps)
        if release:
            mouse.up()
        return self.settle()

    def on_slider(self, key, share):
        """The point of the window at `share` of a slider's length."""
        slider = self.control(key, "[type=range]")
        slider.scroll_into_view_if_needed()
        box = slider.bounding_box()
        return box["x"] + 7 + share * (box["width"] - 14), box["y"] + box["height"] / 2

    def drag(self, key, share, **options):
        """Take a slider's thumb with the mouse, and pull it to `share` of the way."""
        now = self.control(key, "[type=range]").evaluate(
            "(s) => (s.value - s.min) / (s.max - s.min)"
        )
        return self.drag_between(self.on_slider(key, now), self.on_slider(key, share), **options)

    def on_figure(self, name, x, y):
        script = "([name, x, y]) => piuLab.board.panels.get(name).toWindow(x, y)"
        return self.page.evaluate(script, [name, x, y])

    def plotted(self, figure, source):
        """The numbers in a Bokeh figure's own data source."""
        script = """([figure, source]) => {
            const {data} = piuLab.board.panels.get(figure).model.document.get_model_by_name(source)
            const plain = (v) => typeof v === "object" ? Array.from(v, plain) : v
            return Object.fromEntries(Object.entries(data).map(([k, v]) => [k, plain(v)]))
        }"""
        columns = self.page.evaluate(script, [figure, source])
        return {name: np.array(values) for name, values in columns.items()}

    def span(self, figure, axis):
        script = """([figure, axis]) => {
            const {start, end} = piuLab.board.panels.get(figure).model[axis + "_range"]
            return [start, end]
        }"""
        return self.page.evaluate(script, [figure, axis])

    @property
    def address(self):
        self.page.wait_for_function("() => !piuLab.browser.saving")
        return self.page.evaluate("() => location.href")

    @property
    def values(self):
        return Scenario.from_link(self.page.evaluate("() => piuLab.browser.link")).settings

    @property
    def verdict(self):
        return self.shown.locator("#verdict").inner_text()

    @property
    def out_of_date(self):
        return self.shown.locator(".board.stale").count() == 1

    def close(self):
        self.context.close()
