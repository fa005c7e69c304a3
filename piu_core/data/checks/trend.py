"""The run of speed over density, with no closure assumed."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Array


def running_median(speed: Array) -> Array:
    """Of speeds in the order of their densities. A curve that only falls is left as it is."""
    from scipy.ndimage import median_filter

    half = min(max(3, math.isqrt(len(speed)) // 2), 50)
    # Beyond the ends the speed stays as it is, but is no lower on an emptier road.
    before = np.full(half, max(speed[0], np.median(speed[: 2 * half + 1])))
    return median_filter(np.concatenate([before, speed]), 2 * half + 1, mode="nearest")[half:]


def has_congested_branch(density: Array, speed: Array) -> bool:
    """Whether enough rows are denser than the busiest ones, and under 60% of the free speed."""
    high = np.quantile(density * speed, 0.98, overwrite_input=True)
    busiest = np.median(density[density * speed >= high])
    free = np.median(speed[density <= np.quantile(density, 0.2)])
    congested = (density > busiest) & (speed < 0.6 * free)
    return bool(congested.sum() >= max(min(3, len(speed) / 8), 0.002 * len(speed)))
