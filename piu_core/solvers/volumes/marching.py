"""The time loop of every scheme."""

from __future__ import annotations

import math

from ...arrays import Array
from ..compiled.machine import copy
from ..fastmath import inlined, inner_kernel, loop
from .fixed import fixed_step
from .flux_loop import FluxLoop
from .lagrangian import lagrangian_step
from .layout import (
    CELL,
    GAP,
    GHOSTS,
    KNOWN_LAG,
    MARKER,
    MASS,
    NO_EQUILIBRIUM,
    OMEGA,
    PLACE,
    ROWS,
    SAVED_ROWS,
    TIME,
    WIDTH,
    Clock,
    Records,
    Setup,
)
from .remeshing import needs_remeshing, remesh
from .road.stepping import count_step, enter_epoch, set_ghosts
from .road.tables import RoadTables
from .speeds import weights_for
from .splitting import split_wide

FINISHED, PAUSED, MESH_FULL, STORE_FULL, BROKEN, STALLED, ASKING = range(7)

CFL = 0.9
_BELOW_ONE = 1 - 1e-9  # or rounding would decide whether a whole number of steps needs one more


@loop
def march(
    setup: Setup,
    moving: bool | None,
    tables: RoadTables | None,
    flux: FluxLoop | None,
    clocks: Records,
    mesh: Array,
    slots: Array,
    registers: Array,
    workspace: Records,
    incidents: Array,
    frames: Records,
    store: Array,
    pause_at: int,
) -> int:
    """Step through the times of `frames` and save each, until the effort reaches `pause_at`.

    A step is sized by the wave speeds of the one before, which saves a pass over the mesh. It is
    repeated if its own wave speeds show that it was too long. Either `moving` is None or `tables`
    and `flux` are, so that Numba compiles the Lagrangian scheme and the fixed grid each on its own.

    It returns ASKING when it needs the boundary conditions at `clock.asked`.
    """
    clock, result, least_rate = clocks[0], (0.0, 0.0, 0.0, 0.0), 0.0
    while clock.frames < frames.size:
        if clock.effort >= pause_at:
            return PAUSED
        if moving is not None:  # noqa: SIM102 (Numba drops a branch only if this is all its condition)
            if needs_remeshing(setup, clock) and not remesh(setup, clock, mesh, slots):
                return MESH_FULL
        _fill_ghosts(setup, clock.cells, mesh, slots)
        due = frames[clock.frames].t <= clock.t
        goal = frames[min(clock.frames + due, frames.size - 1)].t
        if moving is not None:  # noqa: SIM102
            if clock.steps >= clock.split_due:
                if not split_wide(setup, clock, mesh, slots, registers):
                    return MESH_FULL
                continue
        if tables is not None:
            if tables.active:
                enter_epoch(setup, tables, clock)
            goal = min(goal, tables.epochs[clock.epoch])
        pieces = math.ceil(min(1e15, (goal - clock.t) * clock.rate / CFL * _BELOW_ONE))
        dt = (goal - clock.t) / max(pieces, 1) if clock.rate >= 0 else 0.0
        weights = weights_for(dt / setup.eps)
        if moving is not None:
            result = lagrangian_step(
                setup, clock, weights, dt, mesh, slots, registers, workspace[0], incidents
            )
        if tables is not None:
            ends = tables.ends
            if (ends[0].varies or ends[1].varies) and clock.asked != clock.t + dt / 2:
                clock.asked = clock.t + dt / 2
                return ASKING
            set_ghosts(setup, ends, clock, mesh, slots)
            result = fixed_step(
                setup, tables, flux, clock, weights, dt, mesh, slots, registers, workspace,
                incidents,
            )  # fmt: skip
            least_rate = max(ends[0].rate, ends[1].rate)
        rate, narrowest, first_face, last_face = result
        clock.effort += max(clock.cells, 32)
        if _place_incidents(clock, mesh, slots, incidents):
            return BROKEN
        if due and not _save(clock, mesh, slots, frames, store):
            return STORE_FULL
        if pieces >= 1e15 or not math.isfinite(rate) or (dt > 0 and clock.t + dt == clock.t):
            return STALLED

        drift = 0.0 if setup.ring else max(abs(first_face), abs(last_face))
        rate = max(rate, 4 * drift / (setup.end - setup.start))  # bounds the cells that enter
        rate = max(rate, least_rate)
        if dt == 0 or dt * rate > 1:
            clock.rate = rate
            continue
        if not narrowest > 0:
            clock.rate = 2 * CFL / dt
            continue
        if tables is not None:  # noqa: SIM102
            if tables.active:
                mass, new_mass = mesh[slots[MASS], MASS], mesh[1 - slots[MASS], MASS]
                count_step(tables, clock, dt, mass[GHOSTS:], new_mass[GHOSTS:])
        clock.rate = min(max(rate, 0.98 * clock.rate), 4 * rate)
        clock.t = goal if pieces <= 1 else clock.t + dt
        clock.rear += dt * first_face
        clock.travel += dt * drift
        clock.pending, clock.narrowest = weights.gained, narrowest
        clock.steps += 1
        clock.updates += clock.cells
        for row in (WIDTH, GAP) if tables is None else (MASS, OMEGA):
            slots[row] = 1 - slots[row]
        if setup.relaxes_h or tables is not None:
            slots[MARKER] = 1 - slots[MARKER]
        if setup.scaling:
            slots[KNOWN_LAG] = 1 - slots[KNOWN_LAG]
        if setup.relaxes_speed and tables is None:
            slots[OMEGA] = 1 - slots[OMEGA]
    return FINISHED


@inlined
def _fill_ghosts(setup: Setup, cells: int, mesh: Array, slots: Array) -> None:
    for k in range(GHOSTS):
        behind = GHOSTS + ((cells - 1 - k) % cells if setup.ring else 0)
        ahead = GHOSTS + (k % cells if setup.ring else cells - 1)
        for row in range(ROWS):
            values = mesh[slots[row], row]
            values[GHOSTS - 1 - k], values[GHOSTS + cells + k] = values[behind], values[ahead]


@inlined
def _place_incidents(clock: Clock, mesh: Array, slots: Array, incidents: Array) -> bool:
    """Give new incidents their time and place. Returns whether one ends the run."""
    fatal = False
    for kind in range(incidents.shape[0]):
        found = incidents[kind]
        if found[CELL] >= 0 and found[TIME] < 0:
            width, gap = mesh[slots[WIDTH], WIDTH], mesh[slots[GAP], GAP]
            cell = GHOSTS + int(found[CELL])
            found[TIME], found[PLACE] = clock.t, clock.rear + width[cell] / 2
            for behind in range(GHOSTS, cell):
                found[PLACE] += width[behind] + gap[behind]
            fatal = fatal or kind >= NO_EQUILIBRIUM
    return fatal


@inner_kernel
def _save(clock: Clock, mesh: Array, slots: Array, frames: Records, store: Array) -> bool:
    index = clock.frames
    first = frames[index - 1].first + frames[index - 1].cells if index else 0
    if first + clock.cells > store.shape[1]:
        return False
    for row in range(SAVED_ROWS):
        copy(mesh[slots[row], row][GHOSTS:], store[row][first:], clock.cells)
    frame = frames[index]
    frame.rear, frame.pending = clock.rear, clock.pending
    frame.first, frame.cells = first, clock.cells
    clock.frames += 1
    return True
