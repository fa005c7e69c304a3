"""The 1-wave between two states, for a pressure that has no closed form.

The cars behind keep their ω and m, and move along the curve v = ω − p(ρ, m) to the speed of those
ahead. The curve may have kinks, flat pieces, inflections and poles, so nothing is inferred from its
ends. It is sampled, a whole vector at a time, and sampled again around the point that is wanted.

Every function here overwrites the registers.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...arrays import Array
from ..compiled.machine import execute
from ..compiled.model import LAG, PRESSURE, RHO, M
from ..fastmath import inlined, inner_kernel, larger, smaller
from .layout import Setup

_SAMPLES = 32
_DENSEST = 1e30  # times the densest traffic at t = 0


class Crossing(NamedTuple):
    """The flow and density at x = 0, and bounds on λ1 along the wave, which lie around 0."""

    flow: float
    rho: float
    slowest: float
    fastest: float


@inner_kernel
def _sample(program: Array, registers: Array, first: float, last: float, m: float) -> None:
    """Leave evenly spaced densities in RHO, with their p and lag."""
    rho, marker, step = registers[RHO], registers[M], (last - first) / (_SAMPLES - 1)
    for k in range(_SAMPLES):
        rho[k], marker[k] = first + k * step, m
    rho[_SAMPLES - 1] = last
    execute(program, registers, _SAMPLES)


@inner_kernel
def _first_stop(registers: Array, sign: float, goal: float, noise: float) -> int:
    """The first sample at which p has reached `goal`, or has no value, or falls with ρ."""
    p, lag = registers[PRESSURE], registers[LAG]
    for k in range(1, _SAMPLES):
        rising = lag[k] >= -noise and sign * (p[k] - p[k - 1]) >= -noise
        if not (rising and sign * p[k] < sign * goal):
            return k
    return _SAMPLES


@inlined
def keeps_rising(setup: Setup, registers: Array, first: float, last: float, m: float) -> bool:
    """Whether p is finite and rises with ρ all the way between two densities."""
    _sample(setup.pressure, registers, first, last, m)
    sign = 1.0 if last > first else -1.0
    return _first_stop(registers, sign, sign * math.inf, setup.noise) == _SAMPLES


@inner_kernel
def middle_density(
    setup: Setup, registers: Array, rho: float, m: float, p: float, braking: float
) -> float:
    """The density at which cars with pressure p have slowed down by `braking`.

    If they cannot speed up enough it is empty road, and if they cannot brake enough it is as far as
    they get. It is NaN if they must still brake and have all but reached the formula's end.
    """
    slack, densest = 1e-4 * setup.noise, min(setup.crushed, _DENSEST * setup.peak)
    if abs(braking) <= slack:
        return rho
    sign = 1.0 if braking > 0.0 else -1.0
    near, far = rho, 2 * rho if braking > 0.0 else setup.empty
    ended = False
    while abs(far - near) > 1e-13 * near:
        _sample(setup.pressure, registers, near, far, m)
        k = _first_stop(registers, sign, p + braking - sign * slack, setup.noise)
        if k < _SAMPLES:
            near, far = registers[RHO, k - 1], registers[RHO, k]
            ended = math.isnan(registers[PRESSURE, k])
        elif braking > 0.0 and far < densest:
            near, far = far, 2 * far
        else:
            return far
    # There the slope may be infinite, and Rusanov's viscosity would hold the cars off for ever.
    return math.nan if ended and near < 1.001 * rho and braking > 1e4 * setup.noise else near


@inner_kernel
def crossing_of(
    setup: Setup, registers: Array, rho: float, middle: float, omega: float, m: float, limit: float
) -> Crossing:
    """The wave from `rho` to `middle`, as seen from x = 0.

    By Osher's formula it is the least ρv on the way if the cars brake, and else the greatest.
    No car is faster than `limit`.
    """
    density, p, lag = registers[RHO], registers[PRESSURE], registers[LAG]
    sign, first, last = 1.0 if middle > rho else -1.0, rho, middle
    best, least, slowest, fastest, final = 0, math.inf, 0.0, 0.0, _SAMPLES - 1
    for zoom in range(12):
        _sample(setup.pressure, registers, first, last, m)
        best, least, low, high = 0, math.inf, 0.0, 0.0
        for k in range(_SAMPLES):
            flow = sign * density[k] * smaller(limit, omega - p[k])
            best, least = (k, flow) if flow < least else (best, least)
            # The slope may be infinite where the cars come to a halt, at the end of a formula.
            slope = omega - p[k] - lag[k] if k < final or lag[k] < 1e12 * setup.noise else 0.0
            low, high = smaller(slope, low), larger(slope, high)
        slowest, fastest = (low, high) if zoom == 0 else (slowest, fastest)
        wave_speed = limit if omega - p[best] > limit else omega - p[best] - lag[best]
        at_an_end = (best == 0 and wave_speed >= 0.0) or (best == final and wave_speed <= 0.0)
        if at_an_end or larger(-low, high) * abs(last - first) <= 1e-14 * abs(least):
            break
        first, last = density[max(best - 1, 0)], density[min(best + 1, final)]
    return Crossing(sign * least, density[best], slowest, fastest)
