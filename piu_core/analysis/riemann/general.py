"""The Riemann solution for any pressure p(ρ, m) that rises with ρ."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import Refusal
from ...models.family import Model
from ...models.state import State
from ...scales import Sentence
from .envelope import envelope
from .solution import RiemannSolution, Wave
from .wave_curve import EMPTY, ROUNDING, Points, WaveCurve


class Rays(NamedTuple):
    """ρ and p on rising rays ξ. A shock follows each index in `shocks`."""

    xi: Array
    rho: Array
    p: Array
    shocks: np.ndarray


@dataclass(frozen=True)
class GeneralSolution(RiemannSolution):
    """The 1-wave is the envelope of the flux: any sequence of shocks, fans and constant states."""

    _curve: WaveCurve = field(repr=False, compare=False)
    _rays: Rays | None = field(repr=False, compare=False)

    @classmethod
    @np.errstate(all="ignore")
    def solve(cls, model: Model, left: State, right: State) -> GeneralSolution:
        curve, left, p_left, right = _problem(model, left, right)
        if left.rho == 0:
            return cls(
                model, left, right, State(0.0, right.v, right.h), right.v, right.v, curve, None
            )
        middle = _middle(curve, left, p_left, right)
        if middle.rho == left.rho:
            speed = min(float(model.lambda1(left)), left.v)
            return cls(model, left, right, middle, speed, speed, curve, None)
        rays = _rays(curve, left.rho, max(middle.rho, min(EMPTY, left.rho / 2)))
        slowest, fastest = float(rays.xi[0]), float(rays.xi[-1])
        if middle.rho == 0:
            if abs(rays.rho[-1] * rays.p[-1]) > 1e-15 * left.rho * (1 + abs(p_left)):
                raise Refusal("ρ·p must vanish with ρ, or no fan can reach the empty road.")
            front = curve.omega - float(model.pressure(np.float64(0.0), curve.marker))
            fastest = front if front > fastest else fastest
            middle = State(0.0, fastest if np.isfinite(fastest) else left.v, middle.h)
        return cls(model, left, right, middle, slowest, fastest, curve, rays)

    def _first_waves(self) -> list[Wave]:
        if self._rays is None:
            return []
        xi, rho, p, _ = self._rays
        parts = _parts(self._rays)
        waves, left = [], self.left
        for kind, first, last in parts:
            slowest = self._slowest if first == parts[0][1] else float(xi[first])
            fastest, right = self._fastest, self.middle
            if last != parts[-1][2]:
                h = self.model.driver(rho[last], self._curve.marker)
                fastest, right = float(xi[last]), State(rho[last], self._curve.omega - p[last], h)
            waves.append(Wave(kind, slowest, fastest if kind == "fan" else slowest, left, right))
            left = right
        return waves

    @np.errstate(all="ignore")
    def _inside(self, xi: Array, where: np.ndarray) -> tuple[Array, Array, Array]:
        assert self._rays is not None
        omega = self._curve.omega
        rho, p = self._locate(xi[where], self._rays.xi, omega - xi[where], flow=False)
        h = self.model.driver(rho, self._curve.marker) + np.zeros_like(rho)
        return rho, omega - p, h

    @np.errstate(all="ignore")
    def _ray_of_car(self, passing: Array) -> Array:
        assert self._rays is not None
        xi, rho, p, _ = self._rays
        falling = np.minimum.accumulate(rho * (self._curve.omega - p - xi))
        rho, p = self._locate(-passing, -falling, passing, flow=True)
        return self._curve.omega - p - passing / rho

    def _locate(self, at: Array, nodes: Array, target: Array, flow: bool) -> tuple[Array, Array]:
        """ρ and p where a quantity that rises along the rays, through `nodes`, equals `at`."""
        assert self._rays is not None
        _, densities, pressures, shocks = self._rays
        cell = (np.searchsorted(nodes, at, side="right") - 1).clip(0, nodes.size - 1)
        rho, p = densities[cell], pressures[cell]
        opens = np.append(np.abs(np.diff(densities)) > 1e-13 * densities[1:], False)
        opens[shocks] = False
        inside = opens[cell]
        if inside.any():
            k = cell[inside]
            share = (nodes[k + 1] - at[inside]) / (nodes[k + 1] - nodes[k])
            rho[inside], p[inside] = self._curve.root(
                _passing if flow else _slowing, target[inside], densities[k + 1], rho[inside], share
            )
        return rho, p


@np.errstate(all="ignore")
def middle_state(model: Model, left: State, right: State) -> State:
    """The solution's `middle` for cars on both sides, without the work of finding its waves."""
    return _middle(*_problem(model, left, right))


