"""The smooth stretch of a jam, on each side of its sonic point, as piecewise polynomials.

A side runs through z = z_end·t, with t = 1 − e^−u. Towards a plateau its length grows like u, and
that part is held in closed form. So the same polynomials serve the shortest and the longest jams.
"""

from __future__ import annotations

import math
from bisect import bisect
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ...arrays import Array, Real
from .lines import Ends, Lines, Rows
from .model import kinks_of

LAST_U = 750.0  # here e^−u is 0

_ORDER = 16
_X, _WEIGHTS = legendre.leggauss(_ORDER)
_NODES, _WEIGHTS = (_X + 1) / 2, _WEIGHTS / 2
# These act on a panel's values at the nodes.
_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_X, _ORDER - 1)).T
_AT_END = _CHEBYSHEV.sum(axis=1)
_MEAN_SO_FAR = _CHEBYSHEV @ np.einsum(
    "ijk,j->ki", chebyshev.chebvander(2 * np.outer(_NODES, _NODES) - 1, _ORDER - 1), _WEIGHTS
)
_POWERS = np.array(  # of each Chebyshev polynomial, the highest first
    [np.pad(chebyshev.cheb2poly([0] * k + [1])[::-1], (_ORDER - 1 - k, 0)) for k in range(_ORDER)]
)
_QUARTERS = np.arange(4) / 4
_MOST_ROUNDS, _MOST_PANELS = 20, 200


@dataclass(frozen=True, eq=False)
class Side:
    """Lengths are in units of ε·B_S, and masses in units of ρ_S times that."""

    end: float
    top: float  # the level at the end
    tail: Array  # d(length, mass)/du at the end: 0 at a wall
    edges: list[float]  # of the panels, in t
    before: Array  # the length and mass up to each panel
    smooth: Array  # at the nodes: the mean d(length, mass)/dt so far, less the tail; level/z²
    gamma: float | None  # of a power law, whose level has a closed form

    @cached_property
    def _powers(self) -> Array:
        return self.smooth @ _CHEBYSHEV @ _POWERS

    @cached_property
    def _lists(self) -> list[list[list[float]]]:
        return self._powers.tolist()

    def z(self, u: Real) -> Real:
        return -self.end * np.expm1(-u)

    def _polynomial(self, which: int, t: float) -> tuple[int, float]:
        panel = min(bisect(self.edges, t), len(self.edges) - 1) - 1
        lo, hi = self.edges[panel : panel + 2]
        x, value = (2 * t - lo - hi) / (hi - lo), 0.0
        for coefficient in self._lists[which][panel]:
            value = value * x + coefficient
        return panel, value

    def total(self, u: float, which: int = 0) -> float:
        """The length from the sonic point to u, or for `which` = 1 the mass."""
        t = -math.expm1(-u)
        panel, mean = self._polynomial(which, t)
        total = self.before.item(which, panel) + (t - self.edges[panel]) * mean
        if panel == len(self.edges) - 2:
            total += self.tail.item(which) * (u + math.log1p(-self.edges[panel]))
        return total

    def depth(self, u: float) -> float:
        """The square root of the level, which starts in proportion to u."""
        t, gamma = -math.expm1(-u), self.gamma
        z = self.end * t
        if gamma is None:
            return abs(z) * math.sqrt(abs(self._polynomial(2, t)[1]))
        if abs(z) * (1 + gamma) < 1e-5:
            return abs(z) * math.sqrt(gamma * (1 + gamma) / 2 * (1 + (1 + 2 * gamma) * z / 3))
        lost = gamma * math.expm1(z)
        if lost < 0.5:
            return math.sqrt(-math.log1p(-lost) - gamma * z)
        left = math.exp(-self.top - gamma * self.end)  # counted from the end, to keep its digits
        left += gamma * math.exp(z) * math.expm1(self.end * math.exp(-u))
        return math.sqrt(-math.log(max(left, 1e-320)) - gamma * z)

    @cached_property
    def table(self) -> Array:
        """Rows of u, depth, length and mass, at u = 0, at the nodes and on to the end."""
        edges = np.array(self.edges)
        into = np.diff(edges)[:, None] * _NODES
        t = edges[:-1, None] + into
        u, totals = -np.log1p(-t), self.before[..., None] + into * self.smooth[:2]
        totals[:, -1] += self.tail[:, None] * (u[-1] + math.log1p(-edges[-2]))
        depth = abs(self.end) * t * np.sqrt(abs(self.smooth[2]))
        further = [u[-1, -1] + 3, u[-1, -1] + 10, LAST_U]
        last = [(each, self.depth(each), self.total(each), self.total(each, 1)) for each in further]
        nodes = np.array([u, depth, *totals]).reshape(4, -1)
        return np.concatenate([np.zeros((4, 1)), nodes, np.transpose(last)], axis=1)

    def u_at(self, length: Array) -> Array:
        """The inverse of `total`, for many lengths, by Newton's method from the table."""
        known, _, lengths, _ = self.table
        cell = np.searchsorted(lengths, length).clip(1, known.size - 1)
        u, edges = np.interp(length, lengths, known), np.array(self.edges)
        for _ in range(20):
            t = -np.expm1(-u)
            panel = np.searchsorted(edges[1:-1], t, "right")
            lo, width = edges[panel], np.diff(edges)[panel]
            x, mean, slope = 2 * (t - lo) / width - 1, np.zeros_like(t), np.zeros_like(t)
            for coefficient in self._powers[0].T:
                mean, slope = mean * x + coefficient[panel], slope * x + mean
            tail = self.tail[0] * (panel == edges.size - 2)
            total = self.before[0, panel] + (t - lo) * mean + tail * (u + np.log1p(-lo))
            pace = (mean + (x + 1) * slope) * np.exp(-u) + tail
            step = np.divide(length - total, pace, out=np.zeros_like(u), where=pace > 0)
            u, old = np.clip(u + step, known[cell - 1], known[cell]), u
            if (abs(u - old) <= 1e-9 * u).all():
                break
        return u


