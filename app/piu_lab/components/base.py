"""What all of our own components have."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from typing import ClassVar

import param
from bokeh.document import Document
from bokeh.events import Event
from bokeh.model import Model
from panel.custom import JSComponent
from panel.io.document import unlocked
from panel.io.state import set_curdoc

from ..models.batch import NOW
from .files import import_map, mathjax, styles, theme_style
from .wire import encode

_COMMON = ("components/dom.js", "components/channel.js", "components/base.css")


def _has_all_scripts(doc: Document | None) -> bool:
    """As the lab's own page has, unlike a notebook or a user's app."""
    return doc is not None and "import_map" in doc.template_variables


class Component(JSComponent):
    """`_files` are the patterns of its scripts and styles. Its script may call its `actions`.

    The script has one request under way at a time, and folds any more moves into the next. So a
    drag builds no backlog, however slow the server or the network.
    """

    _files: ClassVar[tuple[str, ...]] = ()
    _render_policy = "manual"
    _bundle_path = None  # or Panel searches the disk for one, for each widget
    __abstract = True

    def __init__(self, *more_files: str, **params: object) -> None:
        self._patterns = (*_COMMON, *self._files, *more_files)
        super().__init__(**{"margin": 0, "stylesheets": self._styles(), **params})
        self.actions: dict[str, Callable[..., None]] = {}

    def _styles(self) -> list[str]:
        return styles(*self._patterns)

    def send(self, message: Mapping[str, object]) -> None:
        self._send_msg(encode(message))

    def _handle_msg(self, data: str) -> None:
        request = json.loads(data)
        with unlocked():  # all that follows goes to the browser as one patch
            NOW.gesture = request.get("gesture")
            try:
                if action := self.actions.get(request["action"]):
                    action(**request["arguments"])
            finally:
                NOW.gesture = None
                self.send({"ack": request["id"]})

    def _process_bokeh_event(self, doc: Document, event: Event) -> None:
        if doc.session_context is None and (policy := doc.callbacks.hold_value):
            # In a notebook, another widget's change may be held in this same patch, and our
            # answer would send it back unheard.
            doc.unhold()
            doc.hold(policy)
        # Panel's own marks the whole process busy and idle again, which every visitor pays for.
        with set_curdoc(doc):
            self._process_event(event)

    def _get_model(self, doc: Document, *place: object, **named: object) -> Model:
        """Panel reads each parameter, and Param would make a copy of each for this object."""
        state = self._param__private
        state.initialized = False  # it makes none for one that is still being built
        try:
            model = super()._get_model(doc, *place, **named)
        finally:
            state.initialized = True
        if _has_all_scripts(doc) and "external_resources" in model.properties():
            model.external_resources = None  # with these, Panel 1.11 may fall back on its CDN
        return model

    def _init_params(self) -> dict[str, object]:
        """As Panel's, whose cost is the square of the number of parameters."""
        values = {name: getattr(self, name) for name in self._synced_params}
        return {name: value for name, value in values.items() if value is not None}

    def _get_properties(self, doc: Document | None) -> dict[str, object]:
        properties = super()._get_properties(doc)
        if not _has_all_scripts(doc):
            properties["importmap"] = import_map(*self._patterns)
        return properties


class Themed(Component):
    """Brings the colours with it, for itself and for whatever it holds, and can set formulas."""

    dark: bool = param.Boolean(False)
    framed: bool = param.Boolean(False, doc="Whether it is in a frame of course notes.")

    __abstract = True

    def __init__(self, *more_files: str, **params: object) -> None:
        super().__init__("components/math.js", *more_files, **params)
        self.actions["mathjax"] = lambda: self.send({"mathjax": mathjax()})

    def _styles(self) -> list[str]:
        return [
            theme_style(":host", ":host(.dark)"),
            *super()._styles(),
            *styles("components/framed.css"),
        ]

    @param.depends("dark", "framed", watch=True, on_init=True)
    def _dress(self) -> None:
        self.css_classes = [
            f"piu-{type(self).__name__.lower()}",
            *(n for n in ("dark", "framed") if getattr(self, n)),
        ]
