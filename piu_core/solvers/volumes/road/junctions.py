"""The flows at junctions: demand against supply, each times the lanes of its own side.

Two streams that merge share the time at the face: if they could pass S₁ and S₂ alone, then
F₁/S₁ + F₂/S₂ ≤ 1. Cars that reverse cross every junction unhindered, a red light too.

A point merge is sharp however quickly drivers adapt. If each stream kept the h of its own light
traffic, that would cap the supply far below capacity. So drivers who relax take, as they merge,
the h of the free flow that they make together, or that of the queue once the road has one.
"""

from __future__ import annotations

import math

from ....arrays import Array
from ...compiled.machine import INPUTS, execute
from ...compiled.model import RHO
from ...fastmath import inlined, inner_kernel, larger, smaller
from ..layout import GHOSTS, Setup, relaxes
from ..workspace import Side, Workspace
from .streams import PLENTY, Stream, demand_of, supply_for, trace_curve, wave_speed
from .tables import (
    CAPACITY,
    CRITICAL_RHO,
    CRITICAL_V,
    DEMAND,
    FACTOR,
    FREE_RHO,
    LANES,
    LEAVING,
    LIMIT,
    MERGED,
    METER,
    OPEN_LANES,
    PRIORITY,
    QUEUED_RHO,
    SENT,
    TAKEN,
    RoadTables,
)

_SLOWER = 1 - 1e-6  # a triangular diagram's free speed is also its speed at capacity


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
    nobody = Stream(0.0, math.inf, 0.0, 0.0, 0.0)
    if point.exit or not ahead.rho > setup.empty:
        ahead = nobody

    sent, main_room, present = 0.0, PLENTY, main.rho > setup.empty and not point.entrance
    if present:
        trace_curve(setup, registers, main, road[LIMIT, column - 1], curves[SENT])
    if present and rule[OPEN_LANES] > 0.0:
        sent = size_behind * demand_of(
            setup, registers, main, road[LIMIT, column - 1], curves[SENT]
        )
        taking = curves[SENT if limit == road[LIMIT, column - 1] else TAKEN]
        trace_curve(setup, registers, main, limit, taking)
        main_room = size * supply_for(setup, registers, main, ahead, limit, taking)
    wanting = sent
    if sent > 0.0 and rule[OPEN_LANES] < road[LANES, column - 1]:
        own = supply_for(setup, registers, main, nobody, road[LIMIT, column - 1], curves[SENT])
        lane = smaller(road[FACTOR, column - 1] * own, road[FACTOR, column] * rule[CAPACITY])
        sent = smaller(rule[OPEN_LANES] * lane, sent)
    staying = sent * (1.0 - rule[LEAVING])

    waiting = rule[DEMAND] + (point.queue / dt if dt > 0.0 else 0.0)
    offered, joining, taken, speed = smaller(waiting, rule[METER]), 0.0, 0.0, 0.0
    point.merging = False
    if offered > 0.0:
        adapting = relaxes(setup) and staying > 0.0
        queued = main.v < _SLOWER * rule[CRITICAL_V] and main.rho > rule[CRITICAL_RHO]
        rho = rule[QUEUED_RHO] if point.queue > 0.0 else rule[FREE_RHO]
        if adapting and queued:
            rho = smaller(main.rho, setup.rho_max)
        elif adapting:
            rho = _free_density(tables.free_branch, (staying + offered) / size, limit)
            rho = smaller(rho, rule[CRITICAL_RHO])
        # On a ramp, drivers adapt to the traffic that they join.
        if not point.entrance and (not adapting or ahead.v < _SLOWER * rule[CRITICAL_V]):
            rho = smaller(larger(ahead.rho, rho), setup.rho_max)
        if rho != point.rho:
            registers[RHO, 0] = point.rho = rho
            execute(tables.arriving, registers, 1)
            out = registers[INPUTS:]
            point.v, point.omega, point.m, point.lag = out[0, 0], out[1, 0], out[2, 0], out[3, 0]
        cars = Stream(rho, point.v, point.lag, point.omega, point.m)
        if adapting and queued and main.v < cars.v:
            # A stub of a queue still has the h of light traffic. If its own equilibrium could pass
            # the capacity, that h must not hold the ramp back for ever.
            trace_curve(setup, registers, cars, limit, curves[MERGED])
            most = supply_for(setup, registers, cars, nobody, limit, curves[MERGED])
            queued = most < _SLOWER * rule[CAPACITY]
        if adapting and queued:
            cars = _like(setup, main, cars)
            point.rho, point.omega = math.nan, cars.omega
            point.m = cars.m if setup.relaxes_h else point.m
        elif adapting:
            merged = _like(setup, cars, main)
            point.merging, point.main_omega, point.main_m = True, merged.omega, merged.m
            if setup.relaxes_speed:
                point.main_m = main.m
            trace_curve(setup, registers, merged, limit, curves[MERGED])
            main_room = size * supply_for(setup, registers, merged, ahead, limit, curves[MERGED])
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
        held = point.forward < staying or sent < wanting or rule[OPEN_LANES] == 0.0
        speed = larger(wave_speed(setup, main, held, curves[SENT]), speed)
    return larger(-ahead.v * size / road[LANES, column - 1], speed)


@inlined
def _like(setup: Setup, others: Stream, own: Stream) -> Stream:
    """Cars that have adapted to the `others`, and keep what does not relax of their `own`."""
    if setup.relaxes_h:
        v = others.v + (own.omega - others.omega)
        return Stream(others.rho, v, others.lag, own.omega, others.m)
    return others


@inner_kernel
def _free_density(branch: Array, flow: float, limit: float) -> float:
    """Of the lightest equilibrium with this flow, or else of the heaviest in the table."""
    flows, low, high = branch[0], 0, branch.shape[1] - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if flows[middle] < flow else (low, middle)
    share = (flow - flows[low]) / larger(flows[high] - flows[low], 1e-300)
    rho = branch[1, low] + smaller(larger(share, 0.0), 1.0) * (branch[1, high] - branch[1, low])
    return larger(rho, flow / limit)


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
