"""The least-squares optimum of a curve: searched widely on binned data, then refined on all."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from ...errors import Refusal
from ..blocks import blocks
from ..marquardt import descend
from .curve import DENSITY_SCALE, SPEED_SCALE, ClosureCurve

_DRAWS, _STARTS, _ROUNDS = 1024, 48, 40
_COARSE_BINS, _FINE_BINS, _FINEST_BINS = 40, 1000, 1 << 15


@dataclass(frozen=True)
class WeightedPoints:
    """Weighted data with the largest density and speed near 1. The weights add up to 1."""

    density: Array
    speed: Array
    weight: Array

    def merged(self, group: NDArray[np.intp]) -> WeightedPoints:
        """Each group's weighted mean, as one point."""
        weight, density, speed = (
            np.bincount(group, self.weight * values).astype(float)
            for values in (1.0, self.density, self.speed)
        )
        used = weight > 0
        return WeightedPoints(
            density[used] / weight[used], speed[used] / weight[used], weight[used]
        )

    def in_blocks(self) -> Iterator[WeightedPoints]:
        for block in blocks(len(self.speed)):
            yield WeightedPoints(self.density[block], self.speed[block], self.weight[block])

    def distinct(self) -> WeightedPoints:
        """Sorted, with one point for each density, which leaves the optimum where it is."""
        if len(self.speed) > _FINEST_BINS:
            return self._condensed()
        density, group = np.unique(self.density, return_inverse=True)
        merged = self.merged(group)
        return WeightedPoints(density, merged.speed, merged.weight)

    def _condensed(self) -> WeightedPoints:
        """Densities that agree to some five digits count as one. The error is of second order."""
        least, most = self.density.min(), self.density.max()
        sums = np.zeros((3, _FINEST_BINS + 2))
        for part in self.in_blocks():
            place = np.sqrt((part.density - least) / max(most - least, 1e-300))
            group = np.ceil(place * _FINEST_BINS).astype(np.intp) + (place == 1)
            for row, values in zip(sums, (np.ones(1), part.density, part.speed), strict=True):
                row += np.bincount(group, part.weight * values, len(row))
        weight, density, speed = sums[:, sums[0] > 0]
        density = np.clip(density / weight, least, most)
        density[[0, -1]] = least, most
        return WeightedPoints(density, speed / weight, weight)

    def binned(self, bins: int) -> WeightedPoints:
        """Sorted points, in bins narrow both in density and in their share of the data."""
        if len(self.density) <= 2 * bins:
            return self
        place = (self.density + np.cumsum(self.weight)) * bins
        group = np.floor(place + 1e-7).astype(np.intp) + 1
        # The extremes stay as they are: a formula must be real there too.
        group[0], group[-1] = 0, group[-1] + 1
        return self.merged(group)

    def residuals(self, curve: ClosureCurve, x: Array) -> Array:
        return (curve.speed(x, self.density) - self.speed) * np.sqrt(self.weight)

    def cost(self, curve: ClosureCurve, x: Array) -> Array:
        with np.errstate(all="ignore"):
            cost = np.square(self.residuals(curve, x)).sum(axis=-1)
        return np.where(cost < 1e100, cost, np.inf)


def best_point(
    curve: ClosureCurve, points: WeightedPoints, progress: Callable[[float], None]
) -> Array:
    """The best x for sorted, distinct points. The same input always gives the same answer."""
    coarse, fine = points.binned(_COARSE_BINS), points.binned(_FINE_BINS)
    found = _descend(curve, coarse, _starts(curve, coarse), lambda done: progress(0.6 * done))
    finalists = []
    for x in _different(found, coarse.cost(curve, found)):
        if np.isfinite(points.cost(curve, x)) and np.isfinite(fine.cost(curve, x)):
            finalists.append(_refine(curve, fine, x, lambda: progress(0.7)))
    finalists.sort(key=lambda x: float(points.cost(curve, x)))
    if not finalists or not np.isfinite(points.cost(curve, finalists[0])):
        raise Refusal(
            f"{curve.closure.formula!r} gives no finite speed at some of the measured densities, "
            "for any parameters that were tried. In it, rho and r run from 0 to 1."
        )
    x = finalists[0]
    if fine is not points:
        x = _refine(curve, points, x, lambda: progress(0.85), most_steps=15)
    return _in_natural_scales(curve, points, _onto_bounds(curve, points, x), lambda: progress(0.95))


