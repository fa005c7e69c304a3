"""A linearly implicit step, for traffic that changes slowly against the cars' reaction time.

It takes the step in 1, 2, 3 and 4 linearly implicit Euler parts and extrapolates to fourth order.
Each car depends only on the one ahead, so a linear system is one sweep from front to rear.
"""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Array
from ..compiled.machine import BLOCK, INPUTS, copy, execute
from ..fastmath import highest, inlined, inner_kernel, larger, smaller
from .programs import Programs
from .stages import (
    CAP,
    CLASS,
    LAG,
    SCRATCH,
    SPARE,
    TRIAL_D,
    D,
    H,
    M,
    Rules,
    V,
    densities,
    lead,
    leader_share,
    speeds,
)

# ∂v/∂d, −∂v/∂h and −∂H/∂d; the sweep's coefficients; a sequence's changes of x and m; the result's.
_BETA, _PI, _ETA, _KEEP, _PUSH, _DX, _DM, SHIFT, _CHANGE, ERRORS = range(SPARE, SPARE + 10)
_RESULT = (-1 / 6, 4.0, -13.5, 32 / 3)
_ERROR = (-1 / 6, 2.0, -4.5, 8 / 3)

_RADIANS = 0.5  # of any growing wave in one step
_STEPS_A_LAP = 50  # while a wave passes all the cars


@inlined
def _growing(frozen: float, excess: float, pace: float) -> float:
    """The largest |σ|² of a wave that grows, given B/d, μ/d and 1/ε. Not positive if none does."""
    rising = larger(-(frozen + excess), 0.0) * smaller(pace / frozen, 2.0)
    return larger(rising * rising, (2 * excess - pace) * pace) if frozen >= 0 else math.inf


@inner_kernel
def linearise(programs: Programs, registers: Array, rules: Rules, work: Array, t: float) -> float:
    """Fill the Jacobian, and return the longest step that damps no wave which matters.

    The error control cannot see a wave below the tolerance, but such a wave may be about to grow.
    """
    lap, square, pace = 0.0, 0.0, 1 / programs.eps
    for lo in range(0, rules.cars, BLOCK):
        n = min(BLOCK, rules.cars - lo)
        d, v, cap, lag = work[D, lo:], work[V, lo:], work[CAP, lo:], work[LAG, lo:]
        beta, pi, eta = work[_BETA, lo:], work[_PI, lo:], work[_ETA, lo:]
        densities(d, rules, registers[0], n)
        copy(work[M, lo:], registers[1], n)
        copy(work[CLASS, lo:], registers[3], n)
        execute(programs.slopes, registers, n)
        sensitivity, rise = registers[INPUTS], registers[INPUTS + 1]
        for i in range(n):
            free = 1.0 if v[i] < cap[i] else 0.0
            beta[i], pi[i], eta[i] = free * lag[i] / d[i], free * sensitivity[i], rise[i] / d[i]
        for i in range(n):
            square = highest(square, _growing(beta[i], pi[i] * eta[i], pace))
        for i in range(n):
            lap += d[i] / lag[i]
    front = rules.cars - 1
    share = leader_share(rules, t) if math.isnan(rules.free_speed) else 0.0
    work[_BETA, front] *= share
    work[_PI, front] *= share
    return min(_RADIANS / np.sqrt(square), lap / _STEPS_A_LAP)


@inner_kernel
def _sweep(keep: Array, x: Array, cars: int, ring: bool) -> None:
    """Solve x_i = (the given x_i) + keep_i·x_{i+1}, in place."""
    ahead = x[cars - 1] / (1 - keep[cars - 1])
    if ring:
        ahead, reach = 0.0, 1.0
        for i in range(cars):
            ahead += reach * x[i]
            reach *= keep[i]
            if reach < 1e-20:
                break
        ahead /= 1 - reach
    x[cars] = ahead
    for i in range(cars - 1, -1, -1):
        ahead = x[i] + keep[i] * ahead
        x[i] = ahead


@inner_kernel
def _euler(work: Array, rules: Rules, k: int, dt: float, eps: float) -> None:
    """Add one linearly implicit Euler part, from the speeds and H of stage k."""
    beta, pi, eta, keep, push = work[_BETA], work[_PI], work[_ETA], work[_KEEP], work[_PUSH]
    v, target, m, dx, dm, gap = (
        work[V + k],
        work[H + k],
        work[M],
        work[_DX],
        work[_DM],
        work[SCRATCH],
    )
    pull = dt / (eps + dt)
    for i in range(rules.cars):
        gap[i] = pull * (target[i] - m[i] - dm[i])
    for i in range(rules.cars):
        rest = 1 / (1 + dt * (beta[i] + pull * pi[i] * eta[i]))
        keep[i], push[i] = 1 - rest, rest * dt * (v[i] - pi[i] * gap[i])
    _sweep(keep, push, rules.cars, rules.ring)
    for i in range(rules.cars):
        dm[i] += gap[i] - pull * eta[i] * (push[i + 1] - push[i])
    for i in range(rules.cars + 1):
        dx[i] += push[i]


@inner_kernel
def _evaluate(
    programs: Programs, registers: Array, rules: Rules, work: Array, k: int, t: float,
    dx: Array, dm: Array,
) -> None:  # fmt: skip
    """Fill stage k for cars whose x and m have changed by so much."""
    for lo in range(0, rules.cars, BLOCK):
        n = min(BLOCK, rules.cars - lo)
        d, m, shift, change = work[D, lo:], work[M, lo:], dx[lo:], dm[lo:]
        trial, base = work[TRIAL_D, lo:], registers[1]
        for i in range(n):
            trial[i], base[i] = d[i] + (shift[i + 1] - shift[i]), m[i] + change[i]
        densities(trial, rules, registers[0], n)
        speeds(programs, registers, work, k, 0.0, lo, n)
    lead(rules, work, k, t)


@inner_kernel
def _add(total: Array, kept: bool, weight: float, term: Array) -> None:
    for i in range(total.size):
        total[i] = (total[i] if kept else 0.0) + weight * term[i]


@inner_kernel
def implicit_step(
    programs: Programs, registers: Array, rules: Rules, work: Array, t: float, dt: float
) -> None:
    """Fill the last stage as an explicit step would, and the rows SHIFT and ERRORS of x."""
    dx, dm = work[_DX], work[_DM]
    for parts in range(1, 5):
        for i in range(dx.size):
            dx[i] = dm[i] = 0.0
        for piece in range(parts):
            k = min(piece, 1)
            if piece:
                _evaluate(programs, registers, rules, work, k, t + piece * dt / parts, dx, dm)
            _euler(work, rules, k, dt / parts, programs.eps)
        _add(work[SHIFT], parts > 1, _RESULT[parts - 1], dx)
        _add(work[_CHANGE], parts > 1, _RESULT[parts - 1], dm)
        _add(work[ERRORS], parts > 1, _ERROR[parts - 1], dx)
    k = int(parts)  # a literal would compile `_evaluate` a second time
    _evaluate(programs, registers, rules, work, k, t + dt, work[SHIFT], work[_CHANGE])
