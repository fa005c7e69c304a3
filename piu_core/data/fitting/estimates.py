"""What follows from a fitted curve, and how well the data determine it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ...arrays import Array
from .curve import FURTHEST, ClosureCurve
from .search import WeightedPoints

# Name, label and dimension, in the order of `traffic_quantities`.
QUANTITIES = (
    ("free_speed", "free speed", "speed"),
    ("capacity", "capacity", "flow"),
    ("critical_density", "critical density", "density"),
    ("jam_density", "jam density", "density"),
    ("jam_wave_speed", "jam wave speed", "speed"),
)

_UNSEEN = 1e-6  # a direction this much flatter than the steepest is lost in the slopes' rounding


@dataclass(frozen=True)
class Estimate:
    """A value with its standard error. `dimension` is "speed", "density", "flow" or empty.

    The value is NaN if the curve has no such thing. The error is NaN for a value `on_bound`, and
    infinite for one that the data do not determine.
    """

    value: float
    error: float
    label: str
    dimension: str = ""
    on_bound: bool = False

    def __str__(self) -> str:
        return self.text()

    def text(self, unit: str = "") -> str:
        """As "115.2 ± 1.4 km/h", with as many digits as the error warrants."""
        if not math.isfinite(self.value):
            return "none" if math.isnan(self.value) else "unbounded"
        unit = unit and f" {unit}"
        if math.isfinite(self.error):
            return self._with_error() + unit
        return f"{self.value:.5g}{unit} ({'on its bound' if self.on_bound else 'not determined'})"

    def _with_error(self) -> str:
        if self.error <= 1e-9 * abs(self.value):  # fixed by the formula, or by a bound
            return f"{self.value:.6g}"
        if not 1e-7 < self.error < 1e6:
            return f"{self.value:.6g} ± {self.error:.2g}"
        decimals = max(0, 1 - math.floor(math.log10(self.error)))
        return f"{self.value:.{decimals}f} ± {self.error:.{decimals}f}"


def traffic_quantities(curve: ClosureCurve, x: Array) -> Array:
    """The `QUANTITIES` at one point, in units of the largest measured speed and density."""
    speed_scale, density_scale = curve.values(x)[:2]
    jam = curve.jam(x)
    end = density_scale * (FURTHEST if math.isnan(jam) else jam)
    critical = _peak(lambda density: curve.speed(x, density), end)
    free, at_capacity = curve.speed(x, np.array([0.0, critical]))
    terms = curve.closure.terms(np.array([jam]), curve.gamma, curve.changes(x))
    with np.errstate(all="ignore"):
        wave = 0.0 - speed_scale * np.ravel(terms.q * np.exp(terms.scale) + 0 * jam)[0]
        return np.array([free, critical * at_capacity, critical, jam * density_scale, wave])


def _peak(speed: Callable[[Array], Array], end: float) -> float:
    """The density of the highest peak of the flow below `end`, or NaN if there is no peak."""
    density, peak = np.geomspace(1e-4 * end, end, 2001), math.nan
    for _ in range(3):
        with np.errstate(all="ignore"):
            flow = density * speed(density)
        peaks = 1 + np.flatnonzero((flow[1:-1] > flow[:-2]) & (flow[1:-1] >= flow[2:]))
        if not peaks.size:
            break
        i = peaks[np.argmax(flow[peaks])]
        density, peak = np.linspace(density[i - 1], density[i + 1], 101), float(density[i])
    return peak


def standard_errors(
    curve: ClosureCurve, x: Array, rows: WeightedPoints, report: Callable[[Array], Array]
) -> Array:
    """The standard error of each of `report(x)`, by the delta method.

    The covariance is Newey and West's sandwich, since a detector's noise is neither equal at all
    densities nor independent from one row to the next. A coordinate on its bound is held there.
    """
    moving, count = curve.free & (x > curve.low) & (x < curve.high), len(rows.speed)
    values = report(x)
    if not moving.any():
        return np.zeros_like(values)
    if count <= moving.sum():
        return np.full_like(values, np.inf)

    def slopes(part: WeightedPoints) -> Array:
        return curve.slopes(x, part.density, moving).T * np.sqrt(part.weight)[:, None]

    triangles = np.vstack([np.linalg.qr(slopes(part), mode="r") for part in rows.in_blocks()])
    _, singular, directions = np.linalg.svd(triangles, full_matrices=False)
    seen = singular > _UNSEEN * singular[0]
    inverse = directions[seen].T / singular[seen] ** 2
    scores = (slopes(p) @ inverse * p.residuals(curve, x)[:, None] for p in rows.in_blocks())
    nudged, steps = curve.nudged(x, moving, 1e-3)
    with np.errstate(all="ignore"):
        gradient = directions @ ((np.array([report(point) for point in nudged]) - values) / steps)
        covariance = long_run_covariance(scores, count)
        variance = np.sum(gradient[seen] * (covariance @ gradient[seen]), axis=0)
        errors = np.sqrt(np.abs(variance) * count / (count - moving.sum()))
        hidden = np.linalg.norm(gradient[~seen], axis=0) > 0.02 * np.linalg.norm(gradient, axis=0)
    return np.where(hidden | np.isnan(errors), np.inf, errors)


def long_run_covariance(scores: Iterable[Array], count: int) -> Array:
    """Newey and West's, of the sum of `count` rows that come in blocks, over a window of ∛count.

    The products of moving sums add up to the autocovariances with Bartlett's weights.
    """
    window, blocks = math.ceil(count ** (1 / 3)), iter(scores)
    first = next(blocks)
    before = padding = np.zeros((window, first.shape[1]))
    covariance = padding.T @ padding
    for block in chain([first], blocks, [padding]):
        rows = np.vstack([before, block])
        totals, before = np.cumsum(rows, axis=0), rows[-window:]
        sums = totals[window:] - totals[:-window]
        covariance += sums.T @ sums / window
    return covariance
