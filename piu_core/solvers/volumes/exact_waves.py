"""The 1-wave of the Riemann problem at each face of a tile: its flow there, and its speeds.

A power law has a closed form. For any other pressure the waves are followed along their curves.
"""

from __future__ import annotations

import math

from ...arrays import Array
from ..compiled.machine import copy, execute
from ..compiled.model import LAG, PRESSURE, RHO, M
from ..fastmath import (
    SLIGHT,
    exp,
    highest,
    inlined,
    inner_kernel,
    larger,
    log1p,
    slight_gain,
    smaller,
    vector_loop,
)
from .layout import CELL, VALUE, Setup, Tile, whole_vectors
from .wave import crossing_of, middle_density
from .workspace import Workspace

_WEAK = 1 / 64  # of the highest density: the two ends of a weaker wave tell what lies between
_NEWTON_STEPS = 5


@inlined
def sonic_speed(gamma: float, v: float, lag: float) -> float:
    """For p = a·P(ρ), the v at which λ1 = 0 and the flow of these cars is greatest."""
    return (lag + gamma * v) / (1.0 + gamma)


@inlined
def flow_at_speed(gamma: float, rho: float, v: float, lag: float, speed: float) -> float:
    """For p = a·P(ρ), the flow of these cars once they have changed to `speed`; 0 if it is < 0."""
    gamma, lag = larger(gamma, 1e-100), larger(lag, 1e-300)
    ratio = exp(log1p(larger(gamma * (v - speed) / lag, -1.0)) * (1.0 / gamma))
    return rho * ratio * speed if speed > 0.0 else 0.0


@inlined
def passing_flow(gamma: float, rho: float, v: float, lag: float, v_ahead: float) -> float:
    """For p = a·P(ρ), the exact solution's flow at x = 0 if v_ahead ≥ 0: demand against supply."""
    sonic = sonic_speed(gamma, v, larger(lag, 1e-300))
    supply = flow_at_speed(gamma, rho, v, lag, smaller(v_ahead, sonic))
    return smaller(supply, rho * v) if v >= sonic else supply


@inner_kernel
def power_law_flows(gamma: float, empty: float, work: Workspace, faces: int) -> None:
    """Fill `flow` with `passing_flow`."""
    _weak_flows(gamma, empty, work, whole_vectors(faces))
    first, last = _span_of_negatives(work.flow[:], faces)
    _strong_flows(gamma, empty, work, first & -8, (last + 8) & -8)


@vector_loop(interleave=2)
def _weak_flows(gamma: float, empty: float, work: Workspace, n: int) -> None:
    """`passing_flow` where that needs no power, and −1 elsewhere."""
    slight, per_gamma = SLIGHT / larger(gamma, 1.0), 1.0 / (1.0 + gamma)
    left, rho_r, v_r = work.front, work.rear.rho[1:], work.rear.v[1:]
    for k in range(n):
        rho, v, ahead, lag = left.rho[k], left.v[k], v_r[k], larger(left.lag[k], 1e-300)
        sonic = (lag + gamma * v) * per_gamma
        speed = smaller(ahead, sonic) if rho_r[k] > empty else sonic
        y = (v - speed) / lag  # the density changes by (1 + γy)^(1/γ)
        ratio = 1.0 + slight_gain(y, gamma)
        supply, demand = rho * ratio * larger(speed, 0.0), rho * v
        free = v >= sonic
        found = (smaller(supply, demand) if free else supply) if abs(y) < slight else -1.0
        found = demand if free & (speed >= sonic) else found
        work.flow[k] = found if rho > empty else 0.0


@vector_loop
def _span_of_negatives(values: Array, n: int) -> tuple[int, int]:
    """The first and the last of them, which lie the wrong way round if there is none."""
    first, last = n, -1
    for k in range(whole_vectors(n)):
        negative = (values[k] < 0.0) & (k < n)
        first, last = min(first, k if negative else n), max(last, k if negative else -1)
    return first, last


@vector_loop(interleave=2)
def _strong_flows(gamma: float, empty: float, work: Workspace, first: int, end: int) -> None:
    rho, v, lag = work.front.rho[first:], work.front.v[first:], work.front.lag[first:]
    rho_r, v_r, flow = work.rear.rho[first + 1 :], work.rear.v[first + 1 :], work.flow[first:]
    for k in range(end - first):
        ahead, known = v_r[k], flow[k]
        exact = passing_flow(gamma, rho[k], v[k], lag[k], ahead if rho_r[k] > empty else math.inf)
        flow[k] = larger(exact if known < 0.0 else 0.0, known)


