"""A page's controls in their groups, each with its tooltip and the reason for any refusal."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import panel as pn
import param
from bokeh.document import Document
from panel.custom import Children
from panel.widgets import WidgetBase

from piu_core import Closure, Formula

from ..models.experiment import ExperimentModel
from .base import Themed
from .controls import Controls, stock
from .slider import Slider
from .wire import Changes

_FEATURED = "In this step"
_ROWS_AT_ONCE = 5


@dataclass(frozen=True)
class Button:
    label: str
    action: Callable[[], None]
    help: str = ""


@dataclass(frozen=True)
class Group:
    """Under one heading: settings of the experiment by key, buttons, and any other widgets."""

    title: str
    items: tuple[str | Button | WidgetBase, ...]
    folded: bool = False


class _Row(NamedTuple):
    key: str
    widget: Callable[[], WidgetBase] | None  # None for a formula in type, or a line of text
    help: str = ""
    advanced: bool = False
    latex: str = ""
    line: str = ""
    remark: str = ""
    within: str = ""  # the title of its own group, which a featured or rare row has left


class Sidebar(Themed):
    """Widgets are most of what a page costs, so a folded group gets its own when first opened.

    One that is `unfinished` gets a few at a time, and the server answers others in between.
    """

    above: list[pn.viewable.Viewable] = Children(doc="Whatever stands over the controls.")
    widgets: list[WidgetBase] = Children()
    groups: list[dict[str, object]] = param.List(doc="Their rows take the widgets in turn.")
    refused: dict[str, str] = param.Dict({}, doc="By key, why a value was not taken.")
    asking: str = param.String(doc="The key of the control that needs an answer.")
    unfinished: bool = param.Boolean(False, doc="Whether its script should ask for more rows.")

    _esm = 'export {render} from "piu_lab/components/sidebar.js"'
    _files = ("components/sidebar.*",)

    def __init__(self, model: ExperimentModel, controls: Controls, *files: str, **params: object):
        super().__init__(*files, **params)
        self._model, self._controls = model, controls
        self._buttons: dict[str, WidgetBase] = {}
        self._sent_with: object = None
        self._changes = Changes()
        self._sorted: list[tuple[str, bool, list[_Row]]] = []
        self._unfolded: set[str] = set()
        self._room = _ROWS_AT_ONCE
        self.actions |= {"hello": self._catch_up, "unfold": self._unfold, "more": self._add_rows}

    def _get_properties(self, doc: Document | None) -> dict[str, object]:
        self._sent_with = self._model.experiment
        return super()._get_properties(doc)

    def _catch_up(self) -> None:
        """A notebook loses what later cells change before it has drawn this one's output."""
        if self.widgets and self._sent_with != self._model.experiment:
            now = {"widgets": self.widgets, "groups": self.groups}
            self.param.update(widgets=[], groups=[])
            self.param.update(**now)

    def arrange(self, groups: Sequence[Group], asking: str, featured: Mapping[str, str]) -> None:
        """`featured` controls come first, with a remark. Rarely used ones go last, folded."""
        if not self._changes.is_new("basis", (groups, asking, featured, self._basis())):
            return
        own: list[tuple[str, bool, list[_Row]]] = []
        first: list[_Row] = []
        more: list[_Row] = []
        for group in groups:
            rows: list[_Row] = []
            for row in (row for item in group.items for row in self._rows(item)):
                row = row._replace(remark=featured.get(row.key, ""), within=group.title)
                rare = row.advanced and not group.folded
                (first if row.key in featured else more if rare else rows).append(row)
            own.append((group.title, group.folded, rows))
        self._sorted = [g for g in ((_FEATURED, False, first), *own, ("More", True, more)) if g[2]]
        refused = {key: refused.why for key, refused in self._model.refused.items()}
        self._show(refused=refused, asking=asking)

    def _unfold(self, title: str) -> None:
        self._unfolded |= {title} & {title for title, *_ in self._sorted}
        self._show()

    def _add_rows(self) -> None:
        self._room += _ROWS_AT_ONCE
        self._show()

    def _show(self, **wanted: object) -> None:
        widgets, groups, room = [], [], self._room if self.unfinished else sys.maxsize
        for title, folded, rows in self._sorted:
            if room < 0:
                break
            described, rows = [], rows if not folded or title in self._unfolded else []
            rows, room = rows[:room], room - len(rows)
            if not (rows or folded):
                break
            for row in rows:
                widget = row.widget() if row.widget else None
                if isinstance(widget, Slider) and widget.context != row.within:
                    widget.context = row.within
                widgets += [] if widget is None else [widget]
                described.append(_described(row, widget, row.within * (title == _FEATURED)))
            groups.append({"title": title, "folded": folded, "rows": described})
        wanted |= {"widgets": widgets, "groups": groups, "unfinished": room < 0}
        if changed := {key: value for key, value in wanted.items() if getattr(self, key) != value}:
            self.param.update(**changed)

    def _basis(self) -> list[object]:
        """All that the rows depend on, which a slider seldom changes."""
        model, experiment = self._model, self._model.experiment
        parts = (*experiment.values().values(), model.earlier.formula)
        return [
            model.refused,
            [(key, parameter) for key, (parameter, _) in self._controls.offered.items()],
            list(map(experiment.uses, experiment.declared())),
            [(part.name, part.formula) for part in parts if isinstance(part, Closure)],
        ]

    def _rows(self, item: str | Button | WidgetBase) -> Iterator[_Row]:
        experiment = self._model.experiment
        if isinstance(item, Button):
            yield self._button(item)
        elif not isinstance(item, str):
            yield _Row(f":{item.label}", lambda: item)
        elif "." in item:  # one setting of a part
            yield self._setting(item)
        elif experiment.uses(item):
            offered, part = self._controls.offered, getattr(experiment, item)
            rare = offered[item][0].advanced
            keys = (key for key in offered if key.partition(".")[0] == item)
            for key in filter(experiment.uses, keys):
                yield self._setting(key, rare or offered[key][0].advanced)
                if isinstance(part, Formula) and key == f"{item}.formula":
                    yield _Row(f"{item}:typeset", None, advanced=rare, latex=part.latex)
            if isinstance(part, Closure):
                yield from (self._button(button, rare) for button in self._for_closure(item, part))
        elif line := experiment.in_place_of(item):
            yield _Row(f"{item}:instead", None, line=line)

    def _setting(self, key: str, advanced: bool = False) -> _Row:
        return _Row(key, lambda: self._controls[key], self._controls.offered[key][0].help, advanced)

    def _for_closure(self, field: str, closure: Closure) -> Iterator[Button]:
        model = self._model
        if not isinstance(closure, Formula):
            edit = partial(model.edit_as_formula, field)
            yield Button("Edit this formula", edit, "Start your own closure from this one.")
        if model.earlier.formula is not None and not model.earlier.is_own(closure):
            yield Button(
                "Your formula",
                lambda: model.change({field: model.earlier.formula}),
                f"Go back to {model.earlier.formula.formula}",
            )

    def _button(self, button: Button, advanced: bool = False) -> _Row:
        def press(event: object) -> None:
            with self._model.attempt():
                button.action()

        def widget() -> WidgetBase:
            if button.label not in self._buttons:
                self._buttons[button.label] = stock(pn.widgets.Button, label=button.label)
                self._buttons[button.label].on_click(press)
            return self._buttons[button.label]

        return _Row(f":{button.label}", widget, button.help, advanced)


def _described(row: _Row, widget: WidgetBase | None, within: str) -> dict[str, str]:
    shown = ("Line", row.line) if row.line else ("Math", "")
    kind, label = shown if widget is None else (type(widget).__name__, widget.label)
    texts = {name: getattr(row, name) for name in ("key", "help", "latex", "remark")}
    return {**texts, "kind": kind, "label": label, "within": within}
