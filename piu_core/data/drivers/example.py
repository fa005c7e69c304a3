"""Synthetic platoons, to try the fit without trajectories of one's own."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...models.closures.newell_franklin import NewellFranklin
from ...parameters import Choice
from ..trajectories.platoon import Platoon
from .models import idm_following, piu_following
from .replay import replayed

_CARS, _SECONDS, _CRUISE, _LENGTH = 8, 90, 20.0, 4.5
_NOISE = 0.05, 0.03  # m and m/s


class _Kind(NamedTuple):
    title: str
    dip: float  # m/s
    # PIU's γ, ε, free speed, jam spacing and β, or IDM's acceleration, braking, free speed, time
    # gap and jam gap.
    driver: tuple[float, float, float, float, float]
    model: str = "PIU"


_CLOSE = 0.45, 3.0, 32.0, 7.5, 0.48
_KINDS = {
    "close": _Kind("Close followers", 5.0, _CLOSE),
    "distant": _Kind("Distant followers", 5.0, (1.2, 2.0, 32.0, 7.5, 0.2)),
    "steady": _Kind("Steady drive", 0.3, _CLOSE),
    "idm": _Kind("IDM's followers", 5.0, (0.6, 2.5, 32.0, 0.9, 2.0), "IDM"),
}
EXAMPLE = Choice(
    "close", "synthetic platoon", "Known drivers plus noise. Nothing was measured.",
    options={name: kind.title for name, kind in _KINDS.items()},
)  # fmt: skip


def maker_of(kind: str) -> str:
    """The model that drove a synthetic platoon: "PIU" or "IDM"."""
    return _KINDS[kind].model


def example_drivers(kind: str = EXAMPLE.default) -> Array:
    """The true values, with a row for each follower. They differ by about 6%."""
    typical = np.array(_KINDS[EXAMPLE.check("kind", kind)].driver)
    return typical * np.exp(0.06 * np.random.default_rng(1).normal(size=(_CARS - 1, len(typical))))


def example_platoon(kind: str = EXAMPLE.default) -> Platoon:
    """Eight synthetic cars at 72 km/h, whose first slows down for a moment, and later speeds up.

    PIU's followers are "close" or "distant". In "steady" the first car hardly changes its speed.
    In "idm" the Intelligent Driver Model drives them.
    """
    drivers, t = example_drivers(kind), np.arange(10 * _SECONDS + 1) / 10
    if maker_of(kind) == "IDM":
        _, _, free_speed, time_gap, jam_gap = drivers.T
        gap = (jam_gap + _CRUISE * time_gap) / np.sqrt(1 - (_CRUISE / free_speed) ** 4)
        model, steady, length = idm_following(), gap + _LENGTH, _LENGTH
    else:
        _, _, free_speed, jam_spacing, beta = drivers.T
        steady = jam_spacing * (1 - np.log1p(-_CRUISE / free_speed) / beta)
        model, length = piu_following(NewellFranklin()), 0.0
    swing = (1 + np.tanh((t - 62) / 3)) / 2 - np.exp(-(((t - 15) / 4) ** 2))
    speed = _CRUISE + _KINDS[kind].dip * swing
    start = Platoon(t, v=np.tile(speed, (_CARS, 1)).T, spacing=np.tile(steady, (len(t), 1)))
    true = replayed(start, np.arange(len(t)), model, list(drivers), np.full(_CARS, length))
    random = np.random.default_rng(2)
    spacing, v = (
        exact + noise * random.normal(size=exact.shape)
        for exact, noise in zip((true.spacing, true.v), _NOISE, strict=True)
    )
    notes = [
        f"Synthetic: made by {maker_of(kind)} from known drivers plus noise. Nothing was measured."
    ]
    return Platoon(t, v=v, spacing=spacing, lengths=_LENGTH, notes=notes)
