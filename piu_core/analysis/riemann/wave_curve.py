"""The 1-wave curve v = ω − p(ρ, m): the states that cars with one ω and one marker can take."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, NoReturn

import numpy as np

from ...arrays import Array, Real
from ...errors import Refusal
from ...models.expression.kinks import SIDE, kinks
from ...models.family import Model
from .solution import NoSolution

EMPTY = 1e-100  # stands for empty road, where derivatives exist only as limits
ROUNDING = float(np.finfo(float).eps)

_SEARCH = np.concatenate(
    [
        np.geomspace(EMPTY, 1e-3, 60, endpoint=False),
        np.geomspace(1e-3, 10, 300, endpoint=False),
        np.geomspace(10, 1e100, 100),
    ]
)
_NEARBY = np.geomspace(1e-3, 1e3, 400)  # times the start, so that units do not matter
# Dense towards both ends: a shock that starts near an inflection ends near it too.
_END = np.concatenate([[0], np.geomspace(1e-13, 1e-7, 8), np.geomspace(2e-7, 0.02, 38)])
_FRACTIONS = np.concatenate([_END, np.linspace(0.02, 0.98, 160)[1:-1], 1 - _END[::-1]])
_THIN = np.concatenate([np.geomspace(EMPTY, 1e-14, 30), np.geomspace(2e-14, 0.02, 70)])
_SUBDIVISION = np.linspace(0, 1, 17)[1:-1]
_MOST_REFINED = 128
MOST_INFLECTIONS = 64  # each level of (…)² − c can double their number


class Points(NamedTuple):
    """Points of the curve. With D = ρ·d/dρ, `lag` is Dp and `bend` is D(p + lag) = −Dλ1.

    `concave` is the sign of `bend`, which survives underflow and is 0 where the flux is straight.
    """

    rho: Real
    p: Real
    lag: Real
    bend: Real
    concave: Real

    def take(self, index: Real) -> Points:
        return Points(*(column[index] for column in self))


@dataclass(frozen=True)
class WaveCurve:
    """Its methods expect NumPy's floating-point warnings to be switched off."""

    model: Model
    omega: float
    marker: float

    def at(self, rho: Array) -> Points:
        jet = self.model.pressure_jet(rho, self.marker)
        p, lag, bend, scale = jet.f, jet.d, jet.d + jet.dd, jet.scale
        factor = np.exp(np.zeros_like(rho) + (0.0 if scale is None else scale))
        concave = np.sign(bend) * (np.abs(bend) > 1e-11 * np.abs(lag)) + 0 * rho
        return Points(rho, p * factor, lag * factor, bend * factor, concave)

    def speed(self, points: Points) -> Real:
        """λ1."""
        return self.omega - points.p - points.lag

    def chord(self, a: Points, b: Points) -> Real:
        """The speed of a jump from `a` to `b`."""
        step = b.rho - a.rho
        speed = self.omega - b.p - a.rho * (b.p - a.p) / step
        close = np.abs(step) < 3e-4 * a.rho
        if not np.any(close):
            return speed
        # The quotient has lost digits; where the flux is smooth, average λ1 instead.
        first, last = self.speed(a), self.speed(b)
        turn_a, turn_b = step * a.bend / a.rho, step * b.bend / b.rho
        smooth = np.abs(last - first + (turn_a + turn_b) / 2) <= 1e-9 * np.abs(a.lag)
        mean = (first + last) / 2 + np.where(smooth, (turn_b - turn_a) / 12, 0.0)
        return np.where(close & (smooth | (np.abs(step) < 1e-11 * a.rho)), mean, speed)

    def root(
        self,
        measure: Callable[[Points], tuple[Array, Array]],
        target: Array,
        below: Array,
        above: Array,
        share: Array,
    ) -> tuple[Array, Array]:
        """ρ and p where `measure`, a value and its D, meets `target`: Newton's method, bracketed.

        The value is too low at `below` and too high at `above`; `share` of the way is a guess.
        """
        rho = below + (above - below) * np.where(np.isfinite(share), share, 0.5).clip(0, 1)
        enough = (1e-6 * np.abs(np.log(above / below))).clip(2 * ROUNDING, 1e-8)
        found_rho, found_p, left = np.empty_like(rho), np.empty_like(rho), np.arange(rho.size)
        for attempt in range(100):
            points = self.at(rho)
            value, slope = measure(points)
            miss = value - target
            below, above = np.where(miss < 0, rho, below), np.where(miss < 0, above, rho)
            step = -miss / slope
            settled = (np.abs(step) <= enough) & np.isfinite(slope)
            settled &= (np.abs(miss) <= 1e-8 * np.abs(target)) | (np.abs(step) < 1e-14)
            last = np.where(settled, step, 0.0)
            found_rho[left] = rho + rho * last
            found_p[left] = points.p + np.where(settled, points.lag * last, 0.0)
            settled |= np.abs(miss) <= 2 * ROUNDING * np.abs(target)
            settled |= np.abs(above - below) <= 2 * ROUNDING * rho
            if settled.all():
                break
            rho = rho * np.exp(step)
            inside = ((rho > below) != (rho > above)) & (attempt < 12 or attempt % 2 == 0)
            rho = np.where(inside, rho, np.sqrt(below) * np.sqrt(above))
            rho, below, above, target, enough, left = (
                array[~settled] for array in (rho, below, above, target, enough, left)
            )
        return found_rho, found_p

    def density_at(self, pressure: float, start: float, braking: bool) -> float:
        """The density nearest to `start` with this pressure, or 0 if it is too low for any."""
        sign = 1 if braking else -1
        rho = np.union1d(_SEARCH, start * _NEARBY)
        rho = np.concatenate([[start], rho[sign * start < sign * rho][::sign]])
        last, limit = 0.0, start
        for attempt in range(11):
            gain = sign * (self.at(rho).p - pressure)
            noise = 1e-13 * (np.abs(gain) + abs(pressure))
            stop = ~(gain < 0) | (gain < np.maximum.accumulate(gain) - noise)
            k = int(np.argmax(stop))
            if not stop[k]:
                if attempt:
                    break
                return self._out_of_reach(pressure, gain[-1], start) if braking else 0.0
            if gain[k] >= 0:
                if k == 0:
                    return start
                if braking and not attempt:  # beyond a narrow pole, p may rise to the same value
                    rho = np.linspace(start, rho[k], 513)
                    continue
                below, above = (slice(i, i + 1) for i in (k - 1, k)[::sign])
                share = gain[below] / (gain[below] - gain[above])
                target = np.array([pressure])
                return float(self.root(_pressure, target, rho[below], rho[above], share)[0][0])
            # A pole, a peak or the end of the formula's domain may hide the answer.
            last, limit = gain[k], rho[k]
            rho = np.linspace(rho[max(k - 2, 0)], rho[k], 129)
            if abs(rho[-1] - rho[0]) < 1e-13 * limit:
                break
        if np.isnan(last):
            self._not_real(limit)
        return self._falls(limit)

    def between(self, start: float, end: float) -> tuple[Points, np.ndarray]:
        """Enough points from `start` to `end` to show the curve's shape, and which flank a kink."""
        lo, hi = sorted((start, end))
        rho = _grid(lo, hi)
        corners = self._kinks(np.concatenate([[lo * (1 - SIDE)], rho, [hi * (1 + SIDE)]]))
        flanks = [at * (1 + side) for at in corners for side in (-SIDE, SIDE)]
        ends = [lo, *flanks, hi]
        pieces = [_grid(a, b) for a, b in list(pairwise(ends))[::2] if a < b] if corners else []
        points = self.at(np.concatenate(pieces) if pieces else rho)
        for attempt in range(6):
            points = self._checked(points)
            cells = np.flatnonzero(_coarse(points, inflections=attempt == 0))[:_MOST_REFINED]
            if not cells.size:
                break
            rho = points.rho
            new = self.at((rho[cells, None] + np.diff(rho)[cells, None] * _SUBDIVISION).ravel())
            points = Points(*map(np.concatenate, zip(points, new, strict=True)))
            points = points.take(np.argsort(points.rho))
        else:
            points = self._checked(points)
        if self._inflections(points) > MOST_INFLECTIONS:
            raise Refusal(
                f"The flux turns between convex and concave more than {MOST_INFLECTIONS} times "
                "along this wave, which is the limit. Write the formula more simply."
            )
        points = points.take(slice(None, None, 1 if start < end else -1))
        return points, (points.rho[:, None] == np.array(flanks)).any(axis=1)

    def _inflections(self, points: Points) -> int:
        """Not counting those that rounding makes in a straight flux."""
        size = abs(self.omega) + np.abs(points.p) + np.abs(points.lag)
        return int(np.count_nonzero(np.diff(points.concave[np.abs(points.bend) > 1e-9 * size])))

    def _kinks(self, grid: Array) -> list[float]:
        return kinks(self.model.pressure_tree, lambda rho: {"rho": rho, "m": self.marker}, grid)

    def _checked(self, points: Points) -> Points:
        """The points, less any lone one at which the slope does not exist."""
        rho, p, lag = points[:3]
        if not (real := np.isfinite(p + lag)).all():
            if not np.isfinite(p).all() or not (real[1:] | real[:-1]).all():
                self._not_real(rho[~real][0])
            points = points.take(real)
        if (falling := lag < -1e-12 * np.abs(p)).any():
            self._falls(rho[falling][0])
        if (falling := np.diff(points.p) < -1e-9 * np.abs(points.p).max()).any():  # across a pole
            self._falls(points.rho[1:][falling][0])
        return points

    def _not_real(self, rho: float) -> NoReturn:
        raise NoSolution(
            f"The wave reaches ρ = {rho:.6g}, where the pressure or its slope is not a finite real "
            "number. Bring the two states closer, or change the formula.",
            "undefined",
            rho,
        )

    def _falls(self, rho: float) -> NoReturn:
        raise NoSolution(
            f"The wave reaches ρ = {rho:.6g}, where the speed rises with the density, but it must "
            "fall. Bring the two states closer, or change the pressure or the closure.",
            "falling-pressure",
            rho,
        )

    def _out_of_reach(self, pressure: float, shortfall: float, start: float) -> NoReturn:
        wanted = self.omega - pressure
        raise NoSolution(
            f"The cars cannot brake to v = {wanted:.6g}: however dense they get, the pressure "
            f"slows them only to {wanted - shortfall:.6g}. Bring the two velocities closer, or "
            "use a pressure that grows without bound.",
            "collision",
            start,
        )


def _pressure(points: Points) -> tuple[Array, Array]:
    return points.p, points.lag


def _grid(lo: float, hi: float) -> Array:
    thin = hi * _THIN
    rho = np.concatenate([lo + (hi - lo) * _FRACTIONS[:-1], thin[thin > lo], [hi]])
    return np.unique(np.minimum(rho, hi))


def _coarse(points: Points, inflections: bool) -> np.ndarray:
    """The cells whose ends do not explain the change of p between them, or near an inflection."""
    rho, p, lag, bend, concave = points
    step, curvature = np.log(rho[1:] / rho[:-1]), bend - lag
    explained = step * (lag[:-1] + lag[1:]) / 2 + step**2 * (curvature[:-1] - curvature[1:]) / 12
    coarse = np.abs(np.diff(p) - explained) * rho[1:] > 1e-7 * np.abs(p * rho).max()
    if inflections:
        coarse |= np.convolve(concave[1:] * concave[:-1] < 0, np.ones(5))[2:-2] > 0
    return coarse & (step > 1e-9)
