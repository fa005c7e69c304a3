"""A closure as a curve with adjustable coordinates: what the search moves."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array, Real
from ...models.closures import Closure
from ...models.expression.tree import names
from ...parameters import Number, declared_by

SPEED_SCALE, DENSITY_SCALE = 0, 1  # their places among the coordinates
FURTHEST = 100.0  # how far beyond the data a jam density is looked for, as a factor

_FAR = 1e6  # stands in for a bound that a parameter lacks
_STEP = 1e-6


@dataclass(frozen=True)
class _Axis:
    """One coordinate, asinh(value/knee): linear through zero, and logarithmic far from it."""

    knee: float
    bounds: tuple[float, float]
    span: tuple[float, float]

    @classmethod
    def of(cls, number: Number) -> _Axis:
        width = number.span[1] - number.span[0]
        low = -_FAR if number.at_least is None else number.at_least
        if number.above is not None:
            low = number.above + 1e-7 * width
        return cls(
            width / 50, (low, _FAR if number.at_most is None else number.at_most), number.span
        )


# In units of the largest measured speed and density. No measurement lies beyond jam density.
_SCALES = (_Axis(1e-6, (1e-3, 10.0), (0.5, 1.5)), _Axis(1e-6, (1.0, FURTHEST), (1.0, 4.0)))


class ClosureCurve:
    """speed scale · V(density/density scale), for a closure with ω0 = ρ_max = 1.

    A point x holds the two scales and then the closure's own parameters. Methods take one point,
    or many as rows. Parameters that only P or R has are left out, unless the `whole` is wanted.
    """

    def __init__(self, closure: Closure, gamma: float, whole: bool = False) -> None:
        unit = closure.omega0 * closure.rho_max
        flows = {name: getattr(closure, name) / unit for name in closure.flows}
        self.closure, self.gamma = closure.replace(omega0=1.0, rho_max=1.0, **flows), gamma
        self.declared = {
            name: parameter
            for name, parameter in closure.declared().items()
            if isinstance(parameter, Number)
            and not parameter.integer
            and name not in declared_by(Closure)
            and (whole or not closure.fixes_P or name in names(closure._tree))
        }
        axes = [*_SCALES, *map(_Axis.of, self.declared.values())]
        self._knee = np.array([axis.knee for axis in axes])
        self._bounds = np.transpose([axis.bounds for axis in axes])
        self.low, self.high = self.point(self._bounds)
        self.span = self.point(np.transpose([axis.span for axis in axes]))
        given = self.closure.values()
        start = self.point(np.array([1.0, 1.0, *(given[name] for name in self.declared)]))
        self.start = np.clip(start, self.low, self.high)
        self.free = self._needed()

    def point(self, values: Array) -> Array:
        return np.arcsinh(values / self._knee)

    def values(self, x: Array) -> Array:
        values = self._knee * np.sinh(x)
        return np.select([x == self.low, x == self.high], self._bounds, values)

    def changes(self, x: Array) -> dict[str, Any]:
        """The closure's parameters at x, shaped to broadcast against densities."""
        values = self.values(x)
        return {name: values[..., i, None] for i, name in enumerate(self.declared, 2)}

    def closure_at(self, x: Array) -> Closure:
        values = np.clip(self.values(x), *self._bounds)[2:]
        return self.closure.replace(**dict(zip(self.declared, map(float, values), strict=True)))

    def speed(self, x: Array, density: Real) -> Array:
        scales = self.values(x)[..., :2, None]
        r = density / scales[..., DENSITY_SCALE, :]
        shape = self.closure.speed_with(self.changes(x), r, self.gamma)
        with np.errstate(all="ignore"):
            return scales[..., SPEED_SCALE, :] * shape

    def nudged(self, x: Array, moving: NDArray[np.bool_], step: float) -> tuple[Array, Array]:
        """x with each moving coordinate in turn stepped, away from its upper bound; the steps."""
        steps = np.where(x + step > self.high, -step, step)[..., moving]
        return x[..., None, :] + steps[..., None] * np.eye(len(moving))[moving], steps[..., None]

    def slopes(self, x: Array, density: Array, moving: NDArray[np.bool_]) -> Array:
        """∂speed/∂x for the moving coordinates (rows) at each density (columns)."""
        nudged, steps = self.nudged(x, moving, _STEP / 10)
        with np.errstate(all="ignore"):
            slopes = (self.speed(nudged, density) - self.speed(x, density)[..., None, :]) / steps
        return np.where(np.abs(slopes) < 1e100, slopes, 0.0)

    def _needed(self) -> NDArray[np.bool_]:
        """Which coordinates to fit: not a scale that the parameters can take the place of.

        In "vf*(1 - rho/kj)" they can for both, and the data could never tell them apart.
        """
        count = len(self.start)
        x = np.clip(self.start + 0.1 * np.sin(np.arange(count)), self.low + 0.01, self.high - 0.01)
        density, steps = np.linspace(0.02, 0.98, 60), 10 * _STEP * np.eye(count)
        with np.errstate(all="ignore"):
            slopes = (self.speed(x + steps, density) - self.speed(x - steps, density)).T
        slopes = slopes[(np.abs(slopes) < 1e100).all(axis=1)]
        free = np.ones(count, dtype=bool)
        for scale in (SPEED_SCALE, DENSITY_SCALE):
            free[scale] = False
            own, others = slopes[:, scale], slopes[:, free]
            rest = own - others @ np.linalg.lstsq(others, own, rcond=1e-8)[0]
            free[scale] = len(own) < 2 * count or math.hypot(*rest) > 1e-7 * math.hypot(*own)
        return free

    def jam(self, x: Array) -> float:
        """The lowest r at which V reaches zero, or NaN if it never does."""
        from scipy.optimize import brentq

        changes = {name: value[0] for name, value in self.changes(x).items()}

        def V(r: Real) -> Real:
            return self.closure.speed_with(changes, np.asarray(r), self.gamma)

        r = np.union1d(np.geomspace(1e-3, FURTHEST, 2001), 1.0)
        speeds = V(r)
        stopped = np.flatnonzero((speeds < 0) | ((speeds == 0) & (r == 1)))
        if not stopped.size or not stopped[0] or not speeds[stopped[0] - 1] >= 0:
            return math.nan
        i = stopped[0]
        return 1.0 if speeds[i] == 0 else float(brentq(V, r[i - 1], r[i], xtol=1e-15, disp=False))
