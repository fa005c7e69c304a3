"""What one lane of cars can send through a face, and what the road ahead can take of them.

Speeds here are ω − p, before the road's factor and limit. For p = a·P(ρ) both flows have a closed
form. For any other pressure they are maxima along the cars' flow curve, of whatever shape.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from ....arrays import Array
from ...fastmath import inlined, inner_kernel, larger, smaller
from ..exact_waves import flow_at_speed, sonic_speed
from ..layout import Setup
from ..wave import crossing_of, middle_density

Curve = Any  # a record of CURVE

PLENTY = 1e100


class Stream(NamedTuple):
    rho: float
    v: float
    lag: float
    omega: float
    m: float


@inner_kernel
def trace_curve(setup: Setup, registers: Array, cars: Stream, limit: float, curve: Curve) -> None:
    """For a general p, make `curve` that of these cars, unless it is already."""
    if setup.power_law or _alike(setup, cars, curve.omega, curve.m):
        return
    standing = middle_density(setup, registers, cars.rho, cars.m, cars.omega - cars.v, cars.v)
    curve.omega, curve.m, curve.standing = cars.omega, cars.m, larger(standing, setup.empty)
    fan = crossing_of(setup, registers, curve.standing, setup.empty, cars.omega, cars.m, limit)
    curve.capacity, curve.critical, curve.single_peak = fan.flow, fan.rho, fan.single
    curve.steepest = larger(-fan.slowest, fan.fastest)


@inner_kernel
def demand_of(setup: Setup, registers: Array, cars: Stream, limit: float, curve: Curve) -> float:
    """The flow of these cars into empty road."""
    if setup.power_law:
        critical = smaller(sonic_speed(setup.gamma, cars.v, cars.lag), limit)
        if cars.v >= critical:
            return cars.rho * larger(smaller(cars.v, limit), 0.0)
        return flow_at_speed(setup.gamma, cars.rho, cars.v, cars.lag, critical)
    if cars.rho >= curve.critical:
        return larger(curve.capacity, 0.0)
    if setup.concave or curve.single_peak:
        return cars.rho * smaller(cars.v, limit)
    return crossing_of(setup, registers, cars.rho, setup.empty, cars.omega, cars.m, limit).flow


@inner_kernel
def supply_for(
    setup: Setup, registers: Array, cars: Stream, ahead: Stream, limit: float, curve: Curve
) -> float:
    """The most of these cars that can follow those `ahead`, whose v is ∞ on empty road."""
    if not ahead.v > 0.0:
        return 0.0
    if setup.power_law:
        speed = smaller(smaller(sonic_speed(setup.gamma, cars.v, cars.lag), limit), ahead.v)
        return smaller(flow_at_speed(setup.gamma, cars.rho, cars.v, cars.lag, speed), PLENTY)
    if setup.concave and ahead.rho > curve.critical:
        return ahead.rho * ahead.v
    if setup.concave or ahead.v * curve.critical >= curve.capacity:
        return larger(curve.capacity, 0.0)
    middle = ahead.rho
    if not _alike(setup, cars, ahead.omega, ahead.m):
        p, braking = cars.omega - cars.v, cars.v - ahead.v
        middle = middle_density(setup, registers, cars.rho, cars.m, p, braking)
    if not middle < curve.standing:
        return 0.0
    if curve.single_peak:
        return middle * smaller(ahead.v, limit) if middle > curve.critical else curve.capacity
    return crossing_of(setup, registers, curve.standing, middle, cars.omega, cars.m, limit).flow


@inlined
def wave_speed(setup: Setup, cars: Stream, disturbed: bool, curve: Curve) -> float:
    """A bound on the waves in these cars. If `disturbed` they may have to stop."""
    if not setup.power_law and setup.chords:
        room = larger(curve.standing - cars.rho, 1e-6 * cars.rho)
        stopping = cars.rho * cars.v / room if disturbed else 0.0
        return larger(larger(abs(cars.v), abs(cars.v - cars.lag)), stopping)
    if not setup.power_law:
        return curve.steepest if disturbed or cars.rho > curve.critical else abs(cars.v)
    braking = larger(cars.v, 0.0) if disturbed else 0.0
    return larger(abs(cars.v), abs(cars.v - cars.lag - setup.steepening * braking))


@inlined
def _alike(setup: Setup, cars: Stream, omega: float, m: float) -> bool:
    return abs(cars.omega - omega) <= 1e-5 * setup.noise and abs(cars.m - m) <= 1e-14 * abs(m)
