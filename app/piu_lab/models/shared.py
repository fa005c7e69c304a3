"""What one page passes on to the others: the closure, γ, the lane and the units."""

from __future__ import annotations

from collections.abc import Container, Mapping
from typing import TypeVar

from piu_core import Refusal
from piu_core.experiments import Experiment
from piu_core.experiments.with_closure import LANE_FIELDS, ClosureExperiment
from piu_core.parameters import Choice
from piu_core.scales import message_of
from piu_core.settings import apply, flatten

E = TypeVar("E", bound=Experiment)
Flat = Mapping[str, object]

_SHARED = ("closure", "gamma", "units", *LANE_FIELDS)


def among(settings: Flat, fields: Container[str]) -> dict[str, object]:
    """The settings that belong to these fields."""
    return {key: value for key, value in settings.items() if key.partition(".")[0] in fields}


def passed_on(before: Experiment, after: Experiment, opened: bool) -> dict[str, object]:
    """What a change means for the other pages. Only what is on screen is among it.

    If an example or a link was `opened`, its lane suits its own page alone.
    """
    was, now = before.values(), after.values()
    shown = {field for field in _SHARED if field in now and after.uses(field)}
    fields = {field for field in shown if now[field] != was[field]}
    if opened:
        fields -= set(LANE_FIELDS)
    if "closure" in fields:  # γ decides its stability, and the lane its capacity
        fields |= {"gamma", *LANE_FIELDS}
    if "units" in fields and "file" in (was["units"], now["units"]):  # the lane changes meaning
        fields |= set(LANE_FIELDS)
    return among(flatten(after), fields & shown) if fields else {}


def with_news(waiting: Flat, news: Flat, page: Experiment, states_units: bool) -> dict[str, object]:
    """What waits for a page, with some more. A page in a file's units stays in them until the
    user `states_units`, and one that lacks a choice of units keeps its own."""
    declared = page.declared()
    taken, choice = among(news, declared), declared.get("units")
    unstated = waiting.get("units", getattr(page, "units", "")) == "file" and not states_units
    if unstated or not (isinstance(choice, Choice) and taken.get("units") in choice.options):
        taken.pop("units", None)
    replaced = among(waiting, taken)
    return {key: value for key, value in waiting.items() if key not in replaced} | taken


def taking(page: E, waiting: Flat, hold: bool) -> tuple[E, dict[str, str]]:
    """A page with what has waited for it, and by key why it could not take the rest.

    With `hold`, its densities, speeds and times go on showing what they did. Without, or if a
    file's own units come or go, they keep their proportion to the free speed and the jam density.
    """
    taken, problems = apply(page, waiting)
    if not (isinstance(page, ClosureExperiment) and isinstance(taken, ClosureExperiment)):
        return taken, problems
    try:
        if hold and (page.units == "file") == (taken.units == "file"):
            return taken.holding(page.replace(units=taken.units)), problems
        lane = {"units": "real", **among(taken.values(), LANE_FIELDS)}
        in_proportion = taken.replace(**lane).holding(page.replace(**lane))
        return in_proportion.replace(units=taken.units), problems
    except Refusal as refusal:
        rest, problems = apply(page, among(waiting, ("gamma", "units")))
        return rest, {**problems, "closure": message_of(refusal)}
