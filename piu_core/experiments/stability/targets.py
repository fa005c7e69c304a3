"""What a closure should be like, and in words how near it can come."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from ...analysis.stability.targets import TargetFit
from ...models.closures import Closure
from ...models.closures.unstable_band import UnstableBand
from ...parameters import Number, declared_by
from ...scales import Scale, Scales
from ...wording import figure, listed

# By the library's name: the quantity, the label and the end of the slider.
TARGETS = {
    "capacity": ("flow", "capacity", 0.3),
    "critical_density": ("density", "critical density", 1.0),
    "jam_wave_speed": ("speed", "jam wave speed", 1.0),
    "unstable_from": ("density", "jams from", 1.0),
    "unstable_to": ("density", "jams up to", 1.0),
}
KEYS = {name: f"target_{name}" for name in TARGETS}


def target(name: str, help: str) -> Any:
    _, label, end = TARGETS[name]
    return Number(
        0.0, label, f"{help} 0 leaves it free.", span=(0.0, end), step=end / 200, at_least=0.0,
        at_most=1e12,
    ).field(kw_only=True)  # fmt: skip


def summary(fit: TargetFit, scales: Scales) -> str:
    if not fit.missed:
        values = listed(list(_parameters(fit))) or "nothing to vary"
        return f"This closure meets the target{'s' * (len(fit.targets) > 1)} with {values}."
    misses = (
        f"“{TARGETS[name][1]}” by {_scale(name, scales).text(abs(error))}"
        if math.isfinite(error)
        else f"“{TARGETS[name][1]}” altogether"
        for name, error in fit.missed.items()
    )
    return f"No fit meets the targets: the nearest found misses {listed(list(misses))}."


def notes(fit: TargetFit, real_cars: bool) -> Iterator[str]:
    if fit.missed and (values := list(_parameters(fit))):
        yield f"That is with {listed(values)}."
    if fit.missed and not isinstance(fit.closure, UnstableBand):
        yield "Try the unstable band, whose capacity and jams can be set apart."
    whose = "real cars at this ε" if real_cars else "the continuum"
    yield f"The free speed and the jam density stay as they are, and jams are those of {whose}."


def _parameters(fit: TargetFit) -> Iterator[str]:
    values = fit.closure.values()
    for name, kind in fit.closure.declared().items():
        if isinstance(kind, Number) and name not in declared_by(Closure):
            yield f"{kind.symbol} = {figure(values[name])}"
    if not fit.closure.fixes_P:
        yield f"γ = {figure(fit.gamma)}"


def _scale(name: str, scales: Scales) -> Scale:
    return getattr(scales, TARGETS[name][0])
