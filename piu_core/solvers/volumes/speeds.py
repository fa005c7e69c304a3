"""Velocities and wave speeds over one step, for a tile of cells. Every scheme uses these.

While ρ changes linearly over a step, h′ = −(h − H)/ε can be integrated exactly. With θ = Δt/ε,
φ1 = (1 − e^−θ)/θ and φ2 = (1 − φ1)/θ:

    h_new  = e^−θ·h + (φ1 − e^−θ)·H_old + (1 − φ1)·H_new
    h_mean = φ1·h + (2φ2 − φ1)·H_old + (1 − 2φ2)·H_half

Both are convex combinations for every θ. Fluxes use h_mean, which keeps the ε·μ diffusion that
plain splitting loses once Δt > ε. Classical relaxation is the same with ω for h and V + p for H.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...arrays import Array
from ..compiled.machine import execute
from ..compiled.model import DEFICIT, LAG, PRESSURE, RHO, SLOPE, TARGET, M
from ..fastmath import inlined, inner_kernel, larger, vector_loop
from .layout import (
    CELL,
    COLLISION,
    FALLING_PRESSURE,
    NO_EQUILIBRIUM,
    OVERFULL,
    REVERSING,
    RISING_SPEED,
    UNBOUNDED_H,
    UNDEFINED,
    VALUE,
    Setup,
    Tile,
    relaxes,
)
from .workspace import Workspace

SPARSE = 0.01  # of ρ_max: where an unbounded H is reported
_HUGE = 1e300


class Weights(NamedTuple):
    decay: float  # e^−θ
    phi1: float
    phi2: float
    gained: float  # 1 − φ1, with all its digits


@inlined
def weights_for(theta: float) -> Weights:
    if theta > 0.01:
        phi1 = -math.expm1(-theta) / theta
        return Weights(math.exp(-theta), phi1, (1 - phi1) / theta, 1 - phi1)
    tail = 1 / 120 - theta * (1 / 720 - theta / 5040)
    phi2 = 1 / 2 - theta * (1 / 6 - theta * (1 / 24 - theta * tail))
    phi1 = 1 - theta * phi2
    return Weights(1 - theta * phi1, phi1, phi2, theta * phi2)


@inlined
def bound_on_lags(frozen: float, q: float) -> float:
    """Short waves have the frozen lag, and long ones q. A faulty frozen lag stays as it is."""
    return frozen if frozen < -1e-9 * abs(q) else larger(abs(q), frozen)


@inner_kernel
def _relaxing_speeds(
    setup: Setup, weights: Weights, pending: float, registers: Array, work: Workspace,
    omega: Array, n: int,
) -> None:  # fmt: skip
    """Complete what relaxes, and drive with its mean over a step at constant ρ."""
    execute(setup.target, registers, n)
    stored = registers[M] if setup.relaxes_h else omega
    mean = registers[M] if setup.relaxes_h else work.mean_omega[:]
    _complete(pending, stored, registers[TARGET], work, n)
    _mean_at_rest(weights, work, mean, n)
    execute(setup.then_pressure, registers, n)
    execute(setup.then_deficit, registers, n)
    _mean_speeds(weights, omega if setup.relaxes_h else work.mean_omega[:], registers, work, n)


@vector_loop
def _complete(pending: float, stored: Array, target: Array, work: Workspace, n: int) -> None:
    for j in range(n):
        work.now[j], work.target[j] = stored[j] + pending * target[j], target[j]


@inlined
def _mean_at_rest(weights: Weights, work: Workspace, mean: Array, n: int) -> None:
    for j in range(n):
        mean[j] = weights.phi1 * work.now[j] + weights.gained * work.target[j]


@inlined
def _mean_speeds(weights: Weights, omega: Array, registers: Array, work: Workspace, n: int) -> None:
    p, lag, q, v = registers[PRESSURE], registers[LAG], registers[SLOPE], work.v[:]
    for j in range(n):
        v[j] = omega[j] - p[j]
    for j in range(n):
        frozen, slope = lag[j], q[j]
        work.mean_lag[j] = slope + 2 * weights.phi2 * (frozen - slope)
        work.bound[j] = bound_on_lags(frozen, slope)


@vector_loop
def _frozen_speeds(omega: Array, registers: Array, work: Workspace, n: int) -> None:
    p, lag, v = registers[PRESSURE], registers[LAG], work.v[:]
    for j in range(n):
        v[j], work.bound[j] = omega[j] - p[j], lag[j]


@inner_kernel
def watch(found: Array, values: Array, low: float, high: float, shown: Array, tile: Tile) -> None:
    """Note the first of a tile's cells whose value is out of bounds, unless one is noted."""
    if found[CELL] >= 0:
        return
    outside = False
    for j in range(tile.length):
        outside |= not ((values[j] >= low) & (values[j] <= high))
    for j in range(tile.low, tile.high if outside else 0):
        if not low <= values[j] <= high:
            found[CELL], found[VALUE] = tile.first + j, shown[j]
            return


@inlined
def cell_speeds(
    setup: Setup, weights: Weights, pending: float, registers: Array, work: Workspace,
    omega: Array, incidents: Array, tile: Tile,
) -> None:  # fmt: skip
    """Fill the cells' rows for the tile in RHO and M, and note any misbehaviour.

    M is left with its mean over the step.
    """
    rho, v, noise, n = registers[RHO], work.v[:], setup.noise, tile.length
    if relaxes(setup):
        _relaxing_speeds(setup, weights, pending, registers, work, omega, n)
        watch(incidents[RISING_SPEED], registers[SLOPE], -noise, math.inf, registers[SLOPE], tile)
    else:
        execute(setup.pressure, registers, n)
        _frozen_speeds(omega, registers, work, n)
    if setup.relaxes_h:
        watch(incidents[NO_EQUILIBRIUM], registers[DEFICIT], -noise, _HUGE, rho, tile)
        watch(incidents[UNBOUNDED_H], rho, SPARSE * setup.rho_max, math.inf, work.target[:], tile)
    if setup.empty > 0:
        _silence_empty(rho, v, work.bound[:], setup.empty, n)
    if not setup.power_law:
        watch(incidents[UNDEFINED], work.bound[:], -_HUGE, _HUGE, rho, tile)
        watch(incidents[FALLING_PRESSURE], work.bound[:], -noise, _HUGE, rho, tile)
    if setup.crushed < math.inf:
        watch(incidents[COLLISION], rho, 0.0, setup.crushed, rho, tile)
    if setup.rho_max < math.inf:
        watch(incidents[OVERFULL], rho, 0.0, setup.rho_max * (1 + 1e-9), rho, tile)
    watch(incidents[REVERSING], v, -noise, math.inf, v, tile)


@inner_kernel
def note_undefined(rho: Array, work: Workspace, found: Array, tile: Tile) -> None:
    """Find the cell to blame for a wave speed that is not finite."""
    watch(found, work.v[:], -_HUGE, _HUGE, rho, tile)
    watch(found, work.bound[:], -_HUGE, _HUGE, rho, tile)


@vector_loop
def _silence_empty(rho: Array, v: Array, bound: Array, empty: float, n: int) -> None:
    for j in range(n):
        speed, lag = v[j], bound[j]
        v[j], bound[j] = (speed, lag) if rho[j] > empty else (0.0, 0.0)
