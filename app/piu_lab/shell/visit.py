"""One visitor's lab: the pages, and the header and address that go with them."""

from __future__ import annotations

import base64
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import panel as pn
from bokeh.document import Document
from panel.io.resources import LOCAL_DIST

from piu_core import Scenario

from ..components.files import import_map, styles, theme_style
from ..components.wire import Changes
from ..models.batch import at_end, together
from ..models.guide import Place
from ..models.lab import Lab
from ..models.lessons import lessons
from ..pages import PAGES, Page
from ..pages.uploading import FileModel
from . import manual
from .browser import Browser
from .lesson import LessonCard, featured, shows_step
from .memory import Keeper, Memory
from .reloading import on_edit
from .sharing import Action, Sharing

pn.config.browser_info = False

_STYLES = ("components/base.css", "shell/frame.css", "shell/help.css")
_MOST_EDITS = 50
NAVIGATION = [
    (kind.name, kind.title)
    for kind in sorted((page.kind for page in PAGES.values()), key=lambda kind: kind.order)
]


class Visit:
    """A page is built when it is first shown, and then stays, hidden while another is on screen."""

    def __init__(self) -> None:
        self.lab = Lab(lambda name, earlier: PAGES[name].opening_model(earlier))
        self.guide = self.lab.guide
        self.browser = Browser(name="browser")
        self.sharing = Sharing(self.browser)
        self.pages: dict[str, Page] = {}
        self._stack = pn.Column(name="pages", sizing_mode="stretch_both", margin=0)
        self._dark = self._framed = False
        self._told, self._keeper = Changes(), Keeper(self.lab)
        actions: dict[str, Callable[..., None]] = {
            "hello": self._greet,
            "resumed": self._catch_up,
            "choose": lambda menu, item: self.menus[menu][item](self.page),
            "theme": self._dress,
            "show": self.lab.show,
            "link": self._open,
            "help": lambda name: self.browser.send({"help": manual.page(name)}),
            "file": lambda content: self.lab.open(Scenario.from_json(base64.b64decode(content))),
            "paper": lambda kind, only, width: self.page.save(kind, only, width),
            "lesson": self.guide.go,
            "units": self.lab.use_units,
            "undo": self.lab.undo,
            "redo": self.lab.redo,
        }
        self.browser.actions = {name: partial(self._attempt, do) for name, do in actions.items()}
        self.browser.actions |= {  # these come before the greeting, and open no page
            name: partial(self._keeper.receive, name) for name in ("begin", "piece", "fail")
        }
        self.lab.param.watch(lambda event: at_end(self._follow), "page")
        self.lab.param.watch(lambda event, *more: at_end(self._tell), ["can_undo", "can_redo"])
        self.guide.param.watch(lambda event: at_end(self._follow), "place")

    def serve(self, document: Document) -> None:
        # Panel sets dist_url only in the process that sent the page. The websocket may reach
        # another, whose styles would then come from a CDN.
        themes = theme_style(":root", ":root[data-theme=dark]")
        document.template_variables.update(
            navigation=NAVIGATION, menus=self.menus, dist_url=LOCAL_DIST,
            import_map=import_map("**/*.js"),
            style="\n".join([themes, *styles(*_STYLES)]),
        )  # fmt: skip
        for root in (pn.Row(self.browser, name="browser"), self._stack):
            root.server_doc(document, title="PIU Lab", location=False)
        on_edit(document, lambda: self.browser.send({"reload": True}))

    @property
    def page(self) -> Page:
        return self.pages[self.lab.page]

    @property
    def menus(self) -> dict[str, Mapping[str, Action]]:
        def start(name: str, page: Page) -> None:
            self.guide.go(name)

        titles = {
            f"{number}. {lesson.title}": partial(start, name)
            for number, (name, lesson) in enumerate(lessons().items(), 1)
        }
        return {**({"Lessons": titles} if titles else {}), **self.sharing.menus}

    def _attempt(self, action: Callable[..., None], /, **arguments: object) -> None:
        first = NAVIGATION[0][0]
        with together():
            with self.lab.model(self.lab.page or first).attempt():
                action(**arguments)
            if not self.lab.page:
                self.lab.show(first)

    def _greet(self, link: str, memory: Memory, dark: bool, framed: bool = False) -> None:
        """Start from the link, with the rest as it was before a reload."""
        self._dark, self._framed = bool(dark), bool(framed)
        self._keeper.resume(memory)
        if link:
            self._open(link)

    def _catch_up(self, memory: Memory, edits: list[dict[str, Any]]) -> None:
        """Once the page is back: the steps to undo, and what was set while no server heard it."""
        try:
            self._keeper.resume_history(memory)
            for edit in edits[:_MOST_EDITS]:
                key, value, model = edit["key"], edit["value"], self.page.model
                if key == ":units":
                    self.lab.use_units(value)
                elif key != ":file":
                    self.page.enter(key, value)
                elif isinstance(model, FileModel) and (file := self._keeper.arrived(value)):
                    model.receive(*file)
        finally:
            if faults := self._keeper.forget_files():
                self.page.model.notices = faults

    def _open(self, link: str) -> None:
        if place := Place.from_link(link):
            self.guide.go(*place)
        else:
            self.lab.open(Scenario.from_link(link))

    def _dress(self, dark: bool) -> None:
        self._dark = bool(dark)
        self._follow()

    def _follow(self) -> None:
        name, place = self.lab.page, self.guide.place
        if not name:
            return
        if new := name not in self.pages:
            self.pages[name] = PAGES[name](self.lab.model(name), self.lab, self._framed)
            self.page.model.follow(self._tell)
        page = self.page
        page.dark = self._dark
        if place is not None:
            card = next(iter(page.sidebar.above), None) or LessonCard(self.guide)
            card.turn_to(place)
        if bool(page.sidebar.above) != bool(place):
            page.sidebar.above = [card] if place else []
        page.feature(featured(place, name) if place else {})
        for other in self.pages.values():
            other.frame.visible = other is page
        if new:
            self._stack.append(page.frame)
        self._tell()

    def _tell(self) -> None:
        lab = self.lab
        experiment = lab.model(lab.page).experiment
        if (place := self.guide.place) and lab.page in self.pages:
            for card in self.page.sidebar.above:
                card.strayed = not shows_step(place, experiment)
        choice = experiment.offered("units") if "units" in experiment.declared() else None
        news = self._keeper.news() | self._told.among({
            "page": lab.page, "units": choice and choice[1],
            "systems": list(getattr(choice and choice[0], "options", ())),
            "undo": lab.can_undo, "redo": lab.can_redo,
        })  # fmt: skip
        if self._told.is_new("link", experiment):
            news["link"] = Scenario(experiment).to_link()
        if news:
            self.browser.send(news)
