"""The states at the two faces of each cell, half a step on: MUSCL–Hancock in (ρ, ω, m).

With relaxation the target is carried along too, which gives each cell the H_old of its new cars.
"""

from __future__ import annotations

import math

from ...arrays import Array
from ..compiled.machine import copy, execute
from ..compiled.model import LAG, PRESSURE, RHO, SLOPE, TARGET, M
from ..fastmath import inlined, inner_kernel, larger, smaller, vector_loop
from .layout import Setup, limited, relaxes
from .speeds import Weights, bound_on_lags
from .workspace import Side, Workspace


@inner_kernel
def face_states(
    setup: Setup, weights: Weights, ratio: float, v: Array, widening: Array, omega: Array, m: Array,
    registers: Array, work: Workspace, n: int,
) -> None:  # fmt: skip
    """Fill both sides, for cars that drive at v. `widening` is empty unless the road has lanes."""
    limiter, rear, front = work.limiter[:], work.rear, work.front
    _compressed(ratio, work.rho[:], v, limiter, rear.rho[:], front.rho[:], n)
    if widening.size:
        _spread(ratio, v, widening, rear.rho[:], front.rho[:], n)
    if not setup.relaxes_speed:
        _advected(ratio, omega, v, limiter, rear.omega[:], front.omega[:], n)
    if not setup.relaxes_h:
        _advected(ratio, m, v, limiter, rear.m[:], front.m[:], n)
    if relaxes(setup):
        _advected(ratio, work.now[:], v, limiter, rear.now[:], front.now[:], n)
        _advected(ratio, work.target[:], v, limiter, rear.target[:], front.target[:], n)
    for side in (rear, front):
        _side_speeds(setup, weights, side, registers, n)
        if setup.relaxes_h or not setup.power_law:
            _mend(setup, weights, side, omega, m, work, n)


@vector_loop
def _compressed(
    ratio: float, rho: Array, v: Array, limiter: Array, rear: Array, front: Array, n: int
) -> None:
    for k in range(n):
        behind, here, ahead, speed = rho[k], rho[k + 1], rho[k + 2], v[k + 1]
        slope = limited(here - behind, ahead - here, limiter[k])
        stretch = limited(speed - v[k], v[k + 2] - speed, limiter[k])
        centre = here - 0.5 * ratio * (speed * slope + here * stretch)
        least = 0.5 * smaller(smaller(behind, here), ahead)
        rear[k], front[k] = larger(centre - 0.5 * slope, least), larger(centre + 0.5 * slope, least)


@vector_loop
def _spread(ratio: float, v: Array, widening: Array, rear: Array, front: Array, n: int) -> None:
    """Along a taper the same cars share more lanes, or fewer."""
    for k in range(n):
        thinning = 1.0 - 0.5 * ratio * v[k + 1] * widening[k + 1]
        rear[k], front[k] = rear[k] * thinning, front[k] * thinning


@vector_loop
def _advected(
    ratio: float, field: Array, v: Array, limiter: Array, rear: Array, front: Array, n: int
) -> None:
    """A field that the cars carry, kept within its neighbours' range."""
    for k in range(n):
        behind, here, ahead = field[k], field[k + 1], field[k + 2]
        slope, shift = limited(here - behind, ahead - here, limiter[k]), 0.5 * ratio * v[k + 1]
        low, high = smaller(smaller(behind, here), ahead), larger(larger(behind, here), ahead)
        rear[k] = smaller(larger(here - (0.5 + shift) * slope, low), high)
        front[k] = smaller(larger(here + (0.5 - shift) * slope, low), high)


@inner_kernel
def _side_speeds(setup: Setup, weights: Weights, side: Side, registers: Array, n: int) -> None:
    copy(side.rho[:], registers[RHO], n)
    if not setup.relaxes_h:
        copy(side.m[:], registers[M], n)
    if relaxes(setup):
        execute(setup.target, registers, n)
        mean = side.m[:] if setup.relaxes_h else side.omega[:]
        _mean_over_step(weights, side.now[:], side.target[:], registers[TARGET], mean, n)
    if setup.relaxes_h:
        copy(side.m[:], registers[M], n)
    execute(setup.then_pressure, registers, n)
    _drive(registers[PRESSURE], registers[LAG], side, n)
    if setup.needs_speeds:
        execute(setup.then_deficit, registers, n)
        q = registers[SLOPE if relaxes(setup) else LAG]
        for k in range(n):
            side.bound[k] = bound_on_lags(side.lag[k], q[k])


@vector_loop
def _mean_over_step(
    weights: Weights, now: Array, old_target: Array, target: Array, mean: Array, n: int
) -> None:
    phi1, twice_phi2 = weights.phi1, 2 * weights.phi2
    for k in range(n):
        mean[k] = phi1 * now[k] + (twice_phi2 - phi1) * old_target[k] + (1 - twice_phi2) * target[k]


@vector_loop
def _drive(p: Array, lag: Array, side: Side, n: int) -> None:
    for k in range(n):
        side.v[k], side.lag[k] = side.omega[k] - p[k], lag[k]


@inner_kernel
def _mend(
    setup: Setup, weights: Weights, side: Side, omega: Array, m: Array, work: Workspace, n: int
) -> None:
    """A face that lies past a formula's end or pole takes the state of its cell instead."""
    for k in range(0 if _all_sound(setup, side, n) else n):
        if _sound(setup, side, k):
            continue
        now, target = work.now[k + 1], work.target[k + 1]
        mean = weights.phi1 * now + weights.gained * target
        side.rho[k], side.v[k] = work.rho[k + 1], work.v[k + 1]
        side.omega[k] = mean if setup.relaxes_speed else omega[k + 1]
        side.m[k] = mean if setup.relaxes_h else m[k + 1]
        side.lag[k] = work.bound[k + 1]
        side.bound[k] = work.bound[k + 1] if setup.needs_speeds else 0.0
        side.now[k], side.target[k] = now, target


@inlined
def _sound(setup: Setup, side: Side, k: int) -> bool:
    rising = side.lag[k] >= (-math.inf if setup.power_law else -setup.noise)
    finite = side.v[k] + side.lag[k] + side.bound[k] < math.inf
    return rising & finite & (side.rho[k] < setup.pole)


@vector_loop
def _all_sound(setup: Setup, side: Side, n: int) -> bool:
    faulty = False
    for k in range(n):
        faulty |= not _sound(setup, side, k)
    return not faulty
