"""How a driver in steady traffic answers a small wave.

Near equilibrium v′ = k_d·δd + k_v·(v_leader − v) − δv/ε, with the sensitivities k_d = V′(d)/ε and
k_v = γ(ω0 − v)/d. With the time gap T = 1/V′(d), no wave grows from car to car if and only if
k_v·T + k_d·T²/2 ≥ 1. That is μ ≤ d/(2ε).
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Real
from ...models.closures import Closure
from .models import FollowingModel, equilibrium_speed, pressure_exponent
from .uncertainty import STUDENT, Interval

_SPACINGS = np.geomspace(0.5, 2000.0, 60)
_NUDGE = 1e-4


@dataclass(frozen=True)
class Reaction:
    """A driver at a steady `speed` and `spacing`. A `damping` below 1 lets slow waves grow."""

    speed: float
    spacing: float
    time_gap: float
    to_speed: Interval
    to_spacing: Interval
    damping: Interval

    @property
    def amplifies(self) -> bool:
        return self.damping.value < 1

    @property
    def sure(self) -> bool:
        """Whether the whole interval of the damping lies on one side of 1."""
        return self.damping.high < 1 or self.damping.low > 1

    @property
    def gain(self) -> float:
        """The most by which a small wave, of any period, grows as it passes this driver."""
        a, b = self.to_spacing.value, self.to_speed.value
        if not self.amplifies or a <= 0:
            return math.inf if a < 0 else 1.0
        c = b + a * self.time_gap
        excess = b * b - c * c + 2 * a
        square = a * excess / (a + math.sqrt(a * a + b * b * excess))  # of the worst frequency
        return math.sqrt((a * a + b * b * square) / ((a - square) ** 2 + c * c * square))


def sensitivities(
    closure: Closure, values: Mapping[str, Real], speed: Real, seen: Real
) -> tuple[Array, Array, Array, Array, Array]:
    """The spacing, T, k_v, k_d and the damping at each speed. All arguments broadcast.

    Where the driver has no equilibrium at that speed, they are taken at the spacing `seen`.
    """
    with np.errstate(all="ignore"):
        d = _steady_spacing(closure, values, speed)
        d = np.where(np.isnan(d), seen, d)
        wide, close = (equilibrium_speed(closure, values, d * (1 + k)) for k in (1e-4, -1e-4))
        slope = (wide - close) / (2e-4 * d)
        to_speed = pressure_exponent(closure, values, d) * (values["free_speed"] - speed) / d
        damping = (to_speed + 0.5 / values["eps"]) / slope
        return d, 1 / slope, to_speed, slope / values["eps"], damping


def _steady_spacing(closure: Closure, values: Mapping[str, Real], speed: Real) -> Array:
    """The least spacing at which V rises through `speed`, or NaN."""
    shape = np.broadcast_shapes(np.shape(speed), *map(np.shape, values.values()))
    grid = _SPACINGS.reshape(-1, *[1] * len(shape)) + np.zeros(shape)
    for _ in range(5):
        excess = equilibrium_speed(closure, values, grid) - speed
        rises = (excess[:-1] < 0) & (excess[1:] >= 0)
        first = rises.argmax(axis=0)[None]
        (low, high), (below, above) = (
            np.take_along_axis(each, np.concatenate([first, first + 1]), 0)
            for each in (grid, excess)
        )
        grid = np.linspace(np.where(rises.any(axis=0), low, np.nan), high, 17)
    return grid[0] + (high - low) * below / (below - above)


def reactions(
    closure: Closure, model: FollowingModel, point: Array, spread: Array, speeds: Array, seen: Array
) -> list[Reaction]:
    """At each speed, with intervals by the delta method."""
    points = point + _NUDGE * np.eye(len(point) + 1, len(point), -1)
    values = dict(zip(model.unknowns, model.values(points).T[..., None], strict=True))
    d, time_gap, *found = sensitivities(closure, values, speeds, seen)

    def intervals(each: Array, label: str, unit: str) -> list[Interval]:
        with np.errstate(all="ignore"):
            reach = STUDENT * np.linalg.norm(spread @ (each[1:] - each[0]), axis=0) / _NUDGE
            floor = np.where(each[0] > 0, 0.0, -np.inf)
            ends = np.array([np.maximum(each[0] - reach, floor), each[0] + reach])
        ends = np.where(np.isnan(ends).any(axis=0), [[-np.inf], [np.inf]], ends)
        return [
            Interval(x, low, high, label, unit)
            for x, low, high in zip(each[0].tolist(), *ends.tolist(), strict=True)
        ]

    return list(
        map(
            Reaction, speeds.tolist(), d[0].tolist(), time_gap[0].tolist(),
            intervals(found[0], "sensitivity to speed", "1/s"),
            intervals(found[1], "sensitivity to spacing", "1/s²"),
            intervals(found[2], "damping", ""),
        )
    )  # fmt: skip
