"""Halve the cells of the Lagrangian mesh that have grown wide.

Cells are merged in a jam and stretched when they leave it, so without this a ring would lose its
cells lap by lap. The halves keep the cell's mass, ∫ρω and ∫ρm, and take its limited slopes.
"""

from __future__ import annotations

import math

from ...arrays import Array
from ..compiled.machine import execute
from ..compiled.model import PRESSURE, RHO, M
from ..fastmath import highest, inlined, inner_kernel, larger, smaller
from .layout import (
    FREE,
    GAP,
    GHOSTS,
    KNOWN_LAG,
    MARKER,
    MASS,
    OMEGA,
    ROWS,
    SPARE_COLUMNS,
    WIDTH,
    Clock,
    Setup,
    limited,
)
from .remeshing import keep

WIDE = 2.2  # times the initial width; not 2, which traffic that thins to a half would sit on
THIN = 1e-6  # of the highest density: a cell with less holds too few cars to matter
_PATIENCE = 32  # steps between two looks at the mesh, unless cells grow quickly


@inner_kernel
def split_wide(setup: Setup, clock: Clock, mesh: Array, slots: Array, registers: Array) -> bool:
    """Split each wide cell once. The ghosts must be filled. False if the mesh has no room."""
    width, mass = mesh[slots[WIDTH], WIDTH][GHOSTS:], mesh[slots[MASS], MASS][GHOSTS:]
    wide, thin = WIDE * setup.spacing, THIN * setup.peak
    count, widest = 0, 0.0
    for cell in range(clock.cells):
        due = (width[cell] > wide) & (mass[cell] > thin * width[cell])
        count, widest = count + due, highest(widest, width[cell] if due else 0.0)
    if GHOSTS + clock.cells + count >= mesh.shape[2] - SPARE_COLUMNS:
        return False
    hurry = widest > 1.5 * wide
    clock.split_due = clock.steps + (1 if hurry else min(clock.steps, _PATIENCE))
    if not count:
        return True
    done, out = 0, GHOSTS
    for cell in range(clock.cells + 1):
        last = cell == clock.cells
        if last or (width[cell] > wide and mass[cell] > thin * width[cell]):
            out, done = keep(mesh, slots, GHOSTS + done, cell - done, out), cell + 1
            if not last:
                _halve(setup, mesh, slots, registers, GHOSTS + cell, out)
                out += 2
    for row in range(ROWS):
        slots[row] = 1 - slots[row]
    clock.cells += count
    return True


@inlined
def _halve(setup: Setup, mesh: Array, slots: Array, registers: Array, cell: int, out: int) -> None:
    width, gap = mesh[slots[WIDTH], WIDTH], mesh[slots[GAP], GAP]
    mass, new_mass = mesh[slots[MASS], MASS], mesh[1 - slots[MASS], MASS]
    rho = mass[cell] / width[cell]
    behind = 0.0 if gap[cell - 1] > 0.0 else 2 * width[cell] / (width[cell - 1] + width[cell])
    ahead = 2 * width[cell] / (width[cell] + width[cell + 1])
    rho_behind = mass[cell - 1] / width[cell - 1]
    rho_ahead = mass[cell + 1] / width[cell + 1]
    if gap[cell] > 0.0:  # the density runs down to empty road at the cell's front
        rho_ahead, ahead = 0.0, 2.0
    rise = limited(behind * (rho - rho_behind), ahead * (rho_ahead - rho), 1.0)
    for sloped in (1.0, 0.0):
        share = 0.5 + 0.125 * sloped * rise / rho  # of the cars, in the front half
        new_mass[out + 1] = share * mass[cell]
        new_mass[out] = mass[cell] - new_mass[out + 1]
        for row in (OMEGA, MARKER, FREE):
            old, new = mesh[slots[row], row], mesh[1 - slots[row], row]
            forth = 0.0 if gap[cell] > 0.0 else ahead * (old[cell + 1] - old[cell])
            step = 0.5 * sloped * limited(behind * (old[cell] - old[cell - 1]), forth, 1.0)
            new[out], new[out + 1] = old[cell] - share * step, old[cell] + (1 - share) * step
        for half in (out, out + 1):
            mesh[1 - slots[WIDTH], WIDTH, half] = 0.5 * width[cell]
            mesh[1 - slots[GAP], GAP, half] = 0.0 if half == out else gap[cell]
            mesh[1 - slots[KNOWN_LAG], KNOWN_LAG, half] = math.nan
        densest = 2 * larger(share, 1 - share) * rho
        if densest < setup.pole and (
            setup.eps < math.inf or _speeds_in_range(setup, mesh, slots, registers, cell, out)
        ):
            return


@inlined
def _speeds_in_range(
    setup: Setup, mesh: Array, slots: Array, registers: Array, cell: int, out: int
) -> bool:
    """Whether the halves drive within the speeds around them. Beside a contact they may not."""
    v, omega = registers[PRESSURE], registers[M + 1]
    for k in range(5):  # the cell and its neighbours, then the halves
        column, new = (cell - 1 + k, 0) if k < 3 else (out + k - 3, 1)
        width = mesh[slots[WIDTH] ^ new, WIDTH, column]
        registers[RHO, k] = mesh[slots[MASS] ^ new, MASS, column] / width
        registers[M, k] = mesh[slots[MARKER] ^ new, MARKER, column]
        omega[k] = mesh[slots[OMEGA] ^ new, OMEGA, column]
    execute(setup.pressure, registers, 5)
    for k in range(5):
        v[k] = omega[k] - v[k]
    free = mesh[slots[FREE], FREE, cell]
    ahead = free if mesh[slots[GAP], GAP, cell] > 0.0 else smaller(v[2], free)
    low, high = smaller(smaller(v[0], v[1]), ahead), larger(larger(v[0], v[1]), ahead)
    return (low <= v[3]) & (v[3] <= high) & (low <= v[4]) & (v[4] <= high)
