"""How a preset or a lesson's scenario meets the settings that a page already has."""

from __future__ import annotations

from dataclasses import replace

from piu_core import Scenario
from piu_core.experiments import Experiment
from piu_core.experiments.with_closure import LANE_FIELDS


def fitted_to(example: Scenario, now: Experiment) -> Scenario:
    """A preset or a lesson's scenario, which leaves alone pins, and an unused closure or γ."""
    given = example.experiment
    kept = {field: getattr(now, field) for field in given.declared() if _leaves(given, field)}
    return replace(example, experiment=given.replace(**kept)) if kept else example


def in_units_of(preset: Scenario, now: Experiment) -> Scenario:
    """A preset leaves the choice of units as it is. A file's own units are not its own."""
    if "units" not in now.declared():
        return preset
    units = "real" if now.values()["units"] == "file" else now.values()["units"]
    return replace(preset, experiment=preset.experiment.replace(units=units))


def is_on_show(preset: Scenario, now: Experiment) -> bool:
    """Whether the page has the example's settings, in whatever units."""
    given = preset.experiment
    return given.name == now.name and all(
        getattr(given, field) == getattr(now, field)
        or field in (*now.display, "units")
        or (field in LANE_FIELDS and not now.uses(field))
        or _leaves(given, field)
        for field in given.declared()
    )


def _leaves(example: Experiment, field: str) -> bool:
    if field in example.outlasts_examples:
        return bool(getattr(example, field) == example.declared()[field].default)
    return field in ("closure", "gamma") and not example.uses(field)
