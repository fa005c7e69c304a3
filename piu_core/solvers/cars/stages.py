"""One explicit step of all cars, in loops that vectorise."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ..compiled.machine import BLOCK, INPUTS, copy, execute
from ..fastmath import highest, inlined, inner_kernel, larger, smaller
from .programs import Programs
from .weights import ERROR, NODES, TABLEAU

# The rows of the work array, which has a column for each car and one for the car ahead of them.
D, M, OMEGA, CAP, TRIAL_D, TRIAL_M, SCRATCH, LAG, DEFICIT, SLOPE = range(10)
V, H = 10, 15  # five rows each, one for each stage
SPARE, CLASS, ROWS = 20, 30, 31  # the spare rows are the implicit step's


class Rules(NamedTuple):
    """What holds between two events. The leader's share of its speed goes `early` to `late`."""

    cars: int
    size: float
    closest: float  # the headway at a pole of the pressure, or 0
    ring: bool
    free_speed: float  # of the front car, if the road ahead is empty; otherwise NaN
    tolerance: float
    body_length: float
    since: float
    until: float
    early: float
    late: float


@inlined
def densities(d: Array, rules: Rules, rho: Array, n: int) -> None:
    """Cars that have met, or reached a pole of the pressure, get NaN, which fails the step."""
    for i in range(n):
        rho[i] = rules.size / d[i] if d[i] > rules.closest else math.nan


@inlined
def _move(work: Array, k: int, dt: float, trial: Array, lo: int, n: int) -> None:
    """The headways of stage k."""
    a0, a1, a2, a3 = dt * TABLEAU[k, 0], dt * TABLEAU[k, 1], dt * TABLEAU[k, 2], dt * TABLEAU[k, 3]
    # A stage still to come has weight 0 but may hold NaN, so an earlier one stands in for it.
    v0, v1 = work[V, lo:], work[V + min(1, k - 1), lo:]
    v2, v3 = work[V + min(2, k - 1), lo:], work[V + k - 1, lo:]
    d, shift = work[D, lo:], work[SCRATCH]
    for i in range(n + 1):
        shift[i] = a0 * v0[i] + a1 * v1[i] + a2 * v2[i] + a3 * v3[i]
    for i in range(n):
        trial[i] = d[i] + (shift[i + 1] - shift[i])


@inlined
def _relax(work: Array, k: int, w: Array, base: Array, lo: int, n: int) -> None:
    """The h of stage k, but for the term in that stage's own H."""
    w0, own = w[k, 0], w[k, k]
    w1, w2, w3 = w[k, 1] * (k > 1), w[k, 2] * (k > 2), w[k, 3] * (k > 3)
    h0, h1 = work[H, lo:], work[H + min(1, k - 1), lo:]
    h2, h3, m = work[H + min(2, k - 1), lo:], work[H + k - 1, lo:], work[M, lo:]
    for i in range(n):
        first = h0[i]
        change = w1 * (h1[i] - first) + w2 * (h2[i] - first) + w3 * (h3[i] - first)
        base[i] = (m[i] + w0 * (first - m[i]) - own * first) + change


@inner_kernel
def speeds(
    programs: Programs, registers: Array, work: Array, k: int, weight: float, lo: int, n: int
) -> None:
    """Fill stage k of a block, given its ρ and base of m. The last stage keeps every output."""
    if programs.eps < math.inf:
        for i in range(n):
            registers[2, i] = weight
    if programs.classical:
        copy(work[CLASS, lo:], registers[3], n)
    execute(programs.last if k == 4 else programs.inner, registers, n)
    v, omega, cap = work[V + k, lo:], work[OMEGA, lo:], work[CAP, lo:]
    rho, p = registers[0], registers[INPUTS]
    for i in range(n):
        speed = omega[i] - p[i]
        v[i] = smaller(cap[i], speed) if (rho[i] > 0) & (speed > -math.inf) else math.nan
    if programs.eps < math.inf:
        copy(registers[INPUTS + 1], work[H + k, lo:], n)
        if k == 4:
            for output, row in enumerate((TRIAL_M, LAG, DEFICIT, SLOPE)):
                copy(registers[INPUTS + 2 + output], work[row, lo:], n)
    elif k == 4:
        copy(registers[INPUTS + 1], work[LAG, lo:], n)


@inlined
def leader_share(rules: Rules, t: float) -> float:
    if rules.late == rules.early:
        return rules.early
    along = (t - rules.since) / (rules.until - rules.since)
    return rules.early + (rules.late - rules.early) * along * along * (3 - 2 * along)


@inlined
def lead(rules: Rules, work: Array, k: int, t: float) -> None:
    """Hold the front car to its schedule, and set the speed of the car that it follows."""
    v, front = work[V + k], rules.cars - 1
    if not math.isnan(rules.free_speed):
        v[front] = smaller(work[CAP, front], rules.free_speed)
    if v[front] > 0 or not rules.ring:
        v[front] *= leader_share(rules, t)
    v[front + 1] = v[0] if rules.ring else v[front]


@inner_kernel
def stage(
    programs: Programs, registers: Array, rules: Rules, work: Array, w: Array, k: int, t: float,
    dt: float,
) -> None:  # fmt: skip
    """Stage k of the step from t to t + dt."""
    for lo in range(0, rules.cars, BLOCK):
        n = min(BLOCK, rules.cars - lo)
        trial = work[TRIAL_D, lo if k == 4 else 0 :]  # the others are not kept, so stay in cache
        _move(work, k, dt, trial, lo, n)
        densities(trial, rules, registers[0], n)
        if programs.eps < math.inf:
            _relax(work, k, w, registers[1], lo, n)
        else:
            copy(work[M, lo:], registers[1], n)
        speeds(programs, registers, work, k, w[k, k], lo, n)
    lead(rules, work, k, t + NODES[k] * dt)


@inner_kernel
def position_errors(work: Array, cars: int, dt: float, error: Array) -> None:
    v0, v1, v2, v3, v4 = work[V], work[V + 1], work[V + 2], work[V + 3], work[V + 4]
    for i in range(cars + 1):
        first = v0[i]
        middle = ERROR[1] * (v1[i] - first) + ERROR[2] * (v2[i] - first)
        error[i] = dt * (middle + ERROR[3] * (v3[i] - first) + ERROR[4] * (v4[i] - first))


@inner_kernel
def worst_error(work: Array, cars: int, error: Array) -> float:
    """The largest error in a position, over the headway before or behind it. NaN if it failed."""
    d, v, worst = work[TRIAL_D], work[V + 4], 0.0
    for i in range(cars):
        share = larger(abs(error[i + 1]), abs(error[i])) / d[i] + 0 * v[i]
        worst = highest(worst, share)
    return worst


@inner_kernel
def fastest_reaction(work: Array, cars: int, eps: float) -> float:
    """The most cars that a wave passes in a unit of time.

    The equilibrium's q counts only as far as h can follow. Where a closure's slope is singular
    the bound leaves the step to the error control.
    """
    d, v, omega, lag, q = work[D], work[V], work[OMEGA], work[LAG], work[SLOPE]
    fastest, pace = 0.0, 1 / eps
    for i in range(cars):
        bound = 64 * (abs(omega[i]) + abs(omega[i] - v[i]))
        slope = smaller(abs(q[i]), np.sqrt(abs(q[i]) * d[i] * pace))
        fastest = highest(fastest, smaller(larger(slope, abs(lag[i])), bound) / d[i])
    return fastest
