"""What a road adds to a step of the fixed grid, in the order in which `fixed_step` asks for it.

The mesh holds the cars of all lanes, and the kernels' densities are those of one lane.
"""

from __future__ import annotations

import math

from ....arrays import Array
from ...fastmath import inlined, inner_kernel, larger, smaller, vector_loop
from ..layout import GHOSTS, MARKER, MASS, OMEGA, Clock, Records, Setup
from ..workspace import Workspace
from .junctions import settle_junction
from .tables import (
    ARRIVED,
    DECIDED,
    DEMAND,
    FEEDBACK,
    FLOW,
    JOINED,
    LANES,
    METER,
    PASSED,
    STAYED,
    THROUGH,
    TURNED,
    UPDATE_RATE,
    WAITED,
    WAITING,
    RoadTables,
)


@inner_kernel
def enter_epoch(setup: Setup, tables: RoadTables, clock: Clock) -> None:
    """Go on to the epoch of the clock's time, with its zones and its meters' rates.

    A rate stays in the timetable, so that any part of the run can be repeated.
    """
    while tables.epochs[clock.epoch] <= clock.t:
        clock.epoch += 1
    if tables.zoning[clock.epoch] != clock.zoning:
        clock.zoning = tables.zoning[clock.epoch]
        for row in range(LANES):
            for column in range(tables.zonings.shape[2]):
                tables.coefficients[row, column] = tables.zonings[clock.zoning, row, column]
        for index in range(tables.curves.shape[0]):
            for curve in tables.curves[index]:  # they were traced under other limits
                curve.omega = math.nan
    for index in range(tables.junctions.size):
        point, rule = tables.junctions[index], tables.timetable[clock.epoch, index]
        if rule[FEEDBACK] == UPDATE_RATE and point.watched > 0.0:
            full = setup.rho_max * setup.spacing * tables.coefficients[LANES, GHOSTS + point.sensor]
            rate = point.rate + point.gain * (point.target - point.stayed / (point.watched * full))
            point.rate = smaller(larger(rate, point.least), point.most)
            point.stayed = point.watched = 0.0
        if rule[FEEDBACK] != DECIDED:
            rule[METER], rule[FEEDBACK] = point.rate, DECIDED


@inner_kernel
def set_ghosts(setup: Setup, ends: Records, clock: Clock, mesh: Array, slots: Array) -> None:
    """Put the cars that boundary conditions have given into the ghost cells."""
    for side in range(2):
        end, first = ends[side], side * (GHOSTS + clock.cells)
        for column in range(first, first + GHOSTS * end.given):
            mesh[slots[MASS], MASS, column] = end.rho * setup.spacing
            if end.rho > 0.0:
                owed = clock.pending * end.target
                mesh[slots[OMEGA], OMEGA, column] = end.omega - owed * setup.relaxes_speed
                mesh[slots[MARKER], MARKER, column] = end.m - owed * setup.relaxes_h


@vector_loop
def share_lanes(mass: Array, lanes: Array, per_lane: Array, n: int) -> None:
    for j in range(n):
        per_lane[j] = mass[j] / lanes[j]


@vector_loop
def drive(factor: Array, limit: Array, sloped: Array, work: Workspace, n: int) -> None:
    """The speeds that cars really have, and no slopes beside a junction."""
    v, driven, limiter = work.v[:], work.driven[:], work.limiter[:]
    for j in range(n):
        driven[j], limiter[j] = factor[j] * smaller(limit[j], v[j]), limiter[j] * sloped[j]


@inlined
def _face_in_tile(ring: bool, face: int, lap: int, cells: int, first: int, count: int) -> int:
    """A junction's place in the tile, or −1. On a ring face 0 comes again after one lap."""
    k = face + lap * cells - first
    return k if 0 <= k <= count and (ring or not lap) else -1


@inner_kernel
def settle_junctions(
    setup: Setup, tables: RoadTables, clock: Clock, dt: float, first: int, count: int,
    registers: Array, work: Workspace,
) -> float:  # fmt: skip
    """Find the flows at the tile's junctions, and their fastest wave."""
    speed = 0.0
    for turn in range(2 * tables.junctions.size):
        index = turn >> 1
        k = _face_in_tile(
            setup.ring, tables.junctions[index].face, turn & 1, clock.cells, first, count
        )
        if k >= 0:
            wave = settle_junction(setup, tables, index, clock.epoch, dt, k, registers, work)
            speed = larger(speed, wave)
            work.front.rho[k] = setup.empty  # so that no time is spent on its wave
    return speed


@inner_kernel
def heed_limits(limit: Array, work: Workspace, n: int) -> None:
    """Cars below the limit may speed up only to it."""
    left, right = work.front, work.rear
    for k in range(n):
        most, ahead = limit[k], right.v[k + 1]
        right.v[k + 1] = smaller(most, ahead) if left.v[k] < most else ahead


