"""Finding every sonic density whose jam of a given length has a given mean density."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from .family import Cut, Family, families, root_between
from .model import JamModel, spread, unstable_ranges

_SURVEYED = 40  # sonic densities in each unstable range
_ROUGH, _FINE = 1e-3, 1e-10  # the tolerances of the panels
_MET = 2e-12  # of the mean density


class Found(NamedTuple):
    """A jam with the right mean density. It is not `whole` if a wall keeps it too short."""

    family: Family
    cut: Cut
    whole: bool


@lru_cache(maxsize=16)
def _survey(traffic: JamModel) -> list[list[Family]]:
    ranges = (spread(lo, hi, _SURVEYED) for lo, hi in unstable_ranges(traffic))
    return [[each for each in families(traffic, sonic, _ROUGH) if each] for sonic in ranges]


@np.errstate(all="ignore")
def search(traffic: JamModel, rho: float, length: float) -> list[Found]:
    """The jams with this mean density, by rising sonic density. `length` is in units of ε."""
    hunt = _Hunt(traffic, rho, length)
    roots: list[float] = []
    for survey in _survey(traffic):
        sonic = np.array([family.sonic for family in survey])
        excess = np.array([family.rough_mean(length / family.B) / rho - 1 for family in survey])
        roots += hunt.roots(sonic, excess)
    distinct = (b for a, b in pairwise([0.0, *sorted(roots)]) if b - a > 1e-9 * b)
    return [found for found in map(hunt.finished, distinct) if found]


class _Hunt:
    def __init__(self, traffic: JamModel, rho: float, length: float) -> None:
        self.traffic, self.rho, self.length = traffic, rho, length
        self.jam = cache(self._jam)

    def _jam(self, sonic: float) -> tuple[Family, Cut] | None:
        [family] = families(self.traffic, np.array([sonic]), _FINE)
        return (family, family.cut(self.length / family.B)) if family else None

    def excess(self, sonic: float) -> float:
        """How far the mean density is too high. 0 ends a hunt: it is met, or there is no jam."""
        jam = self.jam(sonic)
        excess = jam[0].mean(jam[1]) / self.rho - 1 if jam else 0.0
        return excess if abs(excess) > _MET else 0.0

    def roots(self, sonic: Array, rough: Array) -> Iterator[float]:
        """The zeros of `excess`, from its rough values."""
        above = rough > 0
        crossings = np.flatnonzero(above[1:] != above[:-1])
        for cell in crossings:
            alone = (abs(crossings - cell) <= 2).sum() == 1
            root = self._by_secants(sonic, rough, int(cell)) if alone else None
            yield from [root] if root else self._by_brackets(sonic[max(cell - 1, 0) : cell + 3])
        # Two jams are born together, where the excess only just dips through 0.
        size = abs(rough)
        before, here, after = size[:-2], size[1:-1], size[2:]
        dips = (here <= before) & (here <= after) & (before + after > 3 * here)
        for cell in np.flatnonzero(dips & (above[:-2] == above[1:-1]) & (above[2:] == above[1:-1])):
            yield from self._by_brackets(sonic[cell : cell + 3])

    def _by_secants(self, sonic: Array, rough: Array, cell: int) -> float | None:
        near = slice(max(cell - 1, 0), cell + 3)
        x, y = sonic[near], rough[near]
        if not ((np.diff(y) > 0).all() or (np.diff(y) < 0).all()):
            return None
        inverse = np.linalg.solve(np.vander(y / abs(y).max(), increasing=True), x)
        root, slope = float(inverse[0]), float(inverse[1] / abs(y).max())
        for _ in range(6):
            if not x[0] <= root <= x[-1]:
                break
            if not (excess := self.excess(root)):
                return root
            step = -slope * excess
            root += step
            if not x[0] <= root <= x[-1] or self.excess(root) == excess:
                break
            slope = step / (self.excess(root) - excess)
        return None

    def _by_brackets(self, sonic: Array) -> list[float]:
        from scipy.optimize import minimize_scalar

        points = sonic.tolist()
        sign = math.copysign(1.0, self.excess(points[0]))
        if all(sign * self.excess(point) > 0 for point in points):
            bounds, options = (points[0], points[-1]), {"xatol": 1e-7 * points[0]}
            least = minimize_scalar(lambda x: sign * self.excess(x), bounds=bounds, options=options)
            points = sorted([*points, float(least.x)])
        return [
            self._corner(lo, hi) or root_between(self.excess, lo, hi)
            for lo, hi in pairwise(points)
            if self.excess(lo) * self.excess(hi) <= 0
        ]

    def _corner(self, lo: float, hi: float) -> float | None:
        """The root, if the excess leaps across 0 where both sides end at one level: a wide jam."""

        def gap(sonic: float) -> float:
            jam = self.jam(sonic)
            return jam[0].dense.top - jam[0].light.top if jam else 0.0

        if not gap(lo) * gap(hi) < 0:
            return None
        corner = root_between(gap, lo, hi)
        below, above = (self.excess(corner * (1 + step)) for step in (-_MET, _MET))
        return corner if below * above < 0 else None

    def finished(self, sonic: float) -> Found | None:
        if not (jam := self.jam(sonic)):
            return None
        family, cut = jam
        length = self.length / family.B
        walled = not (family.dense.tail[0] and family.light.tail[0])
        if walled and family.length(cut) < length * (1 - 1e-6):
            return Found(family, cut, False)
        exact = math.isclose(family.length(cut), length, rel_tol=1e-11) and not self.excess(sonic)
        best = cut if exact else family.balanced(length, self.rho)
        if best is None and abs(self.excess(sonic)) < 1e-6:  # a line that all but touches V
            best = cut
        return best and Found(family, best, math.isclose(family.length(best), length, rel_tol=1e-6))
