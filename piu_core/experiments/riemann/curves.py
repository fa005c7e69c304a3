"""The curves that show a Riemann solution, with their corners exactly in place."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...analysis.riemann.solution import RiemannSolution
from ...arrays import Array
from ...models.family import Model
from ...models.state import State

REACH = 1.0  # the road on show is −REACH < x < REACH
_STEEPEST = 40.0  # faster rays cannot be told from the x axis
_BESIDE = 1e-9
_MOST_CARS = 80  # on each side


class Curve(NamedTuple):
    """Points to join, with NaN between separate pieces."""

    x: Array
    y: Array

    @classmethod
    def none(cls) -> Curve:
        return cls(np.empty(0), np.empty(0))

    @classmethod
    def of_rows(cls, x: Array, y: Array) -> Curve:
        rows = np.broadcast_arrays(x, y)
        gap = np.full((len(rows[0]), 1), np.nan)
        return cls(*(np.hstack([row, gap]).ravel() for row in rows))

    @classmethod
    def joined(cls, curves: Iterable[Curve]) -> Curve:
        return cls(*map(np.concatenate, zip(cls.none(), *curves, strict=True)))


class Profile(NamedTuple):
    """The fields along the road. On empty road all but ρ are NaN."""

    x: Array
    rho: Array
    v: Array
    h: Array
    lambda1: Array

    @classmethod
    def of(cls, model: Model, x: Array, state: State) -> Profile:
        with np.errstate(all="ignore"):
            fields = state.v, state.h, model.lambda1(state)
        return cls(x, state.rho, *(np.where(state.rho > 0, field, np.nan) for field in fields))


class Wedges(NamedTuple):
    """The picture of space and time, cut along rays into polygons: a row, and a density, each."""

    x: Array
    t: Array
    rho: Array


class CarPaths(NamedTuple):
    """Between each two of the `lines` lies the same `mass` of traffic, ∫ρ dx."""

    lines: Curve
    mass: float


class PhasePlane(NamedTuple):
    """Curves of v over ρ: all states that a 1-wave reaches from the left, and the part in use."""

    reachable: Curve
    taken: Curve


def places(exact: RiemannSolution, t: float, to_a_fan: int) -> Array:
    """In order: the road's ends, points just beside each front, and points through each fan."""
    points = [np.array([-REACH, REACH])]
    for wave in exact.waves:
        ends = np.clip([wave.slowest, wave.fastest], -1e300, 1e300) * t
        ends = ends.clip(-REACH, REACH)
        points += [
            ends - _BESIDE,
            ends + _BESIDE,
            np.linspace(ends[0], ends[1], to_a_fan if wave.kind == "fan" else 0)[1:-1],
        ]
    return np.unique(np.concatenate(points).clip(-REACH, REACH))


def profile(exact: RiemannSolution, t: float) -> Profile:
    x = places(exact, t, 121)
    return Profile.of(exact.model, x, exact.sample(x, t))


def wedges(exact: RiemannSolution, horizon: float) -> Wedges:
    far = _STEEPEST * REACH / horizon
    rays = [np.array([-np.inf, np.inf])]
    for wave in exact.waves:
        angles = np.arctan(np.clip([wave.slowest, wave.fastest], -far, far) * horizon)
        count = 41 if wave.kind == "fan" else 1
        rays.append(np.tan(np.linspace(angles[0], angles[1], count)) / horizon)
    xi = np.unique(np.concatenate(rays))
    inside = np.tan((np.arctan(xi[:-1]) + np.arctan(xi[1:])) / 2)
    # A wedge ends at the picture's frame, and may hold its upper corners.
    lo, hi = xi[:-1, None], xi[1:, None]
    rim = np.hstack([lo, np.clip([-REACH / horizon, REACH / horizon], lo, hi), hi])
    x, t = (rim * horizon).clip(-REACH, REACH), REACH / np.maximum(np.abs(rim), REACH / horizon)
    origin = np.zeros_like(lo)
    return Wedges(np.hstack([origin, x]), np.hstack([origin, t]), exact.sample(inside, 1.0).rho)


def characteristics(exact: RiemannSolution, horizon: float, family: int) -> Curve:
    if family == 0:
        return Curve.none()
    x0 = REACH * np.arange(-1.95, 2, 0.15 if family == 1 else 0.1)
    x0 = x0[np.abs(x0) > 0.01]
    if family == 2:
        return _paths(exact, x0, horizon)
    t = np.linspace(0, horizon, 101)
    pieces = [Curve.of_rows(exact.characteristics(x0, t), t)]
    for wave in exact.waves:
        if wave.kind == "fan":
            ends = np.clip([wave.slowest, wave.fastest], -4, 4)
            xi = np.linspace(ends[0], ends[1], 3 + int(6 * np.ptp(ends)))[1:-1, None]
            pieces.append(Curve.of_rows(xi * t[[0, -1]], t[[0, -1]]))
    return _corners(Curve.joined(pieces))


def car_paths(exact: RiemannSolution, horizon: float, mass: float) -> CarPaths:
    """Of all cars that come into sight. If there are too many, each stands for more `mass`."""
    signs, starts = np.array([-1.0, 1.0]), np.array([exact.left.rho, exact.right.rho])
    ends = exact.sample(signs * REACH, horizon)
    # Between the jump's own car and (x, t) there are ρ·(x − v·t) cars.
    entered = ends.rho * (REACH - signs * np.where(ends.rho > 0, ends.v, 0.0) * horizon)
    totals = np.maximum(starts * REACH, entered) * (starts > 0)
    mass = max(mass, float(totals.max()) / _MOST_CARS)
    x0 = [
        sign * np.arange(mass / 2, total + mass / 2, mass) / rho
        for sign, total, rho in zip(signs, totals, starts, strict=True)
        if total > 0
    ]
    return CarPaths(_paths(exact, np.concatenate([np.empty(0), *x0]), horizon), mass)


def _paths(exact: RiemannSolution, x0: Array, horizon: float) -> Curve:
    t = horizon * np.linspace(0, 1, 51) ** 1.5  # paths bend most near the start
    return _corners(Curve.of_rows(exact.car_paths(x0, t), t))


def _corners(curve: Curve) -> Curve:
    """Without the points in the middle of a straight piece or of a gap."""
    with np.errstate(all="ignore"):
        slope = np.diff(curve.x) / np.diff(curve.y)
        needless = np.abs(np.diff(slope)) < 1e-9
    needless |= np.isnan(curve.x[1:-1]) & np.isnan(curve.x[:-2])
    keep = np.ones(curve.x.size, dtype=bool)
    keep[1:-1] = ~needless
    return Curve(curve.x[keep], curve.y[keep])


def phase_plane(exact: RiemannSolution, jam: float) -> PhasePlane:
    model, left, middle = exact.model, exact.left, exact.middle
    if left.rho == 0:
        return PhasePlane(Curve.none(), Curve.none())
    ends = np.array([[0.0], [max(1.3 * jam, 2 * left.rho, 2 * middle.rho)], [middle.rho]])
    rho = ends + (left.rho - ends) * np.linspace(0, 1, 101) ** 2
    with np.errstate(all="ignore"):
        v = model.omega(left) - model.pressure(rho, model.marker(left))
    reachable = (np.append(rows[0], rows[1, ::-1]) for rows in (rho, v))
    return PhasePlane(Curve(*reachable), Curve(rho[2], v[2]))
