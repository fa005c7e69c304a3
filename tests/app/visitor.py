"""A visit to the lab without a browser: real models and widgets, and no server."""

import json
import queue
from contextlib import contextmanager
from types import SimpleNamespace

from bokeh.document import Document
from panel.io.state import set_curdoc

from piu_core import Scenario
from piu_lab.components.wire import encode
from piu_lab.models.background import kernels_ready
from piu_lab.shell.visit import Visit


class Visitor:
    """`messages` has all that went to the scripts, and `state` the latest of each entry."""

    def __init__(self, link="", memory=None, before=lambda actions: None):
        kernels_ready().wait()
        self.messages, self._told, self._later = [], {}, queue.Queue()
        self._document = Document()
        context = SimpleNamespace(session=None, request=SimpleNamespace(arguments={}))
        self._document._session_context = lambda: context
        self._document.add_next_tick_callback = self._later.put
        self.visit = Visit()
        self._listen(self.visit.browser)
        before(self.visit.browser.actions)
        self.ask("hello", link=link, memory=memory or {}, dark=False)

    def _listen(self, component):
        def take(message):
            self.messages.append(message)
            self._told[component] |= json.loads(encode(message)["json"])

        self._told[component], component.send = {}, take

    @contextmanager
    def acting(self):
        """For whatever the visitor does, so that slow work goes to the background."""
        with set_curdoc(self._document):
            yield
            if (board := self.page.board) not in self._told:
                self._listen(board)
                board.actions["hello"]()
                board.actions["drawn"]()
                while self.page.sidebar.unfinished:
                    self.page.sidebar.actions["more"]()

    def ask(self, action, wait=True, **arguments):
        """As the script of the shell or of the page would."""
        with self.acting():
            browser = self.visit.browser
            (browser if action in browser.actions else self.page.board).actions[action](**arguments)
        return self.settle() if wait else self

    def change(self, wait=True, **settings):
        with self.acting():
            for key, value in settings.items():
                self.page.widgets[key].value = value
        return self.settle() if wait else self

    def preset(self, name):
        with self.acting():
            self.controls[":Preset"].value = name
        return self.settle()

    def press(self, label):
        with self.acting():
            self.controls[f":{label}"].clicks += 1
        return self.settle()

    def menu(self, menu, item):
        return self.ask("choose", menu=menu, item=item)

    def settle(self):
        while self.model.progress is not None or self.page.export.under_way or not self.model.shown:
            with self.acting():
                self._later.get(timeout=120)()
        return self

    def until(self, done):
        """Wait for work that shows no progress."""
        while not done():
            with self.acting():
                self._later.get(timeout=120)()
        return self

    @property
    def page(self):
        return self.visit.page

    @property
    def model(self):
        return self.page.model

    @property
    def state(self):
        board, browser = self._told[self.page.board], self._told[self.visit.browser]
        values = Scenario.from_link(browser["link"]).settings
        said = {"problem": self.model.problem, "refused": self.page.sidebar.refused}
        return {**browser, **board, **board["verdict"], **said, "values": values}

    @property
    def controls(self):
        """The widgets in the sidebar, by key."""
        sidebar = self.page.sidebar
        with self.acting():
            for group in sidebar.groups:
                sidebar.actions["unfold"](group["title"])
        rows = [row for group in sidebar.groups for row in group["rows"]]
        rows = [row for row in rows if row["kind"] not in ("Math", "Line")]
        return {row["key"]: widget for row, widget in zip(rows, sidebar.widgets, strict=True)}
