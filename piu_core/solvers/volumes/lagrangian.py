"""One step of the Lagrangian scheme, whose cells move with the cars.

A cell keeps its mass and ω, and its width changes with the speeds of its two faces. Waves run only
backward through the cars, so the rear face of a cell is upwinded from that cell. Only v is limited,
which leaves contacts exact.
"""

from __future__ import annotations

import math

from ...arrays import Array
from ..compiled.machine import copy, execute
from ..compiled.model import LAG, PRESSURE, RHO, M
from ..fastmath import highest, inlined, inner_kernel, larger, lowest, smaller, vector_loop
from .layout import (
    FREE,
    GAP,
    GHOSTS,
    KNOWN_LAG,
    MARKER,
    MASS,
    OMEGA,
    TILE,
    UNDEFINED,
    WIDTH,
    Clock,
    Setup,
    Tile,
    limited,
    relaxes,
    whole_vectors,
)
from .scaling import may_recall, recall, rescale
from .speeds import Weights, cell_speeds, note_undefined
from .wave import keeps_rising
from .workspace import Workspace

_OUT_OF_RANGE, _ABRUPT = 1.0, 2.0  # the doubts about a cell's new state, which add up
_CREEP = 1e-6  # of ρ: a step this small has not leapt over anything


@inner_kernel
def lagrangian_step(
    setup: Setup,
    clock: Clock,
    weights: Weights,
    dt: float,
    mesh: Array,
    slots: Array,
    registers: Array,
    work: Workspace,
    incidents: Array,
) -> tuple[float, float, float, float]:
    """Write the state after `dt` into the spare rows.

    Returns the 1/Δt of the longest stable step, the narrowest new cell (negative if the step was
    too long for all that), and the speeds of the first and last face.
    """
    rate, narrowest, first_face, last_face = 0.0, math.inf, 0.0, 0.0
    v, per_width, end = work.v[:], work.per_width[:], GHOSTS + clock.cells
    relaxing = MARKER if setup.relaxes_h else OMEGA
    # A tile starts on a cache line, so the first one takes the ghosts along.
    for column in range(0, end, TILE):
        low, high = max(GHOSTS - column, 0), min(TILE, end - column)
        tile = Tile(column - GHOSTS, low, high, whole_vectors(high + GHOSTS))
        width, gap = mesh[slots[WIDTH], WIDTH][column:], mesh[slots[GAP], GAP][column:]
        mass, omega = mesh[slots[MASS], MASS][column:], mesh[slots[OMEGA], OMEGA][column:]
        m, free = mesh[slots[MARKER], MARKER][column:], mesh[slots[FREE], FREE][column:]
        new_width = mesh[1 - slots[WIDTH], WIDTH][column:]
        new_gap = mesh[1 - slots[GAP], GAP][column:]
        known = mesh[slots[KNOWN_LAG], KNOWN_LAG][column:]
        real = min(end + GHOSTS - column, tile.length)

        behind = v[TILE - 1]  # still that of the tile before
        if not (
            may_recall(setup, clock)
            and recall(setup, incidents, width, mass, omega, known, per_width, v, real)
        ):
            _load(width, mass, m, per_width, registers[RHO], registers[M], omega, real, tile.length)
            cell_speeds(setup, weights, clock.pending, registers, work, omega, incidents, tile)
            if setup.scaling:  # so that equal cells get equal speeds, whichever way a tile went
                copy(work.bound[:], known, tile.length)
                recall(setup, incidents, width, mass, omega, known, per_width, v, real)
        if relaxes(setup):
            _relax(weights, work, mesh[1 - slots[relaxing], relaxing][column:], tile.length)
        if setup.relaxes_speed:
            omega = work.mean_omega[:]
            _shift(omega, free, work.free_speed[:], tile.length)
            free = work.free_speed[:]
        bound = known if setup.scaling else work.bound[:]
        lag = work.mean_lag[:] if relaxes(setup) else bound
        tile_rate = _faces(setup, dt, behind, lag, bound, gap, free, work, tile)
        if not math.isfinite(tile_rate):
            note_undefined(registers[RHO], work, incidents[UNDEFINED], tile)
        rate = highest(rate, tile_rate)
        least = _move(dt, work.face_speed[:], width, gap, free, new_width, new_gap, tile)
        narrowest = lowest(narrowest, least)
        if setup.scaling:
            new_lag = mesh[1 - slots[KNOWN_LAG], KNOWN_LAG][column:]
            rescale(-setup.gamma, width, new_width, per_width, known, new_lag, tile.length)
        elif not setup.power_law and _overshot(
            setup, registers, work, mass, omega, new_width, gap, free, tile
        ):
            narrowest = -1.0
        first_face = first_face if column else work.face_speed[GHOSTS]
        last_face = work.face_speed[high]
    return rate, narrowest, first_face, last_face


@vector_loop
def _load(
    width: Array, mass: Array, m: Array, per_width: Array, rho: Array, marker: Array, omega: Array,
    real: int, n: int,
) -> None:  # fmt: skip
    for j in range(n):
        inverse = 1.0 / width[j]
        per_width[j], rho[j], marker[j] = inverse, mass[j] * inverse, m[j]
    for j in range(real, n):  # nonsense beyond the mesh would only set off slow paths
        rho[j], marker[j], omega[j] = rho[real - 1], marker[real - 1], omega[real - 1]


