"""A Panel widget for each setting, bound to its Param parameter both ways."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial

import panel as pn
from panel.widgets import WidgetBase
from param.parameterized import Event

from piu_core import Formula, Refusal
from piu_core.experiments.typed import from_box
from piu_core.parameters import Choice, Choices, Flag, Number, Parameter, Part
from piu_core.scales import message_of, scale_of

from ..figures.spec import in_line
from ..models.batch import at_end
from ..models.experiment import ExperimentModel
from .files import styles
from .slider import Slider

Look = tuple[type[WidgetBase], dict[str, object]]


def stock(kind: type[WidgetBase], **params: object) -> WidgetBase:
    """One of Panel's own widgets, in the lab's style."""
    return kind(margin=0, stylesheets=styles("components/controls.css"), **params)


def written(parameter: Parameter, value: object) -> str:
    """A setting's value as its control shows it."""
    match parameter:
        case Number() if isinstance(value, int | float):
            return scale_of(parameter).exactly(value, 4)
        case Flag():
            return "on" if value else "off"
        case Choice(options=options):
            return ", ".join(
                options[n] for n in (value if isinstance(value, tuple) else [str(value)])
            )
        case Part():
            return parameter.kinds[str(value)].title
    return str(value)


class Controls(Mapping[str, WidgetBase]):
    """The widgets by key. Each is made when first asked for, and lasts as long as its setting."""

    def __init__(self, model: ExperimentModel) -> None:
        self._model = model
        self._widgets: dict[str, tuple[WidgetBase, dict[str, object]]] = {}
        self._showing = False
        self._touched: set[str] = set()  # keys whose widgets may show what was not taken
        self._of, self._offered = model.experiment, model.experiment.controls()
        model.follow(self._show)

    @property
    def offered(self) -> dict[str, tuple[Parameter, object]]:
        if self._of is not self._model.experiment:  # asked for before the change has been told
            self._show()
        return self._offered

    def __iter__(self) -> Iterator[str]:
        return iter(self.offered)

    def __len__(self) -> int:
        return len(self.offered)

    def __getitem__(self, key: str) -> WidgetBase:
        if key not in self._widgets:
            kind, look = self._look(key)
            widget = Slider(**look) if kind is Slider else stock(kind, **look)
            given = ["value", "typed"] if kind is Slider else ["value"]
            widget.param.watch(partial(self._take, key), given, onlychanged=False)
            self._widgets[key] = widget, look
        return self._widgets[key][0]

    def enter(self, key: str, shown: object) -> None:
        """Set a control to what the browser's showed: a box's text, or a widget's value."""
        widget = self.get(key)
        if isinstance(widget, Slider):
            widget.typed = str(shown).strip()
        elif isinstance(widget, pn.widgets.CheckBoxGroup) and isinstance(shown, list):
            widget.value = [value for i, value in enumerate(widget.values) if i in shown]
        elif widget is not None and type(shown) is type(widget.value):
            widget.value = shown

    def _take(self, key: str, event: Event, *others: Event) -> None:
        if self._showing:
            return
        model, value = self._model, event.new
        with model.attempt():
            try:
                if event.name == "typed":
                    value = from_box(model.experiment, key, value)
                value = model.checked(key, value)
            except Refusal as why:
                model.refuse(key, event.new, model.why_not(key, event.new, message_of(why)))
            else:
                if value != model.settings[key] or key in model.refused:
                    model.change({key: value})
            self._widgets[key][1][event.name] = event.new
            self._touched.add(key)
            at_end(self._show)

    def _show(self) -> None:
        earlier, experiment = self._offered, self._model.experiment
        if experiment is not self._of:
            self._of, self._offered = experiment, experiment.controls()
        touched = self._touched.union(self._model.refused)
        self._touched = set(self._model.refused)
        self._showing = True
        try:
            for key, (widget, before) in list(self._widgets.items()):
                if key not in touched and self.offered.get(key) == earlier.get(key):
                    continue
                kind, look = self._look(key) if key in self.offered else (None, {})
                if type(widget) is not kind:
                    del self._widgets[key]
                elif look != before:
                    self._widgets[key] = widget, look
                    widget.param.update(**{k: v for k, v in look.items() if v != before[k]})
        finally:
            self._showing = False

    def _look(self, key: str) -> Look:
        parameter, value = self.offered[key]
        refused = self._model.refused.get(key)
        label = in_line(f"{parameter.symbol} {parameter.label}".strip())
        look: dict[str, object] = {"value": value, "label": label}
        match parameter:
            case Number(span=(start, end), unit=unit):
                return Slider, look | {
                    "label": f"{parameter.label} ({unit})" if unit else parameter.label,
                    "typed": refused and refused.typed, "start": start, "end": end,
                    "description": parameter.help, "factor": scale_of(parameter).factor,
                    **{n: getattr(parameter, n) for n in ("symbol", "step", "log", "integer")},
                }  # fmt: skip
            case Flag():
                return pn.widgets.Checkbox, look
            case Choices():
                chosen = {"value": list(value), "options": _by_label(parameter.options)}  # type: ignore[call-overload]
                return pn.widgets.CheckBoxGroup, look | chosen
            case Choice():
                return pn.widgets.Select, look | {"options": _by_label(parameter.options)}
            case Part():
                kinds = sorted(parameter.kinds.values(), key=lambda kind: kind is Formula)
                return pn.widgets.Select, look | {"options": {k.title: k.name for k in kinds}}
        return pn.widgets.TextAreaInput, look | {"value": refused.typed if refused else value}


def _by_label(options: Mapping[str, str]) -> dict[str, str]:
    labelled: dict[str, str] = {}
    for name, label in options.items():
        while label in labelled:  # two columns of a file may begin alike
            label += " "
        labelled[label] = name
    return labelled
