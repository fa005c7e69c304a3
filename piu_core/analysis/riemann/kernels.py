"""PIU's Riemann problem at a point. A side is (ρ, v) and a = a(h) of the left side.

Everything is written in the lag b = a·ρ^γ and in `expm1`/`log1p`, never in ω, so that γ → 0 is
continuous and nearly equal states keep their digits.
"""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Array
from ...kernels import kernel


@kernel
def compression(gamma: float, rho: float, a: float, braking: float) -> float:
    """ln(ρ_new/ρ) when cars slow down by `braking` along the 1-wave curve; −∞ for empty road."""
    if braking == 0.0:
        return 0.0
    if gamma == 0.0:
        return braking / a
    relative = braking / (a * rho**gamma)
    x = gamma * relative
    if x <= -1.0:
        return -math.inf
    if x > 1e100:  # ρ^γ may have underflowed
        return np.log(gamma * braking / a) / gamma - np.log(rho)
    return relative if x == 0.0 else relative * (np.log1p(x) / x)


@kernel
def compressed(rho: float, log_ratio: float) -> float:
    """ρ·exp(`log_ratio`), also where the exponential alone would overflow."""
    if log_ratio > 700.0:
        return np.exp(np.log(rho) + log_ratio)
    return rho * np.exp(log_ratio)


@kernel
def first_wave(
    gamma: float, rho_l: float, v_l: float, a: float, rho_r: float, v_r: float
) -> tuple[float, float, float, float]:
    """The middle state's ρ and v, and the slowest and fastest speed of the 1-wave."""
    if rho_l == 0.0:
        return 0.0, v_r, v_r, v_r
    lag = a * rho_l**gamma
    log_ratio = -math.inf if rho_r == 0.0 else compression(gamma, rho_l, a, v_l - v_r)
    if log_ratio == -math.inf:
        front = v_l + lag / gamma
        return 0.0, front, v_l - lag, front
    rho_m = compressed(rho_l, log_ratio)
    if log_ratio > 0.0:
        speed = v_r - (v_l - v_r) / np.expm1(log_ratio)
        return rho_m, v_r, speed, speed
    return rho_m, v_r, v_l - lag, v_l - lag + (1.0 + gamma) * max(v_r - v_l, 0.0)


@kernel
def inside_fan(gamma: float, rho_l: float, v_l: float, a: float, xi: float) -> tuple[float, float]:
    """ρ and v where λ1 = ξ."""
    gain = (xi - (v_l - a * rho_l**gamma)) / (1.0 + gamma)
    return compressed(rho_l, compression(gamma, rho_l, a, -gain)), v_l + gain


@kernel
def solve_all(gamma: float, sides: Array, out: Array) -> None:
    """`first_wave` for each row (ρ_l, v_l, a, ρ_r, v_r) of `sides`."""
    for i in range(sides.shape[0]):
        rho_l, v_l, a, rho_r, v_r = sides[i]
        out[i, 0], out[i, 1], out[i, 2], out[i, 3] = first_wave(gamma, rho_l, v_l, a, rho_r, v_r)


@kernel
def sample_fans(gamma: float, points: Array, out: Array) -> None:
    """`inside_fan` for each row (ρ_l, v_l, a, ξ) of `points`."""
    for i in range(points.shape[0]):
        rho_l, v_l, a, xi = points[i]
        out[i, 0], out[i, 1] = inside_fan(gamma, rho_l, v_l, a, xi)
