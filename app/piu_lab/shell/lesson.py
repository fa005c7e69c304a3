"""The lesson at the top of a page's sidebar."""

from __future__ import annotations

import re

import param

from piu_core.experiments import Experiment
from piu_core.experiments.with_closure import UNIT_FIELDS

from ..components.base import Component
from ..components.controls import written
from ..models.examples import is_on_show
from ..models.guide import Guide, Place
from ..models.lessons import lessons


def featured(place: Place, page: str) -> dict[str, str]:
    """The controls that a step names in bold or that its answer changes, and what they were."""
    step = lessons()[place.name].steps[place.step]
    asked = step.look.scenario
    answered = step.answer.scenario or asked
    assert asked is not None and answered is not None
    before, after = (scenario.experiment.controls() for scenario in (asked, answered))
    changed = {
        key: f"was {written(*before[key])}" * place.revealed
        for key in before.keys() & after.keys()
        if asked.page == answered.page and before[key][1] != after[key][1]
        and key not in UNIT_FIELDS
        and all(before[part][1] == after[part][1] for part in key.split(".")[:-1])
    }  # fmt: skip
    texts = step.look.text, step.predict.text, step.answer.text * place.revealed
    bold = {name.lower() for name in re.findall(r"\*\*(.+?)\*\*", " ".join(texts))}
    now, controls = (answered, after) if place.revealed else (asked, before)
    named = {key: "" for key, (parameter, _) in controls.items() if parameter.label.lower() in bold}
    return named | changed if now.page == page else {}


def shows_step(place: Place, now: Experiment) -> bool:
    """Whether the page still has the settings and the units that the step's text speaks of."""
    units = {each.values().get("units") for each in (place.scenario.experiment, now)}
    return is_on_show(place.scenario, now) and len(units) == 1


class LessonCard(Component):
    step: dict[str, object] = param.Dict({})
    strayed: bool = param.Boolean(False, doc="Whether the page has left the step's settings.")

    _esm = 'export {render} from "piu_lab/shell/lesson.js"'
    _files = ("shell/lesson.*",)

    def __init__(self, guide: Guide) -> None:
        super().__init__(sizing_mode="stretch_width")
        self.actions |= {"go": guide.go, "leave": guide.leave, "again": guide.set_again}

    def turn_to(self, place: Place) -> None:
        lesson, names = lessons()[place.name], list(lessons())
        step = lesson.steps[place.step]
        self.step = {
            **place._asdict(),
            "link": place.link,
            "title": lesson.title,
            "steps": len(lesson.steps),
            "heading": step.title,
            "look": step.look.html,
            "predict": step.predict.html,
            "answer": step.answer.html if place.revealed else "",
            "following": next(iter(names[names.index(place.name) + 1 :]), None),
        }
