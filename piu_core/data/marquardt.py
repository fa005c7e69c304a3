"""Levenberg and Marquardt's method within bounds, from many starts at once, as SciPy's is not."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array

_LONGEST_MOVE = 1.5  # in one step and coordinate
_PATIENCE = 10  # steps


def descend(
    products: Callable[[Array, NDArray[np.intp]], Array],
    starts: Array,
    box: Array,
    *,
    tolerance: float,
    most_steps: int,
    progress: Callable[[float], None],
    contests: NDArray[np.intp] | None = None,
) -> tuple[Array, Array]:
    """The points that the rows of `starts` descend to within `box`, and their sums of squares.

    `products(points, which)` gives [r J]ᵀ[r J] for the residuals r and their Jacobian J at the
    points of the searches `which`: the cost in the corner, the gradient beside it, and then JᵀJ.
    A search ends when its step promises less than `tolerance` of its cost. Searches with the same
    number in `contests` compete: one that trails goes on only while it has a hope of catching up.
    """
    points, (low, high), everyone = starts.copy(), box, np.arange(len(starts))
    now, damping = products(points, everyone), np.full(len(points), 0.1)
    contests = everyone if contests is None else contests
    rivals = (contests == contests[:, None]) & np.isfinite(now[:, 0, 0])
    moving = np.flatnonzero(np.isfinite(now).all(axis=(1, 2)) & (now[:, 0, 0] > 0))
    for done in range(most_steps):
        if not moving.size:
            break
        progress(done / most_steps)
        x, cost, gradient = points[moving], now[moving, 0, 0], now[moving, 0, 1:]
        free = ~(((x <= low) & (gradient > 0)) | ((x >= high) & (gradient < 0)))
        normal = now[moving, 1:, 1:] * free[:, None] * free[:, :, None]
        ridge = damping[moving] * cost + 1e-13 * np.trace(normal, axis1=1, axis2=2) + 1e-300
        normal += ridge[:, None, None] * np.eye(len(low))
        move = np.linalg.solve(normal, -(gradient * free)[..., None])[..., 0]
        move /= np.maximum(1, np.abs(move).max(axis=1, keepdims=True) / _LONGEST_MOVE)
        tried = np.clip(x + move, low, high)
        then = products(tried, moving)
        gain = np.where(np.isfinite(then).all(axis=(1, 2)), cost - then[:, 0, 0], -np.inf)
        better = gain > 0
        points[moving[better]], now[moving[better]] = tried[better], then[better]
        hoped = -np.sum(gradient * move, axis=1)
        damping[moving] *= np.where(gain > hoped / 2, 0.2, np.where(gain > hoped / 8, 1.0, 5.0))
        behind = now[moving, 0, 0] - np.where(rivals[moving], now[:, 0, 0], np.inf).min(axis=1)
        hopeful = hoped > np.fmax(tolerance * cost, behind / _PATIENCE)
        moving = moving[hopeful & (np.abs(move).max(axis=1) > 1e-9)]
    return points, now[:, 0, 0]