def _starts(curve: ClosureCurve, points: WeightedPoints) -> Array:
    """Good points from all over the sliders' ranges, and the closure's own values."""
    random = np.random.default_rng(0)
    shape = (_DRAWS, len(curve.start))
    x = random.uniform(curve.span[0], curve.span[1], shape)
    # A closure often contains a simpler one on a bound, so some starts lie right on it.
    edge = np.where(curve.values(curve.low) >= 0, curve.low, -x)
    x[:, 2:] = np.where(random.random(shape) < 0.2, edge, x)[:, 2:]
    x = np.clip(np.where(curve.free, x, curve.start), curve.low, curve.high)
    if curve.free[SPEED_SCALE]:
        with np.errstate(all="ignore"):
            speed, values = curve.speed(x, points.density), curve.values(x)
            gain = (speed * points.speed) @ points.weight / (speed**2 @ points.weight)
        values[:, SPEED_SCALE] *= np.where((gain > 0) & (gain < 1e100), gain, 1.0)
        x = np.clip(curve.point(values), curve.low, curve.high)
    ranked = np.argsort(points.cost(curve, x), kind="stable")
    # The best draws crowd into one valley, so half of the starts come from further down the list.
    half = _STARTS // 2
    spread = np.linspace(half, _DRAWS // 2, half).astype(int)
    return np.vstack([curve.start, x[ranked[:half]], x[ranked[spread]]])


def _descend(
    curve: ClosureCurve, points: WeightedPoints, x: Array, progress: Callable[[float], None]
) -> Array:
    """Each row of x, moved downhill in the curve's free coordinates."""
    free, root = curve.free, np.sqrt(points.weight)

    def products(parts: Array, which: NDArray[np.intp]) -> Array:
        tried = x[which]
        tried[:, free] = parts
        slopes = curve.slopes(tried, points.density, free) * root
        rows = np.concatenate([points.residuals(curve, tried)[:, None], slopes], axis=1)
        return rows @ rows.transpose(0, 2, 1)

    found, box = x.copy(), np.array([curve.low, curve.high])[:, free]
    with np.errstate(all="ignore"):
        found[:, free], _ = descend(
            products, x[:, free], box, tolerance=1e-9, most_steps=_ROUNDS, progress=progress
        )
    return found


def _different(x: Array, cost: Array, most: int = 3) -> list[Array]:
    """The best points that lie apart, unless they are clearly worse than the first."""
    chosen: list[Array] = []
    for i in np.argsort(cost, kind="stable"):
        close = cost[i] <= 1.2 * cost.min() + 1e-6
        if close and len(chosen) < most and all(np.abs(x[i] - y).max() > 0.3 for y in chosen):
            chosen.append(x[i])
    return chosen


def _refine(
    curve: ClosureCurve,
    points: WeightedPoints,
    x: Array,
    pulse: Callable[[], None],
    most_steps: int = 80,
    free: NDArray[np.bool_] | None = None,
) -> Array:
    """The nearest optimum. `pulse` is called at each step, so that the caller can cancel."""
    from scipy.optimize import least_squares

    moving = curve.free if free is None else free
    if not moving.any():
        return x

    def whole(part: Array) -> Array:
        point = x.copy()
        point[moving] = part
        return point

    def residuals(part: Array) -> Array:
        pulse()
        return np.clip(np.nan_to_num(points.residuals(curve, whole(part)), nan=1e6), -1e6, 1e6)

    def jacobian(part: Array) -> Array:
        return (curve.slopes(whole(part), points.density, moving) * np.sqrt(points.weight)).T

    bounds = (curve.low[moving], curve.high[moving])
    with np.errstate(all="ignore"):
        result = least_squares(
            residuals, np.clip(x[moving], *bounds), jacobian, bounds,
            ftol=1e-12, xtol=1e-12, gtol=1e-14, max_nfev=most_steps,
        )  # fmt: skip
    return min(x, whole(result.x), key=lambda point: float(points.cost(curve, point)))


def _no_worse(cost: Array, reference: Array) -> bool:
    return bool(cost <= reference * (1 + 1e-7) + 1e-18)


def _onto_bounds(curve: ClosureCurve, points: WeightedPoints, x: Array) -> Array:
    """The optimiser stays strictly inside the bounds. Put what it has pressed against one on it."""
    cost = points.cost(curve, x)
    for bound in (curve.low, curve.high):
        for i in np.flatnonzero(np.abs(x - bound) < 1e-2):
            trial = np.where(np.arange(len(x)) == i, bound, x)
            if _no_worse(points.cost(curve, trial), cost):
                x = trial
    return x


def _in_natural_scales(
    curve: ClosureCurve, points: WeightedPoints, x: Array, pulse: Callable[[], None]
) -> Array:
    """The same curve with V(0) = 1 and V(1) = 0, as far as a scale was left to our choice."""
    for scale in np.flatnonzero(~curve.free):
        values = curve.values(x)
        if scale == DENSITY_SCALE:
            wanted = values[scale] * curve.jam(x)
        else:
            wanted = curve.speed(x, np.zeros(1))[0]
        values[scale] = wanted if 0 < wanted < math.inf else values[scale]
        target = curve.point(values)[scale]
        if target == x[scale] or not curve.low[scale] <= target <= curve.high[scale]:
            continue
        density = np.linspace(points.density[0], 1, 40)
        same, trial = WeightedPoints(density, curve.speed(x, density), np.full(40, 1 / 40)), x
        for between in np.linspace(x[scale], target, 5)[1:]:
            trial = _refine(
                curve, same, np.where(np.arange(len(x)) == scale, between, trial), pulse
            )
        if _no_worse(points.cost(curve, trial), points.cost(curve, x)):
            x = trial
    return x
