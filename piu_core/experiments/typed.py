"""Numbers as users write them: with a unit in a link or a file, and with arithmetic in a box."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from ..errors import Refusal
from ..models.expression.parser import parse
from ..models.expression.tree import evaluate, names
from ..parameters import Number, quoted
from ..scales import WORTH, scale_of
from ..settings import apply, flatten
from ..wording import figure
from .base import Experiment
from .with_closure import LANE_FIELDS

E = TypeVar("E", bound=Experiment)

_SPELLINGS = {"kph": "km/h", "kmh": "km/h", "vph": "veh/h", "sec": "s", "/s": "1/s"}
_UNITS = "|".join(re.escape(unit) for unit in (*WORTH, *_SPELLINGS, "%"))
# In "21/s" the 1 belongs to the number.
_WITH_UNIT = re.compile(rf"(.*?[\d.)²³])\s*(?!(?<=[\d.])1/)({_UNITS})(?:/lane)?", re.IGNORECASE)


def read(experiment: E, settings: Mapping[str, Any]) -> tuple[E, dict[str, str]]:
    """As `settings.apply`, except that a number may carry its unit, as "40veh/mi" does.

    A bare number is the one that is kept, whatever the units on show.
    """
    taken, problems = apply(experiment, settings)
    with_units = [key for key in problems if _split(settings.get(key))[1]]
    given, unreadable = dict(settings), {}
    for lane in (True, False):  # the free speed and the jam density say what the others mean
        keys = [key for key in with_units if (key in LANE_FIELDS) == lane]
        controls = _metric(taken).controls() if keys else {}
        for key in keys:
            if key in controls and isinstance(control := controls[key][0], Number):
                number, unit = _split(settings[key])
                try:
                    value = Number(0.0, "", "").parse(key, number)
                    given[key] = checked(key, control, _kept(key, control, value, unit))
                except Refusal as refusal:
                    unreadable[key] = str(refusal)
        if keys:
            taken, problems = apply(experiment, given)
    return taken, problems | unreadable


def from_box(experiment: Experiment, key: str, text: str) -> float:
    """The number to keep for what was typed in a control's box, such as "0.8^1.5" or "25 mph"."""
    number, unit = _split(text)
    control = experiment.controls()[key][0]
    assert isinstance(control, Number)
    name, value = name_of(control), _arithmetic(number)
    measured = _metric(experiment).controls()[key][0] if unit else control
    assert isinstance(measured, Number)
    return checked(name, control, _kept(name, measured, value, unit))


def name_of(control: Number) -> str:
    """A control as the subject of a sentence."""
    return f"The {control.label} {control.symbol}".strip()


def checked(name: str, control: Number, kept: Any) -> Any:
    """As `Number.check`, but a refusal has the units on show, and only the bound that is passed."""
    try:
        return control.check(name, kept)
    except Refusal:
        if isinstance(kept, bool) or not isinstance(kept, int | float) or abs(kept) > 1e300:
            raise

    def shown(value: float, digits: int) -> str:
        rounded = float(f"{scale_of(control)(value):.{digits}g}")
        return f"{rounded:,.12g} {control.unit}".strip().replace("-", "−")

    must = "a whole number" if math.isfinite(kept) else "finite"
    if control.above is not None and kept <= control.above:
        must = f"above {shown(control.above, 4)}"
    elif control.at_least is not None and kept < control.at_least:
        must = f"at least {shown(control.at_least, 4)}"
    elif control.at_most is not None and kept > control.at_most:
        must = f"at most {shown(control.at_most, 4)}"
    raise Refusal(f"{name} cannot be {shown(kept, 6)}: it must be {must}.")


def cautions(experiment: Experiment, settings: Mapping[str, Any]) -> list[str]:
    """On bare numbers among `settings` that were likely meant in the real units on show."""
    said = []
    for key, kept in flatten(experiment).items():
        is_bare = key in settings and not _split(settings[key])[1]
        if is_bare and (excess := experiment.excess(key, kept)):
            control = experiment.controls()[key][0]
            assert isinstance(control, Number)
            said.append(
                f"{key} = {figure(kept, 6)} means {excess}, or {scale_of(control).exactly(kept)}: "
                "a bare number is the model's own. "
                f"For {figure(kept, 6)} {control.unit}, write {key}={kept:g}{control.unit}."
            )
    return said


def _metric(experiment: E) -> E:
    """Dimensionless numbers stand for real ones too. Those of a file without units do not."""
    return (
        experiment.replace(units="real")
        if getattr(experiment, "units", "") == "model"
        else experiment
    )


def _split(text: Any) -> tuple[str, str]:
    """The number, and its unit if it has one."""
    short = isinstance(text, str) and len(text) < 200
    if not (short and (match := _WITH_UNIT.fullmatch(text.strip()))):
        return text, ""
    unit = match[2].lower()
    return match[1], _SPELLINGS.get(unit, unit)


def _kept(name: str, control: Number, value: float, unit: str) -> float:
    if unit not in ("", control.unit):
        quantity = WORTH.get(control.unit, ("",))[0]
        fitting = [each for each, (of, _) in WORTH.items() if of == quantity]
        if unit not in fitting:
            mend = f"Use {', '.join(fitting)}." if fitting else "Write the number alone."
            raise Refusal(f"{name} cannot be given in {unit}. {mend}")
        value *= WORTH[unit][1] / WORTH[control.unit][1]
    factor = scale_of(control).factor
    return value if factor == 1 and not unit else float(f"{value / factor:.15g}")


def _arithmetic(text: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        pass
    try:
        defined, tree = parse(text)
        if not defined and not names(tree):
            with np.errstate(all="ignore"):
                return float(evaluate(tree, {}))
    except Refusal:
        pass
    hint = "Write decimals with a point." if "," in text else "Try 0.7, 0.8^1.5 or 25 mph."
    raise Refusal(f"{quoted(text)} is not a number. {hint}")
