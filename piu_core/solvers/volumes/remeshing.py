"""Keep the Lagrangian mesh on the road, and its cells wide enough for a useful time step."""

from __future__ import annotations

import math

from ...arrays import Array
from ..compiled.machine import copy
from ..fastmath import inlined, inner_kernel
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
)

# As shares of the initial width. Cells of like cars merge with no false velocity, so they do early.
NARROW, SLIVER = 1 / 4, 1 / 32


@inlined
def needs_remeshing(setup: Setup, clock: Clock) -> bool:
    since = clock.steps - clock.remeshed
    narrowest = clock.narrowest / setup.spacing
    crowded = (narrowest < SLIVER and since > 0) or (narrowest < NARROW and since >= 64)
    return crowded or clock.travel > setup.margin - 4 * setup.spacing


@inner_kernel
def remesh(setup: Setup, clock: Clock, mesh: Array, slots: Array) -> bool:
    """Add and drop cells at the ends and merge narrow ones. False if the mesh has no room."""
    if setup.ring:
        end, rear = _turn_ring(setup, clock, mesh, slots)
    else:
        end, rear = _cover_road(setup, clock, mesh, slots)
    if end >= mesh.shape[2] - SPARE_COLUMNS:
        return False
    if clock.narrowest < NARROW * setup.spacing:
        end = _merge_narrow(setup, mesh, slots, end)
    for row in range(ROWS):
        slots[row] = 1 - slots[row]
    clock.cells, clock.rear, clock.travel, clock.remeshed = end - GHOSTS, rear, 0.0, clock.steps
    return True


@inner_kernel
def keep(mesh: Array, slots: Array, first: int, count: int, out: int) -> int:
    """Copy cells to the new mesh if they fit. Returns the column after them."""
    if out + count <= mesh.shape[2]:
        for row in range(ROWS):
            copy(mesh[slots[row], row][first:], mesh[1 - slots[row], row][out:], count)
    return out + count


@inner_kernel
def _turn_ring(setup: Setup, clock: Clock, mesh: Array, slots: Array) -> tuple[int, float]:
    """A sliver merges with the cell ahead of it, so one in the last place moves to the first."""
    last = GHOSTS + clock.cells - 1
    extent = mesh[slots[WIDTH], WIDTH, last] + mesh[slots[GAP], GAP, last]
    turned = 1 if extent < SLIVER * setup.spacing else 0
    out = keep(mesh, slots, last, turned, GHOSTS)
    return keep(mesh, slots, GHOSTS, clock.cells - turned, out), clock.rear - turned * extent


@inner_kernel
def _cover_road(setup: Setup, clock: Clock, mesh: Array, slots: Array) -> tuple[int, float]:
    """Cover the road and its margins. Returns the end of the new mesh and where it starts."""
    width, gap = mesh[slots[WIDTH], WIDTH], mesh[slots[GAP], GAP]
    low, high = setup.start - setup.margin, setup.end + setup.margin
    first, final, rear = GHOSTS, GHOSTS + clock.cells - 1, clock.rear
    while first < final and rear + width[first] + gap[first] < low:
        rear += width[first] + gap[first]
        first += 1
    last, x = first, rear
    while last < final and x <= high:
        x += width[last] + gap[last]
        last += 1
    out, room = GHOSTS, mesh.shape[2] - SPARE_COLUMNS
    while setup.inflow and rear > low and out < room:
        rear -= _extend(setup, mesh, slots, first, out)
        out += 1
    out = keep(mesh, slots, first, last - first + 1, out)
    if gap[last] > 0 and out < room:
        mesh[1 - slots[GAP], GAP, out - 1] = math.inf
    x += width[last] + gap[last]
    while gap[last] == 0 and x < high and out < room:
        x += _extend(setup, mesh, slots, last, out)
        out += 1
    return out, rear


@inner_kernel
def _merge_narrow(setup: Setup, mesh: Array, slots: Array, end: int) -> int:
    out = GHOSTS + 1
    for cell in range(GHOSTS + 1, end):
        for row in range(ROWS if out < cell else 0):
            mesh[1 - slots[row], row, out] = mesh[1 - slots[row], row, cell]
        if _should_merge(setup, mesh, slots, out):
            _merge(mesh, slots, out)
        else:
            out += 1
    return out


@inner_kernel
def _extend(setup: Setup, mesh: Array, slots: Array, cell: int, out: int) -> float:
    """Write a new cell with the state of an end cell, and return its width."""
    for row in range(ROWS):
        mesh[1 - slots[row], row, out] = mesh[slots[row], row, cell]
    width = mesh[slots[WIDTH], WIDTH, cell]
    scale = 1.0 if NARROW < width / setup.spacing < 2 else setup.spacing / width
    mesh[1 - slots[WIDTH], WIDTH, out] *= scale
    mesh[1 - slots[MASS], MASS, out] *= scale
    mesh[1 - slots[GAP], GAP, out] = 0.0
    return width * scale


@inlined
def _should_merge(setup: Setup, mesh: Array, slots: Array, cell: int) -> bool:
    """Whether to merge a new cell into the one behind it."""
    width, gap = mesh[1 - slots[WIDTH], WIDTH], mesh[1 - slots[GAP], GAP]
    behind, here = width[cell - 1] + gap[cell - 1], width[cell] + gap[cell]
    narrow, sliver = NARROW * setup.spacing, SLIVER * setup.spacing
    if min(behind, here) >= narrow:
        return False
    if behind < sliver:
        return True
    if gap[cell - 1] > 0:
        return False
    omega, m = mesh[1 - slots[OMEGA], OMEGA], mesh[1 - slots[MARKER], MARKER]
    alike = (setup.relaxes_speed or abs(omega[cell] - omega[cell - 1]) <= 1e-4 * setup.noise) and (
        setup.relaxes_h or abs(m[cell] - m[cell - 1]) <= 1e-13 * abs(m[cell])
    )
    return alike and (here < sliver or behind + here < 0.6 * setup.spacing)


@inner_kernel
def _merge(mesh: Array, slots: Array, cell: int) -> None:
    width, gap = mesh[1 - slots[WIDTH], WIDTH], mesh[1 - slots[GAP], GAP]
    mass, m = mesh[1 - slots[MASS], MASS], mesh[1 - slots[MARKER], MARKER]
    behind = cell - 1
    share = mass[cell] / (mass[behind] + mass[cell])
    # A trace of cars from nearly empty road may have an enormous h, which must not swamp the rest.
    light, heavy = (cell, behind) if share < 0.5 else (behind, cell)
    swamps = abs(m[light]) > 2 * abs(m[heavy])
    m[behind] = m[heavy] if swamps else m[behind] + share * (m[cell] - m[behind])
    for row in (OMEGA, FREE):
        values = mesh[1 - slots[row], row]
        values[behind] += share * (values[cell] - values[behind])
    width[behind] += gap[behind] + width[cell]
    mass[behind] += mass[cell]
    gap[behind] = gap[cell]
    mesh[1 - slots[KNOWN_LAG], KNOWN_LAG, behind] = math.nan