def sides_of(lines: Lines, tolerance: float) -> list[tuple[Side, Side] | None]:
    """The dense and the light side of each line that has jams."""
    reach = np.full(2 * lines.sonic.size, np.inf)
    for _ in range(8):  # V may dip across a line between two probes, which the nodes then show
        ends = lines.ends(reach.reshape(2, -1))
        sides, blocked = _resolved(lines, ends, tolerance)
        if not (blocked < reach).any():
            break
        reach = np.minimum(reach, blocked)
    count = lines.sonic.size
    pairs = ((sides.get(row), sides.get(count + row)) for row in range(count))
    return [(dense, light) if dense and light else None for dense, light in pairs]


def _first_panels(lines: Lines, end: Array) -> tuple[Rows, Array]:
    """The side of each panel and where it starts: at the sonic point, halfway and at each kink."""
    kinks = np.log(np.tile(lines.sonic, 2)[:, None] / kinks_of(lines.traffic)) / end[:, None]
    kinks[~((kinks > 1e-9) & (kinks < 1 - 1e-6))] = np.nan
    starts = np.sort(np.column_stack([0 * end, 0.5 + 0 * end, kinks]))
    side, column = np.nonzero(np.diff(starts, prepend=-1.0) > 0)
    return side, starts[side, column]


def _resolved(lines: Lines, ends: Ends, tolerance: float) -> tuple[dict[int, Side], Array]:
    """Split panels until all are smooth. Also the least |z| of each side that is beyond its end."""
    end, count = ends.z.ravel(), lines.sonic.size
    side, lo = _first_panels(lines, end)
    blocked = np.full(end.size, np.inf)
    if not side.size:
        return {}, blocked
    for rounds in range(_MOST_ROUNDS + 1):
        last = np.append(side[1:] != side[:-1], True)
        width = np.where(last, 1.0, np.roll(lo, -1)) - lo
        t = lo[:, None] + width[:, None] * _NODES
        z, rows = end[side, None] * t, side[:, None] % count
        along = lines.at(z, rows)
        mass = abs(end[side, None]) * lines.pace(z, rows, along)
        tail = np.where(last & ends.plateau.ravel()[side], mass * (1 - t) @ _AT_END, 0.0)
        tails = np.array([tail * np.exp(end[side]), tail])
        slopes = np.array([mass * np.exp(z), mass]) - tails[..., None] / (1 - t)
        np.minimum.at(blocked, side, np.where(mass >= 0, np.inf, abs(z)).min(axis=1))

        sizes = np.bincount(side, width * (mass @ _WEIGHTS))[side]
        noise = abs(mass * along.noise / along.drive).max(axis=1) / 64
        unresolved = abs(slopes[1] @ _CHEBYSHEV[:, -2:]).sum(axis=1)
        rough = (unresolved * width > tolerance * sizes) & (unresolved > noise)
        if not lines.traffic.gamma:
            gain = abs(along.gain @ _CHEBYSHEV)
            rough |= gain[:, -2:].sum(axis=1) > tolerance * gain[:, 0] + 1e-14
        rough &= (blocked[side] == np.inf) & (np.bincount(side)[side] < _MOST_PANELS)
        rough &= width > 1e-10
        if rounds == _MOST_ROUNDS or not rough.any():
            break
        kept = rough[:, None] | (_QUARTERS == 0)
        side, lo = side.repeat(kept.sum(axis=1)), (lo[:, None] + width[:, None] * _QUARTERS)[kept]

    gamma, sides = lines.traffic.gamma, {}
    slopes = np.array([*slopes, end[side, None] * along.gain])
    means, gains = slopes @ _MEAN_SO_FAR, slopes @ _WEIGHTS * width
    stops = np.flatnonzero(last) + 1
    for start, stop in zip([0, *stops[:-1]], stops, strict=True):
        own, index = slice(start, stop), int(side[start])
        before, smooth = np.zeros((3, stop - start)), means[:, own]
        before[:, 1:] = gains[:, start : stop - 1].cumsum(axis=1)
        # Any other level is the integral of its slope, which keeps its digits near ρ_S.
        summed = before[2, :, None] + (t[own] - lo[own, None]) * smooth[2]
        smooth[2] = (along.level[own] if gamma else summed) / z[own] ** 2
        if blocked[index] == np.inf and np.isfinite(smooth).all():
            sides[index] = Side(
                float(end[index]), float(ends.level.flat[index]), tails[:, stop - 1],
                [*lo[own].tolist(), 1.0], before[:2], smooth, gamma,
            )  # fmt: skip
    return sides, blocked
