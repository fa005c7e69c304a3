"""The flows at junctions: demand against supply, each times the lanes of its own side.

Two streams that merge share the time at the face: if they could pass S₁ and S₂ alone, then
F₁/S₁ + F₂/S₂ ≤ 1. Cars that reverse cross every junction unhindered, a red light too.
"""

from __future__ import annotations

import math

from ....arrays import Array
from ...compiled.machine import INPUTS, execute
from ...compiled.model import RHO
from ...fastmath import inlined, inner_kernel, larger, smaller
from ..layout import GHOSTS, Setup
from ..workspace import Side, Workspace
from .streams import PLENTY, Stream, demand_of, supply_for, trace_curve, wave_speed
from .tables import (
    DEMAND,
    FACTOR,
    FREE_RHO,
    LANES,
    LEAVING,
    LIMIT,
    MERGED,
    METER,
    PASSING,
    PRIORITY,
    QUEUED_RHO,
    SENT,
    TAKEN,
    RoadTables,
)


@inner_kernel
def settle_junction(
    setup: Setup, tables: RoadTables, index: int, epoch: int, dt: float, k: int, registers: Array,
    work: Workspace,
) -> float:  # fmt: skip
    """Note the flows of the junction that is face k of the tile. Returns its fastest wave."""
    point, rule, curves = (
        tables.junctions[index],
        tables.timetable[epoch, index],
        tables.curves[index],
    )
    road, column = tables.coefficients, GHOSTS + point.face
    size_behind = road[LANES, column - 1] * road[FACTOR, column - 1]
    size, limit = road[LANES, column] * road[FACTOR, column], road[LIMIT, column]
    main, ahead = _stream(work.front, k), _stream(work.rear, k + 1)
    if point.exit or not ahead.rho > setup.empty:
        ahead = Stream(0.0, math.inf, 0.0, 0.0, 0.0)

    sent, main_room, present = 0.0, PLENTY, main.rho > setup.empty and not point.entrance
    if present:
        trace_curve(setup, registers, main, road[LIMIT, column - 1], curves[SENT])
    if present and rule[PASSING] > 0.0:
        sent = size_behind * demand_of(
            setup, registers, main, road[LIMIT, column - 1], curves[SENT]
        )
        taking = curves[SENT if limit == road[LIMIT, column - 1] else TAKEN]
        trace_curve(setup, registers, main, limit, taking)
        main_room = size * supply_for(setup, registers, main, ahead, limit, taking)
    staying = sent * (1.0 - rule[LEAVING])

    waiting = rule[DEMAND] + (point.queue / dt if dt > 0.0 else 0.0)
    offered, joining, taken, speed = smaller(waiting, rule[METER]), 0.0, 0.0, 0.0
    if offered > 0.0:
        rho = rule[QUEUED_RHO] if point.queue > 0.0 else rule[FREE_RHO]
        # On a ramp, drivers adapt to the traffic that they join.
        rho = rho if point.entrance else smaller(larger(ahead.rho, rho), setup.rho_max)
        if rho != point.rho:
            registers[RHO, 0] = point.rho = rho
            execute(tables.arriving, registers, 1)
            out = registers[INPUTS:]
            point.v, point.omega, point.m, point.lag = out[0, 0], out[1, 0], out[2, 0], out[3, 0]
        cars = Stream(rho, point.v, point.lag, point.omega, point.m)
        trace_curve(setup, registers, cars, limit, curves[MERGED])
        room = size * supply_for(setup, registers, cars, ahead, limit, curves[MERGED])
        if room > 0.0:
            joining = smaller(offered, room * _claim(rule[PRIORITY], room, staying, main_room))
            taken = joining / room
        speed = wave_speed(setup, cars, joining < offered, curves[MERGED])

    point.joining, point.cleared = joining, joining == waiting
    point.forward = larger(smaller(staying, main_room * (1.0 - taken)), 0.0)
    point.turning = (sent - staying) * (point.forward / staying if staying > 0.0 else 1.0)
    point.backward = size * ahead.rho * smaller(ahead.v, 0.0)
    if present:
        held = point.forward < staying or rule[PASSING] == 0.0
        speed = larger(wave_speed(setup, main, held, curves[SENT]), speed)
    return larger(-ahead.v * size / road[LANES, column - 1], speed)


@inlined
def _claim(priority: float, room: float, main: float, main_room: float) -> float:
    """The share of the time that a ramp may take: what the road leaves, or else its priority."""
    if not main > 0.0:
        return 1.0
    if not main_room > 0.0:
        return priority
    own = priority / room
    return larger(1.0 - main / main_room, own / (own + (1.0 - priority) / main_room))


@inlined
def _stream(side: Side, k: int) -> Stream:
    return Stream(side.rho[k], side.v[k], side.lag[k], side.omega[k], side.m[k])
