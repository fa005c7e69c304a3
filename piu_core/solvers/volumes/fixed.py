"""One step on the fixed grid, conservative in (ρ, ρω, ρm), with any flux."""

from __future__ import annotations

import math

from ...arrays import Array
from ..compiled.model import RHO, M
from ..fastmath import highest, inner_kernel, larger, smaller, vector_loop
from .alike import alike_step, count_alike
from .exact_waves import follow_waves, power_law_flows
from .faces import face_states
from .flux_loop import FluxLoop
from .layout import (
    FALSE_SPEED,
    GHOSTS,
    KNOWN_LAG,
    MARKER,
    MASS,
    OMEGA,
    TILE,
    UNDEFINED,
    Clock,
    Records,
    Setup,
    Tile,
    whole_vectors,
)
from .road.stepping import (
    cap_speeds,
    drive,
    heed_limits,
    settle_junctions,
    share_lanes,
    use_ramps,
    widen_fluxes,
)
from .road.tables import FACTOR, LANES, LIMIT, SLOPED, WIDENING, RoadTables
from .speeds import Weights, cell_speeds, note_undefined, watch
from .transport import flatten_unlike, transport
from .workspace import Workspace

_SECOND_ORDER_CFL = 0.6  # short enough steps that a cell beside empty road stays positive


@inner_kernel
def fixed_step(
    setup: Setup,
    tables: RoadTables,
    flux: FluxLoop,
    clock: Clock,
    weights: Weights,
    dt: float,
    mesh: Array,
    slots: Array,
    registers: Array,
    workspace: Records,
    incidents: Array,
) -> tuple[float, float, float, float]:
    """Write the state after `dt` into the spare rows. Returns what `lagrangian_step` does."""
    work, road, speed, faults, done = workspace[0], tables.coefficients, 0.0, 0, 0
    while done < clock.cells:
        first, count = done, min(TILE, clock.cells - done)
        mass, omega = mesh[slots[MASS], MASS][first:], mesh[slots[OMEGA], OMEGA][first:]
        m = mesh[slots[MARKER], MARKER][first:]
        if setup.scaling:
            alike = count_alike(omega, m, count)
            wave = alike_step(setup, clock, dt, mesh, slots, first, alike, registers, work)
            if not wave < 0.0:
                speed, done = highest(speed, wave), done + alike
                continue
            unknown = mesh[1 - slots[KNOWN_LAG], KNOWN_LAG][first + GHOSTS :]
            for k in range(count):
                unknown[k] = math.nan
        n, done = whole_vectors(count + 2 * GHOSTS), done + count
        tile = Tile(first - GHOSTS, GHOSTS, GHOSTS + count, n)

        # The cells.
        if tables.active:
            share_lanes(mass, road[LANES][first:], work.per_lane[:], n)
        _load(setup, work.per_lane[:] if tables.active else mass, m, work.rho[:], registers, n)
        cell_speeds(setup, weights, clock.pending, registers, work, omega, incidents, tile)
        speed = highest(speed, _fastest_wave(setup, work, incidents, tile))

        # Their faces.
        v = work.v[:]
        _choose_limiter(setup.limiter, setup.empty, work.rho[:], work.limiter[:], n)
        if setup.room_power < 1:
            flatten_unlike(setup.h_zero, work.now[:], work.limiter[:], n)
        if tables.active:
            drive(road[FACTOR][first:], road[LIMIT][first:], road[SLOPED][first + 1 :], work, n)
            v = work.driven[:]
        widening = road[WIDENING][first:]
        face_states(setup, weights, dt / setup.spacing, v, widening, omega, m, registers, work, n)

        # The fluxes, and the new cells.
        speed = highest(speed, _waves(setup, tables, clock, dt, registers, work, incidents, tile))
        flux(workspace, setup.empty, n)
        if tables.active:
            widen_fluxes(setup.ring, tables, clock.cells, first, count, work, n)
        faults += transport(setup, weights, dt, mesh, slots, work, first, count)
        if tables.active:
            faults += use_ramps(setup, tables, clock, weights.phi1, dt, mesh, slots, first, count)
        if setup.pole < math.inf:
            faults += _past_the_pole(setup, tables, mesh[1 - slots[MASS], MASS], first, count)
    cfl = _SECOND_ORDER_CFL if setup.limiter else 1.0
    return speed / (cfl * setup.spacing), -1.0 if faults else math.inf, 0.0, 0.0


@inner_kernel
def _past_the_pole(setup: Setup, tables: RoadTables, mass: Array, first: int, count: int) -> int:
    """How many of a tile's cells are too dense to have a pressure."""
    most, lanes, found = setup.pole * setup.spacing, tables.coefficients[LANES], 0
    for column in range(GHOSTS + first, GHOSTS + first + count):
        found += mass[column] >= (most * lanes[column] if tables.active else most)
    return found


@vector_loop
def _load(setup: Setup, mass: Array, m: Array, rho: Array, registers: Array, n: int) -> None:
    per_width, rho_in, m_in = 1.0 / setup.spacing, registers[RHO], registers[M]
    for j in range(n):
        rho[j] = rho_in[j] = larger(mass[j] * per_width, setup.empty)
        m_in[j] = m[j]
    rho[n] = rho[n + 1] = rho[n - 1]  # a density of 0 at the last face would set off slow paths


@vector_loop
def _choose_limiter(usual: float, empty: float, rho: Array, limiter: Array, n: int) -> None:
    """Beside empty road, whose ω and m mean nothing, there is no slope."""
    for k in range(n):
        limiter[k] = usual if smaller(smaller(rho[k], rho[k + 1]), rho[k + 2]) > empty else 0.0


@inner_kernel
def _fastest_wave(setup: Setup, work: Workspace, incidents: Array, tile: Tile) -> float:
    """In the tile's cells and the one behind them. Speeds that cannot be are noted."""
    v, count, fastest = work.v[:], tile.high - tile.low, 0.0
    for k in range(whole_vectors(count + 1)):
        here, ahead, lag = v[k + 1], v[k + 2], work.bound[k + 1]
        braking = larger(here - ahead, 0.0) if work.rho[k + 2] > setup.empty else 0.0
        speed = larger(larger(here, lag), abs(here - (lag + setup.steepening * braking)))
        fastest = highest(fastest, speed if k <= count else 0.0)
    if setup.top_speed < math.inf:
        watch(incidents[FALSE_SPEED], v, -math.inf, setup.top_speed, v, tile)
    if not math.isfinite(fastest):
        note_undefined(work.rho[:], work, incidents[UNDEFINED], tile)
    return fastest


@inner_kernel
def _waves(
    setup: Setup, tables: RoadTables, clock: Clock, dt: float, registers: Array, work: Workspace,
    incidents: Array, tile: Tile,
) -> float:  # fmt: skip
    """Find what the flux needs beside the states. Returns any faster wave than the cells show."""
    speed, first, count, n = 0.0, tile.first + GHOSTS, tile.high - tile.low, tile.length
    limit = tables.coefficients[LIMIT][first + GHOSTS :]
    if tables.active:
        speed = abs(settle_junctions(setup, tables, clock, dt, first, count, registers, work))
    if tables.limited:
        heed_limits(limit, work, n)
    if not setup.power_law:
        speed = highest(speed, follow_waves(setup, registers, work, incidents[UNDEFINED], tile))
    elif setup.needs_flow:
        power_law_flows(setup.gamma, setup.empty, work, count + 1)
    if tables.limited:
        cap_speeds(limit, work, n)
    return speed
