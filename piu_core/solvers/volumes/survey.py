"""What the pressure is like over the densities that a run will meet.

No car gets slower than the slowest at t = 0, nor faster than the fastest unless there is empty
road. That bounds each car's density, in whatever units and whatever ρ_max says. Relaxing cars are
judged by their equilibrium.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from ...models.family import Model
from ..compiled import CompiledModel
from .cells import Cars

# As shares of the highest density at t = 0: even steps up to it, and ever longer ones beyond.
# They miss round numbers, where rounding would choose the side of a kink.
_SHARES = np.append(np.arange(1, 256) / 256, 1e30 ** (np.linspace(0, 1, 257) ** 3)) * (1 - 1e-9)
_MOST_KINDS = 12
FALSE_SHARE = 0.02  # of the highest speed: so much false speed is reported
_CRUSHED = 8.0  # times the highest density of cars that can brake


class Curves(NamedTuple):
    """Rising densities, and p and the lag there: a row for each car, or one for all."""

    rho: Array
    p: Array
    lag: Array


class Met(NamedTuple):
    concave: bool
    all_stop: bool  # whether every car can brake to the least speed
    densest: float


class Survey(NamedTuple):
    steepening: float  # these two as in `Setup`
    crushed: float = math.inf
    concave: bool = True  # whether the flux is, for every car


@np.errstate(all="ignore")
def survey(
    model: Model, compiled: CompiledModel, cars: Cars, empty_road: bool, speed: float, stiff: bool,
    halts: bool,
) -> Survey:  # fmt: skip
    """`speed` is a typical one. Relaxation that is `stiff` acts within a few steps.

    On a road that `halts` cars, they may have to stop however fast all are at t = 0. Relaxing cars
    answer short waves by their pressure, and long ones by their equilibrium.
    """
    short = Survey(max(1.0, (compiled.gamma or 0.0) / 2 + 0.5))
    if not cars.rho.size or not (model.relaxes or compiled.gamma is None):
        return short
    rho, standing = cars.rho.max() * _SHARES, [0.0] * halts
    v = cars.omega - compiled.pressure_at(cars.rho, cars.m)[0]
    if compiled.gamma is None:
        kinds = _each_kind(cars, one_curve=False)
        curves = Curves(rho, *compiled.pressure_at(rho, kinds.m[:, None]))
        met = _met(kinds, curves, np.append(v, standing), empty_road or model.relaxes, speed)
        short = Survey(1.0, math.inf if met.all_stop else _CRUSHED * met.densest, met.concave)
    if not model.relaxes:
        return short

    if model.adapts == "speed":  # which forgets its ω
        cars, v = cars._replace(omega=np.full_like(cars.rho, model.free_speed)), v[:0]
    v = np.concatenate([v, standing, cars.omega - compiled.target_at(cars.rho)[1]])
    _, Q, q = compiled.target_at(rho)
    met = _met(
        _each_kind(cars, one_curve=True), Curves(rho, Q[None], q[None]), v, empty_road, speed
    )
    dense = (rho >= met.densest / 2) & (rho <= met.densest) & (1e-9 * speed < Q)
    exponent = np.fmax.reduce(q / Q, initial=model.closure_gamma, where=dense)
    steepening = max(short.steepening, min(max(exponent / 2 + 0.5, 2.0), 26.0))
    return Survey(steepening, short.crushed, short.concave and (met.concave or not stiff))


def _met(cars: Cars, curves: Curves, v: Array, empty_road: bool, speed: float) -> Met:
    """What these cars meet along their curves, between the least and the greatest of the speeds."""
    rho, p, lag = curves
    reached = _reached(cars, rho, p, lag, np.fmin.reduce(v), speed)
    met = ~reached[:, :-1]  # for each step from one density to the next
    if not empty_road:
        too_fast = cars.omega[:, None] - p[:, 1:] > np.fmax.reduce(v) + 1e-12 * speed
        met &= ~too_fast | (rho[1:] >= cars.rho[:, None])
    through_cars = rho * lag  # the speed of waves, which must rise with ρ
    bends_back = np.diff(through_cars) < -1e-9 * np.abs(through_cars[:, 1:])
    stops = reached[:, -1]
    densest = max(cars.rho.max(), rho[reached.argmax(axis=1)].max(initial=0, where=stops))
    return Met(not (met & bends_back).any(), bool(stops.all()), float(densest))


def top_speed(compiled: CompiledModel, cars: Cars, empty_road: bool, speed: float) -> float:
    """A speed that is clearly more than any car can reach. Relaxation allows no such bound."""
    if compiled.eps < math.inf or not cars.rho.size:
        return math.inf
    v = cars.omega - compiled.pressure_at(0.0 if empty_road else cars.rho, cars.m)[0]
    top = max(v.max(), 0.0) + FALSE_SHARE * np.abs(v).max() + 1e-6 * speed
    return float(top) if top == top else math.inf


def _each_kind(cars: Cars, one_curve: bool) -> Cars:
    """A few cars that stand for all: the extremes, and some of those that differ from the last."""
    chosen = {int(find(values)) for values in cars for find in (np.argmin, np.argmax)}
    if not one_curve:
        changes = 1 + np.flatnonzero((np.diff(cars.omega) != 0) | (np.diff(cars.m) != 0))
        chosen |= {0, *changes[:: 1 + changes.size // _MOST_KINDS].tolist()}
    return cars.where(sorted(chosen))


def _reached(
    cars: Cars, rho: Array, p: Array, lag: Array, v: float, speed: float
) -> NDArray[np.bool_]:
    """For each car and density, whether by then it has slowed to v, or its p has ceased to rise."""
    rising = lag >= -1e-9 * speed
    rising[:, 1:] &= np.diff(p) >= -1e-9 * speed
    going = rising & (cars.omega[:, None] - p > v + 1e-12 * speed)
    return np.logical_or.accumulate(~going & (rho >= cars.rho[:, None]), axis=1)