@inner_kernel
def cap_speeds(limit: Array, work: Workspace, n: int) -> None:
    """The flux sees no car above the limit."""
    left, right = work.front, work.rear
    for k in range(n):
        most = limit[k]
        left.v[k], right.v[k + 1] = smaller(most, left.v[k]), smaller(most, right.v[k + 1])
        work.flow[k] = smaller(left.rho[k] * most, work.flow[k])


@inner_kernel
def widen_fluxes(
    ring: bool, tables: RoadTables, cells: int, first: int, count: int, work: Workspace, n: int
) -> None:
    """Turn the fluxes of one free lane into those of the road, and note them."""
    road, own = tables.coefficients, first + GHOSTS
    through, flow = road[THROUGH][own:], road[FLOW][own:]
    _widen(through, work, flow, n)
    for k in range(n if work.has_extra else 0):
        work.extra_omega[k] *= through[k]
        work.extra_m[k] *= through[k]
    for turn in range(2 * tables.junctions.size):
        point = tables.junctions[turn >> 1]
        k = _face_in_tile(ring, point.face, turn & 1, cells, first, count)
        if k >= 0:
            # Cars that adapt as they merge are moved with those of the ramp.
            work.forward[k] = 0.0 if point.merging else point.forward
            work.backward[k] = point.backward
            work.extra_omega[k] = work.extra_m[k] = 0.0
            flow[k] = point.forward + point.backward


@vector_loop
def _widen(through: Array, work: Workspace, flow: Array, n: int) -> None:
    for k in range(n):
        work.forward[k] *= through[k]
        work.backward[k] *= through[k]
        flow[k] = work.forward[k] + work.backward[k]


@inner_kernel
def use_ramps(
    setup: Setup, tables: RoadTables, clock: Clock, kept: float, dt: float, mesh: Array,
    slots: Array, first: int, count: int,
) -> int:  # fmt: skip
    """Let cars leave and join the tile's new cells. Returns how many lost more than they had.

    Of a value that relaxes, the mesh holds only the share `kept`.
    """
    own, cells, negative = first + GHOSTS, clock.cells, 0
    mass, omega = mesh[1 - slots[MASS], MASS][own:], mesh[1 - slots[OMEGA], OMEGA][own:]
    m = mesh[1 - slots[MARKER], MARKER][own:]
    for point in tables.junctions:
        behind, k = (point.face if point.face else cells) - 1 - first, point.face - first
        merging = point.forward if point.merging else 0.0
        if point.turning + merging > 0.0 and 0 <= behind < count:
            mass[behind] -= dt * (point.turning + merging)
            negative += not mass[behind] >= 0.0
        for flow, their_omega, their_m in (
            (merging, point.main_omega, point.main_m),
            (point.joining, point.omega, point.m),
        ):
            if not (dt * flow > 0.0 and 0 <= k < count):
                continue
            old, new = mass[k], dt * flow
            mass[k] = old + new
            omega[k] = _mean(
                omega[k], old, their_omega * (kept if setup.relaxes_speed else 1.0), new
            )
            if setup.room_power < 1:  # as in transport.py
                power, zero = setup.room_power, setup.h_zero
                room = larger(m[k] / kept - zero, 0.0) ** power
                room = _mean(room, old, larger(their_m - zero, 0.0) ** power, new)
                m[k] = kept * (zero + room ** (1 / power))
            else:
                m[k] = _mean(m[k], old, their_m * (kept if setup.relaxes_h else 1.0), new)
    return negative


@inlined
def _mean(first: float, weight: float, second: float, other_weight: float) -> float:
    if first == second:
        return first
    return (weight * first + other_weight * second) / (weight + other_weight)


@inner_kernel
def count_step(tables: RoadTables, clock: Clock, dt: float, mass: Array, new_mass: Array) -> None:
    """Enter a step that has been accepted."""
    flow, frame = tables.coefficients[FLOW][GHOSTS:], clock.frames
    for index in range(tables.junctions.size):
        point, entry = tables.junctions[index], tables.points[frame, index]
        returning = 0.0
        if point.entrance:  # cars that reverse out of it queue again
            returning, flow[0] = -point.backward, 0.0
        entry[ARRIVED] += dt * tables.timetable[clock.epoch, index, DEMAND]
        entry[JOINED] += dt * (point.joining - returning)
        entry[TURNED] += dt * point.turning
        # From the sums since the last frame, so that rounding does not pile up step by step.
        queue = tables.points[frame - 1, index, WAITING] + (entry[ARRIVED] - entry[JOINED])
        queue = 0.0 if point.cleared and not returning else larger(queue, 0.0)
        entry[WAITED] += 0.5 * dt * (point.queue + queue)
        point.queue = entry[WAITING] = queue
        if point.sensor >= 0:
            point.stayed += 0.5 * dt * (mass[point.sensor] + new_mass[point.sensor])
            point.watched += dt
    passed, stayed = tables.cells[frame, PASSED], tables.cells[frame, STAYED]
    for i in range(clock.cells + 1):
        passed[i] += dt * flow[i]
    for i in range(clock.cells):
        stayed[i] += 0.5 * dt * (mass[i] + new_mass[i])
