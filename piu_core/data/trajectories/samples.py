"""Series with missing samples: where they hold together, and their slopes."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array

Indices = NDArray[np.intp]

LONGEST_GAP = 2.0  # seconds that are bridged by interpolation
_SMOOTHING = 1.0  # seconds over which a slope is taken


def stretches(t: Array, known: NDArray[np.bool_], fewest: int = 2) -> list[Indices]:
    """The known samples, in runs of at least `fewest` that have no long gap."""
    rows = np.flatnonzero(known)
    if len(rows) < fewest:
        return []
    longest = max(LONGEST_GAP, 1.5 * float(np.median(np.diff(t)))) * (1 + 1e-9)
    runs = np.split(rows, 1 + np.flatnonzero(np.diff(t[rows]) > longest))
    return [run for run in runs if len(run) >= fewest]


def slope(t: Array, values: Array) -> Array:
    """The slope of a cubic through each sample's neighbours, which tames the noise of positions."""
    from scipy.interpolate import CubicSpline
    from scipy.signal import savgol_filter

    slopes = np.full(len(t), np.nan)
    for rows in stretches(t, np.isfinite(values), fewest=5):
        times = t[rows]
        usual = max(float(np.median(np.diff(times))), np.ptp(times) / (20 * len(rows)))
        even, step = np.linspace(
            times[0], times[-1], max(5, 1 + round(np.ptp(times) / usual)), retstep=True
        )
        half = min(max(2, round(_SMOOTHING / 2 / step)), (len(even) - 1) // 2)
        filled = CubicSpline(times, values[rows])(even)
        slopes[rows] = np.interp(times, even, savgol_filter(filled, 2 * half + 1, 3, 1, step))
    return slopes