@vector_loop
def _faces(
    setup: Setup, dt: float, behind: float, lag: Array, bound: Array, gap: Array, free: Array,
    work: Workspace, tile: Tile,
) -> float:  # fmt: skip
    """Fill in the speed of each cell's rear face. Returns the highest rate.

    `behind` is the speed of the cell before the first.
    """
    v, per_width, face, rate = work.v[:], work.per_width[:], work.face_speed[:], 0.0
    for j in range(tile.length):
        here, next_cell, unhindered = v[j], v[j + 1], free[j]
        open_ahead = gap[j] > 0.0
        # Cars cannot follow a leader beyond their free speed.
        pull = (unhindered if open_ahead else smaller(next_cell, unhindered)) - here
        # A slope towards empty road would hold the rear face back, and the fan would never open.
        slope = limited(here - behind, 0.0 if open_ahead else pull, setup.limiter)
        behind = here
        # Braking meets a denser middle state, whose faster waves the step must respect too.
        shock = setup.steepening * larger(here - next_cell, 0.0)
        face[j] = here - 0.5 * (1.0 - dt * per_width[j] * (lag[j] + shock)) * slope
        # Nor may a step more than double a cell. The last term is NaN unless v is finite.
        speed = (larger(pull, bound[j] + shock) + 0.0 * here) * per_width[j]
        rate = highest(rate, speed if j < tile.high else 0.0)
    return rate


@vector_loop
def _move(
    dt: float,
    face: Array,
    width: Array,
    gap: Array,
    free: Array,
    new_width: Array,
    new_gap: Array,
    tile: Tile,
) -> float:
    """Move the faces, and return the least distance between two."""
    least = math.inf
    face[0] = face[1] if tile.low else face[0]  # the first ghost has no cell behind it
    for j in range(tile.length):
        room = width[j] + gap[j] + dt * (face[j + 1] - face[j])
        opening = larger(gap[j] + dt * (face[j + 1] - free[j]), 0.0)
        unhindered = width[j] + dt * (free[j] - face[j])
        new_width[j], new_gap[j] = smaller(unhindered, room), opening
        least = lowest(least, room if j < tile.high else math.inf)
    return least


@inlined
def _relax(weights: Weights, work: Workspace, new: Array, n: int) -> None:
    decay, old_share = weights.decay, weights.phi1 - weights.decay
    for j in range(n):
        new[j] = decay * work.now[j] + old_share * work.target[j]


@inlined
def _shift(omega: Array, gain: Array, free: Array, n: int) -> None:
    for j in range(n):
        free[j] = omega[j] + gain[j]


@inner_kernel
def _overshot(
    setup: Setup,
    registers: Array,
    work: Workspace,
    mass: Array,
    omega: Array,
    new_width: Array,
    gap: Array,
    free: Array,
    tile: Tile,
) -> bool:
    """Whether a cell's v passed its leader's, or its ρ a pole. For a general p no bound says so.

    Where p truly falls or ends, ever shorter steps lead up to that density, and the last passes it.
    """
    rho, p, lag = registers[RHO], registers[PRESSURE], registers[LAG]
    v, old_lag, per_width, doubt = work.v[:], work.bound[:], work.per_width[:], work.doubt[:]
    n, noise, real = tile.length, setup.noise, tile.high
    # Relaxing speeds have no such bound, and their old lag is the larger of B and q.
    leeway, fall = (1.0, 1.0) if relaxes(setup) else (0.0, 0.5)
    too_dense = False
    for j in range(real):
        rho[j] = mass[j] / new_width[j]
        too_dense |= rho[j] >= setup.pole
    if too_dense:
        return True
    execute(setup.pressure, registers, n)
    for j in range(n):
        here, ahead, unhindered = v[j], v[j + 1], free[j]
        low, high = smaller(here, ahead), larger(here, unhindered if gap[j] > 0.0 else ahead)
        new, allowed = omega[j] - p[j], 1e-4 * noise + 1e-14 * abs(p[j]) + leeway * (high - low)
        doubt[j] = 0.0 if (new >= low - allowed) & (new <= high + allowed) else _OUT_OF_RANGE
    doubtful = False
    for j in range(n):
        gentle = lag[j] - old_lag[j] <= 0.5 * old_lag[j] + noise
        gentle &= old_lag[j] - lag[j] <= fall * old_lag[j] + noise
        doubt[j] += 0.0 if gentle & (new_width[j] * per_width[j] > 0.9) else _ABRUPT
        doubtful |= (j < real) & (doubt[j] > 0.0)
    if not doubtful:
        return False
    copy(registers[M], work.mean_m[:], n)  # `keeps_rising` overwrites the registers
    for j in range(tile.low, tile.high):
        if doubt[j] == 0.0:
            continue
        before, after = mass[j] * per_width[j], mass[j] / new_width[j]
        if keeps_rising(setup, registers, before, after, work.mean_m[j]):
            if doubt[j] != _ABRUPT:
                return True
        elif not abs(after - before) < _CREEP * before:
            return True
    return False