def _problem(model: Model, left: State, right: State) -> tuple[WaveCurve, State, float, State]:
    (left, p_left), (right, _) = _checked(model, "left", left), _checked(model, "right", right)
    return WaveCurve(model, left.v + p_left, float(model.marker(left))), left, p_left, right


def _slowing(points: Points) -> tuple[Array, Array]:
    """ω − λ1."""
    return points.p + points.lag, points.bend


def _passing(points: Points) -> tuple[Array, Array]:
    """ρ·(v − λ1): the flow of cars through a ray of a fan."""
    return points.rho * points.lag, points.rho * points.bend


def _checked(model: Model, side: str, state: State) -> tuple[State, float]:
    """The state as the model reads it, and its pressure."""
    if np.ndim(state.rho):
        raise Refusal(
            f"{side} holds arrays, but {type(model).__name__} solves one pair of states at a time."
        )
    if model.factors and state.rho > 0:
        model.response(np.array([state.rho]), np.array([state.h]))
    p = float(model.pressure(np.float64(state.rho), model.marker(state)))
    if model.first_order and np.isfinite(p):
        state = model.equilibrium(state.rho, state.h)
    if state.rho > 0 and not np.isfinite(p):
        raise Refusal(Sentence(
            "{side} has rho = {rho:.6g} and h = {h:.6g}, where the pressure is {p}, but it must be "
            "a finite real number.",
            side=side, rho=state.rho, h=state.h, p=p,
        ))  # fmt: skip
    return state, p


def _middle(curve: WaveCurve, left: State, p_left: float, right: State) -> State:
    model = curve.model
    if right.rho == 0 or model.first_order:
        rho = right.rho
    elif left.v == right.v:
        return left
    else:
        p_left, p_right = curve.at(np.array([left.rho, right.rho])).p
        wanted = p_left + (left.v - right.v)
        rounding = 4 * ROUNDING * (abs(p_left) + abs(left.v) + abs(right.v))
        on_curve = abs(p_right - wanted) <= rounding < abs(left.v - right.v)
        rho = right.rho if on_curve else curve.density_at(wanted, left.rho, right.v < left.v)
    h = float(model.driver(rho, curve.marker))
    same_cars = abs(h - right.h) <= 4 * ROUNDING * (abs(h) + abs(left.h) + abs(curve.marker))
    return State(rho, right.v, right.h if same_cars and rho == right.rho else h)


def _rays(curve: WaveCurve, start: float, end: float) -> Rays:
    columns = []
    for stretch in envelope(curve, start, end):
        xi, rho, p = stretch.nodes()
        if rho[0] == rho[-1]:  # no fan: the shocks on either side bound a constant state
            xi = np.array([stretch.entered, stretch.left])
            xi = np.where(
                np.isfinite(xi), xi, xi[::-1] if np.isfinite(xi).any() else stretch.speeds[0]
            )
        entered = stretch.entered if np.isfinite(stretch.entered) else xi[0]
        left = stretch.left if np.isfinite(stretch.left) else xi[-1]
        repeat = np.concatenate([[0], np.arange(rho.size), [-1]])
        columns.append((np.concatenate([[entered], xi, [left]]), rho[repeat], p[repeat]))
    xi, rho, p = map(np.concatenate, zip(*columns, strict=True))
    shocks = np.cumsum([column[0].size for column in columns])[:-1] - 1
    return Rays(np.maximum.accumulate(xi), rho, p, shocks)


def _parts(rays: Rays) -> list[tuple[Literal["shock", "fan"], int, int]]:
    """The shocks and fans, each with its first and last node. Constant states lie between them."""
    xi, rho, _, shocks = rays
    change = np.abs(np.diff(rho))
    kind = np.where((change <= 1e-13 * rho[1:]) & (np.diff(xi) > 1e-9 * np.abs(xi).max()), 0, 1)
    kind[shocks] = np.where(change[shocks] > 1e-9 * abs(rho[0] - rho[-1]), 2, kind[shocks])
    cuts = [0, *(np.flatnonzero((np.diff(kind) != 0) | (kind[1:] == 2)) + 1).tolist(), kind.size]
    least = min(1e-12 * rho.max(), abs(rho[0] - rho[-1]) / 4)
    return [
        ("shock" if kind[a] == 2 else "fan", a, b)
        for a, b in pairwise(cuts)
        if kind[a] and abs(rho[b] - rho[a]) > least
    ]
