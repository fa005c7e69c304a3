"""Synthetic platoons, to try the fit without trajectories of one's own."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...models.closures.newell_franklin import NewellFranklin
from ...parameters import Choice
from ..trajectories.platoon import Platoon
from .models import piu_following
from .replay import replayed

_CARS, _SECONDS, _CRUISE, _LENGTH = 8, 90, 20.0, 4.5
_NOISE = 0.05, 0.03  # m and m/s


class _Kind(NamedTuple):
    title: str
    dip: float  # m/s
    driver: tuple[float, float, float, float, float]  # γ, ε, free speed, jam spacing and β


_CLOSE = 0.45, 3.0, 32.0, 7.5, 0.48
_KINDS = {
    "close": _Kind("Close followers", 5.0, _CLOSE),
    "distant": _Kind("Distant followers", 5.0, (1.2, 2.0, 32.0, 7.5, 0.2)),
    "steady": _Kind("Steady drive", 0.3, _CLOSE),
}
EXAMPLE = Choice(
    "close", "synthetic platoon", "Known drivers plus noise. Nothing was measured.",
    options={name: kind.title for name, kind in _KINDS.items()},
)  # fmt: skip


def example_drivers(kind: str = EXAMPLE.default) -> Array:
    """The true values, with a row for each follower. They differ by about 6%."""
    typical = np.array(_KINDS[EXAMPLE.check("kind", kind)].driver)
    return typical * np.exp(0.06 * np.random.default_rng(1).normal(size=(_CARS - 1, len(typical))))


def example_platoon(kind: str = EXAMPLE.default) -> Platoon:
    """Eight synthetic cars at 72 km/h, whose first slows down for a moment, and later speeds up.

    The followers are "close" or "distant". In "steady" the first car hardly changes its speed.
    """
    drivers, t = example_drivers(kind), np.arange(10 * _SECONDS + 1) / 10
    _, _, free_speed, jam_spacing, beta = drivers.T
    steady = jam_spacing * (1 - np.log1p(-_CRUISE / free_speed) / beta)
    swing = (1 + np.tanh((t - 62) / 3)) / 2 - np.exp(-(((t - 15) / 4) ** 2))
    speed = _CRUISE + _KINDS[kind].dip * swing
    start = Platoon(t, v=np.tile(speed, (_CARS, 1)).T, spacing=np.tile(steady, (len(t), 1)))
    model = piu_following(NewellFranklin())
    true = replayed(start, np.arange(len(t)), model, list(drivers), np.zeros(_CARS))
    random = np.random.default_rng(2)
    spacing, v = (
        exact + noise * random.normal(size=exact.shape)
        for exact, noise in zip((true.spacing, true.v), _NOISE, strict=True)
    )
    notes = ["Synthetic: made by PIU Lab from known drivers plus noise. Nothing was measured."]
    return Platoon(t, v=v, spacing=spacing, lengths=_LENGTH, notes=notes)