@inner_kernel
def follow_waves(
    setup: Setup, registers: Array, work: Workspace, undefined: Array, tile: Tile
) -> float:
    """Fill `flow`, `slowest` and `fastest` for any pressure. Returns the greatest |λ1|.

    Nearly all waves are weak and run one way, and those are done together. The few others are
    followed one by one. One that has no middle state is noted as the incident `undefined`.
    """
    left, faces = work.front, tile.high - tile.low + 1
    _guess_middles(setup, registers, work, whole_vectors(faces))
    speed = _plain_waves(setup, registers, work, faces)
    first, last = _span_of_negatives(work.fastest[:], faces)
    for k in range(first, last + 1):
        if work.fastest[k] >= 0.0:
            continue
        rho, omega, m, middle = left.rho[k], left.omega[k], left.m[k], work.middle[k]
        if middle < 0.0:
            p, braking = omega - left.v[k], left.v[k] - work.rear.v[k + 1]
            middle = middle_density(setup, registers, rho, m, p, braking)
        if math.isnan(middle) and undefined[CELL] < 0:
            undefined[CELL], undefined[VALUE] = max(tile.first + tile.low + k - 1, 0), rho
        wave = crossing_of(setup, registers, rho, middle, omega, m, math.inf)
        work.flow[k], work.slowest[k], work.fastest[k] = wave.flow, wave.slowest, wave.fastest
        speed = highest(highest(speed, wave.slowest), wave.fastest)
    return speed


@vector_loop
def _plain_waves(setup: Setup, registers: Array, work: Workspace, faces: int) -> float:
    """Waves that their two ends describe. Returns their greatest |λ1|.

    For the others `fastest` is −1, and so is `middle` where Newton's method did not find it.
    """
    left, right, empty, noise = work.front, work.rear, setup.empty, setup.noise
    rho_m, p_m, lag_m = registers[RHO], registers[PRESSURE], registers[LAG]
    weak = math.inf if setup.concave else _WEAK * setup.peak
    speed = 0.0
    for k in range(whole_vectors(faces)):
        behind, found, ahead = left.rho[k], rho_m[k], right.rho[k + 1]
        v, v_ahead = left.v[k], right.v[k + 1]
        solved = (abs(left.omega[k] - p_m[k] - v_ahead) <= 1e-4 * noise) & (lag_m[k] >= -noise)
        slight = abs(found - behind) < weak
        solved &= slight | (found == ahead)
        rear, front = v - left.lag[k], v_ahead - lag_m[k]
        one_way = (rear * front >= 0.0) | (abs(found - behind) <= 1e-14 * behind)
        plain = solved & (ahead > empty) & slight & (one_way | (setup.concave & (found > behind)))
        sent, taken = behind * v, found * v_ahead
        work.flow[k] = smaller(sent, taken) if found > behind else larger(sent, taken)
        work.middle[k] = (found if solved else -1.0) if ahead > empty else empty
        counts = (behind > empty) & (k < faces)
        low = smaller(smaller(rear, front), 0.0) if counts & plain else 0.0
        high = larger(larger(rear, front), 0.0) if counts & plain else 0.0
        hard = counts & (not plain)
        work.slowest[k], work.fastest[k] = low, -1.0 if hard else high
        speed = highest(speed, larger(-low, high))
    return speed


@inlined
def _guess_middles(setup: Setup, registers: Array, work: Workspace, n: int) -> None:
    """Newton's method for the middle densities. It leaves them in RHO, with their p and lag."""
    left, right, step, slack = work.front, work.rear, work.newton_step[:], 1e-4 * setup.noise
    rho, p, lag = registers[RHO], registers[PRESSURE], registers[LAG]
    copy(left.m[:], registers[M], n)
    for k in range(n):  # between like cars, as always in LWR, the middle state is the one ahead
        behind, ahead = left.rho[k], right.rho[k + 1]
        rho[k], step[k] = ahead if abs(left.omega[k] - right.omega[k + 1]) <= slack else behind, 0.0
    for _ in range(_NEWTON_STEPS):
        for k in range(n):
            rho[k] += rho[k] * step[k]
        execute(setup.pressure, registers, n)
        unfinished = False
        for k in range(n):
            braking = left.omega[k] - p[k] - right.v[k + 1]
            hopeful = (abs(braking) > slack) & (abs(braking) < 0.25 * lag[k])
            step[k] = braking / lag[k] if hopeful else 0.0
            unfinished |= hopeful
        if not unfinished:
            break
