"""Least squares on speed, for any closure."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import Refusal
from ...models.closures import CLOSURES, Closure, check_closure
from ...models.closures.formula import Formula
from ...models.closures.unstable_band import UnstableBand
from ...progress import Progress
from ..blocks import blockwise, within_memory
from ..measurements import Measurements
from ..units import Units
from .curve import DENSITY_SCALE, SPEED_SCALE, ClosureCurve
from .estimates import QUANTITIES, Estimate, standard_errors, traffic_quantities
from .fit import Fit, implausible
from .options import FitOptions
from .search import WeightedPoints, best_point

_BALANCE_BINS = 20
_SPARSEST_BIN = 5  # rows, so that a lone outlier does not count as much as a full bin
_NEAR_CAPACITY, _ENOUGH_NEAR = 0.9, 3  # so many rows must lie where the flow is this share of it


def built_in_closures() -> list[Closure]:
    """Every registered closure with a speed of its own, with its default parameters."""
    return [kind() for kind in CLOSURES.values() if kind not in (Formula, UnstableBand)]


def checked_closures(closures: Iterable[Closure] | Closure | None) -> list[Closure]:
    closures = built_in_closures() if closures is None else closures
    several = isinstance(closures, Iterable) and not isinstance(closures, str)
    chosen: list[Any] = list(closures) if several else [closures]  # type: ignore[arg-type]
    for closure in chosen:
        check_closure(closure)
    return chosen


@within_memory()
def fit_closures(
    data: Measurements,
    closures: Iterable[Closure] | Closure | None = None,
    options: FitOptions | None = None,
    *,
    progress: Progress = None,
) -> list[Fit]:
    """Fit each closure, by default every built-in one, and rank them by `weighted_rmse`.

    A closure's own values are only one starting point among many. `progress` is called often with
    the share done, and may raise an exception to cancel.
    """
    options = options or FitOptions()
    chosen = checked_closures(closures)
    if not data.speed.any():
        raise Refusal("Every speed is 0, so there is nothing to fit. Check the speed column.")
    # Rounded, so that the same data in other units make the very same problem.
    density, speed = (
        blockwise(partial(_rounded, values.max()), values) for values in (data.density, data.speed)
    )
    rows = WeightedPoints(density, speed, row_weights(density, options.balance))
    points = rows.distinct()

    def report(finished: int, share: float) -> None:
        if progress is not None:
            progress((finished + share) / len(chosen))

    fits = []
    for i, closure in enumerate(chosen):
        curve = ClosureCurve(closure, options.gamma)
        if len(points.density) < curve.free.sum():
            raise Refusal(
                f"{closure.title} has {curve.free.sum()} unknowns, but the data have only "
                f"{len(points.density)} different densities. Use more rows or a simpler closure."
            )
        x = best_point(curve, points, partial(report, i))
        fits.append(_fit_at(curve, x, rows, data, options))
        report(i, 1.0)
    return sorted(fits, key=lambda fit: fit.weighted_rmse)


def _rounded(largest: float, values: Array) -> Array:
    fraction, exponent = np.frexp(values / largest)
    return np.ldexp(np.round(fraction * 2.0**40) / 2.0**40, exponent)


def row_weights(density: Array, balance: bool) -> Array:
    if not balance:
        return np.broadcast_to(1 / len(density), density.shape)
    scaled = density / density.max() * _BALANCE_BINS + 1e-9
    bins = np.minimum(scaled, _BALANCE_BINS - 1, out=scaled).astype(np.uint8)
    rows = np.bincount(bins)
    weights = 1 / np.maximum(rows, _SPARSEST_BIN)
    return (weights / (weights @ rows))[bins]


def _fit_at(
    curve: ClosureCurve, x: Array, rows: WeightedPoints, data: Measurements, options: FitOptions
) -> Fit:
    speed, density = float(data.speed.max()), float(data.density.max())
    scales = curve.values(x)
    units = Units(scales[SPEED_SCALE] * speed, scales[DENSITY_SCALE] * density, data.units_known)
    parameters, quantities = _estimates(curve, x, rows, speed, density)
    most = quantities["capacity"].value / (speed * density)
    if unseen := _capacity_is_unseen(curve, x, rows, most):
        for name in ("capacity", "critical_density"):
            quantities[name] = replace(quantities[name], error=math.inf)
    closure = _with_free_speed(curve, x, quantities["free_speed"].value / units.free_speed)
    means = np.zeros(2)
    for part in rows.in_blocks():
        squares = np.square(curve.speed(x, part.density) - part.speed)
        means += squares.sum() / data.rows_used, np.sum(squares * part.weight)
    rmse, weighted = (speed * np.sqrt(means if options.balance else means[[0, 0]])).tolist()
    warnings = (
        *implausible(quantities, data).values(),
        *_data_warnings(data, quantities, unseen),
        *_bound_warnings(curve, x),
        *_estimate_warnings(parameters, quantities),
        *_gamma_warnings(closure, options.gamma),
    )
    return Fit(closure, units, options, rmse, weighted, parameters, quantities, warnings, data)


def _capacity_is_unseen(curve: ClosureCurve, x: Array, rows: WeightedPoints, most: float) -> bool:
    """Whether too few rows lie near the peak. Its error would then rest on the formula alone."""
    near = 0
    for part in rows.in_blocks():
        slower = np.minimum(curve.speed(x, part.density), part.speed)
        near += int(np.count_nonzero(part.density * slower >= _NEAR_CAPACITY * most))
    return math.isfinite(most) and near < _ENOUGH_NEAR


def _with_free_speed(curve: ClosureCurve, x: Array, empty_road: float) -> Closure:
    """The closure at x. Stability is reckoned from ω0, so a formula without it gets ω0 = V(0)."""
    closure = curve.closure_at(x)
    if abs(empty_road - 1) < 1e-6 or not 0 < empty_road < 1e6:
        return closure
    changed = closure.replace(omega0=empty_road)
    r = np.linspace(0.1, 0.9, 9)
    before, after = (each.speed_with({}, r, curve.gamma) for each in (closure, changed))
    return changed if np.array_equal(before, after, equal_nan=True) else closure


def _estimates(
    curve: ClosureCurve, x: Array, rows: WeightedPoints, speed: float, density: float
) -> tuple[dict[str, Estimate], dict[str, Estimate]]:
    sizes = {"speed": speed, "density": density, "flow": speed * density}
    real = np.array([sizes[dimension] for _, _, dimension in QUANTITIES])

    def report(point: Array) -> Array:
        return np.concatenate([curve.values(point)[2:], real * traffic_quantities(curve, point)])

    results = zip(report(x).tolist(), standard_errors(curve, x, rows, report).tolist(), strict=True)
    bounded = (curve.free & ((x == curve.low) | (x == curve.high))).tolist()

    def estimate(label: str, dimension: str, on_bound: bool) -> Estimate:
        value, error = next(results)
        return Estimate(value, math.nan if on_bound else error, label, dimension, on_bound)

    parameters = {
        name: estimate(declared.symbol or name, "", bounded[i])
        for i, (name, declared) in enumerate(curve.declared.items(), 2)
    }
    scales = {"free_speed": bounded[SPEED_SCALE], "jam_density": bounded[DENSITY_SCALE]}
    return parameters, {
        name: estimate(label, dimension, scales.get(name, False))
        for name, label, dimension in QUANTITIES
    }


def _data_warnings(
    data: Measurements, quantities: Mapping[str, Estimate], unseen: bool
) -> Iterator[str]:
    if not data.has_congested_branch:
        yield (
            "The data have no congested branch, so capacity, jam density, jam wave speed and the "
            "unstable range are extrapolations."
        )
    elif quantities["critical_density"].value > data.density.max():
        yield "The fitted flow peaks beyond the data, so the capacity is an extrapolation."
    elif unseen:
        yield "Hardly a row comes within 10% of the fitted capacity, so the data do not show it."
    jam, densest = quantities["jam_density"].value, data.density.max()
    if math.isnan(jam):
        yield "The fitted speed never falls to zero, so there is no jam density."
    elif jam < densest * (1 - 1e-9):
        yield f"The fitted speed is negative above a density of {jam:.4g}, within the data."
    elif jam > 2 * densest and data.has_congested_branch:
        yield f"The jam density is {jam / densest:.1f} times the largest measured: extrapolated."


def _bound_warnings(curve: ClosureCurve, x: Array) -> Iterator[str]:
    values = curve.values(x)
    for i in np.flatnonzero(curve.free & ((x == curve.low) | (x == curve.high))):
        side = "lower" if x[i] == curve.low[i] else "upper"
        if i < 2:
            name, measured = (("free speed", "speed"), ("jam density", "density"))[i]
            times = "" if values[i] == 1 else f"{values[i]:g} times "
            yield f"The {name} is on its {side} bound, {times}the largest measured {measured}."
        else:
            name, declared = list(curve.declared.items())[i - 2]
            yield f"{declared.symbol or name} is on its {side} bound, {values[i]:.3g}."


def _estimate_warnings(
    parameters: Mapping[str, Estimate], quantities: Mapping[str, Estimate]
) -> Iterator[str]:
    estimates = (*parameters.values(), *quantities.values())
    vague = [e.label for e in estimates if e.error > abs(e.value)]
    if vague:
        yield f"The data do not determine {', '.join(vague)}: the error exceeds the value."
    if not math.isfinite(quantities["free_speed"].value):
        yield "The curve has no finite speed on an empty road, so its stability means little."
    if math.isnan(quantities["capacity"].value):
        yield "The fitted flow has no peak, so there is no capacity."


def _gamma_warnings(closure: Closure, gamma: float) -> Iterator[str]:
    if closure.defines_R:
        yield f"This closure defines R, so its parameters hold only for γ = {gamma:g}."
