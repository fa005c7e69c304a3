"""Lags that follow from those of the step before, where p = a·ρ^γ/γ and each car keeps its a.

A slight change of density scales the lag by a short series, which is far cheaper than a logarithm
and an exponential. After any other change the mesh's KNOWN_LAG is NaN, and is found anew.
"""

from __future__ import annotations

import math

from ...arrays import Array
from ..fastmath import SLIGHT, inlined, inner_kernel, slight_gain, smaller, vector_loop
from .layout import CELL, OVERFULL, REVERSING, Clock, Setup

_REFRESH = 64  # steps after which all lags are found anew, so that rounding cannot pile up
_HUGE = 1e300


@inlined
def may_recall(setup: Setup, clock: Clock) -> bool:
    return setup.scaling and clock.steps % _REFRESH != 0


@inner_kernel
def recall(
    setup: Setup, incidents: Array, width: Array, mass: Array, omega: Array, lag: Array,
    per_width: Array, v: Array, n: int,
) -> bool:  # fmt: skip
    """Fill in v and 1/width. False if a lag is missing, or if there is an incident to note."""
    slowest = -setup.noise if incidents[REVERSING, CELL] < 0 else -_HUGE
    densest = setup.rho_max if incidents[OVERFULL, CELL] < 0 else math.inf
    return _speeds(1 / setup.gamma, slowest, densest, width, mass, omega, lag, per_width, v, n)


@vector_loop
def _speeds(
    per_gamma: float, slowest: float, densest: float, width: Array, mass: Array, omega: Array,
    lag: Array, per_width: Array, v: Array, n: int,
) -> bool:  # fmt: skip
    faults = 0
    for j in range(n):
        per_width[j], v[j] = 1.0 / width[j], omega[j] - per_gamma * lag[j]
        faults += not ((v[j] >= slowest) & (mass[j] * per_width[j] <= densest))
    return not faults


@inlined
def scaled(lag: float, power: float, change: float) -> float:
    """lag·(1 + change)^power, or NaN unless the change is slight."""
    result = lag + lag * slight_gain(power * change, 1 / power)
    return result if abs(change) < SLIGHT * smaller(1 / abs(power), 1.0) else math.nan


@vector_loop
def rescale(
    power: float, old: Array, new: Array, per_old: Array, lag: Array, new_lag: Array, n: int
) -> None:
    """The new lags, which go with a cell's width or mass to this power."""
    for j in range(n):
        new_lag[j] = scaled(lag[j], power, (new[j] - old[j]) * per_old[j])
