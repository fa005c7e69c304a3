"""Godunov's step for a tile whose cars are all alike, with p = a·ρ^γ/γ and no relaxation.

Such cars obey a single conservation law with a concave flow, and only their density changes. This
gives the result of the general step, to rounding, or leaves the tile to it.
"""

from __future__ import annotations

import math

from ...arrays import Array
from ..compiled.machine import copy, execute
from ..compiled.model import LAG, RHO, M
from ..fastmath import highest, inner_kernel, larger, smaller, vector_loop
from .exact_waves import flow_at_speed, sonic_speed
from .layout import GHOSTS, KNOWN_LAG, MARKER, MASS, OMEGA, Clock, Setup, limited
from .scaling import may_recall, rescale, scaled
from .workspace import Workspace

_NEVER = 1 << 30


@vector_loop
def count_alike(omega: Array, m: Array, count: int) -> int:
    """How many of a tile's first cells are like all their neighbours: all, or a round number."""
    end = count + 2 * GHOSTS
    for j in range(count + 2 * GHOSTS):
        end = min(end, _NEVER if (omega[j] == omega[0]) & (m[j] == m[0]) else j)
    alike = end - 2 * GHOSTS
    return count if alike == count else max(alike, 0) & -32


@inner_kernel
def alike_step(
    setup: Setup, clock: Clock, dt: float, mesh: Array, slots: Array, first: int, count: int,
    registers: Array, work: Workspace,
) -> float:  # fmt: skip
    """Returns the fastest wave, or −1 if the tile needs the general step."""
    if not count:
        return -1.0
    mass, omega = mesh[slots[MASS], MASS][first:], mesh[slots[OMEGA], OMEGA][first:]
    m, lag = mesh[slots[MARKER], MARKER][first:], mesh[slots[KNOWN_LAG], KNOWN_LAG][first:]
    n, own, gamma = count + 2 * GHOSTS, first + GHOSTS, setup.gamma
    per_mass, v = work.per_mass[:], work.v[:]
    demand, supply = work.demand[:], work.supply[:]
    if not (may_recall(setup, clock) and _speeds(setup, omega[0], mass, lag, per_mass, v, n)):
        rho = registers[RHO]
        for j in range(n):
            rho[j] = larger(mass[j] * (1.0 / setup.spacing), setup.empty)
        copy(m, registers[M], n)
        execute(setup.pressure, registers, n)
        copy(registers[LAG], lag, n)
        if not _speeds(setup, omega[0], mass, lag, per_mass, v, n):
            return -1.0
    # Flows are in units of a cell's width, so that a mass can stand for its density.
    most = flow_at_speed(gamma, mass[0], v[0], lag[0], sonic_speed(gamma, v[0], lag[0]))
    ratio, new_mass = dt / setup.spacing, mesh[1 - slots[MASS], MASS][own:]
    wave = _offers(setup, ratio, omega[0], most, mass, lag, work, n - 2)
    if not _move(ratio, mass[GHOSTS:], demand, supply, new_mass, count):
        return -1.0
    new_lag = mesh[1 - slots[KNOWN_LAG], KNOWN_LAG][own:]
    rescale(gamma, mass[GHOSTS:], new_mass, per_mass[GHOSTS:], lag[GHOSTS:], new_lag, count)
    copy(omega, mesh[1 - slots[OMEGA], OMEGA][own:], count)
    copy(m, mesh[1 - slots[MARKER], MARKER][own:], count)
    return wave


@vector_loop
def _speeds(
    setup: Setup, omega: float, mass: Array, lag: Array, per_mass: Array, v: Array, n: int
) -> bool:
    """False if a lag is missing, a cell is empty, or there may be an incident."""
    least, most, faults = setup.empty * setup.spacing, setup.rho_max * setup.spacing, 0
    for j in range(n):
        per_mass[j], v[j] = 1.0 / mass[j], omega - (1 / setup.gamma) * lag[j]
        usual = (v[j] >= -setup.noise) & (v[j] <= setup.top_speed)
        faults += not (usual & (mass[j] > least) & (mass[j] <= most))
    return not faults


@vector_loop
def _offers(
    setup: Setup, ratio: float, omega: float, most: float, mass: Array, lag: Array,
    work: Workspace, n: int,
) -> float:  # fmt: skip
    """What cell k + 1 can send and take, half a step on: NaN unless its slope is slight."""
    gamma, per_gamma, fastest = setup.gamma, 1 / setup.gamma, 0.0
    per_mass, v, demand, supply = work.per_mass[:], work.v[:], work.demand[:], work.supply[:]
    for k in range(n):
        here, speed, own_lag = mass[k + 1], v[k + 1], lag[k + 1]
        slope = limited(here - mass[k], mass[k + 2] - here, setup.limiter)
        stretch = limited(speed - v[k], v[k + 2] - speed, setup.limiter)
        drift = -0.5 * ratio * (speed * slope + here * stretch)
        to_rear, to_front = drift - 0.5 * slope, drift + 0.5 * slope
        rear_lag = scaled(own_lag, gamma, to_rear * per_mass[k + 1])
        front_lag = scaled(own_lag, gamma, to_front * per_mass[k + 1])
        rear_v, front_v = omega - per_gamma * rear_lag, omega - per_gamma * front_lag
        supply[k] = most if rear_v > rear_lag else (here + to_rear) * rear_v
        demand[k] = most if front_v < front_lag else (here + to_front) * front_v
        shock = own_lag + setup.steepening * larger(speed - v[k + 2], 0.0)
        fastest = highest(fastest, larger(larger(speed, own_lag), shock - speed))
    return fastest


@vector_loop
def _move(ratio: float, mass: Array, demand: Array, supply: Array, new: Array, n: int) -> bool:
    """False if an offer is missing, or a cell would lose more than it has."""
    faults = 0
    for k in range(n):
        entering, leaving = smaller(demand[k], supply[k + 1]), smaller(demand[k + 1], supply[k + 2])
        new[k] = mass[k] + ratio * (entering - leaving)
        offered = not math.isnan(demand[k] + demand[k + 1] + new[k])
        faults += not (offered & (mass[k] >= ratio * leaving))
    return not faults
