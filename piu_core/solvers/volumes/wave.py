"""The 1-wave between two states, for a pressure that has no closed form.

The cars behind keep their ω and m, and move along the curve v = ω − p(ρ, m) to the speed of those
ahead. The curve may have kinks, flat pieces, inflections and poles, so nothing is inferred from its
ends. It is sampled, a whole vector at a time, and sampled again around the point that is wanted:
evenly, or where it is smooth, ever closer to the point that its slopes predict.

Every function here overwrites the registers.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ..compiled.machine import execute
from ..compiled.model import LAG, PRESSURE, RHO, M
from ..fastmath import inlined, inner_kernel, larger, smaller
from .layout import Setup

_SAMPLES = 32
_CLOSING = 3.0 ** -np.arange(_SAMPLES // 2)  # shares of the way from a focus to an end
_SMOOTH = 1e-4  # of a slope: where it changes by less, a cubic is exact to rounding
_DENSEST = 1e30  # times the densest traffic at t = 0


class Crossing(NamedTuple):
    """The flow and density at x = 0, and bounds on λ1 along the wave, which lie around 0.

    It has a `single` extreme if λ1 changes its sign at most once.
    """

    flow: float
    rho: float
    slowest: float
    fastest: float
    single: bool


@inner_kernel
def _sample(
    program: Array, registers: Array, first: float, last: float, focus: float, m: float
) -> None:
    """Leave densities in RHO, with their p and lag. They crowd at a `focus` between the ends."""
    rho, marker, step = registers[RHO], registers[M], (last - first) / (_SAMPLES - 1)
    for k in range(_SAMPLES):
        rho[k], marker[k] = first + k * step, m
    for k in range(1, _CLOSING.size if (focus - first) * (last - focus) > 0.0 else 0):
        rho[k] = focus + (first - focus) * _CLOSING[k]
        rho[_SAMPLES - 1 - k] = focus + (last - focus) * _CLOSING[k]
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
    _sample(setup.pressure, registers, first, last, math.nan, m)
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
    near, far = rho, larger(2 * rho, setup.peak) if braking > 0.0 else setup.empty
    goal, focus, ended = p + braking - sign * slack, math.nan, False
    while abs(far - near) > 1e-13 * near:
        _sample(setup.pressure, registers, near, far, focus, m)
        k, width = _first_stop(registers, sign, goal, setup.noise), abs(far - near)
        if k < _SAMPLES:
            near, far = registers[RHO, k - 1], registers[RHO, k]
            focus, exact = _predicted(registers, k, goal)
            if exact:
                return focus
            focus = focus if abs(far - near) < width / 16 else math.nan
            ended = math.isnan(registers[PRESSURE, k])
        elif braking > 0.0 and far < densest:
            near, far = far, 2 * far
        else:
            return far
    # There the slope may be infinite, and Rusanov's viscosity would hold the cars off for ever.
    return math.nan if ended and near < 1.001 * rho and braking > 1e4 * setup.noise else near


@inlined
def _predicted(registers: Array, k: int, goal: float) -> tuple[float, bool]:
    """Where p is `goal` between samples k − 1 and k, by Hermite's cubic; and if it is exact."""
    rho, p, lag = registers[RHO], registers[PRESSURE], registers[LAG]
    width, rise = rho[k] - rho[k - 1], p[k] - p[k - 1]
    t, early, late = (
        (goal - p[k - 1]) / rise,
        rise * rho[k - 1] / lag[k - 1],
        rise * rho[k] / lag[k],
    )
    found = rho[k - 1] + t * (t * (3 - 2 * t) * width + (1 - t) * ((1 - t) * early - t * late))
    smooth = abs(early - width) + abs(late - width) <= _SMOOTH * abs(width)
    return found, smooth and 0.0 <= t <= 1.0


@inner_kernel
def crossing_of(
    setup: Setup, registers: Array, rho: float, middle: float, omega: float, m: float, limit: float
) -> Crossing:
    """The wave from `rho` to `middle`, as seen from x = 0.

    By Osher's formula it is the least ρv on the way if the cars brake, and else the greatest.
    No car is faster than `limit`.
    """
    density, p, final = registers[RHO], registers[PRESSURE], _SAMPLES - 1
    sign, first, last, focus = 1.0 if middle > rho else -1.0, rho, middle, math.nan
    best, least, slowest, fastest, single = 0, math.inf, 0.0, 0.0, True
    for zoom in range(24):
        _sample(setup.pressure, registers, first, last, focus, m)
        if zoom == 0:
            slowest, fastest, single = _speeds_along(setup, registers, omega)
        best, least = 0, math.inf
        for k in range(_SAMPLES):
            flow = sign * density[k] * smaller(limit, omega - p[k])
            best, least = (k, flow) if flow < least else (best, least)
        here = _wave_speed(registers, best, omega, limit)
        if (best == 0 and here >= 0.0) or (best == final and here <= 0.0):
            break
        behind, ahead, width = max(best - 1, 0), min(best + 1, final), abs(last - first)
        first, last = density[behind], density[ahead]
        early, late = (
            _wave_speed(registers, behind, omega, limit),
            _wave_speed(registers, ahead, omega, limit),
        )
        if (abs(early) + abs(late)) * abs(last - first) <= 1e-14 * abs(least):
            break
        other, there = (last, late) if here < 0.0 else (first, early)
        focus = density[best] + (other - density[best]) * here / (here - there)  # where λ1 = 0
        focus = focus if abs(last - first) < width / 8 else math.nan
    return Crossing(sign * least, density[best], slowest, fastest, single)


@inlined
def _wave_speed(registers: Array, k: int, omega: float, limit: float) -> float:
    v = omega - registers[PRESSURE, k]
    return limit if v > limit else v - registers[LAG, k]


@inlined
def _speeds_along(setup: Setup, registers: Array, omega: float) -> tuple[float, float, bool]:
    """Those of `Crossing`, from samples along the whole wave."""
    rho, p, lag = registers[RHO], registers[PRESSURE], registers[LAG]
    low, high, turns, forward = 0.0, 0.0, 0, omega - p[0] - lag[0] > 0.0
    for k in range(_SAMPLES):
        speed = omega - p[k] - lag[k]
        turns, forward = turns + ((speed > 0.0) != forward), speed > 0.0
        # The slope may be infinite where the cars come to a halt, at the end of a formula.
        speed = speed if k < _SAMPLES - 1 or lag[k] < 1e12 * setup.noise else 0.0
        high = larger(speed, high)
        # Close to a pole λ1 has no bound, but no part of the wave outruns the steepest chord.
        if setup.chords and abs(rho[k] - rho[0]) > 1e-6 * rho[0]:
            speed = omega - p[k] - rho[0] * (p[k] - p[0]) / (rho[k] - rho[0])
        low = smaller(speed, low)
    return low, high, turns <= 1
