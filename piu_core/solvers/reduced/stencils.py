"""High-order stencils on an even grid, which wraps on a ring and is otherwise held at its ends."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...kernels import kernel

_ROUGH = 0.02  # a sixth difference above this share of the range: fewer than 11 cells to a wave


def rough(frames: Array, ring: bool) -> np.ndarray:
    """For each frame and cell, whether the values vary too quickly for the grid."""
    padded = frames.take(np.arange(-3, frames.shape[1] + 3), 1, mode="wrap" if ring else "clip")
    return np.abs(np.diff(padded, 6)) > _ROUGH * (np.ptp(frames) + 0.01 * np.abs(frames).max())


@kernel
def _padded(values: Array, ring: bool) -> Array:
    n = values.size
    out = np.empty(n + 6)
    for i in range(n):
        out[i + 3] = values[i]
    for i in range(3):
        out[i] = values[n - 3 + i if ring else 0]
        out[n + 3 + i] = values[i if ring else n - 1]
    return out


@kernel
def derivative(values: Array, widths: Array, ring: bool) -> Array:
    """∂/∂x to fourth order, where the grid's cells have been stretched to `widths`."""
    f, out = _padded(values, ring), np.empty(values.size)
    for i in range(values.size):
        out[i] = (8 * (f[i + 4] - f[i + 2]) - (f[i + 5] - f[i + 1])) / (12 * widths[i])
    return out


@kernel
def rear_faces(values: Array, floor: float, ring: bool) -> Array:
    """The value at each cell's rear face, upwinded from ahead: fifth-order WENO-Z.

    Variations well below √`floor` count as smooth.
    """
    f, out = _padded(values, ring), np.empty(values.size)
    for i in range(values.size):
        a, b, c, d, e = f[i + 5], f[i + 4], f[i + 3], f[i + 2], f[i + 1]
        rough0 = floor + 13 / 12 * (a - 2 * b + c) ** 2 + (a - 4 * b + 3 * c) ** 2 / 4
        rough1 = floor + 13 / 12 * (b - 2 * c + d) ** 2 + (b - d) ** 2 / 4
        rough2 = floor + 13 / 12 * (c - 2 * d + e) ** 2 + (3 * c - 4 * d + e) ** 2 / 4
        w0 = 1 + ((rough0 - rough2) / rough0) ** 2
        w1 = 6 + 6 * ((rough0 - rough2) / rough1) ** 2
        w2 = 3 + 3 * ((rough0 - rough2) / rough2) ** 2
        total = w0 * (2 * a - 7 * b + 11 * c) + w1 * (5 * c - b + 2 * d) + w2 * (2 * c + 5 * d - e)
        out[i] = total / (6 * (w0 + w1 + w2))
    return out


@kernel
def central_faces(values: Array, ring: bool) -> Array:
    """The value at each cell's rear face, to fourth order and with no bias."""
    f, out = _padded(values, ring), np.empty(values.size)
    for i in range(values.size):
        out[i] = (7 * (f[i + 2] + f[i + 3]) - (f[i + 1] + f[i + 4])) / 12
    return out


@kernel
def widths_between(shift: Array, spacing: float, ring: bool) -> Array:
    """The cells' widths, once their rear faces have moved by `shift`."""
    n = shift.size
    out = np.empty(n)
    for i in range(n - 1):
        out[i] = spacing + (shift[i + 1] - shift[i])
    out[n - 1] = spacing + (shift[0] - shift[n - 1] if ring else 0.0)
    return out


@kernel
def look_up(table: Array, first: float, step: float, rho: Array) -> Array:
    """The rows of a table over ln ρ = first + k·step, by cubic interpolation."""
    last = table.shape[1] - 1.0
    out = np.empty((table.shape[0], rho.size))
    for i in range(rho.size):
        at = (np.log(rho[i]) - first) / step
        at = min(at, last) if at > 0.0 else 0.0  # only an integrator's trial step leaves the table
        k = int(min(max(at, 1.0), last - 2))
        s = at - k
        a, b = -s * (s - 1) * (s - 2) / 6, (s + 1) * (s - 1) * (s - 2) / 2
        c, d = -(s + 1) * s * (s - 2) / 2, (s + 1) * s * (s - 1) / 6
        for j in range(table.shape[0]):
            row = table[j]
            out[j, i] = a * row[k - 1] + b * row[k] + c * row[k + 1] + d * row[k + 2]
    return out
